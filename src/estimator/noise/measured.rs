//! All that is known of the noise, and the weight that it gives a block.

use super::check::{Checker, NoiseCheck};
use super::floor::Floor;
use super::trend::{Faults, Trend};
use super::walk::{Walk, WalkBelief};
use super::white::White;
use crate::error::Error;
use crate::estimator::blocks::Block;
use crate::estimator::level::Level;
use crate::estimator::settings::{Method, Settings};
use crate::estimator::tuning::{
    GUESS_BLOCKS, HISTORY_BLOCKS, KNOWN_BLOCKS, MEASURING_READINGS, MEASURING_S,
    UNREST_VARIANCE_RATIO,
};
use crate::numeric::math::{coarse, larger};

/// A block, with the noise and the forecast of its time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Entry {
    pub(crate) block: Block,
    /// The Allan density, µGal²·s.
    pub(crate) density: f64,
    /// The level forecast for its start, and the variance of that.
    pub(crate) forecast: [f64; 2],
}

impl Entry {
    /// With no more digits than a weight needs.
    #[inline]
    pub(crate) fn coarse(mut self) -> Self {
        for number in [
            &mut self.density,
            &mut self.forecast[1],
            &mut self.block.weight_s,
            &mut self.block.control,
        ] {
            *number = coarse(*number);
        }
        self
    }

    #[inline]
    pub(crate) fn before(&self) -> Level {
        let [value, variance] = self.forecast;
        Level {
            time_s: self.block.start_s(),
            value,
            variance,
        }
    }
}

/// What is done with the blocks that hold no step.
#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "the live path cannot box")]
pub(crate) enum Learner {
    /// The noise is fixed, and they only check it.
    Checking(Checker),
    Learning(Walk),
}

impl Learner {
    pub(crate) fn new(settings: &Settings) -> Self {
        if settings.method.is_adaptive() {
            Self::Learning(Walk::new(settings.known_walk()))
        } else {
            Self::Checking(Checker::default())
        }
    }
}

/// Densities are in µGal²·s, for a reading of weight 1.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MeasuredNoise {
    pub(crate) white: White,
    /// The white level is only a guess from the scatter of the first readings.
    pub(crate) is_guess: bool,
    /// The mean weight of the last block's readings.
    pub(crate) weight: f64,
    /// The variance that rounding gives a reading.
    pub(crate) rounding: f64,
    pub(crate) floor: Floor,
    pub(crate) learner: Learner,
    pub(crate) trend: Trend,
}

