//! The Allan statistics against other people's results.

use approx::assert_relative_eq;
use atomgrav::allan::{Analysis, NoiseType, Point, Statistic, Taus};
use atomgrav::{Acceleration, Reading, typical_cycle_s};

use crate::common::{number_rows, shared_file, unix};

/// The short test series of NIST SP 1065.
const NIST_9: [f64; 9] = [
    892.0, 809.0, 823.0, 798.0, 671.0, 644.0, 883.0, 903.0, 677.0,
];

/// The long test series of NIST SP 1065, by its generator rule.
fn nist_1000() -> Vec<f64> {
    const MODULUS: u64 = 2_147_483_647;
    let states = std::iter::successors(Some(1_234_567_890), |n| Some(16_807 * n % MODULUS));
    states
        .take(1000)
        .map(|n| n as f64 / MODULUS as f64)
        .collect()
}

fn point(analysis: Analysis, values: &[f64], cycles: usize) -> Point {
    let taus = [cycles];
    analysis
        .with_taus(Taus::Cycles(&taus))
        .of_values(values, 1.0)
        .unwrap()
        .points()[0]
}

#[test]
fn deviations_match_nist_sp_1065() {
    // At 1 and 2 cycles of the short series, then at 1, 10 and 100 of the long one.
    let published = [
        (
            Statistic::Allan,
            [91.22945, 115.8082, 0.2922319, 0.09965736, 0.03897804],
        ),
        (
            Statistic::OverlappingAllan,
            [91.22945, 85.95287, 0.2922319, 0.09159953, 0.03241343],
        ),
        (
            Statistic::ModifiedAllan,
            [91.22945, 74.78849, 0.2922319, 0.06172376, 0.02170921],
        ),
        (
            Statistic::OverlappingHadamard,
            [70.80607, 85.61487, 0.2943883, 0.09581083, 0.03237638],
        ),
    ];
    let long = nist_1000();
    let cases: [(&[f64], usize); 5] = [
        (&NIST_9, 1),
        (&NIST_9, 2),
        (&long, 1),
        (&long, 10),
        (&long, 100),
    ];
    for (statistic, deviations) in published {
        for ((values, cycles), expected) in cases.into_iter().zip(deviations) {
            assert_relative_eq!(
                point(Analysis::new(statistic), values, cycles).deviation(),
                expected,
                epsilon = 0.0,
                max_relative = 1e-6
            );
        }
    }
}

