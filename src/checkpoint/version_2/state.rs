//! What format version 2 holds. Its list of fields says what each one is.

use crate::checkpoint::common::{Level, Recursion, Run};

pub(super) const WARM_UP: usize = 16;
pub(super) const HISTORY: usize = 24;
/// Which of the white levels is the usual one.
pub(crate) const USUAL_WHITE: usize = 5;

/// Of the recursions, and of `walk` and `checker`, only what the method uses is stored. So is `warm_up`
/// only until there is `running`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct State {
    pub(crate) run: Run,
    pub(crate) cycle: Cycle,
    pub(crate) unit_sigma: Option<f64>,
    pub(crate) held: Option<Input>,
    pub(crate) recursion: Recursion,
    pub(crate) repeats: Repeats,
    pub(crate) warm_up: WarmUp,
    pub(crate) running: Option<Running>,
    pub(crate) walk: Walk,
    pub(crate) checker: Checker,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cycle {
    pub(crate) steps: u64,
    pub(crate) sum_s: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Input {
    pub(crate) time_s: f64,
    pub(crate) gravity: Option<f64>,
    pub(crate) control: f64,
    pub(crate) sigma: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Repeats {
    pub(crate) last: f64,
    pub(crate) resolution: f64,
    pub(crate) readings: u64,
    pub(crate) repeats: u64,
    pub(crate) run: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WarmUp {
    pub(crate) shots: [Shot; WARM_UP],
    pub(crate) len: usize,
    pub(crate) kept: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shot {
    pub(crate) time_s: f64,
    pub(crate) value: f64,
    pub(crate) weight: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Running {
    pub(crate) progress: Progress,
    pub(crate) sums: Sums,
    pub(crate) scatter: Scatter,
    pub(crate) white: White,
    pub(crate) steps: Steps,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub(crate) is_guess: bool,
    pub(crate) is_disturbed: bool,
    pub(crate) blocks: u64,
    pub(crate) cycles_left: u64,
    pub(crate) deadline_s: f64,
    pub(crate) weight: f64,
    pub(crate) rounding: f64,
    pub(crate) far_s: f64,
    pub(crate) suspected: f64,
    pub(crate) far_run_s: Option<[f64; 2]>,
    pub(crate) step: Option<[f64; 2]>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sums {
    pub(crate) centre: f64,
    pub(crate) count: u64,
    pub(crate) first_s: f64,
    pub(crate) last_s: f64,
    pub(crate) weight: f64,
    pub(crate) sum: f64,
    pub(crate) squares: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scatter {
    pub(crate) variance: f64,
    pub(crate) blocks: f64,
    pub(crate) latest: f64,
    pub(crate) recent: [f64; 4],
    pub(crate) oldest: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct White {
    pub(crate) usual: f64,
    pub(crate) blocks: f64,
    pub(crate) away_s: f64,
    pub(crate) chances: [f64; 16],
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Steps {
    pub(crate) level: Level,
    pub(crate) cusums: [f64; 2],
    pub(crate) entries: [Entry; HISTORY],
    pub(crate) len: usize,
    pub(crate) held: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Entry {
    pub(crate) block: Block,
    pub(crate) density: f64,
    pub(crate) forecast: [f64; 2],
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Block {
    pub(crate) end_s: f64,
    pub(crate) length_s: f64,
    pub(crate) mean: f64,
    pub(crate) weight_s: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub(crate) blocks: u64,
    pub(crate) average: Average,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Average {
    pub(crate) end_s: f64,
    pub(crate) length_s: f64,
    pub(crate) value: f64,
    pub(crate) variance: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Walk {
    pub(crate) span: Span,
    pub(crate) time_s: Option<f64>,
    pub(crate) spans: f64,
    pub(crate) rungs: [Rung; 18],
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rung {
    pub(crate) level: f64,
    pub(crate) variance: f64,
    pub(crate) squares: f64,
    pub(crate) logs: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Checker {
    pub(crate) span: Span,
    pub(crate) level: Option<Level>,
    pub(crate) sums: [f64; 3],
}
