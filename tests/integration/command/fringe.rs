//! `atomgrav fringe`, and what reads its output.

use std::f64::consts::FRAC_PI_2;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::common::examples::{MEANS_HEADER, Run, atomgrav, number, run, scratch_file};
use crate::common::rms;
use crate::common::shots::*;

const HEADER: &str = "unix_time_s,g_ugal,sigma_ugal,offset,contrast";
const FLAGS: &str = "--interrogation-time 0.082 --wavelength 780.241 --near 978801000";

fn fringe_of(name: &str, text: &str, flags: &str) -> Run {
    std::fs::write(scratch_file(name), text).unwrap();
    run(&format!("fringe {name} {flags}"))
}

#[test]
fn the_output_is_a_record_that_needs_no_flag() {
    let mut rows = Instrument::paper().rows(400, |_| 0.0);
    rows.drain(1809..1980);
    let found = fringe_of(
        "fringe_shots.csv",
        &as_csv(&rows),
        &format!("{FLAGS} --shots 18"),
    );
    assert!(!found.stderr.contains("warning"), "{}", found.stderr);
    let table = found.table(HEADER);
    assert_eq!((table.len(), &table[100][1..]), (391, &[""; 4][..]));

    std::fs::write(scratch_file("fringe_record.csv"), &found.stdout).unwrap();
    assert!(run("allan fringe_record.csv --no-tide").is_success);
    for (command, column) in [("estimate --mean all", 2), ("absolute", 1)] {
        let result = run(&format!("{command} fringe_record.csv --no-tide"));
        assert!(result.is_success, "{}", result.stderr);
        let row: Vec<_> = result.stdout.lines().nth(1).unwrap().split(',').collect();
        assert!((number(row[column]) - G_UGAL).abs() < 5.0, "{row:?}");
    }
}

#[test]
fn in_a_pipe_each_reading_comes_out_before_the_next_shot_goes_in() {
    let piped = |line: &str, input: Stdio| {
        let (subcommand, flags) = line.split_once(' ').unwrap();
        let mut command = atomgrav(subcommand);
        command.args(flags.split(' '));
        command
            .stdin(input)
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    let mut fringe = piped(&format!("fringe {FLAGS} --shots 18"), Stdio::piped());
    let mut live = piped(
        "live --cycle 5.7 --no-tide",
        fringe.stdout.take().unwrap().into(),
    );
    let mut input = fringe.stdin.take().unwrap();
    let mut estimates = BufReader::new(live.stdout.take().unwrap()).lines().skip(1);

    let text = as_csv(&Instrument::paper().rows(3, |_| 0.0));
    for (shots, line) in text.lines().enumerate() {
        writeln!(input, "{line}").unwrap();
        if shots > 0 && shots % 18 == 0 {
            let row = estimates.next().unwrap().unwrap();
            assert!((number(row.split(',').nth(1).unwrap()) - G_UGAL).abs() < 100.0);
            writeln!(input, "a damaged row").unwrap();
        }
    }
    drop(input);
    assert!(fringe.wait().unwrap().success() && live.wait().unwrap().success());
}

#[test]
fn what_can_give_no_reading_fails_and_names_the_cause() {
    let shots = |instrument: Instrument, change: fn(&mut Row)| {
        let mut rows = instrument.rows(6, |_| 0.0);
        rows.iter_mut().for_each(change);
        as_csv(&rows)
    };
    let (paper, flags) = (Instrument::paper, format!("{FLAGS} --shots 18"));
    let sound = shots(paper(), |_| ());
    let sequence = stepped(&[FRAC_PI_2, -FRAC_PI_2], &[1.0], 9);
    let lock = shots(
        Instrument {
            sequence,
            ..paper()
        },
        |_| (),
    );
    for (text, flags, words) in [
        (
            &shots(
                Instrument {
                    contrast: 0.0,
                    ..paper()
                },
                |_| (),
            ),
            &flags,
            "flat",
        ),
        (
            &shots(paper(), |row| row.probability *= 100.0),
            &flags,
            "percent",
        ),
        (
            &shots(paper(), |row| row.chirp /= 1e6),
            &flags,
            "line 2: the chirp (Hz/s)",
        ),
        (&lock, &flags, "--contrast"),
        (&sound.replace("k_sign", "k"), &flags, "k_sign"),
        (&sound, &flags.replace("978801000", "9.78801"), "--near"),
        (
            &sound,
            &flags.replace("780.241", "780.241e-9"),
            "--wavelength is in nm",
        ),
        (&sound, &flags.replace("18", "1800"), "--shots"),
    ] {
        let found = fringe_of("fringe_bad.csv", text, flags);
        assert!(!found.is_success && !found.stdout.contains(",9"), "{words}");
        found.assert_says(words);
    }
    let locked = fringe_of("fringe_bad.csv", &lock, &format!("{flags} --contrast 0.4"));
    assert!(
        locked
            .table(HEADER)
            .iter()
            .all(|row| number(row[2]) < 100.0)
    );
}

#[test]
fn the_summary_says_what_the_wavelengths_digits_are_worth_and_checks_t() {
    let scan = (0..40).map(|step| [1.0, f64::from(step - 20) / 20.0, 0.0]);
    let instrument = Instrument {
        sequence: scan.collect(),
        ..Instrument::paper()
    };
    let (text, flags) = (
        as_csv(&instrument.rows(50, |_| 0.0)),
        format!("{FLAGS} --shots 40"),
    );
    let rounded = fringe_of("fringe_scans.csv", &text, &flags);
    rounded.assert_says("notice: the wavelength has few digits: half of its last digit moves every reading by 628 µGal");
    rounded.assert_says("misfit: ");
    assert!(!rounded.stderr.contains("warning"), "{}", rounded.stderr);

    let exact = fringe_of(
        "fringe_scans.csv",
        &text,
        &flags.replace("780.241", "780.241000"),
    );
    assert!(
        exact.is_success && !exact.stderr.contains("notice"),
        "{}",
        exact.stderr
    );
    let wrong = fringe_of("fringe_scans.csv", &text, &flags.replace("0.082", "0.08"));
    wrong.assert_says("check the interrogation time (see --interrogation-time)");
}

#[test]
fn the_sigma_column_makes_the_estimates_no_worse() {
    let shots = as_csv(&Instrument::paper().rows(6000, |_| 0.0));
    let record = fringe_of("fringe_long.csv", &shots, &format!("{FLAGS} --shots 18"));
    std::fs::write(scratch_file("fringe_weights.csv"), &record.stdout).unwrap();
    let [plain, weighted] = ["", " --sigma-column sigma_ugal"].map(|flag| {
        let means = run(&format!(
            "estimate fringe_weights.csv --no-tide --mean 120 --plain{flag}"
        ));
        rms(means
            .table(MEANS_HEADER)
            .iter()
            .map(|row| number(row[2]) - G_UGAL))
    });
    println!("rms error {plain:.3} plain, {weighted:.3} weighted");
    assert!(weighted < 1.01 * plain);
}
