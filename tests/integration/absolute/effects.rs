//! Pressure, tilt and drift in a plain table: applied when asked for, and named when not.

use std::fs;

use approx::assert_abs_diff_eq;
use atomgrav::Checkpoint;
use atomgrav::io::{NoticeKind, RecordOptions, RecordReader};
use atomgrav::tide::{AirPressure, ControlInput, PoleTide};

use super::support::{gravity, row, warnings};
use crate::common::examples::{Run, ZHAOTONG, number, run, scratch_file};
use crate::common::simulated::{normal, zhaotong_tide};
use crate::common::{START_S, data_file, ugal, unix};

const TRUTH: f64 = 978_800_000.0;

/// Six hours with the tide, 10 hPa above normal, a tilt of 0.1 mrad, and `drift` µGal a day.
fn write_record(name: &str, drift: f64) {
    let (mut tide, mut draw) = (zhaotong_tide(), normal(3));
    let line = |index: i32| {
        let since_s = 10.0 * f64::from(index);
        let effects = -3.0 + TRUTH * (1e-4_f64.cos() - 1.0) + drift * since_s / 86_400.0;
        let tide = tide.at(unix(START_S + since_s)).unwrap().microgal();
        let read = TRUTH + tide + effects + 5.0 * draw();
        format!("{},{read:.2},809.9,60,-0.08\n", START_S + since_s)
    };
    let header = "unix_time_s,g_ugal,pressure_hpa,tilt_x_urad,tilt_y_mrad\n".to_owned();
    fs::write(
        scratch_file(name),
        header + &String::from_iter((0..2160).map(line)),
    )
    .unwrap();
}

fn overall_mean(run: &Run) -> f64 {
    let mut lines = run.stdout.lines().map(|line| line.split(','));
    let column = lines
        .next()
        .unwrap()
        .position(|name| name == "gravity_ugal");
    number(lines.next().unwrap().nth(column.unwrap()).unwrap())
}

#[test]
fn columns_that_are_not_used_are_named_with_their_size() {
    write_record("effects_unused.csv", 0.0);
    for command in ["absolute", "estimate --mean all"] {
        let unused = run(&format!("{command} effects_unused.csv {ZHAOTONG}"));
        let says = |words: [&str; 3]| {
            let is_it = |line: &&str| words.iter().all(|word| line.contains(word));
            assert_eq!(
                warnings(&unused).into_iter().filter(is_it).count(),
                1,
                "{}",
                unused.stderr
            );
        };
        says(["pressure_hpa", "-3.0 µGal", "--pressure-column"]);
        says(["tilt_y_mrad", "-4.9 µGal", "--tilt-columns"]);
    }
}

#[test]
fn pressure_tilt_and_drift_come_out_in_both_commands() {
    write_record("effects_used.csv", 80.0);
    let flags = format!(
        "effects_used.csv {ZHAOTONG} --pressure-column pressure_hpa \
         --tilt-columns tilt_x_urad tilt_y_mrad --drift 80"
    );
    let estimated = run(&format!("estimate {flags} --mean all"));
    assert_abs_diff_eq!(overall_mean(&estimated), TRUTH, epsilon = 0.35);
    assert_eq!(warnings(&estimated), [""; 0]);

    let value = run(&format!("absolute {flags}"));
    assert_abs_diff_eq!(gravity(&value), overall_mean(&estimated), epsilon = 1e-3);
    for (name, expected) in [
        ("pressure", [3.0, 1.0]),
        ("tilt", [4.894, 0.984]),
        ("drift", [-9.995, 0.0]),
    ] {
        assert_abs_diff_eq!(row(&value, name).unwrap()[..], expected[..], epsilon = 2e-3);
    }
    // The drift keeps its zero, and its row is the mean over the part that is used.
    let later = run(&format!("absolute {flags} --from 2020-10-01T03:00:00Z"));
    assert_abs_diff_eq!(gravity(&later), TRUTH, epsilon = 0.5);
    assert_abs_diff_eq!(row(&later, "drift").unwrap()[0], -15.0, epsilon = 0.01);
}

#[test]
fn absolute_warns_with_the_estimators_doubts() {
    write_record("effects_drift.csv", 700.0);
    let told = |command: &str| {
        let drifting = run(&format!("{command} effects_drift.csv {ZHAOTONG}"));
        let line = warnings(&drifting)
            .into_iter()
            .find(|line| line.contains("µGal a day"));
        line.map(String::from)
    };
    assert!(told("absolute").is_some());
    assert_eq!(told("absolute"), told("estimate --mean all"));
}

#[test]
fn tilt_needs_its_unit_and_its_value() {
    let column = |name: &str| name.parse().unwrap();
    let options = RecordOptions::new().with_tilt_columns(column("3"), column("4"));
    let read = |header: &str| {
        let file = format!("unix_time_s,g_ugal,{header}\n1601510400,5,0,20\n1601510410,5,,20\n");
        let mut reader = RecordReader::new(file.as_bytes(), &options)?;
        reader.by_ref().collect::<Result<Vec<_>, _>>()
    };
    let rows = read("x_arcsec,y_arcsec").unwrap();
    // 20″ are 97 µrad, and a relative meter stands in standard gravity.
    assert_abs_diff_eq!(
        rows[0].reading().known_effect().microgal(),
        -4.61,
        epsilon = 1e-3
    );
    assert_eq!(rows[1].reading().gravity(), None);
    for (header, words) in [
        ("x,y", "states no unit of tilt"),
        ("x_rad,y_rad", "but is 20"),
    ] {
        let error = read(header).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn without_a_station_only_the_pressures_swing_is_given() {
    let file = "unix_time_s,g_ugal,p_hpa\n1601510400,5,800\n1601510410,5,810\n";
    let mut reader = RecordReader::new(file.as_bytes(), &RecordOptions::new()).unwrap();
    assert_eq!(reader.by_ref().count(), 2);
    let [notice] = reader.summary().notices() else {
        panic!("{}", reader.summary())
    };
    assert_eq!(notice.kind(), NoticeKind::UnusedPressure);
    assert!(
        notice.to_string().contains("varies by 3.0 µGal"),
        "{notice}"
    );
}

#[test]
fn a_checkpoint_tells_these_effects_apart() {
    let (plain, column) = (RecordOptions::new, |name: &str| name.parse().unwrap());
    let marks = [
        plain(),
        plain().with_tilt_columns(column("3"), column("4")),
        plain().with_drift(ugal(1.0), Some(unix(START_S))),
        plain().with_drift(ugal(2.0), Some(unix(START_S))),
        plain().with_drift(ugal(2.0), Some(unix(START_S + 1.0))),
    ]
    .map(|options| options.mark().fingerprint());
    assert_eq!(marks[0], 0);
    assert_eq!(std::collections::BTreeSet::from(marks).len(), marks.len());
    run("live --no-tide --cycle 10 --drift 5 --checkpoint effects_drift.bin")
        .assert_refuses("--drift-since");
}

#[test]
fn a_released_checkpoint_still_knows_its_control_input() {
    let station = zhaotong_tide().station();
    let options = RecordOptions::new()
        .with_air_pressure(AirPressure::new(station))
        .with_file_effects()
        .with_location(station);
    let pole = PoleTide::new(station, 0.19, 0.33).unwrap();
    let control = zhaotong_tide()
        .plus(pole)
        .unwrap()
        .plus(options.mark())
        .unwrap();
    let stored = Checkpoint::load(data_file("checkpoints/v2_pole_and_pressure.bin"));
    assert_eq!(
        stored.unwrap().unwrap().control_fingerprint(),
        Some(control.fingerprint())
    );
}
