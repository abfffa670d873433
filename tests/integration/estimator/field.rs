//! Other people's real records, read in place beside the checkout.

use std::fs::File;

use approx::assert_abs_diff_eq;
use atomgrav::fit::{NoiseFit, TideCheck, TideVerdict};
use atomgrav::tide::{AirPressure, ControlInput, EarthTide, Station, tilt_effect};
use atomgrav::{Acceleration, Estimate, Estimator, Noise, NoiseVerdict, Reading, Status, io};

use crate::common::{START_S, mean, number_rows, rms, shared_file, unix};

fn etna() -> Station {
    Station::new(37.76589, 15.016805, 2920.0).unwrap()
}

fn record(name: &str, column: usize) -> Vec<Reading> {
    let reading = |row: &Vec<f64>| {
        Reading::new(unix(row[0]), Acceleration::from_nm_per_s2(row[column])).unwrap()
    };
    number_rows(&shared_file(name))
        .iter()
        .map(reading)
        .collect()
}

/// From `offset_s` after the first hour, every `window_s`, the latest estimate less the mean of the
/// tide-free readings from 10 s to `window_s` + 10 s later, without those over 300 µGal from the median.
/// Each miss comes with the σ that the fitted `noise` gives it.
fn misses(
    readings: &[Reading],
    estimates: &[Estimate],
    noise: Noise,
    window_s: f64,
    offset_s: f64,
) -> Vec<[f64; 2]> {
    let times: Vec<f64> = readings
        .iter()
        .map(|r| r.time().seconds_since(readings[0].time()))
        .collect();
    let value = |(r, e): (&Reading, &Estimate)| (r.gravity().unwrap() - e.control()).microgal();
    let values: Vec<f64> = readings.iter().zip(estimates).map(value).collect();
    let usual = median(values.clone());

    let starts = (0..)
        .map(|k| 3600.0 + offset_s + window_s * f64::from(k))
        .take_while(|at| at + window_s + 10.0 <= times[times.len() - 1]);
    let miss = |at: f64| {
        let estimate = estimates[times.partition_point(|&t| t <= at) - 1];
        let [from, to] =
            [10.0, window_s + 10.0].map(|later| times.partition_point(|&t| t < at + later));
        let target: Vec<f64> = values[from..to]
            .iter()
            .map(|v| v - usual)
            .filter(|v| v.abs() <= 300.0)
            .collect();
        let covered_s = target.len() as f64 * noise.cycle_s();
        let miss = estimate.corrected_gravity().microgal()
            - usual
            - mean((covered_s > 0.0).then_some(target)?);
        let variance = estimate.sigma()?.microgal().powi(2)
            + noise.q1() / covered_s
            + noise.q2() * window_s / 3.0;
        Some([miss, variance.sqrt()])
    };
    starts.filter_map(miss).collect()
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

fn colorado() -> Station {
    Station::new(39.978928, -105.067955, 1577.0).unwrap()
}

/// The scores are means over four offsets: of the rms miss on Etna, and of the median miss in Colorado,
/// where two pulses rule the rms. Those of version 0.1.0 were measured with this same scorer.
#[test]
#[ignore = "needs ../shared"]
fn real_records_are_forecast_without_tuning() {
    type Statistic = fn(Vec<f64>) -> f64;
    for (name, station, window_s, statistic, released) in [
        ("aqg_etna", etna(), 600.0, rms as Statistic, 4.459),
        ("cg6_colorado", colorado(), 1200.0, median, 0.2971),
    ] {
        let (readings, tide) = (
            record(&format!("field/{name}.csv"), 1),
            EarthTide::new(station),
        );
        let noise = NoiseFit::new(&readings, tide.clone()).unwrap().noise();
        let adaptive = Estimator::adaptive(noise.cycle_s(), tide.clone()).unwrap();
        for (method, mut estimator) in [
            ("calibrated", Estimator::calibrated(noise, tide)),
            ("adaptive", adaptive),
        ] {
            let track = estimator.filter_record(&readings).unwrap();
            let runs = [0.0, 0.25, 0.5, 0.75].map(|share| {
                misses(
                    &readings,
                    track.estimates(),
                    noise,
                    window_s,
                    share * window_s,
                )
            });
            let score = mean(
                runs.iter()
                    .map(|run| statistic(run.iter().map(|[miss, _]| miss.abs()).collect())),
            );
            let covered = mean(
                runs.iter()
                    .flatten()
                    .map(|[miss, sigma]| f64::from(miss.abs() <= 1.96 * sigma)),
            );
            println!(
                "{name}, {method}: {score:.4} µGal, {covered:.3} covered; {}",
                track.counts()
            );
            assert!(score <= 1.05 * released && covered > 0.9);
        }
    }
}

/// From 2017-05-01 16:40 the readings lie some 7 µGal higher for half an hour.
#[test]
#[ignore = "needs ../shared"]
fn both_edges_of_colorados_pulse_are_steps() {
    let (readings, tide) = (
        record("field/cg6_colorado.csv", 1),
        EarthTide::new(colorado()),
    );
    let noise = NoiseFit::new(&readings, tide.clone()).unwrap().noise();
    let start = readings.partition_point(|r| r.time().unix_seconds() < 1_493_656_800.0);
    for mut estimator in [
        Estimator::adaptive(120.0, tide.clone()).unwrap(),
        Estimator::calibrated(noise, tide),
    ] {
        let track = estimator.filter_record(&readings).unwrap();
        let steps = track.estimates()[start..start + 40]
            .windows(2)
            .filter(|pair| pair[1].status() == Status::Step);
        let rises: Vec<bool> = steps
            .map(|pair| pair[1].corrected_gravity() > pair[0].corrected_gravity())
            .collect();
        assert_eq!(rises, [true, false]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn etnas_correlated_shots_never_set_off_the_noise_check() {
    let (readings, tide) = (record("field/aqg_etna.csv", 1), EarthTide::new(etna()));
    let mut estimator = Estimator::calibrated(
        NoiseFit::new(&readings, tide.clone()).unwrap().noise(),
        tide,
    );
    for reading in readings {
        estimator.push_reading(reading).unwrap();
        assert!(
            estimator
                .noise_check()
                .is_none_or(|check| check.verdict() == NoiseVerdict::Fits)
        );
    }
    assert!(estimator.noise_check().is_some());
}

#[test]
#[ignore = "needs ../shared"]
fn the_tide_check_tells_etnas_two_columns_apart() {
    let verdict = |column| {
        TideCheck::new(
            &record("field/aqg_etna.csv", column),
            EarthTide::new(etna()),
        )
        .unwrap()
        .verdict()
    };
    assert_eq!(
        [1, 2].map(verdict),
        [TideVerdict::Present, TideVerdict::Absent]
    );
}

#[test]
#[ignore = "needs ../shared"]
fn tide_pressure_and_tilt_match_the_vendors_corrections() {
    let (mut tide, air) = (EarthTide::new(etna()), AirPressure::new(etna()));
    let left = |row: &Vec<f64>| {
        let tilt = tilt_effect(
            Acceleration::from_nm_per_s2(row[1]),
            row[4] * 1e-3,
            row[5] * 1e-3,
        )
        .unwrap();
        row[1]
            - row[2]
            - (tide.at(unix(row[0])).unwrap() + air.effect(row[3]).unwrap() + tilt).nm_per_s2()
    };
    let left: Vec<f64> = number_rows(&shared_file("field/aqg_etna.csv"))
        .iter()
        .map(left)
        .collect();
    let constant = mean(left.iter().copied());
    let scatter = rms(left.iter().map(|value| value - constant));
    println!("{scatter:.2} nm/s² rms about {constant:.0}");
    assert!(scatter < 1.0);
}

#[test]
#[ignore = "needs ../shared"]
fn modelled_loading_predicts_what_was_measured_in_benin() {
    let open = |name| File::open(shared_file(name)).unwrap();
    let blq = io::read_blq(open("field/benin.blq")).unwrap();
    let site = blq.site(None).unwrap();
    let (mut loading, mut body) = (site.loading(), EarthTide::new(site.station().unwrap()));
    let groups = io::read_wave_groups(open("field/benin_wave_groups.txt")).unwrap();
    let mut measured = body.clone().with_wave_groups(&groups).unwrap();

    let pair = |hour: i32| {
        let time = unix(START_S + 3600.0 * f64::from(hour));
        (
            loading.at(time).unwrap().microgal(),
            (measured.at(time).unwrap() - body.at(time).unwrap()).microgal(),
        )
    };
    let pairs: Vec<(f64, f64)> = (0..8766).map(pair).collect();
    let slope = mean(pairs.iter().map(|(x, y)| x * y)) / mean(pairs.iter().map(|(x, _)| x * x));
    println!("slope {slope:.3}");
    assert_abs_diff_eq!(slope, 0.9, epsilon = 0.1);
}
