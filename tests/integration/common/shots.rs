//! Simulated shots of an atom interferometer, from the model written out in full.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use atomgrav::fringe::{Cycle, Direction, Fringe, Shot, Tracker};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::{START_S, ugal, unix};

pub const G_UGAL: f64 = 978_800_000.0;
pub const WAVELENGTH_M: f64 = 780.241e-9;
pub const T_S: f64 = 0.082;
pub const RAD_PER_UGAL: f64 = 4.0 * PI / WAVELENGTH_M * T_S * T_S * 1e-8;
pub const FRINGE_UGAL: f64 = TAU / RAD_PER_UGAL;
/// The chirp that cancels `G_UGAL`.
pub const CHIRP: f64 = 2e-8 * G_UGAL / WAVELENGTH_M;

#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub time_s: f64,
    pub chirp: f64,
    pub sign: f64,
    pub phase_rad: f64,
    pub probability: f64,
}

impl Row {
    pub fn shot(&self) -> Shot {
        let direction = Direction::from_sign(self.sign).unwrap();
        Shot::new(unix(self.time_s), self.chirp, direction, self.probability)
            .with_phase(self.phase_rad)
    }

    /// Φ without the light shift or noise.
    pub fn phase_at(&self, gravity_ugal: f64) -> f64 {
        self.sign * (RAD_PER_UGAL * gravity_ugal - TAU * self.chirp * T_S * T_S) + self.phase_rad
    }
}

/// A cycle's settings, each as s, the chirp's offset in fringes, and φ.
pub type Sequence = Vec<[f64; 3]>;

/// Each of `phases_rad` in each direction, `repeats` times.
pub fn stepped(phases_rad: &[f64], signs: &[f64], repeats: usize) -> Sequence {
    let once = signs
        .iter()
        .flat_map(|&s| phases_rad.iter().map(move |&phase| [s, 0.0, phase]));
    once.collect::<Vec<_>>().repeat(repeats)
}

#[derive(Clone, Debug)]
pub struct Instrument {
    pub sequence: Sequence,
    pub phase_noise_rad: f64,
    pub detection_noise: f64,
    pub light_shift_rad: f64,
    /// It drifts by a quarter of this either way.
    pub contrast: f64,
}

impl Instrument {
    /// 18 shots in 5.7 s, each of about 90 µGal.
    pub fn paper() -> Self {
        Self {
            sequence: stepped(&[0.0, FRAC_PI_2, -FRAC_PI_2], &[1.0, -1.0], 3),
            phase_noise_rad: 0.085,
            detection_noise: 0.01,
            light_shift_rad: 0.2,
            contrast: 0.4,
        }
    }

    /// `change_ugal` gives gravity less `G_UGAL` in each cycle.
    pub fn rows(&self, cycles: usize, change_ugal: impl Fn(usize) -> f64) -> Vec<Row> {
        let mut random = ChaCha8Rng::seed_from_u64(10);
        let mut normal = || -> f64 { StandardNormal.sample(&mut random) };
        let shots = self.sequence.len();
        let row = |index: usize| {
            let [sign, fringes, phase_rad] = self.sequence[index % shots];
            let mut row = Row {
                time_s: START_S + 5.7 * index as f64 / shots as f64,
                chirp: CHIRP + fringes / (T_S * T_S),
                sign,
                phase_rad,
                probability: 0.5 + self.detection_noise * normal(),
            };
            let phase = row.phase_at(G_UGAL + change_ugal(index / shots))
                + self.light_shift_rad
                + self.phase_noise_rad * normal();
            let drift = 1.0 + 0.25 * ((row.time_s - START_S) / 500.0).sin();
            row.probability -= 0.5 * self.contrast * drift * phase.cos();
            row
        };
        (0..cycles * shots).map(row).collect()
    }
}

pub fn fringe() -> Fringe {
    Fringe::new(WAVELENGTH_M, T_S).unwrap()
}

pub fn cycles_of(fringe: Fringe, near_ugal: f64, shots: usize, rows: &[Row]) -> Vec<Cycle> {
    let mut tracker = Tracker::with_shots(fringe, ugal(near_ugal), shots).unwrap();
    let mut cycles: Vec<_> = rows
        .iter()
        .filter_map(|row| tracker.push(row.shot()).unwrap())
        .collect();
    cycles.extend(tracker.finish());
    cycles
}

pub fn as_csv(rows: &[Row]) -> String {
    let line = |row: &Row| {
        let Row {
            time_s,
            chirp,
            sign,
            phase_rad,
            probability,
        } = row;
        format!("{time_s},{chirp},{sign},{phase_rad},{probability}\n")
    };
    "unix_time_s,chirp_hz_per_s,k_sign,phase_rad,probability\n".to_owned()
        + &rows.iter().map(line).collect::<String>()
}
