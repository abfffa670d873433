//! Bias and coverage on simulated noise. With `--nocapture` it prints the figures of docs/allan.md.

use std::sync::OnceLock;

use atomgrav::allan::{Analysis, Statistic};

use crate::common::allan::{CYCLE_S, STATISTICS, random_walk, readings, uniform, white};
use crate::common::mean;

const CYCLES: usize = 4096;
const RECORDS: u64 = 400;
/// τ from 1 to 512 cycles.
const OCTAVES: usize = 10;
/// The random walk's step in `Noise::Both`.
const SLOW_STEP: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
enum Gaps {
    None,
    /// This share of the readings is missing.
    Random(f64),
    /// This many of every 500 cycles are a pause.
    Pauses(usize),
}

#[derive(Clone, Copy, Debug)]
enum Noise {
    White,
    RandomWalk,
    /// A gravimeter's: white, until a random walk takes over near 170 cycles.
    Both,
}

impl Noise {
    fn simulate(self, seed: u64) -> Vec<f64> {
        match self {
            Self::White => white(CYCLES, seed),
            Self::RandomWalk => random_walk(CYCLES, seed),
            Self::Both => {
                let parts = white(CYCLES, seed)
                    .into_iter()
                    .zip(random_walk(CYCLES, seed + RECORDS));
                parts
                    .map(|(white, walk)| white + SLOW_STEP * walk)
                    .collect()
            }
        }
    }

    /// The true deviation, from the weights that a term gives to the independent inputs.
    fn deviation(self, statistic: Statistic, m: usize) -> f64 {
        let (stencil, divisor, shifts): (&[f64], f64, _) = match statistic {
            Statistic::OverlappingHadamard => (&[1.0, -2.0, 1.0], 6.0, 1),
            Statistic::ModifiedAllan => (&[-1.0, 1.0], 2.0, m),
            _ => (&[-1.0, 1.0], 2.0, 1),
        };
        let mut weights = vec![0.0; 3 * m];
        for shift in 0..shifts {
            for i in 0..stencil.len() * m {
                weights[shift + i] += stencil[i / m] / (m * shifts) as f64;
            }
        }
        let norm = |weights: &[f64]| (weights.iter().map(|w| w * w).sum::<f64>() / divisor).sqrt();
        let white = norm(&weights);
        (1..weights.len()).for_each(|i| weights[i] += weights[i - 1]);
        match self {
            Self::White => white,
            Self::RandomWalk => norm(&weights),
            Self::Both => white.hypot(SLOW_STEP * norm(&weights)),
        }
    }
}

/// Per octave, in percent.
struct Outcome {
    /// Of the RMS deviation, against that of the same records unbroken.
    bias: [f64; OCTAVES],
    /// Of the true deviation by the default intervals.
    coverage: [f64; OCTAVES],
}

/// Summed over the records. Every kind of gap is held to the same, so they are computed once.
fn unbroken_variances(statistic: Statistic, noise: Noise) -> [f64; OCTAVES] {
    static SUMS: [[OnceLock<[f64; OCTAVES]>; 3]; 4] = [const { [const { OnceLock::new() }; 3] }; 4];
    *SUMS[statistic as usize][noise as usize].get_or_init(|| {
        (0..RECORDS).fold([0.0; OCTAVES], |sums, seed| {
            let curve = Analysis::new(statistic)
                .of_values(&noise.simulate(seed), CYCLE_S)
                .unwrap();
            std::array::from_fn(|k| sums[k] + curve.points()[k].deviation().powi(2))
        })
    })
}

fn simulate(statistic: Statistic, noise: Noise, gaps: Gaps) -> Outcome {
    let analysis = Analysis::new(statistic);
    let truth: [f64; OCTAVES] = std::array::from_fn(|k| noise.deviation(statistic, 1 << k));
    let whole = unbroken_variances(statistic, noise);
    let [mut broken, mut coverage] = [[0.0; OCTAVES]; 2];
    for seed in 0..RECORDS {
        let (values, chance) = (noise.simulate(seed), uniform(CYCLES, seed));
        let kept = |cycle: usize| match gaps {
            Gaps::None => true,
            Gaps::Random(share) => cycle == 0 || cycle == CYCLES - 1 || chance[cycle] >= share,
            Gaps::Pauses(length) => (cycle + 250) % 500 >= length,
        };
        let curve = analysis
            .of_readings(&readings(&values, kept), CYCLE_S)
            .unwrap();
        assert_eq!(curve.unsupported(), []);
        for (k, point) in curve.points()[..OCTAVES].iter().enumerate() {
            broken[k] += point.deviation().powi(2);
            if (point.lower()..point.upper()).contains(&truth[k]) {
                coverage[k] += 100.0 / RECORDS as f64;
            }
        }
    }
    let bias = std::array::from_fn(|k| 100.0 * ((broken[k] / whole[k]).sqrt() - 1.0));
    Outcome { bias, coverage }
}

fn check(gaps: Gaps, largest_bias: f64) {
    for noise in [Noise::White, Noise::RandomWalk, Noise::Both] {
        for statistic in STATISTICS {
            let Outcome { bias, coverage } = simulate(statistic, noise, gaps);
            let case = format!(
                "{gaps:?} {noise:?} {statistic:?}: bias {bias:.1?}, coverage {coverage:.0?}, mean {:.0}",
                mean(coverage)
            );
            println!("{case}");
            assert!(bias.iter().all(|bias| bias.abs() <= largest_bias), "{case}");
            // One coverage scatters by 2.3 points.
            assert!(
                coverage.iter().all(|share| (62.0..83.0).contains(share)),
                "{case}"
            );
            assert!((66.0..75.0).contains(&mean(coverage)), "{case}");
        }
    }
}

#[test]
fn intervals_cover_without_gaps() {
    check(Gaps::None, 0.0);
}

#[test]
fn one_percent_missing_is_unbiased_and_covered() {
    check(Gaps::Random(0.01), 0.5);
}

#[test]
fn ten_percent_missing_is_unbiased_and_covered() {
    check(Gaps::Random(0.1), 2.0);
}

#[test]
fn short_pauses_are_unbiased_and_covered() {
    check(Gaps::Pauses(10), 0.7);
}

#[test]
fn long_pauses_are_nearly_unbiased_and_covered() {
    check(Gaps::Pauses(50), 3.0);
}
