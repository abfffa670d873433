//! The order of time, within a file and across several.

use std::path::PathBuf;

use atomgrav::io::{NoticeKind, ReadError, RecordFiles, RecordOptions, RecordReader};
use proptest::prelude::*;

use crate::common::allan::uniform;
use crate::common::examples::scratch_file;
use crate::common::records::{CG5, CG6, TSOFT, kinds, read, refusal};
use crate::common::{START_S, seeded};

const YEAR_S: f64 = 31_536_000.0;

fn table(seconds: impl IntoIterator<Item = f64>) -> String {
    let rows = seconds
        .into_iter()
        .map(|s| format!("{},{s}\n", START_S + s));
    format!("t,g_ugal\n{}", rows.collect::<String>())
}

fn refused_lines(seconds: &[f64], options: &RecordOptions) -> Vec<u64> {
    let file = table(seconds.iter().copied());
    let reader = RecordReader::new(file.as_bytes(), options).unwrap();
    reader.filter_map(|row| row.err()?.line()).collect()
}

fn saved<const N: usize>(name: &str, files: [&str; N]) -> [PathBuf; N] {
    std::array::from_fn(|index| {
        let path = scratch_file(&format!("{name}_{index}.txt"));
        std::fs::write(&path, files[index]).unwrap();
        path
    })
}

fn failure(paths: &[PathBuf], options: &RecordOptions) -> ReadError {
    RecordFiles::open(paths, options).map_or_else(
        |error| error,
        |mut record| {
            let error = record.find_map(Result::err).expect("the files were read");
            assert!(!error.is_fatal() || record.next().is_none());
            error
        },
    )
}

#[test]
fn a_stamp_far_ahead_costs_one_row_at_most() {
    let (whole, live) = (RecordOptions::new(), RecordOptions::new().live());
    for wrong in 0..5 {
        let mut seconds = [0.0, 6.0, 12.0, 18.0, 24.0, 30.0];
        seconds[wrong] += YEAR_S;
        assert_eq!(refused_lines(&seconds, &whole), [wrong as u64 + 2]);
        assert!(refused_lines(&seconds, &live).is_empty());
    }
    for options in [whole, live] {
        let pause = [0.0, 6.0, YEAR_S, YEAR_S + 6.0, YEAR_S + 3.0, YEAR_S + 12.0];
        assert_eq!(refused_lines(&pause, &options), [6]);
        assert_eq!(
            refused_lines(&[0.0, 6.0, 12.0, 1.0, 12.0, 18.0], &options),
            [5, 6]
        );
    }
}

#[test]
fn two_stamps_far_ahead_cost_those_two_at_most() {
    for (wrong, second_error_s) in (0..5).flat_map(|i| [(i, YEAR_S), (i, 2.0 * YEAR_S)]) {
        let mut seconds: Vec<_> = (0..12).map(|i| 6.0 * f64::from(i)).collect();
        seconds[wrong] += YEAR_S;
        seconds[wrong + 1] += second_error_s;
        let line = wrong as u64 + 2;
        assert_eq!(
            refused_lines(&seconds, &RecordOptions::new()),
            [line, line + 1]
        );
        assert!(
            refused_lines(&seconds, &RecordOptions::new().live()).is_empty(),
            "{seconds:?}"
        );
    }
}

#[test]
fn an_early_stamp_does_not_cost_the_row_before_it() {
    let seconds = [0.0, -YEAR_S, 12.0, 18.0];
    assert_eq!(refused_lines(&seconds, &RecordOptions::new()), [3]);
}

#[test]
fn a_wild_stamp_at_either_end_of_any_file_costs_no_other_row() {
    for (wrong, error_s) in [0, 3, 4, 7, 8, 11]
        .into_iter()
        .flat_map(|i| [(i, YEAR_S), (i, -YEAR_S)])
    {
        let mut seconds: Vec<_> = (0..12).map(|i| 6.0 * f64::from(i)).collect();
        seconds[wrong] += error_s;
        let files = [2, 0, 1].map(|file| table(seconds[4 * file..][..4].to_vec()));
        let paths = saved("wild", files.each_ref().map(String::as_str));
        let mut kept = Vec::new();
        for item in RecordFiles::open(&paths, &RecordOptions::new()).unwrap() {
            match item {
                Ok(row) => kept.push(row.reading().time().unix_seconds() - START_S),
                Err(error) => {
                    let place = (
                        Some(&*paths[(wrong / 4 + 1) % 3]),
                        Some(wrong as u64 % 4 + 2),
                    );
                    assert_eq!((error.file(), error.line()), place, "{error}");
                    seconds.remove(wrong);
                }
            }
        }
        assert_eq!(kept, seconds);
    }
}

