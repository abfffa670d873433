//! The default estimator on drawn records. A failure names its draw: replay draw 417 with
//! `ATOMGRAV_DRAWS=417..418`.

use atomgrav::{Doubt, DoubtKind, Error, Estimator, Mean, Means, Reading};

use super::draw::{Draw, numbers};
use crate::common::fault::Fault;
use crate::common::faulty_record::FaultyRecord;
use crate::common::ground::HOUR_S;
use crate::common::oracle::Oracle;
use crate::common::simulated::zhaotong_tide;

const MOST_SIGMAS: f64 = 5.0;
const MOST_WIDENING: f64 = 3.0;

fn hourly_means(readings: &[Reading]) -> Result<Means, Error> {
    Estimator::for_record(readings, zhaotong_tide())?.means(readings.iter().copied(), HOUR_S)
}

fn warnings(doubts: impl Iterator<Item = Doubt>) -> Vec<DoubtKind> {
    let kinds = doubts.map(|doubt| doubt.kind());
    kinds.filter(|kind| !kind.is_notice()).collect()
}

/// The worst of a record's hourly means and its overall mean.
#[derive(Debug, Default)]
struct Worst {
    sigmas: f64,
    /// Of those that no warning excuses.
    silent_sigmas: f64,
    /// σ over the oracle's, within the record. Beyond its ends σ rests on a walk that only the oracle is told.
    widening: f64,
}

impl Worst {
    fn of(means: &Means, draw: &Draw, record: &FaultyRecord) -> Self {
        let (oracle, mut worst) = (Oracle::new(&record.rows), Self::default());
        let hourly = means.regular().filter_map(|(_, mean)| mean);
        let all = means.overall();
        for mean in hourly.chain([all]).collect::<Vec<Mean>>() {
            let score = record.score(&mean);
            assert!(score.is_finite(), "{mean:?}");
            let ideal = oracle.sigma_of_mean(&record.rows_in(&mean));
            worst.sigmas = worst.sigmas.max(score.abs());
            let is_told = |fault| {
                means
                    .doubts()
                    .any(|doubt| excuses(&doubt, fault, &mean, record))
            };
            if !draw.faults.iter().any(is_told) {
                worst.silent_sigmas = worst.silent_sigmas.max(score.abs());
            }
            if all.start() <= mean.start() && mean.end() <= all.end() {
                worst.widening = worst.widening.max(mean.sigma().microgal() / ideal);
            }
        }
        worst
    }
}

/// Whether a `doubt` is of a kind that tells of this `fault`, and of the time of this `mean`.
fn excuses(doubt: &Doubt, fault: &Fault, mean: &Mean, record: &FaultyRecord) -> bool {
    use DoubtKind as Kind;
    let [from_s, to_s] = [mean.start(), mean.end()].map(|time| time.unix_seconds());
    let time_s = doubt.time().unwrap().unix_seconds();
    // A smoothed mean leans on the hour to either side.
    let touches = |start_s: f64, end_s: f64| start_s < to_s + HOUR_S && end_s > from_s - HOUR_S;
    let is_then = touches(time_s, doubt.end().map_or(time_s, |end| end.unix_seconds()));
    match (fault, doubt.kind()) {
        // A record too short or too noisy to show the tide looks the same with a wrong one. So all that any
        // estimator can do is to say that it could not check.
        (Fault::NoTide | Fault::ClockShift { .. }, Kind::TideUnchecked) => true,
        (Fault::NoTide, Kind::NoTide | Kind::TideScale) => true,
        // The message says that the later results are wrong. If most of the record is later, its tide is out of phase.
        (&Fault::ClockShift { at, .. }, Kind::ClockShift) => {
            touches(time_s.min(record.stamp_at(at)), f64::MAX)
        }
        (Fault::ClockShift { .. }, Kind::TideOutOfPhase) => true,
        (Fault::Wild(_), Kind::Outliers | Kind::Skewed | Kind::TwoLevels) => true,
        (Fault::Filled { spell, .. }, Kind::Filled | Kind::TooQuiet) => touches(
            record.stamp_at(spell.at),
            record.stamp_at(spell.at) + spell.length_s,
        ),
        (Fault::Drift { .. }, Kind::Drift) => true,
        (
            Fault::Step { .. } | Fault::Change(_) | Fault::Earthquake { .. },
            Kind::Misfit | Kind::Unsettled,
        ) => is_then,
        (Fault::Step { .. } | Fault::Change(_), Kind::FalseStart | Kind::DisturbedStart) => is_then,
        _ => false,
    }
}

/// Whether the tide that is removed is the one in the readings. If not, no estimator can be right.
fn has_right_tide(draw: &Draw) -> bool {
    let misleads = |fault: &Fault| matches!(fault, Fault::ClockShift { .. } | Fault::NoTide);
    !draw.faults.iter().any(misleads)
}

#[test]
fn with_up_to_three_faults_the_means_are_right_or_the_user_is_told() {
    let (mut silent, mut could_be_right, mut missed) = (0, 0, 0);
    for draw in numbers(300).map(|number| Draw::new(number, 1..4)) {
        let record = draw.record();
        let (is_silent, is_missed, found) = match hourly_means(&record.readings()) {
            Ok(means) => {
                let (worst, told) = (Worst::of(&means, &draw, &record), warnings(means.doubts()));
                let is_wrong = worst.sigmas > MOST_SIGMAS;
                let is_missed = is_wrong || worst.widening > MOST_WIDENING;
                (
                    worst.silent_sigmas > MOST_SIGMAS,
                    is_missed,
                    format!("{worst:.1?}, told {told:?}"),
                )
            }
            Err(error) => (false, true, format!("refused: {error}")),
        };
        let is_missed = is_missed && has_right_tide(&draw);
        if is_silent || is_missed {
            println!(
                "{} {draw} -> {found}",
                if is_silent { "SILENT" } else { "missed" }
            );
        }
        silent += u32::from(is_silent);
        missed += u32::from(is_missed);
        could_be_right += u32::from(has_right_tide(&draw));
    }
    println!("{silent} wrong in silence; {missed} missed of {could_be_right} with the right tide");
    assert_eq!(silent, 0, "wrong, and the user was not told");
    assert!(
        20 * missed <= could_be_right,
        "over 5 % are wrong, vague or refused"
    );
}

#[test]
fn at_most_one_clean_record_in_twenty_has_a_warning() {
    let (draws, mut warned) = (numbers(100), 0);
    for draw in draws.clone().map(|number| Draw::new(number, 0..1)) {
        let readings = draw.record().readings();
        let mut live = Estimator::adaptive(draw.instrument.cycle_s, zhaotong_tide()).unwrap();
        for &reading in &readings {
            live.push_reading(reading).unwrap();
        }
        let told = [
            warnings(hourly_means(&readings).unwrap().doubts()),
            warnings(live.doubts()),
        ];
        if told.iter().any(|kinds| !kinds.is_empty()) {
            println!("warned {draw} -> {told:?}, of the record and live");
            warned += 1;
        }
    }
    println!(
        "{warned} of {} clean records have a warning",
        draws.clone().count()
    );
    assert!(20 * warned <= draws.count());
}
