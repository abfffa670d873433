//! Each older format version, read into the next. The numbers here are those formats' own, and never change.

use core::array::from_fn;

use super::common::{Calibrated, Level};
use super::settings::{Method, Settings};
use super::{version_1 as v1, version_2 as v2, version_3 as v3, version_4 as v4};
use crate::numeric::math::{coarse, square};

/// The recursion, the counts and the noise check carry over as they are. Version 1 had another gate, so
/// the screen is started from that gate's level and scatter. An alarm goes on as a disturbance.
pub(super) fn from_version_1(settings: &Settings, old: &v1::State) -> v2::State {
    /// Version 1's gate took the QPN estimate to be as good as the mean of so many readings.
    const QPN_WORTH_IN_READINGS: f64 = 64.0;

    let (gate, qpn, monitor, cycle_s) = (&old.gate, old.recursion, old.monitor, settings.cycle_s());
    let window = &gate.window[..gate.window_len];
    let mut state = v2::State {
        run: old.run,
        ..Default::default()
    };
    state.checker.sums = [monitor.weights, monitor.squared_weights, monitor.ratios];
    let mut latest = Level {
        time_s: qpn.latest.time_s,
        value: qpn.latest.value,
        variance: qpn.covariance[1],
    };
    let mut scatter = gate.scatter_variance;
    if settings.method() == Method::Calibrated {
        // Version 1 stored this recursion in the fields of the QPN one.
        let calibrated = Calibrated {
            datum: qpn.datum,
            above_datum: qpn.state[1],
            variance: latest.variance,
        };
        state.recursion.calibrated = (qpn.taken > 0).then_some((calibrated, latest.time_s));
    } else {
        state.recursion.qpn = qpn;
        let lead_in = qpn.lead_in.squares / qpn.lead_in.count.max(1) as f64;
        if !settings.has_gate() {
            scatter = qpn.measured_variance.unwrap_or(lead_in) + settings.reading_variance();
        }
        latest.variance = scatter / QPN_WORTH_IN_READINGS;
    }
    scatter = scatter.max(settings.q1() / cycle_s).min(1e130);

    if gate.is_starting || (qpn.taken == 0 && qpn.lead_in.count == 0) {
        let (warm_up, all) = (&mut state.warm_up, (1 << window.len()) - 1);
        for (shot, (sample, _)) in warm_up.shots.iter_mut().zip(window) {
            *shot = v2::Shot {
                time_s: sample.time_s,
                value: sample.value.clamp(-1e62, 1e62),
                weight: 1.0,
            };
        }
        warm_up.len = window.len();
        warm_up.kept = Some(all & !gate.wild)
            .filter(|&kept| kept > 0)
            .unwrap_or(all);
        return state;
    }
    let level = gate.alarm.map_or(latest, |alarm| alarm.before);
    let knows_white = settings.method() == Method::Calibrated;
    let progress = v2::Progress {
        is_guess: !knows_white && gate.alarm.is_none(),
        is_disturbed: gate.alarm.is_some(),
        blocks: 1,
        cycles_left: 2,
        deadline_s: old.run.last_time_s.unwrap_or(level.time_s) + 3.0 * cycle_s,
        weight: 1.0,
        far_run_s: gate.alarm.map(|_| [level.time_s + cycle_s; 2]),
        ..Default::default()
    };
    let mut running = v2::Running {
        progress,
        ..Default::default()
    };
    (running.sums.centre, running.steps.level) = (level.value, level);
    if gate.alarm.is_some() {
        // One block stands for the level before the alarm, so that a step can still be found.
        let block = v2::Block {
            end_s: level.time_s,
            length_s: cycle_s,
            mean: level.value,
            weight_s: 16.0 * cycle_s,
        };
        let entry = v2::Entry {
            block,
            density: (scatter * cycle_s).min(1e140),
            forecast: [level.value, level.variance],
        };
        (running.steps.entries[0], running.steps.len) = (entry, 1);
    }
    let recent = from_fn(|age| {
        window
            .iter()
            .rev()
            .nth(3 - age)
            .map_or(level.value, |(sample, _)| sample.value)
    });
    running.scatter = v2::Scatter {
        variance: scatter,
        blocks: 1.0,
        latest: scatter,
        recent,
        oldest: 0,
    };
    running.white = v2::White {
        usual: if knows_white {
            settings.q1()
        } else {
            (scatter * cycle_s).min(1e140)
        },
        blocks: if knows_white { 64.0 } else { 8.0 },
        away_s: 0.0,
        chances: from_fn(|level| f64::from(level == v2::USUAL_WHITE)),
    };
    v2::State {
        running: Some(running),
        ..state
    }
}

