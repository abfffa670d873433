//! The fields of format version 2, in order, with the values each can take.
//!
//! Users have these on disk, so this list never changes.

use core::ops::RangeInclusive;

use super::common::{self, LARGEST_COUNT, LEVEL, VARIANCE};
use super::fields::Fields;
use super::settings::Settings;
use super::state::{Input, State};
use crate::check::LARGEST_UGAL;
use crate::recursion::chosen::SavedRecursion;
use crate::recursion::sample::Level;
use crate::screen::block::{Shot, Sums};
use crate::screen::judge::{SavedScreen, SavedStage};
use crate::screen::learner::SavedLearner;
use crate::screen::span::Span;
use crate::screen::start_up::SavedStartUp;
use crate::screen::state::{Footing, Progress, SavedRunning, Step};
use crate::screen::steps::{Entry, SavedSteps};
use crate::screen::walk::{Rung, SavedWalk};
use crate::screen::white::SavedWhite;
use crate::units::UtcTime;

// The lengths of the lists. Should the screen's change, this file no longer compiles.
const START_UP: usize = 16;
const HISTORY: usize = 24;
const WHITE_RUNGS: usize = 16;
const WALK_RUNGS: usize = 18;

/// A block may begin before the first time that there is, and its deadline lie after the last.
const TIME: RangeInclusive<f64> = -1e12..=1e12;
const LENGTH: RangeInclusive<f64> = 1e-7..=1e13;
const VALUE: RangeInclusive<f64> = -1e62..=1e62;
const WEIGHT: RangeInclusive<f64> = 1e-13..=1e13;
const SIGMA: RangeInclusive<f64> = 1e-12..=1e10;
const POSITIVE: RangeInclusive<f64> = 1e-100..=1e180;

pub(super) fn visit<F: Fields>(
    f: &mut F,
    settings: &Settings,
    state: &mut State,
) -> Result<(), F::Error> {
    let past = common::visit_run(f, &mut state.run)?;
    f.count(
        "the steps of one cycle",
        &mut state.cycle.steps,
        LARGEST_COUNT,
    )?;
    f.number("the sum of those steps", &mut state.cycle.sum_s, 0.0..=1e13)?;
    f.optional_number("the σ of weight 1", &mut state.unit_sigma, SIGMA)?;
    f.optional("a held reading", &mut state.held, |f, held: &mut Input| {
        f.number(
            "the held time",
            &mut held.time_s,
            past.end().next_up()..=*UtcTime::RANGE_S.end(),
        )?;
        f.require(past.end().is_finite(), "a held first reading", held.time_s)?;
        f.optional_number(
            "the held value",
            &mut held.gravity,
            -LARGEST_UGAL..=LARGEST_UGAL,
        )?;
        f.number("the held control input", &mut held.control, VALUE)?;
        f.optional_number("the held σ", &mut held.sigma, SIGMA)
    })?;
    let has_level = match &mut state.recursion {
        SavedRecursion::Adaptive => true,
        SavedRecursion::Calibrated(running) => {
            f.optional("the recursion", running, |f, (calibrated, time_s)| {
                f.number("the level's time", time_s, *TIME.start()..=*past.end())?;
                f.number("the datum", &mut calibrated.datum, LEVEL)?;
                f.number("X₂", &mut calibrated.above_datum, LEVEL)?;
                f.number("P₂₂", &mut calibrated.variance, VARIANCE)
            })?;
            running.is_some()
        }
        SavedRecursion::Qpn(_, qpn) => {
            let past = *TIME.start()..=*past.end();
            common::visit_qpn(f, qpn, settings.method, LARGEST_COUNT, &past)?;
            qpn.taken > 0 || qpn.lead_in.count > 0
        }
    };
    visit_screen(f, &mut state.screen, &past)?;
    // The screen may reject a reading only if there is a level to report in its place.
    let is_fresh =
        matches!(state.screen.stage, SavedStage::Starting(start_up) if start_up.len == 0);
    let readings = state.screen.repeats.readings;
    f.require(
        if is_fresh { readings == 0 } else { has_level },
        "the screen's readings",
        readings as f64,
    )
}

