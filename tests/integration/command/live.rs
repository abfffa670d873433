//! `live`: killed at many points, and fed what instruments write.

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::time::Duration;

use atomgrav::simulate::Simulation;
use atomgrav::tide::NoTide;
use atomgrav::{Checkpoint, Estimator};

use crate::common::examples::{ESTIMATE_HEADER, ZHAOTONG, as_csv, atomgrav, run, scratch_file};
use crate::common::simulated::{disturb, field_noise, readings, simulate, zhaotong_tide};
use crate::common::{data_file, ugal};

const CALIBRATED: &str = "--white 67 --walk 0.06";

fn start(flags: &str) -> Child {
    let line = format!("--cycle 5.7 {ZHAOTONG} {flags}");
    let pipe = Stdio::piped;
    atomgrav("live")
        .args(line.split(' '))
        .stdin(pipe())
        .stdout(pipe())
        .stderr(pipe())
        .spawn()
        .unwrap()
}

/// Standard output and standard error. The input fits in a pipe.
fn finish(flags: &str, input: &str) -> [String; 2] {
    let mut child = start(flags);
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

#[test]
fn killed_at_many_points_it_gives_the_rows_of_an_unbroken_run() {
    let simulation = Simulation::new(field_noise(), 400)
        .with_missing(0.02)
        .and_then(|s| s.with_step(300, ugal(400.0)));
    let clean = readings(&simulate(simulation.unwrap(), zhaotong_tide()));
    let input = as_csv(&disturb(&clean, |row| {
        if (150..190).contains(&row) {
            5000.0 * (row as f64).sin()
        } else {
            0.0
        }
    }));

    for method in [CALIBRATED, "--method qpn --gate", "--method adaptive"] {
        let [unbroken, _] = finish(method, &input);
        assert_eq!(unbroken.matches(",step").count(), 1);
        let _ = fs::remove_file(scratch_file("killed.checkpoint"));
        let flags = format!("{method} --checkpoint killed.checkpoint");
        let mut rows = BTreeSet::new();
        for kill in 0..60 {
            // It is fed from the start each time, but only some rows further than the last.
            let fed: String = input.split_inclusive('\n').take(7 * kill + 2).collect();
            let mut child = start(&flags);
            child
                .stdin
                .as_mut()
                .unwrap()
                .write_all(fed.as_bytes())
                .unwrap();
            let mut stdout = BufReader::new(child.stdout.take().unwrap());
            let mut text = String::new();
            stdout.read_line(&mut text).unwrap();
            assert_eq!(
                text.trim_end(),
                ESTIMATE_HEADER,
                "the checkpoint did not open after kill {kill}"
            );
            // Aimed anywhere among the writing, saving and renaming. Any outcome must pass.
            std::thread::sleep(Duration::from_micros(kill as u64 * 997 % 12_000));
            child.kill().unwrap();
            child.wait().unwrap();
            stdout.read_to_string(&mut text).unwrap();
            rows.extend(text.lines().map(str::to_owned));
        }
        let [rest, summary] = finish(&flags, &input);
        assert!(summary.contains("resumed"));
        rows.extend(rest.lines().map(str::to_owned));
        assert_eq!(rows, unbroken.lines().map(str::to_owned).collect());
    }
}

#[test]
fn each_estimate_comes_before_the_next_reading() {
    let mut child = start(&format!("{CALIBRATED} --unit ugal"));
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().skip(1);
    for time_s in ["1601510400", "1601510405.7", "1601510411.4"] {
        writeln!(child.stdin.as_mut().unwrap(), "{time_s},978800050").unwrap();
        assert!(
            lines
                .next()
                .unwrap()
                .unwrap()
                .starts_with(&format!("{time_s},978800050.000000,56."))
        );
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_bad_line_is_reported_and_skipped() {
    let good = "unix_time_s,g_ugal\n1601510400,5\n1601510406,6\n1601510412,7\n";
    let bad = good.replace(
        "1601510406,6\n",
        "laser unlocked\n1601510406,6\n1601510401,6\n1601510409,6x\n",
    );
    let ([expected, _], [rows, messages]) = (finish(CALIBRATED, good), finish(CALIBRATED, &bad));
    assert_eq!(rows, expected);
    for line in [3, 5, 6] {
        assert!(
            messages.contains(&format!("skipped: line {line}")),
            "{messages}"
        );
    }
}

#[test]
fn a_checkpoint_that_cannot_be_used_is_left_alone() {
    let path = scratch_file("other.checkpoint");
    let _ = fs::remove_file(&path);
    finish(
        &format!("{CALIBRATED} --checkpoint other.checkpoint"),
        "unix_time_s,g_ugal\n1601510400,5\n",
    );
    let saved = fs::read(&path).unwrap();
    let line = format!("live --cycle 5.7 --no-tide {CALIBRATED} --checkpoint other.checkpoint");
    run(&format!(
        "live --cycle 5.7 {ZHAOTONG} {CALIBRATED} --checkpoint other.checkpoint --pressure-column 3"
    ))
    .assert_refuses("another configuration");
    for (bytes, cause) in [
        (&saved[..], "another configuration"),
        (&saved[..99], "cut short"),
    ] {
        fs::write(&path, bytes).unwrap();
        run(&line).assert_refuses(cause);
        assert_eq!(fs::read(&path).unwrap(), bytes);
    }
}

#[test]
fn told_only_the_cycle_it_is_adaptive_and_loses_one_reading_to_a_stamp_in_the_future() {
    let input = fs::read_to_string(data_file("cases/future_stamp.csv")).unwrap();
    let [rows, summary] = finish("--unit ugal", &input);
    assert!(
        summary.contains("method: adaptive") && !summary.contains("skipped"),
        "{summary}"
    );
    assert!(summary.contains("299 ok, 1 outlier"), "{summary}");
    let sigmas: Vec<&str> = rows
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(4).unwrap())
        .collect();
    assert!(sigmas.len() == 300 && sigmas[0].is_empty() && !sigmas[105].is_empty());
}

#[test]
fn a_new_pole_is_resumed_on_request() {
    let _ = fs::remove_file(scratch_file("pole.checkpoint"));
    finish(
        "--checkpoint pole.checkpoint --pole 0.190 0.3",
        "unix_time_s,g_ugal\n1601510400,5\n",
    );
    let moved = "--checkpoint pole.checkpoint --pole 0.191 0.3";
    run(&format!("live --cycle 5.7 {ZHAOTONG} {moved}")).assert_refuses("--new-control");
    let [_, summary] = finish(
        &format!("{moved} --new-control"),
        "unix_time_s,g_ugal\n1601510406,6\n",
    );
    assert!(
        summary.contains("resumed") && summary.contains("2 ok"),
        "{summary}"
    );
}

#[test]
fn a_checkpoint_that_cannot_be_saved_for_a_while_is_a_warning() {
    let (path, in_the_way) = (
        scratch_file("busy.checkpoint"),
        scratch_file("busy.checkpoint.tmp"),
    );
    let _ = (fs::remove_file(&path), fs::remove_dir(&in_the_way));
    let mut child = start("--unit ugal --checkpoint busy.checkpoint");
    let mut rows = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut messages = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    rows.next().unwrap().unwrap();
    fs::create_dir(&in_the_way).unwrap();
    writeln!(child.stdin.as_mut().unwrap(), "1601510400,978800050").unwrap();
    assert!(messages.any(|line| line.starts_with("warning: the checkpoint was not saved")));
    fs::remove_dir(&in_the_way).unwrap();
    writeln!(child.stdin.as_mut().unwrap(), "1601510406,978800060").unwrap();
    assert!(messages.any(|line| line.contains("saved again")));
    assert!(child.wait().unwrap().success());
    assert!(
        finish(
            "--checkpoint busy.checkpoint",
            "unix_time_s,g_ugal\n1601510412,5\n"
        )[1]
        .contains("3 ok")
    );
}

#[test]
fn input_with_no_row_that_can_be_read_is_a_failure() {
    let mut child = start("--unit ugal");
    let input = "unix_time_s,g_ugal\n1601510400,5x\n1601510406,6x\n";
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(input.as_bytes()).unwrap();
    drop(stdin);
    let output = child.wait_with_output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{messages}");
    assert!(
        messages.contains("error: no row could be read"),
        "{messages}"
    );
}

#[test]
fn a_checkpoint_serves_one_process_at_a_time_and_a_kill_frees_it() {
    let flags = "--checkpoint locked.checkpoint";
    let _ = fs::remove_file(scratch_file("locked.checkpoint"));
    let mut first = start(flags);
    let mut rows = BufReader::new(first.stdout.take().unwrap()).lines();
    rows.next().unwrap().unwrap();
    run(&format!("live --cycle 5.7 {ZHAOTONG} {flags}")).assert_refuses("another process");
    first.kill().unwrap();
    first.wait().unwrap();
    let [_, summary] = finish(flags, "unix_time_s,g_ugal\n1601510400,5\n");
    assert!(summary.contains("1 ok"), "{summary}");
}

#[test]
fn the_end_of_a_backlog_is_saved_while_the_input_stays_open() {
    let path = scratch_file("backlog.checkpoint");
    let _ = fs::remove_file(&path);
    let backlog = readings(&simulate(Simulation::new(field_noise(), 300), NoTide));
    let mut child = start("--checkpoint backlog.checkpoint");
    let stdin = child.stdin.as_mut().unwrap();
    stdin.write_all(as_csv(&backlog).as_bytes()).unwrap();
    let saved_readings = || {
        let checkpoint = Checkpoint::load(&path).unwrap()?;
        let estimator = Estimator::from_checkpoint(&checkpoint, zhaotong_tide());
        Some(estimator.unwrap().counts().total())
    };
    let is_saved = (0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        saved_readings() == Some(300)
    });
    assert!(is_saved && child.wait().unwrap().success());
}

#[test]
#[cfg(target_os = "linux")]
fn a_reading_whose_row_nobody_took_is_not_in_the_checkpoint() {
    use std::net::Shutdown;
    use std::os::{fd::OwnedFd, unix::net::UnixStream};

    let flags = "--unit ugal --checkpoint unread.checkpoint";
    let _ = fs::remove_file(scratch_file("unread.checkpoint"));
    let (ours, theirs) = UnixStream::pair().unwrap();
    let line = format!("--cycle 5.7 {ZHAOTONG} {flags}");
    let mut child = atomgrav("live")
        .args(line.split(' '))
        .stdin(Stdio::piped())
        .stdout(OwnedFd::from(theirs))
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    BufReader::new(&ours).lines().next().unwrap().unwrap();
    // Closing would not do: another test's child may hold a copy for a moment.
    ours.shutdown(Shutdown::Read).unwrap();
    writeln!(child.stdin.as_mut().unwrap(), "1601510400,5").unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(finish(flags, "1601510400,5\n")[0].lines().count(), 2);
}

#[test]
fn a_checkpoint_of_the_last_release_with_a_stamp_is_resumed() {
    fs::copy(
        data_file("checkpoints/v2_live_stamp_start.bin"),
        scratch_file("stamp.checkpoint"),
    )
    .unwrap();
    let flags = "--checkpoint stamp.checkpoint --stamp";
    run(&format!("live --cycle 5.7 {ZHAOTONG} {flags} end")).assert_refuses("another");
    for (time_s, counts) in [(1_601_510_412, "3 ok"), (1_601_510_418, "4 ok")] {
        let [_, summary] = finish(
            &format!("{flags} start"),
            &format!("unix_time_s,g_ugal\n{time_s},7\n"),
        );
        assert!(summary.contains(counts), "{summary}");
    }
}
