//! Rows of two plain numbers are read in batches by the command, which must change nothing.

use std::fs;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::common::examples::{run, scratch_file};

/// Rows well past the 2000 that are surveyed, with every sort of fault among the later ones.
fn record(seed: u64, separator: &str, mark: &str, line_end: &str) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (mut text, mut time_s) = (format!("unix_time_s{separator}g_ugal{line_end}"), 1.6e9);
    for row in 0..9000 {
        time_s += 0.5;
        let mut gravity = format!("{:.2}", 9.8e8 + random.random_range(-99.0..99.0));
        let mut stamp_s = time_s;
        match random.random_range(0..300) {
            _ if !(2000..3700).contains(&row) && !(6000..8990).contains(&row) => {}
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
        // A blank at the start of each line keeps it from the short way.
        let padded = text.replace(line_end, &format!("{line_end} "));
        let [short, long] = [text, padded].map(|text| {
            // The second file repeats the last rows of the first.
            let lines = Vec::from_iter(text.split_inclusive('\n'));
            let second = [&lines[..1], &lines[3900..]].concat();
            fs::write(scratch_file("simple_a.csv"), lines[..3901].concat()).unwrap();
            fs::write(scratch_file("simple_b.csv"), second.concat()).unwrap();
            run("estimate simple_b.csv simple_a.csv --no-tide --skip-bad-rows --exclude 1600001010 1600001020")
        });
        assert!(long.is_success, "{}", long.stderr);
        assert!(long.stderr.matches("skipped:").count() > 50);
        assert!(short.stdout == long.stdout, "seed {seed}");
        assert_eq!(short.stderr, long.stderr.replace(": \" ", ": \""));
    }
}
