//! Simulated instruments on real ground, and the oracle that an adaptive estimator is held against.

use atomgrav::simulate::Simulation;
use atomgrav::tide::NoTide;
use atomgrav::{Estimate, Estimator, Gate, Interferometer, Noise, Reading, Status};

use super::simulated::disturb;
use super::{START_S, mean, rms, ugal};

pub const HOUR_S: f64 = 3600.0;

/// How one shot's error depends on the last. None changes the long-run white level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shots {
    Independent,
    /// With this lag-one correlation.
    Correlated(f64),
    /// Offset by so many times the scatter, up and down in turn, as when k is reversed.
    Alternating(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct Instrument {
    pub cycle_s: f64,
    pub white: f64,
    pub walk: f64,
    pub shots: Shots,
}

pub const fn instrument(cycle_s: f64, white: f64, walk: f64, shots: Shots) -> Instrument {
    Instrument {
        cycle_s,
        white,
        walk,
        shots,
    }
}

/// The seeds to run: a few, or as many as `ATOMGRAV_SEEDS` asks for when the figures are wanted.
pub fn seeds(usually: u64) -> std::ops::Range<u64> {
    0..std::env::var("ATOMGRAV_SEEDS").map_or(usually, |seeds| seeds.parse().unwrap())
}

#[derive(Clone)]
pub struct Record {
    pub instrument: Instrument,
    pub readings: Vec<Reading>,
    pub truth: Vec<f64>,
    pub whites: Vec<f64>,
}

impl Instrument {
    pub fn noise(self) -> Noise {
        Noise::from_levels(self.white, self.walk, self.cycle_s).unwrap()
    }

    /// The standard deviation of single readings.
    pub fn scatter(self) -> f64 {
        let factor = match self.shots {
            Shots::Independent => 1.0,
            Shots::Correlated(lag_one) => (1.0 - lag_one) / (1.0 + lag_one),
            Shots::Alternating(offset) => 1.0 + offset * offset,
        };
        self.white * (factor / self.cycle_s).sqrt()
    }

    pub fn rows(self, seconds: f64) -> usize {
        (seconds / self.cycle_s).round() as usize
    }

    pub fn steady(self, seconds: f64, seed: u64) -> Record {
        self.record(seconds, seed, |_| 1.0)
    }

    /// With the white level times `factor(seconds)`, which is looked at once a minute.
    pub fn record(self, seconds: f64, seed: u64, factor: impl Fn(f64) -> f64) -> Record {
        let rows = self.rows(seconds);
        let mut simulation = Simulation::new(self.noise(), rows)
            .with_seed(seed)
            .with_gravity(ugal(0.0))
            .unwrap();
        let mut white = self.white;
        for row in (0..rows).step_by(self.rows(60.0).max(1)) {
            let new = self.white * factor(row as f64 * self.cycle_s);
            if std::mem::replace(&mut white, new) != new {
                simulation = simulation.with_white_level(row, white).unwrap();
            }
        }
        let mut record = Record {
            instrument: self,
            readings: Vec::new(),
            truth: Vec::new(),
            whites: Vec::new(),
        };
        let mut error = 0.0;
        for (row, simulated) in simulation.run(NoTide).map(Result::unwrap).enumerate() {
            let (truth, white) = (simulated.true_gravity().microgal(), simulated.white_level());
            let own = simulated.reading().gravity().unwrap().microgal() - truth;
            error = match self.shots {
                Shots::Independent => own,
                Shots::Correlated(lag_one) => lag_one * error + (1.0 - lag_one) * own,
                Shots::Alternating(offset) => {
                    own + [offset, -offset][row % 2] * self.white / self.cycle_s.sqrt()
                }
            };
            record
                .readings
                .push(Reading::new(simulated.reading().time(), ugal(truth + error)).unwrap());
            record.truth.push(truth);
            record.whites.push(white);
        }
        record
    }

    pub fn adaptive(self) -> Estimator<NoTide> {
        Estimator::adaptive(self.cycle_s, NoTide).unwrap()
    }

    /// The adaptive, the calibrated and the QPN recursion, each with its gate on.
    pub fn each_recursion(self) -> [Estimator<NoTide>; 3] {
        let projection = Interferometer::rubidium_87(0.082, 1e6)
            .unwrap()
            .projection_noise(self.cycle_s)
            .unwrap();
        let qpn = Estimator::qpn_with_lead_in(projection, 100, NoTide).unwrap();
        [
            self.adaptive(),
            Estimator::calibrated(self.noise(), NoTide),
            qpn.with_gate(Gate::default()),
        ]
    }
}

impl Record {
    pub fn seconds(&self, row: usize) -> f64 {
        self.readings[row].time().unix_seconds() - START_S
    }

    /// Adds `extra(seconds)` to the readings alone.
    pub fn shaken(&self, mut extra: impl FnMut(f64) -> f64) -> Self {
        let readings = disturb(&self.readings, |row| extra(self.seconds(row)));
        Self {
            readings,
            ..self.clone()
        }
    }

    /// Adds `change(seconds)` to gravity.
    pub fn changed(&self, change: impl Fn(f64) -> f64) -> Self {
        let truth = self
            .truth
            .iter()
            .enumerate()
            .map(|(row, truth)| truth + change(self.seconds(row)));
        Self {
            truth: truth.collect(),
            ..self.shaken(&change)
        }
    }

    /// Adds a step in gravity, from this `row` on.
    pub fn stepped(mut self, row: usize, size: f64) -> Self {
        self.readings = disturb(
            &self.readings,
            |index| if index >= row { size } else { 0.0 },
        );
        self.truth[row..]
            .iter_mut()
            .for_each(|truth| *truth += size);
        self
    }

    pub fn live(&self, mut estimator: Estimator<NoTide>) -> Vec<Estimate> {
        let push = |&reading| estimator.push_reading(reading).unwrap().unwrap();
        self.readings.iter().map(push).collect()
    }

    /// The filtered and the smoothed errors of a scalar Kalman filter that is told the true noise at
    /// every reading. It shares no code with the crate.
    pub fn oracle_errors(&self) -> [Vec<f64>; 2] {
        let cycle_s = self.instrument.cycle_s;
        let walk = 3.0 * self.instrument.walk.powi(2) * cycle_s;
        let (mut level, mut variance) = (0.0, 1e12);
        let mut filtered = Vec::with_capacity(self.readings.len());
        for (reading, white) in self.readings.iter().zip(&self.whites) {
            // The reading is the mean of the walk over its cycle, so it is correlated with its end.
            let (shared, total) = (
                variance + walk / 2.0,
                variance + walk / 3.0 + white * white / cycle_s,
            );
            level += shared / total * (reading.gravity().unwrap().microgal() - level);
            variance += walk - shared * shared / total;
            filtered.push((level, variance));
        }
        let mut smoothed: Vec<f64> = filtered.iter().map(|(level, _)| *level).collect();
        for row in (1..smoothed.len()).rev() {
            let (level, variance) = filtered[row - 1];
            smoothed[row - 1] = level + variance / (variance + walk) * (smoothed[row] - level);
        }
        let filtered = filtered.iter().map(|(level, _)| *level).collect();
        [filtered, smoothed]
            .map(|levels: Vec<f64>| levels.iter().zip(&self.truth).map(|(l, t)| l - t).collect())
    }
}

/// Errors gathered over seeds.
#[derive(Default)]
pub struct Score {
    errors: Vec<f64>,
    references: Vec<f64>,
    scores: Vec<f64>,
}

impl Score {
    /// Adds the rows at the times that are `counted`, a few in every minute.
    pub fn add(
        &mut self,
        record: &Record,
        estimates: &[Estimate],
        references: &[f64],
        counted: impl Fn(f64) -> bool,
    ) {
        let rows = (0..estimates.len()).step_by(record.instrument.rows(13.0) | 1);
        for row in rows.filter(|&row| counted(record.seconds(row))) {
            let error = estimates[row].gravity().microgal() - record.truth[row];
            self.errors.push(error);
            self.references.push(references[row]);
            self.scores
                .extend(estimates[row].sigma().map(|sigma| error / sigma.microgal()));
        }
    }

    /// The rms error over that of the references.
    pub fn ratio(&self) -> f64 {
        rms(self.errors.iter().copied()) / rms(self.references.iter().copied())
    }

    /// The share within ±1.96σ.
    pub fn covered(&self) -> f64 {
        mean(
            self.scores
                .iter()
                .map(|score| f64::from(score.abs() <= 1.96)),
        )
    }

    pub fn worst_error(&self) -> f64 {
        self.errors
            .iter()
            .fold(0.0, |worst, error| error.abs().max(worst))
    }

    pub fn worst_score(&self) -> f64 {
        self.scores
            .iter()
            .fold(0.0, |worst, score| score.abs().max(worst))
    }
}

pub fn rows_with(status: Status, estimates: &[Estimate]) -> Vec<usize> {
    (0..estimates.len())
        .filter(|&row| estimates[row].status() == status)
        .collect()
}

/// A line of figures for each case. The test fails at its end, so that all of them are seen.
#[derive(Default)]
pub struct Table {
    failures: Vec<String>,
}

impl Table {
    pub fn row(&mut self, holds: bool, figures: String) {
        println!("{} {figures}", if holds { "    " } else { "FAIL" });
        self.failures.extend((!holds).then_some(figures));
    }

    #[track_caller]
    pub fn assert_all_hold(self) {
        assert!(
            self.failures.is_empty(),
            "[{} rows fail]",
            self.failures.len()
        );
    }
}

impl std::fmt::Display for Instrument {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            cycle_s,
            white,
            walk,
            shots,
        } = self;
        f.pad(&format!("{cycle_s} s, {white}, {walk}, {shots:?}"))
    }
}
