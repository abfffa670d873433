//! What an AQG's dataset lacks or says unclearly, and the effects that a user gives beside it.

use std::fs;

use approx::assert_abs_diff_eq;

use super::support::*;
use crate::common::examples::{Run, run, scratch_file};

type Files = Vec<(String, String)>;

fn absolute(name: &str, files: &Files, flags: &str) -> Run {
    write_folder(name, files);
    run(format!("absolute {name} --eop {name}.eop {flags}").trim())
}

fn edited(from: &str, to: &str) -> Files {
    let edit = |(name, text): (String, String)| (name, text.replace(from, to));
    WETTZELL.files().into_iter().map(edit).collect()
}

/// Four raw files of 600 shots, and an averaged file with a row for every 200.
fn in_four_parts() -> Files {
    let mut files = WETTZELL.files();
    let raw = Vec::from_iter(files.drain(1..3).map(|(_, text)| text));
    let header = raw[0].lines().next().unwrap();
    let rows = Vec::from_iter(raw.iter().flat_map(|text| text.lines().skip(1)));
    for (number, rows) in rows.chunks(600).enumerate() {
        let text = format!("{header}\n{}\n", rows.join("\n"));
        files.push((format!("{STEM}_raw_{number}.csv"), text));
    }
    files[1]
        .1
        .extend(rows.iter().step_by(200).map(|row| format!("{row}\n")));
    files
}

