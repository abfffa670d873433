//! The site fit on other people's records and station files, read in place beside the checkout.

use std::f64::consts::TAU;
use std::fs::{self, File};

use approx::assert_abs_diff_eq;
use atomgrav::fit::SiteFit;
use atomgrav::nalgebra::{DMatrix, DVector};
use atomgrav::tide::{ControlInput, EarthTide, Station, WaveGroup};
use atomgrav::{Acceleration, Reading, UtcTime, io};

use crate::common::simulated::{disturb, readings, simulate};
use crate::common::site::*;
use crate::common::{START_S, mean, number_rows, rms, shared_file, unix};

/// Each hour's time, and its channels: gravity (nm/s²), pressure (hPa) and the owner's tide (nm/s²).
fn wettzell() -> Vec<(UtcTime, [f64; 3])> {
    let text = fs::read_to_string(shared_file("field/sg_wettzell.tsf")).unwrap();
    let row = |line: &str| {
        let cells: Vec<f64> = line
            .split_whitespace()
            .map(|cell| cell.parse().unwrap())
            .collect();
        let [month, day, hour] = [1, 2, 3].map(|cell| cells[cell] as u8);
        let time = UtcTime::from_calendar(cells[0] as i32, month, day, hour, 0, 0.0).unwrap();
        (time, [cells[6], cells[7], cells[8]])
    };
    let rows = text.split_once("[DATA]").unwrap().1.lines();
    rows.filter(|line| !line.trim().is_empty())
        .map(row)
        .collect()
}

#[test]
#[ignore = "needs ../shared"]
fn wettzell_agrees_with_its_owners_model() {
    let rows = wettzell();
    let reading = |&(time, channels): &(UtcTime, [f64; 3])| {
        Reading::new(time, Acceleration::from_nm_per_s2(channels[0])).unwrap()
    };
    let body = EarthTide::new(Station::new(49.1449, 12.8769, 610.0).unwrap());
    let record: Vec<Reading> = rows.iter().map(reading).collect();
    let builder = SiteFit::builder(body.clone()).with_pressure();
    let fit = fit_with(builder, &record, |row| vec![rows[row].1[1]]).unwrap();
    println!("{fit}");

    // The owner's tide channel, as analysed by an independent program.
    for (name, factor, lead_deg) in [
        ("O1", 1.1487, 0.12),
        ("K1", 1.1362, 0.19),
        ("M2", 1.1845, 1.45),
    ] {
        let group = fit.group(name).unwrap();
        assert_abs_diff_eq!(group.factor().value(), factor, epsilon = 0.002);
        assert_abs_diff_eq!(group.lead_deg().value(), lead_deg, epsilon = 0.1);
    }
    let from_owners = |tide: &mut dyn ControlInput| {
        let apart =
            |row: &(UtcTime, [f64; 3])| tide.at(row.0).unwrap().microgal() - row.1[2] / 10.0;
        let apart: Vec<f64> = rows.iter().map(apart).collect();
        let offset = mean(apart.iter().copied());
        rms(apart.iter().map(|value| value - offset))
    };
    let (fitted, unfitted) = (from_owners(&mut fit.tide()), from_owners(&mut body.clone()));
    println!("rms from the owner's tide: {fitted:.3} µGal; the body tide's is {unfitted:.3}");
    assert!(fitted < 0.15);
}

