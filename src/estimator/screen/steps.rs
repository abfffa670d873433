//! The search for a change point in the last blocks, and the confirmation of a step.
//!
//! For each block as the onset, the level that the filter forecast for it is compared with the level
//! that a backward filter finds from it and those after. The two are independent, so their variances
//! add: this is the likelihood-ratio test for a step in a random walk.

use super::history::History;
use super::outliers::Outliers;
use crate::error::Error;
use crate::estimator::level::{Average, Level};
use crate::estimator::noise::measured::{Entry, MeasuredNoise};
use crate::estimator::noise::walk::WalkBelief;
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{
    CUSUM_ALLOWANCE, CUSUM_CALM, CUSUM_CAP, CUSUM_LIMIT, DRIFT_MEMORY_SPANS, HISTORY_BLOCKS,
    LEAST_PATIENCE_BLOCKS, LULL_VARIANCE_RATIO, ONSET_BLOCKS, SAME_LEVEL_SIGMAS,
    STEADY_VARIANCE_RATIO, STEP_BLOCKS, STEP_S, STEP_SIGNIFICANCE, SUSPECT_SIGNIFICANCE,
    TREND_SPAN_S,
};
use crate::numeric::math::{larger, smaller, sqrt, square};
use crate::numeric::stats;

/// A step that is confirmed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ChangePoint {
    /// The time of its first reading: exact for a large step, and to a block or so otherwise.
    pub(crate) onset_s: f64,
    /// The blocks from it on.
    pub(crate) blocks: usize,
    pub(crate) before: Level,
    pub(crate) jump: f64,
}

/// The likeliest change point.
#[derive(Clone, Copy, Debug, Default)]
struct Suspect {
    blocks: usize,
    before: Level,
    jump: f64,
    /// The jump over its standard error, squared.
    squared_score: f64,
    has_lasted: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Steps {
    /// For a rise and for a fall.
    pub(crate) cusums: [f64; 2],
    /// For how long the blocks have mostly been beyond the threshold.
    pub(crate) far_s: f64,
    /// The square of a step that is suspected, or zero.
    pub(crate) suspected: f64,
    /// When readings last began to be far from the forecast, after a calm.
    pub(crate) far_since_s: Option<f64>,
}

impl Steps {
    #[inline]
    pub(crate) fn is_calm(&self) -> bool {
        larger(self.cusums[0], self.cusums[1]) < CUSUM_CALM
    }

    #[inline]
    pub(super) fn is_alarmed(&self) -> bool {
        larger(self.cusums[0], self.cusums[1]) > CUSUM_LIMIT
    }

    /// Adds a block's innovation to the CUSUM, and gives it, in σ.
    #[inline]
    pub(super) fn accumulate(&mut self, entry: &Entry, white_scale: f64) -> f64 {
        let Entry {
            block,
            density,
            forecast: [level, variance],
        } = *entry;
        let score = (block.mean - level)
            / sqrt(density * larger(white_scale, 1.0) / block.weight_s + variance);
        let [rise, fall] = self.cusums;
        self.cusums = [rise + score, fall - score]
            .map(|sum| smaller(larger(sum - CUSUM_ALLOWANCE, 0.0), CUSUM_CAP));
        score
    }

    #[inline]
    pub(super) fn count_time(&mut self, is_far: bool, length_s: f64) {
        self.far_s = larger(self.far_s + if is_far { length_s } else { -length_s }, 0.0);
    }

