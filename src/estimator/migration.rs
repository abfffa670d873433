//! From the older format versions to today's state.

use super::engine::Engine;
use super::mirror::Mirror;
use crate::checkpoint::common::{Qpn, Sample};
use crate::checkpoint::{version_1, version_2, version_3};
use crate::error::Error;
use crate::estimator::blocks::Shot;
use crate::estimator::level::Level;
use crate::estimator::settings::{Method, QpnStart, Settings};
use crate::estimator::tuning::DISTURBANCE_READINGS;
use crate::numeric::math::{coarse, square};
use crate::numeric::stats::Moments;

/// Version 1's gate took the QPN estimate to be as good as the mean of so many readings.
const QPN_WORTH_IN_READINGS: f64 = 64.0;

/// What version 3 adds to a `state` of version 2, which carries over as it is. What it never watched
/// for, such as a drift, starts from nothing.
pub(super) fn additions_to(state: &version_2::State) -> version_3::Additions {
    let (repeats, control) = (state.repeats, state.run.last_control.unwrap_or(0.0));
    let running = state.running.map(|running| {
        let (progress, scatter) = (running.progress, running.scatter);
        let mut more = version_3::Running {
            control,
            controls: [control; 24],
            recent_len: 4,
            ..Default::default()
        };
        for (age, slot) in more.recent[0][..4].iter_mut().enumerate() {
            *slot = (scatter.recent[(scatter.oldest + age) % 4] - running.sums.centre)
                .clamp(-1e62, 1e62);
        }
        // Unrest goes on as a disturbance, in a gate that is as wide as the last block showed.
        let [limit, _] = DISTURBANCE_READINGS;
        let run = version_3::Run {
            readings: 4,
            count: limit,
            height: 2 * limit,
            limit,
        };
        more.bursts.run = progress.is_unrest.then_some(run);
        more.widest = progress
            .is_unrest
            .then(|| coarse(scatter.latest.min(1e140)));
        more
    });
    version_3::Additions {
        cycle_squares_s2: square(state.cycle.sum_s) / state.cycle.steps.max(1) as f64,
        fills: version_3::Fills {
            lines: [repeats.repeats, repeats.run],
            ..Default::default()
        },
        warm_up_controls: Some([control; 16]),
        running,
        ..Default::default()
    }
}

/// The recursion, the counts and the noise check carry over as they are. Version 1 had another gate, so
/// the screen is started from that gate's level and scatter, and is then shown the readings that the gate
/// had yet to decide on.
pub(super) fn from_version_1(settings: Settings, old: &version_1::State) -> Result<Engine, Error> {
    // Version 1 stored the calibrated recursion in the fields of the QPN one.
    let (gate, qpn, monitor) = (&old.gate, old.recursion, old.monitor);
    let calibrated = version_2::Calibrated {
        datum: qpn.datum,
        above_datum: qpn.state[1],
        variance: qpn.covariance[1],
    };
    let sums = [monitor.weights, monitor.squared_weights, monitor.ratios];
    let state = version_2::State {
        run: old.run,
        calibrated: (qpn.taken > 0).then_some((calibrated, qpn.latest.time_s)),
        qpn,
        checker: version_2::Checker {
            sums,
            ..Default::default()
        },
        ..Default::default()
    };
    let mut engine = Engine::load(settings, &state, &additions_to(&state));

    let mut decided_s = f64::NEG_INFINITY;
    if let Some(mut latest) = engine.fixed.level().filter(|_| !gate.is_starting) {
        let scatter = settings
            .gate
            .map_or(reading_variance(&settings, &qpn), |_| gate.scatter_variance);
        if let Method::Qpn(_) = settings.method {
            latest.variance = scatter / QPN_WORTH_IN_READINGS;
        }
        let level: Level = gate.alarm.map_or(latest, |alarm| alarm.before.mirror());
        engine.start_from(level, scatter);
        // In an alarm the next readings cannot serve to measure the noise.
        engine.noise.is_guess &= gate.alarm.is_none();
        engine.set_limits();
        decided_s = level.time_s;
    }
    let window = gate.window[..gate.window_len]
        .iter()
        .map(|(sample, _)| sample);
    for &Sample { time_s, value } in window.filter(|sample| sample.time_s > decided_s) {
        // The recursion has had these readings already, and only a step may change it.
        let (fixed, step) = (engine.fixed.clone(), engine.last_step);
        let shot = Shot {
            time_s,
            value,
            control: old.run.last_control.unwrap_or(0.0),
            weight: 1.0,
        };
        engine.judge(shot, value, settings.cycle_s())?;
        if engine.last_step == step {
            engine.fixed = fixed;
        }
    }
    Ok(engine)
}

fn reading_variance(settings: &Settings, old: &Qpn) -> f64 {
    match settings.method {
        Method::Qpn(QpnStart::Given {
            reading_variance, ..
        }) => reading_variance,
        Method::Qpn(_) => old
            .measured_variance
            .unwrap_or(Mirror::<Moments>::mirror(old.lead_in).variance()),
        _ => settings.noise.white_variance(),
    }
}
