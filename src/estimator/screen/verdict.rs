//! What the screen makes of a reading.

use super::fills::Fill;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It is as noisy as usual.
    Calm,
    /// It belongs to a disturbance, or to a step that is not yet confirmed. It is good for a small weight.
    Disturbed,
    Outlier,
    /// It was not measured, or those before it were not.
    Filled(Fill),
    /// The warm-up has changed its mind about earlier readings.
    Revised {
        is_kept: bool,
    },
    /// It is not used, and shows that the gate had been letting outliers in.
    Tightened,
    /// It confirms a step.
    Step,
}
