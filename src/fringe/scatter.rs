//! How much one shot scatters, pooled over as many cycles as agree on it.
//!
//! One cycle's residuals give a variance with few degrees of freedom ν. As weights, such variances
//! raise the variance of a mean by ν/(ν − 2) or more, so they are pooled. A pool is given up as
//! soon as the later cycles contradict it, so that σ follows a change of the noise.

use num_traits::Float;

use crate::numeric::stats::variance_ratio_at;

/// The cycles that each pool remembers. The first is the newest cycle alone.
const MEMORIES: [f64; 3] = [1.0, 8.0, 128.0];
/// A variance contradicts a pool if it is as rare as a normal variable of so many σ.
const CONTRADICTION: f64 = 4.0;

/// An estimate of a variance, as a sum of squares and its degrees of freedom.
#[derive(Clone, Copy, Debug, Default)]
struct Pool {
    squares: f64,
    freedom: f64,
}

impl Pool {
    fn variance(self) -> f64 {
        self.squares / self.freedom
    }

    fn contradicts(self, longer: Self) -> bool {
        let [low, high] =
            [-CONTRADICTION, CONTRADICTION].map(|z| variance_ratio_at(self.freedom, z));
        !(low..=high).contains(&(self.variance() / longer.variance()))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Scatter([Pool; MEMORIES.len()]);

impl Scatter {
    /// Takes a cycle's estimate of a shot's variance in units of the fringe's amplitude,
    /// and gives the pooled standard deviation.
    ///
    /// That is widened by Student's 95 % point over the normal one, a ratio which is 1/(1 − 1.2/ν)
    /// to 1 % from ν = 4 up, and 6.5 at ν = 1.
    pub(super) fn add(&mut self, variance: f64, freedom: f64) -> f64 {
        let squares = variance * freedom;
        let mut shorter = Pool { squares, freedom };
        for (pool, memory) in self.0.iter_mut().zip(MEMORIES) {
            if !shorter.contradicts(*pool) {
                let kept = 1.0 - 1.0 / memory;
                shorter = Pool {
                    squares: kept * pool.squares + squares,
                    freedom: kept * pool.freedom + freedom,
                };
            }
            *pool = shorter;
        }
        Float::sqrt(shorter.variance()) / (1.0 - 1.2 / shorter.freedom.max(1.42))
    }
}
