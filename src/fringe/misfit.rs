//! How well the shots so far fit the model.

use core::fmt;

use crate::numeric::math::sqrt;

/// The scans' period may differ by this share from the one that T gives, without a warning. Finite
/// pulses, and gravity that changes during a scan, each change it by some tenths of a per cent.
const PERIOD_TOLERANCE: f64 = 0.01;
/// It must exceed that by so many σ, since the test is made again after every cycle.
const SIGMAS: f64 = 5.0;

/// How well the shots fit the model of a fringe, over all the cycles that gave a reading.
///
/// ```
/// use atomgrav::fringe::{Direction, Fringe, Shot, Slot, Tracker};
/// use atomgrav::{Acceleration, UtcTime};
///
/// // The instrument's T is 82 ms, but 81 ms is given.
/// let fringe = Fringe::new(780.241e-9, 0.081)?;
/// let near = Acceleration::from_microgal(978_800_000.0);
/// let mut tracker = Tracker::new(fringe, near, [Slot::EMPTY; 24])?;
/// for step in 0..24 {
///     let detuning = 12.5 * f64::from(step - 12);
///     let probability = 0.5 - 0.2 * (std::f64::consts::TAU * detuning * 0.082 * 0.082).cos();
///     let time = UtcTime::from_unix_seconds(1.6e9 + f64::from(step))?;
///     tracker.push(Shot::new(time, 25_089_690.0 + detuning, Direction::Positive, probability))?;
/// }
/// let (found_s, _sigma_s) = tracker.misfit().unwrap().interrogation_time_s().unwrap();
/// assert!((found_s - 0.082).abs() < 1e-4);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Misfit {
    pub(super) given_s: f64,
    /// Of the residuals, each over its fringe's contrast.
    pub(super) squares: f64,
    pub(super) freedom: f64,
    /// The sums of a score test for the share by which T² is wrong: the score, its variance, and
    /// the information.
    pub(super) score: f64,
    pub(super) score_variance: f64,
    pub(super) information: f64,
}

impl Misfit {
    /// The rms distance of a shot from its cycle's fitted fringe, as a share of the contrast.
    /// It holds the noise of detection and vibration, and any error of the model.
    pub fn scatter(&self) -> f64 {
        sqrt(self.squares / self.freedom)
    }

    /// The time T between pulses that the fringes' period shows, and its σ, both in seconds.
    ///
    /// It is `None` unless the chirp is scanned over most of a fringe in a cycle. It is one
    /// Gauss-Newton step from the T that was given, so it is rough if the two are far apart.
    pub fn interrogation_time_s(&self) -> Option<(f64, f64)> {
        let half_s = 0.5 * self.given_s / self.information;
        (self.information > 0.0).then(|| {
            (
                self.given_s + half_s * self.score,
                half_s * sqrt(self.score_variance),
            )
        })
    }

    pub(super) fn shows_wrong_period(&self) -> bool {
        self.score.abs() > PERIOD_TOLERANCE * self.information + SIGMAS * sqrt(self.score_variance)
    }
}

/// One sentence, such as `the shots lie 3.5 % of the contrast from the fitted fringes (rms)`.
impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = 100.0 * self.scatter();
        write!(
            f,
            "the shots lie {percent:.1} % of the contrast from the fitted fringes (rms)"
        )?;
        match self.interrogation_time_s() {
            Some((time_s, sigma_s)) => write!(
                f,
                ", and the fringes' period gives T = {time_s:.6} ± {sigma_s:.6} s"
            ),
            None => f.write_str("; T cannot be checked, because the chirp is not scanned"),
        }
    }
}
