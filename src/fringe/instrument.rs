//! What the interferometer makes of gravity.

use core::f64::consts::{PI, TAU};

use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::numeric::check;
use crate::numeric::math::{floor, ln, powf, round};
use crate::qpn::Interferometer;
use crate::units::Acceleration;

/// An interferometer's fringe: its scale, its sign and, if it is known, its contrast.
///
/// ```
/// use atomgrav::fringe::Fringe;
///
/// let fringe = Fringe::new(780.241e-9, 0.082)?;
/// assert_eq!(format!("{:.0}", fringe.period()), "5802 µGal");
/// // Half of the wavelength's last digit is worth 628 µGal.
/// assert_eq!(fringe.doubt().unwrap().size().round(), 628.0);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fringe {
    pub(super) interrogation_time_s: f64,
    /// 1/(k·T²).
    pub(super) gravity_per_rad: Acceleration,
    /// λ/2: the gravity that a chirp of 1 Hz/s cancels.
    pub(super) gravity_per_chirp: Acceleration,
    /// π if the other state is detected.
    pub(super) detection_phase_rad: f64,
    pub(super) contrast: Option<f64>,
}

impl Fringe {
    /// From the Raman lasers' wavelength and the time T between pulses.
    ///
    /// The wavelength is the one in vacuum of the two lasers' mean frequency. It is not that of the
    /// atomic line: a detuning of 1 GHz is 2,500 µGal.
    ///
    /// # Errors
    /// If the wavelength is outside 10 nm to 100 µm or T outside 0.1 ms to 2.5 s, as in another unit.
    pub fn new(wavelength_m: f64, interrogation_time_s: f64) -> Result<Self, Error> {
        const NAME: &str = "the interrogation time (s)";
        check::within(NAME, interrogation_time_s, 1e-4, 2.5)?;
        // The projection noise of one atom is one radian.
        let one_atom = Interferometer::from_wavelength(wavelength_m, interrogation_time_s, 1.0)?;
        Ok(Self {
            interrogation_time_s,
            gravity_per_rad: one_atom.projection_sigma(),
            gravity_per_chirp: Acceleration::from_m_per_s2(wavelength_m / 2.0),
            detection_phase_rad: 0.0,
            contrast: None,
        })
    }

    /// For an instrument that detects the other state, so that P is greatest at Φ = 0.
    #[must_use]
    pub const fn bright(self) -> Self {
        Self {
            detection_phase_rad: PI,
            ..self
        }
    }

    /// With the contrast, peak to peak, for cycles that cannot show it: those at two phases, as in
    /// a mid-fringe lock, and those of very few shots. Other cycles still measure their own.
    ///
    /// # Errors
    /// If it is outside 0.001 to 1.
    pub fn with_contrast(self, contrast: f64) -> Result<Self, Error> {
        let contrast = Some(check::within("the contrast", contrast, 1e-3, 1.0)?);
        Ok(Self { contrast, ..self })
    }

    /// The change of gravity from one fringe to the next, 2π/(k·T²).
    pub fn period(&self) -> Acceleration {
        self.gravity_per_rad * TAU
    }

    /// A [notice](DoubtKind::RoundedWavelength) if the wavelength has so few digits that rounding it
    /// may have moved gravity by more than 1 µGal. Zeros at its end do not count as digits.
    pub fn doubt(&self) -> Option<Doubt> {
        self.doubt_with_digits(1)
    }

    /// The same for a wavelength that was written with at least so many significant digits.
    pub(crate) fn doubt_with_digits(&self, least: usize) -> Option<Doubt> {
        const GRAVITY_UGAL: f64 = 9.8e8;
        let wavelength_m = 2.0 * self.gravity_per_chirp.m_per_s2();
        let mantissa = wavelength_m / powf(10.0, floor(ln(wavelength_m) / ln(10.0)));
        // The wavelength in units of its last digit, for each number of digits.
        let mut units = (least..12).map(|digits| mantissa * powf(10.0, digits as f64 - 1.0));
        let whole = units.find(|&units| (units - round(units)).abs() < 1e-13 * units)?;
        let size = 0.5 * GRAVITY_UGAL / whole;
        (size > 1.0).then(|| Doubt::new(DoubtKind::RoundedWavelength, size, f64::NEG_INFINITY))
    }
}
