//! The 1249 largest waves of the HW95 tidal potential (Hartmann and Wenzel 1995).

use nalgebra::Complex;

use crate::numeric::math;

/// In order of rising frequency.
pub(in crate::tide) static CATALOGUE: [Wave; 1249] = include!("hw95.table");

pub(in crate::tide) struct Wave {
    pub(in crate::tide) degree: u8,
    /// Also the multiplier of mean lunar time.
    pub(in crate::tide) order: u8,
    /// Of the longitudes of Moon, Sun, lunar perigee, negative lunar node, solar perigee, Venus
    /// and Jupiter. No wave this large involves another planet.
    pub(in crate::tide) multipliers: [i8; 7],
    pub(in crate::tide) degrees_per_hour: f64,
    /// The gravimetric factor δ of the yielding Earth, worked out at compile time.
    pub(in crate::tide) elastic_factor: f64,
    /// Cosine minus i times sine coefficient at J2000, m²/s².
    at_j2000: Complex<f64>,
    per_century: Complex<f64>,
}

const fn wave(
    degree: u8,
    order: u8,
    multipliers: [i8; 7],
    degrees_per_hour: f64,
    [c0, s0, c1, s1]: [i64; 4],
) -> Wave {
    const UNIT: f64 = 1e-10;
    Wave {
        degree,
        order,
        multipliers,
        degrees_per_hour,
        elastic_factor: elastic_factor(degree, order, degrees_per_hour),
        at_j2000: Complex::new(c0 as f64 * UNIT, -s0 as f64 * UNIT),
        per_century: Complex::new(c1 as f64 * UNIT, -s1 as f64 * UNIT),
    }
}

pub(in crate::tide) const LONG_PERIOD_FACTOR: f64 = 1.16;

/// The customary wave-group factors for the inelastic Earth of Dehant, Defraigne and Wahr (1999).
const fn elastic_factor(degree: u8, order: u8, degrees_per_hour: f64) -> f64 {
    match (degree, order) {
        (2, 0) => LONG_PERIOD_FACTOR,
        (2, 1) => {
            // The free core nutation's resonance, passed through Q1, O1, P1 and K1.
            let (above_o1, below_resonance) =
                (degrees_per_hour - 13.943036, 15.076019 - degrees_per_hour);
            1.15424 + above_o1 * (3.5625e-4 - 6.2836e-4 / below_resonance)
        }
        (2, _) => 1.16172,
        (3, _) => 1.07338,
        _ => 1.039,
    }
}

impl Wave {
    /// The complex amplitude in m²/s², `centuries` after J2000.
    #[inline]
    pub(super) fn potential(&self, centuries: f64) -> Complex<f64> {
        self.at_j2000 + self.per_century * centuries
    }

    /// The amplitude in m²/s² at J2000.
    pub(in crate::tide) fn amplitude(&self) -> f64 {
        math::sqrt(self.at_j2000.norm_sqr())
    }

    #[inline]
    pub(in crate::tide) fn cycles_per_day(&self) -> f64 {
        self.degrees_per_hour / 15.0
    }

    #[inline]
    pub(in crate::tide) fn is_permanent(&self) -> bool {
        self.degrees_per_hour < 1.5e-5
    }
}