#[test]
fn a_clock_put_back_an_hour_is_named_as_summer_time() {
    for (step_s, back_s, is_named) in [
        (6.0, 3600.0, true),
        (1800.0, 3600.0, true),
        (3600.0, 3600.0, true),
        (6.0, 600.0, false),
        (6.0, 6.0, false),
        (86_400.0, 86_400.0, false),
    ] {
        let seconds = (0..20).map(|i| step_s * f64::from(i) - back_s * f64::from(i / 10));
        let error = refusal(table(seconds), &RecordOptions::new(), "line 12");
        assert_eq!(
            error.to_string().contains("summer time"),
            is_named,
            "{error}"
        );
    }
}

#[test]
fn irregular_stamps_are_all_read() {
    let steps = uniform(2000, 1)
        .into_iter()
        .map(|u| 0.01 + 5000.0 * u.powi(6));
    let seconds = steps.scan(0.0, |sum, step| {
        *sum += step;
        Some(*sum)
    });
    assert_eq!(read(table(seconds), &RecordOptions::new()).0.len(), 2000);
}

#[test]
fn a_leap_second_costs_the_rows_whose_time_it_repeats() {
    let iso = |stamps: [&str; 4]| stamps.map(|stamp| format!("{stamp}Z,1\n")).concat();
    let leap = iso([
        "2016-12-31T23:59:59.5",
        "2016-12-31T23:59:60.5",
        "2017-01-01T00:00:00.5",
        "2017-01-01T00:00:01.5",
    ]);
    let unix = "1435708799.2,1\n1435708799.7,1\n1435708799.2,1\n1435708800.2,1\n";
    for rows in [&leap, unix] {
        for options in [RecordOptions::new(), RecordOptions::new().live()] {
            let (rows, summary) = read(format!("t,g_ugal\n{rows}"), &options);
            assert_eq!(
                (rows.len(), kinds(&summary)),
                (3, vec![NoticeKind::LeapSecond])
            );
        }
    }
    let ordinary_day = format!("t,g_ugal\n{}", unix.replace("14357", "14358"));
    refusal(ordinary_day, &RecordOptions::new(), "time must advance");

    let (old, new) = leap.split_at(leap.find("2017").unwrap());
    let paths = saved(
        "leap",
        [&format!("t,g_ugal\n{old}"), &format!("t,g_ugal\n{new}")],
    );
    let record = RecordFiles::open(paths, &RecordOptions::new()).unwrap();
    assert_eq!(record.map(Result::unwrap).count(), 3);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn files_in_any_order_read_as_their_rows_joined(
        lengths in proptest::array::uniform4(0..20_u32),
        order in Just(vec![0, 1, 2, 3]).prop_shuffle(),
    ) {
        prop_assume!(lengths.iter().any(|&length| length > 0));
        let seconds = |day: usize| (0..lengths[day]).map(move |i| 86_400.0 * day as f64 + f64::from(i));
        let paths = saved("day", [0, 1, 2, 3].map(|day| table(seconds(day))).each_ref().map(String::as_str));
        let options = RecordOptions::new();
        let mut record = RecordFiles::open(order.iter().map(|&day| &paths[day]), &options).unwrap();
        let readings: Vec<_> = record.by_ref().map(|row| row.unwrap().reading()).collect();
        let (joined, _) = read(table((0..4).flat_map(seconds)), &options);
        prop_assert_eq!(readings, joined.iter().map(|row| row.reading()).collect::<Vec<_>>());
        prop_assert_eq!(record.summary().rows(), joined.len() as u64);
        prop_assert_eq!(record.summary().notices().len(), lengths.iter().filter(|&&n| n == 0).count());
        prop_assert_eq!(record.progress().0, record.progress().1);
    }

    #[test]
    fn rows_that_files_share_count_once_and_each_is_traced_to_its_line(
        spans in proptest::array::uniform4((0..30_u32, 1..15_u32)),
        line_end in prop_oneof![Just("\n"), Just("\n\n")],
    ) {
        let spans = spans.map(|(start, length)| start..start + length);
        let file = |span| table(Iterator::map(span, f64::from)).replace('\n', line_end).replace(",9\n", ",9\n# note\n");
        let paths = saved("shared", spans.clone().map(file).each_ref().map(String::as_str));
        let mut record = RecordFiles::open(&paths, &RecordOptions::new()).unwrap();
        let values: Vec<_> = record.by_ref().map(|row| row.unwrap().reading().gravity().unwrap().microgal()).collect();
        let all: Vec<_> = spans.into_iter().flatten().collect();
        let distinct: Vec<_> = (0..45).filter(|i| all.contains(i)).map(f64::from).collect();
        prop_assert_eq!(&values, &distinct);
        prop_assert_eq!(kinds(record.summary()) == [NoticeKind::RepeatedRows], all.len() > distinct.len());
        for (row, value) in (1..).zip(&values) {
            let (path, line) = record.place_of(row).unwrap();
            let text = std::fs::read_to_string(path).unwrap();
            prop_assert_eq!(text.lines().nth(line as usize - 1).unwrap(), format!("{},{value}", START_S + value));
        }
        prop_assert_eq!([0, values.len() as u64 + 1].map(|row| record.place_of(row)), [None; 2]);
    }
}

