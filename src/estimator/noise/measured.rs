//! All that is known of the noise, and the weight that it gives a block.

use super::check::Checker;
use super::floor::Floor;
use super::span::OpenSpan;
use super::walk::{Walk, WalkPosterior};
use super::white::White;
use crate::estimator::blocks::{Block, Terms, block_s};
use crate::estimator::recursion::adaptive::Walks;
use crate::estimator::settings::{Method, Settings};
use crate::estimator::tuning::{
    DISTURBED_VARIANCE_RATIO, GUESS_BLOCKS, KNOWN_BLOCKS, LEAK_RATIO, LEAST_WHITE_SHARE,
    QUIETEST_RATIO, RARE_CHANCE, WIDER_VARIANCE_RATIO,
};
use crate::numeric::math::{larger, smaller, square};

/// The long-run white density that a block of `length_s` is weighted by.
///
/// Second differences show the density `level`, which holds Q₂·τ²/6 of the `walk` as well. `ground_motion` is
/// what a disturbance adds for being correlated.
#[inline]
pub(crate) fn white_density(
    level: f64,
    ground_motion: f64,
    walk: WalkPosterior,
    length_s: f64,
) -> f64 {
    let white = level - walk.q2 * square(length_s) * (1.0 / 6.0);
    walk.white_scale * (larger(white, LEAST_WHITE_SHARE * level) + ground_motion)
}

/// Densities are in µGal²·s, for a reading of weight 1. A block's variance is its density over its weighted length
/// in seconds, and the filter weights it by the inverse of that.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct MeasuredNoise {
    pub(crate) white: White,
    /// The white level is only a guess from the scatter of the first readings.
    pub(crate) is_guess: bool,
    /// The mean weight of the last block's readings.
    pub(crate) weight: f64,
    /// The variance that rounding gives a reading.
    pub(crate) rounding: f64,
    pub(crate) floor: Floor,
    pub(crate) open: OpenSpan,
    /// The walk is learnt, except by the calibrated recursion, which is given its noise and checks it.
    pub(crate) learning: Option<Walk>,
    pub(crate) checker: Option<Checker>,
    pub(crate) walk: WalkPosterior,
}

impl MeasuredNoise {
    /// From the variance and the mean `weight` of the first readings.
    pub(crate) fn new(scatter: f64, weight: f64, settings: &Settings) -> Self {
        let (given, seen) = (settings.noise.q1(), scatter * settings.cycle_s());
        // A white level that the first readings plainly contradict would make all of them a disturbance.
        let is_credible =
            settings.known_scatter().is_some() || seen <= DISTURBED_VARIANCE_RATIO * given;
        let is_guess = !(settings.method.knows_noise() && is_credible);
        let mut noise = Self {
            white: if is_guess {
                White::new(larger(seen, settings.least_white()), GUESS_BLOCKS)
            } else {
                White::new(given, KNOWN_BLOCKS)
            },
            is_guess,
            weight,
            ..Self::default()
        };
        noise.forget_walk(settings);
        noise
    }

    pub(crate) fn forget_walk(&mut self, settings: &Settings) {
        self.learning = None;
        self.checker = (settings.method == Method::Calibrated).then(Checker::default);
        self.open = OpenSpan::default();
        self.derive(settings);
    }

    /// Works out what follows from the rest of the state.
    pub(crate) fn derive(&mut self, settings: &Settings) {
        self.white.derive_excess();
        if settings.method != Method::Calibrated {
            // The QPN recursion's walk is far larger than any instrument's, and would hide steps.
            let known = settings
                .known_walk()
                .filter(|_| settings.method.is_adaptive());
            self.learning.get_or_insert_with(|| Walk::new(known));
        }
        let given = WalkPosterior::exactly(settings.noise.q2());
        self.walk = self.learning.as_ref().map_or(given, Walk::posterior);
    }

    /// Forgets what it has learnt, for the noise of these new `settings`.
    pub(crate) fn expect(&mut self, settings: &Settings) {
        self.forget_walk(settings);
        self.floor = Floor::default();
        if settings.method.knows_noise() {
            // Weights are only relative to an adaptive estimator, so its noise is that of recent readings.
            let weight = self.learning.map_or(1.0, |_| self.weight);
            self.white = White::new(settings.noise.q1() * weight, KNOWN_BLOCKS);
            self.is_guess = false;
        }
    }

    /// The white level was too high by a `factor` below 1, because outliers had passed for noise.
    pub(crate) fn rescale(&mut self, factor: f64, settings: &Settings) {
        self.floor.density = 0.0;
        let usual = larger(self.white.usual * factor, self.least_white(settings));
        self.white = White::new(usual, GUESS_BLOCKS);
    }

