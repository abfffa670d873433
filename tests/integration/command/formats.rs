//! The examples' flags for instruments' files, and real files of each kind.

use std::fs;

use approx::assert_abs_diff_eq;
use atomgrav::io::{RecordOptions, parse_time};
use atomgrav::tide::{ControlInput, EarthTide, Station};

use crate::common::examples::{ESTIMATE_HEADER, Run, ZHAOTONG, run, scratch_file};
use crate::common::records::{AQG, CG6, read};
use crate::common::{START_S, mean, rms, shared_file, unix};

/// Each row's estimate less its control input.
fn corrected(run: &Run) -> Vec<f64> {
    let number = |cell: &str| cell.parse::<f64>().unwrap();
    run.table(ESTIMATE_HEADER)
        .iter()
        .map(|row| number(row[3]) - number(row[2]))
        .collect()
}

#[test]
fn means_stamped_at_their_start_lose_their_tide() {
    let mut tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0).unwrap());
    for day in 0..3 {
        let row = |i| {
            let stamp_s = START_S + 600.0 * f64::from(144 * day + i);
            let at = |part| {
                tide.at(unix(stamp_s + 5.0 + 10.0 * f64::from(part)))
                    .unwrap()
                    .microgal()
            };
            format!(
                "{stamp_s},{:.6}\n",
                100.0 + (0..60).map(at).sum::<f64>() / 60.0
            )
        };
        let rows: String = (0..144).map(row).collect();
        fs::write(
            scratch_file(&format!("means{day}.csv")),
            format!("t,g_ugal\n{rows}"),
        )
        .unwrap();
    }
    let line = format!("estimate means2.csv means0.csv means1.csv {ZHAOTONG} --white 1 --walk 1");
    let error = |flag| {
        let values = corrected(&run(&format!("{line}{flag}")));
        assert_eq!(values.len(), 432);
        rms(values.iter().map(|value| value - 100.0))
    };
    assert!(error(" --stamp start") < 1e-4 && error("") > 2.0);
    run("allan means1.csv means0.csv").assert_says("in 2 files");
    run("allan means1.csv means1.csv").assert_says("both hold count once: 144");
}

#[test]
fn the_flags_reach_the_reader_and_messages_name_them() {
    fs::write(scratch_file("aqg.csv"), AQG).unwrap();
    let line = "estimate aqg.csv --no-tide --white 9 --walk 1";
    run(line).assert_says("(--file-effects removes them)");
    assert_abs_diff_eq!(
        corrected(&run(&format!("{line} --file-effects")))[2],
        978_800_000.0,
        epsilon = 1e-3
    );
    run(&format!("{line} --sigma-column 5")).assert_says("σ:        column 5");
    run(&format!("{line} --sigma-column u")).assert_refuses("(--sigma-column)");

    fs::write(
        scratch_file("survey.dat"),
        CG6.replacen("\n1\t", "\nA\t", 1),
    )
    .unwrap();
    let line = format!("estimate survey.dat {ZHAOTONG} --white 9 --walk 1");
    run(&line).assert_refuses("\"A\", \"1\" (--station)");
    let chosen = run(&format!("{line} --station 1"));
    assert_eq!(corrected(&chosen).len(), 2);
    chosen.assert_says("put back");
    run("estimate --station 1").assert_refuses("FILE");
}

#[test]
#[ignore = "needs ../shared"]
fn field_files_run_as_they_are_however_they_were_saved() {
    for (name, flags, first, rows) in [
        (
            "sg_wettzell.tsf",
            "--lat 49.1449 --lon 12.8769 --height 610",
            "2015-05-01T00:00Z",
            744,
        ),
        (
            "cg5_utah.dat",
            "--lat 40.8 --lon -111.9 --height 1300 --station 1",
            "2009-03-30T13:56:27Z",
            2171,
        ),
        (
            "cg6_colorado_head.dat",
            "--lat 39.978928 --lon -105.067955 --height 1577",
            "2017-04-17T15:30:55Z",
            300,
        ),
    ] {
        let text = fs::read_to_string(shared_file("field").join(name)).unwrap();
        let utf16 = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let [original, others @ ..] = [
            text.clone().into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            utf16.into_bytes(),
        ]
        .map(|bytes| {
            fs::write(scratch_file(name), bytes).unwrap();
            run(&format!("estimate {name} {flags}"))
        });
        fs::remove_file(scratch_file(name)).unwrap();
        let table = original.table(ESTIMATE_HEADER);
        assert_eq!(
            (table.len(), unix(table[0][0].parse().unwrap())),
            (rows, parse_time(first).unwrap())
        );
        original.assert_says("the record holds this tide");
        assert!(others.iter().all(|other| other.stdout == original.stdout));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_tide_that_is_put_back_in_colorado_gives_the_converted_record() {
    let field = |name: &str| fs::read(shared_file("field").join(name)).unwrap();
    let tide = EarthTide::new(Station::new(39.978928, -105.067955, 1577.0).unwrap());
    let (own, _) = read(
        field("cg6_colorado_head.dat"),
        &RecordOptions::new().with_control(&tide),
    );
    let (converted, _) = read(field("cg6_colorado.csv"), &RecordOptions::new());
    for (own, converted) in own.iter().zip(converted) {
        let difference = own.reading().gravity().unwrap() - converted.reading().gravity().unwrap();
        assert_abs_diff_eq!(difference.microgal(), 0.0, epsilon = 1e-6);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn simulated_files_give_the_gravity_that_they_were_made_with() {
    for (name, flag, microgal, tolerance) in [
        ("undefined_values.tsf", "", 300.0, 0.05),
        ("aqg_effects.csv", " --file-effects", 978_800_000.0, 2.0),
        ("cg6_two_stations.dat", " --station A", 4_000_000.0, 0.5),
        ("cg6_two_stations.dat", " --station B", 3_999_780.0, 0.5),
        ("cg6_tide_switched_on.dat", "", 4_000_000.0, 0.5),
    ] {
        fs::copy(shared_file("cases").join(name), scratch_file(name)).unwrap();
        let values = corrected(&run(&format!("estimate {name} {ZHAOTONG} --smooth{flag}")));
        fs::remove_file(scratch_file(name)).unwrap();
        assert_abs_diff_eq!(mean(values), microgal, epsilon = tolerance);
    }
}
