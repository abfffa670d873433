//! What the residuals hold that is not gravity's: a drift, a wrong tide, or a clock that has moved.
//!
//! Means of a few minutes are regressed on time, on the control input, and on its rate. A clock that is ahead
//! by Δt leaves −Δt times that rate in them. Residuals and regressors all pass through one filter for white
//! noise and walk, so least squares on its innovations is generalised least squares. The walk is the adaptive
//! recursion's, which makes "gravity moved" the explanation that a fault must beat. After a pause the level is
//! free, since the instrument may have been set up again.
//!
//! Page's CUSUM on the rate marks the likeliest time for a jump of the clock, and the stretches before and since
//! that mark are summed apart.

use core::array::from_fn;
use core::f64::consts::TAU;

use super::regression::{
    self, COLUMNS, CONTROL, Coefficient, LATER_RATE, Products, RATE, TIME, VALUE,
};
use crate::estimator::blocks::Block;
use crate::estimator::tuning::{
    CLOCK_JUMP_S, CORE_SIGMAS, LOADING_LEAD_S, LOADING_SCALE, MISTAKE_TOLERANCE, RARE_SIGMAS,
    SIGNIFICANT_SIGMAS, SPAN_BLOCKS, TIDE_RATE, TREND_MEMORY_SPANS, TREND_SPAN_S,
};
use crate::numeric::math::{coarse, larger, ln, round, smaller, sqrt, square};

const HOUR_S: f64 = 3600.0;
/// The period of M2, the largest tide. Over less than this, a change of gravity can look like any fault of the tide.
const TIDE_S: f64 = 44_714.0;
/// No time zone lies further from UTC.
const LARGEST_ZONE_S: f64 = 14.0 * HOUR_S;

/// A time, and by how many seconds the stamps moved ahead then.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Shift {
    pub(crate) time_s: f64,
    pub(crate) by_s: f64,
}

/// The tide in the readings, where it is not the one that is removed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct WrongTide {
    /// When that last showed.
    pub(crate) time_s: f64,
    /// The share of the control input that the readings hold too much of.
    pub(crate) excess: f64,
    /// By how much it leads, or zero.
    pub(crate) lead_s: f64,
}

impl WrongTide {
    /// Its amplitude over the control input's, and the seconds by which the stamps run ahead, for M2.
    pub(crate) fn scale_and_shift_s(&self) -> (f64, f64) {
        let (in_phase, quadrature) = (1.0 + self.excess, -self.lead_s * TAU / TIDE_S);
        let angle = num_traits::Float::atan2(quadrature, in_phase);
        (
            sqrt(square(in_phase) + square(quadrature)),
            angle / TAU * TIDE_S,
        )
    }

    /// Whether the tide is absent, doubled, or that of another time zone.
    fn is_common_mistake(&self) -> bool {
        let (scale, shift_s) = self.scale_and_shift_s();
        let is_other_zone = is_near(scale, 1.0) && shift_s.abs() > HOUR_S / 2.0;
        is_other_zone || (self.lead_s == 0.0 && is_near(self.excess.abs(), 1.0))
    }
}