/// Each group's true factor and lead, by plain least squares on the noise-free tide.
fn true_responses(body: &EarthTide, truth: &mut impl ControlInput, fit: &SiteFit) -> Vec<[f64; 2]> {
    let times: Vec<UtcTime> = (0..720)
        .map(|hour| unix(START_S + 3600.0 * f64::from(hour)))
        .collect();
    let series = |tide: &mut dyn ControlInput| {
        DVector::from_iterator(
            times.len(),
            times.iter().map(|&t| tide.at(t).unwrap().microgal()),
        )
    };
    let with = |band: WaveGroup, factor: f64, lead_deg: f64| {
        let group = WaveGroup::new(band.lower_cpd(), band.upper_cpd(), factor, lead_deg).unwrap();
        series(&mut body.clone().with_wave_groups(&[group]).unwrap())
    };
    let bands = fit.groups().iter().map(|group| group.adopted());
    let columns =
        bands.flat_map(|band| [0.0, 90.0].map(|lead| with(band, 1.0, lead) - with(band, 0.0, 0.0)));
    let design = DMatrix::from_columns(&columns.collect::<Vec<_>>());
    let loading = series(truth) - series(&mut body.clone());
    let extra = design.tr_mul(&design).try_inverse().unwrap() * design.tr_mul(&loading);
    let response = |(index, group): (usize, &atomgrav::fit::FittedGroup)| {
        let (a, b) = (group.body_factor() + extra[2 * index], extra[2 * index + 1]);
        [a.hypot(b), b.atan2(a) * 360.0 / TAU]
    };
    fit.groups().iter().enumerate().map(response).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn a_month_of_an_atomic_gravimeter_finds_new_zealands_loading() {
    let sites = io::read_blq(File::open(shared_file("field/new_zealand.blq")).unwrap()).unwrap();
    assert_eq!(sites.sites().len(), 2);
    sites.sites().iter().for_each(assert_finds_loading);
}

fn assert_finds_loading(site: &io::BlqSite) {
    let body = EarthTide::new(site.station().unwrap());
    let mut truth = body.clone().plus(site.loading()).unwrap();
    let loading = rms_apart(&mut truth, body.clone(), 30.0);

    let (mut scores, mut removed) = (Vec::new(), Vec::new());
    for seed in 0..60 {
        let record = readings(&simulate(
            simulation(70.0, 0.01, 5.7, 30.0, seed),
            &mut truth,
        ));
        let fit = fit_with(SiteFit::builder(body.clone()), &record, |_| vec![]).unwrap();
        for (group, [factor, lead]) in fit
            .groups()
            .iter()
            .zip(true_responses(&body, &mut truth, &fit))
        {
            scores.extend([z(group.factor(), factor), z(group.lead_deg(), lead)]);
        }
        let saved = io::read_wave_groups(fit.table().to_string().as_bytes()).unwrap();
        let saved = body.clone().with_wave_groups(&saved).unwrap();
        removed.push(1.0 - rms_apart(saved, &mut truth, 30.0) / loading);
    }
    let (covered, least) = (
        share_covered(&scores),
        removed.iter().copied().fold(1.0, f64::min),
    );
    println!(
        "{}: loading {loading:.2} µGal rms; removed: mean {:.3}, least {least:.3}; covered {covered:.3} of {}",
        site.name(),
        mean(removed),
        scores.len()
    );
    assert!(least >= 0.8);
    assert_abs_diff_eq!(covered, 0.95, epsilon = 0.02);
}

#[test]
#[ignore = "needs ../shared"]
fn real_ground_motion_with_an_earthquake_does_not_mislead() {
    let ground = number_rows(&shared_file("field/ground_karachi.csv"));
    let shaking = |second: usize| *ground[second % ground.len()].last().unwrap();
    let mut scores = Vec::new();
    for seed in 0..40 {
        let record = readings(&coastal_record(simulation(20.0, 0.005, 1.0, 3.0, seed)));
        let fit = fit(&disturb(&record, shaking));
        assert!(fit.steps().is_empty(), "{fit}");
        scores.extend(z_scores(&fit));
    }
    println!(
        "rms z {:.2} of {}",
        rms(scores.iter().copied()),
        scores.len()
    );
    assert_abs_diff_eq!(rms(scores), 1.0, epsilon = 0.2);
}

#[test]
#[ignore = "needs ../shared"]
fn every_start_time_of_wettzell_keeps_its_opening() {
    let reading = |(time, channels): (UtcTime, [f64; 3])| {
        Reading::new(time, Acceleration::from_nm_per_s2(channels[0])).unwrap()
    };
    let readings = Vec::from_iter(wettzell().into_iter().map(reading));
    let tide = EarthTide::new(Station::new(49.1449, 12.8769, 610.0).unwrap());
    let mut estimator = atomgrav::Estimator::adaptive(3600.0, tide).unwrap();
    for start in 0..readings.len() {
        let track = estimator.smooth_record(&readings[start..]).unwrap();
        let lost = track
            .estimates()
            .iter()
            .take(100)
            .filter(|estimate| !estimate.status().is_used())
            .count();
        let is_filled = track
            .doubts()
            .any(|doubt| doubt.kind() == atomgrav::DoubtKind::Filled);
        assert!(lost == 0 && !is_filled, "from row {start}: {lost} lost");
    }
}
