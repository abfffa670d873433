//! One small record, and ways to write it and read it back.

use approx::assert_abs_diff_eq;
use atomgrav::io::{NoticeKind, ReadError, RecordOptions, RecordReader, Row, Summary};

use crate::common::START_S;

/// Seconds after [`START_S`], and µGal.
pub const READINGS: [(f64, f64); 3] = [
    (0.0, 978_800_012.25),
    (6.0, 978_800_013.5),
    (46_812.0, 978_800_009.75),
];
pub const CLEAN: &str = "unix_time_s,g_ugal\n\
                     1601510400,978800012.25\n\
                     1601510406,978800013.50\n\
                     1601557212,978800009.75\n";

pub const AQG: &str = include_str!("../../data/cases/aqg.csv");
pub const CG5: &str = include_str!("../../data/cases/cg5.txt");
pub const CG6: &str = include_str!("../../data/cases/cg6.dat");
pub const CG6_TABLET: &str = include_str!("../../data/cases/cg6_tablet.dat");
pub const TSOFT: &str = include_str!("../../data/cases/tsoft.tsf");

/// The first error, which must have `words` in it.
#[track_caller]
pub fn refusal(file: impl AsRef<[u8]>, options: &RecordOptions, words: &str) -> ReadError {
    let error = match RecordReader::new(file.as_ref(), options) {
        Ok(mut reader) => reader.find_map(Result::err).expect("the file was read"),
        Err(error) => error,
    };
    assert!(error.to_string().contains(words), "{error}");
    error
}

/// Holds the readings, less their known effects, to these µGal.
#[track_caller]
pub fn assert_gravity<const N: usize>(rows: &[Row], expected: [f64; N]) {
    assert_eq!(rows.len(), N);
    for (row, microgal) in rows.iter().zip(expected) {
        assert_abs_diff_eq!(
            row.reading().gravity_less_effects().unwrap().microgal(),
            microgal,
            epsilon = 1e-5
        );
    }
}

#[track_caller]
pub fn read(file: impl AsRef<[u8]>, options: &RecordOptions) -> (Vec<Row>, Summary) {
    let shown = String::from_utf8_lossy(file.as_ref()).into_owned();
    let mut reader =
        RecordReader::new(file.as_ref(), options).unwrap_or_else(|e| panic!("{e}\n{shown}"));
    let rows = reader
        .by_ref()
        .map(|row| row.unwrap_or_else(|e| panic!("{e}\n{shown}")))
        .collect();
    (rows, reader.summary().clone())
}

#[track_caller]
pub fn assert_reads_with(file: impl AsRef<[u8]>, options: &RecordOptions) -> Summary {
    let (rows, summary) = read(file, options);
    assert_eq!(rows.len(), READINGS.len(), "{summary}");
    for (row, (seconds, microgal)) in rows.iter().zip(READINGS) {
        assert_abs_diff_eq!(
            row.reading().time().unix_seconds(),
            START_S + seconds,
            epsilon = 1e-4
        );
        assert_abs_diff_eq!(
            row.reading().gravity().unwrap().microgal(),
            microgal,
            epsilon = 1e-6
        );
    }
    summary
}

#[track_caller]
pub fn assert_reads(file: impl AsRef<[u8]>) -> Summary {
    assert_reads_with(file, &RecordOptions::new())
}

/// The record with its times written as `stamps`.
pub fn with_times(header: &str, stamps: [&str; 3], separator: &str) -> String {
    let rows = stamps
        .iter()
        .zip(READINGS)
        .map(|(stamp, (_, microgal))| format!("{stamp}{separator}{microgal}\n"));
    format!("{header}\n{}", rows.collect::<String>())
}

/// The record with its gravity column named `name` and written as `values`.
pub fn with_values(name: &str, values: [&str; 3]) -> String {
    let rows = values
        .iter()
        .zip(READINGS)
        .map(|(value, (seconds, _))| format!("{};{value}\n", START_S + seconds));
    format!("time;{name}\n{}", rows.collect::<String>())
}

pub fn kinds(summary: &Summary) -> Vec<NoticeKind> {
    summary
        .notices()
        .iter()
        .map(|notice| notice.kind())
        .collect()
}
