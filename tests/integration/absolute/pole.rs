//! The pole from the IERS's files.

use std::fs;

use approx::assert_abs_diff_eq;
use atomgrav::io::read_pole_table;
use atomgrav::tide::{ControlInput, Station};
use proptest::prelude::*;

use super::support::*;
use crate::common::examples::{Run, number, run, scratch_file};
use crate::common::{DAY_S, seeded, unix};

const STATION: &str = "--lat 50.2886 --lon 57.1663 --height 220";

#[test]
fn all_four_layouts_give_the_pole_between_their_days() {
    let station = Station::new(50.2886, 57.1663, 220.0).unwrap();
    for (layout, file) in pole_files().into_iter().enumerate() {
        for file in [file.replace('\n', "\r\n"), file] {
            let table = read_pole_table(file.as_bytes()).unwrap();
            let mut pole = table.tide(station).unwrap();
            let day = |days: f64| unix(NEW_YEAR_S + days * DAY_S);
            for time in [0.0, 0.3, 4.9, 9.0].map(day) {
                let expected = pole_effect(50.2886, 57.1663, pole_at(time.unix_seconds()));
                assert_abs_diff_eq!(pole.at(time).unwrap().microgal(), expected, epsilon = 1e-4);
            }
            assert!(pole.at(day(-0.01)).is_err() && pole.at(day(9.01)).is_err());
            assert!(!table.is_predicted(day(7.0)));
            assert_eq!(table.is_predicted(day(7.1)), layout < 2);
        }
    }
}

#[test]
fn the_csv_is_read_by_its_names_however_it_was_saved() {
    let csv = &pole_files()[1];
    let each_row = |change: fn(Vec<&str>) -> String| {
        String::from_iter(
            csv.lines()
                .map(|line| change(line.split(';').collect()) + "\r\n"),
        )
    };
    let expected = read_pole_table(csv.as_bytes()).unwrap();
    for file in [
        csv.replace(';', ","),
        csv.replace(';', "\t"),
        csv.replace('.', ","),
        each_row(|cells| format!("\"{}\"", cells.join("\",\""))),
        each_row(|cells| [cells[7], cells[5], cells[4], cells[0]].join(",")),
        csv.split_once('\n').unwrap().1.into(),
    ] {
        assert_eq!(
            read_pole_table(file.as_bytes()).unwrap(),
            expected,
            "{file}"
        );
    }
    for separator in [";", ","] {
        let renamed = csv
            .replace(';', separator)
            .replace(&format!("{separator}x_pole"), &format!("{separator}x_rate"));
        let error = read_pole_table(renamed.as_bytes()).unwrap_err();
        assert!(error.to_string().contains("x_pole"), "{error}");
    }
}

#[test]
fn a_damaged_file_is_refused_at_its_line() {
    let [finals, _, c04, _] = pole_files();
    for (file, words) in [
        (
            finals.replace("0.270000", "0.2x0000"),
            "line 3: \"0.2x0000\" is no coordinate",
        ),
        (
            finals.replace("60312.00", "60310.00"),
            "line 3: the pole of 2024-01-01",
        ),
        (c04.replace("60319.00", "60419.00"), "a row for each day"),
        (c04.replace("60312.00", "MJD"), "line 5:"),
        ("<html>Not found</html>\n".into(), "does not hold two days"),
    ] {
        let error = read_pole_table(file.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    /// A download may stop at any byte. What is then read must be right.
    #[test]
    fn a_file_that_is_cut_short_gives_no_wrong_day(layout in 0..4_usize, share in 0.4..1.0) {
        let (whole, station) = (&pole_files()[layout], Station::new(45.0, 90.0, 0.0).unwrap());
        let read = |text: &str| read_pole_table(text.as_bytes()).unwrap().tide(station).unwrap();
        let mut cut = read(&whole[..(share * whole.len() as f64) as usize]);
        for day in 0..10 {
            let time = unix(NEW_YEAR_S + f64::from(day) * DAY_S);
            prop_assert!(cut.at(time).is_err() || cut.at(time) == read(whole).at(time));
        }
    }
}

#[test]
fn the_commands_take_the_pole_file_and_name_a_prediction() {
    write_pole("pole_commands.eop");
    let tide = |count: usize, flags: &str| {
        run(&format!(
            "tide --start 2024-01-01T06:00:00Z --step 86400 --count {count} {STATION}{flags}"
        ))
    };
    let values = |run: &Run| {
        Vec::from_iter(
            run.table("unix_time_s,tide_ugal")
                .iter()
                .map(|row| number(row[1])),
        )
    };
    let with_pole = tide(7, " --eop pole_commands.eop");
    assert!(!with_pole.stderr.contains("predicted"));
    for (day, (with, without)) in values(&with_pole)
        .into_iter()
        .zip(values(&tide(7, "")))
        .enumerate()
    {
        let pole = pole_at(NEW_YEAR_S + (day as f64 + 0.25) * DAY_S);
        assert_abs_diff_eq!(
            with - without,
            pole_effect(50.2886, 57.1663, pole),
            epsilon = 1e-4
        );
    }
    tide(8, " --eop pole_commands.eop").assert_says("notice: the pole's position is predicted");
    tide(7, " --eop pole_commands.eop --pole 0.1 0.2").assert_refuses("cannot be used with");

    fs::write(
        scratch_file("pole_commands.csv"),
        "unix_time_s,g_ugal\n1704067200,1\n",
    )
    .unwrap();
    run("estimate pole_commands.csv --no-tide --eop pole_commands.eop").assert_refuses("--eop");
    let late = Aqg {
        start_s: NEW_YEAR_S + 8.0 * DAY_S,
        ..WETTZELL
    };
    write_folder("pole_late", &late.files());
    run("absolute pole_late --eop pole_late.eop")
        .assert_says("notice: the pole's position is predicted");
}
