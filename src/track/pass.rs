//! One pass of the live engine over a record, and what it notes for the [`Summary`].

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::summary::Summary;
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::estimator::engine::{Engine, Input, Outcome};
use crate::estimator::live::{LastReading, input_for};
use crate::estimator::screen::changes::Movement;
use crate::estimator::settings::{Method, Settings};
use crate::estimator::tuning::WARM_UP_READINGS;
use crate::estimator::{Counts, NoiseCheck, NoiseVerdict, Status, Step};
use crate::numeric::check;
use crate::numeric::math::larger;
use crate::numeric::stamps::{Ruling, StampJudge};
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime};

/// A control input that stays within so many µGal of zero is no tide worth checking.
const TIDE_SWING: f64 = 5.0;

/// What has become of a reading. Events come in the order of the readings, and up to two readings late.
#[derive(Clone, Copy)]
pub(super) enum Event {
    /// The engine has taken it. `follows_drift` if a drift has carried gravity away in a gap before it.
    Taken {
        input: Input,
        outcome: Outcome,
        follows_drift: bool,
    },
    WildStamp(Input),
    /// The stamps of all readings so far are wild.
    FalseStart,
}

#[derive(Clone, Debug)]
pub(super) struct Pass {
    pub(super) engine: Engine,
    stamps: StampJudge<Input>,
    pub(super) notes: Notes,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Notes {
    pub(super) steps: Vec<Step>,
    changes: Vec<Movement>,
    /// Those that only a pass over a record finds.
    pub(super) doubts: Vec<Doubt>,
    /// The worst check that says σ is too small, and its time.
    worst: Option<(NoiseCheck, f64)>,
    /// The largest size of the control input.
    swing: f64,
    last: Option<LastReading>,
}

impl Pass {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            engine: Engine::new(settings),
            stamps: StampJudge::default(),
            notes: Notes::default(),
        }
    }

    /// Takes the next `reading`, to which the `control` input is still to be applied.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        reading: &Reading,
        control: &mut impl ControlInput,
        mut show: impl FnMut(&Engine, &mut Notes, Event) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Self {
            engine,
            stamps,
            notes,
        } = self;
        let (time, cycle_s) = (reading.time(), engine.settings().cycle_s());
        let is_in_step = stamps.is_in_step(time.unix_seconds(), cycle_s);
        // Unlike a stream, a record can be put in order, and its results must be.
        if !is_in_step && stamps.latest_s().is_finite() {
            check::advancing(UtcTime::trusted(stamps.latest_s()), time)?;
        }
        let (input, _) = input_for(reading, engine.settings(), control)?;
        if is_in_step {
            stamps.trust(input.time_s);
            return take(input, engine, notes, &mut show);
        }
        let mut result = Ok(());
        stamps.push(time, cycle_s, input, |ruling| {
            result = result.and_then(|()| obey(ruling, engine, notes, &mut show))
        })?;
        result
    }

    /// After the last reading.
    pub(super) fn finish(
        &mut self,
        mut show: impl FnMut(&Engine, &mut Notes, Event) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (
            Self {
                engine,
                stamps,
                notes,
            },
            mut result,
        ) = (self, Ok(()));
        stamps
            .finish(|ruling| result = result.and_then(|()| obey(ruling, engine, notes, &mut show)));
        notes.note_findings(engine);
        result
    }

    /// Every doubt, once the pass is finished.
    pub(super) fn doubts(&self) -> Vec<Doubt> {
        let (Self { engine, notes, .. }, view) = (self, self.engine.view());
        let (settings, fills, used) = (
            engine.settings(),
            engine.fills(),
            engine.counts().of(Status::Ok),
        );
        let earlier = |kind: DoubtKind| notes.changes.iter().map(move |change| change.doubt(kind));
        let misfits = earlier(DoubtKind::Misfit).filter(|_| settings.method == Method::Calibrated);
        let mut doubts: Vec<Doubt> = misfits.chain(earlier(DoubtKind::Changed)).collect();
        for doubt in engine
            .doubts(notes.worst)
            .chain(notes.doubts.iter().copied())
        {
            if !doubts
                .iter()
                .rev()
                .take(2 * notes.changes.len() + 32)
                .any(|listed| *listed == doubt)
            {
                doubts.push(doubt);
            }
        }
        let (faults, is_told) = (engine.faults(), settings.method.knows_noise());
        let measures_noise = settings.method.is_adaptive() && !is_told;
        let is_constant =
            !fills.has_varied() && (2..WARM_UP_READINGS as u64).contains(&fills.readings);
        let at_end = [
            (
                DoubtKind::TideUnchecked,
                0.0,
                notes.swing > TIDE_SWING && !faults.is_tide_checked && faults.tide.is_none(),
            ),
            (DoubtKind::LeadIn, used as f64, engine.is_lead_in()),
            (
                DoubtKind::Constant,
                fills.last,
                measures_noise && is_constant,
            ),
            (
                DoubtKind::ShortRecord,
                used as f64,
                measures_noise && view.is_short && (fills.has_varied() || used == 1),
            ),
        ];
        let found = at_end.into_iter().filter(|&(_, _, is_found)| is_found);
        doubts.extend(found.map(|(kind, size, _)| Doubt::new(kind, size, self.stamps.last_s)));
        doubts.sort_by_key(|doubt| doubt.kind().is_notice());
        doubts
    }

    /// For rows with these `counts`.
    pub(super) fn summary(
        self,
        counts: Counts,
        control: &mut impl ControlInput,
    ) -> Result<Summary, Error> {
        let (doubts, faults, noise) = (self.doubts(), self.engine.faults(), self.engine.noise());
        let Self {
            engine,
            stamps,
            notes,
        } = self;
        Ok(Summary {
            counts,
            is_tide_confirmed: faults.is_tide_checked
                && faults.tide.is_none()
                && faults.clock.is_none(),
            doubts,
            steps: notes.steps,
            noise,
            noise_check: notes.worst.map(|(check, _)| check).or(engine.noise_check()),
            end: Box::new(engine.into_checkpoint(control, stamps, notes.last)?),
        })
    }
}

