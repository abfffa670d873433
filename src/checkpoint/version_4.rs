//! Format version 4. Users have it on disk, so nothing here ever changes.
//!
//! After the settings come the [run](common::Run), the fixed recursion as in version 2, and then [`Rest`]. Each field
//! is declared with its width and the values that it can take. The live struct of the same name says what it means.
//! At their longest they fit in 3072 bytes, which is what programs written for earlier versions have room for.

use core::ops::RangeInclusive;

use super::common::{self, Recursion, Run};
use super::declare::{Field, Full, Half, List, Own, UpTo, frozen};
use super::fields::Fields;
use super::settings::Settings;
pub(crate) use super::version_3::{Bursts, Floor, Held, Run as BurstRun, Skew};

const TIME: Full = Full(-1e12..=1e12);
const LENGTH: Full = Full(0.0..=1e13);
const VALUE: Full = Full(-1e101..=1e101);
const SUM: RangeInclusive<f64> = -1e290..=1e290;
const VARIANCE: RangeInclusive<f64> = 0.0..=1e220;
const POSITIVE: RangeInclusive<f64> = 1e-100..=1e220;
const SHARE: RangeInclusive<f64> = 0.0..=1.001;
const WEIGHT: RangeInclusive<f64> = 1e-13..=1e13;
const COUNT: UpTo = UpTo(1 << 60);

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct State {
    pub(crate) run: Run,
    pub(crate) recursion: Recursion,
    pub(crate) rest: Rest,
}

