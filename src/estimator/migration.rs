//! From format version 1 to today's state.
//!
//! The recursion, the counts and the noise check carry over as they are. Version 1 had another gate,
//! so the screen is started from that gate's level and scatter, and is then shown the readings that
//! the gate had yet to decide on.

use super::engine::Engine;
use super::stored::Mirror;
use crate::blocks::Shot;
use crate::checkpoint::common::{Qpn, Sample};
use crate::checkpoint::{version_1, version_2};
use crate::error::Error;
use crate::level::Level;
use crate::screen::judge::Verdict;
use crate::settings::{Method, QpnStart, Settings};
use crate::stats::Moments;

/// Version 1's gate took the QPN estimate to be as good as the mean of so many readings.
const QPN_WORTH_IN_READINGS: f64 = 64.0;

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
    let mut engine = Engine::load(settings, &state);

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
        // The recursion has had these readings already.
        let fixed = engine.fixed.clone();
        let verdict = engine.judge(
            Shot {
                time_s,
                value,
                weight: 1.0,
            },
            value,
            0.0,
        )?;
        engine.fixed = fixed;
        if verdict == Verdict::Step {
            engine.restart_fixed()?;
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
