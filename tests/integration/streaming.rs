//! Streaming Allan statistics under wrong time stamps.

use atomgrav::allan::{Analysis, Statistic, StreamingAllan};
use atomgrav::{DoubtKind, Reading};

use crate::common::allan::{CYCLE_S, reading, white};

const YEAR_S: f64 = 3.15e7;

/// 300 readings, of which the `moved` ones are stamped `by_s` late.
fn record(moved: &[usize], by_s: f64) -> Vec<Reading> {
    let stamped = |(row, &value): (usize, &f64)| {
        let off_s = if moved.contains(&row) { by_s } else { 0.0 };
        reading(row as f64 * CYCLE_S + off_s, value)
    };
    white(300, 5).iter().enumerate().map(stamped).collect()
}

/// Streams the `record`, which must give what a batch analysis of the `kept` readings gives.
fn assert_keeps(record: &[Reading], kept: &[Reading]) -> StreamingAllan {
    let mut allan = StreamingAllan::new(CYCLE_S).unwrap();
    record.iter().for_each(|&one| allan.push(one).unwrap());
    let batch = Analysis::new(Statistic::Allan)
        .of_readings(kept, CYCLE_S)
        .unwrap();
    assert_eq!(allan.points().unwrap().count(), batch.points().len());
    for (live, batch) in allan.points().unwrap().zip(batch.points()) {
        assert_eq!(live.terms(), batch.terms());
        approx::assert_relative_eq!(live.deviation(), batch.deviation(), max_relative = 1e-9);
    }
    allan
}

#[test]
fn a_stamp_far_in_the_future_loses_only_its_reading() {
    for moved in [
        &[0][..],
        &[1],
        &[2],
        &[150],
        &[150, 151],
        &[40, 200],
        &[298],
    ] {
        for by_s in [7200.0, YEAR_S] {
            let record = record(moved, by_s);
            let good = (0..300).filter(|row| !moved.contains(row));
            let allan = assert_keeps(&record, &Vec::from_iter(good.map(|row| record[row])));

            let (doubt, last) = (allan.doubt().unwrap(), moved[moved.len() - 1]);
            assert_eq!(doubt.kind(), DoubtKind::WildStamp);
            assert_eq!(doubt.row(), Some(last as u64 + 1), "{moved:?} by {by_s} s");
            assert_eq!(doubt.time(), Some(record[last].time()));
        }
    }
}

#[test]
fn a_lone_stamp_at_either_end_changes_nothing() {
    for (row, by_s) in [(0, -YEAR_S), (299, YEAR_S)] {
        let record = record(&[row], by_s);
        let others = [&record[..row], &record[row + 1..]].concat();
        assert_keeps(&record, &others);
    }
}

#[test]
fn a_real_pause_loses_nothing_and_raises_no_doubt() {
    for (from, pause_s) in [(150, YEAR_S), (150, 7200.0), (298, 7200.0), (300, 0.0)] {
        let record = record(&Vec::from_iter(from..300), pause_s);
        assert_eq!(assert_keeps(&record, &record).doubt(), None);
    }
}