#[test]
fn a_missing_raw_file_is_named_wherever_it_was() {
    let whole = absolute("lacks", &in_four_parts(), "");
    assert_eq!(warnings(&whole), [""; 0]);
    // Rows that the user leaves out are not missing.
    let early = absolute("lacks", &in_four_parts(), "--to 2024-01-01T00:05:00Z");
    assert_eq!(warnings(&early), [""; 0]);
    for number in 0..4 {
        let mut files = in_four_parts();
        let (name, _) = files.remove(2 + number);
        fs::write(scratch_file("lacks.zip"), zipped(&files)).unwrap();
        for made in [
            absolute("lacks", &files, ""),
            run("estimate lacks.zip --no-tide --mean all"),
        ] {
            let naming = warnings(&made)
                .into_iter()
                .filter(|line| line.contains("_raw_"));
            let naming = Vec::from_iter(naming);
            assert!(
                naming.len() == 1 && naming[0].contains(&name),
                "{}",
                made.stderr
            );
        }
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_given_dataset_without_its_last_raw_file_gets_a_warning() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/cases/aqg_2.0.1");
    let file = |end: &str| {
        let name = format!("{STEM}{end}");
        (
            name.clone(),
            fs::read_to_string(format!("{folder}/{name}")).unwrap(),
        )
    };
    let mut files = Vec::from([".info", "_0.csv", "_raw_0.csv", "_raw_1.csv"].map(file));
    let whole = absolute("given", &files, "");
    assert_eq!(warnings(&whole), [""; 0]);
    // The file lists the same 1.4 µGal.
    let replaced = absolute("given", &files, "--drop-effect syst --effect syst=1.4,2");
    assert_abs_diff_eq!(gravity(&replaced), gravity(&whole), epsilon = 1e-4);
    files.pop();
    absolute("given", &files, "").assert_says(&format!("lack given/{STEM}_raw_1.csv"));
}

#[test]
fn a_drift_starts_at_the_first_row_although_later_files_are_left_out() {
    let made = absolute(
        "drifts",
        &in_four_parts(),
        "--drift 864 --to 2024-01-01T00:01:40Z",
    );
    assert_abs_diff_eq!(row(&made, "drift").unwrap()[0], -0.5, epsilon = 0.01);
}

#[test]
fn a_dataset_some_folders_down_is_read() {
    let expected = absolute("deep", &WETTZELL.files(), "").stdout;
    fs::remove_dir_all(scratch_file("outer")).ok();
    for _ in 0..3 {
        fs::create_dir(scratch_file("outer")).unwrap();
        fs::rename(scratch_file("deep"), scratch_file("outer/run")).unwrap();
        fs::rename(scratch_file("outer"), scratch_file("deep")).unwrap();
        assert_eq!(run("absolute deep --eop deep.eop").stdout, expected);
    }
}

/// The simulated readings in the zip have a mean of 980,836,903 µGal, and list an effect of 3.
/// It was packed with the Deflate64 encoder of Python's inflate64.
#[test]
fn a_zip_in_deflate64_is_read() {
    let zip = include_bytes!("../../data/cases/deflate64.zip");
    fs::write(scratch_file("deflate64.zip"), zip).unwrap();
    assert_abs_diff_eq!(
        gravity(&run("absolute deflate64.zip --no-tide")),
        TRUTH,
        epsilon = 0.2
    );
}

#[test]
fn the_gradient_is_read_with_its_sigma_and_an_unusual_one_gets_a_warning() {
    let with = |vgg| absolute("vgg", &edited("-3287 nm/s^2/m", vgg), "--to-height 0");
    for (vgg, sigma) in [
        ("-3287 ± 20 nm/s^2/m", 1.3),
        ("(−328,7 +/- 4) µGal/m", 2.6),
        ("-3.287 uGal/cm +- 20 nm/s²/m", 1.3),
        ("-0.3287 mGal/m", 0.0),
        ("-3287", 0.0),
    ] {
        let made = with(vgg);
        assert_eq!(row(&made, "transfer"), Some([213.655, sigma]), "{vgg}");
        assert_eq!(warnings(&made), [""; 0]);
    }
    with("-328.7").assert_says("warning: the gradient of -32.9 µGal/m is outside the usual");
    with("-5000").assert_says("warning: the gradient of -500.0 µGal/m");
    with("3287").assert_refuses("but is 328.7\n");
    for unreadable in ["steep", "-3287 ft", "-3,287", "-3287 ± some"] {
        with(unreadable).assert_refuses(&format!("vgg = \"{unreadable}\" cannot be read"));
    }
    absolute("vgg", &edited("2.0.1", "new"), "").assert_says("software = \"new\" cannot be read");
    let degrees = edited("49.1449 °", "49° 8'");
    absolute("vgg", &degrees, "").assert_refuses("latitude = \"49° 8'\"");
}

#[test]
fn a_listed_effect_is_one_by_any_name_and_can_be_dropped_or_replaced() {
    let files = edited("delta_g_syst", "delta_g_syst_effects");
    let made = |flags: &str| absolute("aliases", &files, flags);
    let plain = gravity(&made(""));
    for name in ["syst", "dg_syst", "dg_syst_effects", "Delta_g_Syst_Effects"] {
        made(&format!("--effect {name}=1.4,2")).assert_refuses("(--drop-effect)");
        let sigma = made(&format!("--effect {name}=0,2"));
        assert_eq!(row(&sigma, "syst_effects"), Some([3.7, 2.0]));
        let replaced = made(&format!("--drop-effect {name} --effect syst=1.4,2"));
        assert_abs_diff_eq!(gravity(&replaced), plain - 3.7 - 1.4, epsilon = 1e-3);
    }
    for (name, effect) in [("quartz", 8.0), ("tilt", -4.9), ("air_pressure", -1.8)] {
        let dropped = made(&format!("--drop-effect {name}"));
        assert_abs_diff_eq!(gravity(&dropped), plain + effect, epsilon = 1e-3);
    }
    made("--effect a_b=1,1 --effect dg_a-b=1,1").assert_refuses("a name of its own");
    made("--drop-effect wavefront").assert_refuses("cannot be dropped");

    // The meter's corrected column has had the effect removed, and old software has Coriolis in it.
    let corrected = edited("raw vertical", "corrected vertical");
    absolute("aliases", &corrected, "--effect syst=1.4,2").assert_refuses("applied already");
    absolute("aliases", &WETTZELL.files(), "--effect coriolis=-5,1").assert_says("counted twice");
}

#[test]
fn no_name_reaches_the_table_as_a_formula() {
    let files = edited("delta_g_syst", "delta_g_@cmd");
    let made = absolute("formulas", &files, "--effect =1+1=2,1 --effect=-a;+b=0,1");
    for name in ["'@cmd", "'=1+1", "'-a;'+b"] {
        assert!(row(&made, name).is_some(), "{}", made.stdout);
    }
}
