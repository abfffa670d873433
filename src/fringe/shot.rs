//! One drop of the atoms.

use crate::error::Error;
use crate::units::UtcTime;

/// Which way the effective wave vector points. It matters only that the two differ, and that an
/// added phase has the sign that [the model](super) gives it.
///
/// ```
/// use atomgrav::fringe::Direction;
///
/// assert_eq!(Direction::from_sign(-1.0)?, Direction::Negative);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// s = +1.
    Positive,
    /// s = −1.
    Negative,
}

impl Direction {
    pub(super) const BOTH: [Self; 2] = [Self::Positive, Self::Negative];

    /// From s.
    ///
    /// # Errors
    /// If it is neither 1 nor −1.
    pub fn from_sign(k_sign: f64) -> Result<Self, Error> {
        let found = Self::BOTH.into_iter().find(|one| one.sign() == k_sign);
        found.ok_or(Error::NotASign {
            name: "the direction of k (k_sign)",
            value: k_sign,
        })
    }

    /// s, which is 1 or −1.
    pub const fn sign(self) -> f64 {
        match self {
            Self::Positive => 1.0,
            Self::Negative => -1.0,
        }
    }
}

/// One drop of the atoms: how the interferometer was set, and what was detected.
/// The [module's example](super) makes some.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shot {
    pub(super) time: UtcTime,
    pub(super) chirp_hz_per_s: f64,
    pub(super) direction: Direction,
    pub(super) phase_rad: f64,
    pub(super) probability: f64,
}

impl Shot {
    /// The chirp's sign is ignored. A probability of NaN is a shot that failed, which still counts
    /// towards its cycle.
    pub const fn new(
        time: UtcTime,
        chirp_hz_per_s: f64,
        direction: Direction,
        probability: f64,
    ) -> Self {
        Self {
            time,
            chirp_hz_per_s,
            direction,
            phase_rad: 0.0,
            probability,
        }
    }

    /// With a phase φ added to the interferometer's, such as a step of the lasers' phase or a
    /// seismometer's correction.
    #[must_use]
    pub const fn with_phase(self, phase_rad: f64) -> Self {
        Self { phase_rad, ..self }
    }
}
