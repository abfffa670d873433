//! The command lines that read a record, and what all the examples share. Scripts rely on them.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::simulate::Simulation;
use atomgrav::tide::NoTide;

use crate::common::examples::{
    ESTIMATE_HEADER, ZHAOTONG, as_csv, atomgrav, number, run, scratch_file,
};
use crate::common::simulated::{disturb, field_noise, readings, simulate, zhaotong_tide};
use crate::common::{data_file, number_rows, ugal};

/// Writes a simulated day with the tide, a step, outliers and missing readings.
fn write_day(name: &str) {
    let day = Simulation::new(field_noise(), 15_000).with_outliers(0.01, ugal(600.0));
    let day = day
        .and_then(|s| s.with_missing(0.01)?.with_step(8000, ugal(300.0)))
        .unwrap();
    fs::write(
        scratch_file(name),
        as_csv(&readings(&simulate(day, zhaotong_tide()))),
    )
    .unwrap();
}

#[test]
fn estimate_alone_simulates_and_prints_only_a_summary() {
    for (line, error) in [
        ("estimate --method calibrated", "2.56 µGal"),
        ("estimate --smooth", "1.8"),
        ("estimate --method qpn", "3.0"),
    ] {
        let run = run(line);
        assert!(run.is_success && run.stdout.is_empty());
        run.assert_says("200 simulated hours");
        run.assert_says(&format!("rms error against the simulated truth: {error}"));
    }
}

#[test]
fn estimate_reproduces_the_vectors() {
    // Their tide is ETERNA's, which is within 0.014 µGal of ours here.
    for (name, flags, columns) in [
        (
            "qpn_gaps",
            "--method qpn --prior 978800000.125 --variance 787.5",
            &[3][..],
        ),
        ("calibrated_gaps", "--white 67 --walk 0.06", &[3, 4]),
        (
            "calibrated_gaps",
            "--white 67 --walk 0.06 --smooth",
            &[5, 6],
        ),
    ] {
        let path = data_file(&format!("vectors/{name}.csv"));
        fs::copy(&path, scratch_file("vector.csv")).unwrap();
        let run = run(&format!(
            "estimate vector.csv --column reading_ugal {ZHAOTONG} {flags}"
        ));
        let (ours, theirs) = (run.table(ESTIMATE_HEADER), number_rows(&path));
        assert_eq!(ours.len(), theirs.len());
        for (ours, theirs) in ours.iter().zip(theirs) {
            assert_eq!([number(ours[0]), number(ours[1])], theirs[..2]);
            assert_abs_diff_eq!(number(ours[3]), theirs[columns[0]], epsilon = 0.02);
            match columns.get(1) {
                Some(&sigma) => assert_abs_diff_eq!(number(ours[4]), theirs[sigma], epsilon = 1e-5),
                None => assert_eq!(ours[4], ""),
            }
        }
    }
}

#[test]
fn estimate_gives_every_reading_a_status() {
    write_day("statuses.csv");
    for (flags, has_gate) in [
        ("", true),
        (" --smooth", true),
        (" --no-gate", false),
        (" --method qpn", false),
        (" --method qpn --gate", true),
    ] {
        let run = run(&format!("estimate statuses.csv {ZHAOTONG}{flags}"));
        let rows = run.table(ESTIMATE_HEADER);
        let [ok, outlier, missing, step] = ["ok", "outlier", "missing", "step"]
            .map(|s| rows.iter().filter(|row| row[5] == s).count());
        assert_eq!(
            (ok + outlier + missing + step, step, outlier > 100),
            (15_000, usize::from(has_gate), has_gate)
        );
        assert!(
            rows.iter()
                .all(|row| row[1].is_empty() == (row[5] == "missing"))
        );
        run.assert_says(&format!(
            "{ok} ok, {outlier} outlier, {missing} missing, {step} step"
        ));
        run.assert_says("zero-tide");
    }
}

