//! Ocean loading from the eleven waves of a BLQ table.

use core::ops::Range;

use nalgebra::Complex;

use super::harmonics::{CATALOGUE, Expansion, Response, Wave, phasor};
use super::{ControlInput, Effect};
use crate::error::Error;
use crate::numeric::{check, fingerprint};
use crate::units::{Acceleration, UtcTime};

/// The main waves in order of rising frequency: BLQ column, order, and multipliers of s, h and p.
const MAIN_WAVES: [(usize, u8, [i8; 3]); 11] = [
    (10, 0, [0, 2, 0]), // Ssa
    (9, 0, [1, 0, -1]), // Mm
    (8, 0, [2, 0, 0]),  // Mf
    (7, 1, [-2, 0, 1]), // Q1
    (5, 1, [-1, 0, 0]), // O1
    (6, 1, [1, -2, 0]), // P1
    (4, 1, [1, 0, 0]),  // K1
    (2, 2, [-1, 0, 1]), // N2
    (0, 2, [0, 0, 0]),  // M2
    (1, 2, [2, -2, 0]), // S2
    (3, 2, [2, 0, 0]),  // K2
];
/// Which of them are long-period, diurnal and semidiurnal.
const SPECIES: [Range<usize>; 3] = [0..3, 3..7, 7..11];

/// The effect of the ocean tide on gravity at a station, for the years 1972 to 2099.
///
/// The response given for eleven waves is interpolated in frequency to every degree-2 wave of the
/// catalogue, which brings in the minor waves and the 18.6-year modulation.
///
/// ```
/// use atomgrav::tide::{ControlInput, OceanLoading};
/// use atomgrav::{Acceleration, UtcTime};
///
/// let amplitudes = [23.0, 7.4, 4.6, 1.9, 2.4, 1.4, 0.8, 0.3, 0.2, 0.1, 0.1];
/// let lags = [-80.0, -52.0, -99.0, -55.0, -62.0, -165.0, -65.0, 130.0, 20.0, 10.0, 2.0];
/// let mut loading = OceanLoading::from_blq(amplitudes.map(Acceleration::from_nm_per_s2), lags)?;
/// let effect = loading.at(UtcTime::from_calendar(2020, 10, 1, 0, 0, 0.0)?)?;
/// assert!(effect.microgal().abs() < 4.5);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct OceanLoading {
    ocean: Ocean,
    fingerprint: u64,
    expansion: Expansion,
}

impl OceanLoading {
    /// From the gravity rows of a BLQ table, for M2, S2, N2, K2, K1, O1, P1, Q1, Mf, Mm and Ssa.
    ///
    /// The numbers are in the convention of the Onsala loading service: **gravity positive
    /// upwards**, and phases that **lag**, relative to **Greenwich**. For coefficients with gravity
    /// positive downwards, add 180° to each phase.
    ///
    /// # Errors
    /// If an amplitude is outside 0 to 1000 µGal, a phase is past ±720°, or any is not finite.
    pub fn from_blq(
        amplitudes: [Acceleration; 11],
        phase_lags_deg: [f64; 11],
    ) -> Result<Self, Error> {
        let amplitudes_ugal = amplitudes.map(Acceleration::microgal);
        for (amplitude, lag) in amplitudes_ugal.into_iter().zip(phase_lags_deg) {
            check::within("a loading amplitude (µGal)", amplitude, 0.0, 1000.0)?;
            check::within("a loading phase (°)", lag, -720.0, 720.0)?;
        }
        let mut knots = [Knot::default(); 11];
        for (knot, (column, order, [s, h, p])) in knots.iter_mut().zip(MAIN_WAVES) {
            let key = (2, order, [s, h, p, 0, 0, 0, 0]);
            if let Some(wave) = CATALOGUE
                .iter()
                .find(|w| (w.degree, w.order, w.multipliers) == key)
            {
                // One minus turns "upwards" into the reading's sign. The long-period waves take a
                // second, since their catalogue amplitudes are negative in the BLQ's phase convention.
                let sign = if order == 0 { 1.0 } else { -1.0 };
                let gain = sign * amplitudes[column].nm_per_s2() / wave.amplitude();
                *knot = Knot {
                    degrees_per_hour: wave.degrees_per_hour,
                    admittance: phasor(-phase_lags_deg[column]) * gain,
                };
            }
        }
        let settings = amplitudes_ugal.into_iter().chain(phase_lags_deg);
        Ok(Self {
            ocean: Ocean(knots),
            fingerprint: fingerprint::of_settings("ocean loading", settings),
            expansion: Expansion::EMPTY,
        })
    }
}

impl ControlInput for OceanLoading {
    #[inline]
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        self.expansion.at(time, &self.ocean)
    }

    fn includes(&self, effect: Effect) -> bool {
        effect == Effect::OceanLoading
    }

    fn fingerprint(&self) -> u64 {
        self.fingerprint
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Knot {
    degrees_per_hour: f64,
    admittance: Complex<f64>,
}

#[derive(Clone, Debug, PartialEq)]
struct Ocean([Knot; 11]);

impl Response for Ocean {
    fn longitude_deg(&self) -> f64 {
        0.0
    }

    fn ut1_minus_utc_s(&self) -> f64 {
        0.0
    }

    /// Linear in frequency within a species, and level beyond its outermost main waves.
    fn admittance(&self) -> impl FnMut(&Wave) -> Complex<f64> {
        |wave| {
            if wave.degree != 2 || wave.is_permanent() {
                return Complex::default();
            }
            let knots = &self.0[SPECIES[usize::from(wave.order)].clone()];
            let above = knots.partition_point(|knot| knot.degrees_per_hour < wave.degrees_per_hour);
            let above = above.clamp(1, knots.len() - 1);
            let (low, high) = (knots[above - 1], knots[above]);
            let share = (wave.degrees_per_hour - low.degrees_per_hour)
                / (high.degrees_per_hour - low.degrees_per_hour);
            low.admittance + (high.admittance - low.admittance) * share.clamp(0.0, 1.0)
        }
    }
}
