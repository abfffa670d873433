//! Gathers shots into cycles, and follows the fringe from one to the next.

use core::f64::consts::{PI, TAU};
use core::ops::RangeInclusive;

use nalgebra::Vector2;
use num_traits::Float;

use super::cycle::{Cycle, FringeDoubt};
use super::instrument::Fringe;
use super::least_squares::{Fit, PhaseVariance, Slot};
use super::misfit::Misfit;
use super::scatter::Scatter;
use super::shot::{Direction, Shot};
use crate::error::Error;
use crate::numeric::check;
use crate::units::{Acceleration, Reading, UtcTime};

/// Detection noise can take a probability a little outside 0 to 1.
const PROBABILITIES: RangeInclusive<f64> = -0.25..=1.25;
/// A chirp further than this share from k·g/2π is in another unit, or for another atom.
const CHIRP_TOLERANCE: f64 = 0.05;
/// No scan or lock is centred so many fringes from gravity.
const FAR_FROM_CHIRP_RAD: f64 = 20.0 * TAU;
/// The outer quarter of the way to the next fringe's half.
const EDGE_RAD: f64 = 0.75 * PI;
/// The share of each cycle's surprise that the expected phase takes up. At a half, no single bad
/// cycle can move it to the next fringe.
const GAIN: f64 = 0.5;
/// The evidence that a fringe needs. Noise alone gives 1 a cycle on average.
const EVIDENCE_NEEDED: f64 = 15.0;
/// What a cycle must give for the evidence to build up, and the most that carries over.
const EVIDENCE_SPENT: f64 = 3.0;
const EVIDENCE_CARRIED: f64 = EVIDENCE_NEEDED - EVIDENCE_SPENT;

/// Turns shots into readings, one for each cycle, without allocating.
///
/// Gravity is known only to within a [fringe](Fringe::period). The first reading is the one nearest
/// the starting value, and later ones follow it through changes of up to a quarter of a fringe a cycle.
/// The [module's example](super) shows it at work.
#[derive(Clone, Debug)]
pub struct Tracker<B> {
    slots: B,
    /// The cycle so far.
    open: Option<Span>,
    /// The last shot of the cycles that have ended.
    closed: Option<UtcTime>,
    follower: Follower,
}

impl<B: AsMut<[Slot]>> Tracker<B> {
    /// Starts from a gravity that is `near` the truth: within half a fringe.
    ///
    /// A cycle has as many shots as there are `slots`, such as `[Slot::EMPTY; 18]` or a `Vec`.
    ///
    /// # Errors
    /// If `near` is not gravity on Earth, as in another unit, or there are fewer than two slots.
    pub fn new(fringe: Fringe, near: Acceleration, mut slots: B) -> Result<Self, Error> {
        const NEAR: &str = "the gravity to start near (µGal)";
        check::within(NEAR, near.microgal(), 9.7e8, 9.9e8)?;
        check_shots(slots.as_mut().len())?;
        Ok(Self {
            slots,
            open: None,
            closed: None,
            follower: Follower {
                fringe,
                gravity: near,
                light_shift_rad: 0.0,
                has_seen: [false; 2],
                evidence: 0.0,
                contrast: 0.0,
                scatter: Scatter::default(),
                misfit: Misfit {
                    given_s: fringe.interrogation_time_s,
                    ..Misfit::default()
                },
            },
        })
    }

    /// Takes a shot, and gives the cycle that it ends, if any.
    ///
    /// A pause ends a cycle too, as a missing reading. That is a wait of over 2 s, and of over ten
    /// times that between the cycle's other shots.
    ///
    /// # Errors
    /// If time does not advance, the phase is not finite or is a round number of degrees, or the chirp is
    /// over 5 % from cancelling gravity.
    pub fn push(&mut self, shot: Shot) -> Result<Option<Cycle>, Error> {
        let (slot, time) = (self.follower.slot(&shot)?, shot.time);
        // A lone shot that the next one comes before had a wild stamp.
        let open = self.open.filter(|span| span.shots > 1 || time >= span.last);
        if let Some(previous) = open.map(|span| span.last).or(self.closed) {
            check::advancing(previous, time)?;
        }
        self.open = open;
        self.follower.has_seen[shot.direction as usize] = true;

        let mut cut = None;
        if let Some(span) = open {
            let (step_s, usual_s) = (time.seconds_since(span.last), span.step_s());
            if span.shots > 1 && is_pause(step_s, usual_s) {
                cut = self.finish();
            } else if span.shots == 2 && is_pause(usual_s, step_s) {
                // Only now is there a step to compare the first with.
                cut = Some(Cycle::missing(span.first, FringeDoubt::CutShort));
                self.slots.as_mut().swap(0, 1);
                self.open = Some(Span::of(span.last));
            }
        }
        let span = self.open.map_or(Span::of(time), |span| span.until(time));
        let slots = self.slots.as_mut();
        slots[span.shots - 1] = slot;
        if span.shots < slots.len() {
            self.open = Some(span);
            return Ok(cut);
        }
        (self.open, self.closed) = (None, Some(time));
        let cycle = self.follower.cycle(span.middle(), slots);
        Ok(Some(cycle.unwrap_or_else(|cause| {
            Cycle::missing(span.middle(), cause)
        })))
    }

