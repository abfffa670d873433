//! The Allan deviation of a run in progress.

use super::grid::{Grid, Sample};
use super::terms::{Term, Terms, fewest_readings};
use crate::error::Error;
use crate::numeric::math;
use crate::units::Reading;

/// Enough for τ of 2³¹ cycles: 6.8 years at 10 Hz.
const OCTAVES: usize = 32;

/// The non-overlapping Allan deviation at 1, 2, 4, … 2³¹ cycles, kept up to date reading by reading.
///
/// It takes under 3 kB however long the run, and allocates nothing. It follows the
/// [gap rule](super#the-gap-rule), and equals the batch `Statistic::Allan` to rounding.
///
/// ```
/// use atomgrav::allan::StreamingAllan;
/// use atomgrav::{Acceleration, Reading, UtcTime};
///
/// let start = UtcTime::from_calendar(2020, 10, 1, 0, 0, 0.0)?;
/// let mut allan = StreamingAllan::new(5.7)?;
/// for cycle in 0..100 {
///     // A drift of 1 µGal a cycle.
///     let gravity = Acceleration::from_microgal(978_800_000.0 + f64::from(cycle));
///     allan.push(Reading::new(start.plus_seconds(5.7 * f64::from(cycle))?, gravity)?)?;
/// }
/// for point in allan.points()? {
///     assert!((point.deviation() - point.cycles() as f64 / 2f64.sqrt()).abs() < 1e-9);
/// }
/// assert_eq!(allan.points()?.count(), 6);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct StreamingAllan {
    grid: Grid,
    /// Element k has windows of 2ᵏ cycles.
    octaves: [Octave; OCTAVES],
    /// The cycles from the first reading with a value to the last, both included.
    span: u64,
}

impl StreamingAllan {
    /// For readings that come every `cycle_s` seconds.
    ///
    /// # Errors
    /// If the cycle is not from 1e-6 to 1e9 s.
    pub fn new(cycle_s: f64) -> Result<Self, Error> {
        Ok(Self {
            grid: Grid::new(cycle_s)?,
            octaves: [Octave::default(); OCTAVES],
            span: 0,
        })
    }

    /// Takes the next reading's [value less its known effects](Reading::gravity_less_effects). It may be missing,
    /// or follow a gap; the work is the same whatever the gap's length.
    ///
    /// # Errors
    /// If its time is not later than the last one's.
    pub fn push(&mut self, reading: Reading) -> Result<(), Error> {
        if let Some(sample) = self.grid.place(reading)? {
            for (exponent, octave) in self.octaves.iter_mut().enumerate() {
                octave.push(sample, exponent);
            }
            self.span = sample.slot + 1;
        }
        Ok(())
    }

    /// The deviation at each τ that has a term so far, shortest first. There are none until two
    /// cycles in a row have had a value.
    ///
    /// # Errors
    /// If the time stamps so far show a cycle more than 5 % from the stated one.
    pub fn points(&self) -> Result<impl Iterator<Item = StreamingPoint> + '_, Error> {
        self.grid.check_cycle()?;
        let one_cycle = self.terms(0).mean_square();
        Ok((0..OCTAVES).filter_map(move |exponent| {
            let (cycles, terms) = (1 << exponent, self.terms(exponent));
            Some(StreamingPoint {
                tau_s: cycles as f64 * self.grid.cycle_s(),
                cycles,
                deviation: math::sqrt(terms.variance(one_cycle? / cycles as f64)?),
                terms: terms.count,
            })
        }))
    }

    fn terms(&self, exponent: usize) -> Terms {
        let mut octave = self.octaves[exponent];
        if self.span.is_multiple_of(1 << exponent) {
            octave.add_term(1 << exponent);
        }
        octave.terms
    }
}

/// One τ of a [`StreamingAllan`].
///
/// ```
/// use atomgrav::allan::StreamingAllan;
/// use atomgrav::{Acceleration, Reading, UtcTime};
///
/// let mut allan = StreamingAllan::new(2.0)?;
/// for (seconds, microgal) in [(0.0, 0.0), (2.0, 4.0), (4.0, 4.0)] {
///     allan.push(Reading::new(UtcTime::from_unix_seconds(seconds)?, Acceleration::from_microgal(microgal))?)?;
/// }
/// let point = allan.points()?.next().unwrap();
/// assert_eq!((point.tau_s(), point.terms()), (2.0, 2));
/// assert_eq!(format!("{:.3}", point.deviation()), "2.000");
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StreamingPoint {
    tau_s: f64,
    cycles: usize,
    deviation: f64,
    terms: u64,
}

impl StreamingPoint {
    /// The averaging time τ, in seconds.
    pub const fn tau_s(&self) -> f64 {
        self.tau_s
    }

    /// The averaging time in cycles.
    pub const fn cycles(&self) -> usize {
        self.cycles
    }

    /// The Allan deviation, in µGal.
    pub const fn deviation(&self) -> f64 {
        self.deviation
    }

    /// The number of squared differences averaged.
    pub const fn terms(&self) -> u64 {
        self.terms
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Octave {
    /// The window just before `current`; empty if it had no readings.
    previous: Window,
    current: Window,
    /// Which window `current` is, counted from the first.
    index: u64,
    /// The terms that end before `current`.
    terms: Terms,
}

impl Octave {
    fn push(&mut self, sample: Sample, exponent: usize) {
        let index = sample.slot >> exponent;
        if index != self.index {
            self.add_term(1 << exponent);
            self.previous = core::mem::take(&mut self.current);
            if index != self.index + 1 {
                self.previous = Window::default();
            }
            self.index = index;
        }
        self.current.add(sample.value);
    }

    /// Adds the term that ends with `current`, if both its windows are full enough.
    fn add_term(&mut self, cycles: u64) {
        let readings = [self.previous.readings, self.current.readings];
        if readings
            .iter()
            .all(|&count| count >= fewest_readings(cycles))
        {
            let difference = self.current.mean_above(&self.previous);
            let white_gains = readings.map(|count| cycles as f64 / count as f64);
            self.terms.add(Term::allan(difference, white_gains));
        }
    }
}

/// Readings are summed as offsets from the window's first, so that g's size costs no digits.
#[derive(Clone, Copy, Debug, Default)]
struct Window {
    first: f64,
    offsets: f64,
    readings: u64,
}

impl Window {
    fn add(&mut self, value: f64) {
        if self.readings == 0 {
            self.first = value;
        }
        self.offsets += value - self.first;
        self.readings += 1;
    }

    fn mean_above(&self, other: &Self) -> f64 {
        let mean_offset = |window: &Self| window.offsets / window.readings as f64;
        (self.first - other.first) + (mean_offset(self) - mean_offset(other))
    }
}
