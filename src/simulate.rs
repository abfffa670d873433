//! Simulated records, with their truth.

use alloc::vec::Vec;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::error::Error;
use crate::noise::Noise;
use crate::numeric::check;
use crate::numeric::math::sqrt;
use crate::tide::ControlInput;
use crate::units::{Acceleration, Reading, UtcTime};

/// A recipe for a simulated record: control input, white noise and random walk, and optionally
/// a white level that changes, gaps, steps, missing readings and outliers. The same seed gives the same record.
///
/// It starts at 978 800 000 µGal on 2020-10-01 unless told otherwise.
///
/// ```
/// use atomgrav::simulate::Simulation;
/// use atomgrav::tide::NoTide;
/// use atomgrav::{Estimator, Noise};
///
/// let noise = Noise::from_levels(67.0, 0.06, 5.7)?;
/// let mut estimator = Estimator::calibrated(noise, NoTide);
/// for simulated in Simulation::new(noise, 1000).with_seed(7).run(NoTide) {
///     let simulated = simulated?;
///     let estimate = estimator.push_reading(simulated.reading())?.unwrap();
///     let error = estimate.gravity() - simulated.true_gravity();
///     assert!(error.microgal().abs() < 4.0 * estimate.sigma().unwrap().microgal());
/// }
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    noise: Noise,
    readings: usize,
    seed: u64,
    start: UtcTime,
    gravity: Acceleration,
    missing_probability: f64,
    outlier_probability: f64,
    outlier_size: Acceleration,
    /// In order of `before`.
    events: Vec<Event>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Event {
    before: usize,
    gap_s: f64,
    step: f64,
    /// The white density from then on, if it changes.
    q1: Option<f64>,
}

impl Simulation {
    /// So many `readings`, a cycle apart, with seed 0.
    pub fn new(noise: Noise, readings: usize) -> Self {
        Self {
            noise,
            readings,
            seed: 0,
            start: UtcTime::start_of_month(2020, 10),
            gravity: Acceleration::from_microgal(978_800_000.0),
            missing_probability: 0.0,
            outlier_probability: 0.0,
            outlier_size: Acceleration::ZERO,
            events: Vec::new(),
        }
    }

    /// Sets the seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the time of the first reading.
    #[must_use]
    pub fn with_start(self, start: UtcTime) -> Self {
        Self { start, ..self }
    }

