//! `atomgrav._native`: the library's calls, on plain numbers and contiguous arrays.
//!
//! What users see is the Python code in `atomgrav/`, which converts their arguments and names the
//! results. `atomgrav/_native.pyi` declares what is here. Notices are returned as text, so that
//! Python can point each warning at the user's own line.

mod allan;
mod columns;
mod errors;
mod estimator;
mod files;
#[cfg(target_os = "linux")]
mod huge_pages;
mod noise_fit;
mod readings;
mod site_fit;
mod tide;
mod track;

/// The compiled part of atomgrav.
#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        allan::allan_deviation,
        errors::{AtomgravError, CheckpointError, ReadError},
        estimator::Estimator,
        files::{read_record, read_wave_groups},
        noise_fit::fit_noise,
        readings::{Readings, unix_from_labview},
        site_fit::fit_site,
        tide::Tide,
        track::Track,
    };

    #[pymodule_init]
    fn add_constants(module: &Bound<'_, PyModule>) -> PyResult<()> {
        let statuses = crate::estimator::STATUSES.map(|status| status.to_string());
        module.add("STATUSES", statuses)?;
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