fn is_near(value: f64, expected: f64) -> bool {
    (value / expected - 1.0).abs() < MISTAKE_TOLERANCE
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Faults {
    /// In µGal/s; zero if there is none.
    pub(crate) drift: f64,
    pub(crate) tide: Option<WrongTide>,
    pub(crate) clock: Option<Shift>,
    /// Whether a tide could have been told from none.
    pub(crate) is_tide_checked: bool,
}

/// The span that is being gathered.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct TrendSpan {
    pub(crate) length_s: f64,
    /// The inverse of its white variance.
    pub(crate) precision: f64,
    /// The variance that gravity gained in it.
    pub(crate) walk: f64,
    pub(crate) means: [f64; COLUMNS],
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Trend {
    /// The end of the last block, and the control input then.
    pub(crate) last_s: f64,
    pub(crate) last_control: Option<f64>,
    pub(crate) open: TrendSpan,
    /// The filter's level of each column, and their one variance. `None` after a pause.
    pub(crate) levels: [f64; COLUMNS],
    pub(crate) variance: Option<f64>,
    pub(crate) spans: u64,
    pub(crate) mark_s: f64,
    pub(crate) before: Products,
    pub(crate) since: Products,
    /// The largest rate of the control input, in µGal/s.
    pub(crate) fastest: f64,
    /// The pause that lies nearest to the mark.
    pub(crate) pause: Option<Shift>,
    /// That pause lasted whole hours, and the tide has not yet shown that the clock did not move.
    pub(crate) is_pause_suspect: bool,
    /// The faults that have shown over a whole tide, and so stay listed.
    pub(crate) tide: Option<WrongTide>,
    pub(crate) clock: Option<Shift>,
}

impl Trend {
    /// Takes a `block` with this white `variance` and last `control` input, in which gravity gained the variance
    /// `walk`, and was `moving` or not.
    #[inline]
    pub(crate) fn add(
        &mut self,
        block: &Block,
        variance: f64,
        control: f64,
        walk: f64,
        is_moving: bool,
    ) {
        let last_s = core::mem::replace(&mut self.last_s, block.end_s);
        let is_pause = block.start_s() - last_s > larger(TREND_SPAN_S, block.length_s / 2.0);
        // No rate can be had across a pause, so the block after one only serves the next.
        let Some(last_control) = self.last_control.replace(control).filter(|_| !is_pause) else {
            self.end_span(is_moving);
            self.variance = None;
            return;
        };
        let rate = (control - last_control) / larger(block.end_s - last_s, block.length_s / 2.0);
        let (row, open) = ([block.end_s, control, rate, block.mean], &mut self.open);
        open.precision += 1.0 / variance;
        let share = 1.0 / (variance * open.precision);
        open.means = from_fn(|k| open.means[k] + share * (row[k] - open.means[k]));
        (open.length_s, open.walk) = (open.length_s + block.length_s, open.walk + walk);
        if open.length_s >= TREND_SPAN_S {
            self.end_span(is_moving);
        }
    }

    /// Notes that the stamps leave `dead_s` without a cycle before `end_s`, to within `slack_s`.
    #[cold]
    pub(crate) fn note_pause(&mut self, dead_s: f64, slack_s: f64, end_s: f64) {
        if dead_s < CLOCK_JUMP_S - slack_s || dead_s < CLOCK_JUMP_S / 2.0 {
            return;
        }
        let hours_s = HOUR_S * round(dead_s / HOUR_S);
        let is_whole =
            (HOUR_S..=LARGEST_ZONE_S).contains(&hours_s) && (dead_s - hours_s).abs() <= slack_s;
        let by_s = if is_whole { hours_s } else { dead_s };
        // An instrument that measures in sets rests for longer than it runs, and may do so for whole hours.
        let is_routine = self
            .pause
            .is_some_and(|last| last.by_s == by_s && end_s - last.time_s < 2.0 * by_s);
        let mark_s = self.mark_s;
        let is_nearer = |last: Shift| end_s - mark_s < (last.time_s - mark_s).abs();
        if is_whole {
            self.end_span(true);
            self.review();
            self.move_mark(end_s);
            self.is_pause_suspect = !is_routine;
        } else if self.is_pause_suspect {
            return;
        } else if dead_s > HOUR_S
            && square(self.shift_evidence()) <= square(CORE_SIGMAS) * self.since.of(RATE, RATE)
        {
            // A clock is likelier to have moved in this pause than at a mark with so little evidence.
            self.end_span(true);
            self.move_mark(end_s);
        } else if !self.pause.is_none_or(is_nearer) {
            return;
        }
        self.pause = Some(Shift {
            time_s: end_s,
            by_s,
        });
    }

    #[inline(never)]
    fn end_span(&mut self, is_moving: bool) {
        let span = core::mem::take(&mut self.open);
        if span.length_s == 0.0 {
            return;
        }
        self.spans += 1;
        self.fastest = coarse(larger(self.fastest, span.means[RATE].abs()));
        let own = 1.0 / span.precision;
        let Some(before) = self.variance else {
            (self.levels, self.variance) = (span.means, Some(own));
            return;
        };
        let innovations: [f64; COLUMNS] = from_fn(|k| span.means[k] - self.levels[k]);
        let (mut variance, squared) = (before + span.walk + own, square(innovations[VALUE]));
        // What lies far out is a step: it counts little, and is followed.
        if squared > square(SIGNIFICANT_SIGMAS) * variance {
            variance += squared;
        }
        let gain = 1.0 - own / variance;
        self.levels = from_fn(|k| self.levels[k] + gain * innovations[k]);
        self.variance = Some(gain * own);

        let evidence = self.shift_evidence();
        self.since.add(innovations, variance, span.length_s);
        if self.spans.is_multiple_of(SPAN_BLOCKS) {
            self.review();
        }
        // The CUSUM starts again when no jump fits better than none. So it does when the stretch before the mark
        // knows too little to compare with.
        let (now, information) = (self.shift_evidence(), self.since.of(RATE, RATE));
        let is_alarmed = now * evidence >= 0.0 && now.abs() > CLOCK_JUMP_S / 2.0 * information;
        let is_outgrown = self.since.length_s > larger(2.0 * TIDE_S, 4.0 * self.before.length_s);
        if is_outgrown || !(is_alarmed || is_moving || self.is_pause_suspect) {
            self.move_mark(self.last_s);
        }
    }

    /// The product of rate and residual since the mark, less what the lead before it explains.
    fn shift_evidence(&self) -> f64 {
        let lead_s = self.before.of(RATE, VALUE)
            / (self.before.of(RATE, RATE) + 1.0 / square(LOADING_LEAD_S));
        self.since.of(RATE, VALUE) - lead_s * self.since.of(RATE, RATE)
    }

    fn move_mark(&mut self, time_s: f64) {
        self.before = self.before.followed_by(&core::mem::take(&mut self.since));
        (self.mark_s, self.is_pause_suspect) = (time_s, false);
    }

    /// Keeps the faults that have shown over a whole tide, and clears a pause once the tide has.
    fn review(&mut self) {
        let (found, shift) = self.fit(&self.before);
        if self.since.length_s > TIDE_S {
            self.clock = self.clock.or(found.clock);
            // A tide that has only lately gone wrong hardly shows beside the quiet days before.
            // So short a stretch cannot tell a small fault from a relaxation.
            let lately = self.fit(&Products::default()).0.tide;
            self.tide = lately.filter(WrongTide::is_common_mistake).or(self.tide);
        }
        if self.before.length_s + self.since.length_s > TIDE_S {
            self.tide = found.tide.or(self.tide);
        }
        // A shift across a peak of the tide shows only later. The longer it is, the less it looks like the rate.
        let most_s = shift.value.abs() + SIGNIFICANT_SIGMAS * shift.sigma;
        if let Some(pause) = self.pause
            && self.since.length_s > TIDE_S / 4.0
            && most_s * sqrt(pause.by_s / HOUR_S) < HOUR_S
        {
            self.is_pause_suspect = false;
        }
    }

    /// What the stretch since the mark shows, with the one `before` it, and the lead that only the later has.
    fn fit(&self, before: &Products) -> (Faults, Coefficient) {
        // A long record gives chance more tries, and a common mistake needs less evidence.
        let for_tries = 2.0 * ln(1.0 + self.spans as f64 / TREND_MEMORY_SPANS);
        let needed = |column: usize, coefficient: f64| {
            let is_expected = match column {
                CONTROL => is_near(coefficient.abs(), 1.0),
                LATER_RATE => before.spans > 0.0 && self.expected_shift(-coefficient).is_some(),
                _ => column == TIME,
            };
            // With too little before it, a jump cannot be told from a clock that was always wrong.
            let least_s = if coefficient.abs() > HOUR_S / 2.0 {
                TIDE_S / 4.0
            } else {
                TIDE_S
            };
            let is_void = column == LATER_RATE && !is_expected && before.length_s < least_s;
            let sigmas = if is_expected {
                CORE_SIGMAS
            } else {
                SIGNIFICANT_SIGMAS
            };
            if is_void {
                f64::INFINITY
            } else {
                for_tries + square(sigmas)
            }
        };
        let [drift, excess, lead, _, later_lead] = regression::select(before, &self.since, needed);
        let is_long = before.length_s + self.since.length_s > TIDE_S;

        // Ocean loading gives each wave a lead of its own, so their common lead wanders, by a few times this.
        let shown = |part: Coefficient| larger(part.value.abs() - 2.0 * part.sigma, 0.0);
        let loading_s = smaller(shown(lead), LOADING_LEAD_S)
            + smaller(shown(excess), LOADING_SCALE) * TIDE_S / TAU;

        let (time_s, lead_s) = (self.last_s, coarse(lead.beyond(LOADING_LEAD_S)));
        let harmless = if lead_s == 0.0 {
            LOADING_SCALE
        } else {
            f64::MIN
        };
        let tide = WrongTide {
            time_s,
            excess: coarse(excess.beyond(harmless)),
            lead_s,
        };
        let is_wrong =
            (tide.excess != 0.0 || lead_s != 0.0) && (is_long || tide.is_common_mistake());
        let by_s = -later_lead.beyond(CLOCK_JUMP_S / 3.0);
        let hours_s = HOUR_S * round(by_s / HOUR_S);
        let unexpected = Shift {
            time_s: self.mark_s,
            by_s: if is_near(by_s, hours_s) {
                hours_s
            } else {
                coarse(by_s)
            },
        };
        let is_plain = self.since.length_s > TIDE_S / 2.0
            && by_s.abs() > RARE_SIGMAS * later_lead.sigma
            && later_lead
                .beyond(CLOCK_JUMP_S / 3.0 + smaller(CORE_SIGMAS * loading_s, HOUR_S / 2.0))
                != 0.0;
        let faults = Faults {
            // Over less than a tide, only a slope that holds throughout is told from a change of gravity.
            drift: drift.beyond(if is_long {
                0.0
            } else {
                SIGNIFICANT_SIGMAS * drift.sigma
            }),
            tide: is_wrong.then_some(tide),
            clock: self
                .expected_shift(by_s)
                .or(is_plain.then_some(unexpected))
                .filter(|_| by_s != 0.0),
            is_tide_checked: SIGNIFICANT_SIGMAS * excess.sigma < 1.0
                && (is_long || !(excess.is_selected || lead.is_selected || drift.is_selected)),
        };
        (faults, later_lead)
    }

    /// The shift in the pause near the mark, if one of about `by_s` is its length or whole hours.
    fn expected_shift(&self, by_s: f64) -> Option<Shift> {
        let pause = self
            .pause
            .filter(|pause| (pause.time_s - self.mark_s).abs() < TIDE_S / 2.0)?;
        let hours_s = HOUR_S * round(by_s / HOUR_S);
        if is_near(by_s, pause.by_s) || (self.is_pause_suspect && by_s.abs() > HOUR_S / 2.0) {
            return Some(pause);
        }
        (is_near(by_s, hours_s) && self.since.length_s > TIDE_S / 4.0).then_some(Shift {
            by_s: hours_s,
            ..pause
        })
    }

    /// The slope of the last days, in µGal/s, or zero if it may be chance.
    pub(crate) fn drift(&self) -> f64 {
        let [with_time, with_value] =
            [TIME, VALUE].map(|k| self.before.of(TIME, k) + self.since.of(TIME, k));
        let slope = with_value / with_time;
        let is_real = square(with_value) > square(CORE_SIGMAS) * with_time && slope.abs() < 1e60;
        if is_real { slope } else { 0.0 }
    }

    /// What it finds with the open span included.
    ///
    /// A pause of whole hours counts as a shift of the clock for as long as the tide does not rule that out.
    pub(crate) fn faults(mut self) -> Faults {
        self.end_span(true);
        self.review();
        // A record too short to check has only a change to summer time against it.
        let is_suspect = |pause: &Shift| match self.spans < SPAN_BLOCKS {
            true => pause.by_s == HOUR_S,
            false => self.fastest > TIDE_RATE,
        };
        let suspect = self
            .pause
            .filter(|pause| self.is_pause_suspect && is_suspect(pause));
        let found = self.fit(&self.before).0;
        let clock = self.clock.or(found.clock).or(suspect);
        // A shift explains a tide that is out of phase.
        let is_explained = |tide: &WrongTide| clock.is_some() && !is_near(-tide.excess, 1.0);
        Faults {
            tide: found.tide.or(self.tide).filter(|tide| !is_explained(tide)),
            clock,
            ..found
        }
    }
}