#[inline(always)]
fn take(
    input: Input,
    engine: &mut Engine,
    notes: &mut Notes,
    show: &mut impl FnMut(&Engine, &mut Notes, Event) -> Result<(), Error>,
) -> Result<(), Error> {
    let follows_drift = engine.is_drifting_away_by(input.time_s);
    let outcome = engine.take(&input)?;
    if outcome.status == Status::Step {
        notes.steps.extend(engine.last_step());
    }
    // No finding comes and goes in fewer rows than this.
    if engine.counts().total().is_multiple_of(4) {
        notes.note_findings(engine);
    }
    (notes.swing, notes.last) = (
        larger(notes.swing, input.control.abs()),
        Some(LastReading::of(&input, outcome)),
    );
    show(
        engine,
        notes,
        Event::Taken {
            input,
            outcome,
            follows_drift,
        },
    )
}

#[cold]
fn obey(
    ruling: Ruling<Input>,
    engine: &mut Engine,
    notes: &mut Notes,
    show: &mut impl FnMut(&Engine, &mut Notes, Event) -> Result<(), Error>,
) -> Result<(), Error> {
    let (event, wild) = match ruling {
        Ruling::Trusted(input) => return take(input, engine, notes, show),
        Ruling::Wild(input, wild) => (Event::WildStamp(input), wild),
        Ruling::FalseStart(wild) => (Event::FalseStart, wild),
    };
    notes.doubts.push(wild.doubt());
    engine.obey(ruling)?;
    show(engine, notes, event)
}

impl Notes {
    #[inline]
    fn note_findings(&mut self, engine: &Engine) {
        if let Some(change) = engine
            .finished_change()
            .filter(|change| self.changes.last() != Some(change))
        {
            self.changes.push(change);
        }
        if let Some(check) = engine.noise_check()
            && check.verdict() == NoiseVerdict::Noisier
            && self
                .worst
                .is_none_or(|(worst, _)| check.variance_ratio() > worst.variance_ratio())
        {
            self.worst = Some((check, engine.last_time_s()));
        }
    }
}
