//! The doubts that an engine's parts give rise to.

use super::blocks::block_s;
use super::engine::Engine;
use super::estimate::Status;
use super::noise::check::{NoiseCheck, NoiseVerdict};
use super::noise::trend::{Faults, WrongTide};
use super::running::Running;
use super::screen::changes::Movement;
use super::settings::Method;
use super::tuning::{
    HISTORY_BLOCKS, MISTAKE_TOLERANCE, OUTLIER_SHARE, QUIETEST_RATIO, TOO_QUIET_RATIO,
    WARM_UP_READINGS,
};
use crate::doubt::{Doubt, DoubtKind};
use crate::numeric::math::sqrt;
use crate::numeric::stamps::WildStamp;

/// Outliers are named only if there are more of them than a warm-up rejects by chance.
const LEAST_OUTLIERS: u64 = 5;

impl Engine {
    pub(crate) fn faults(&self) -> Faults {
        self.running()
            .map(|running| running.trend.faults())
            .unwrap_or_default()
    }

    pub(crate) fn noise_check(&self) -> Option<NoiseCheck> {
        self.running()?.noise.checker?.check()
    }

    /// Every doubt that does not depend on the readings having ended. A record's `worst` check of the noise, with
    /// its time, takes the place of the latest.
    pub(crate) fn doubts(
        &self,
        worst: Option<(NoiseCheck, f64)>,
    ) -> impl Iterator<Item = Doubt> + use<> {
        let Self {
            fills,
            settings,
            counts,
            ..
        } = self;
        let (running, faults) = (self.running(), self.faults());
        let now = |kind, size| Doubt::new(kind, size, self.last_time_s);
        let (outliers, is_gated) = (
            running.map_or(0, |running| running.outliers.count),
            settings.gate.is_some(),
        );
        let share = outliers as f64 / (counts.total() - counts.of(Status::Missing)) as f64;
        let would_leave_out = outliers + fills.found;
        let two_levels = running.and_then(|running| running.two_levels.levels());
        let is_constant = !fills.has_varied() && fills.readings >= WARM_UP_READINGS as u64;
        // A forecast that lags a drift makes the readings lean too.
        let skewness = running.and_then(|running| running.skew.found());
        let skewness =
            skewness.filter(|skewness| skewness * faults.drift <= 0.0 && two_levels.is_none());
        let too_quiet_s = running.and_then(|running| running.noise.floor.too_quiet_s);
        let check = worst.or(self.noise_check().map(|check| (check, self.last_time_s)));
        let noisier = check.filter(|(check, _)| check.verdict() == NoiseVerdict::Noisier);
        let change = self.last_change();
        [
            two_levels
                .map(|(lower, upper)| now(DoubtKind::TwoLevels, lower).with_other_size(upper)),
            (is_gated
                && outliers >= LEAST_OUTLIERS
                && share > OUTLIER_SHARE
                && two_levels.is_none())
            .then(|| now(DoubtKind::Outliers, share)),
            (!is_gated && would_leave_out > 0)
                .then(|| now(DoubtKind::OutliersUsed, would_leave_out as f64)),
            skewness.map(|skewness| now(DoubtKind::Skewed, skewness)),
            (is_gated && fills.found > 0)
                .then(|| Doubt::new(DoubtKind::Filled, fills.found as f64, fills.found_s)),
            too_quiet_s.filter(|_| !is_constant).map(|time_s| {
                Doubt::new(
                    DoubtKind::TooQuiet,
                    sqrt(QUIETEST_RATIO * TOO_QUIET_RATIO),
                    time_s,
                )
            }),
            (faults.drift != 0.0).then(|| now(DoubtKind::Drift, faults.drift * 86_400.0)),
            faults
                .clock
                .map(|shift| Doubt::new(DoubtKind::ClockShift, shift.by_s / 3600.0, shift.time_s)),
            self.wild_stamp.map(WildStamp::doubt),
            faults.tide.map(tide_doubt),
            self.check_cycle()
                .err()
                .map(|_| now(DoubtKind::WrongCycle, self.cycle.seen_s())),
            noisier.map(|(check, time_s)| {
                Doubt::new(DoubtKind::Noisier, check.variance_ratio(), time_s)
            }),
            running
                .filter(|running| running.is_unsettled())
                .map(|running| now(DoubtKind::Unsettled, sqrt(running.suspected))),
            (settings.method == Method::Calibrated && settings.noise.q2() == 0.0)
                .then(|| now(DoubtKind::NoWalk, 0.0)),
            running
                .and_then(|running| running.huge_step)
                .map(|step| Doubt::new(DoubtKind::HugeStep, step.size, step.onset_s)),
            is_constant.then(|| now(DoubtKind::Constant, fills.last)),
            // A fixed walk does not fit a change, and its innovations have said so.
            change
                .filter(|_| settings.method == Method::Calibrated)
                .map(|change| change.doubt(DoubtKind::Misfit)),
            change.map(|change| change.doubt(DoubtKind::Changed)),
        ]
        .into_iter()
        .flatten()
    }

    /// The latest change that can no longer prove to be a step.
    fn last_change(&self) -> Option<Movement> {
        let Running { changes, .. } = self.running()?;
        let window_s = HISTORY_BLOCKS as f64 * block_s(self.settings.cycle_s());
        let is_settled = self.last_time_s - changes.noticed_s > window_s;
        changes.under_way().filter(|_| is_settled).or(changes.last)
    }
}

fn tide_doubt(tide: WrongTide) -> Doubt {
    let scale = 1.0 + tide.excess;
    let (kind, size) = match tide.lead_s {
        0.0 if scale.abs() < MISTAKE_TOLERANCE => (DoubtKind::NoTide, scale),
        0.0 => (DoubtKind::TideScale, scale),
        _ => (
            DoubtKind::TideOutOfPhase,
            tide.scale_and_shift_s().1 / 3600.0,
        ),
    };
    Doubt::new(kind, size, tide.time_s)
}
