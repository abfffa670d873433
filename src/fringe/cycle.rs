//! What a cycle of shots comes to.

use core::fmt;

use crate::units::{Acceleration, Reading, UtcTime};

/// The result of one cycle of shots. The [module's example](super) makes one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    pub(super) reading: Reading,
    pub(super) sigma: Option<Acceleration>,
    pub(super) offset: Option<f64>,
    pub(super) contrast: Option<f64>,
    pub(super) shots_used: usize,
    pub(super) doubt: Option<FringeDoubt>,
}

impl Cycle {
    pub(super) const fn missing(time: UtcTime, cause: FringeDoubt) -> Self {
        Self {
            reading: Reading::missing(time),
            sigma: None,
            offset: None,
            contrast: None,
            shots_used: 0,
            doubt: Some(cause),
        }
    }

    /// The reading for an estimator, which may be a missing one.
    ///
    /// It does not carry [`sigma`](Self::sigma), since the adaptive estimator measures the noise itself.
    pub const fn reading(&self) -> Reading {
        self.reading
    }

    /// Midway between the first shot and the last.
    pub const fn time(&self) -> UtcTime {
        self.reading.time()
    }

    /// Gravity, tide included. If there is none, [`doubt`](Self::doubt) says why.
    pub const fn gravity(&self) -> Option<Acceleration> {
        self.reading.gravity()
    }

    /// The standard error, such that ±1.96σ covers 95 %. `None` if there is no value, or no more
    /// shots than unknowns.
    ///
    /// The shots' scatter is pooled over about the last hundred cycles, or over those since the noise
    /// last changed. That makes σ steady enough to serve as a weight.
    pub const fn sigma(&self) -> Option<Acceleration> {
        self.sigma
    }

    /// The probability at mid-fringe, as a mean over the directions.
    pub const fn offset(&self) -> Option<f64> {
        self.offset
    }

    /// The fringe's height from peak to peak, as a mean over the directions.
    pub const fn contrast(&self) -> Option<f64> {
        self.contrast
    }

    /// How many shots the value rests on. The others failed, or were outliers.
    pub const fn shots_used(&self) -> usize {
        self.shots_used
    }

    /// Why the value is missing or in doubt.
    pub const fn doubt(&self) -> Option<FringeDoubt> {
        self.doubt
    }
}

/// Why a [`Cycle`] has no value, or a doubtful one. It displays as the cause and what to do.
///
/// ```
/// use atomgrav::fringe::FringeDoubt;
///
/// assert_eq!(FringeDoubt::TwoPhases.name(), "two_phases");
/// assert!(FringeDoubt::TwoPhases.to_string().contains("give the contrast"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum FringeDoubt {
    /// No value: a pause, or the end of the record, came before the last shot.
    CutShort,
    /// No value: over a third of the shots failed, or too few are left for a fit.
    TooFewShots,
    /// Shots were left out for a probability far outside 0 to 1. The rest may still give a value.
    Probability,
    /// No value: the shots lie at fewer than three phases or close together, and no contrast is given.
    TwoPhases,
    /// No value: no fringe stands out of the noise.
    Flat,
    /// No value: shots that should lie on the fringe's two slopes do not.
    LockLost,
    /// No value: earlier shots had a direction that this cycle lacks.
    OneDirection,
    /// The value lies almost half a fringe from the one expected, so it may be a fringe off.
    NearEdge,
    /// The value lies many fringes from the gravity that the chirp cancels.
    FarFromChirp,
    /// The period of the scanned fringes contradicts the interrogation time that was given.
    WrongPeriod,
}

impl FringeDoubt {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::CutShort,
        Self::TooFewShots,
        Self::Probability,
        Self::TwoPhases,
        Self::Flat,
        Self::LockLost,
        Self::OneDirection,
        Self::NearEdge,
        Self::FarFromChirp,
        Self::WrongPeriod,
    ];

    /// A name that stays the same in every release, such as `two_phases`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::CutShort => "cut_short",
            Self::TooFewShots => "too_few_shots",
            Self::Probability => "probability",
            Self::TwoPhases => "two_phases",
            Self::Flat => "flat",
            Self::LockLost => "lock_lost",
            Self::OneDirection => "one_direction",
            Self::NearEdge => "near_edge",
            Self::FarFromChirp => "far_from_chirp",
            Self::WrongPeriod => "wrong_period",
        }
    }

    /// Whether a sound record has it too, so that it calls for no warning.
    pub const fn is_notice(self) -> bool {
        matches!(self, Self::CutShort)
    }
}

impl fmt::Display for FringeDoubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::CutShort => "too few shots came before a pause or the end of the record",
            Self::TooFewShots => "too few shots can be used; each direction of k needs four, or three if the contrast is given",
            Self::Probability => {
                "shots with a probability far outside 0 to 1 were left out; give it as a fraction, \
                 not in percent or counts"
            }
            Self::TwoPhases => {
                "shots at two phases, or over a small part of a fringe, cannot show the contrast; \
                 give the contrast for a mid-fringe lock, or put a whole scan in each cycle"
            }
            Self::Flat => {
                "the fringes are flat: no contrast stands out of the noise; check the \
                 interrogation time, or put more shots in a cycle, or give the contrast"
            }
            Self::LockLost => {
                "the shots are not on the fringe's two slopes; the lock is lost, or the contrast \
                 given is too small"
            }
            Self::OneDirection => {
                "the cycle lacks one direction of k, so the light shift would not cancel; put \
                 enough shots in a cycle to hold both"
            }
            Self::NearEdge => {
                "the value lies near the edge of the fringe that was expected, so it and those \
                 after it may be a fringe off; check the starting value, and which state is detected"
            }
            Self::FarFromChirp => {
                "the value lies many fringes from the gravity that the chirp cancels; check the \
                 starting value and the wavelength"
            }
            Self::WrongPeriod => {
                "the period of the scanned fringes is not the one that the interrogation time gives, \
                 so the readings may be wrong; check the interrogation time"
            }
        })
    }
}
