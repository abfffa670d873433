//! Sums over the tidal catalogue, made fast enough to ask for at every reading.
//!
//! The catalogue is summed once per UTC day, as a long Taylor series about noon. From that comes a
//! short one for each four hours, which is what a reading evaluates. The nodes lie on a fixed grid,
//! so a value never depends on what was asked before, and no series spans a leap second.

mod angles;
mod catalogue;

use core::fmt;

use nalgebra::Complex;

use crate::error::Error;
use crate::numeric::math;
use crate::units::{Acceleration, UtcTime};
pub(super) use angles::phasor;
use angles::{Angles, Phasors};
pub(super) use catalogue::{CATALOGUE, LONG_PERIOD_FACTOR, Wave};

const HOUR_S: f64 = 3600.0;
const DAY_S: f64 = 24.0 * HOUR_S;
const PART_S: f64 = 4.0 * HOUR_S;
/// The terms left out of the two series come to less than 0.005 nm/s².
const DAY_PAIRS: usize = 18;
const PART_PAIRS: usize = 5;

/// UTC has had its present form since 1972.
const FIRST: UtcTime = UtcTime::start_of_month(1972, 1);
const END: UtcTime = UtcTime::start_of_month(2100, 1);

/// How a station answers each wave of the tidal potential.
pub(super) trait Response {
    /// The longitude (° east) to which the phases refer.
    fn longitude_deg(&self) -> f64;

    /// UT1 − UTC in seconds.
    fn ut1_minus_utc_s(&self) -> f64;

    /// The part of the catalogue to sum.
    fn waves(&self) -> &'static [Wave] {
        &CATALOGUE
    }

    /// Gravity per unit of potential (nm/s² per m²/s²), with its phase lead. Waves are asked for
    /// in order of rising frequency.
    fn admittance(&self) -> impl FnMut(&Wave) -> Complex<f64>;
}

/// A polynomial in hours from a node, in µGal. Terms come in pairs, even and odd, which the compiler
/// makes one vector of.
#[derive(Clone, Copy)]
struct Polynomial<const PAIRS: usize> {
    node_s: f64,
    terms: [[f64; 2]; PAIRS],
}

impl<const PAIRS: usize> Polynomial<PAIRS> {
    const NONE: Self = Self {
        node_s: f64::INFINITY,
        terms: [[0.0; 2]; PAIRS],
    };

    #[inline]
    fn covers(&self, time: UtcTime, span_s: f64) -> bool {
        (-span_s / 2.0..span_s / 2.0).contains(&(time.unix_seconds() - self.node_s))
    }

    #[inline]
    fn hours_to(&self, unix_s: f64) -> f64 {
        (unix_s - self.node_s) * (1.0 / HOUR_S)
    }

    /// The first terms of the same polynomial about another node, by repeated synthetic division.
    fn moved_to<const FEWER: usize>(mut self, node_s: f64) -> Polynomial<FEWER> {
        let shift = self.hours_to(node_s);
        let terms = self.terms.as_flattened_mut();
        for done in 0..2 * FEWER {
            for k in (done..terms.len() - 1).rev() {
                terms[k] += terms[k + 1] * shift;
            }
        }
        Polynomial {
            node_s,
            terms: core::array::from_fn(|pair| self.terms[pair]),
        }
    }
}

/// The polynomials last used. They are a cache, so they show in no comparison.
#[derive(Clone, Copy)]
pub(super) struct Expansion {
    day: Polynomial<DAY_PAIRS>,
    part: Polynomial<PART_PAIRS>,
}

impl Expansion {
    pub(super) const EMPTY: Self = Self {
        day: Polynomial::NONE,
        part: Polynomial::NONE,
    };

    #[inline]
    pub(super) fn at(
        &mut self,
        time: UtcTime,
        response: &impl Response,
    ) -> Result<Acceleration, Error> {
        if !self.part.covers(time, PART_S) {
            self.move_to(time, response)?;
        }
        let t = self.part.hours_to(time.unix_seconds());
        // Estrin's scheme: its products do not wait for each other, as Horner's do.
        let ([a, b, c, d, e], t2) = (&self.part.terms, t * t);
        let t4 = t2 * t2;
        let [even, odd] = [0, 1].map(|i| (a[i] + b[i] * t2) + (c[i] + d[i] * t2 + e[i] * t4) * t4);
        Ok(Acceleration::from_microgal(even + odd * t))
    }

    // Not `#[cold]`, which would have it compiled for size.
    #[inline(never)]
    fn move_to(&mut self, time: UtcTime, response: &impl Response) -> Result<(), Error> {
        if !(FIRST..END).contains(&time) {
            return Err(Error::TimeNotCovered {
                name: "the tide",
                time,
                first: FIRST,
                last: END.plus_seconds(-1e-3)?,
            });
        }
        // Whole seconds first: the quotient of a time just short of a border could round up to it.
        let node_of =
            |span_s: f64| (math::floor(math::floor(time.unix_seconds()) / span_s) + 0.5) * span_s;
        if !self.day.covers(time, DAY_S) {
            self.day = taylor_series(node_of(DAY_S), response);
        }
        self.part = self.day.moved_to(node_of(PART_S));
        Ok(())
    }
}

fn taylor_series(node_s: f64, response: &impl Response) -> Polynomial<DAY_PAIRS> {
    let angles = Angles::new(node_s, response.longitude_deg(), response.ut1_minus_utc_s());
    let mut phasors = Phasors::BLANK;
    phasors.set(&angles);
    let mut admittance = response.admittance();

    // The derivatives of Re(z·exp(iωt)) are Re z and −ω·Im z, and then −ω² times those two back.
    let mut terms = [[0.0; 2]; DAY_PAIRS];
    for wave in response.waves() {
        let z = admittance(wave) * wave.potential(angles.centuries) * phasors.of(wave);
        let rate = wave.degrees_per_hour.to_radians();
        let mut derivatives = [z.re, -z.im * rate];
        for pair in &mut terms {
            *pair = [pair[0] + derivatives[0], pair[1] + derivatives[1]];
            derivatives = derivatives.map(|derivative| derivative * -(rate * rate));
        }
    }

    let mut factorial = 1.0;
    for (k, term) in terms.as_flattened_mut().iter_mut().enumerate() {
        factorial *= k.max(1) as f64;
        *term = Acceleration::from_nm_per_s2(*term / factorial).microgal();
    }
    Polynomial { node_s, terms }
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
