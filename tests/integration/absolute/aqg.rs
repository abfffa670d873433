//! `absolute` on simulated AQG datasets.

use std::fs;

use approx::assert_abs_diff_eq;

use super::support::*;
use crate::common::DAY_S;
use crate::common::examples::{Run, run, scratch_file};

fn absolute(name: &str, flags: &str) -> Run {
    run(format!("absolute {name} --eop {name}.eop {flags}").trim())
}

#[test]
fn a_dataset_with_the_pole_alone_gives_the_truth_at_both_heights() {
    let versions = [
        ("2.0.1", 8.0),
        ("1.4.0", 4.0),
        ("1.4.5", 8.0),
        ("1.10.0", 8.0),
        ("v1.3", 4.0),
    ];
    let places = [WETTZELL.place, [-34.87, -58.14, 20.0]];
    for (index, (software, listed_quartz)) in versions.into_iter().enumerate() {
        let aqg = Aqg {
            software,
            listed_quartz,
            place: places[index % 2],
            start_s: NEW_YEAR_S + 1.3 * DAY_S * index as f64,
            ..WETTZELL
        };
        write_folder("aqg_truth", &aqg.files());
        let at_instrument = absolute("aqg_truth", "");
        assert_abs_diff_eq!(gravity(&at_instrument), TRUTH, epsilon = 0.4);
        assert_eq!(warnings(&at_instrument), [""; 0], "{software}");
        at_instrument.assert_says("at 0.650 m above the mark");
        let at_mark = gravity(&absolute("aqg_truth", "--to-height 0"));
        assert_abs_diff_eq!(at_mark, TRUTH + 0.65 * 328.7, epsilon = 0.4);
    }
}

#[test]
fn each_effect_has_one_row_and_its_source() {
    write_folder("aqg_rows", &WETTZELL.files());
    let listed = absolute("aqg_rows", "");
    let table = listed.table("name,value_ugal,sigma_ugal");
    let names: Vec<_> = table.iter().map(|row| row[0]).collect();
    assert_eq!(
        names.join(" "),
        "gravity noise wander tide pressure pole tilt quartz syst"
    );
    for (name, correction) in [
        ("pressure", 1.8),
        ("tilt", 4.9),
        ("quartz", -8.0),
        ("syst", 3.7),
    ] {
        assert_abs_diff_eq!(row(&listed, name).unwrap()[0], correction, epsilon = 1e-3);
    }
    listed.assert_says("file, column \"delta_g_earth_tide\"");
    listed.assert_says("3.0 µGal from the body tide");

    // The models take the columns' place. The body tide lacks the loading, and says so.
    let modelled = absolute("aqg_rows", "--pressure-column 11 --tilt-columns 12 13");
    assert_abs_diff_eq!(gravity(&modelled), gravity(&listed), epsilon = 0.02);
    modelled.assert_says("model, from the tilt columns");
    let body = absolute("aqg_rows", "--tide-system zero-tide");
    assert_abs_diff_eq!(gravity(&body), gravity(&listed) + 3.0, epsilon = 0.02);
    body.assert_says("warning: ocean loading is not applied");
}

#[test]
fn a_flag_overrides_the_info() {
    write_folder("aqg_flags", &WETTZELL.files());
    let plain = gravity(&absolute("aqg_flags", ""));
    let moved = absolute(
        "aqg_flags",
        "--to-height 0.2 --instrument-height 1.2 --gradient -300,2",
    );
    assert_eq!(row(&moved, "transfer"), Some([300.0, 2.0]));
    let doubled = gravity(&absolute("aqg_flags", "--aqg-software 1.4.4"));
    assert_abs_diff_eq!(doubled, plain - 8.0, epsilon = 1e-3);
    let higher = absolute("aqg_flags", "--height 710");
    higher.assert_says("49.1449° N, 12.8769° E, 710 m");
    higher.assert_says("warning: the file's effect of air pressure is 3.4 µGal from");
}

#[test]
fn a_column_of_zeros_is_no_correction() {
    let aqg = Aqg {
        listed: [0.0; 3],
        ..WETTZELL
    };
    write_folder("aqg_zeros", &aqg.files());
    let bare = run("absolute aqg_zeros");
    bare.assert_says("model of the body tide");
    for name in ["pressure", "pole", "tilt", "loading"] {
        assert_eq!(row(&bare, name), None);
    }
    bare.assert_says("warning: the pole tide is not applied; it may be 11.3 µGal");
    bare.assert_says("(\"atmospheric pressure (hPa)\") is not used; its effect is -1.8 µGal");
    bare.assert_says("(\"Y tilt (mrad)\") is not used; its effect is -4.9 µGal");
    assert_eq!(warnings(&bare).len(), 4, "{}", bare.stderr);
}

#[test]
fn a_tide_or_a_tilt_of_the_wrong_sign_is_named() {
    let aqg = Aqg {
        listed: [-1.0, 1.0, -1.0],
        ..WETTZELL
    };
    write_folder("aqg_signs", &aqg.files());
    let wrong = absolute("aqg_signs", "");
    wrong.assert_says("warning: the file's tide is");
    wrong.assert_says("warning: \"delta_g_tilt\" gives tilt a positive effect (4.9 µGal)");
    run("estimate aqg_signs --no-tide --file-effects --mean all")
        .assert_says("tilt can only lower");
}

