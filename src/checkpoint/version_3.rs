//! Format version 3. Users have it on disk, so nothing here ever changes.
//!
//! It is version 2's list of fields, [packed](Fields::is_packed), and then these additions. Each is
//! declared with its width and the values that it can take.

use core::ops::RangeInclusive;

use super::declare::{Field, Full, Half, Own, UpTo, frozen};
use super::fields::Fields;

const TIME: RangeInclusive<f64> = -1e12..=1e12;
const LENGTH: RangeInclusive<f64> = 0.0..=1e13;
const VALUE: RangeInclusive<f64> = -1e70..=1e70;
const SUM: RangeInclusive<f64> = -1e290..=1e290;
const SQUARES: RangeInclusive<f64> = 0.0..=1e290;
const COUNT: UpTo = UpTo(1 << 60);

frozen! {
    Additions {
        // Instant, start, middle or end.
        stamp: usize = UpTo(3),
        cycle_squares_s2: f64 = Full(0.0..=1e26),
        second_held: Option<Held> = Own,
        fills: Fills = Own,
        outliers: u64 = COUNT,
        step: Option<Step> = Own,
        huge_step: Option<[f64; 2]> = Full(VALUE),
        wild_stamp: Option<WildStamp> = Own,
        warm_up_controls: Option<[f64; 16]> = Full(VALUE),
        running: Option<Running> = Own,
    }
    Held {
        time_s: f64 = Full(TIME),
        gravity: Option<f64> = Full(-1e60..=1e60),
        control: f64 = Full(-1e62..=1e62),
        sigma: Option<f64> = Full(1e-12..=1e10),
    }
    Fills {
        last_value: f64 = Full(VALUE),
        change: f64 = Full(-1e101..=1e101),
        elapsed_s: f64 = Full(LENGTH),
        lines: [u64; 2] = COUNT,
        ended: [f64; 2] = Full(0.0..=1e19),
        opening: u64 = COUNT,
        found_s: f64 = Full(TIME),
        found: u64 = COUNT,
    }
    Step {
        size: f64 = Full(-1e101..=1e101),
        variance: f64 = Half(SQUARES),
    }
    WildStamp {
        row: u64 = COUNT,
        time_s: f64 = Full(TIME),
        off_s: f64 = Half(LENGTH),
    }
    Running {
        cubes: f64 = Full(SUM),
        control: f64 = Full(VALUE),
        // Of the blocks in the history, oldest first.
        controls: [f64; 24] = Half(VALUE),
        // The recent readings, oldest first.
        recent_len: usize = UpTo(48),
        recent: [[f64; 16]; 3] = Half(VALUE),
        bursts: Bursts = Own,
        widest: Option<f64> = Half(0.0..=1e150),
        has_taken_far: bool = Own,
        skew: Skew = Own,
        floor: Floor = Own,
        trend: Trend = Own,
    }
    Bursts {
        sums: [f64; 3] = Half(0.0..=1e13),
        run: Option<Run> = Own,
    }
    Run {
        readings: usize = UpTo(65_535),
        count: usize = UpTo(1000),
        height: usize = UpTo(1000),
        limit: usize = UpTo(500),
    }
    Skew {
        readings: f64 = Full(0.0..=1e19),
        sum: f64 = Full(SUM),
        squares: f64 = Full(SQUARES),
    }
    Floor {
        density: f64 = Half(0.0..=1e140),
        quiet_blocks: usize = UpTo(1000),
        too_quiet_s: Option<f64> = Full(TIME),
    }
    Trend {
        last: Option<[f64; 2]> = Full(VALUE),
        length_s: f64 = Full(LENGTH),
        precision: f64 = Full(SQUARES),
        means: [f64; 5] = Full(-1e101..=1e101),
        levels: [f64; 5] = Full(-1e101..=1e101),
        variance: f64 = Full(SQUARES),
        spans: u64 = COUNT,
        products: [f64; 15] = Half(SUM),
        recent: [f64; 2] = Half(SUM),
        fastest: f64 = Half(SQUARES),
        pause: Option<[f64; 2]> = Full(-1e13..=1e13),
        resumed_s: f64 = Full(TIME),
        faults: Faults = Own,
    }
    Faults {
        time_s: f64 = Full(SUM),
        drift: f64 = Half(SUM),
        tide: [f64; 2] = Half(SUM),
        clock: Option<[f64; 2]> = Full(SUM),
    }
}

pub(super) fn visit<F: Fields>(
    f: &mut F,
    state: &super::version_2::State,
    additions: &mut Additions,
) -> Result<(), F::Error> {
    additions.visit(f, "", &Own)?;
    let is_in_order = |second: Held| state.held.is_some_and(|first| first.time_s < second.time_s);
    f.require(
        additions.second_held.is_none_or(is_in_order),
        "the order of the held readings",
        2.0,
    )
}