    /// The step that the `history` confirms, if any.
    #[cold]
    pub(super) fn confirm(
        &mut self,
        history: &History,
        outliers: &Outliers,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> Result<Option<ChangePoint>, Error> {
        let (density, usual) = (noise.density(settings), noise.white.usual());
        let mut densities = [0.0; HISTORY_BLOCKS];
        let count = densities
            .iter_mut()
            .zip(history.newest_first())
            .map(|(slot, entry)| *slot = entry.density)
            .count();
        // A lull in a storm is no calm, nor are blocks that agree while their readings shake. The bound
        // lets the end of an earthquake count as one.
        let lasting = larger(
            stats::median(&mut densities[..count]).unwrap_or(0.0),
            usual * outliers.shaking_at_least(),
        )
        .clamp(density, LULL_VARIANCE_RATIO * density);
        let suspect = search(
            history,
            lasting,
            usual,
            &noise.walk(settings),
            noise.trend.drift(),
        )?;
        let block_at = |age: usize| {
            history
                .newest_first()
                .nth(age)
                .map(|entry| entry.block)
                .unwrap_or_default()
        };

        let passes = |sigmas: f64| suspect.squared_score > square(sigmas) * noise.white.caution();
        // The time-out: readings that keep away from the forecast are followed, steady or not.
        let is_timed_out = self.far_s
            > larger(
                settings.patience_s(),
                LEAST_PATIENCE_BLOCKS * block_at(0).length_s,
            );
        if !(is_timed_out || (suspect.has_lasted && passes(STEP_SIGNIFICANCE))) {
            if passes(SUSPECT_SIGNIFICANCE) {
                self.suspected = square(suspect.jump);
            }
            return Ok(None);
        }
        let Suspect {
            blocks,
            before,
            jump,
            ..
        } = suspect;
        let first = block_at(blocks.saturating_sub(1));
        // The first far readings were left out, so they lie between this block and the one before.
        let earlier_s = history
            .newest_first()
            .nth(blocks)
            .map_or(first.start_s(), |entry| entry.block.end_s);
        let near = earlier_s - ONSET_BLOCKS * first.length_s..first.end_s;
        let onset_s = match self.far_since_s {
            Some(since_s) if near.contains(&since_s) => since_s,
            _ => (first.start_s() + settings.cycle_s()).min(first.end_s),
        };
        Ok(Some(ChangePoint {
            onset_s,
            blocks,
            before,
            jump,
        }))
    }
}

/// Goes back from the newest block for as long as they share a level, if they have the white
/// `density` of now. `usual` is the density of quiet times, and `drift` is in µGal/s.
#[inline(never)]
fn search(
    history: &History,
    density: f64,
    usual: f64,
    walk: &WalkBelief,
    drift: f64,
) -> Result<Suspect, Error> {
    let q2 = walk.cautious_q2;
    // A filter's variance goes with √Q₂.
    let caution = if walk.q2 > 0.0 {
        sqrt(q2 / walk.q2)
    } else {
        1.0
    };
    let (mut best, mut best_merit) = (Suspect::default(), 0.0);
    let (mut backward, mut misfit, mut length_s) = (None::<Level>, 0.0, 0.0);
    let newest_s = history
        .newest_first()
        .next()
        .map_or(0.0, |entry| entry.block.end_s);
    let [mut weight_s, mut mean, mut squares] = [0.0; 3];
    for (earlier, entry) in history.newest_first().enumerate() {
        let block = entry.block;
        let mirrored = Average {
            end_s: -block.start_s(),
            ..block.with_density(walk.white_in(density, block.length_s))
        };
        let level = match backward {
            None => Level::first(mirrored, q2),
            Some(later) => {
                let (level, innovation) = later.absorb(mirrored, q2)?;
                if innovation.squared_score() > square(SAME_LEVEL_SIGMAS) {
                    break;
                }
                misfit += innovation.squared_score();
                level
            }
        };
        backward = Some(level);
        (length_s, weight_s) = (length_s + block.length_s, weight_s + block.weight_s);
        let offset = block.mean - mean;
        mean += offset * (block.weight_s / weight_s);
        squares += block.weight_s * offset * (block.mean - mean) * f64::from(earlier > 0);

        let before = entry.before();
        let jump = level.value - before.value;
        let merit = square(jump) / (level.variance + before.variance * caution);
        if merit < best_merit {
            continue;
        }
        let (blocks, freedom) = (earlier + 1, earlier.max(1) as f64);
        let per_block = blocks as f64 / weight_s;
        let steady = usual * per_block + q2 * (newest_s - block.start_s()) / 6.0;
        let unsteady = larger(
            squares / freedom * per_block - STEADY_VARIANCE_RATIO * steady,
            0.0,
        );
        // A few blocks may agree by chance just as the noise rises, so their mean is less sure than it looks.
        let unsure = density / weight_s * (HISTORY_BLOCKS as f64 / blocks as f64 - 1.0);
        // Each of the two levels lags a drift by as long as its filter remembers.
        let lag_s = larger(
            before.variance / larger(walk.q2, usual / square(DRIFT_MEMORY_SPANS * TREND_SPAN_S)),
            0.0,
        ) + length_s / 2.0;
        let variance = square(drift * lag_s)
            + unsure
            + level.variance * larger(misfit / freedom, 1.0)
            + before.variance * caution
            + unsteady;
        best_merit = merit;
        best = Suspect {
            blocks,
            before,
            jump,
            squared_score: square(jump) / variance,
            has_lasted: blocks >= STEP_BLOCKS && length_s >= STEP_S,
        };
    }
    Ok(best)
}