#[test]
fn bad_input_gets_one_line() {
    fs::write(
        scratch_file("short.csv"),
        "unix_time_s,g_ugal\n1601510400,5\n1601510405,6\n",
    )
    .unwrap();
    fs::write(
        scratch_file("backward.csv"),
        "unix_time_s,g_ugal\n1601510400,5\n1601510405,6\n1601510403,7\n1601510410,7\n",
    )
    .unwrap();
    fs::write(
        scratch_file("uncertain.csv"),
        "unix_time_s,value,u (uGal)\n1601510400,5,28\n",
    )
    .unwrap();
    fs::write(
        scratch_file("unitless.csv"),
        "unix_time_s,g\n1601510400,5\n",
    )
    .unwrap();
    for (line, cause) in [
        ("estimate short.csv", "--no-tide"),
        ("estimate absent.csv --no-tide", "absent.csv"),
        (
            "estimate short.csv --no-tide --method calibrated",
            "but has 2 (give --white and --walk)",
        ),
        ("estimate backward.csv --no-tide", "line 4"),
        ("estimate unitless.csv --no-tide", "(--unit)"),
        (
            "estimate short.csv --lat 91 --lon -105.07 --height -5",
            "but is 91.0",
        ),
        ("estimate short.csv --lat 9", "--lon"),
        (
            "estimate short.csv --no-tide --white 1 --walk -2",
            "but is -2.0",
        ),
        (
            "estimate short.csv --no-tide --method qpn --cycle 0",
            "the cycle (s) must be positive",
        ),
        ("estimate --method qpn --smooth", "--smooth needs"),
        ("estimate --atoms 5", "need --method qpn"),
        (
            "estimate short.csv --no-tide --plot short.csv",
            "must end in .svg",
        ),
        ("estimate uncertain.csv --no-tide", "could be any of"),
        ("allan unitless.csv --unit ugal", "but has 1"),
        (
            "tide --lat 0 --lon 0 --height 0 --start 2099-12-31T00:00:00Z --step 3600 --count 99",
            "2100-01-04",
        ),
        (
            "tide --lat 0 --lon 0 --height 0 --start yesterday --step 1 --count 1",
            "yesterday",
        ),
    ] {
        run(line).assert_refuses(cause);
    }
    let lenient = run("estimate backward.csv --no-tide --white 1 --walk 1 --skip-bad-rows");
    assert_eq!(lenient.table(ESTIMATE_HEADER).len(), 3);
    lenient.assert_says("skipped: line 4");
}

#[test]
fn estimate_warns_of_a_tide_that_is_not_there() {
    write_day("tidal.csv");
    fs::write(
        scratch_file("flat.csv"),
        as_csv(&readings(&simulate(
            Simulation::new(field_noise(), 15_000),
            NoTide,
        ))),
    )
    .unwrap();
    assert!(
        !run(&format!("estimate tidal.csv {ZHAOTONG}"))
            .stderr
            .contains("warning")
    );
    run(&format!("estimate flat.csv {ZHAOTONG}"))
        .assert_says("warning: the record does not contain the tide");
    run("estimate tidal.csv --lat 27.33 --lon -103.72 --height 1950").assert_says("longitude");
}

#[test]
fn what_is_left_in_the_result_is_said() {
    write_day("doubts.csv");
    run("estimate doubts.csv --no-tide").assert_says("with no tide removed");
    run(&format!("estimate doubts.csv {ZHAOTONG} --method qpn"))
        .assert_says("the gate would leave out");
    run(&format!("allan doubts.csv {ZHAOTONG}")).assert_says("the gate would leave out");
    let gated = run(&format!("allan doubts.csv {ZHAOTONG} --gate"));
    assert_relative_eq!(
        number(gated.table("tau_s,deviation_ugal,lower_ugal,upper_ugal,terms")[0][1]),
        28.06,
        epsilon = 0.0,
        max_relative = 0.02
    );

    // It ends twenty readings after the step.
    let text = fs::read_to_string(scratch_file("doubts.csv")).unwrap();
    for (rows, words) in [
        (8021, "unconfirmed step"),
        (41, "make sure of the column"),
        (41, "show little of their noise"),
    ] {
        fs::write(
            scratch_file("part.csv"),
            text.split_inclusive('\n').take(rows).collect::<String>(),
        )
        .unwrap();
        run(&format!("estimate part.csv {ZHAOTONG}")).assert_says(words);
    }
}

#[test]
fn pressure_joins_the_control_input() {
    let rows = "unix_time_s,g_ugal,p_hpa\n1601510400,5,809.9\n1601510405,6,\n1601510410,6,789.9\n";
    fs::write(scratch_file("pressure.csv"), rows).unwrap();
    let line = format!("estimate pressure.csv {ZHAOTONG} --white 9 --walk 1");
    let (without, with) = (
        run(&line),
        run(&format!("{line} --pressure-column p_hpa --admittance -0.4")),
    );
    let (a, b) = (without.table(ESTIMATE_HEADER), with.table(ESTIMATE_HEADER));
    assert_abs_diff_eq!(number(b[0][2]) - number(a[0][2]), -4.0, epsilon = 0.01);
    assert_abs_diff_eq!(number(b[2][2]) - number(a[2][2]), 4.0, epsilon = 0.01);
    assert_eq!(b[1][5], "missing");
    with.assert_says("warning: line 3: column 3 (\"p_hpa\") has no usable value");
    with.assert_says("count as missing (1 so far)");
}

