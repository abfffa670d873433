//! The control input.

use std::vec::Vec;

use super::boundary::{
    ATOMGRAV_ERROR_VALUE, AtomgravStatus, Failure, Out, array, exclusive, free, guarded, shared,
};
use crate::error::Error;
use crate::tide::{
    ControlInput, EarthTide, OceanLoading, PoleTide, SiteTide, Station, Sum, TideSystem, WaveGroup,
};
use crate::units::{Acceleration, UtcTime};

/// Subtracting the tide leaves zero-tide gravity, as in absolute gravimetry.
pub const ATOMGRAV_SYSTEM_ZERO_TIDE: i32 = 0;
/// Subtracting the tide leaves mean-tide gravity.
pub const ATOMGRAV_SYSTEM_MEAN_TIDE: i32 = 1;
/// Subtracting the tide leaves tide-free gravity.
pub const ATOMGRAV_SYSTEM_TIDE_FREE: i32 = 2;

/// cbindgen:ignore
pub(super) type Control =
    Sum<Sum<Sum<Option<EarthTide>, Option<SiteTide>>, Option<OceanLoading>>, Option<PoleTide>>;

/// A station's predictable changes in gravity. Calls that are given one copy what they need.
#[derive(Clone, Default)]
pub struct AtomgravTide {
    earth: Option<EarthTide>,
    site: Option<SiteTide>,
    loading: Option<OceanLoading>,
    pole: Option<PoleTide>,
}

impl AtomgravTide {
    pub(super) fn control(&self) -> Result<Control, Error> {
        let Self {
            earth,
            site,
            loading,
            pole,
        } = self.clone();
        earth
            .filter(|_| site.is_none())
            .plus(site)?
            .plus(loading)?
            .plus(pole)
    }
}

/// Makes a change to a copy, and keeps it if the parts still go together.
unsafe fn change(
    tide: *mut AtomgravTide,
    apply: impl FnOnce(&mut AtomgravTide, EarthTide) -> Result<(), Failure>,
) -> AtomgravStatus {
    guarded(|| {
        let tide = unsafe { exclusive("tide", tide) }?;
        let no_station = || {
            Failure(
                ATOMGRAV_ERROR_VALUE,
                "a tide from atomgrav_tide_none has no station".into(),
            )
        };
        let mut changed = tide.clone();
        apply(&mut changed, tide.earth.clone().ok_or_else(no_station)?)?;
        changed.control()?;
        *tide = changed;
        Ok(())
    })
}

/// Makes the Earth tide of a station, for the years 1972 to 2099. Longitude is east positive, and
/// `system` is an `ATOMGRAV_SYSTEM_...`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_tide_new(
    latitude_deg: f64,
    longitude_deg: f64,
    height_m: f64,
    system: i32,
    tide: *mut *mut AtomgravTide,
) -> AtomgravStatus {
    guarded(|| {
        let out = unsafe { Out::new("tide", tide, 1) }?;
        let system = match system {
            ATOMGRAV_SYSTEM_ZERO_TIDE => TideSystem::ZeroTide,
            ATOMGRAV_SYSTEM_MEAN_TIDE => TideSystem::MeanTide,
            ATOMGRAV_SYSTEM_TIDE_FREE => TideSystem::TideFree,
            other => return Err(Failure::unknown("tide system", other)),
        };
        let earth = EarthTide::new(Station::new(latitude_deg, longitude_deg, height_m)?)
            .with_system(system);
        out.set_handle(AtomgravTide {
            earth: Some(earth),
            ..AtomgravTide::default()
        });
        Ok(())
    })
}

/// Makes a tide that is always zero, for readings that are already corrected.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_tide_none(tide: *mut *mut AtomgravTide) -> AtomgravStatus {
    guarded(|| {
        unsafe { Out::new("tide", tide, 1) }.map(|out| out.set_handle(AtomgravTide::default()))
    })
}

/// Frees a tide. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_tide_free(tide: *mut AtomgravTide) {
    unsafe { free(tide) }
}

/// Sets the ocean loading from 11 amplitudes and 11 phases, for M2 S2 N2 K2 K1 O1 P1 Q1 Mf Mm Ssa,
/// as in a BLQ file: gravity positive upwards, and lags relative to Greenwich.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_tide_set_loading(
    tide: *mut AtomgravTide,
    amplitudes_ugal: *const f64,
    phase_lags_deg: *const f64,
) -> AtomgravStatus {
    let apply = |tide: &mut AtomgravTide, _| {
        let amplitudes =
            unsafe { array::<[f64; 11]>("amplitudes_ugal", amplitudes_ugal.cast(), 1) }?[0];
        let lags = unsafe { array::<[f64; 11]>("phase_lags_deg", phase_lags_deg.cast(), 1) }?[0];
        tide.loading = Some(OceanLoading::from_blq(
            amplitudes.map(Acceleration::from_microgal),
            lags,
        )?);
        Ok(())
    };
    unsafe { change(tide, apply) }
}

/// Sets measured tidal parameters from `count` rows of four numbers: from and to (cycles per day),
/// factor, and phase lead (degrees). They contain the ocean loading, so the two exclude each other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_tide_set_wave_groups(
    tide: *mut AtomgravTide,
    rows: *const f64,
    count: usize,
) -> AtomgravStatus {
    let apply = |tide: &mut AtomgravTide, earth: EarthTide| {
        let rows = unsafe { array::<[f64; 4]>("rows", rows.cast(), count) }?;
        let groups = rows
            .iter()
            .map(|&[from, to, factor, lead]| WaveGroup::new(from, to, factor, lead));
        tide.site = Some(earth.with_wave_groups(&groups.collect::<Result<Vec<_>, _>>()?)?);
        Ok(())
    };
    unsafe { change(tide, apply) }
}

/// Sets the pole tide from the IERS pole coordinates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_tide_set_pole(
    tide: *mut AtomgravTide,
    x_arcsec: f64,
    y_arcsec: f64,
) -> AtomgravStatus {
    let apply = |tide: &mut AtomgravTide, earth: EarthTide| {
        tide.pole = Some(PoleTide::new(earth.station(), x_arcsec, y_arcsec)?);
        Ok(())
    };
    unsafe { change(tide, apply) }
}

/// Writes the tide's effect on a reading at each of `count` times. Subtract it to correct a reading.
/// One call for many times is much faster than a call for each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_tide_at(
    tide: *const AtomgravTide,
    unix_times_s: *const f64,
    count: usize,
    effects_ugal: *mut f64,
) -> AtomgravStatus {
    guarded(|| {
        let mut control = unsafe { shared("tide", tide) }?.control()?;
        let out = unsafe { Out::new("effects_ugal", effects_ugal, count) }?;
        let effect =
            |&seconds: &f64| Ok(control.at(UtcTime::from_unix_seconds(seconds)?)?.microgal());
        let times = unsafe { array("unix_times_s", unix_times_s, count) }?;
        out.fill(
            times
                .iter()
                .map(effect)
                .collect::<Result<Vec<_>, Error>>()?,
        );
        Ok(())
    })
}
