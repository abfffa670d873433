//! Records that are still being written.

use std::io::{self, Read};

use atomgrav::io::{ReadErrorKind, RecordOptions, RecordReader, Setting, Unit};

/// The end of a pipe whose writer has paused. A real read would block; this one fails.
struct Paused;

impl Read for Paused {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::WouldBlock.into())
    }
}

fn live() -> RecordOptions {
    RecordOptions::new().live().with_unit(Unit::Microgal)
}

/// The lines of the rows and of the refusals that come out before the reader has to wait.
#[track_caller]
fn lines_before_waiting(written: &str, options: &RecordOptions) -> (Vec<u64>, Vec<u64>) {
    let (mut rows, mut refused) = (Vec::new(), Vec::new());
    for item in RecordReader::new(written.as_bytes().chain(Paused), options).unwrap() {
        match item {
            Ok(row) => rows.push(row.line()),
            Err(error) if error.is_fatal() => {
                assert!(matches!(error.kind(), ReadErrorKind::Io { .. }), "{error}")
            }
            Err(error) => refused.push(error.line().unwrap()),
        }
    }
    (rows, refused)
}

#[test]
fn a_row_comes_out_as_soon_as_its_line_ends() {
    for line_end in ["\n", "\r", "\r\n"] {
        for (written, line) in [
            ("1601510400,12\n", 1),
            ("time,g\n1601510400,12\n", 2),
            ("#t g\n\n1601510400 NaN\n", 3),
        ] {
            assert_eq!(
                lines_before_waiting(&written.replace('\n', line_end), &live()),
                (vec![line], vec![])
            );
        }
    }
    assert_eq!(
        lines_before_waiting("1601510400,12\n1601510406,1", &live()).0,
        [1]
    );
}

#[test]
fn a_bad_first_line_is_reported_and_skipped() {
    let long = "9".repeat(100_000);
    for first in [
        "hello",
        "bad,line",
        "800012.25",
        "0400,978800012.25",
        "1601510390,x",
        "1601510390,1,2",
        "\"a",
        &long,
    ] {
        let written = format!("{first}\n1601510400,12\n1601510406,13\n");
        assert_eq!(
            lines_before_waiting(&written, &live()),
            (vec![2, 3], vec![1]),
            "{first:.20}"
        );
        let written = format!("time,g\n{written}");
        assert_eq!(
            lines_before_waiting(&written, &live()),
            (vec![3, 4], vec![2]),
            "{first:.20}"
        );
    }
}

#[test]
fn a_short_first_row_does_not_set_the_layout() {
    let rows = "1601510400,97\n1601510406,978,1\n1601510412,978,1\n1601510418,978,1\n";
    assert_eq!(
        lines_before_waiting(&format!("t,g,x\n{rows}"), &live()),
        (vec![3, 4, 5], vec![2])
    );
    // Without a header nothing shows that the first row is short, until two rows disagree with it.
    let options = live().with_gravity_column("2".parse().unwrap());
    assert_eq!(
        lines_before_waiting(rows, &options),
        (vec![1, 3, 4], vec![2])
    );
}

#[test]
fn a_fault_that_no_later_row_can_mend_ends_the_stream() {
    for (written, setting) in [
        ("1601510400,12\n1601510406,12\n", Setting::Unit),
        (
            "t,g1_ugal,g2_ugal\n1601510400,1,2\n1601510406,1,2\n",
            Setting::GravityColumn,
        ),
    ] {
        let mut reader =
            RecordReader::new(written.as_bytes(), &RecordOptions::new().live()).unwrap();
        let error = reader.next().unwrap().unwrap_err();
        assert!(
            error.is_fatal() && error.setting() == Some(setting),
            "{error}"
        );
        assert!(reader.next().is_none());
    }
}

#[test]
fn a_stream_that_ends_before_its_first_row_is_empty_or_reported() {
    let items = |written: &str| -> Vec<_> {
        RecordReader::new(written.as_bytes(), &live())
            .unwrap()
            .collect()
    };
    assert!(items("").is_empty() && items("time,g\n").is_empty());
    for written in ["noise\n", "time,g\nnoise\n"] {
        let items = items(written);
        assert!(
            matches!(&items[..], [Err(error)] if !error.is_fatal()),
            "{items:?}"
        );
    }
}

#[test]
fn a_later_row_is_not_read_by_a_decimal_mark_that_was_only_presumed() {
    let written = "1601510400;12\n1601510406;12.345\n1601510412;12.5\n";
    assert_eq!(
        lines_before_waiting(written, &live()),
        (vec![1, 3], vec![2])
    );
}
