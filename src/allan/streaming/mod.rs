//! The Allan deviation of a run in progress.

#[cfg(feature = "serde")]
mod serde;

use super::grid::Grid;
use super::terms::{Term, Terms, fewest_readings};
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::numeric::math;
use crate::numeric::stamps::{Ruling, StampJudge, WildStamp};
use crate::units::{Acceleration, Reading};

/// Enough for τ of 2³¹ cycles: 6.8 years at 10 Hz.
const OCTAVES: usize = 32;

/// The non-overlapping Allan deviation at 1, 2, 4, … 2³¹ cycles, kept up to date reading by reading.
///
/// It takes under 3 kB however long the run, and allocates nothing. It follows the
/// [gap rule](super#the-gap-rule), and equals the batch `Statistic::Allan` to rounding.
///
/// It judges time stamps as an [`Estimator`](crate::Estimator) does. A reading whose stamp lies far from
/// its neighbours is left out, the run goes on, and [`doubt`](Self::doubt) names that reading.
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
    stamps: StampJudge<Reading>,
    wild_stamp: Option<WildStamp>,
    sums: Sums,
}

impl StreamingAllan {
    /// For readings that come every `cycle_s` seconds.
    ///
    /// # Errors
    /// If the cycle is not from 1e-6 to 1e9 s.
    pub fn new(cycle_s: f64) -> Result<Self, Error> {
        Ok(Self {
            stamps: StampJudge::default(),
            wild_stamp: None,
            sums: Sums::on(Grid::new(cycle_s)?),
        })
    }

    /// Takes the next reading's [value less its known effects](Reading::gravity_less_effects). It may be missing,
    /// or follow a gap; the work is the same whatever the gap's length.
    ///
    /// # Errors
    /// If its time is not later than the last one's, unless it shows that an earlier stamp was wrong.
    pub fn push(&mut self, reading: Reading) -> Result<(), Error> {
        let (time, cycle_s) = (reading.time(), self.sums.grid.cycle_s());
        self.stamps.push(time, cycle_s, reading, |ruling| {
            self.wild_stamp = self.sums.follow(ruling).or(self.wild_stamp);
        })
    }

    /// The last reading that was left out because later ones showed its time stamp to be wrong.
    pub fn doubt(&self) -> Option<Doubt> {
        let WildStamp { row, time_s, off_s } = self.wild_stamp?;
        Some(Doubt::new(DoubtKind::WildStamp, off_s, time_s).in_row(row))
    }

    /// The deviation at each τ that has a term so far, shortest first. There are none until two
    /// cycles in a row have had a value.
    ///
    /// # Errors
    /// If the time stamps so far show a cycle more than 5 % from the stated one.
    pub fn points(&self) -> Result<impl Iterator<Item = StreamingPoint> + '_, Error> {
        // Readings that still await a ruling get the one that the end of a record would give them.
        let Self {
            mut stamps,
            mut sums,
            ..
        } = self.clone();
        stamps.finish(|ruling| _ = sums.follow(ruling));
        sums.grid.check_cycle()?;
        let one_cycle = sums.terms(0).mean_square();
        Ok((0..OCTAVES).filter_map(move |exponent| {
            let (cycles, terms) = (1 << exponent, sums.terms(exponent));
            Some(StreamingPoint {
                tau_s: cycles as f64 * sums.grid.cycle_s(),
                cycles,
                deviation: math::sqrt(terms.variance(one_cycle? / cycles as f64)?),
                terms: terms.count,
            })
        }))
    }
}

/// The readings whose stamps are trusted, added up.
#[derive(Clone, Debug)]
struct Sums {
    grid: Grid,
    /// Element k has windows of 2ᵏ cycles.
    octaves: [Octave; OCTAVES],
    /// The cycles from the first reading with a value to the last, both included.
    span: u64,
}

impl Sums {
    fn on(grid: Grid) -> Self {
        Self {
            grid,
            octaves: [Octave::default(); OCTAVES],
            span: 0,
        }
    }

    /// Acts on a ruling, and gives the stamp that it rejects, if any.
    fn follow(&mut self, ruling: Ruling<Reading>) -> Option<WildStamp> {
        match ruling {
            Ruling::Trusted(reading) => {
                self.add(reading);
                None
            }
            Ruling::Wild(_, wild) => Some(wild),
            Ruling::FalseStart(wild) => {
                *self = Self::on(Grid::empty(self.grid.cycle_s()));
                Some(wild)
            }
        }
    }

    fn add(&mut self, reading: Reading) {
        let value = reading.gravity_less_effects().map(Acceleration::microgal);
        // Trusted stamps advance, so the grid refuses none.
        if let Ok(Some(sample)) = self.grid.place_value(reading.time(), value) {
            let last_slot = self.span.saturating_sub(1);
            for (exponent, octave) in self.octaves.iter_mut().enumerate() {
                let windows_on = (sample.slot >> exponent) - (last_slot >> exponent);
                octave.push(sample.value, windows_on, 1 << exponent);
            }
            self.span = sample.slot + 1;
        }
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
    /// The terms that end before `current`.
    terms: Terms,
}

impl Octave {
    /// Takes a value whose window is so many `windows_on` from the current one.
    fn push(&mut self, value: f64, windows_on: u64, cycles: u64) {
        if windows_on > 0 {
            self.add_term(cycles);
            self.previous = core::mem::take(&mut self.current);
            if windows_on > 1 {
                self.previous = Window::default();
            }
        }
        self.current.add(value);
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
