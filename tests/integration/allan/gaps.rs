//! The gap rule, the placing of time stamps, and the streaming deviation.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::allan::{Analysis, Reason, Statistic, StreamingAllan, Taus};
use atomgrav::{Error, Reading, ScreenedRecord};
use proptest::prelude::*;

use crate::common::allan::{CYCLE_S, STATISTICS, random_walk, reading, readings, uniform, white};
use crate::common::allocations::{held_bytes_after, peak_bytes_in};
use crate::common::{START_S, mean, seeded, ugal, unix};

/// A term and its white gain, summed straight from the documented rule.
fn brute_term(
    statistic: Statistic,
    cells: &[Option<f64>],
    start: usize,
    m: usize,
) -> Option<(f64, f64)> {
    // Mean value, mean time, and cycles per reading.
    let window = |from: usize| {
        let present: Vec<_> = (from..)
            .zip(cells.get(from..from + m)?)
            .filter_map(|(i, y)| Some((i as f64, (*y)?)))
            .collect();
        (2 * present.len() >= m).then(|| {
            let sparseness = m as f64 / present.len() as f64;
            (
                mean(present.iter().map(|p| p.1)),
                mean(present.iter().map(|p| p.0)),
                sparseness,
            )
        })
    };
    match statistic {
        Statistic::Allan if !start.is_multiple_of(m) => None,
        Statistic::ModifiedAllan => {
            let allan = |j| brute_term(Statistic::OverlappingAllan, cells, j, m);
            let run: Vec<_> = (start..start + m).map(allan).collect::<Option<_>>()?;
            Some((mean(run.iter().map(|t| t.0)), mean(run.iter().map(|t| t.1))))
        }
        Statistic::OverlappingHadamard => {
            let (a, b, c) = (window(start)?, window(start + m)?, window(start + 2 * m)?);
            let (wa, wc) = (
                2.0 * (c.1 - b.1) / (c.1 - a.1),
                2.0 * (b.1 - a.1) / (c.1 - a.1),
            );
            let gain = (wa * wa * a.2 + 4.0 * b.2 + wc * wc * c.2) / 6.0;
            Some(((wa * a.0 - 2.0 * b.0 + wc * c.0) / 6f64.sqrt(), gain))
        }
        _ => {
            let (a, b) = (window(start)?, window(start + m)?);
            Some(((b.0 - a.0) / 2f64.sqrt(), (a.2 + b.2) / 2.0))
        }
    }
}

/// The deviation and the number of terms. `steps` are the cells at or after which a level begins.
fn brute_force(
    statistic: Statistic,
    cells: &[Option<f64>],
    steps: &[usize],
    m: usize,
) -> Option<(f64, u64)> {
    let first = cells.iter().position(Option::is_some)?;
    let new_level = |&step: &usize| (step..cells.len()).find(|&i| cells[i].is_some());
    let breaks: Vec<_> = steps
        .iter()
        .filter_map(new_level)
        .map(|i| i - first)
        .collect();
    let cells = &cells[first..=cells.iter().rposition(Option::is_some)?];
    let level_end = |j| breaks.iter().copied().filter(|&i| i > j).min();
    let sums = |m| {
        let terms: Vec<_> = (0..cells.len())
            .filter_map(|j| {
                brute_term(
                    statistic,
                    &cells[..level_end(j).unwrap_or(cells.len())],
                    j,
                    m,
                )
            })
            .collect();
        let (squares, gains) = (terms.iter().map(|t| t.0 * t.0), terms.iter().map(|t| t.1));
        (!terms.is_empty()).then(|| (mean(squares), mean(gains), terms.len() as u64))
    };
    let ((one_cycle, ..), (raw, gain, count)) = (sums(1)?, sums(m)?);
    let m = m as f64;
    let white = match statistic {
        Statistic::ModifiedAllan => one_cycle * (m * m + 1.0) / (2.0 * m.powi(3)),
        _ => one_cycle / m,
    };
    Some(((raw - (gain - 1.0) * white).max(raw / gain).sqrt(), count))
}

