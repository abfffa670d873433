//! An estimator's state as plain structs, whichever format version it was read from.

use super::common::Run;
use super::settings::Settings;
use crate::cycle::CycleCheck;
use crate::recursion::chosen::SavedRecursion;
use crate::screen::judge::{SavedScreen, Screen};
use crate::units::{Acceleration, Reading};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct State {
    /// Without the reading that is held.
    pub(crate) run: Run,
    pub(crate) cycle: CycleCheck,
    /// The σ of a reading of weight 1, once an adaptive estimator has had a reading with a σ.
    pub(crate) unit_sigma: Option<f64>,
    pub(crate) recursion: SavedRecursion,
    pub(crate) screen: SavedScreen,
    /// A reading whose stamp has yet to be confirmed.
    pub(crate) held: Option<Input>,
}

/// A checked reading, with its control input worked out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Input {
    pub(crate) time_s: f64,
    /// As it was read; `None` if it is missing.
    pub(crate) gravity: Option<f64>,
    /// The control input, plus the effects that the reading carried.
    pub(crate) control: f64,
    pub(crate) sigma: Option<f64>,
}

impl Input {
    #[inline(always)]
    pub(crate) fn of(reading: &Reading, control: f64) -> Self {
        Self {
            time_s: reading.time().unix_seconds(),
            gravity: reading.gravity().map(Acceleration::microgal),
            control,
            sigma: reading.sigma().map(Acceleration::microgal),
        }
    }
}

impl State {
    /// Before the first reading.
    pub(crate) fn blank(settings: &Settings) -> Self {
        Self {
            run: Run::default(),
            cycle: CycleCheck::default(),
            unit_sigma: None,
            recursion: SavedRecursion::fresh(settings.method),
            screen: Screen::new(settings.setup()).save(),
            held: None,
        }
    }
}
