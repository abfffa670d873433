//! The noises that add up to an Allan curve, and the floor that they set.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use nalgebra::{Matrix5, Vector5};

use super::curve::{Curve, Point};
use super::statistic::Statistic;
use crate::numeric::math::{exp, floor, ln, powf, sqrt, square};
use crate::numeric::stats::bisect;

/// No real noise follows a power law to better than some per cent, so no point counts for more.
const MOST_FREEDOM: f64 = 200.0;
/// A term must lower the deviance by this much. It is χ²'s 95 % point, times 2 since neighbouring
/// points share about half of their information.
const COST_OF_A_TERM: f64 = 7.7;
/// A fit whose deviance is within this of the best one's cannot be ruled out.
const AS_GOOD: f64 = 2.0;
/// A fit whose deviance is more than this for each point has the wrong shape.
const POOR_FIT: f64 = 4.0;
/// A curve that peaks later than this, in seconds, shows a signal, and not shots that are correlated.
const LONGEST_CORRELATION_S: f64 = 120.0;
/// The floor is reached where the variance falls more slowly than this power of τ. Doubling τ then
/// lowers the deviation by less than 3.5 %.
const LEVEL: f64 = -0.1;
/// Weighted least squares is repeated so often, with the weights that the last solution gives.
const ROUNDS: usize = 12;

/// A part of a [`NoiseBudget`], whose Allan variance is a power of τ.
///
/// ```
/// assert_eq!(atomgrav::allan::NoiseTerm::RandomWalk.to_string(), "random walk");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoiseTerm {
    /// Independent readings. The level is in µGal/√Hz, and the deviation is level/√τ.
    White = 1,
    /// The deviation does not depend on τ. It is the level, in µGal.
    Flicker,
    /// The level is in µGal/√s, and the deviation is level·√τ.
    RandomWalk,
    /// A steady drift. The level is its size in µGal/s, and the deviation is level·τ/√2.
    Drift,
}

impl NoiseTerm {
    /// Every term, from the one that matters at the shortest τ.
    pub const ALL: &[Self] = &[Self::White, Self::Flicker, Self::RandomWalk, Self::Drift];

    /// The variance that a level of 1 gives to a `statistic` at 1 s, were that many cycles (NIST SP 1065).
    const fn response(self, statistic: Statistic) -> f64 {
        match (self, statistic) {
            (Self::Drift, _)
            | (Self::White, Statistic::ModifiedAllan)
            | (Self::RandomWalk, Statistic::OverlappingHadamard) => 0.5,
            (Self::Flicker, Statistic::ModifiedAllan) => 0.675,
            (Self::RandomWalk, Statistic::ModifiedAllan) => 0.825,
            (Self::Flicker, Statistic::OverlappingHadamard) => 0.811,
            _ => 1.0,
        }
    }
}

impl fmt::Display for NoiseTerm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::White => "white noise",
            Self::Flicker => "flicker noise",
            Self::RandomWalk => "random walk",
            Self::Drift => "drift",
        })
    }
}

/// What an Allan curve says to someone who plans a measurement: which noises it holds, how low
/// averaging can take them, and how long that takes.
///
/// The variance is fitted as a sum of powers of τ from −2 to 2, by the χ² likelihood of the points.
/// A power is kept only if the curve clearly needs it. The steepest stands for noise that one reading
/// undoes in the next, and is not reported. Units are µGal for readings, and else those of the values.
///
/// ```
/// # #[cfg(feature = "simulate")] {
/// use atomgrav::allan::{Analysis, NoiseBudget, NoiseTerm, Statistic};
/// use atomgrav::simulate::Simulation;
/// use atomgrav::{Noise, tide::NoTide};
///
/// // White noise and a random walk that are equal at τ = 500 s.
/// let simulation = Simulation::new(Noise::from_levels(50.0, 0.1, 5.0)?, 100_000);
/// let readings: Vec<_> = simulation.run(NoTide).flatten().map(|s| s.reading()).collect();
/// let curve = Analysis::new(Statistic::OverlappingAllan).of_readings(&readings, 5.0)?;
///
/// let budget = NoiseBudget::of(&curve).unwrap();
/// assert!((400.0..550.0).contains(&budget.floor_tau_s().unwrap()));
/// assert!((budget.floor().unwrap() - 3.16).abs() < 0.2);
/// assert_eq!(budget.beyond_floor(), Some(NoiseTerm::RandomWalk));
/// # }
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoiseBudget {
    statistic: Statistic,
    fit: PowerLaws,
    /// The first and the last τ that were fitted.
    range_s: [f64; 2],
    floor_tau_s: Option<f64>,
    beyond_floor: Option<NoiseTerm>,
    is_good: bool,
}