fn visit_screen<F: Fields>(
    f: &mut F,
    screen: &mut SavedScreen,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    let repeats = &mut screen.repeats;
    f.number("the last value", &mut repeats.last, LEVEL)?;
    f.number(
        "the resolution",
        &mut repeats.resolution,
        0.0..=*VALUE.end(),
    )?;
    f.count(
        "the readings screened",
        &mut repeats.readings,
        LARGEST_COUNT,
    )?;
    f.count("the repeats", &mut repeats.repeats, repeats.readings)?;
    f.count("the run of repeats", &mut repeats.run, LARGEST_COUNT)?;

    let mut is_running = matches!(screen.stage, SavedStage::Running(_));
    f.flag("the end of the start-up", &mut is_running)?;
    if is_running && matches!(screen.stage, SavedStage::Starting(_)) {
        screen.stage = SavedStage::Running(SavedRunning::default());
    }
    match &mut screen.stage {
        SavedStage::Starting(start_up) => visit_start_up(f, start_up, past)?,
        SavedStage::Running(running) => visit_running(f, running, &(*TIME.start()..=*past.end()))?,
    }
    match &mut screen.learner {
        SavedLearner::Learning(walk) => visit_walk(f, walk),
        SavedLearner::Checking(checker) => {
            visit_span(f, &mut checker.span)?;
            f.optional(
                "the noise check's level",
                &mut checker.level,
                |f, level: &mut Level| common::visit_level(f, level, &TIME),
            )?;
            common::visit_ratios(f, checker.sums.each_mut())
        }
    }
}

fn visit_start_up<F: Fields>(
    f: &mut F,
    start_up: &mut SavedStartUp,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    let shots: &mut [Shot; START_UP] = &mut start_up.shots;
    f.index("the start-up's readings", &mut start_up.len, START_UP)?;
    f.count(
        "the readings it keeps",
        &mut start_up.kept,
        (1 << start_up.len) - 1,
    )?;
    f.require(
        start_up.kept > 0 || start_up.len == 0,
        "the readings it keeps",
        0.0,
    )?;
    let mut earliest_s = *past.start();
    for shot in &mut shots[..start_up.len] {
        f.number(
            "a time in the start-up",
            &mut shot.time_s,
            earliest_s..=*past.end(),
        )?;
        f.number("a value in the start-up", &mut shot.value, VALUE)?;
        f.number("a weight in the start-up", &mut shot.weight, WEIGHT)?;
        earliest_s = shot.time_s.next_up();
    }
    Ok(())
}

fn visit_running<F: Fields>(
    f: &mut F,
    running: &mut SavedRunning,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    visit_progress(f, &mut running.progress, past)?;
    visit_sums(f, &mut running.sums, past)?;
    let scatter = &mut running.scatter;
    f.number("the scatter", &mut scatter.variance, VARIANCE)?;
    f.number("the scatter's blocks", &mut scatter.blocks, 0.0..=32.0)?;
    f.number("the last block's scatter", &mut scatter.latest, VARIANCE)?;
    let [a, b, c, d] = &mut scatter.recent;
    for value in [a, b, c, d] {
        f.number("a recent value", value, LEVEL)?;
    }
    f.index("the oldest recent value", &mut scatter.oldest, 3)?;
    visit_white(f, &mut running.white)?;
    visit_steps(f, &mut running.steps, past)
}

fn visit_progress<F: Fields>(
    f: &mut F,
    progress: &mut Progress,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    const FOOTINGS: [Footing; 3] = [Footing::Guessing, Footing::Calm, Footing::Unrest];
    let mut footing = FOOTINGS
        .iter()
        .position(|&footing| footing == progress.footing)
        .unwrap_or(0);
    f.index("the screen's footing", &mut footing, FOOTINGS.len() - 1)?;
    progress.footing = FOOTINGS[footing];
    f.count("the blocks", &mut progress.blocks, LARGEST_COUNT)?;
    f.count("the cycles left", &mut progress.cycles_left, 1 << 26)?;
    f.require(progress.cycles_left > 0, "the cycles left", 0.0)?;
    f.number("the block's deadline", &mut progress.deadline_s, TIME)?;
    f.number("the mean weight", &mut progress.weight, WEIGHT)?;
    f.number(
        "the rounding's variance",
        &mut progress.rounding,
        0.0..=1e124,
    )?;
    f.number(
        "the time astray",
        &mut progress.astray_s,
        0.0..=*LENGTH.end(),
    )?;
    f.number("the suspected step", &mut progress.suspected, VARIANCE)?;
    f.optional(
        "a run of far readings",
        &mut progress.far_run_s,
        |f, [first_s, last_s]| {
            f.number("the first far reading", first_s, past.clone())?;
            f.number("the last far reading", last_s, past.clone())
        },
    )?;
    f.optional("the last step", &mut progress.step, |f, step: &mut Step| {
        f.number("the step's onset", &mut step.onset_s, past.clone())?;
        f.number("the level before the step", &mut step.before, LEVEL)
    })
}

