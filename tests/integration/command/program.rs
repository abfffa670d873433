//! What all of the program's subcommands share, and the examples that stand for them.

use std::fs;

use approx::assert_abs_diff_eq;
use atomgrav::io::parse_time;
use atomgrav::simulate::Simulation;

use crate::common::START_S;
use crate::common::examples::{
    ESTIMATE_HEADER, ZHAOTONG, as_csv, number, run, run_example, scratch_file,
};
use crate::common::simulated::{field_noise, readings, simulate, zhaotong_tide};

/// Three simulated hours with the tide, from 2020-10-01T00:00Z.
fn write_hours(name: &str) -> String {
    let hours = Simulation::new(field_noise(), 1890).with_missing(0.01);
    let text = as_csv(&readings(&simulate(hours.unwrap(), zhaotong_tide())));
    fs::write(scratch_file(name), &text).unwrap();
    text
}

#[test]
fn it_has_a_version_and_help_that_starts_with_an_example() {
    let version = format!("atomgrav {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(run("--version").stdout, version);
    assert_eq!(run("live --version").stdout, version);
    let help = run("--help").stdout;
    assert!(help.starts_with("Example:"), "{help}");
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names: Vec<&str> = names.filter(|name| *name != "help").collect();
    assert!(names.len() >= 5, "{help}");
    for name in names {
        let help = run(&format!("{name} --help")).stdout;
        let example = help.strip_prefix("Example:\n").expect(&help).lines().next();
        assert!(example.unwrap().contains(&format!("atomgrav {name} ")));
    }
    run("estimat").assert_refuses("estimat");
}

#[test]
fn the_examples_of_the_same_names_are_the_program() {
    write_hours("shim.csv");
    for line in [
        format!("estimate shim.csv {ZHAOTONG} --mean 3600"),
        format!("allan shim.csv {ZHAOTONG}"),
        format!("site shim.csv {ZHAOTONG}"),
        format!("tide {ZHAOTONG} --start 2020-10-01 --step 60 --count 3"),
        "live --no-tide --cycle -1".into(),
    ] {
        let [program, example] = [run, run_example].map(|run| run(&line));
        assert_eq!(
            (program.is_success, program.stdout, program.stderr),
            (example.is_success, example.stdout, example.stderr)
        );
    }
}

#[test]
fn part_of_a_record_gives_what_a_file_of_that_part_gives() {
    let text = write_hours("whole.csv");
    let is_kept = |line: &&str| match line.split(',').next().unwrap().parse::<f64>() {
        Ok(time_s) => [570.0..3600.0, 4200.0..5400.0, 5700.0..9690.0]
            .iter()
            .any(|kept| kept.contains(&(time_s - START_S))),
        Err(_) => true,
    };
    let part: String = text.split_inclusive('\n').filter(is_kept).collect();
    fs::write(scratch_file("cut.csv"), part).unwrap();
    let flags = "--from 2020-10-01T00:09:30 --to 1601520090 \
                 --exclude 2020-10-01T09:00+08:00 2020-10-01T01:10Z --exclude 1601515800 1601516100";
    for subcommand in ["estimate", "allan"] {
        let picked = run(&format!("{subcommand} whole.csv {ZHAOTONG} {flags}"));
        picked.assert_says("left out by their time");
        let cut = run(&format!("{subcommand} cut.csv {ZHAOTONG}"));
        assert!(
            cut.is_success && picked.stdout == cut.stdout,
            "{subcommand}"
        );
    }
    for (flags, cause) in [
        ("--from 2020-10-02 --to 2020-10-01", "must come before"),
        ("--exclude 2020-10-02 2020-10-01", "earlier time first"),
        ("--from noon", "noon"),
        ("--from 2021-01-01", "left out"),
    ] {
        run(&format!("estimate whole.csv --no-tide {flags}")).assert_refuses(cause);
    }
}

#[test]
fn more_columns_follow_from_the_usual_ones() {
    write_hours("columns.csv");
    let line = format!("estimate columns.csv {ZHAOTONG} --white 67 --walk 0.06");
    let (usual, more) = (run(&line), run(&format!("{line} --more-columns")));
    let header = format!(
        "{ESTIMATE_HEADER},time_utc,corrected_reading_ugal,corrected_estimate_ugal,white_ugal_per_sqrt_hz"
    );
    let is_same_time =
        |iso, unix| (parse_time(iso).unwrap().unix_seconds() - number(unix)).abs() < 1e-3;
    for (usual, row) in usual.table(ESTIMATE_HEADER).iter().zip(more.table(&header)) {
        assert!(usual[..] == row[..6] && is_same_time(row[6], row[0]));
        for (with_tide, without) in [(row[1], row[7]), (row[3], row[8])] {
            match with_tide {
                "" => assert_eq!(without, ""),
                _ => assert_abs_diff_eq!(
                    number(with_tide) - number(row[2]),
                    number(without),
                    epsilon = 2e-6
                ),
            }
        }
        assert_eq!(row[9], "67.000000");
    }
    let means = run(&format!("{line} --more-columns --mean 3600"));
    let header = "start_unix_s,end_unix_s,gravity_ugal,sigma_ugal,readings,start_utc,end_utc";
    assert_eq!(
        means.table(header)[1][5..],
        ["2020-10-01T01:00:00Z", "2020-10-01T02:00:00Z"]
    );
}

#[test]
fn a_plot_has_a_mark_for_each_mean() {
    write_hours("marks.csv");
    let marks = |flags: &str| {
        assert!(
            run(&format!(
                "estimate marks.csv {ZHAOTONG} --plot marks.svg {flags}"
            ))
            .is_success
        );
        let svg = fs::read_to_string(scratch_file("marks.svg")).unwrap();
        svg.matches("<circle").count()
    };
    assert_eq!(marks("--mean 1800"), marks("--smooth") + 6);
}
