//! The test of single readings. It has their scatter, which correlated shots set apart from the white level.
//!
//! A reading that lies beyond the gate about the forecast is an outlier, unless all readings have moved and it has moved with them.

use super::bursts::Bursts;
use super::recent::{Core, Recent};
use crate::estimator::blocks::{Gatherer, Residual, Sums};
use crate::estimator::level::Level;
use crate::estimator::noise::measured::MeasuredNoise;
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{
    AUDIT_BLOCKS, HAMPEL_READINGS, LARGEST_TERM, SCATTER_MEMORY_BLOCKS, STEADY_VARIANCE_RATIO,
    STUDENT_TERMS, UNGATED_SIGMAS, WIDER_VARIANCE_RATIO,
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
    for_level: f64,
    /// For the square of the block's running sum. It stops a wave before the block is complete.
    for_sum: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Outliers {
    /// How many there were, whether or not a gate left them out.
    pub(crate) count: u64,
    pub(crate) scatter: Scatter,
    pub(crate) recent: Recent,
    pub(crate) bursts: Bursts,
    /// The recent readings as a whole scatter more than usual, so the gate may widen with the white level.
    pub(crate) widest: Option<f64>,
    /// Whether the open block has taken a reading from beyond the gate.
    pub(crate) has_passed_gate: bool,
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

    /// Whether a `residual` lies beyond the gate about the `forecast`, and whether it is an outlier.
    #[inline]
    pub(crate) fn judge(
        &mut self,
        residual: Residual,
        forecast: f64,
        settings: &Settings,
    ) -> (bool, bool) {
        let offset = residual.value - forecast;
        let scaled = if residual.weight == 1.0 {
            offset
        } else {
            offset * sqrt(residual.weight)
        };
        self.recent.push(coarse(scaled));
        let beyond_level = square(scaled) - residual.weight * self.limits.for_level;
        if beyond_level <= self.limits.for_usual && self.bursts.run.is_none() {
            return (false, false);
        }
        // By the usual scatter, so that a disturbance goes on while the gate widens.
        self.bursts.count(beyond_level > self.limits.for_usual);
        let is_beyond_gate = beyond_level > self.limits.for_scatter;
        (
            is_beyond_gate,
            is_beyond_gate && self.is_outlier(scaled, settings),
        )
    }

    /// In a disturbance Hampel's test decides: whether it is far from the median of the disturbed readings too.
    #[cold]
    fn is_outlier(&mut self, offset: f64, settings: &Settings) -> bool {
        let Some(run) = self.bursts.run.filter(|run| run.is_disturbance()) else {
            return true;
        };
        let core = Core::by_median(&self.recent, run.readings.min(HAMPEL_READINGS));
        let variance = self.wider(core).unwrap_or(self.limits.scatter) + square(1e-6 * core.offset);
        let is_outlier = square(offset - core.offset) > settings.squared_threshold() * variance;
        self.has_passed_gate |= !is_outlier;
        is_outlier
    }

    /// The variance of a `core`, if it is larger than outliers among usual readings could make it seem.
    fn wider(&self, core: Core) -> Option<f64> {
        (core.variance > WIDER_VARIANCE_RATIO * self.limits.usual).then(|| coarse(core.variance))
    }

    /// Before a block. A step or an outlier raises the white level too, and outliers let in would keep it up.
    #[inline]
    pub(crate) fn open_block(&mut self, cycles: f64, noise: &MeasuredNoise) {
        self.bursts.pass(cycles);
        self.has_passed_gate = false;
        let is_noisier = noise.white.excess > STEADY_VARIANCE_RATIO;
        self.widest = is_noisier
            .then(|| self.wider(Core::by_median(&self.recent, HAMPEL_READINGS)))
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
        let per_density = noise.white.student_factor() / (cycles * settings.cycle_s());
        let of_mean = noise.level(settings) * per_density;
        let inner = variance * (1.0 + STUDENT_TERMS / (cycles * (blocks + 1.0)));
        let usual = larger(inner + noise.white.usual * per_density, noise.rounding);
        let widest = self
            .widest
            .map_or(STEADY_VARIANCE_RATIO * usual, |variance| {
                WIDER_VARIANCE_RATIO * variance
            });
        let scatter = larger(
            smaller(inner * larger(noise.white.excess, 1.0) + of_mean, widest),
            noise.rounding,
        );
        // Without a gate, readings are still judged, so that the user can be told of plainly wild ones.
        let (gate, weight) = (
            settings
                .gate
                .map_or(square(UNGATED_SIGMAS), |_| settings.squared_threshold()),
            noise.weight,
        );
        let of_sum = weight * (square(cycles) * (of_mean + weight * forecast.variance) + scatter);
        self.limits = Limits {
            usual,
            scatter,
            for_usual: gate * smaller(usual, scatter),
            for_scatter: gate * scatter,
            for_level: gate * larger(forecast.variance, f64::MIN_POSITIVE),
            for_sum: if noise.is_guess {
                f64::INFINITY
            } else {
                settings.squared_threshold() * of_sum
            },
        };
    }

    /// Whether the `open` block, with this `residual` added, has left the forecast.
    #[inline]
    pub(crate) fn is_sum_beyond_gate(
        &self,
        residual: Residual,
        open: &Gatherer,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> bool {
        let sum = open.sums.sum + residual.weight * (residual.value - open.sums.centre);
        square(sum) > self.limits.for_sum && {
            // The limit is for readings of the last block's weight, and these may have more.
            let (weight, expected) = (
                open.sums.weight + residual.weight,
                noise.weight * open.cycles(settings.cycle_s()),
            );
            weight <= expected || square(sum * expected / weight) > self.limits.for_sum
        }
    }

    /// Whether the last block's readings scattered as usual.
    pub(crate) fn is_last_block_steady(&self) -> bool {
        self.scatter.latest < STEADY_VARIANCE_RATIO * self.scatter.variance
    }

    /// Whether they scattered as in a disturbance, even if their mean happened to lie near the others.
    #[inline]
    pub(crate) fn is_last_block_shaken(&self) -> bool {
        self.widest.is_some() && self.scatter.latest > LARGEST_TERM * self.limits.usual
    }

    /// The variance that a wave leaves in the mean of a block: that of one reading which nothing cancels.
    /// So two blocks that agree by chance do not end an earthquake.
    #[inline]
    pub(crate) fn shaking_in_mean(&self, sums: &Sums) -> f64 {
        let excess = sums.inner_variance() - LARGEST_TERM * self.limits.usual;
        larger(excess, 0.0) / (sums.weight * sums.count as f64)
    }

    /// Takes a block's `sums`, and learns from them if it `is_quiet`. `of_mean` is the variance of its mean.
    #[inline]
    pub(crate) fn note_block(&mut self, sums: &Sums, of_mean: f64, is_quiet: bool) {
        let scatter = &mut self.scatter;
        scatter.latest = sums.inner_variance();
        // A burst that was taken for a disturbance must not open the gate to the next.
        if is_quiet && (!self.has_passed_gate || self.widest.is_some() || self.bursts.run.is_some())
        {
            let clipped = smaller(scatter.latest, LARGEST_TERM * (scatter.variance + of_mean));
            scatter.blocks = smaller(scatter.blocks + 1.0, SCATTER_MEMORY_BLOCKS);
            scatter.variance += (clipped - scatter.variance) / scatter.blocks;
        }
    }

    /// The usual white level has changed by `factor`, which is only a guess for the scatter.
    pub(crate) fn rescale(&mut self, factor: f64) {
        (self.scatter.variance, self.scatter.blocks) =
            (smaller(self.scatter.variance * factor, 1e130), 0.0);
    }

    /// Outliers that are in, as after a bad start or a storm, widen the scatter enough to stay in. So it is
    /// checked from time to time, and at every block while it is young, against a measure that owes nothing to the gate.
    #[inline]
    pub(crate) fn is_audit_due(&self, block_index: u64) -> bool {
        block_index < AUDIT_BLOCKS
            || self.scatter.blocks < SCATTER_MEMORY_BLOCKS
            || block_index.is_multiple_of(AUDIT_BLOCKS)
    }

    /// The core of the recent readings, if the gate has been letting outliers in.
    #[cold]
    pub(crate) fn audit(&self, block_index: u64, settings: &Settings) -> Option<Core> {
        // 5 % of outliers at 7σ make the variance three times as large.
        let is_wider = |variance: f64, than: f64| variance > 3.0 * than;
        let (threshold, limits) = (settings.squared_threshold(), &self.limits);
        if settings.gate.is_none()
            || settings
                .known_scatter()
                .is_some_and(|known| !is_wider(limits.usual, known))
        {
            return None;
        }
        // At first they may have passed for walk too.
        let for_level = if block_index < AUDIT_BLOCKS {
            limits.for_level
        } else {
            0.0
        };
        let core = Core::among_outliers(&self.recent, threshold, limits.for_scatter + for_level)?;
        is_wider(limits.usual + for_level / threshold, core.variance).then_some(core)
    }
}
