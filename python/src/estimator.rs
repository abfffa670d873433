//! The live estimator. It also lends its settings to whole records.

use std::path::PathBuf;

use atomgrav::{Acceleration, Checkpoint, Estimate, Gate, Interferometer, Status};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::columns::{microgal_or_nan, microseconds};
use crate::doubt::Doubt;
use crate::errors::Result;
use crate::mark::{MarkedControl, admittance_in, marked};
use crate::readings::{Readings, reading, stamp_named};
use crate::tide::Tide;

/// In the order of their discriminants.
pub(crate) const STATUSES: [Status; 4] =
    [Status::Ok, Status::Outlier, Status::Missing, Status::Step];

/// Python's `Noise`.
#[derive(FromPyObject, IntoPyObject)]
struct Noise {
    white_ugal_per_sqrt_hz: f64,
    walk_ugal_per_sqrt_s: f64,
    scatter_ugal: Option<f64>,
}

impl Noise {
    fn at_cycle(&self, cycle_s: f64) -> Result<atomgrav::Noise> {
        let (white, walk) = (self.white_ugal_per_sqrt_hz, self.walk_ugal_per_sqrt_s);
        let noise = atomgrav::Noise::from_levels(white, walk, cycle_s)?;
        Ok(match self.scatter_ugal {
            Some(scatter) => noise.with_scatter(Acceleration::from_microgal(scatter))?,
            None => noise,
        })
    }
}

/// Python's `Qpn`.
#[derive(FromPyObject)]
struct Qpn {
    interrogation_time_s: f64,
    atoms: f64,
    wavelength_m: f64,
    prior_ugal: Option<f64>,
    reading_variance_ugal2: Option<f64>,
    lead_in: usize,
}

#[pyclass(module = "atomgrav._native")]
pub(crate) struct Estimator(pub(crate) Box<atomgrav::Estimator<MarkedControl>>);

impl From<atomgrav::Estimator<MarkedControl>> for Estimator {
    fn from(estimator: atomgrav::Estimator<MarkedControl>) -> Self {
        Self(Box::new(estimator))
    }
}

#[pymethods]
impl Estimator {
    #[staticmethod]
    fn for_record(record: &Readings, tide: Option<&Tide>) -> Result<Self> {
        Ok(atomgrav::Estimator::for_record(&record.0, marked(tide, None)?)?.into())
    }

    #[staticmethod]
    fn adaptive(cycle_s: f64, noise: Option<Noise>, tide: Option<&Tide>) -> Result<Self> {
        let estimator = match noise {
            Some(noise) => {
                atomgrav::Estimator::adaptive_from(noise.at_cycle(cycle_s)?, marked(tide, None)?)
            }
            None => atomgrav::Estimator::adaptive(cycle_s, marked(tide, None)?)?,
        };
        Ok(estimator.into())
    }

    #[staticmethod]
    fn calibrated(cycle_s: f64, noise: Noise, tide: Option<&Tide>) -> Result<Self> {
        Ok(atomgrav::Estimator::calibrated(noise.at_cycle(cycle_s)?, marked(tide, None)?).into())
    }

    #[staticmethod]
    fn qpn(cycle_s: f64, qpn: Qpn, tide: Option<&Tide>) -> Result<Self> {
        let noise =
            Interferometer::from_wavelength(qpn.wavelength_m, qpn.interrogation_time_s, qpn.atoms)?
                .projection_noise(cycle_s)?;
        let estimator = match qpn.prior_ugal.zip(qpn.reading_variance_ugal2) {
            Some((prior, variance)) => {
                let prior = Acceleration::from_microgal(prior);
                atomgrav::Estimator::qpn(noise, prior, variance, marked(tide, None)?)
            }
            None => atomgrav::Estimator::qpn_with_lead_in(noise, qpn.lead_in, marked(tide, None)?),
        };
        Ok(estimator?.into())
    }

