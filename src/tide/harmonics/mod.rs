//! Sums over the tidal catalogue, made fast enough to ask for at every reading.
//!
//! The catalogue is summed once per six hours, at a node in the middle, as a Taylor series in
//! time. Nodes lie on a fixed grid, so a value never depends on what was asked before; and the
//! spans meet at midnight UTC, so none holds a leap second.

mod angles;
mod catalogue;

use core::fmt;

use nalgebra::Complex;

use crate::{Acceleration, Error, UtcTime, math};
use angles::Angles;
pub(super) use catalogue::{CATALOGUE, LONG_PERIOD_FACTOR, Wave};

const SPAN_S: f64 = 6.0 * 3600.0;
/// Three hours from the node, the terms left out come to less than 0.002 nm/s².
const TERMS: usize = 12;

/// UTC has had its present form since 1972.
const FIRST: UtcTime = UtcTime::start_of_month(1972, 1);
const END: UtcTime = UtcTime::start_of_month(2100, 1);

/// How a station answers each wave of the tidal potential.
pub(super) trait Response {
    /// The longitude (° east) to which the phases refer.
    fn longitude_deg(&self) -> f64;

    /// UT1 − UTC in seconds.
    fn ut1_minus_utc_s(&self) -> f64;

    /// Gravity per unit of potential (nm/s² per m²/s²), with its phase lead. Waves are asked for
    /// in order of rising frequency.
    fn admittance(&self) -> impl FnMut(&Wave) -> Complex<f64>;
}

/// The series around the node last used. It is a cache, so it shows in no comparison.
#[derive(Clone, Copy)]
pub(super) struct Expansion {
    node_s: f64,
    /// In µGal per secondᵏ, for k = [0, 1], [2, 3], ….
    coefficients: [[f64; 2]; TERMS / 2],
}

impl Expansion {
    pub(super) const EMPTY: Self = Self {
        node_s: f64::INFINITY,
        coefficients: [[0.0; 2]; TERMS / 2],
    };

    #[inline]
    pub(super) fn at(
        &mut self,
        time: UtcTime,
        response: &impl Response,
    ) -> Result<Acceleration, Error> {
        if !(-SPAN_S / 2.0..SPAN_S / 2.0).contains(&(time.unix_seconds() - self.node_s)) {
            *self = Self::around(time, response)?;
        }
        // The even and the odd terms side by side, which makes one vector of each pair.
        let t = time.unix_seconds() - self.node_s;
        let [lower @ .., highest] = &self.coefficients;
        let [even, odd] = lower.iter().rfold(*highest, |sums, pair| {
            [0, 1].map(|i| sums[i] * (t * t) + pair[i])
        });
        let microgal = even + odd * t;
        Ok(Acceleration::from_microgal(microgal))
    }

    #[cold]
    fn around(time: UtcTime, response: &impl Response) -> Result<Self, Error> {
        if !(FIRST..END).contains(&time) {
            return Err(Error::TimeNotCovered {
                name: "the tide",
                time,
                first: FIRST,
                last: END.plus_seconds(-1e-3)?,
            });
        }
        // Whole seconds first: the quotient of a time just short of a border could round up to it.
        let node_s = (math::floor(math::floor(time.unix_seconds()) / SPAN_S) + 0.5) * SPAN_S;
        let angles = Angles::new(node_s, response.longitude_deg(), response.ut1_minus_utc_s());
        let phasors = angles.phasors();
        let mut admittance = response.admittance();

        // Sums of z·ω²ʲ. Their real parts give the even derivatives; times ω, their imaginary
        // parts give the odd ones.
        let mut sums = [[0.0; 2]; TERMS / 2];
        for wave in &CATALOGUE {
            let z = admittance(wave) * wave.potential(angles.centuries) * phasors.of(wave);
            let rate = wave.degrees_per_hour * (1f64.to_radians() / 3600.0);
            let mut term = [z.re, -z.im * rate];
            for sum in &mut sums {
                *sum = [sum[0] + term[0], sum[1] + term[1]];
                term = term.map(|part| part * -(rate * rate));
            }
        }

        let mut factorial = 1.0;
        for (k, sum) in sums.as_flattened_mut().iter_mut().enumerate() {
            factorial *= k.max(1) as f64;
            *sum = Acceleration::from_nm_per_s2(*sum / factorial).microgal();
        }
        Ok(Self {
            node_s,
            coefficients: sums,
        })
    }
}

impl PartialEq for Expansion {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Expansion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// exp(i·angle).
pub(super) fn phasor(degrees: f64) -> Complex<f64> {
    let (sin, cos) = math::sin_cos_deg(degrees);
    Complex::new(cos, sin)
}