    /// Sets the gravity that the walk starts from, without the control input.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn with_gravity(self, gravity: Acceleration) -> Result<Self, Error> {
        check::acceleration("gravity (µGal)", gravity.microgal())?;
        Ok(Self { gravity, ..self })
    }

    /// Loses each reading with the given probability.
    ///
    /// # Errors
    /// If the probability is outside 0 to 1.
    pub fn with_missing(mut self, probability: f64) -> Result<Self, Error> {
        self.missing_probability = check::within(
            "the probability of a missing reading",
            probability,
            0.0,
            1.0,
        )?;
        Ok(self)
    }

    /// Throws each reading off, with the given probability, by one to two times `size` either way.
    ///
    /// # Errors
    /// If the probability is outside 0 to 1, or the size is not finite.
    pub fn with_outliers(mut self, probability: f64, size: Acceleration) -> Result<Self, Error> {
        check::acceleration("the size of an outlier (µGal)", size.microgal())?;
        self.outlier_probability =
            check::within("the probability of an outlier", probability, 0.0, 1.0)?;
        self.outlier_size = size;
        Ok(self)
    }

    /// Adds a pause of `gap_s` before the reading with index `before`.
    ///
    /// # Errors
    /// If there is no such reading, or the pause is negative or not finite.
    pub fn with_gap(self, before: usize, gap_s: f64) -> Result<Self, Error> {
        check::non_negative("the gap (s)", gap_s)?;
        self.with_event(Event {
            before,
            gap_s,
            step: 0.0,
            q1: None,
        })
    }

    /// Adds a lasting jump in gravity before the reading with index `before`.
    ///
    /// # Errors
    /// If there is no such reading, or the size is not finite.
    pub fn with_step(self, before: usize, size: Acceleration) -> Result<Self, Error> {
        let step = check::acceleration("the step (µGal)", size.microgal())?;
        self.with_event(Event {
            before,
            gap_s: 0.0,
            step,
            q1: None,
        })
    }

    /// Changes the white level, in µGal/√Hz, from the reading with index `from` on: for day and night,
    /// or a storm. The seed's draws stay the same, and are only scaled.
    ///
    /// # Errors
    /// If there is no such reading, or the level is one that [`Noise::from_levels`] refuses.
    pub fn with_white_level(self, from: usize, white: f64) -> Result<Self, Error> {
        let q1 = Some(Noise::from_levels(white, 0.0, self.noise.cycle_s())?.q1());
        self.with_event(Event {
            before: from,
            gap_s: 0.0,
            step: 0.0,
            q1,
        })
    }

    fn with_event(mut self, event: Event) -> Result<Self, Error> {
        check::within(
            "the index of the reading",
            event.before as f64,
            0.0,
            self.readings as f64 - 1.0,
        )?;
        let place = self
            .events
            .partition_point(|other| other.before <= event.before);
        self.events.insert(place, event);
        Ok(self)
    }

    /// The readings, made as they are asked for. An item is an error if the control input fails.
    pub fn run<C: ControlInput>(
        &self,
        mut control: C,
    ) -> impl ExactSizeIterator<Item = Result<SimulatedReading, Error>> + use<C> {
        let recipe = self.clone();
        let (cycle_s, q2) = (recipe.noise.cycle_s(), recipe.noise.q2());
        // Given its two ends, the walk's mean over a cycle still varies by Q₂·Ts/12.
        let own_sigma_for = move |q1: f64| sqrt(q1 / cycle_s + q2 * cycle_s / 12.0);
        let (mut q1, mut own_sigma) = (recipe.noise.q1(), own_sigma_for(recipe.noise.q1()));
        let mut random = ChaCha8Rng::seed_from_u64(recipe.seed);
        let mut events = recipe.events.clone().into_iter().peekable();
        let (mut walk, mut paused_s) = (0.0, 0.0);

        (0..recipe.readings).map(move |index| {
            while let Some(event) = events.next_if(|event| event.before == index) {
                if let Some(new) = event.q1 {
                    (q1, own_sigma) = (new, own_sigma_for(new));
                    continue;
                }
                walk +=
                    event.step + sqrt(q2 * event.gap_s) * random.sample::<f64, _>(StandardNormal);
                paused_s += event.gap_s;
            }
            // Every draw is made every time, so that outliers can be added to one and the same record.
            let [change, own]: [f64; 2] = core::array::from_fn(|_| random.sample(StandardNormal));
            let [loss, hit, throw]: [f64; 3] = random.random();
            let change = change * sqrt(q2 * cycle_s);
            walk += change;

            let time = recipe
                .start
                .plus_seconds(index as f64 * cycle_s + paused_s)?;
            let control = control.at(time)?;
            let true_gravity = recipe.gravity + (control + Acceleration::from_microgal(walk));
            let is_missing = loss < recipe.missing_probability;
            let is_outlier = !is_missing && hit < recipe.outlier_probability;
            let mut error = Acceleration::from_microgal(own * own_sigma - change / 2.0);
            if is_outlier {
                error += recipe.outlier_size * (2.0 * throw + if throw < 0.5 { -2.0 } else { 0.0 });
            }
            Ok(SimulatedReading {
                reading: if is_missing {
                    Reading::missing(time)
                } else {
                    Reading::new(time, true_gravity + error)?
                },
                true_gravity,
                control,
                q1,
                is_outlier,
            })
        })
    }
}

/// A simulated reading, and the truth behind it.
///
/// ```
/// use atomgrav::Noise;
/// use atomgrav::simulate::Simulation;
/// use atomgrav::tide::NoTide;
///
/// let simulation = Simulation::new(Noise::from_levels(20.0, 0.0, 4.0)?, 1);
/// let simulated = simulation.run(NoTide).next().unwrap()?;
/// assert_eq!(simulated.true_gravity().microgal(), 978_800_000.0);
/// // One reading scatters by 20/√4 = 10 µGal.
/// let error = simulated.reading().gravity().unwrap() - simulated.true_gravity();
/// assert!(error.microgal().abs() < 40.0);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SimulatedReading {
    reading: Reading,
    true_gravity: Acceleration,
    control: Acceleration,
    q1: f64,
    is_outlier: bool,
}

impl SimulatedReading {
    /// What the instrument would give.
    pub const fn reading(&self) -> Reading {
        self.reading
    }

    /// Gravity at the reading's time, control input included.
    pub const fn true_gravity(&self) -> Acceleration {
        self.true_gravity
    }

    /// The control input at that time.
    pub const fn control(&self) -> Acceleration {
        self.control
    }

    /// The white level at that time, µGal/√Hz.
    pub fn white_level(&self) -> f64 {
        sqrt(self.q1)
    }

    /// Whether the reading was thrown off.
    pub const fn is_outlier(&self) -> bool {
        self.is_outlier
    }
}