#[test]
fn degrees_of_freedom_match_allantools() {
    use NoiseType::{Flicker, FlickerPhase, RandomWalk, White, WhitePhase};
    // `edf_greenhall` of allantools 2024.06 for 10,000 readings, at 1, 8 and 500 cycles. At 500 it
    // takes the paper's fitted tables where we integrate.
    let expected = [
        (Statistic::Allan, WhitePhase, [5142.61, 642.607, 10.0433]),
        (Statistic::Allan, FlickerPhase, [6358.29, 686.096, 10.3334]),
        (Statistic::Allan, White, [7825.51, 845.125, 12.8929]),
        (Statistic::Allan, Flicker, [8958.84, 1106.63, 16.9306]),
        (Statistic::Allan, RandomWalk, [7628.14, 1107.55, 16.9882]),
        (
            Statistic::OverlappingAllan,
            WhitePhase,
            [5142.61, 5137.26, 4765.22],
        ),
        (
            Statistic::OverlappingAllan,
            FlickerPhase,
            [6358.29, 2806.04, 189.235],
        ),
        (
            Statistic::OverlappingAllan,
            White,
            [7825.51, 1676.49, 27.7744],
        ),
        (
            Statistic::OverlappingAllan,
            Flicker,
            [8958.84, 1447.86, 21.6587],
        ),
        (
            Statistic::OverlappingAllan,
            RandomWalk,
            [7628.14, 1152.99, 17.0062],
        ),
        (
            Statistic::ModifiedAllan,
            WhitePhase,
            [5142.61, 1567.69, 22.7213],
        ),
        (
            Statistic::ModifiedAllan,
            FlickerPhase,
            [6358.29, 1251.25, 17.6982],
        ),
        (Statistic::ModifiedAllan, White, [7825.51, 1207.56, 17.05]),
        (
            Statistic::ModifiedAllan,
            Flicker,
            [8958.84, 1191.1, 16.7264],
        ),
        (
            Statistic::ModifiedAllan,
            RandomWalk,
            [7628.14, 958.092, 13.3833],
        ),
        (
            Statistic::OverlappingHadamard,
            WhitePhase,
            [4328.42, 4321.3, 3826.22],
        ),
        (
            Statistic::OverlappingHadamard,
            FlickerPhase,
            [5092.92, 2374.17, 156.119],
        ),
        (
            Statistic::OverlappingHadamard,
            White,
            [6094.26, 1419.93, 22.7187],
        ),
        (
            Statistic::OverlappingHadamard,
            Flicker,
            [7172.22, 1233.89, 17.6973],
        ),
        (
            Statistic::OverlappingHadamard,
            RandomWalk,
            [7994.68, 1203.3, 17.0481],
        ),
    ];
    let values = nist_1000().repeat(10);
    for (statistic, noise_type, freedoms) in expected {
        let analysis = Analysis::new(statistic).with_noise_type(noise_type);
        for ((cycles, tolerance), freedom) in [(1, 1e-4), (8, 1e-4), (500, 5e-3)]
            .into_iter()
            .zip(freedoms)
        {
            assert_relative_eq!(
                point(analysis, &values, cycles).degrees_of_freedom(),
                freedom,
                epsilon = 0.0,
                max_relative = tolerance
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn deviations_terms_and_intervals_match_stable32() {
    let values = nist_1000();
    for (name, statistic) in [
        ("adev", Statistic::Allan),
        ("oadev", Statistic::OverlappingAllan),
        ("mdev", Statistic::ModifiedAllan),
        ("ohdev", Statistic::OverlappingHadamard),
    ] {
        let path = shared_file(&format!("allan/phase_dat_{name}_octave.txt"));
        let text = std::fs::read_to_string(path).unwrap();
        let rows: Vec<Vec<f64>> = (text.lines())
            .filter(|line| !line.starts_with('#') && !line.trim().is_empty())
            .map(|line| {
                line.split_whitespace()
                    .map(|cell| cell.parse().unwrap())
                    .collect()
            })
            .collect();
        assert_eq!(rows.len(), 8);
        for row in rows {
            let [cycles, _, terms, alpha, lower, deviation, upper] = row[..] else {
                panic!("{row:?}");
            };
            assert_eq!(alpha, 0.0);
            let analysis = Analysis::new(statistic).with_noise_type(NoiseType::White);
            let point = point(analysis, &values, cycles as usize);
            assert_eq!(point.terms() as f64, terms);
            assert_relative_eq!(
                point.deviation(),
                deviation,
                epsilon = 0.0,
                max_relative = 1e-4
            );
            assert_relative_eq!(point.lower(), lower, epsilon = 0.0, max_relative = 2e-3);
            assert_relative_eq!(point.upper(), upper, epsilon = 0.0, max_relative = 2e-3);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_etna_record_reaches_beyond_its_two_hourly_pauses() {
    let readings: Vec<Reading> = number_rows(&shared_file("field/aqg_etna.csv"))
        .iter()
        .map(|row| Reading::new(unix(row[0]), Acceleration::from_nm_per_s2(row[2])).unwrap())
        .collect();
    let cycle_s = typical_cycle_s(&readings).unwrap();
    for statistic in [
        Statistic::Allan,
        Statistic::OverlappingAllan,
        Statistic::ModifiedAllan,
        Statistic::OverlappingHadamard,
    ] {
        let curve = Analysis::new(statistic)
            .of_readings(&readings, cycle_s)
            .unwrap();
        assert_eq!(curve.unsupported(), []);
        let beyond = curve
            .points()
            .iter()
            .find(|point| point.tau_s() > 7200.0)
            .unwrap();
        assert!((0.1..10.0).contains(&beyond.deviation()), "{beyond:?}");
        // Each of the six pauses breaks the terms at one cycle, and nothing else does.
        let lost_per_run = if statistic == Statistic::OverlappingHadamard {
            2
        } else {
            1
        };
        assert_eq!(curve.points()[0].terms(), 77_111 - 7 * lost_per_run);
    }
}
