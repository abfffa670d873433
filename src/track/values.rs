//! A record's readings as the engine's inputs.

use crate::error::Error;
use crate::estimator::engine::Input;
use crate::estimator::live::input_for;
use crate::estimator::settings::Settings;
use crate::numeric::check;
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime};

/// The input for a `reading` that must follow the `last`, which it then becomes.
#[inline(always)]
pub(crate) fn next_input(
    reading: &Reading,
    settings: &Settings,
    control: &mut impl ControlInput,
    last: &mut Option<(UtcTime, f64)>,
) -> Result<Input, Error> {
    if let Some((previous, _)) = *last {
        check::advancing(previous, reading.time())?;
    }
    let (input, predicted) = input_for(reading, settings, control)?;
    *last = Some((reading.time(), predicted));
    Ok(input)
}
