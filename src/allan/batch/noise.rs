//! Power-law noise types, and telling them apart.

use alloc::vec::Vec;

use crate::numeric::math;
use crate::numeric::stats::Moments;

/// The fewest pairs of neighbouring windows whose correlation is worth reading.
const FEWEST_PAIRS: usize = 30;

/// A long record is sampled in this many evenly spread runs of windows. That fixes the correlation
/// to about 0.01, far finer than the types differ.
const RUNS: usize = 32;
const RUN_LENGTH: usize = 256;

/// The noise that dominates at some τ, by the power α in the readings' spectrum, S(f) ∝ f^α.
///
/// It decides how alike neighbouring terms are, and so how wide an interval is.
///
/// # Identification
///
/// The type comes from the lag-1 autocorrelation of the means of abutting windows (W. J. Riley and
/// C. A. Greenhall, *Power law noise identification using the lag 1 autocorrelation*, 2004). The
/// two phase noises narrow an interval severalfold, so they are accepted only if the correlation
/// is three standard errors below zero. Noise steeper than a random walk counts as one.
///
/// The method needs 30 pairs of windows. A longer τ falls back on the longest octave τ that has
/// them (or on white noise at one cycle). It takes the reddest of three types: the one found there,
/// the one that the curve's slope from there suggests, and white.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoiseType {
    /// α = 2: each reading's error is undone by the next. The Allan deviation falls as 1/τ.
    WhitePhase,
    /// α = 1. The Allan deviation falls almost as 1/τ.
    FlickerPhase,
    /// α = 0: independent readings, a clock's "white frequency". It falls as 1/√τ.
    White,
    /// α = −1. The Allan deviation is flat.
    Flicker,
    /// α = −2. The Allan deviation rises as √τ.
    RandomWalk,
}

impl NoiseType {
    pub(super) const fn alpha(self) -> i32 {
        match self {
            Self::WhitePhase => 2,
            Self::FlickerPhase => 1,
            Self::White => 0,
            Self::Flicker => -1,
            Self::RandomWalk => -2,
        }
    }

    /// NaN, which a constant record gives, is white.
    fn nearest(alpha: f64) -> Self {
        match math::round(alpha) as i32 {
            2.. => Self::WhitePhase,
            1 => Self::FlickerPhase,
            0 => Self::White,
            -1 => Self::Flicker,
            ..=-2 => Self::RandomWalk,
        }
    }

    fn or_redder(self, other: Self) -> Self {
        core::cmp::min_by_key(self, other, |noise_type| noise_type.alpha())
    }

    pub(super) fn no_bluer_than_white(self) -> Self {
        self.or_redder(Self::White)
    }

    /// The type to assume at a τ `tau_ratio` times longer, with `variance_ratio` times the variance.
    pub(super) fn carried_on(self, tau_ratio: f64, variance_ratio: f64) -> Self {
        // From white noise on, the variance goes as τ^(−α−1).
        let slope = math::ln(variance_ratio) / math::ln(tau_ratio);
        self.or_redder(Self::nearest(-slope - 1.0))
            .no_bluer_than_white()
    }
}

/// The type of `count` abutting windows, or `None` if they are too few. `level` gives a window's
/// mean, to any fixed scale, or `None` for a gap.
pub(super) fn identify(count: usize, level: impl Fn(usize) -> Option<f64>) -> Option<NoiseType> {
    let levels = sample(count, level);
    let direct = Correlation::of(&levels)?;
    if direct.delta() < 0.25 {
        let significant = direct.lag_one < -3.0 / math::sqrt(direct.pairs as f64);
        let alpha = if significant {
            -2.0 * direct.delta()
        } else {
            0.0
        };
        return Some(NoiseType::nearest(alpha));
    }
    // The method holds for stationary series only. Differencing raises α by 2.
    let steps: Vec<_> = levels
        .windows(2)
        .map(|pair| Some(pair[1]? - pair[0]?))
        .collect();
    let alpha = -2.0 * Correlation::of(&steps)?.delta() - 2.0;
    Some(NoiseType::nearest(alpha).no_bluer_than_white())
}

fn sample(count: usize, level: impl Fn(usize) -> Option<f64>) -> Vec<Option<f64>> {
    if count <= RUNS * RUN_LENGTH {
        return (0..count).map(level).collect();
    }
    let mut levels = Vec::with_capacity(RUNS * (RUN_LENGTH + 1));
    for start in (0..RUNS).map(|run| run * (count / RUNS)) {
        levels.extend((start..start + RUN_LENGTH).map(&level));
        levels.push(None);
    }
    levels
}

struct Correlation {
    lag_one: f64,
    pairs: usize,
}

impl Correlation {
    fn of(series: &[Option<f64>]) -> Option<Self> {
        let moments: Moments = series.iter().flatten().copied().collect();
        let (mean, variance) = (moments.mean, moments.squares / moments.count as f64);
        let (pairs, products) = series
            .windows(2)
            .filter_map(|pair| Some((pair[0]? - mean) * (pair[1]? - mean)))
            .fold((0, 0.0), |(pairs, sum), product| (pairs + 1, sum + product));
        (pairs >= FEWEST_PAIRS).then(|| Self {
            lag_one: (products / pairs as f64 / variance).clamp(-1.0, 1.0),
            pairs,
        })
    }

    /// The order δ of a fractionally integrated process with this correlation; α = −2δ.
    fn delta(&self) -> f64 {
        self.lag_one / (1.0 + self.lag_one)
    }
}