#[test]
fn an_effect_is_not_counted_twice_in_silence_nor_its_loading_dropped() {
    write_folder("aqg_twice", &WETTZELL.files());
    absolute("aqg_twice", "--effect polar=3,1").assert_refuses("pole");
    absolute("aqg_twice", "--effect delta_g_quartz=3,1").assert_refuses("quartz");
    absolute("aqg_twice", "--effect ocean_loading=3,1")
        .assert_says("warning: the tide seems to hold the ocean loading");
    run("estimate aqg_twice --lat 49.1449 --lon 12.8769 --height 610 --file-effects --mean all")
        .assert_says("any ocean loading that it holds stays in the readings");
}

#[test]
fn a_column_that_cannot_be_right_in_every_row_is_named() {
    for (column, [usual, other], words) in [
        ("polar", [170.0, 170.0], "more than the pole can give"),
        ("polar", [50.0, 0.0], "left at zero in some rows"),
        ("tilt", [-20.0, -5e6], "a mean over those rows too"),
    ] {
        let row = |index: u32| {
            let effect = if index == 300 { other } else { usual };
            let (time_s, noise) = (
                NEW_YEAR_S + f64::from(index),
                f64::from(index * index).sin(),
            );
            format!(
                "{time_s},{},{effect}\n",
                10.0 * TRUTH + usual + 300.0 * noise
            )
        };
        let header =
            format!("timestamp (s),raw vertical gravity (nm/s^2),delta_g_{column} (nm/s^2)\n");
        fs::write(
            scratch_file("aqg_column.csv"),
            header + &String::from_iter((0..600).map(row)),
        )
        .unwrap();
        run("absolute aqg_column.csv --no-tide").assert_says(words);
    }
}

#[test]
fn a_tide_that_is_offset_for_a_whole_day_is_not_taken_for_loading() {
    let aqg = Aqg {
        cycle_s: 40.0,
        ..WETTZELL
    };
    write_folder("aqg_day", &aqg.files());
    absolute("aqg_day", "").assert_says("warning: the file's tide is +3.0 µGal from the zero-tide");
}

#[test]
fn a_zip_and_the_files_themselves_give_what_their_folder_does() {
    let files = Aqg {
        software: "1.4.0",
        listed_quartz: 4.0,
        ..WETTZELL
    }
    .files();
    write_folder("aqg_forms", &files);
    fs::write(scratch_file("aqg_forms.zip"), zipped(&files)).unwrap();
    let paths: Vec<_> = files
        .iter()
        .map(|(name, _)| format!("aqg_forms/{name}"))
        .collect();
    let expected = absolute("aqg_forms", "").stdout;
    for form in [
        "aqg_forms.zip".into(),
        paths.join(" "),
        paths[1..3].join(" "),
    ] {
        let given = run(&format!("absolute {form} --eop aqg_forms.eop"));
        assert_eq!(given.stdout, expected, "{}", given.stderr);
    }
    fs::remove_file(scratch_file(&paths[0])).unwrap();
    run(&format!("absolute {}", paths[1])).assert_says("warning: the AQG's software version");
}

#[test]
fn a_faulty_dataset_is_refused_by_its_cause() {
    let files = WETTZELL.files();
    let refuses = |files: &[(String, String)], flags: &str, words: &str| {
        write_folder("aqg_faults", files);
        absolute("aqg_faults", flags).assert_refuses(words);
    };
    let edited = |from: &str, to: &str| {
        let edit =
            |(name, text): &(String, String)| (name.replace(from, to), text.replace(from, to));
        Vec::from_iter(files.iter().map(edit))
    };
    refuses(&files[1..], "", &format!("{STEM}.info is missing"));
    refuses(&files[..1], "", "has no raw files");
    refuses(&[], "", "no AQG dataset");
    let both = [files.clone(), edited("_000000", "_120000")].concat();
    refuses(&both, "", "more than one dataset");
    refuses(
        &edited("AQG measurement", "A"),
        "",
        "AQG measurement report",
    );
    refuses(
        &edited("vgg", "#"),
        "--to-height 0",
        "vertical gradient of gravity (--gradient)",
    );
    refuses(
        &edited("49.1449", "north"),
        "",
        "latitude, longitude and height",
    );
    let mut half_filled = Aqg {
        listed: [0.0, 1.0, 1.0],
        ..WETTZELL
    }
    .files();
    half_filled[2] = files[2].clone();
    refuses(
        &half_filled,
        "",
        "tide is zero at first and filled in later",
    );
    let late = Aqg {
        start_s: NEW_YEAR_S + 9.0 * DAY_S - 600.0,
        ..WETTZELL
    };
    refuses(
        &late.files(),
        "",
        "covers 2024-01-01T00:00:00Z to 2024-01-10T00:00:00Z",
    );
}

#[test]
fn a_damaged_zip_and_a_bomb_are_refused() {
    let mut files = WETTZELL.files();
    let whole = zipped(&files);
    let refuses = |bytes: &[u8], words: &str| {
        fs::write(scratch_file("aqg_damaged.zip"), bytes).unwrap();
        run("absolute aqg_damaged.zip").assert_refuses(words);
    };
    let mut flipped = whole.clone();
    flipped[whole.len() / 3] ^= 4;
    for bytes in [&whole[..whole.len() / 2], &flipped, b"", b"no zip"] {
        refuses(bytes, "aqg_damaged.zip: the zip is damaged");
    }
    files[2].1 = "\n".repeat(20 << 20);
    refuses(&zipped(&files), "past the limit of 100 times its size");
}
