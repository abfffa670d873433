//! The fields of format version 2, in order, with the values each can take.

use core::ops::RangeInclusive;

use super::state::{
    Entry, HISTORY, Input, Progress, Repeats, Running, Span, State, Steps, Sums, WARM_UP, Walk,
    WarmUp, White,
};
use crate::checkpoint::common::{self, LARGEST_COUNT, LEVEL, Level, VARIANCE};
use crate::checkpoint::fields::Fields;
use crate::checkpoint::settings::{Method, Settings};
use crate::units::UtcTime;

/// A block may begin before the first time that there is, and its deadline lie after the last.
const TIME: RangeInclusive<f64> = -1e12..=1e12;
const LENGTH: RangeInclusive<f64> = 1e-7..=1e13;
const VALUE: RangeInclusive<f64> = -1e62..=1e62;
const WEIGHT: RangeInclusive<f64> = 1e-13..=1e13;
const SIGMA: RangeInclusive<f64> = 1e-12..=1e10;
const POSITIVE: RangeInclusive<f64> = 1e-100..=1e180;

// How the release that wrote this format was tuned. These are the format's own, whatever today's estimator uses.
const SCATTER_BLOCKS: f64 = 32.0;
const WHITE_BLOCKS: f64 = 384.0;
const CUSUM_CAP: f64 = 15.0;
const SPAN_BLOCKS: u64 = 8;

pub(in crate::checkpoint) fn visit<F: Fields>(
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
        f.optional_number("the held value", &mut held.gravity, -1e60..=1e60)?;
        f.number("the held control input", &mut held.control, VALUE)?;
        f.optional_number("the held σ", &mut held.sigma, SIGMA)
    })?;
    let has_level = common::visit_recursion(f, &mut state.recursion, settings, *past.end())?;
    visit_repeats(f, &mut state.repeats)?;
    f.optional(
        "the end of the warm-up",
        &mut state.running,
        |f, running| visit_running(f, running, &(*TIME.start()..=*past.end())),
    )?;
    if state.running.is_none() {
        visit_warm_up(f, &mut state.warm_up, &past)?;
    }
    if settings.method() == Method::Adaptive {
        visit_walk(f, &mut state.walk)?;
    } else {
        let checker = &mut state.checker;
        visit_span(f, &mut checker.span)?;
        f.optional(
            "the noise check's level",
            &mut checker.level,
            |f, level: &mut Level| common::visit_level(f, level, &TIME),
        )?;
        common::visit_ratios(f, checker.sums.each_mut())?;
    }
    // The screen may reject a reading only if there is a level to report in its place.
    let (is_fresh, readings) = (
        state.running.is_none() && state.warm_up.len == 0,
        state.repeats.readings,
    );
    f.require(
        if is_fresh { readings == 0 } else { has_level },
        "the screen's readings",
        readings as f64,
    )
}

fn visit_repeats<F: Fields>(f: &mut F, repeats: &mut Repeats) -> Result<(), F::Error> {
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
    f.count("the run of repeats", &mut repeats.run, LARGEST_COUNT)
}

fn visit_warm_up<F: Fields>(
    f: &mut F,
    warm_up: &mut WarmUp,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    f.index("the warm-up's readings", &mut warm_up.len, WARM_UP)?;
    f.count(
        "the readings it keeps",
        &mut warm_up.kept,
        (1 << warm_up.len) - 1,
    )?;
    f.require(
        warm_up.kept > 0 || warm_up.len == 0,
        "the readings it keeps",
        0.0,
    )?;
    let mut earliest_s = *past.start();
    for shot in &mut warm_up.shots[..warm_up.len] {
        f.number(
            "a time in the warm-up",
            &mut shot.time_s,
            earliest_s..=*past.end(),
        )?;
        f.number("a value in the warm-up", &mut shot.value, VALUE)?;
        f.number("a weight in the warm-up", &mut shot.weight, WEIGHT)?;
        earliest_s = shot.time_s.next_up();
    }
    Ok(())
}

