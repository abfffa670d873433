//! The screen's verdicts, and the plain structs that it keeps once it has a forecast.

use super::block::Sums;
use super::scatter::SavedScatter;
use super::steps::SavedSteps;
use super::white::SavedWhite;

/// What the screen makes of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It is as noisy as usual.
    Calm,
    /// It belongs to unrest, or to a step that is not yet confirmed. It is good for a small weight.
    Doubtful,
    /// It is a single wild shot.
    Wild,
    /// It repeats those before it.
    Frozen,
    /// The start-up has changed its mind about earlier readings.
    Revised { is_kept: bool },
    /// It confirms a step.
    Step,
}

/// The last step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Step {
    /// The time of its first reading: exact for a large step, and to a block or so otherwise.
    pub(crate) onset_s: f64,
    pub(crate) before: f64,
}

/// How far the screen trusts its own view of the noise and the level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Footing {
    /// The white level is a guess from the scatter.
    #[default]
    Guessing,
    Calm,
    /// The noise is far above the usual, or the readings have left the forecast.
    Unrest,
}

/// Where a running screen stands, beside what its parts hold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Progress {
    pub(crate) footing: Footing,
    /// The blocks opened so far.
    pub(crate) blocks: u64,
    pub(crate) cycles_left: u64,
    /// A reading after this time follows a gap, and opens another block.
    pub(crate) deadline_s: f64,
    /// The mean weight of the last block's readings.
    pub(crate) weight: f64,
    /// The variance that rounding gives a reading, when the block was opened.
    pub(crate) rounding: f64,
    /// For how long the blocks have mostly been beyond the threshold.
    pub(crate) astray_s: f64,
    /// The square of a step that is suspected, or zero.
    pub(crate) suspected: f64,
    /// The first and the last of the latest run of readings far from the forecast.
    pub(crate) far_run_s: Option<[f64; 2]>,
    pub(crate) step: Option<Step>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SavedRunning {
    pub(crate) progress: Progress,
    pub(crate) sums: Sums,
    pub(crate) scatter: SavedScatter,
    pub(crate) white: SavedWhite,
    pub(crate) steps: SavedSteps,
}