impl MeasuredNoise {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self {
            white: White::new(settings.noise.q1(), GUESS_BLOCKS),
            is_guess: !settings.method.knows_noise(),
            weight: 1.0,
            rounding: 0.0,
            floor: Floor::default(),
            learner: Learner::new(settings),
            trend: Trend::default(),
        }
    }

    /// From the variance and the mean `weight` of the first readings.
    pub(crate) fn start(&mut self, scatter: f64, weight: f64, settings: &Settings) {
        let (given, seen) = (settings.noise.q1(), scatter * settings.cycle_s());
        // A white level that the first readings plainly contradict would make all of them unrest.
        let is_credible =
            settings.known_scatter().is_some() || seen <= UNREST_VARIANCE_RATIO * given;
        (self.is_guess, self.weight) = (!(settings.method.knows_noise() && is_credible), weight);
        self.white = if self.is_guess {
            White::new(larger(seen, settings.least_white()), GUESS_BLOCKS)
        } else {
            White::new(given, KNOWN_BLOCKS)
        };
    }

    /// Forgets what it has learnt, for the noise of these new `settings`.
    pub(crate) fn expect(&mut self, settings: &Settings) {
        (self.learner, self.floor) = (Learner::new(settings), Floor::default());
        if settings.method.knows_noise() {
            // Weights are only relative to an adaptive estimator, so its noise is that of recent readings.
            let weight = if settings.method.is_adaptive() {
                self.weight
            } else {
                1.0
            };
            self.white = White::new(settings.noise.q1() * weight, KNOWN_BLOCKS);
            self.is_guess = false;
        }
    }

    /// The white level was too high by a `factor` below 1, because wild shots had passed for noise.
    pub(crate) fn rescale(&mut self, factor: f64, settings: &Settings) {
        self.floor.density = 0.0;
        self.white = White::new(
            larger(self.white.usual() * factor, self.least_white(settings)),
            GUESS_BLOCKS,
        );
    }

    /// Measures the white level on a `block` and the one before, and on the variance that `shaking` leaves
    /// in its mean. If another level has now become the usual one, it gives their ratio.
    #[inline]
    pub(crate) fn update(
        &mut self,
        block: &Block,
        previous: Option<&Entry>,
        shaking: f64,
        settings: &Settings,
    ) -> Option<f64> {
        let slack = self.walk(settings).cautious_q2 / self.white.usual();
        let term = larger(
            block.density_since(&previous?.block, slack),
            shaking * block.weight_s,
        );
        if self.rounding == 0.0 {
            self.floor
                .update(term, self.white.lasting(), [block.end_s, block.length_s]);
        }
        let least = self.least_white(settings);
        self.white
            .observe(term, block.length_s, settings.patience_s(), least)
    }

    /// Replaces the guess by what these `blocks` show, newest first, if there are enough of them.
    #[cold]
    pub(crate) fn measure_on(
        &mut self,
        blocks: impl ExactSizeIterator<Item = Block> + Clone,
        settings: &Settings,
    ) {
        let (count, length_s) = (
            blocks.len(),
            blocks.clone().map(|b| b.length_s).sum::<f64>(),
        );
        let needed_s = larger(MEASURING_S, MEASURING_READINGS * settings.cycle_s());
        if count < 2 || (length_s < needed_s && count < HISTORY_BLOCKS - 1) {
            return;
        }
        let (mut terms, slack) = (
            [0.0; HISTORY_BLOCKS],
            self.walk(settings).q2 / self.white.usual(),
        );
        for (term, (later, earlier)) in terms.iter_mut().zip(blocks.clone().zip(blocks.skip(1))) {
            *term = later.density_since(&earlier, slack);
        }
        self.white = White::from_terms(&mut terms[..count - 1], self.least_white(settings));
        self.is_guess = false;
    }

    /// Learns the walk from a block that holds no step. A fixed noise is checked instead, on the
    /// blocks that its recursion has used.
    #[inline]
    pub(crate) fn learn(&mut self, entry: &Entry, settings: &Settings) -> Result<(), Error> {
        let walk = self.walk(settings);
        add_to_trend(&mut self.trend, entry, walk);
        let is_unrest = entry.density > UNREST_VARIANCE_RATIO * self.white.usual();
        match &mut self.learner {
            Learner::Checking(_) if is_unrest && settings.gate.is_some() => Ok(()),
            Learner::Checking(checker) => checker.add(&entry.block, &settings.noise),
            Learner::Learning(walk) => {
                let unscaled = WalkBelief {
                    white_scale: 1.0,
                    ..walk.belief()
                };
                walk.learn(unscaled.weigh(&entry.block, entry.density, entry.before(), settings))
            }
        }
    }

    /// What the [trend shows](Trend::faults), with the blocks that are `held` included.
    pub(crate) fn faults<'a>(
        &self,
        held: impl Iterator<Item = &'a Entry>,
        settings: &Settings,
    ) -> (Faults, bool) {
        let (mut trend, walk) = (self.trend, self.walk(settings));
        held.filter(|_| !self.is_guess)
            .for_each(|entry| add_to_trend(&mut trend, entry, walk));
        trend.faults(walk.q2)
    }

    /// After a step.
    pub(crate) fn forget_level(&mut self) {
        match &mut self.learner {
            Learner::Checking(checker) => checker.forget_level(),
            Learner::Learning(walk) => walk.forget_level(),
        }
    }

    #[inline]
    pub(crate) const fn walk(&self, settings: &Settings) -> WalkBelief {
        let q2 = settings.noise.q2();
        match &self.learner {
            Learner::Checking(_) => WalkBelief {
                q2,
                cautious_q2: q2,
                white_scale: 1.0,
            },
            Learner::Learning(walk) => walk.belief(),
        }
    }

    /// The white density cannot be told from less than this.
    #[inline]
    pub(crate) fn least_white(&self, settings: &Settings) -> f64 {
        larger(
            larger(settings.least_white(), self.floor.density),
            self.rounding * settings.cycle_s(),
        )
    }

    /// The Allan density now.
    #[inline]
    pub(crate) fn density(&self, settings: &Settings) -> f64 {
        larger(self.white.level(), self.least_white(settings))
    }

    pub(crate) fn check(&self, settings: &Settings) -> Option<NoiseCheck> {
        match &self.learner {
            Learner::Checking(checker) if settings.method == Method::Calibrated => checker.check(),
            _ => None,
        }
    }
}

#[inline]
fn add_to_trend(trend: &mut Trend, entry: &Entry, walk: WalkBelief) {
    let block = &entry.block;
    trend.add(
        block,
        walk.white_in(entry.density, block.length_s) / block.weight_s,
        walk.q2,
    );
}