    /// How well the shots so far fit the model. `None` until a cycle with more shots than unknowns has
    /// given a reading.
    pub fn misfit(&self) -> Option<Misfit> {
        Some(self.follower.misfit).filter(|misfit| misfit.freedom > 0.0)
    }

    /// Ends the cycle that has begun, if any, as a missing reading. Shots may follow.
    pub fn finish(&mut self) -> Option<Cycle> {
        let span = self.open.take()?;
        self.closed = Some(span.last);
        Some(Cycle::missing(span.middle(), FringeDoubt::CutShort))
    }
}

#[cfg(feature = "alloc")]
impl Tracker<alloc::vec::Vec<Slot>> {
    /// As [`new`](Self::new), for a number of shots in a cycle that is known only at run time.
    ///
    /// # Errors
    /// As `new`, and if that number is over a million.
    pub fn with_shots(fringe: Fringe, near: Acceleration, shots: usize) -> Result<Self, Error> {
        check_shots(shots)?;
        Self::new(fringe, near, alloc::vec![Slot::EMPTY; shots])
    }
}

fn check_shots(shots: usize) -> Result<f64, Error> {
    check::within("the number of shots in a cycle", shots as f64, 2.0, 1e6)
}

fn is_pause(step_s: f64, usual_s: f64) -> bool {
    step_s > (10.0 * usual_s).max(2.0)
}

#[derive(Clone, Copy, Debug)]
struct Span {
    first: UtcTime,
    last: UtcTime,
    shots: usize,
}

impl Span {
    const fn of(time: UtcTime) -> Self {
        Self {
            first: time,
            last: time,
            shots: 1,
        }
    }

    const fn until(self, last: UtcTime) -> Self {
        Self {
            first: self.first,
            last,
            shots: self.shots + 1,
        }
    }

    fn step_s(&self) -> f64 {
        self.last.seconds_since(self.first) / (self.shots - 1).max(1) as f64
    }

    fn middle(&self) -> UtcTime {
        let half_s = 0.5 * self.last.seconds_since(self.first);
        self.first.plus_seconds(half_s).unwrap_or(self.first)
    }
}

/// What the cycles so far lead one to expect of the next.
#[derive(Clone, Copy, Debug)]
struct Follower {
    fringe: Fringe,
    gravity: Acceleration,
    /// Every phase that does not reverse with k.
    light_shift_rad: f64,
    /// For each direction.
    has_seen: [bool; 2],
    /// What earlier cycles add to the evidence for a fringe of about this contrast.
    evidence: f64,
    contrast: f64,
    scatter: Scatter,
    misfit: Misfit,
}

impl Follower {
    fn slot(&self, shot: &Shot) -> Result<Slot, Error> {
        const CHIRP: &str = "the chirp (Hz/s) for this wavelength and gravity";
        let (fringe, chirp) = (&self.fringe, shot.chirp_hz_per_s.abs());
        let [min, max] = [-CHIRP_TOLERANCE, CHIRP_TOLERANCE]
            .map(|share| Float::round((1.0 + share) * (self.gravity / fringe.gravity_per_chirp)));
        check::within(CHIRP, chirp, min, max)?;
        check::finite("the added phase (rad)", shot.phase_rad)?;
        if [45.0, 60.0, 90.0, 120.0, 180.0].contains(&shot.phase_rad.abs()) {
            return Err(Error::PhaseInDegrees {
                value: shot.phase_rad,
            });
        }
        // Each term alone is a million radians, so the difference comes first.
        let detuning_rad =
            (self.gravity - chirp * fringe.gravity_per_chirp) / fringe.gravity_per_rad;
        let added_rad = shot.phase_rad + fringe.detection_phase_rad;
        let (sin, cos) = Float::sin_cos(shot.direction.sign() * detuning_rad + added_rad);
        Ok(Slot {
            direction: shot.direction,
            point: Vector2::new(cos, sin),
            detuning_rad,
            probability: shot.probability,
            is_used: PROBABILITIES.contains(&shot.probability),
        })
    }

