//! The doubts that an engine's parts give rise to.

use core::f64::consts::TAU;

use num_traits::Float;

use super::engine::Engine;
use super::estimate::Status;
use crate::doubt::{Doubt, DoubtKind};
use crate::estimator::noise::check::{NoiseCheck, NoiseVerdict};
use crate::estimator::noise::trend::Faults;
use crate::estimator::settings::Method;
use crate::estimator::tuning::{
    LEAST_OUTLIERS, OUTLIER_SHARE, QUIETEST_RATIO, TOO_QUIET_RATIO, WARM_UP_READINGS,
};
use crate::numeric::math::sqrt;

/// M2's angular frequency, in rad/s, by which a tide's phase becomes a time.
const M2_RAD_PER_S: f64 = TAU / 44_714.0;

impl Engine {
    /// What the trend shows, and whether it could tell a tide from none.
    pub(crate) fn faults(&self) -> (Faults, bool) {
        let held = self
            .screen
            .history
            .newest_first()
            .take(self.screen.history.held);
        self.noise.faults(held.rev(), &self.settings)
    }

    /// Every doubt that does not depend on the readings having ended, given the `check` that counts and its time.
    pub(crate) fn doubts(
        &self,
        check: Option<(NoiseCheck, f64)>,
    ) -> impl Iterator<Item = Doubt> + use<> {
        let Self {
            screen,
            noise,
            settings,
            counts,
            ..
        } = self;
        let now = |kind, size| Doubt::new(kind, size, self.last_time_s);
        let (mut faults, _) = self.faults();
        if faults.clock.is_some() && faults.tide[1] != 0.0 {
            // The shift explains them.
            faults.tide = [0.0; 2];
        }
        let tide = match faults.tide {
            [0.0, 0.0] => None,
            [excess, 0.0] if (excess + 1.0).abs() < 0.3 => Some((DoubtKind::NoTide, 1.0 + excess)),
            [excess, 0.0] => Some((DoubtKind::TideScale, 1.0 + excess)),
            [excess, lead_s] => {
                let lag = Float::atan2(-lead_s * M2_RAD_PER_S, 1.0 + excess);
                Some((DoubtKind::TideOutOfPhase, lag / M2_RAD_PER_S / 3600.0))
            }
        };
        let (filled, wild, is_gated) = (
            screen.fills.found,
            screen.wild_shots,
            settings.gate.is_some(),
        );
        let share = wild as f64 / (counts.total() - counts.of(Status::Missing)) as f64;
        let (filled, used) = if is_gated {
            (filled, 0)
        } else {
            (None, wild + filled.map_or(0, |(_, count)| count))
        };
        let is_constant =
            !screen.fills.has_varied() && screen.fills.readings >= WARM_UP_READINGS as u64;
        // A forecast that lags a drift makes the readings lean too.
        let skewness = screen
            .skew
            .found()
            .filter(|skewness| skewness * faults.drift <= 0.0);
        let noisier = check.filter(|(check, _)| check.verdict() == NoiseVerdict::Noisier);
        [
            (is_gated && wild >= LEAST_OUTLIERS && share > OUTLIER_SHARE)
                .then(|| now(DoubtKind::Outliers, share)),
            (used > 0).then(|| now(DoubtKind::OutliersUsed, used as f64)),
            skewness.map(|skewness| now(DoubtKind::Skewed, skewness)),
            filled.map(|(time_s, count)| Doubt::new(DoubtKind::Filled, count as f64, time_s)),
            noise
                .floor
                .too_quiet_s
                .filter(|_| !is_constant)
                .map(|time_s| {
                    Doubt::new(
                        DoubtKind::TooQuiet,
                        sqrt(QUIETEST_RATIO * TOO_QUIET_RATIO),
                        time_s,
                    )
                }),
            (faults.drift != 0.0)
                .then(|| Doubt::new(DoubtKind::Drift, faults.drift * 86_400.0, faults.time_s)),
            faults
                .clock
                .map(|[time_s, by_s]| Doubt::new(DoubtKind::ClockShift, by_s / 3600.0, time_s)),
            self.wild_stamp.map(|(row, [time_s, by_s])| {
                Doubt::new(DoubtKind::WildStamp, by_s, time_s).in_row(row)
            }),
            tide.map(|(kind, size)| Doubt::new(kind, size, faults.time_s)),
            self.check_cycle()
                .err()
                .map(|_| now(DoubtKind::WrongCycle, self.cycle.seen_s())),
            noisier.map(|(check, time_s)| {
                Doubt::new(DoubtKind::Noisier, check.variance_ratio(), time_s)
            }),
            screen
                .is_unsettled()
                .then(|| now(DoubtKind::Unsettled, sqrt(screen.steps.suspected))),
            (settings.method == Method::Calibrated && settings.noise.q2() == 0.0)
                .then(|| now(DoubtKind::NoWalk, 0.0)),
            self.huge_step
                .map(|[time_s, size]| Doubt::new(DoubtKind::HugeStep, size, time_s)),
            is_constant.then(|| now(DoubtKind::Constant, screen.fills.last)),
        ]
        .into_iter()
        .flatten()
    }
}
