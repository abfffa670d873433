//! Rows of two plain numbers take a shorter way through the reader, which must change nothing.

use std::fs;

use atomgrav::io::{ReadError, RecordFiles, RecordOptions, RecordReader, Row};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::common::examples::scratch_file;
use crate::common::unix;

/// Rows well past the 2000 that are surveyed, with every sort of fault among the later ones.
fn record(seed: u64, separator: &str, mark: &str, line_end: &str) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (mut text, mut time_s) = (format!("unix_time_s{separator}g_ugal{line_end}"), 1.6e9);
    for row in 0..6000 {
        time_s += 0.5;
        let mut gravity = format!("{:.2}", 9.8e8 + random.random_range(-99.0..99.0));
        let mut stamp_s = time_s;
        match random.random_range(0..300) {
            _ if !(2000..5990).contains(&row) => {}
            0 => stamp_s += 9000.0,
            1 => stamp_s -= 0.5,
            2 => time_s += 5000.0,
            3 => stamp_s = 7.0,
            4 => text += &format!("# remark{line_end}{line_end}"),
            fault @ 5..13 => {
                gravity = ["", "NaN", "inf", "1e99", "1e", "5x", "9.8e8", "-.5"][fault - 5].into();
            }
            13 => gravity += &format!("{separator}1"),
            _ => {}
        }
        text += &format!("{stamp_s}{separator}{gravity}{line_end}").replace('.', mark);
    }
    // The last line loses its end and up to three characters.
    text.truncate(text.len() - line_end.len() - seed as usize % 4);
    text
}

fn outcomes(rows: impl Iterator<Item = Result<Row, ReadError>>) -> Vec<Result<Row, String>> {
    rows.map(|row| row.map_err(|error| error.to_string()))
        .collect()
}

#[test]
fn the_short_way_gives_what_the_long_way_does() {
    let forms = [
        (",", ".", "\n"),
        (";", ",", "\r\n"),
        ("\t", ".", "\r\n"),
        (" ", ".", "\n"),
    ];
    for (seed, (separator, mark, line_end)) in (0..8).zip(forms.into_iter().cycle()) {
        let text = record(seed, separator, mark, line_end);
        let options =
            RecordOptions::new().without_period(unix(1.6e9 + 1010.0)..unix(1.6e9 + 1020.0));
        // A blank at the start of each line keeps it from the short way.
        let padded = text.replace(line_end, &format!("{line_end} "));
        let mut long = RecordReader::new(padded.as_bytes(), &options).unwrap();
        let expected = outcomes(long.by_ref());
        assert!(expected.iter().filter(|row| row.is_err()).count() > 50);

        fs::write(scratch_file("simple_rows.csv"), &text).unwrap();
        let mut files = RecordFiles::open([scratch_file("simple_rows.csv")], &options).unwrap();
        assert_eq!(outcomes(files.by_ref()), expected, "seed {seed}");
        let summary = long.summary().to_string().replace(": \" ", ": \"");
        assert_eq!(files.summary().to_string(), summary);
        for (number, row) in (1..).zip(expected.iter().flatten()) {
            assert_eq!(files.place_of(number).unwrap().1, row.line());
        }
    }
}
