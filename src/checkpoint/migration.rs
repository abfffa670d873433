//! From format version 1 to today's state.
//!
//! The recursion, the counts and the noise check carry over as they are. Version 1 had another gate,
//! so the screen is started from that gate's level and scatter, and is then shown the readings that
//! the gate had yet to decide on.

use super::settings::Settings;
use super::state::State;
use super::version_1;
use crate::error::Error;
use crate::recursion::calibrated::SavedCalibrated;
use crate::recursion::chosen::{Method, Recursion, SavedRecursion};
use crate::recursion::qpn::{QpnStart, SavedQpn};
use crate::recursion::sample::{Level, Sample};
use crate::screen::block::Shot;
use crate::screen::judge::Screen;
use crate::screen::learner::SavedLearner;
use crate::screen::state::Verdict;

/// Version 1's gate took the QPN estimate to be as good as the mean of so many readings.
const QPN_WORTH_IN_READINGS: f64 = 64.0;

pub(super) fn from_version_1(settings: &Settings, old: &version_1::State) -> Result<State, Error> {
    let (gate, mut run) = (&old.gate, old.run);
    let mut recursion =
        Recursion::load(settings.noise, recursion_of(settings.method, old.recursion));
    let mut screen = Screen::new(settings.setup());

    let mut decided_s = f64::NEG_INFINITY;
    if let Some(latest) = recursion.level().filter(|_| !gate.is_starting) {
        let scatter = match settings.gate {
            Some(_) => gate.scatter_variance,
            None => reading_variance(settings, &old.recursion),
        };
        let latest = match settings.method {
            Method::Qpn(_) => Level {
                variance: scatter / QPN_WORTH_IN_READINGS,
                ..latest
            },
            _ => latest,
        };
        let level = gate.alarm.map_or(latest, |alarm| alarm.before);
        screen.start_from(level, scatter);
        if gate.alarm.is_some() {
            screen.trust_scatter();
        }
        decided_s = level.time_s;
    }
    let window = gate.window[..gate.window_len]
        .iter()
        .map(|(sample, _)| sample);
    for &Sample { time_s, value } in window.filter(|sample| sample.time_s > decided_s) {
        let verdict = screen.judge(
            Shot {
                time_s,
                value,
                weight: 1.0,
            },
            value,
        )?;
        if let (Verdict::Step, Some(level)) = (verdict, screen.level()?) {
            recursion.restart(&settings.noise, level, screen.moments(level));
            run.step_time_s = screen.last_step().map(|step| step.onset_s);
        }
    }

    let mut screen = screen.save();
    if let SavedLearner::Checking(checker) = &mut screen.learner {
        let monitor = &old.monitor;
        checker.sums = [monitor.weights, monitor.squared_weights, monitor.ratios];
    }
    Ok(State {
        run,
        recursion: recursion.save(),
        screen,
        ..State::blank(settings)
    })
}

fn recursion_of(method: Method, old: SavedQpn) -> SavedRecursion {
    if let Method::Qpn(start) = method {
        return SavedRecursion::Qpn(start, old);
    }
    let calibrated = SavedCalibrated {
        datum: old.datum,
        above_datum: old.state[1],
        variance: old.covariance[1],
    };
    SavedRecursion::Calibrated((old.taken > 0).then_some((calibrated, old.latest.time_s)))
}

fn reading_variance(settings: &Settings, old: &SavedQpn) -> f64 {
    match settings.method {
        Method::Qpn(QpnStart::Given {
            reading_variance, ..
        }) => reading_variance,
        Method::Qpn(_) => old.measured_variance.unwrap_or(old.lead_in.variance()),
        _ => settings.noise.white_variance(),
    }
}