#[test]
fn live_warns_at_once_each_time_that_a_column_goes_empty() {
    let site = "atomgrav site, format 1\nstation 27.33 103.72 1950\ngroup 1.7 2.2 1.16 0\n\
                pressure -0.3 p_hpa\nregressor 0.5 20 room\nend\n";
    fs::write(scratch_file("goes_empty.site"), site).unwrap();
    let row = |line: u32| {
        let hpa = if line == 30 || line >= 60 { "" } else { "800" };
        let room = if line >= 60 { "NaN" } else { "21" };
        // A damaged row is reported at once, and so shows what was said before it.
        let gravity = if line == 61 {
            "x".into()
        } else {
            format!("{:.2}", f64::from(line * line).sin())
        };
        format!("{},{gravity},{hpa},{room}\n", 1_601_510_400 + 5 * line)
    };
    let rows = "unix_time_s,g_ugal,p_hpa,room\n".to_owned() + &String::from_iter((2..100).map(row));
    fs::write(scratch_file("goes_empty.csv"), rows).unwrap();
    let live = crate::common::examples::run_fed(
        "live --cycle 5 --site-file goes_empty.site",
        "goes_empty.csv",
    );
    let said = live.stderr.lines().filter(|line| line.contains(": line "));
    let said = Vec::from_iter(said.map(|line| line.split(" has ").next().unwrap()));
    let expected = [
        "warning: line 30: column 3 (\"p_hpa\")",
        "warning: line 60: column 3 (\"p_hpa\")",
        "warning: line 60: column 4 (\"room\")",
    ];
    assert_eq!(said[..3], expected, "{}", live.stderr);
    assert!(said.len() == 4 && said[3].starts_with("skipped: line 61"));
    let whole = run("estimate goes_empty.csv --site-file goes_empty.site --skip-bad-rows");
    whole.assert_says("(40 so far)");
    whole.assert_says("(39 so far)");
}

#[test]
fn allan_gives_the_models_curve_once_the_tide_is_removed() {
    fs::write(
        scratch_file("allan.csv"),
        as_csv(&readings(&simulate(
            Simulation::new(field_noise(), 60_000),
            zhaotong_tide(),
        ))),
    )
    .unwrap();
    let run = run(&format!("allan allan.csv {ZHAOTONG} --plot allan.svg"));
    let rows = run.table("tau_s,deviation_ugal,lower_ugal,upper_ugal,terms");
    assert_eq!(
        (rows.len(), rows[0][0], rows[0][4]),
        (15, "5.700000", "59999")
    );
    for row in &rows[..11] {
        assert_relative_eq!(
            number(row[1]),
            field_noise()
                .allan_deviation(number(row[0]))
                .unwrap()
                .microgal(),
            epsilon = 0.0,
            max_relative = 0.2
        );
        assert!(number(row[2]) < number(row[1]) && number(row[1]) < number(row[3]));
    }
    assert!(
        fs::read_to_string(scratch_file("allan.svg"))
            .unwrap()
            .contains("Averaging time τ (s)")
    );
}

#[test]
fn a_plot_of_a_million_readings_is_small_and_shows_the_wildest() {
    let simulation = Simulation::new(field_noise(), 1_000_000)
        .with_outliers(0.01, ugal(170.0))
        .unwrap();
    let record = disturb(&readings(&simulate(simulation, NoTide)), |row| {
        if row == 654_321 { 1e9 } else { 0.0 }
    });
    fs::write(scratch_file("a&b;.csv"), as_csv(&record)).unwrap();
    let flags = [
        "a&b;.csv",
        "--no-tide",
        "--white",
        "67",
        "--walk",
        "0.06",
        "--plot",
        "million.svg",
    ];
    assert!(
        atomgrav("estimate")
            .args(flags)
            .stdout(Stdio::null())
            .output()
            .unwrap()
            .status
            .success()
    );
    let svg = fs::read_to_string(scratch_file("million.svg")).unwrap();
    assert!(svg.len() < 1_000_000, "{}", svg.len());
    for words in [
        "a&amp;b;.csv",
        "off scale",
        "Time (UTC)",
        "2020-11-",
        "(µGal)",
        "±1.96σ",
        "1/√τ guide",
    ] {
        assert!(svg.contains(words), "{words}");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let line = format!("{ZHAOTONG} --start 2020-10-01T00:00:00Z --step 1 --count 10000000");
    let mut child = atomgrav("tide")
        .args(line.split(' '))
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    assert!(
        BufReader::new(child.stdout.take().unwrap())
            .lines()
            .nth(1)
            .is_some()
    );
    assert!(child.wait().unwrap().success());
}