    /// Gives the admittance too, if the checkpoint's readings had their air pressure allowed for.
    #[staticmethod]
    fn from_checkpoint(bytes: &[u8], tide: Option<&Tide>) -> Result<(Self, Option<f64>)> {
        let checkpoint = Checkpoint::from_bytes(bytes)?;
        let admittance = tide.and_then(|tide| admittance_in(&checkpoint, tide));
        let estimator =
            atomgrav::Estimator::from_checkpoint(&checkpoint, marked(tide, admittance)?)?;
        Ok((estimator.into(), admittance))
    }

    fn set_stamp(&mut self, stamp: &str) -> Result<()> {
        *self.0 = self.0.clone().with_stamp(stamp_named(stamp)?);
        Ok(())
    }

    fn set_gate(
        &mut self,
        is_on: bool,
        threshold_sigmas: Option<f64>,
        patience_s: Option<f64>,
    ) -> Result<()> {
        let usual = Gate::default();
        let gate = usual
            .with_threshold(threshold_sigmas.unwrap_or(usual.threshold()))?
            .with_patience_s(patience_s.unwrap_or(usual.patience_s()))?;
        *self.0 = self.0.clone().with_gate(is_on.then_some(gate));
        Ok(())
    }

    fn set_noise(&mut self, noise: Noise) -> Result<()> {
        let noise = noise.at_cycle(self.cycle_s())?;
        self.0.set_noise(noise);
        Ok(())
    }

    fn set_tide(&mut self, tide: Option<&Tide>, admittance: Option<f64>) -> Result<()> {
        *self.0.control_input_mut() = marked(tide, admittance)?;
        Ok(())
    }

    /// The time in microseconds, the numbers of Python's `Estimate`, and the status.
    fn push(
        &mut self,
        unix_time_s: f64,
        gravity_ugal: f64,
        sigma_ugal: Option<f64>,
        known_effect_ugal: f64,
    ) -> Result<(i64, [f64; 5], String)> {
        let effect = Some(known_effect_ugal);
        let reading = reading(unix_time_s, gravity_ugal, sigma_ugal, effect)?;
        let estimate = self.0.push_reading(reading)?;
        let estimate = estimate.as_ref();
        let numbers = [
            estimate.map(Estimate::corrected_gravity),
            estimate.and_then(Estimate::sigma),
            estimate.map(Estimate::gravity),
            estimate.map(Estimate::control),
        ];
        let [corrected, sigma, gravity, control] = numbers.map(microgal_or_nan);
        let white = estimate.and_then(Estimate::white_level).unwrap_or(f64::NAN);
        Ok((
            microseconds(reading.time()),
            [corrected, sigma, gravity, control, white],
            estimate
                .map_or(Status::Missing, Estimate::status)
                .to_string(),
        ))
    }

    fn checkpoint<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, self.0.checkpoint().as_bytes())
    }

    fn save(this: PyRef<'_, Self>, path: PathBuf) -> PyResult<()> {
        let (py, checkpoint) = (this.py(), this.0.checkpoint());
        // Another thread may push while this one waits for the disk.
        drop(this);
        Ok(py.detach(|| checkpoint.save(path))?)
    }

    fn cycle_s(&self) -> f64 {
        self.0.noise().cycle_s()
    }

    fn noise(&self) -> Noise {
        let noise = self.0.noise();
        Noise {
            white_ugal_per_sqrt_hz: noise.white(),
            walk_ugal_per_sqrt_s: noise.walk(),
            scatter_ugal: noise.scatter().map(Acceleration::microgal),
        }
    }

    fn is_unsettled(&self) -> bool {
        self.0.is_unsettled()
    }

    fn last_time_us(&self) -> Option<i64> {
        self.0.last_time().map(microseconds)
    }

    fn counts(&self) -> [(String, u64); 4] {
        STATUSES.map(|status| (status.to_string(), self.0.counts().of(status)))
    }

    fn doubts(&self) -> Vec<Doubt> {
        self.0.doubts().map(Doubt::from).collect()
    }

    /// Its time in microseconds, its size and its σ.
    fn last_step(&self) -> Option<(i64, f64, f64)> {
        let step = self.0.last_step()?;
        Some((
            microseconds(step.time()),
            step.size().microgal(),
            step.sigma().microgal(),
        ))
    }
}
