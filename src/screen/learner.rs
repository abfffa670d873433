//! What becomes of a block once it is known to hold no step.

use super::block::Block;
use super::check::{Checker, NoiseCheck, SavedChecker};
use super::setup::{Setup, Told};
use super::walk::{SavedWalk, Walk, WalkBelief};
use crate::error::Error;
use crate::recursion::sample::Average;

#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "the live path cannot box")]
pub(super) enum Learner {
    /// The noise is fixed, and the blocks only check it.
    Checking(Checker),
    Learning(Walk),
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "the live path cannot box")]
pub(crate) enum SavedLearner {
    Checking(SavedChecker),
    Learning(SavedWalk),
}

impl Learner {
    pub(super) fn new(setup: &Setup) -> Self {
        match setup.told {
            Told::Fixed | Told::Projection { .. } => Self::Checking(Checker::default()),
            Told::SoFar | Told::Nothing => Self::Learning(Walk::new(setup.known_walk())),
        }
    }

    pub(super) fn load(saved: SavedLearner) -> Self {
        match saved {
            SavedLearner::Checking(checker) => Self::Checking(Checker::load(checker)),
            SavedLearner::Learning(walk) => Self::Learning(Walk::load(walk)),
        }
    }

    pub(super) fn save(&self) -> SavedLearner {
        match self {
            Self::Checking(checker) => SavedLearner::Checking(checker.save()),
            Self::Learning(walk) => SavedLearner::Learning(walk.save()),
        }
    }

    #[inline]
    pub(super) const fn belief(&self, setup: &Setup) -> WalkBelief {
        match self {
            Self::Checking(_) => WalkBelief {
                q2: setup.noise.q2(),
                cautious_q2: setup.noise.q2(),
                white_scale: 1.0,
            },
            Self::Learning(walk) => walk.belief(),
        }
    }

    /// `weighted` gives the block as an adaptive filter takes it. A fixed noise is checked only on
    /// blocks that its recursion has used.
    #[inline(always)]
    pub(super) fn learn(
        &mut self,
        block: &Block,
        is_unrest: bool,
        weighted: impl FnOnce() -> Average,
        setup: &Setup,
    ) -> Result<(), Error> {
        match self {
            Self::Checking(_) if is_unrest && setup.gate.is_some() => Ok(()),
            Self::Checking(checker) => checker.add(block, &setup.noise),
            Self::Learning(walk) => walk.learn(weighted()),
        }
    }

    /// After a step.
    pub(super) fn start_again(&mut self) {
        match self {
            Self::Checking(checker) => checker.start_again(),
            Self::Learning(walk) => walk.start_again(),
        }
    }

    pub(super) fn check(&self) -> Option<NoiseCheck> {
        match self {
            Self::Checking(checker) => checker.check(),
            Self::Learning(_) => None,
        }
    }
}
