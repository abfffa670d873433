//! The 1249 largest waves of the HW95 tidal potential (Hartmann and Wenzel 1995).

use nalgebra::Complex;

use crate::math;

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
        at_j2000: Complex::new(c0 as f64 * UNIT, -s0 as f64 * UNIT),
        per_century: Complex::new(c1 as f64 * UNIT, -s1 as f64 * UNIT),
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
