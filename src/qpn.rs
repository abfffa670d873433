//! Quantum projection noise (QPN): the least noise that independent atoms allow.
//!
//! Three light pulses, a time T apart, give the atoms the phase Φ = k_eff·g·T². Each atom is then
//! found in one of two states, at random. With N atoms at the middle of a fringe of full contrast,
//! the phase scatters by 1/√N, and so one reading of gravity scatters by
//!
//! ```text
//! σ = 1 / (k_eff·T²·√N)        k_eff = 4π/λ for a two-photon transition at wavelength λ
//! ```
//!
//! [`Interferometer`] computes σ. Jiang and Wang (arXiv:2211.10108) take both densities of the
//! [noise model](crate::noise) from it and from the cycle Ts:
//!
//! ```text
//! Q₁ = σ²        Q₂ = σ² / Ts²
//! ```
//!
//! The model's Allan deviation is then least at τ = √3·Ts, and tends to σ/(√3·Ts) times √τ.
//!
//! ```
//! use atomgrav::qpn::Interferometer;
//!
//! // The paper's instrument: a million rubidium atoms, T = 82 ms and Ts = 5.7 s.
//! let noise = Interferometer::rubidium_87(0.082, 1e6)?.projection_noise(5.7)?;
//! assert_eq!(format!("{:.4} {:.4}", noise.q1(), noise.q2()), "0.8527 0.0262");
//! assert_eq!(format!("{:.4}", noise.walk()), "0.0935");
//! # Ok::<(), atomgrav::Error>(())
//! ```
//!
//! # Limits
//!
//! These densities tune the paper's recursion, and do not describe an instrument. The number σ² is a
//! variance per reading, where a density would be σ²·Ts. Real readings also scatter far more than σ,
//! mostly through vibration: at 67 µGal/√Hz and 5.7 s they scatter by 28 µGal, against 0.92 µGal above.

use core::f64::consts::PI;

use crate::error::Error;
use crate::noise::Noise;
use crate::numeric::check;
use crate::numeric::math::{sqrt, square};
use crate::units::Acceleration;

const RUBIDIUM_87_D2_M: f64 = 780.241e-9;

/// An atom interferometer, as far as its quantum projection noise goes.
///
/// ```
/// use atomgrav::Interferometer;
///
/// let paper = Interferometer::rubidium_87(0.082, 1e6)?;
/// assert_eq!(format!("{:.4}", paper.projection_sigma()), "0.9234 µGal");
/// assert_eq!(format!("{:.2}", paper.projection_noise(5.7)?.crossover_s()), "9.87");
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interferometer {
    projection_sigma: Acceleration,
}

impl Interferometer {
    /// From the effective wave number k_eff (rad/m), the time T between pulses, and the number N
    /// of atoms detected.
    ///
    /// # Errors
    /// If one of them is not positive and finite, or together they give no finite noise.
    pub fn new(
        wave_number_per_m: f64,
        interrogation_time_s: f64,
        atoms: f64,
    ) -> Result<Self, Error> {
        check::positive("the effective wave number (rad/m)", wave_number_per_m)?;
        check::positive("the interrogation time (s)", interrogation_time_s)?;
        check::positive("the number of atoms", atoms)?;
        let sigma = 1.0 / (wave_number_per_m * square(interrogation_time_s) * sqrt(atoms));
        let projection_sigma = Acceleration::from_m_per_s2(sigma);
        check::positive("the projection noise (µGal)", projection_sigma.microgal())?;
        Ok(Self { projection_sigma })
    }

    /// For two-photon transitions at the given wavelength: k_eff = 4π/λ.
    ///
    /// # Errors
    /// As [`new`](Self::new), and if the wavelength is outside 10 nm to 100 µm, as one in nm would be.
    pub fn from_wavelength(
        wavelength_m: f64,
        interrogation_time_s: f64,
        atoms: f64,
    ) -> Result<Self, Error> {
        check::within("the wavelength (m)", wavelength_m, 1e-8, 1e-4)?;
        Self::new(4.0 * PI / wavelength_m, interrogation_time_s, atoms)
    }

    /// For ⁸⁷Rb on the D2 line, 780.241 nm.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn rubidium_87(interrogation_time_s: f64, atoms: f64) -> Result<Self, Error> {
        Self::from_wavelength(RUBIDIUM_87_D2_M, interrogation_time_s, atoms)
    }

    /// The projection noise of one reading: σ = 1 / (k_eff·T²·√N).
    pub const fn projection_sigma(&self) -> Acceleration {
        self.projection_sigma
    }

    /// The noise that the QPN recursion runs on: Q₁ = σ² and Q₂ = σ²/Ts².
    ///
    /// As in the paper, the number σ², a variance per reading, stands where the model wants a
    /// density. It is not the instrument's real noise, so do not give it to the calibrated recursion,
    /// whose σ would come out far too small. If you do not know the real noise, use
    /// `Estimator::adaptive`, which measures it while running.
    ///
    /// # Errors
    /// As [`Noise::from_densities`].
    pub fn projection_noise(&self, cycle_s: f64) -> Result<Noise, Error> {
        let variance = square(self.projection_sigma.microgal());
        Noise::from_densities(variance, variance / square(cycle_s), cycle_s)
    }
}
