//! From shots to readings.

use std::ffi::c_char;
use std::vec::Vec;

use super::boundary::{AtomgravStatus, Failure, Out, exclusive, free, guarded, write_text};
use crate::fringe::{Cycle, Direction, Fringe, FringeDoubt, Shot, Slot, Tracker};
use crate::units::{Acceleration, UtcTime};

/// The cycle has a value, and nothing is in doubt.
pub const ATOMGRAV_FRINGE_SOUND: i32 = 0;
/// No value: a pause came before the cycle's last shot.
pub const ATOMGRAV_FRINGE_CUT_SHORT: i32 = 1;
/// No value: too few shots are usable.
pub const ATOMGRAV_FRINGE_TOO_FEW_SHOTS: i32 = 2;
/// Shots were left out for a probability far outside 0 to 1. The rest may still give a value.
pub const ATOMGRAV_FRINGE_PROBABILITY: i32 = 3;
/// No value: the shots lie at fewer than three phases, and no contrast is given.
pub const ATOMGRAV_FRINGE_TWO_PHASES: i32 = 4;
/// No value: no fringe stands out of the noise.
pub const ATOMGRAV_FRINGE_FLAT: i32 = 5;
/// No value: a lock's shots are not on the fringe's two slopes.
pub const ATOMGRAV_FRINGE_LOCK_LOST: i32 = 6;
/// No value: earlier shots had a direction that this cycle lacks.
pub const ATOMGRAV_FRINGE_ONE_DIRECTION: i32 = 7;
/// The value may be a fringe off.
pub const ATOMGRAV_FRINGE_NEAR_EDGE: i32 = 8;
/// The value lies many fringes from the gravity that the chirp cancels.
pub const ATOMGRAV_FRINGE_FAR_FROM_CHIRP: i32 = 9;
/// The period of the scanned fringes contradicts the interrogation time.
pub const ATOMGRAV_FRINGE_WRONG_PERIOD: i32 = 10;

const fn code(doubt: FringeDoubt) -> i32 {
    match doubt {
        FringeDoubt::CutShort => ATOMGRAV_FRINGE_CUT_SHORT,
        FringeDoubt::TooFewShots => ATOMGRAV_FRINGE_TOO_FEW_SHOTS,
        FringeDoubt::Probability => ATOMGRAV_FRINGE_PROBABILITY,
        FringeDoubt::TwoPhases => ATOMGRAV_FRINGE_TWO_PHASES,
        FringeDoubt::Flat => ATOMGRAV_FRINGE_FLAT,
        FringeDoubt::LockLost => ATOMGRAV_FRINGE_LOCK_LOST,
        FringeDoubt::OneDirection => ATOMGRAV_FRINGE_ONE_DIRECTION,
        FringeDoubt::NearEdge => ATOMGRAV_FRINGE_NEAR_EDGE,
        FringeDoubt::FarFromChirp => ATOMGRAV_FRINGE_FAR_FROM_CHIRP,
        FringeDoubt::WrongPeriod => ATOMGRAV_FRINGE_WRONG_PERIOD,
    }
}

/// Turns an interferometer's shots into readings.
pub struct AtomgravFringe(Tracker<Vec<Slot>>);

/// The result of one cycle of shots.
#[repr(C)]
pub struct AtomgravCycle {
    /// Midway between the first shot and the last.
    pub unix_time_s: f64,
    /// Tide included. NaN, as are the next three, for a missing reading.
    pub gravity_ugal: f64,
    /// NaN too if there are no more shots than unknowns.
    pub sigma_ugal: f64,
    pub offset: f64,
    pub contrast: f64,
    pub shots_used: i32,
    /// An `ATOMGRAV_FRINGE_...`. Later releases may add some.
    pub doubt: i32,
}

impl AtomgravCycle {
    fn new(cycle: Cycle) -> Self {
        Self {
            unix_time_s: cycle.time().unix_seconds(),
            gravity_ugal: cycle.gravity().map_or(f64::NAN, Acceleration::microgal),
            sigma_ugal: cycle.sigma().map_or(f64::NAN, Acceleration::microgal),
            offset: cycle.offset().unwrap_or(f64::NAN),
            contrast: cycle.contrast().unwrap_or(f64::NAN),
            shots_used: cycle.shots_used() as i32,
            doubt: cycle.doubt().map_or(ATOMGRAV_FRINGE_SOUND, code),
        }
    }
}

/// Makes a tracker for cycles of `shots` shots. `near_ugal` must be within half a fringe of gravity.
/// `is_bright` is 1 if the probability is greatest at the fringe's centre, and otherwise 0.
/// `contrast` is 0, unless the shots lie at two phases and so cannot show it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_fringe_new(
    wavelength_m: f64,
    interrogation_time_s: f64,
    near_ugal: f64,
    shots: usize,
    is_bright: i32,
    contrast: f64,
    fringe: *mut *mut AtomgravFringe,
) -> AtomgravStatus {
    guarded(|| {
        let out = unsafe { Out::new("fringe", fringe, 1) }?;
        let mut fringe = Fringe::new(wavelength_m, interrogation_time_s)?;
        if is_bright != 0 {
            fringe = fringe.bright();
        }
        if contrast != 0.0 {
            fringe = fringe.with_contrast(contrast)?;
        }
        let near = Acceleration::from_microgal(near_ugal);
        out.set_handle(AtomgravFringe(Tracker::with_shots(fringe, near, shots)?));
        Ok(())
    })
}

/// Frees a tracker. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_fringe_free(fringe: *mut AtomgravFringe) {
    unsafe { free(fringe) }
}

/// Takes a shot, whose `k_sign` is 1 or -1 and whose probability is NaN if it failed. If that ends a
/// cycle, it writes the cycle and 1 to `has_cycle`; otherwise only 0 to `has_cycle`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_fringe_push(
    fringe: *mut AtomgravFringe,
    unix_time_s: f64,
    chirp_hz_per_s: f64,
    k_sign: i32,
    phase_rad: f64,
    probability: f64,
    cycle: *mut AtomgravCycle,
    has_cycle: *mut i32,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravFringe(tracker) = unsafe { exclusive("fringe", fringe) }?;
        let out = unsafe { Out::new("cycle", cycle, 1) }?;
        let has_cycle = unsafe { Out::new("has_cycle", has_cycle, 1) }?;
        let time = UtcTime::from_unix_seconds(unix_time_s)?;
        let direction = Direction::from_sign(k_sign.into())?;
        let shot = Shot::new(time, chirp_hz_per_s, direction, probability).with_phase(phase_rad);
        let cycle = tracker.push(shot)?;
        has_cycle.set(cycle.is_some().into());
        out.fill(cycle.map(AtomgravCycle::new));
        Ok(())
    })
}

/// Writes what a cycle's `doubt` means and what to do, as UTF-8 that ends in a zero. Text that does
/// not fit is cut; 512 bytes are enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_fringe_doubt_text(
    doubt: i32,
    text: *mut c_char,
    capacity: usize,
) -> AtomgravStatus {
    guarded(|| {
        let found = FringeDoubt::ALL.iter().find(|&&each| code(each) == doubt);
        let doubt = found.ok_or_else(|| Failure::unknown("doubt of a cycle", doubt))?;
        write_text(doubt, unsafe { Out::new("text", text, capacity) }?);
        Ok(())
    })
}