fn visit_running<F: Fields>(
    f: &mut F,
    running: &mut Running,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    visit_progress(f, &mut running.progress, past)?;
    visit_sums(f, &mut running.sums, past)?;
    let scatter = &mut running.scatter;
    f.number("the scatter", &mut scatter.variance, VARIANCE)?;
    f.number(
        "the scatter's blocks",
        &mut scatter.blocks,
        0.0..=SCATTER_BLOCKS,
    )?;
    f.number("the last block's scatter", &mut scatter.latest, VARIANCE)?;
    // Version 3 has no use for these.
    if !f.is_packed() {
        scatter
            .recent
            .iter_mut()
            .try_for_each(|value| f.number("a recent value", value, LEVEL))?;
        f.index("the oldest recent value", &mut scatter.oldest, 3)?;
    }
    visit_white(f, &mut running.white)?;
    visit_steps(f, &mut running.steps, past)
}

fn visit_progress<F: Fields>(
    f: &mut F,
    progress: &mut Progress,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    let mut state = usize::from(!progress.is_guess) + usize::from(progress.is_disturbed);
    f.index(
        "the screen's state (0 guessing, 1 calm, 2 disturbed)",
        &mut state,
        2,
    )?;
    (progress.is_guess, progress.is_disturbed) = (state == 0, state == 2);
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
        "the time far from the forecast",
        &mut progress.far_s,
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
    f.optional(
        "the last step",
        &mut progress.step,
        |f, [onset_s, before]| {
            f.number("the step's onset", onset_s, past.clone())?;
            f.number("the level before the step", before, LEVEL)
        },
    )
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

fn visit_white<F: Fields>(f: &mut F, white: &mut White) -> Result<(), F::Error> {
    f.number("the usual white density", &mut white.usual, 1e-50..=1e140)?;
    f.number(
        "the white level's blocks",
        &mut white.blocks,
        1.0..=WHITE_BLOCKS,
    )?;
    f.number(
        "the time at another level",
        &mut white.away_s,
        0.0..=*LENGTH.end(),
    )?;
    let chances = &mut white.chances;
    for chance in chances.iter_mut() {
        f.coarse("a white level's chance", chance, 0.0..=1.001)?;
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
    steps: &mut Steps,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    common::visit_level(f, &mut steps.level, past)?;
    for sum in &mut steps.cusums {
        f.number("a cumulative sum", sum, 0.0..=CUSUM_CAP)?;
    }
    f.index("the blocks kept", &mut steps.len, HISTORY)?;
    f.index("the blocks not learnt from", &mut steps.held, steps.len)?;
    let mut earliest_s = *past.start();
    for Entry {
        block,
        density,
        forecast,
    } in &mut steps.entries[..steps.len]
    {
        f.number(
            "a block's end",
            &mut block.end_s,
            earliest_s..=steps.level.time_s,
        )?;
        f.number("a block's length", &mut block.length_s, LENGTH)?;
        f.number("a block's mean", &mut block.mean, VALUE)?;
        f.coarse("a block's weight", &mut block.weight_s, 9e-20..=2e23)?;
        f.coarse("a block's white density", density, 1e-60..=1e150)?;
        f.number("a block's forecast", &mut forecast[0], LEVEL)?;
        f.coarse("that forecast's variance", &mut forecast[1], VARIANCE)?;
        earliest_s = block.end_s;
    }
    Ok(())
}

fn visit_span<F: Fields>(f: &mut F, span: &mut Span) -> Result<(), F::Error> {
    f.count("the span's blocks", &mut span.blocks, SPAN_BLOCKS - 1)?;
    if span.blocks == 0 {
        return Ok(());
    }
    f.number("the span's end", &mut span.average.end_s, TIME)?;
    f.number("the span's length", &mut span.average.length_s, LENGTH)?;
    f.number("the span's mean", &mut span.average.value, VALUE)?;
    f.number("the span's variance", &mut span.average.variance, POSITIVE)
}

fn visit_walk<F: Fields>(f: &mut F, walk: &mut Walk) -> Result<(), F::Error> {
    visit_span(f, &mut walk.span)?;
    f.optional_number("the walk's time", &mut walk.time_s, TIME)?;
    f.number("the walk's spans", &mut walk.spans, 0.0..=1e13)?;
    for rung in &mut walk.rungs {
        f.number("a walk's level", &mut rung.level, LEVEL)?;
        f.coarse("a walk's variance", &mut rung.variance, VARIANCE)?;
        f.number("a walk's squares", &mut rung.squares, 0.0..=1e120)?;
        f.number("a walk's logarithms", &mut rung.logs, 0.0..=1e18)?;
    }
    Ok(())
}