fn visit_sums<F: Fields>(
    f: &mut F,
    sums: &mut Sums,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    f.number("the block's centre", &mut sums.centre, LEVEL)?;
    f.count("the block's readings", &mut sums.count, 1 << 26)?;
    if sums.count == 0 {
        return Ok(());
    }
    let count = sums.count as f64;
    f.number("the block's first time", &mut sums.first_s, past.clone())?;
    f.number(
        "the block's last time",
        &mut sums.last_s,
        sums.first_s..=*past.end(),
    )?;
    f.number(
        "the block's weight",
        &mut sums.weight,
        count * WEIGHT.start()..=count * WEIGHT.end(),
    )?;
    let largest = sums.weight * VALUE.end();
    f.number("the block's sum", &mut sums.sum, -largest..=largest)?;
    f.number("the block's squares", &mut sums.squares, VARIANCE)
}

fn visit_white<F: Fields>(f: &mut F, white: &mut SavedWhite) -> Result<(), F::Error> {
    f.number("the usual white density", &mut white.usual, 1e-50..=1e140)?;
    f.number("the white level's blocks", &mut white.blocks, 1.0..=384.0)?;
    f.number(
        "the time at another level",
        &mut white.away_s,
        0.0..=*LENGTH.end(),
    )?;
    let chances: &mut [f64; WHITE_RUNGS] = &mut white.chances;
    for chance in chances.iter_mut() {
        f.number("a white level's chance", chance, 0.0..=1.001)?;
    }
    let total: f64 = chances.iter().sum();
    f.require(
        (0.999..1.001).contains(&total),
        "the sum of the chances",
        total,
    )
}

fn visit_steps<F: Fields>(
    f: &mut F,
    steps: &mut SavedSteps,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    common::visit_level(f, &mut steps.level, past)?;
    for sum in &mut steps.cusums {
        f.number("a cumulative sum", sum, 0.0..=15.0)?;
    }
    let entries: &mut [Entry; HISTORY] = &mut steps.entries;
    f.index("the blocks kept", &mut steps.len, HISTORY)?;
    f.index("the blocks not learnt from", &mut steps.unlearnt, steps.len)?;
    let mut earliest_s = *past.start();
    for Entry {
        block,
        density,
        forecast,
    } in &mut entries[..steps.len]
    {
        f.number(
            "a block's end",
            &mut block.end_s,
            earliest_s..=steps.level.time_s,
        )?;
        f.number("a block's length", &mut block.length_s, LENGTH)?;
        f.number("a block's mean", &mut block.mean, VALUE)?;
        f.number("a block's weight", &mut block.weight_s, 1e-19..=1e23)?;
        f.number("a block's white density", density, 1e-60..=1e150)?;
        f.number("a block's forecast", &mut forecast[0], LEVEL)?;
        f.number("that forecast's variance", &mut forecast[1], VARIANCE)?;
        earliest_s = block.end_s;
    }
    Ok(())
}

fn visit_span<F: Fields>(f: &mut F, span: &mut Span) -> Result<(), F::Error> {
    f.count("the span's blocks", &mut span.blocks, 7)?;
    if span.blocks == 0 {
        return Ok(());
    }
    f.number("the span's end", &mut span.average.end_s, TIME)?;
    f.number("the span's length", &mut span.average.length_s, LENGTH)?;
    f.number("the span's mean", &mut span.average.value, VALUE)?;
    f.number("the span's variance", &mut span.average.variance, POSITIVE)
}

fn visit_walk<F: Fields>(f: &mut F, walk: &mut SavedWalk) -> Result<(), F::Error> {
    visit_span(f, &mut walk.span)?;
    f.optional_number("the walk's time", &mut walk.time_s, TIME)?;
    f.number("the walk's spans", &mut walk.spans, 0.0..=1e13)?;
    let rungs: &mut [Rung; WALK_RUNGS] = &mut walk.rungs;
    for rung in rungs {
        f.number("a walk's level", &mut rung.level, LEVEL)?;
        f.number("a walk's variance", &mut rung.variance, VARIANCE)?;
        f.number("a walk's squares", &mut rung.squares, 0.0..=1e120)?;
        f.number("a walk's logarithms", &mut rung.logs, 0.0..=1e18)?;
    }
    Ok(())
}
