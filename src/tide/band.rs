//! The body tide of one wave group, in phase and in quadrature: what a tidal analysis fits.

use nalgebra::Complex;

use super::control::ControlInput;
use super::earth::{Body, EarthTide};
use super::harmonics::{CATALOGUE, Expansion, Response, Wave};
use super::site::{WaveGroup, main_wave};
use crate::error::Error;
use crate::units::{Acceleration, UtcTime};

/// The wave whose gravimetric factor stands for its group.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MainWave {
    pub(crate) cycles_per_day: f64,
    /// On a rigid Earth, in nm/s².
    pub(crate) amplitude: f64,
    pub(crate) body_factor: f64,
}

impl MainWave {
    /// `None` if no wave lies in the group.
    pub(crate) fn of(tide: &EarthTide, group: &WaveGroup) -> Option<Self> {
        main_wave(&tide.body, group).map(|wave| Self {
            cycles_per_day: wave.cycles_per_day(),
            amplitude: tide.body.rigid_size(wave),
            body_factor: tide.body.gravimetric_factor(wave),
        })
    }
}

pub(crate) struct BandTide {
    band: Band,
    expansion: Expansion,
}

impl BandTide {
    /// The tide of the group's waves, and the same led by 90°. Waves up to `taken_cpd` belong to
    /// a lower group.
    pub(crate) fn pair(tide: &EarthTide, group: &WaveGroup, taken_cpd: f64) -> [Self; 2] {
        let is_below = |wave: &Wave| {
            let cpd = wave.cycles_per_day();
            wave.is_permanent() || cpd < group.lower_cpd() || cpd <= taken_cpd
        };
        let above = &CATALOGUE[CATALOGUE.partition_point(is_below)..];
        let count = above.partition_point(|wave| wave.cycles_per_day() <= group.upper_cpd());
        [Complex::new(1.0, 0.0), Complex::i()].map(|turn| Self {
            band: Band {
                body: tide.body,
                waves: &above[..count],
                turn,
            },
            expansion: Expansion::EMPTY,
        })
    }
}

impl ControlInput for BandTide {
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        self.expansion.at(time, &self.band)
    }
}

struct Band {
    body: Body,
    waves: &'static [Wave],
    turn: Complex<f64>,
}

impl Response for Band {
    fn longitude_deg(&self) -> f64 {
        self.body.longitude_deg()
    }

    fn ut1_minus_utc_s(&self) -> f64 {
        self.body.ut1_minus_utc_s()
    }

    fn waves(&self) -> &'static [Wave] {
        self.waves
    }

    fn admittance(&self) -> impl FnMut(&Wave) -> Complex<f64> {
        |wave| self.turn * self.body.gain(wave)
    }
}
