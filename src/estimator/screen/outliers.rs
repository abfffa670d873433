//! The test of single readings. It has their scatter, which correlated shots set apart from the white level.
//!
//! A reading that is far from the forecast is wild, unless all readings have moved and it has moved with them.

use super::bursts::Bursts;
use super::recent::{Core, Recent};
use crate::estimator::blocks::{Gatherer, Shot, Sums};
use crate::estimator::level::Level;
use crate::estimator::noise::measured::MeasuredNoise;
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{
    AUDIT_BLOCKS, AUDIT_VARIANCE_RATIO, HAMPEL_READINGS, OPENING_BLOCKS, SCATTER_CLIP,
    SCATTER_MEMORY_BLOCKS, STEADY_VARIANCE_RATIO, STUDENT_TERMS, UNGATED_SIGMAS,
    WIDER_VARIANCE_RATIO,
};
use crate::numeric::math::{coarse, larger, smaller, sqrt, square};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Scatter {
    /// Of readings about their block's mean, at the usual white level.
    pub(crate) variance: f64,
    /// How many blocks that rests on.
    pub(crate) blocks: f64,
    /// The same of the last block alone, at any level.
    pub(crate) latest: f64,
}

/// What each reading of the open block is held against. It follows from the rest of the state.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Limits {
    /// The variance of a reading of weight 1: at the usual white level, and now.
    pub(crate) usual: f64,
    pub(crate) scatter: f64,
    /// The threshold squared times the smaller of those, times the second, and times the forecast's variance.
    for_usual: f64,
    for_scatter: f64,
    pub(super) for_level: f64,
    /// For the square of the block's running sum. It stops a wave before the block is complete.
    for_sum: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Outliers {
    pub(crate) scatter: Scatter,
    pub(crate) recent: Recent,
    pub(crate) bursts: Bursts,
    /// The recent readings as a whole scatter more than usual, so the gate may widen with the white level.
    pub(crate) widest: Option<f64>,
    /// Whether the open block has taken a reading that is far.
    pub(crate) has_taken_far: bool,
    pub(crate) limits: Limits,
}

impl Outliers {
    /// For single readings of this `variance`.
    pub(crate) fn start(&mut self, variance: f64, settings: &Settings) {
        let variance = variance * (1.0 - 1.0 / Gatherer::default().cycles(settings.cycle_s()));
        let blocks = settings
            .known_scatter()
            .map_or(1.0, |_| SCATTER_MEMORY_BLOCKS);
        self.scatter = Scatter {
            variance,
            blocks,
            latest: variance,
        };
    }

    /// Whether a `shot` is far from the `forecast`, and whether it is wild.
    #[inline]
    pub(super) fn judge(&mut self, shot: Shot, forecast: f64, settings: &Settings) -> (bool, bool) {
        let offset = shot.value - forecast;
        let scaled = if shot.weight == 1.0 {
            offset
        } else {
            offset * sqrt(shot.weight)
        };
        self.recent.push(scaled);
        let beyond_level = square(scaled) - shot.weight * self.limits.for_level;
        if beyond_level <= self.limits.for_usual && self.bursts.run.is_none() {
            return (false, false);
        }
        // By the usual scatter, so that a disturbance goes on while the gate widens.
        self.bursts.count(beyond_level > self.limits.for_usual);
        let is_far = beyond_level > self.limits.for_scatter;
        (is_far, is_far && self.is_wild(scaled, settings))
    }

    /// In a disturbance Hampel's test decides: whether it is far from the median of the disturbed readings too.
    #[cold]
    fn is_wild(&mut self, offset: f64, settings: &Settings) -> bool {
        let Some(run) = self.bursts.run.filter(|run| run.is_disturbance()) else {
            return true;
        };
        let core = self.recent.median_of(run.readings.min(HAMPEL_READINGS));
        let variance = self.wider(core).unwrap_or(self.limits.scatter) + square(1e-6 * core.offset);
        let is_wild = square(offset - core.offset) > settings.reach() * variance;
        self.has_taken_far |= !is_wild;
        is_wild
    }

    /// The variance of a `core`, if it is larger than wild shots among usual readings could make it seem.
    fn wider(&self, core: Core) -> Option<f64> {
        (core.variance > WIDER_VARIANCE_RATIO * self.limits.usual).then(|| coarse(core.variance))
    }

    /// Before a block. A step or a wild shot raises the white level too, and wild shots let in would keep it up.
    #[inline]
    pub(crate) fn open_block(&mut self, cycles: f64, noise: &MeasuredNoise) {
        self.bursts.pass(cycles);
        self.has_taken_far = false;
        let is_noisier = noise.white.excess() > STEADY_VARIANCE_RATIO;
        self.widest = is_noisier
            .then(|| self.wider(self.recent.median_of(HAMPEL_READINGS)))
            .flatten();
    }

