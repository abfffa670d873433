//! The two simulations of the paper's supplement, and the figures of merit taken from them.

use atomgrav::allan::{Analysis, Statistic, Taus};
use atomgrav::simulate::{SimulatedReading, Simulation};
use atomgrav::tide::{EarthTide, Station};
use atomgrav::{Error, Estimator, Interferometer, Noise};

pub(crate) const CYCLE_S: f64 = 5.7;
pub(crate) const WALK: f64 = 0.06;
const WHITE: f64 = 67.0;
const READINGS: usize = 126_316;
/// To either side, for a centred mean of 1450 s.
const LOW_PASS_REACH: usize = 127;

/// A simulated 200 hours and the QPN recursion's estimates, in µGal above the starting gravity.
pub(crate) struct Run {
    pub(crate) times_s: Vec<f64>,
    pub(crate) tide: Vec<f64>,
    pub(crate) truth: Vec<f64>,
    pub(crate) readings: Vec<f64>,
    pub(crate) estimates: Vec<f64>,
}

impl Run {
    /// `walk` is in the readings. `filter_has_walk` is whether the filter has the paper's Q₂, or none.
    pub(crate) fn new(walk: f64, filter_has_walk: bool, seed: u64) -> Result<Self, Error> {
        let tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
        let simulation =
            Simulation::new(Noise::from_levels(WHITE, walk, CYCLE_S)?, READINGS).with_seed(seed);
        let record: Vec<SimulatedReading> =
            simulation.run(tide.clone()).collect::<Result<_, _>>()?;
        let readings: Vec<_> = record.iter().map(SimulatedReading::reading).collect();

        let mut noise = Interferometer::rubidium_87(0.082, 1e6)?.projection_noise(CYCLE_S)?;
        if !filter_has_walk {
            noise = Noise::from_densities(noise.q1(), 0.0, CYCLE_S)?;
        }
        let prior = record[0].true_gravity();
        let track = Estimator::qpn(noise, prior, WHITE * WHITE / CYCLE_S, tide)?
            .filter_record(&readings)?;
        let datum = prior - record[0].control();
        Ok(Self {
            times_s: readings
                .iter()
                .map(|reading| reading.time().unix_seconds())
                .collect(),
            tide: record.iter().map(|s| s.control().microgal()).collect(),
            truth: record
                .iter()
                .map(|s| (s.true_gravity() - datum).microgal())
                .collect(),
            readings: readings
                .iter()
                .filter_map(|r| Some((r.gravity()? - datum).microgal()))
                .collect(),
            estimates: track
                .estimates()
                .iter()
                .map(|e| (e.gravity() - datum).microgal())
                .collect(),
        })
    }

    /// Time, and the estimate less `reference`.
    pub(crate) fn error_against(&self, reference: &[f64]) -> Vec<(f64, f64)> {
        self.times_s
            .iter()
            .copied()
            .zip(difference(&self.estimates, reference))
            .collect()
    }

    /// Time, and the estimate less the centred mean of the readings, where there is one.
    pub(crate) fn error_against_low_pass(&self) -> Vec<(f64, f64)> {
        let means = self
            .readings
            .windows(2 * LOW_PASS_REACH + 1)
            .map(|w| w.iter().sum::<f64>() / w.len() as f64);
        (LOW_PASS_REACH..)
            .zip(means)
            .map(|(row, mean)| (self.times_s[row], self.estimates[row] - mean))
            .collect()
    }

    /// The same against the iteration, at the start. There the mean has fewer readings before its centre.
    pub(crate) fn first_errors(&self, count: usize) -> impl Iterator<Item = (f64, f64)> {
        (0..count).map(|row| {
            let window = &self.readings[row.saturating_sub(LOW_PASS_REACH)..=row + LOW_PASS_REACH];
            let mean = window.iter().sum::<f64>() / window.len() as f64;
            (row as f64 + 1.0, self.estimates[row] - mean)
        })
    }

    /// The estimates' Allan deviation, with the tide removed, at the whole cycles nearest `tau_s`.
    pub(crate) fn allan_of_estimates(&self, tau_s: f64) -> Result<(f64, f64), Error> {
        let taus = [tau_s];
        let analysis = Analysis::new(Statistic::OverlappingAllan).with_taus(Taus::Seconds(&taus));
        let point = analysis
            .of_values(&difference(&self.estimates, &self.tide), CYCLE_S)?
            .points()[0];
        Ok((point.tau_s(), point.deviation()))
    }
}

pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub(crate) fn rms(errors: &[(f64, f64)]) -> f64 {
    (errors.iter().map(|(_, error)| error * error).sum::<f64>() / errors.len() as f64).sqrt()
}
