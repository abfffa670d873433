//! The noise floor and the noise beyond it, on simulated records whose Allan variance has a closed form.

use atomgrav::allan::{Analysis, NoiseBudget, NoiseTerm, Statistic};

use crate::common::allan::{STATISTICS, random_walk, white};

const COUNT: usize = 20_000;
const SEEDS: u64 = 100;

/// Flicker noise with an Allan deviation of 1: a first-order process in each octave, of variance 1/2.
fn flicker(seed: u64) -> Vec<f64> {
    let mut sum = vec![0.0; COUNT];
    for octave in 0..18 {
        let kept = (-1.0 / f64::from(1 << octave)).exp();
        let draws = white(COUNT + 1, 1000 + 100 * seed + octave);
        let mut level = draws[COUNT];
        for (sum, draw) in sum.iter_mut().zip(draws) {
            level = kept * level + (1.0 - kept * kept).sqrt() * draw;
            *sum += level * 0.5_f64.sqrt();
        }
    }
    sum
}

/// Of white noise of 1 and the `other` noise times `size`, one value a second.
fn budget(statistic: Statistic, seed: u64, size: f64, other: &[f64]) -> NoiseBudget {
    let values = white(COUNT, seed).into_iter().zip(other);
    let values = Vec::from_iter(values.map(|(white, other)| white + size * other));
    NoiseBudget::of(&Analysis::new(statistic).of_values(&values, 1.0).unwrap()).unwrap()
}

/// How many of the seeds' budgets pass each of the `tests`.
fn counts<const N: usize>(
    size: f64,
    other: impl Fn(u64) -> Vec<f64>,
    tests: [&dyn Fn(&NoiseBudget) -> bool; N],
) -> [usize; N] {
    let all = (0..SEEDS).map(|seed| budget(Statistic::OverlappingAllan, seed, size, &other(seed)));
    let all = Vec::from_iter(all);
    let counts = tests.map(|test| all.iter().filter(|budget| test(budget)).count());
    println!("{counts:?} of {SEEDS}");
    counts
}

fn is_within(found: Option<f64>, truth: f64, factor: f64) -> bool {
    found.is_some_and(|found| (truth / factor..truth * factor).contains(&found))
}

#[test]
fn white_noise_shows_no_floor() {
    let [floors, levels] = counts(
        0.0,
        |_| vec![0.0; COUNT],
        [&|b| b.floor().is_some(), &|b| {
            is_within(b.level(NoiseTerm::White), 1.0, 1.05)
        }],
    );
    assert!(floors <= 2 && levels >= 98);
}

#[test]
fn a_walk_sets_the_floor_where_it_equals_the_white_noise() {
    // Steps of q give a variance of q²τ/3, which equals 1/τ at τ = 100.
    let [floors, times, right, wrong] = counts(
        3_f64.sqrt() / 100.0,
        |seed| random_walk(COUNT, 500 + seed),
        [
            &|b| is_within(b.floor(), 0.02_f64.sqrt(), 1.15),
            &|b| is_within(b.floor_tau_s(), 100.0, 1.5),
            &|b| b.beyond_floor() == Some(NoiseTerm::RandomWalk),
            &|b| {
                b.beyond_floor()
                    .is_some_and(|term| term != NoiseTerm::RandomWalk)
            },
        ],
    );
    assert!(floors >= 95 && times >= 90 && right >= 85 && wrong <= 5);
}

#[test]
fn flicker_noise_is_told_from_a_walk() {
    let [floors, right, wrong] = counts(
        0.15,
        flicker,
        [
            &|b| is_within(b.floor(), 0.15, 1.25),
            &|b| b.beyond_floor() == Some(NoiseTerm::Flicker),
            &|b| {
                b.beyond_floor()
                    .is_some_and(|term| term != NoiseTerm::Flicker)
            },
        ],
    );
    assert!(floors >= 90 && right >= 80 && wrong <= 5);
}

#[test]
fn a_drift_is_named_and_measured() {
    let [right, sizes] = counts(
        1e-3,
        |_| (0..COUNT).map(|second| second as f64).collect(),
        [&|b| b.beyond_floor() == Some(NoiseTerm::Drift), &|b| {
            is_within(b.level(NoiseTerm::Drift), 1e-3, 1.1)
        }],
    );
    assert!(right >= 95 && sizes >= 95);
}

#[test]
fn a_strong_periodic_signal_is_not_called_flicker_noise_or_a_short_record() {
    let wave = |_| Vec::from_iter((0..COUNT).map(|second| (second as f64 / 100.0).sin()));
    let [floors, wrong] = counts(
        5.0,
        wave,
        [&|b| b.floor().is_some(), &|b| b.beyond_floor().is_some()],
    );
    assert!(floors >= 95 && wrong <= 5);
}

#[test]
fn every_statistic_gives_the_same_levels() {
    let walk = random_walk(COUNT, 77);
    for statistic in STATISTICS {
        let found = budget(statistic, 1, 0.03 * 3_f64.sqrt(), &walk);
        assert!(
            is_within(found.level(NoiseTerm::White), 1.0, 1.15),
            "{statistic:?}: {found}"
        );
        assert!(
            is_within(found.level(NoiseTerm::RandomWalk), 0.03, 1.2),
            "{statistic:?}: {found}"
        );
    }
}

#[test]
fn a_few_values_or_equal_ones_give_no_budget() {
    for values in [&[1.0, 2.0, 4.0, 3.0][..], &[5.0; 100]] {
        let curve = Analysis::new(Statistic::OverlappingAllan).of_values(values, 1.0);
        assert_eq!(NoiseBudget::of(&curve.unwrap()), None);
    }
}