impl NoiseBudget {
    /// Fits a curve, which should reach from one cycle to the longest τ. `None` if it has fewer than
    /// three points above zero.
    pub fn of(curve: &Curve) -> Option<Self> {
        let points = Vec::from_iter(curve.points().iter().filter(|p| p.deviation() > 0.0));
        // Shots that are correlated make the curve rise before it falls. The fit starts at that peak.
        let early = points
            .iter()
            .take_while(|point| point.tau_s() <= LONGEST_CORRELATION_S)
            .count();
        let lowest =
            (0..points.len()).min_by(|&a, &b| points[a].upper().total_cmp(&points[b].upper()))?;
        let peak = (0..=lowest).max_by(|&a, &b| points[a].lower().total_cmp(&points[b].lower()));
        let peak = peak.filter(|&peak| peak < early).unwrap_or(0);
        let points @ [first, _, .., last] = &points[peak..] else {
            return None;
        };
        // Each bit of a number says whether one power is in the fit.
        let fits = Vec::from_iter((1..32).filter_map(|powers| PowerLaws::fitted(points, powers)));
        let fit = *fits.iter().min_by(|a, b| a.cost.total_cmp(&b.cost))?;
        let range_s @ [first_s, last_s] = [first.tau_s(), last.tau_s()];

        let is_falling = |log_tau: f64| Ok::<_, ()>(fit.slope(exp(log_tau)) < LEVEL);
        let floor_tau_s = match range_s.map(|tau_s| fit.slope(tau_s) < LEVEL) {
            [_, true] => None,
            [false, _] => Some(first_s),
            _ => bisect(ln(first_s), ln(last_s), is_falling).ok().map(exp),
        };
        // The largest of the terms that do not fall, an octave on. Every fit that is as good must agree.
        let is_good = fit.deviance < POOR_FIT * points.len() as f64;
        let beyond_floor = floor_tau_s.filter(|_| is_good).and_then(|tau_s| {
            let rival = |other: &&PowerLaws| other.cost < fit.cost + AS_GOOD;
            let term = fit.ruling(2.0 * tau_s);
            term.filter(|_| {
                fits.iter()
                    .filter(rival)
                    .all(|other| other.ruling(2.0 * tau_s) == term)
            })
        });
        Some(Self {
            statistic: curve.statistic(),
            fit,
            range_s,
            floor_tau_s,
            beyond_floor,
            is_good,
        })
    }

    /// The size of one noise, in the unit that its [term](NoiseTerm) gives. `None` if the curve does
    /// not clearly show it.
    pub fn level(&self, term: NoiseTerm) -> Option<f64> {
        let variance = self.fit.variances[term as usize] / term.response(self.statistic);
        (variance > 0.0).then(|| sqrt(variance))
    }

    /// The noise floor: the deviation at which the curve stops falling. `None` if the record is too
    /// short to show it.
    pub fn floor(&self) -> Option<f64> {
        self.floor_tau_s
            .map(|tau_s| sqrt(self.fit.terms(tau_s).sum()))
    }

    /// The averaging time that reaches the floor, in seconds. From there on, doubling it gains less than 3.5 %.
    pub const fn floor_tau_s(&self) -> Option<f64> {
        self.floor_tau_s
    }

    /// The noise that rules just beyond the floor. `None` if there is no floor, another noise fits
    /// the curve as well, or none fits it, as with a periodic signal.
    pub const fn beyond_floor(&self) -> Option<NoiseTerm> {
        self.beyond_floor
    }

    /// The deviation that one term alone gives at an averaging time, which is zero if it is not in the fit.
    pub fn deviation(&self, term: NoiseTerm, tau_s: f64) -> f64 {
        sqrt(self.fit.terms(tau_s)[term as usize])
    }

    /// A term with its level, such as `white noise of 49 µGal/√Hz`, if it is in the fit.
    pub fn describe(&self, term: NoiseTerm) -> Option<String> {
        let (scale, unit) = match term {
            NoiseTerm::White => (1.0, "µGal/√Hz"),
            NoiseTerm::Flicker => (1.0, "µGal"),
            NoiseTerm::RandomWalk => (1.0, "µGal/√s"),
            NoiseTerm::Drift => (86_400.0, "µGal a day"),
        };
        Some(format!(
            "{term} of {} {unit}",
            rounded(scale * self.level(term)?)
        ))
    }
}

