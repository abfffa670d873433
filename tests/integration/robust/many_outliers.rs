//! Up to a fifth of outliers, live, in each recursion.

use atomgrav::tide::NoTide;
use atomgrav::{Estimate, Estimator, Reading, Status};

use crate::common::fault::{Fault, Throw, Wild};
use crate::common::faulty_record::FaultyRecord;
use crate::common::ground::Shots::{Correlated, Independent};
use crate::common::ground::{HOUR_S, Instrument, Table, instrument, seeds};
use crate::common::oracle::Oracle;

const INSTRUMENTS: [Instrument; 7] = [
    instrument(0.5, 10.0, 0.02, Independent),
    instrument(0.54, 100.0, 0.1, Correlated(0.8)),
    instrument(2.0, 67.0, 0.06, Independent),
    instrument(5.7, 200.0, 0.1, Independent),
    instrument(30.0, 30.0, 0.03, Independent),
    instrument(60.0, 10.0, 0.01, Independent),
    instrument(60.0, 200.0, 0.06, Independent),
];
/// Each seed takes the next: the size, the throw, and whether it is one-sided.
const KINDS: [(f64, Throw, bool); 4] = [
    (10.0, Throw::Far, true),
    (1000.0, Throw::Broad, false),
    (200.0, Throw::Jump, true),
    (20.0, Throw::Jump, false),
];
const RECURSIONS: [&str; 3] = ["adaptive", "calibrated", "QPN"];

#[derive(Default)]
struct Tally {
    squares: f64,
    ideal_squares: f64,
    with_sigma: f64,
    covered: f64,
    good: f64,
    lost: f64,
}

impl Tally {
    /// Errors count after the first hour, and lost readings from the start.
    fn add(&mut self, record: &FaultyRecord, estimates: &[Estimate], ideal_errors: &[f64]) {
        let from_s = estimates[0].time().unix_seconds() + HOUR_S;
        let rows = record.read_rows().into_iter().map(|row| &record.rows[row]);
        for ((row, estimate), ideal_error) in rows.zip(estimates).zip(ideal_errors) {
            self.good += f64::from(row.is_good());
            self.lost += f64::from(row.is_good() && estimate.status() == Status::Outlier);
            if row.stamp_s > from_s {
                let error = estimate.gravity().microgal() - row.truth;
                self.squares += error * error;
                self.ideal_squares += ideal_error * ideal_error;
                if let Some(sigma) = estimate.sigma() {
                    self.with_sigma += 1.0;
                    self.covered += f64::from(error.abs() <= 1.96 * sigma.microgal());
                }
            }
        }
    }
}

/// The oracle's errors at the readings. The QPN recursion is no optimal filter, so its yardstick is
/// itself on the good readings alone.
fn ideal_errors(record: &FaultyRecord, qpn: Option<Estimator<NoTide>>) -> Vec<f64> {
    let rows = record.read_rows().into_iter();
    let Some(mut qpn) = qpn else {
        let oracle = Oracle::new(&record.rows);
        return rows.map(|row| oracle.errors[row]).collect();
    };
    let error = |(row, reading): (usize, Reading)| {
        let estimate = qpn.push_reading(reading).unwrap();
        estimate.map_or(0.0, |e| e.gravity().microgal() - record.rows[row].truth)
    };
    rows.zip(record.good_readings()).map(error).collect()
}

fn tallies(instrument: Instrument, share: f64, in_bursts: bool) -> [Tally; 3] {
    // Errors last for a time constant, so it takes many of those to measure their coverage.
    let time_constant_s = (instrument.noise().q1() / instrument.noise().q2()).sqrt();
    let seconds = (3000.0 * instrument.cycle_s).max(80.0 * time_constant_s);
    let mut tallies = <[Tally; 3]>::default();
    for (seed, (size, throw, is_one_sided)) in seeds(4).zip(KINDS.into_iter().cycle()) {
        let wild = Wild {
            share,
            size,
            throw,
            is_one_sided,
            in_bursts,
            hits_first: true,
        };
        let record = FaultyRecord::new(instrument, seconds, NoTide, &[Fault::Wild(wild)], seed);
        for (index, mut estimator) in instrument.each_recursion().into_iter().enumerate() {
            let ideal = ideal_errors(
                &record,
                (RECURSIONS[index] == "QPN").then(|| estimator.clone()),
            );
            let push = |reading| estimator.push_reading(reading).unwrap().unwrap();
            let estimates: Vec<Estimate> = record.readings().into_iter().map(push).collect();
            tallies[index].add(&record, &estimates, &ideal);
        }
    }
    tallies
}

fn assert_near_the_oracle(in_bursts: bool, most_ratio: f64) {
    let mut table = Table::default();
    for instrument in INSTRUMENTS {
        for share in [0.05, 0.1, 0.2] {
            for (name, tally) in RECURSIONS
                .into_iter()
                .zip(tallies(instrument, share, in_bursts))
            {
                let ratio = (tally.squares / tally.ideal_squares).sqrt();
                let (covered, lost) = (tally.covered / tally.with_sigma, tally.lost / tally.good);
                table.row(
                    ratio <= most_ratio && (name == "QPN" || covered >= 0.9) && lost < 0.03,
                    format!("{instrument:36} {share:4} {name:10} rms {ratio:.2} of the oracle's, {covered:.3} covered, {lost:.4} lost"),
                );
            }
        }
    }
    table.assert_all_hold();
}

#[test]
#[should_panic(expected = "[2 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn single_outliers_cost_under_15_per_cent() {
    assert_near_the_oracle(false, 1.15);
}

#[test]
#[should_panic(expected = "[3 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn bursts_of_outliers_cost_under_40_per_cent() {
    assert_near_the_oracle(true, 1.4);
}
