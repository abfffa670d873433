//! A simulated coastal site, and ways to score a fit of it.

use atomgrav::fit::{FittedValue, SiteError, SiteFit, SiteFitBuilder};
use atomgrav::simulate::{SimulatedReading, Simulation};
use atomgrav::tide::{ControlInput, SiteTide, WaveGroup};
use atomgrav::{Noise, Reading, typical_cycle_s};

use crate::common::simulated::{simulate, zhaotong_tide};
use crate::common::{START_S, rms, unix};

use super::DAY_S;
/// How the site's diurnal and semidiurnal tides differ from the body tide: a ratio, and a lead (°).
const RESPONSES: [(f64, f64); 2] = [(0.97, -1.0), (1.05, 2.5)];

pub fn band(from_cpd: f64, to_cpd: f64) -> WaveGroup {
    WaveGroup::new(from_cpd, to_cpd, 1.0, 0.0).unwrap()
}

/// The largest waves of the two species are K1 and M2.
pub fn coastal_tide() -> SiteTide {
    let [diurnal, semidiurnal] = RESPONSES;
    let groups = [
        WaveGroup::new(0.5, 1.5, 1.13489 * diurnal.0, diurnal.1).unwrap(),
        WaveGroup::new(1.5, 2.5, 1.16172 * semidiurnal.0, semidiurnal.1).unwrap(),
    ];
    zhaotong_tide().with_wave_groups(&groups).unwrap()
}

pub fn simulation(white: f64, walk: f64, cycle_s: f64, days: f64, seed: u64) -> Simulation {
    let noise = Noise::from_levels(white, walk, cycle_s).unwrap();
    let simulation = Simulation::new(noise, (days * DAY_S / cycle_s) as usize);
    simulation.with_seed(seed).with_start(unix(START_S))
}

pub fn coastal_record(simulation: Simulation) -> Vec<SimulatedReading> {
    simulate(simulation, coastal_tide())
}

pub fn fit_with(
    builder: SiteFitBuilder,
    record: &[Reading],
    values: impl Fn(usize) -> Vec<f64>,
) -> Result<SiteFit, SiteError> {
    let mut analysis = builder.start(typical_cycle_s(&record[..record.len().min(500)])?)?;
    for (row, &reading) in record.iter().enumerate() {
        analysis.push(reading, &values(row))?;
    }
    analysis.fit()
}

pub fn fit(record: &[Reading]) -> SiteFit {
    fit_with(SiteFit::builder(zhaotong_tide()), record, |_| vec![]).unwrap()
}

pub fn z(fitted: FittedValue, truth: f64) -> f64 {
    (fitted.value() - truth) / fitted.sigma()
}

/// The errors of a fit of the coastal site's factors and leads, each over its σ.
pub fn z_scores(fit: &SiteFit) -> Vec<f64> {
    let scores = fit.groups().iter().flat_map(|group| {
        let (ratio, lead_deg) = match group.adopted().lower_cpd() {
            0.5..1.5 => RESPONSES[0],
            1.5..2.5 => RESPONSES[1],
            _ => (1.0, 0.0),
        };
        [
            z(group.factor(), ratio * group.body_factor()),
            z(group.lead_deg(), lead_deg),
        ]
    });
    scores.collect()
}

pub fn share_covered(z_scores: &[f64]) -> f64 {
    z_scores.iter().filter(|z| z.abs() <= 1.96).count() as f64 / z_scores.len() as f64
}

/// The rms difference in µGal over 30 days, from `first_day` after the records' start.
pub fn rms_apart(mut a: impl ControlInput, mut b: impl ControlInput, first_day: f64) -> f64 {
    let times = (0..720).map(|hour| unix(START_S + first_day * DAY_S + 3600.0 * f64::from(hour)));
    rms(times.map(|time| (a.at(time).unwrap() - b.at(time).unwrap()).microgal()))
}
