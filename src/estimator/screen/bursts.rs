//! Telling a burst of outliers from a disturbance, in which all readings move.
//!
//! A count rises with each reading beyond the gate, and falls twice as fast with each
//! within it. Outliers leave most readings where they were, so the count soon returns to zero. How
//! often such bursts come, and how high they reach, is learnt. Their heights are taken as geometric, and
//! a count that they would reach less often than `DISTURBANCE_CHANCE` is a disturbance.

use crate::estimator::tuning::{BURST_MEMORY_READINGS, DISTURBANCE_CHANCE, RECENT_READINGS};
use crate::numeric::math::{ceil, coarse, ln, smaller};

/// Three readings are the fewest that have a median.
pub(crate) const LEAST_DISTURBANCE: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Bursts {
    /// Fading sums: of readings, of bursts, and of their heights.
    pub(crate) sums: [f64; 3],
    pub(crate) run: Option<Run>,
}

/// The readings since the count was last zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Run {
    pub(crate) readings: usize,
    pub(crate) count: usize,
    pub(crate) height: usize,
    /// The height from which it is a disturbance.
    pub(crate) limit: usize,
}

impl Run {
    pub(crate) const fn is_disturbance(&self) -> bool {
        self.height >= self.limit
    }
}

impl Bursts {
    /// Takes a reading beyond the gate, or one that follows one.
    #[cold]
    pub(crate) fn count(&mut self, is_beyond_gate: bool) {
        let mut run = self.run.unwrap_or_else(|| Run {
            limit: self.limit(),
            ..Run::default()
        });
        run.readings = (run.readings + 1).min(usize::from(u16::MAX));
        run.count = if is_beyond_gate {
            (run.count + 1).min(2 * run.limit)
        } else {
            run.count.saturating_sub(2)
        };
        run.height = run.height.max(run.count);
        self.run = (run.count > 0).then_some(run);
        // One that passed the limit by little and then ended was a burst after all.
        if run.count == 0 && run.height < 2 * run.limit {
            let [readings, bursts, heights] = self.sums;
            self.sums = [readings, bursts + 1.0, heights + run.height as f64].map(coarse);
        }
    }

    /// Counts so many more `readings`, and forgets accordingly.
    #[inline]
    pub(super) fn pass(&mut self, readings: f64) {
        let fade = BURST_MEMORY_READINGS / (BURST_MEMORY_READINGS + readings);
        self.sums[0] += readings;
        // A burst long ago is forgotten outright, before its sum becomes a slow subnormal number.
        self.sums = self
            .sums
            .map(|sum| if sum > 1e-6 { coarse(sum * fade) } else { 0.0 });
    }

    fn limit(&self) -> usize {
        let [readings, bursts, heights] = self.sums;
        let (rate, going_on) = (
            smaller(bursts / readings, 1.0),
            (heights - bursts) / (heights + 1.0),
        );
        if going_on <= 0.0 {
            return LEAST_DISTURBANCE;
        }
        (ceil(1.0 + ln(DISTURBANCE_CHANCE / rate) / ln(going_on)) as usize)
            .clamp(LEAST_DISTURBANCE, RECENT_READINGS)
    }
}