/// What version 3 adds to a `state` of version 2. What that never watched for, such as a drift, starts from nothing.
pub(super) fn from_version_2(state: &v2::State) -> v3::Additions {
    let (repeats, control) = (state.repeats, state.run.last_control.unwrap_or(0.0));
    let running = state.running.map(|running| {
        let (is_disturbed, scatter) = (running.progress.is_disturbed, running.scatter);
        let mut more = v3::Running {
            control,
            recent_len: 4,
            ..Default::default()
        };
        for (age, slot) in more.recent[0][..4].iter_mut().enumerate() {
            *slot = coarse(scatter.recent[(scatter.oldest + age) % 4] - running.sums.centre);
        }
        // A disturbance goes on, in a gate that is as wide as the last block showed.
        more.bursts.run = is_disturbed.then_some(v3::Run {
            readings: 4,
            count: 3,
            height: 6,
            limit: 3,
        });
        more.widest = is_disturbed.then(|| coarse(scatter.latest.min(1e140)));
        more
    });
    v3::Additions {
        cycle_squares_s2: square(state.cycle.sum_s) / state.cycle.steps.max(1) as f64,
        fills: v3::Fills {
            lines: [repeats.repeats, repeats.run],
            ..Default::default()
        },
        warm_up_controls: Some([control; 16]),
        running,
        ..Default::default()
    }
}

/// The one filter of version 3 becomes the background mode, and its bank's likelihoods the walk's posterior.
pub(super) fn from_version_3(
    settings: &Settings,
    state: &v2::State,
    more: &v3::Additions,
) -> v4::State {
    let (run, repeats, fills, warm_up) = (state.run, state.repeats, more.fills, state.warm_up);
    let held = state.held.map(
        |v2::Input {
             time_s,
             gravity,
             control,
             sigma,
         }| v3::Held {
            time_s,
            gravity,
            control,
            sigma,
        },
    );
    let before = state
        .running
        .and_then(|running| running.progress.step)
        .map_or(0.0, |[_, before]| before);
    let v3::Step { size, variance } = more.step.unwrap_or(v3::Step {
        size: 0.0,
        variance: f64::INFINITY,
    });
    let residual = |(shot, control): (&v2::Shot, f64)| v4::Residual {
        time_s: shot.time_s,
        value: shot.value,
        control,
        weight: shot.weight,
    };
    let streak = |[hits, run]: [u64; 2]| v4::Streak { hits, run };
    let rest = v4::Rest {
        stamp: more.stamp,
        rows: run.counts.iter().sum(),
        first_s: run.last_time_s,
        held: held.into_iter().chain(more.second_held).collect(),
        last: run.last_time_s.map(|_| v4::LastReading {
            control: run.last_control.unwrap_or(0.0).clamp(-1e62, 1e62),
            ..Default::default()
        }),
        cycle: v4::CycleCheck {
            steps: state.cycle.steps,
            sum_s: state.cycle.sum_s,
            squares_s2: more.cycle_squares_s2,
        },
        unit_sigma: state.unit_sigma,
        last_step: run.step_time_s.map(|onset_s| v4::Step {
            onset_s,
            before,
            size,
            variance,
        }),
        wild_stamp: more
            .wild_stamp
            .map(|v3::WildStamp { row, time_s, off_s }| v4::WildStamp { row, time_s, off_s }),
        fills: v4::Fills {
            last: repeats.last,
            last_value: fills.last_value,
            change: fills.change,
            elapsed_s: fills.elapsed_s,
            resolution: repeats.resolution,
            readings: repeats.readings,
            repeats: streak([repeats.repeats, repeats.run]),
            lines: streak(fills.lines),
            ended: fills.ended,
            opening: fills.opening,
            found_s: fills.found_s,
            found: fills.found,
        },
        warm_up: warm_up.shots[..warm_up.len]
            .iter()
            .zip(more.warm_up_controls.unwrap_or_default())
            .map(residual)
            .collect(),
        kept: warm_up.kept,
        running: state
            .running
            .map(|running| running_from(settings, state, &running, more)),
    };
    v4::State {
        run: super::common::Run {
            step_time_s: None,
            ..run
        },
        recursion: state.recursion,
        rest,
    }
}

