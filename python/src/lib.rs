//! `atomgrav._native`: the library's calls, on plain numbers and contiguous arrays.
//!
//! What users see is the Python code in `atomgrav/`, which converts their arguments and names the
//! results. `atomgrav/_native.pyi` declares what is here. Notices are returned as text, so that
//! Python can point each warning at the user's own line.

mod absolute;
mod allan;
mod columns;
mod doubt;
mod errors;
mod estimator;
mod files;
mod fringe;
#[cfg(target_os = "linux")]
mod huge_pages;
mod mark;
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
        absolute::{absolute_of_files, absolute_of_readings},
        allan::allan_deviation,
        errors::{AtomgravError, CheckpointError, ReadError},
        estimator::Estimator,
        files::{read_record, read_wave_groups},
        fringe::FringeTracker,
        noise_fit::fit_noise,
        readings::{Readings, parse_time, unix_from_labview},
        site_fit::fit_site,
        tide::Tide,
        track::Track,
    };

    /// Runs the program `atomgrav`, and gives its exit status.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| atomgrav::cli::run(arguments))
    }

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        #[cfg(target_os = "linux")]
        crate::huge_pages::follow_environment();
        let statuses = crate::estimator::STATUSES.map(|status| status.to_string());
        module.add("STATUSES", statuses)?;
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