#[test]
fn an_overlap_or_another_layout_names_both_files() {
    let (first, later) = (table([0.0, 6.0, 12.0]), table([60.0, 66.0]));
    let next_day = TSOFT.replace("10 01", "10 02");
    for (files, cause) in [
        ([&first, &table([9.0, 15.0, 21.0])[..]], "overlap"),
        (
            [&first, &table([12.0, 18.0]).replace(",12", ",13")],
            "overlap",
        ),
        ([&first, &first.replace(",6", ",7")], "line 3"),
        ([&first, &table([6.0, 9.0, 12.0, 18.0])], "line 3"),
        (
            [&table([0.0, 3594.0, 3600.0]), &table([6.0, 12.0])],
            "summer time",
        ),
        ([&first, &later.replace("ugal", "mgal")], "g_mgal"),
        (
            [&first, &later.replace('\n', ",1\n").replacen(",1", ",x", 1)],
            "3 columns",
        ),
        ([&first, &next_day], "TSoft"),
        ([TSOFT, &next_day.replace("Lab:", "Hut:")], "Hut:"),
    ] {
        let error = failure(&saved("pair", files), &RecordOptions::new());
        let says = |words| error.to_string().contains(words);
        assert!(
            error.is_fatal() && says("pair_0.txt") && says("pair_1.txt") && says(cause),
            "{error}"
        );
    }
}

#[test]
fn a_fault_in_one_of_several_files_names_it() {
    let (options, first) = (RecordOptions::new(), table([0.0, 6.0]));
    let paths = saved(
        "fault",
        [&first, &table([60.0, 66.0, 61.0, 72.0]), "some\nnotes\n"],
    );
    let error = failure(&paths[..2], &options);
    assert_eq!(
        (error.file(), error.line(), error.is_fatal()),
        (Some(&*paths[1]), Some(4), false)
    );
    assert_eq!(failure(&paths, &options).file(), Some(&*paths[2]));
    assert!(
        failure(&[paths[0].clone(), "absent.csv".into()], &options)
            .to_string()
            .starts_with("absent.csv")
    );
    assert!(failure(&[], &options).is_fatal());
}

#[test]
fn stations_and_corrections_are_held_across_files() {
    let next_day = CG6.replace("10-01", "10-02");
    let paths = saved("moved", [CG6, &next_day.replace("\n1\t", "\nB\t")]);
    assert!(
        failure(&paths, &RecordOptions::new())
            .to_string()
            .ends_with("\"1\", \"B\"")
    );
    for name in ["1", "B"] {
        let record = RecordFiles::open(&paths, &RecordOptions::new().with_station(name)).unwrap();
        assert_eq!(record.map(Result::unwrap).count(), 3);
    }
    let next_day = CG5.replace("10/01", "10/02").replace("YES", "NO");
    let paths = saved("switched", [CG5, &next_day]);
    assert!(
        failure(&paths, &RecordOptions::new())
            .to_string()
            .contains("switched off")
    );
}