    fn cycle(&mut self, time: UtcTime, slots: &mut [Slot]) -> Result<Cycle, FringeDoubt> {
        let is_wild = |slot: &Slot| !slot.is_used && !slot.probability.is_nan();
        let wild = slots
            .iter()
            .any(is_wild)
            .then_some(FringeDoubt::Probability);
        let used = |slots: &[Slot]| slots.iter().filter(|slot| slot.is_used).count();
        if 3 * used(slots) < 2 * slots.len() {
            return Err(wild.unwrap_or(FringeDoubt::TooFewShots));
        }
        let [positive, negative] = Direction::BOTH.map(|direction| self.fit(slots, direction));
        let both = [positive?, negative?];
        let fits = both.iter().flatten();
        self.require_fringe(fits.clone())?;

        let phase_rad = self.phase_rad(both.map(|fit| fit.map(|fit| fit.phase_rad(slots))));
        let change = phase_rad * self.fringe.gravity_per_rad;
        let gravity = self.gravity + change;
        self.gravity += GAIN * change;

        let detuning_rad =
            slots.iter().map(|slot| slot.detuning_rad).sum::<f64>() / slots.len() as f64;
        let directions = fits.clone().count() as f64;
        let mean = |value: fn(&Fit) -> f64| fits.clone().map(value).sum::<f64>() / directions;
        let variance = fits.clone().try_fold(PhaseVariance::default(), |sum, fit| {
            fit.phase_variance(slots, sum)
        });
        let sigma_rad = variance.map(|sum| {
            let (variance, freedom) = sum.of_a_shot();
            self.scatter.add(variance, freedom) * Float::sqrt(sum.weight) / directions
        });
        fits.clone()
            .for_each(|fit| fit.add_to(&mut self.misfit, slots));
        Ok(Cycle {
            reading: Reading::new(time, gravity).map_err(|_| FringeDoubt::Flat)?,
            sigma: sigma_rad.map(|rad| self.fringe.gravity_per_rad * rad),
            offset: Some(mean(Fit::offset)),
            contrast: Some(mean(Fit::contrast)),
            shots_used: used(slots),
            doubt: (detuning_rad.abs() > FAR_FROM_CHIRP_RAD)
                .then_some(FringeDoubt::FarFromChirp)
                .or((phase_rad.abs() > EDGE_RAD).then_some(FringeDoubt::NearEdge))
                .or(self
                    .misfit
                    .shows_wrong_period()
                    .then_some(FringeDoubt::WrongPeriod))
                .or(wild),
        })
    }

    /// `None` for a direction that the instrument does not use.
    fn fit(&self, slots: &mut [Slot], direction: Direction) -> Result<Option<Fit>, FringeDoubt> {
        if slots.iter().any(|slot| slot.direction == direction) {
            Fit::without_outliers(slots, direction, self.fringe.contrast).map(Some)
        } else if self.has_seen[direction as usize] {
            Err(FringeDoubt::OneDirection)
        } else {
            Ok(None)
        }
    }

    /// Refuses fits that noise could have made. A few shots prove little by themselves, so the
    /// evidence is a CUSUM over cycles. It starts again if the contrast halves.
    fn require_fringe<'a>(
        &mut self,
        fits: impl Iterator<Item = &'a Fit> + Clone,
    ) -> Result<(), FringeDoubt> {
        let least = |value: fn(&Fit) -> f64| fits.clone().map(value).fold(f64::INFINITY, f64::min);
        let contrast = least(Fit::contrast);
        // Noise would have to do as well as the weaker direction in each of them.
        let mut evidence = least(Fit::evidence) * fits.clone().count() as f64;
        if contrast > 0.5 * self.contrast {
            evidence += self.evidence;
        }
        self.evidence = (evidence - EVIDENCE_SPENT).clamp(0.0, EVIDENCE_CARRIED);
        self.contrast = contrast;
        let is_as_given = self
            .fringe
            .contrast
            .is_some_and(|given| contrast > 0.5 * given);
        if evidence > EVIDENCE_NEEDED || is_as_given {
            Ok(())
        } else {
            Err(FringeDoubt::Flat)
        }
    }

    /// Gravity less the one expected, from each direction's phase. The light shift adds to one and
    /// takes from the other, and is known only to within π, so it is followed too.
    fn phase_rad(&mut self, phases_rad: [Option<f64>; 2]) -> f64 {
        let [Some(positive), Some(negative)] = phases_rad else {
            return phases_rad.into_iter().flatten().sum();
        };
        let surprise = 0.5 * wrapped(positive - negative - 2.0 * self.light_shift_rad);
        let phase_rad = wrapped(positive - self.light_shift_rad - surprise);
        self.light_shift_rad += GAIN * surprise;
        phase_rad
    }
}

/// The same angle, from −π to π.
fn wrapped(angle_rad: f64) -> f64 {
    angle_rad - TAU * Float::round(angle_rad / TAU)
}