    /// Q₂ over the white density, by which terms discount the walk in a gap.
    #[inline]
    pub(crate) fn slack(&self) -> f64 {
        self.walk.mean_q2 / self.white.usual
    }

    /// Measures the white level on the `terms` that end with a `block`. If another level has now become the
    /// usual one, it gives their ratio.
    #[inline]
    pub(crate) fn update(
        &mut self,
        block: &Block,
        terms: Terms,
        settings: &Settings,
    ) -> Option<f64> {
        if self.rounding == 0.0 {
            self.floor
                .update(terms.hadamard, self.white.lasting(), block);
        }
        let least = self.least_white(settings);
        self.white
            .update(terms, block.length_s, settings.patience_s(), least)
    }

    /// The density that a block of `length_s` is weighted by now.
    #[inline]
    pub(crate) fn density(&self, length_s: f64, settings: &Settings) -> f64 {
        white_density(
            self.level(settings),
            self.white.ground_motion(),
            self.walk,
            length_s,
        )
    }

    /// The same at the usual white level.
    pub(crate) fn usual_density(&self, length_s: f64) -> f64 {
        white_density(self.white.usual, 0.0, self.walk, length_s)
    }

    /// The modes of the walk, which are in proportion to the usual noise of a block.
    ///
    /// A disturbance can neither confirm nor refute a change, and mixing one in would wipe out what is known of the
    /// level. So the chain runs that much slower while the ground shakes.
    #[inline]
    pub(crate) fn walks(&self, settings: &Settings) -> Walks {
        let quiet = self.quiet_white();
        let walks = Walks::new(
            self.walk.q2,
            self.walk.white_scale * quiet / self.weight,
            block_s(settings.cycle_s()),
        );
        let now = self.white.level() + self.white.ground_motion();
        let share = (WIDER_VARIANCE_RATIO * quiet / now).clamp(1e-12, 1.0);
        // Nor may changes that are too small to see add more than a little to a slow background.
        let for_background = (walks.background / walks.fastest / (LEAK_RATIO * RARE_CHANCE))
            .clamp(1.0 / LEAK_RATIO, 1.0);
        Walks {
            entering: for_background * share,
            leaving: share,
            ..walks
        }
    }

    /// The usual white density, or the one before it if that has not yet outlasted an earthquake.
    #[inline]
    pub(crate) fn quiet_white(&self) -> f64 {
        match QUIETEST_RATIO * self.floor.density {
            0.0 => self.white.usual,
            lasting => smaller(lasting, self.white.usual),
        }
    }

    /// Learns the walk from a `block` that was weighted by this `density`, while gravity `is_at_rest` or moves.
    /// A fixed noise is checked instead, on the blocks that its recursion has used.
    #[inline]
    pub(crate) fn learn(
        &mut self,
        block: &Block,
        density: f64,
        is_at_rest: bool,
        settings: &Settings,
    ) {
        let is_calm = larger(self.white.level(), self.white.usual)
            <= DISTURBED_VARIANCE_RATIO * self.quiet_white();
        let is_left_out = self.is_disturbed() && settings.gate.is_some();
        // A wave averages down faster than white noise, and would make the long-run level seem lower.
        if let Some(walk) = self.learning.as_mut().filter(|_| is_calm) {
            let unscaled = block.with_density(density / self.walk.white_scale);
            if let Some(span) = self.open.add(unscaled, is_at_rest) {
                walk.add(span);
                self.walk = walk.posterior();
            }
        } else if let Some(checker) = &mut self.checker
            && !is_left_out
            && let Some(span) = self
                .open
                .add(block.with_density(settings.noise.q1()), is_at_rest)
        {
            checker.add(span.average(), self.walk.q2);
        }
    }

    /// After a step.
    pub(crate) fn forget_level(&mut self) {
        self.open = OpenSpan::default();
        self.checker
            .iter_mut()
            .for_each(|checker| checker.level = None);
        self.learning.iter_mut().for_each(Walk::forget_level);
    }

    #[inline]
    pub(crate) fn is_disturbed(&self) -> bool {
        self.white.excess > DISTURBED_VARIANCE_RATIO
    }

    /// The white density cannot be told from less than this.
    #[inline]
    pub(crate) fn least_white(&self, settings: &Settings) -> f64 {
        let least = larger(settings.least_white(), self.floor.density);
        larger(least, self.rounding * settings.cycle_s())
    }

    /// The density that second differences show now.
    #[inline]
    pub(crate) fn level(&self, settings: &Settings) -> f64 {
        larger(self.white.level(), self.least_white(settings))
    }
}