    /// For a block of so many `cycles`, with this `forecast` for its end.
    #[inline]
    pub(crate) fn set_limits(
        &mut self,
        cycles: f64,
        forecast: Level,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) {
        let Scatter {
            variance, blocks, ..
        } = self.scatter;
        let per_density = noise.white.caution() / (cycles * settings.cycle_s());
        let of_mean = noise.density(settings) * per_density;
        let inner = variance * (1.0 + STUDENT_TERMS / (cycles * (blocks + 1.0)));
        let usual = larger(inner + noise.white.usual() * per_density, noise.rounding);
        let widest = self
            .widest
            .map_or(STEADY_VARIANCE_RATIO * usual, |variance| {
                WIDER_VARIANCE_RATIO * variance
            });
        let scatter = larger(
            smaller(inner * larger(noise.white.excess(), 1.0) + of_mean, widest),
            noise.rounding,
        );
        // Without a gate, readings are still judged, so that the user can be told of plainly wild ones.
        let (reach, weight) = (
            settings
                .gate
                .map_or(square(UNGATED_SIGMAS), |_| settings.reach()),
            noise.weight,
        );
        let of_sum = weight * (square(cycles) * (of_mean + weight * forecast.variance) + scatter);
        self.limits = Limits {
            usual,
            scatter,
            for_usual: reach * smaller(usual, scatter),
            for_scatter: reach * scatter,
            for_level: reach * larger(forecast.variance, f64::MIN_POSITIVE),
            for_sum: if noise.is_guess {
                f64::INFINITY
            } else {
                settings.reach() * of_sum
            },
        };
    }

    /// Whether the `open` block, with this `shot` added, has left the forecast.
    #[inline]
    pub(super) fn is_sum_far(
        &self,
        shot: Shot,
        open: &Gatherer,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> bool {
        let sum = open.sums.sum + shot.weight * (shot.value - open.sums.centre);
        square(sum) > self.limits.for_sum && {
            // The limit is for readings of the last block's weight, and these may have more.
            let (weight, expected) = (
                open.sums.weight + shot.weight,
                noise.weight * open.cycles(settings.cycle_s()),
            );
            weight <= expected || square(sum * expected / weight) > self.limits.for_sum
        }
    }

    /// At least so many times the usual variance is what the last block shows; zero for single readings.
    pub(super) fn shaking_at_least(&self) -> f64 {
        self.scatter.latest
            / larger(
                STEADY_VARIANCE_RATIO * self.scatter.variance,
                f64::MIN_POSITIVE,
            )
    }

    /// The variance that a wave leaves in the mean of a block: that of one reading which nothing cancels.
    /// So two blocks that agree by chance do not end an earthquake.
    #[inline]
    pub(crate) fn shaking_in_mean(&self, sums: &Sums) -> f64 {
        let excess = sums.inner_variance() - SCATTER_CLIP * self.limits.usual;
        larger(excess, 0.0) / (sums.weight * sums.count as f64)
    }

    /// Takes a block's `sums`, and learns from them if it `is_quiet`. `of_mean` is the variance of its mean.
    #[inline]
    pub(super) fn note_block(&mut self, sums: &Sums, of_mean: f64, is_quiet: bool) {
        let scatter = &mut self.scatter;
        scatter.latest = sums.inner_variance();
        // A burst that was taken for a disturbance must not open the gate to the next.
        if is_quiet && (!self.has_taken_far || self.widest.is_some() || self.bursts.run.is_some()) {
            let clipped = smaller(scatter.latest, SCATTER_CLIP * (scatter.variance + of_mean));
            scatter.blocks = smaller(scatter.blocks + 1.0, SCATTER_MEMORY_BLOCKS);
            scatter.variance += (clipped - scatter.variance) / scatter.blocks;
        }
    }

    /// The usual white level has changed by `factor`, which is only a guess for the scatter.
    pub(crate) fn rescale(&mut self, factor: f64) {
        (self.scatter.variance, self.scatter.blocks) =
            (smaller(self.scatter.variance * factor, 1e130), 0.0);
    }

    /// The core of the recent readings, if the gate has been letting wild shots in.
    ///
    /// Once they are in, as after a bad start or a storm, they widen the scatter enough to stay in. So
    /// it is checked from time to time, and at every block while it is young, against a measure that
    /// owes nothing to the gate.
    #[inline]
    pub(super) fn audit(&self, block_index: u64, settings: &Settings) -> Option<Core> {
        let is_opening = block_index < OPENING_BLOCKS;
        let is_due = is_opening
            || self.scatter.blocks < SCATTER_MEMORY_BLOCKS
            || block_index.is_multiple_of(AUDIT_BLOCKS);
        let is_as_given = |known: f64| self.limits.usual < AUDIT_VARIANCE_RATIO * known;
        if !is_due || settings.known_scatter().is_some_and(is_as_given) {
            return None;
        }
        // At first they may have passed for walk too.
        let (reach, limits) = (settings.reach(), &self.limits);
        let for_level = if is_opening { limits.for_level } else { 0.0 };
        let core = self
            .recent
            .core_among_wild_shots(reach, limits.for_scatter + for_level)?;
        (limits.usual + for_level / reach > AUDIT_VARIANCE_RATIO * core.variance).then_some(core)
    }
}
