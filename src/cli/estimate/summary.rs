//! What was found, as lines for standard error.

use crate::cli::control::Control;
use crate::cli::doubts::{step_line, with_sigma};
use crate::cli::method::{Method, believed_noise};
use crate::cli::output::say;
use crate::{Acceleration, DoubtKind, Estimate, Mean, Means, NoiseVerdict, Summary, Track};

/// No more steps than this are listed, and no more stretches than they part.
const LISTED: usize = 10;

const MEANING_OF_SIGMA: &str = "σ says how well the instrument's reading is known, its own wander included. It is not \
    the accuracy of gravity, which needs a budget of systematic errors (see atomgrav absolute)";

/// What is left of a record once its table has been written.
pub(super) struct Findings {
    pub(super) summary: Summary,
    pub(super) means: Option<Means>,
    pub(super) last: Option<Estimate>,
}

impl Findings {
    pub(super) fn of_track(track: &Track, means: Option<Means>) -> Self {
        Self {
            summary: track.summary().clone(),
            means,
            last: track.estimates().last().copied(),
        }
    }

    /// All but the doubts.
    pub(super) fn say(&self, method: Method, control: &Control) {
        let Self {
            summary,
            means,
            last,
        } = self;
        if summary.is_tide_confirmed && control.station.is_some() {
            say("tide check: the record holds this tide");
        }
        say(format_args!("status: {}", summary.counts()));
        summary
            .steps()
            .iter()
            .take(LISTED)
            .map(step_line)
            .for_each(say);
        if let Some(more @ 1..) = summary.steps().len().checked_sub(LISTED) {
            say(format_args!("and {more} more steps"));
        }
        // Noise beyond the model is one of the doubts.
        let check = summary
            .noise_check()
            .filter(|check| check.verdict() != NoiseVerdict::Noisier);
        if let Some(check) = check {
            say(format_args!("at the end, {check}"));
        } else if method == Method::Adaptive && last.is_none_or(|last| last.sigma().is_some()) {
            say(format_args!(
                "at the end, {}",
                believed_noise(summary.noise())
            ));
        }
        let stretches = means.iter().flat_map(Means::sessions);
        stretches.take(LISTED + 1).for_each(say_stretch);
        if means.is_some() || last.is_some_and(|last| last.sigma().is_some()) {
            say(MEANING_OF_SIGMA);
        }
        let is_wild = |time| {
            summary
                .doubts()
                .any(|doubt| doubt.kind() == DoubtKind::WildStamp && doubt.time() == Some(time))
        };
        if let Some(last) = last.as_ref().filter(|last| !is_wild(last.time())) {
            say_last(last, method, control);
        }
    }
}

fn say_stretch(mean: &Mean) {
    let value = with_sigma(mean.gravity(), mean.sigma());
    say(format_args!(
        "mean from {} to {}: {value} (precision only)",
        mean.start(),
        mean.end()
    ));
}

fn say_last(last: &Estimate, method: Method, control: &Control) {
    let name = match control.station {
        Some(_) => "gravity with the tide removed",
        None if last.control() == Acceleration::ZERO => "gravity as read, with no tide removed",
        None => "gravity with the tide and corrections removed",
    };
    let (time, gravity) = (last.time(), last.corrected_gravity());
    match last.sigma() {
        Some(sigma) => say(format_args!(
            "{name}, at {time}: {} (1σ, noise only)",
            with_sigma(gravity, sigma)
        )),
        None if method == Method::Qpn => say(format_args!(
            "{name}, at {time}: {gravity:.2} (the QPN recursion gives no σ)"
        )),
        None => say(format_args!("{name}, at {time}: {gravity:.2} (no σ yet)")),
    }
}
