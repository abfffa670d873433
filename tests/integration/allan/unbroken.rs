//! The Allan statistics of unbroken records: averaging times, noise types, precision, bad input.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::allan::{Analysis, Curve, NoiseType, Point, Reason, Statistic, StreamingAllan, Taus};
use atomgrav::{Error, Reading};
use proptest::prelude::*;

use crate::common::allan::{STATISTICS, random_walk, reading, white};
use crate::common::{seeded, unix};

const OVERLAPPING: Analysis = Analysis::new(Statistic::OverlappingAllan);

fn cycles(curve: &Curve) -> Vec<usize> {
    curve.points().iter().map(Point::cycles).collect()
}

/// White noise filtered by (1 − z⁻¹)^(α/2), which has a spectrum of f^α.
fn power_law(alpha: f64, count: usize, seed: u64) -> Vec<f64> {
    let mut response = vec![1.0];
    for k in 1..count {
        response.push(response[k - 1] * (k as f64 - 1.0 - alpha / 2.0) / k as f64);
    }
    let input = white(count, seed);
    let output = |i: usize| {
        input[..=i]
            .iter()
            .rev()
            .zip(&response)
            .map(|(x, h)| x * h)
            .sum()
    };
    (0..count).map(output).collect()
}

#[test]
fn an_offset_of_full_gravity_changes_no_deviation() {
    let values = white(1_000_000, 1);
    let offset: Vec<_> = values.iter().map(|value| value + 9.8e8).collect();
    for statistic in STATISTICS {
        let analysis = Analysis::new(statistic).with_taus(Taus::Decade);
        let [plain, raised] = [&values, &offset].map(|v| analysis.of_values(v, 1.0).unwrap());
        assert_eq!(cycles(&plain), cycles(&raised));
        for (plain, raised) in plain.points().iter().zip(raised.points()) {
            assert_relative_eq!(
                raised.deviation(),
                plain.deviation(),
                epsilon = 0.0,
                max_relative = 1e-7
            );
        }
    }
}

#[test]
fn a_long_steep_drift_keeps_its_digits() {
    let slope = 0.123_456_789;
    let values: Vec<_> = (0..1_000_000).map(|i| slope * f64::from(i)).collect();
    let curve = OVERLAPPING.of_values(&values, 1.0).unwrap();
    assert_eq!(curve.points().len(), 19);
    for point in curve.points() {
        assert_eq!(
            point.terms() as usize,
            values.len() + 1 - 2 * point.cycles()
        );
        assert_relative_eq!(
            point.deviation(),
            slope * point.cycles() as f64 / 2f64.sqrt(),
            epsilon = 0.0,
            max_relative = 1e-8
        );
    }
}

#[test]
fn every_multiple_of_a_tenth_of_a_second_comes_back() {
    let times: Vec<_> = (1..=1000).map(|m| f64::from(m) / 10.0).collect();
    let curve = OVERLAPPING
        .with_taus(Taus::Seconds(&times))
        .of_values(&white(2000, 2), 0.1);
    assert_eq!(cycles(&curve.unwrap()), (1..=1000).collect::<Vec<_>>());
}

#[test]
fn white_readings_give_sigma_over_root_m() {
    let values: Vec<_> = white(200_000, 3).iter().map(|value| 20.0 * value).collect();
    let curve = OVERLAPPING
        .with_taus(Taus::Cycles(&[1, 7, 64]))
        .of_values(&values, 5.7)
        .unwrap();
    assert_eq!(cycles(&curve), [1, 7, 64]);
    for point in curve.points() {
        assert_relative_eq!(
            point.deviation(),
            20.0 / (point.cycles() as f64).sqrt(),
            epsilon = 0.0,
            max_relative = 0.03
        );
    }
}

#[test]
fn intervals_are_far_wider_than_sigma_over_root_n() {
    let curve = OVERLAPPING
        .with_taus(Taus::Cycles(&[256]))
        .of_values(&white(10_000, 4), 1.0);
    let point = curve.unwrap().points()[0];
    let naive = point.deviation() / (point.terms() as f64).sqrt();
    assert!(point.deviation() - point.lower() > 7.0 * naive);
    assert!(point.upper() - point.deviation() > point.deviation() - point.lower());
}

#[test]
fn octaves_and_decades_go_as_far_as_a_term_fits() {
    let values = white(128, 5);
    assert_eq!(
        cycles(&OVERLAPPING.of_values(&values, 1.0).unwrap()),
        [1, 2, 4, 8, 16, 32, 64]
    );
    let decades = OVERLAPPING
        .with_taus(Taus::Decade)
        .of_values(&values, 1.0)
        .unwrap();
    assert_eq!(cycles(&decades), [1, 2, 4, 10, 20, 40]);
    assert_eq!(decades.unsupported(), []);
}

#[test]
fn chosen_taus_are_sorted_rounded_or_reported() {
    let taus = Taus::Seconds(&[1e300, 11.0, 0.5, 5.7, 12.0, 570.0]);
    for statistic in STATISTICS {
        let curve = Analysis::new(statistic)
            .with_taus(taus)
            .of_values(&white(100, 6), 5.7)
            .unwrap();
        assert_eq!((curve.statistic(), cycles(&curve)), (statistic, vec![1, 2]));
        let reported: Vec<_> = curve
            .unsupported()
            .iter()
            .map(|u| (u.tau_s(), u.reason()))
            .collect();
        let (short, long) = (Reason::ShorterThanCycle, Reason::RecordTooShort);
        assert_eq!(reported, [(0.5, short), (570.0, long), (1e300, long)]);
    }
}