fn running_from(
    settings: &Settings,
    state: &v2::State,
    old: &v2::Running,
    additions: &v3::Additions,
) -> v4::Running {
    let (progress, steps, more) = (
        old.progress,
        old.steps,
        additions.running.unwrap_or_default(),
    );
    let v2::Sums {
        centre,
        count,
        first_s,
        last_s,
        weight,
        sum,
        squares,
    } = old.sums;
    let sums = v4::Sums {
        centre,
        count,
        first_s,
        last_s,
        weight,
        sum,
        squares,
        cubes: more.cubes,
        control: more.control,
    };
    let v2::Scatter {
        variance,
        blocks,
        latest,
        ..
    } = old.scatter;
    let entry = |&v2::Entry {
                     block,
                     density,
                     forecast: [level, variance],
                 }: &v2::Entry| v4::Entry {
        block: v4::Block {
            end_s: block.end_s,
            length_s: coarse(block.length_s),
            mean: block.mean,
            weight_s: coarse(block.weight_s),
        },
        density: coarse(density),
        innovation: coarse(block.mean - level),
        variance: coarse(variance),
    };
    v4::Running {
        blocks: v4::Gatherer {
            sums,
            index: progress.blocks,
            cycles_left: progress.cycles_left,
            deadline_s: progress.deadline_s,
        },
        outliers: v4::Outliers {
            count: additions.outliers,
            scatter: v4::Scatter {
                variance,
                blocks,
                latest,
            },
            recent: more.recent.as_flattened()[..more.recent_len]
                .iter()
                .copied()
                .collect(),
            bursts: more.bursts,
            widest: more.widest,
            has_passed_gate: more.has_taken_far,
        },
        skew: more.skew,
        noise: noise_from(settings, state, old, more.floor),
        imm: v4::Imm {
            time_s: steps.level.time_s,
            mean: steps.level.value,
            probabilities: from_fn(|mode| f64::from(mode == 0)),
            variances: [coarse(steps.level.variance); 8],
            ..Default::default()
        },
        history: steps.entries[..steps.len].iter().map(entry).collect(),
        changes: v4::Changes {
            rest: level_from(steps.level),
            ..Default::default()
        },
        trend: trend_from(&more.trend),
        is_disturbed: progress.is_disturbed,
        suspected: progress.suspected,
        left_gate_s: progress.far_run_s.map(|[since_s, _]| since_s),
        huge_step: additions.huge_step.map(|[onset_s, size]| v4::Step {
            onset_s,
            size,
            ..Default::default()
        }),
        ..Default::default()
    }
}

fn level_from(
    Level {
        time_s,
        value,
        variance,
    }: Level,
) -> v4::Level {
    v4::Level {
        time_s,
        value,
        variance,
    }
}

fn noise_from(
    settings: &Settings,
    state: &v2::State,
    old: &v2::Running,
    floor: v3::Floor,
) -> v4::MeasuredNoise {
    /// The bank's innovations were trimmed, which made its variances too low by this factor.
    const TRIMMED_VARIANCE: f64 = 1.06;
    /// The prior of its common scale was worth so many spans.
    const PRIOR_SPANS: f64 = 16.0;

    let (
        progress,
        v2::White {
            usual,
            blocks,
            away_s,
            chances,
        },
        bank,
    ) = (old.progress, old.white, state.walk);
    let walk = v4::Walk {
        terms: bank.spans,
        squares: bank
            .rungs
            .map(|rung| coarse(TRIMMED_VARIANCE * (rung.squares + PRIOR_SPANS) - PRIOR_SPANS)),
        logs: bank.rungs.map(|rung| coarse(rung.logs)),
        ..Default::default()
    };
    let [weights, squared_weights, ratios] = state.checker.sums;
    let checker = v4::Checker {
        level: state.checker.level.map(level_from),
        weights,
        squared_weights,
        ratios,
    };
    v4::MeasuredNoise {
        white: v4::White {
            usual,
            blocks,
            away_s,
            probabilities: chances.map(coarse),
            ..Default::default()
        },
        is_guess: progress.is_guess,
        weight: progress.weight,
        rounding: progress.rounding,
        floor,
        open: v4::OpenSpan::default(),
        learning: (settings.method() == Method::Adaptive).then_some(walk),
        checker: (settings.method() == Method::Calibrated).then_some(checker),
    }
}

fn trend_from(old: &v3::Trend) -> v4::Trend {
    /// Version 3 had one more column before the residuals', for the rate since a pause.
    const CELLS: [usize; 10] = [0, 1, 2, 3, 4, 5, 10, 11, 12, 14];
    const MEMORY_SPANS: f64 = 576.0;
    const SPAN_S: f64 = 300.0;

    let shift = |[time_s, by_s]: [f64; 2]| v4::Shift { time_s, by_s };
    let (faults, spans, last_s) = (
        old.faults,
        (old.spans as f64).min(MEMORY_SPANS),
        old.last.map_or(0.0, |[time_s, _]| time_s),
    );
    let (pause, [excess, lead_s]) = (
        old.pause.map(shift).filter(|pause| pause.by_s > 0.0),
        faults.tide,
    );
    v4::Trend {
        last_s,
        spans: old.spans,
        mark_s: pause.map_or(last_s, |pause| pause.time_s),
        before: v4::Products {
            spans,
            length_s: spans * SPAN_S,
            sums: CELLS.map(|cell| old.products[cell]),
        },
        fastest: old.fastest,
        pause,
        is_pause_suspect: pause.is_some(),
        tide: (faults.tide != [0.0; 2]).then_some(v4::WrongTide {
            time_s: faults.time_s,
            excess,
            lead_s,
        }),
        clock: faults.clock.map(shift),
        ..Default::default()
    }
}
