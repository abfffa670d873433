//! How a checkpoint records that its readings had the effect of air pressure on them.

use atomgrav::io::RecordOptions;
use atomgrav::tide::{AirPressure, ControlInput, Sum};
use atomgrav::{Acceleration, Checkpoint, Error, UtcTime};

use crate::errors::Result;
use crate::tide::{Control, Tide, control};

/// The reader's mark of air pressure counts so many for each µGal/hPa. Checkpoints store it.
const MARK_PER_UGAL_PER_HPA: f64 = -1e7;

pub(crate) type MarkedControl = Sum<Control, Mark>;

/// Adds nothing, and has the fingerprint that `atomgrav live --pressure-column` adds.
#[derive(Clone)]
pub(crate) struct Mark(Option<AirPressure>);

impl ControlInput for Mark {
    fn at(&mut self, _: UtcTime) -> std::result::Result<Acceleration, Error> {
        Ok(Acceleration::ZERO)
    }

    fn fingerprint(&self) -> u64 {
        let options = |air| RecordOptions::new().with_air_pressure(air);
        self.0.map_or(0, |air| options(air).mark().fingerprint())
    }
}

pub(crate) fn marked(tide: Option<&Tide>, admittance: Option<f64>) -> Result<MarkedControl> {
    let air = tide
        .zip(admittance)
        .map(|(tide, per_hpa)| tide.air(per_hpa));
    Ok(control(tide)?.plus(Mark(air.transpose()?))?)
}

/// The admittance that accounts for all that the checkpoint's fingerprint has beyond `tide`'s, if any does.
pub(crate) fn admittance_in(checkpoint: &Checkpoint, tide: &Tide) -> Option<f64> {
    let own = control(Some(tide)).ok()?.fingerprint();
    let mark = checkpoint.control_fingerprint()?.wrapping_sub(own);
    let per_hpa = mark as f64 / MARK_PER_UGAL_PER_HPA;
    (mark != 0 && tide.air(per_hpa).is_ok()).then_some(per_hpa)
}