#[test]
fn each_noise_type_is_identified() {
    use NoiseType::{Flicker, FlickerPhase, RandomWalk, White, WhitePhase};
    let analysis = OVERLAPPING.with_taus(Taus::Cycles(&[1, 2]));
    for (alpha, expected) in [
        (2, WhitePhase),
        (1, FlickerPhase),
        (0, White),
        (-1, Flicker),
        (-2, RandomWalk),
        (-4, RandomWalk),
    ] {
        let curve = analysis
            .of_values(&power_law(alpha.into(), 4096, 7), 1.0)
            .unwrap();
        let found: Vec<_> = curve.points().iter().map(Point::noise_type).collect();
        assert_eq!(found, [expected; 2]);
    }
}

#[test]
fn long_taus_fall_back_on_the_redder_noise() {
    let last =
        |values: &[f64]| OVERLAPPING.of_values(values, 1.0).unwrap().points()[10].noise_type();
    assert_eq!(last(&random_walk(4096, 8)), NoiseType::RandomWalk);
    assert_eq!(last(&power_law(2.0, 4096, 8)), NoiseType::White);
    // A drift that shows only where there are too few windows for the autocorrelation.
    let drifting: Vec<_> = white(4096, 8)
        .iter()
        .zip(0..)
        .map(|(y, i)| y + 5e-5 * f64::from(i))
        .collect();
    assert_eq!(last(&drifting), NoiseType::Flicker);
}

#[test]
fn a_constant_record_has_zero_deviation() {
    for statistic in STATISTICS {
        let curve = Analysis::new(statistic)
            .of_values(&[9.8e8 + 0.1; 200], 1.0)
            .unwrap();
        assert_eq!(curve.points().len(), 7);
        for point in curve.points() {
            assert_eq!([point.lower(), point.deviation(), point.upper()], [0.0; 3]);
        }
    }
}

#[test]
fn too_few_readings_are_an_error() {
    let too_few = |result| matches!(result, Err(Error::TooFewReadings { .. }));
    assert!(too_few(OVERLAPPING.of_values(&[], 1.0)));
    assert!(too_few(OVERLAPPING.of_values(&[1.0], 1.0)));
    assert!(too_few(OVERLAPPING.of_readings(&[], 1.0)));
    assert!(too_few(OVERLAPPING.of_readings(
        &[Reading::missing(unix(0.0)), reading(0.0, 1.0)],
        1.0
    )));
    assert!(too_few(
        Analysis::new(Statistic::OverlappingHadamard).of_values(&[1.0, 2.0], 1.0)
    ));
    assert_abs_diff_eq!(
        OVERLAPPING.of_values(&[1.0, 3.0], 1.0).unwrap().points()[0].deviation(),
        2f64.sqrt(),
        epsilon = 1e-15
    );
}

#[test]
fn bad_input_is_named() {
    let message = |result: Result<Curve, Error>| result.unwrap_err().to_string();
    let good = [1.0, 2.0, 4.0];
    assert_eq!(
        message(OVERLAPPING.of_values(&[1.0, f64::NAN], 1.0)),
        "a value of the series must be finite, but is NaN"
    );
    assert!(message(OVERLAPPING.of_values(&[1.0, 1e200], 1.0)).ends_with("but is 1e200"));
    assert_eq!(
        message(OVERLAPPING.of_values(&good, 0.0)),
        "the cycle (s) must be positive, but is 0.0"
    );
    let with = |taus| message(OVERLAPPING.with_taus(taus).of_values(&good, 1.0));
    assert_eq!(
        with(Taus::Cycles(&[1, 0])),
        "τ (cycles) must be positive, but is 0.0"
    );
    assert_eq!(
        with(Taus::Seconds(&[f64::INFINITY])),
        "τ (s) must be finite, but is inf"
    );
    let backwards = [reading(1.0, 0.0), reading(0.0, 0.0)];
    assert!(message(OVERLAPPING.of_readings(&backwards, 1.0)).starts_with("time must advance"));
    for probability in [0.05, 1.0, 68.3, f64::NAN] {
        assert!(OVERLAPPING.with_confidence(probability).is_err());
    }
    assert!(StreamingAllan::new(f64::NAN).is_err());
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_point_does_not_depend_on_the_other_taus(count in 3..600usize, seed: u64) {
        let values = random_walk(count, seed);
        for statistic in STATISTICS {
            let analysis = Analysis::new(statistic);
            for point in analysis.of_values(&values, 1.0).unwrap().points() {
                let taus = [point.cycles()];
                let alone = analysis.with_taus(Taus::Cycles(&taus)).of_values(&values, 1.0).unwrap();
                prop_assert_eq!(alone.points()[0].noise_type(), point.noise_type());
                assert_relative_eq!(alone.points()[0].upper(), point.upper(), epsilon = 0.0, max_relative = 1e-9);
            }
        }
    }

    #[test]
    fn deviations_scale_with_the_unit(count in 3..600usize, seed: u64, exponent in -60..60) {
        let (values, scale) = (white(count, seed), 10f64.powi(exponent));
        let scaled: Vec<_> = values.iter().map(|value| -scale * value).collect();
        for statistic in STATISTICS {
            let [plain, scaled] = [&values, &scaled].map(|v| Analysis::new(statistic).of_values(v, 1.0).unwrap());
            for (plain, scaled) in plain.points().iter().zip(scaled.points()) {
                assert_relative_eq!(scaled.lower(), scale * plain.lower(), epsilon = 0.0, max_relative = 1e-9);
            }
        }
    }
}