/// Runs of readings, each either whole or with some missing, and pauses between them.
fn cells() -> impl Strategy<Value = Vec<Option<f64>>> {
    let cell = || -100.0..100.0;
    let run = prop_oneof![
        prop::collection::vec(cell().prop_map(Some), 3..40),
        prop::collection::vec(prop::option::weighted(0.7, cell()), 1..40),
        prop::collection::vec(Just(None), 1..25),
    ];
    prop::collection::vec(run, 1..6)
        .prop_map(|runs| runs.concat())
        .prop_filter("too few", |cells| cells.iter().flatten().count() >= 3)
}

/// An empty cell becomes a missing reading or no row at all, by turns.
fn readings_of(cells: &[Option<f64>]) -> Vec<Reading> {
    let row = |(cycle, cell): (usize, &Option<f64>)| match cell {
        Some(value) => Some(reading(cycle as f64 * CYCLE_S, *value)),
        None => (cycle % 2 == 0).then(|| Reading::missing(unix(START_S + cycle as f64 * CYCLE_S))),
    };
    cells.iter().enumerate().filter_map(row).collect()
}

fn stream(readings: &[Reading], cycle_s: f64) -> StreamingAllan {
    let mut allan = StreamingAllan::new(cycle_s).unwrap();
    readings
        .iter()
        .for_each(|&reading| allan.push(reading).unwrap());
    allan
}