frozen! {
    Rest {
        // Instant, start, middle or end.
        stamp: usize = UpTo(3),
        rows: u64 = COUNT,
        first_s: Option<f64> = TIME,
        held: List<Held, 2> = Own,
        last: Option<LastReading> = Own,
        cycle: CycleCheck = Own,
        unit_sigma: Option<f64> = Full(1e-12..=1e10),
        last_step: Option<Step> = Own,
        wild_stamp: Option<WildStamp> = Own,
        fills: Fills = Own,
        warm_up: List<Residual, 16> = Own,
        // Bit i is set if reading i of the warm-up is kept.
        kept: u64 = UpTo(0xffff),
        running: Option<Running> = Own,
    } => |rest| rest.held.items().is_sorted_by(|a, b| a.time_s < b.time_s)
        && rest.warm_up.items().is_sorted_by(|a, b| a.time_s < b.time_s)
        && rest.kept >> rest.warm_up.items().len() == 0
        && (rest.kept > 0 || rest.warm_up.items().is_empty());
    LastReading {
        control: f64 = Full(-1e62..=1e62),
        // Ok, outlier, missing or step.
        status: usize = UpTo(3),
        weight: Option<f64> = Full(WEIGHT),
    }
    CycleCheck {
        steps: u64 = COUNT,
        sum_s: f64 = LENGTH,
        squares_s2: f64 = Full(0.0..=1e26),
    }
    Step {
        onset_s: f64 = TIME,
        before: f64 = VALUE,
        size: f64 = VALUE,
        variance: f64 = Half(0.0..=f64::INFINITY),
    }
    WildStamp {
        row: u64 = COUNT,
        time_s: f64 = TIME,
        off_s: f64 = LENGTH,
    }
    Fills {
        last: f64 = VALUE,
        last_value: f64 = VALUE,
        change: f64 = VALUE,
        elapsed_s: f64 = LENGTH,
        resolution: f64 = Full(0.0..=1e62),
        readings: u64 = COUNT,
        repeats: Streak = Own,
        lines: Streak = Own,
        ended: [f64; 2] = Full(0.0..=1e19),
        opening: u64 = COUNT,
        found_s: f64 = TIME,
        found: u64 = COUNT,
    }
    Streak {
        hits: u64 = COUNT,
        run: u64 = COUNT,
    }
    Residual {
        time_s: f64 = TIME,
        value: f64 = Full(-1e62..=1e62),
        control: f64 = Full(-1e70..=1e70),
        weight: f64 = Full(WEIGHT),
    }
    Running {
        blocks: Gatherer = Own,
        outliers: Outliers = Own,
        skew: Skew = Own,
        two_levels: TwoLevels = Own,
        noise: MeasuredNoise = Own,
        imm: Imm = Own,
        history: List<Entry, 24> = Own,
        changes: Changes = Own,
        trend: Trend = Own,
        is_disturbed: bool = Own,
        disturbed_s: f64 = LENGTH,
        suspected: f64 = Full(VARIANCE),
        left_gate_s: Option<f64> = TIME,
        huge_step: Option<Step> = Own,
    }
    Gatherer {
        sums: Sums = Own,
        index: u64 = COUNT,
        cycles_left: u64 = UpTo(1 << 26),
        deadline_s: f64 = TIME,
    } => |open| open.cycles_left > 0;
    Sums {
        centre: f64 = VALUE,
        count: u64 = UpTo(1 << 26),
        first_s: f64 = TIME,
        last_s: f64 = TIME,
        weight: f64 = Full(0.0..=1e21),
        sum: f64 = Full(SUM),
        squares: f64 = Full(VARIANCE),
        cubes: f64 = Full(SUM),
        control: f64 = VALUE,
    } => |sums| sums.first_s <= sums.last_s
        && (sums.count as f64 * WEIGHT.start()..=sums.count as f64 * WEIGHT.end()).contains(&sums.weight)
        && sums.sum.abs() <= 1e62 * sums.weight;
    Outliers {
        count: u64 = COUNT,
        scatter: Scatter = Own,
        recent: List<f64, 48> = Half(-1e110..=1e110),
        bursts: Bursts = Own,
        widest: Option<f64> = Half(VARIANCE),
        has_passed_gate: bool = Own,
    }
    Scatter {
        variance: f64 = Full(VARIANCE),
        blocks: f64 = Full(0.0..=1e3),
        latest: f64 = Full(VARIANCE),
    }
    TwoLevels {
        looks: f64 = Half(0.0..=1e3),
        found: f64 = Half(0.0..=1e3),
        upper_share: f64 = Half(SHARE),
        lower: f64 = VALUE,
        apart: f64 = Half(0.0..=1e110),
    }
    MeasuredNoise {
        white: White = Own,
        is_guess: bool = Own,
        weight: f64 = Full(WEIGHT),
        rounding: f64 = Full(0.0..=1e124),
        floor: Floor = Own,
        open: OpenSpan = Own,
        learning: Option<Walk> = Own,
        checker: Option<Checker> = Own,
    }
    White {
        usual: f64 = Full(1e-50..=1e140),
        blocks: f64 = Full(1.0..=1e3),
        away_s: f64 = LENGTH,
        away: Terms = Own,
        probabilities: [f64; 16] = Half(SHARE),
    } => |white| is_whole(&white.probabilities);
    Terms {
        allan: f64 = Half(0.0..=1e9),
        hadamard: f64 = Half(0.0..=1e9),
    }
    OpenSpan {
        blocks: u64 = UpTo(64),
        span: Span = Own,
    } => |open| open.blocks == 0 || open.span.variance > 0.0;
    Span {
        centre_s: f64 = TIME,
        spread_s: f64 = Half(0.0..=1e13),
        value: f64 = VALUE,
        variance: f64 = Half(VARIANCE),
        is_at_rest: bool = Own,
    }
    Walk {
        octaves: [Option<Span>; 10] = Own,
        spans: u64 = COUNT,
        terms: f64 = Full(0.0..=1e13),
        squares: [f64; 18] = Half(0.0..=1e120),
        logs: [f64; 18] = Half(-1e18..=1e18),
    } => |walk| walk.octaves.iter().flatten().all(|span| POSITIVE.contains(&span.variance));
    Checker {
        level: Option<Level> = Own,
        weights: f64 = Full(0.0..=25.0),
        squared_weights: f64 = Full(0.0..=25.0),
        ratios: f64 = Full(0.0..=650.0),
    }
    Level {
        time_s: f64 = TIME,
        value: f64 = VALUE,
        variance: f64 = Full(VARIANCE),
    }
    Imm {
        time_s: f64 = TIME,
        mean: f64 = VALUE,
        probabilities: [f64; 8] = Half(SHARE),
        offsets: [f64; 8] = Half(-1e102..=1e102),
        variances: [f64; 8] = Half(VARIANCE),
        jump: f64 = Full(VARIANCE),
        shaking: f64 = Half(VARIANCE),
    } => |imm| is_whole(&imm.probabilities);
    Entry {
        block: Block = Own,
        density: f64 = Half(POSITIVE),
        innovation: f64 = Half(-1e102..=1e102),
        variance: f64 = Half(VARIANCE),
    }
    Block {
        end_s: f64 = TIME,
        length_s: f64 = Half(1e-7..=1e13),
        mean: f64 = VALUE,
        weight_s: f64 = Half(9e-20..=2e23),
    }
    Changes {
        rest: Level = Own,
        open: Option<Movement> = Own,
        noticed_s: f64 = TIME,
        last: Option<Movement> = Own,
    }
    Movement {
        start_s: f64 = TIME,
        end_s: f64 = TIME,
        size: f64 = Half(SUM),
    }
    Trend {
        last_s: f64 = TIME,
        last_control: Option<f64> = VALUE,
        open: TrendSpan = Own,
        levels: [f64; 4] = Full(-1e110..=1e110),
        variance: Option<f64> = Full(0.0..=1e290),
        spans: u64 = COUNT,
        mark_s: f64 = TIME,
        before: Products = Own,
        since: Products = Own,
        fastest: f64 = Half(0.0..=1e290),
        pause: Option<Shift> = Own,
        is_pause_suspect: bool = Own,
        tide: Option<WrongTide> = Own,
        clock: Option<Shift> = Own,
    }
    TrendSpan {
        length_s: f64 = LENGTH,
        precision: f64 = Full(0.0..=1e290),
        walk: f64 = Full(0.0..=1e290),
        means: [f64; 4] = Full(-1e110..=1e110),
    }
    Products {
        spans: f64 = Full(0.0..=1e19),
        length_s: f64 = LENGTH,
        sums: [f64; 10] = Half(SUM),
    }
    Shift {
        time_s: f64 = TIME,
        by_s: f64 = Full(SUM),
    }
    WrongTide {
        time_s: f64 = TIME,
        excess: f64 = Half(SUM),
        lead_s: f64 = Half(SUM),
    }
}

fn is_whole(probabilities: &[f64]) -> bool {
    (0.999..1.001).contains(&probabilities.iter().sum::<f64>())
}

pub(super) fn visit<F: Fields>(
    f: &mut F,
    settings: &Settings,
    state: &mut State,
) -> Result<(), F::Error> {
    let past = common::visit_run(f, &mut state.run)?;
    let has_level = common::visit_recursion(f, &mut state.recursion, settings, *past.end())?;
    let rest = &mut state.rest;
    rest.visit(f, "", &Own)?;
    // The screen may reject a reading only if there is a level to report in its place.
    let (is_fresh, readings) = (
        rest.running.is_none() && rest.kept == 0,
        rest.fills.readings,
    );
    f.require(
        if is_fresh { readings == 0 } else { has_level },
        "the screen's readings",
        readings as f64,
    )
}