/// Two lines in µGal: the noises that were fitted, and the floor.
impl fmt::Display for NoiseBudget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms = Vec::from_iter(
            NoiseTerm::ALL
                .iter()
                .filter_map(|&term| self.describe(term)),
        );
        if !terms.is_empty() {
            let remark = if self.is_good {
                ""
            } else {
                " (poorly, so all these figures are rough)"
            };
            writeln!(f, "fitted to the curve{remark}: {}", terms.join(", "))?;
        }
        let tau_s = self.floor_tau_s.unwrap_or(self.range_s[1]);
        let (deviation, tau) = (rounded(sqrt(self.fit.terms(tau_s).sum())), rounded(tau_s));
        let beyond = match self.beyond_floor {
            _ if self.floor_tau_s.is_none() => {
                return write!(
                    f,
                    "noise floor: the record is too short to show it; the curve is still falling at τ = {tau} s, where the fit gives {deviation} µGal"
                );
            }
            Some(NoiseTerm::Flicker) => "flicker noise rules, so longer averaging does not help",
            Some(NoiseTerm::RandomWalk) => "a random walk rules, so longer averaging is worse",
            Some(_) => "a drift rules, or a slow signal such as a tide that is left in",
            None => {
                "no one noise clearly rules; the record may be too short, or hold a tide or a daily cycle"
            }
        };
        write!(
            f,
            "noise floor: {deviation} µGal, reached by averaging for {tau} s; beyond that, {beyond}"
        )
    }
}

fn rounded(value: f64) -> String {
    format!("{value:.*}", decimals_for_two_digits(value))
}

/// The variance at 1 s of each power of τ from −2 to 2.
#[derive(Clone, Copy, Debug, PartialEq)]
struct PowerLaws {
    variances: Vector5<f64>,
    deviance: f64,
    /// The same, with a cost for each power.
    cost: f64,
}

impl PowerLaws {
    /// `None` if one of the `powers` comes out negative: the fit without it is then the better one.
    fn fitted(points: &[&Point], powers: u8) -> Option<Self> {
        let chosen = Vector5::from_fn(|power, _| f64::from(powers >> power & 1));
        let freedom = |point: &Point| point.degrees_of_freedom().min(MOST_FREEDOM);
        let mut expected = Vec::from_iter(points.iter().map(|point| square(point.deviation())));
        let mut variances = chosen;
        for _ in 0..ROUNDS {
            let mut normal = Matrix5::from_diagonal(&chosen.map(|is_in| 1.0 - is_in));
            let mut right = Vector5::zeros();
            for (point, expected) in points.iter().zip(&expected) {
                let row = powers_of(point.tau_s()).component_mul(&chosen) / *expected;
                normal += row * row.transpose() * freedom(point);
                right += row * (freedom(point) * square(point.deviation()) / expected);
            }
            variances = normal.cholesky()?.solve(&right);
            for (point, expected) in points.iter().zip(&mut expected) {
                // Half a step keeps the rounds from swinging to and fro.
                *expected = 0.5 * (*expected + variances.abs().dot(&powers_of(point.tau_s())));
            }
        }
        let deviance = points.iter().map(|point| {
            let ratio = square(point.deviation()) / variances.dot(&powers_of(point.tau_s()));
            freedom(point) * (ratio - ln(ratio) - 1.0)
        });
        let deviance: f64 = deviance.sum();
        let cost = deviance + COST_OF_A_TERM * chosen.sum();
        (variances.min() >= 0.0 && cost.is_finite()).then_some(Self {
            variances,
            deviance,
            cost,
        })
    }

    fn terms(&self, tau_s: f64) -> Vector5<f64> {
        self.variances.component_mul(&powers_of(tau_s))
    }

    /// The power of τ that the whole variance follows there. It never falls as τ grows.
    fn slope(&self, tau_s: f64) -> f64 {
        let terms = self.terms(tau_s);
        terms.dot(&Vector5::new(-2.0, -1.0, 0.0, 1.0, 2.0)) / terms.sum()
    }

    /// The largest of the terms that do not fall.
    fn ruling(&self, tau_s: f64) -> Option<NoiseTerm> {
        let (index, largest) = self.terms(tau_s).fixed_rows::<3>(2).argmax();
        (largest > 0.0).then_some(NoiseTerm::ALL[index + 1])
    }
}

fn powers_of(tau_s: f64) -> Vector5<f64> {
    Vector5::from_fn(|power, _| powf(tau_s, power as f64 - 2.0))
}

/// The decimal places that show a `size` to two digits.
pub(crate) fn decimals_for_two_digits(size: f64) -> usize {
    // From 0.0995 up, it rounds to 0.10.
    (1.0 - floor(ln(size / 0.995) / ln(10.0))).clamp(0.0, 15.0) as usize
}