fn assert_streaming_equals_batch(readings: &[Reading], cycle_s: f64) {
    let batch = Analysis::new(Statistic::Allan)
        .of_readings(readings, cycle_s)
        .unwrap();
    let live: Vec<_> = stream(readings, cycle_s).points().unwrap().collect();
    assert_eq!(live.len(), batch.points().len());
    for (live, batch) in live.iter().zip(batch.points()) {
        assert_eq!(
            (live.tau_s(), live.cycles(), live.terms()),
            (batch.tau_s(), batch.cycles(), batch.terms())
        );
        assert_relative_eq!(
            live.deviation(),
            batch.deviation(),
            epsilon = 0.0,
            max_relative = 1e-9
        );
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn results_and_term_counts_equal_a_brute_force_sum(
        cells in cells(),
        steps in prop::collection::vec(0..120usize, 0..4),
    ) {
        let time = |&cell: &usize| unix(START_S + cell as f64 * CYCLE_S);
        let times: Vec<_> = steps.iter().map(time).collect();
        let taus = [1, 2, 3, 4, 5, 8, 16, 21, 40];
        for statistic in STATISTICS {
            let analysis = Analysis::new(statistic).with_taus(Taus::Cycles(&taus)).with_steps(&times);
            let curve = analysis.of_readings(&readings_of(&cells), CYCLE_S).unwrap();
            prop_assert_eq!(curve.points().len() + curve.unsupported().len(), taus.len());
            for m in taus {
                let point = curve.points().iter().find(|point| point.cycles() == m);
                let expected = brute_force(statistic, &cells, &steps, m);
                prop_assert_eq!(point.map(|point| point.terms()), expected.map(|e| e.1));
                if let (Some(point), Some((deviation, _))) = (point, expected) {
                    assert_relative_eq!(point.deviation(), deviation, epsilon = 0.0, max_relative = 1e-9);
                    prop_assert!((point.lower()..point.upper()).contains(&point.deviation()));
                }
            }
        }
    }

    #[test]
    fn streaming_equals_batch(cells in cells()) {
        assert_streaming_equals_batch(&readings_of(&cells), CYCLE_S);
    }

    #[test]
    fn hadamard_ignores_a_drift_despite_gaps(cells in cells(), drift in -1e3..1e3) {
        let drifting = |(cycle, cell): (usize, &Option<f64>)| Some((*cell)? + drift * cycle as f64);
        let drifted: Vec<_> = cells.iter().enumerate().map(drifting).collect();
        let analysis = Analysis::new(Statistic::OverlappingHadamard);
        let curve = |cells| analysis.of_readings(&readings_of(cells), CYCLE_S).unwrap();
        for (level, sloped) in curve(&cells).points().iter().zip(curve(&drifted).points()) {
            assert_abs_diff_eq!(sloped.deviation(), level.deviation(), epsilon = 1e-8);
        }
    }
}

#[test]
fn streaming_equals_batch_on_a_long_record_at_full_gravity() {
    let values: Vec<_> = random_walk(100_000, 1)
        .iter()
        .map(|value| value + 9.8e8)
        .collect();
    let chance = uniform(values.len(), 1);
    assert_streaming_equals_batch(
        &readings(&values, |i| chance[i] > 0.01 && i % 9000 < 8800),
        CYCLE_S,
    );
}

#[test]
fn streaming_is_small_and_a_refused_reading_changes_nothing() {
    fn shareable<T: Send + Clone>(value: T) -> T {
        value
    }
    assert!(size_of::<StreamingAllan>() < 3000);
    assert_eq!(stream(&[], CYCLE_S).points().unwrap().count(), 0);

    let record = readings(&white(50, 2), |_| true);
    let mut allan = shareable(stream(&record, CYCLE_S));
    let before = format!("{allan:?}");
    assert!(matches!(
        allan.push(record[49]),
        Err(Error::TimeNotAdvancing { .. })
    ));
    assert_eq!(format!("{allan:?}"), before);
}

#[test]
fn jitter_rounding_and_a_slightly_wrong_cycle_move_no_reading() {
    let (values, jitter) = (white(5000, 3), uniform(5000, 3));
    let analysis = Analysis::new(Statistic::OverlappingAllan);
    let check = |stamp: &dyn Fn(usize) -> f64, cycle_s: f64| {
        let record: Vec<_> = (0..values.len())
            .map(|i| reading(stamp(i), values[i]))
            .collect();
        assert_eq!(
            analysis.of_readings(&record, cycle_s),
            analysis.of_values(&values, cycle_s)
        );
    };
    check(&|i| (i as f64 + 0.6 * jitter[i]) * CYCLE_S, CYCLE_S);
    for cycle_s in [1.2, 1.5, 2.3, 5.7] {
        check(&|i| (i as f64 * cycle_s).round(), cycle_s);
    }
    for error in [0.96, 0.9999, 1.0001, 1.04] {
        check(&|i| i as f64 * CYCLE_S, CYCLE_S * error);
    }
}

#[test]
fn a_pause_that_is_not_whole_cycles_breaks_one_term() {
    for pause in [10.3, 10.5, 10.7] {
        let stamp = |i: usize| (i as f64 + pause * (i / 100) as f64) * CYCLE_S;
        let record: Vec<_> = white(1000, 4)
            .iter()
            .enumerate()
            .map(|(i, &y)| reading(stamp(i), y))
            .collect();
        let curve = Analysis::new(Statistic::Allan)
            .of_readings(&record, CYCLE_S)
            .unwrap();
        assert_eq!(curve.points()[0].terms(), 990);
    }
}

#[test]
fn a_cycle_that_the_stamps_contradict_gives_no_deviation() {
    let record = readings(&white(500, 5), |_| true);
    let analysis = Analysis::new(Statistic::OverlappingAllan);
    for cycle_s in [0.6, 0.9, 1.1, 2.0, 1000.0].map(|error| error * CYCLE_S) {
        let refused = analysis.of_readings(&record, cycle_s).unwrap_err();
        assert!(matches!(refused, Error::OutOfRange { value, .. } if value == cycle_s));
        assert_eq!(stream(&record, cycle_s).points().err(), Some(refused));
    }
    // Too short by half or more, it looks like a record with a gap after every reading.
    for cycle_s in [CYCLE_S / 2.0, 1e-6] {
        let curve = analysis.of_readings(&record, cycle_s).unwrap();
        assert_eq!(curve.points(), []);
        assert_eq!(
            curve.unsupported()[0].reason(),
            Reason::NoConsecutiveReadings
        );
        assert_eq!(stream(&record, cycle_s).points().unwrap().count(), 0);
    }
}

#[test]
fn two_rates_are_named_and_the_shorter_gives_a_curve() {
    let values = white(600, 9);
    let stamp = |i: usize| 5.0 * (i + i.saturating_sub(290)) as f64;
    let record: Vec<_> = (0..600).map(|i| reading(stamp(i), values[i])).collect();
    let analysis = Analysis::new(Statistic::OverlappingAllan);
    for cycle_s in [atomgrav::typical_cycle_s(&record).unwrap(), 10.0] {
        assert!(matches!(
            analysis.of_readings(&record, cycle_s),
            Err(Error::TwoRates {
                shorter_s: 5.0,
                longer_s: 10.0,
                ..
            })
        ));
    }
    let point = analysis.of_readings(&record, 5.0).unwrap().points()[0];
    assert_eq!(point.terms(), 290);
    assert_relative_eq!(point.deviation(), 1.0, epsilon = 0.0, max_relative = 0.15);
}

#[test]
fn a_wild_reading_millennia_away_costs_nothing_and_changes_nothing() {
    let record = readings(&white(1024, 6), |_| true);
    let stray = |unix_s| Reading::new(unix(unix_s), ugal(1e50)).unwrap();
    let with_strays = [&[stray(-6e10)], &record[..], &[stray(2e11)]].concat();
    for statistic in STATISTICS {
        let curve = Analysis::new(statistic)
            .of_readings(&with_strays, CYCLE_S)
            .unwrap();
        let alone = Analysis::new(statistic)
            .of_readings(&record, CYCLE_S)
            .unwrap();
        assert_relative_eq!(
            curve.points()[0].deviation(),
            alone.points()[0].deviation(),
            epsilon = 0.0,
            max_relative = 1e-12
        );
        assert!(curve.points().iter().all(|point| point.deviation() < 2.0));
        let longest = curve.unsupported().last().unwrap();
        assert!(longest.tau_s() > 1e10 && longest.reason() == Reason::TooManyGaps);
    }
    let [with, without] = [&with_strays, &record].map(|record| stream(record, CYCLE_S));
    assert!(with.points().unwrap().eq(without.points().unwrap()));
}

#[test]
fn a_curve_takes_at_most_32_bytes_a_reading() {
    // A power of two, since a vector's spare room counts here but takes no memory in fact.
    const COUNT: usize = 1 << 15;
    let (values, chance) = (white(COUNT, 10), uniform(COUNT, 10));
    for (wild_share, statistic) in [0.0, 0.2]
        .into_iter()
        .flat_map(|s| STATISTICS.map(|t| (s, t)))
    {
        let shot = |i: usize| values[i] + 100.0 * f64::from(chance[i] < wild_share);
        let readings = (0..COUNT).map(|i| reading(i as f64 * CYCLE_S, shot(i)));
        let mut record = None;
        let held = held_bytes_after(|| record = ScreenedRecord::gated(readings, None).ok());
        let analysis = Analysis::new(statistic).with_taus(Taus::Cycles(&[1, 2, 64]));
        let more = peak_bytes_in(|| drop(record.unwrap().into_curve(analysis).unwrap()));
        // The noise type takes a sample of a fixed size.
        assert!(
            held + more < 32 * COUNT + 150_000,
            "{statistic:?}: {held} + {more}"
        );
    }
}

#[test]
fn lost_terms_cost_degrees_of_freedom() {
    let values = white(8000, 7);
    let freedom = |record: &[Reading]| {
        let curve = Analysis::new(Statistic::OverlappingAllan)
            .of_readings(record, CYCLE_S)
            .unwrap();
        curve.points()[2].degrees_of_freedom()
    };
    let halved = freedom(&readings(&values, |i| !(2000..6000).contains(&i)));
    assert_relative_eq!(
        halved,
        0.5 * freedom(&readings(&values, |_| true)),
        epsilon = 0.0,
        max_relative = 0.01
    );
}

#[test]
fn known_effects_are_taken_out() {
    let with_effect = |(i, &y): (usize, &f64)| {
        reading(i as f64 * CYCLE_S, 7.0 + y)
            .plus_effect(ugal(y))
            .unwrap()
    };
    let record: Vec<_> = white(64, 8).iter().enumerate().map(with_effect).collect();
    let curve = Analysis::new(Statistic::Allan)
        .of_readings(&record, CYCLE_S)
        .unwrap();
    assert_abs_diff_eq!(curve.points()[0].deviation(), 0.0, epsilon = 1e-14);
    assert_streaming_equals_batch(&record[..2], CYCLE_S);
}
