//! The example `site`, and the tide check's line in `estimate`, as a script would run them.

use std::fs;

use approx::assert_abs_diff_eq;
use atomgrav::io;
use atomgrav::tide::ControlInput;

use crate::common::examples::{Run, ZHAOTONG, as_csv, run, scratch_file};
use crate::common::simulated::{disturb, normal, readings, simulate, zhaotong_tide};
use crate::common::site::*;
use crate::common::{data_file, shared_file};

const HEADER: &str = "name,value,sigma";

/// The value and σ in the row `name`.
#[track_caller]
fn row(run: &Run, name: &str) -> [f64; 2] {
    let table = run.table(HEADER);
    let row = table.iter().find(|row| row[0] == name).expect(name);
    [row[1], row[2]].map(|cell| cell.parse().unwrap())
}

#[track_caller]
fn assert_finds(run: &Run, name: &str, truth: f64, largest_sigma: f64) {
    let [value, sigma] = row(run, name);
    assert!(sigma < largest_sigma, "{name}: {value} ± {sigma}");
    assert_abs_diff_eq!(value, truth, epsilon = 4.0 * sigma);
}

/// Sixteen days at the coastal site, with −0.36 µGal/hPa, 1.5 µGal/°C and 4 µGal a day. Every
/// hundredth temperature is missing.
fn weather_rows() -> Vec<String> {
    let record = readings(&coastal_record(simulation(10.0, 0.002, 60.0, 16.0, 1)));
    let (mut draw, mut hpa, mut celsius) = (normal(1), 800.0, 20.0);
    let line = |(row, reading): (usize, &atomgrav::Reading)| {
        (hpa, celsius) = (hpa + 0.2 * draw(), celsius + 0.02 * draw());
        let effects = -0.36 * (hpa - 800.0) + 1.5 * celsius + 4.0 * row as f64 / 1440.0;
        let gravity = reading.gravity().unwrap().microgal() + effects;
        let room = if row % 100 == 50 {
            String::new()
        } else {
            format!("{celsius:.4}")
        };
        let (time_s, fahrenheit) = (reading.time().unix_seconds(), 32.0 + 1.8 * celsius);
        format!("{time_s},{gravity:.3},{hpa:.3},{room},{fahrenheit:.5}\n")
    };
    record.iter().enumerate().map(line).collect()
}

fn write_weather(name: &str, rows: &[String]) {
    let header = "unix_time_s,g_ugal,pressure_hpa,room,room_f\n";
    fs::write(scratch_file(name), header.to_owned() + &rows.concat()).unwrap();
}

#[test]
fn two_files_give_the_sites_parameters_a_table_and_a_figure() {
    let rows = weather_rows();
    write_weather("site_a.csv", &rows[..9000]);
    write_weather("site_b.csv", &rows[9000..]);
    let line = format!(
        "site site_b.csv site_a.csv {ZHAOTONG} --pressure-column pressure_hpa --regressor room"
    );
    let fitted = run(&format!(
        "{line} --save-groups site_groups.txt --plot site.svg"
    ));
    assert_finds(&fitted, "M2_factor", 1.16172 * 1.05, 0.002);
    assert_finds(&fitted, "M2_lead_deg", 2.5, 0.1);
    assert_finds(&fitted, "admittance_ugal_per_hpa", -0.36, 0.014);
    assert_finds(&fitted, "room_ugal_per_unit", 1.5, 0.1);
    assert_finds(&fitted, "drift_ugal_per_day", 4.0, 0.5);
    fitted.assert_says("230 readings lack a regressor's value");
    fitted.assert_says("tide check: the record holds this tide (scale 1.0");
    for cells in fitted.table(HEADER) {
        let decimals = |cell: &str| cell.split_once('.').map_or(0, |(_, rest)| rest.len());
        assert_eq!(decimals(cells[1]), decimals(cells[2]));
        assert_eq!(cells[2].replace('.', "").trim_start_matches('0').len(), 2);
    }

    let saved = fs::File::open(scratch_file("site_groups.txt")).unwrap();
    let saved = io::read_wave_groups(saved).unwrap();
    let saved = zhaotong_tide().with_wave_groups(&saved).unwrap();
    assert!(rms_apart(saved, coastal_tide(), 16.0) < 0.2);
    let figure = fs::read_to_string(scratch_file("site.svg")).unwrap();
    for words in ["M2", "Phase lead", "before:", "after:"] {
        assert!(figure.contains(words), "{words}");
    }

    let given = run(&format!("{line} --admittance -0.36"));
    assert!(!given.stdout.contains("admittance"));
    assert_finds(&given, "room_ugal_per_unit", 1.5, 0.1);
}

#[test]
fn the_users_bands_are_fitted_even_if_their_edges_overlap() {
    let record = readings(&simulate(
        simulation(3.0, 0.001, 600.0, 5.0, 1),
        zhaotong_tide(),
    ));
    fs::write(scratch_file("site_inland.csv"), as_csv(&record)).unwrap();
    let table = "1.4700 2.4520 1.18 1.5 SD\n2.4519 3.3815 1.07 0.0 TD\n";
    fs::write(scratch_file("site_touching.txt"), table).unwrap();
    let fitted = run(&format!(
        "site site_inland.csv {ZHAOTONG} --wave-groups site_touching.txt"
    ));
    let names: Vec<&str> = fitted.table(HEADER).iter().map(|row| row[0]).collect();
    assert_eq!(
        names,
        [
            "M2_factor",
            "M2_lead_deg",
            "M3_factor",
            "M3_lead_deg",
            "drift_ugal_per_day"
        ]
    );
    assert_finds(&fitted, "M2_factor", 1.16172, 0.002);
}

#[test]
fn bad_input_gets_one_line_and_no_number() {
    let rows = weather_rows();
    write_weather("site_bad.csv", &rows[..5000]);
    write_weather("site_short.csv", &rows[..600]);
    let site = |flags: &str| run(&format!("site site_bad.csv {ZHAOTONG} {flags}"));
    run(&format!("site site_short.csv {ZHAOTONG}")).assert_refuses("too short for any wave group");
    run("site site_bad.csv").assert_refuses("give the station");
    site("--regressor room --regressor room_f").assert_refuses("apart: room, room_f;");
    site("--regressor room --regressor room").assert_refuses("room");
    site("--regressor tilt").assert_refuses("(--regressor)");
    site("--blq any.blq").assert_refuses("leave out --blq");
    site("--save-groups ./site_bad.csv").assert_refuses("would write over the record");
}

#[track_caller]
fn assert_not_saved(line: &str, name: &str, warning: &str) {
    for flag in ["--save-groups", "--save-site"] {
        let refused = run(&format!("{line} {flag} {name}"));
        refused.assert_says(warning);
        refused.assert_says("error: no groups are saved");
        assert!(!refused.is_success && !scratch_file(name).exists());
    }
}

#[test]
fn a_tide_that_is_there_twice_is_named_and_its_groups_are_not_saved() {
    let record = readings(&simulate(
        simulation(67.0, 0.06, 600.0, 3.0, 1),
        zhaotong_tide(),
    ));
    let mut tide = zhaotong_tide();
    let twice = disturb(&record, |row| {
        tide.at(record[row].time()).unwrap().microgal()
    });
    fs::write(scratch_file("site_twice.csv"), as_csv(&twice)).unwrap();
    for example in ["estimate", "site"] {
        let warned = run(&format!("{example} site_twice.csv {ZHAOTONG}"));
        warned.assert_says("warning: the record holds the tide at the wrong size (scale ");
    }
    let line = format!("site site_twice.csv {ZHAOTONG}");
    assert_not_saved(&line, "site_twice.txt", "at the wrong size");
}

#[test]
fn hourly_means_give_the_body_tide_once_their_stamps_are_stated() {
    let file = data_file("cases/hourly_means.csv");
    let site = |flags: &str| run(format!("site {} {ZHAOTONG} {flags}", file.display()).trim_end());
    site("").assert_says("--stamp");
    let fitted = site("--stamp start");
    assert_abs_diff_eq!(row(&fitted, "M2_factor")[0], 1.1617, epsilon = 1e-4);
    assert_abs_diff_eq!(row(&fitted, "M2_lead_deg")[0], 0.0, epsilon = 0.005);
    assert!(!fitted.stderr.contains("warning"), "{}", fitted.stderr);
}

#[test]
fn a_change_to_summer_time_is_named_and_nothing_is_saved() {
    let file = data_file("cases/summer_time.csv");
    let line = format!("site {} {ZHAOTONG} --utc-offset +08:00", file.display());
    assert_not_saved(
        &line,
        "site_summer.txt",
        "+1 h at 2020-10-10T18:20:00Z, as at a change to summer time",
    );
}

#[test]
#[ignore = "needs ../shared"]
fn wettzell_is_read_and_fitted_as_it_stands() {
    let file = shared_file("field/sg_wettzell.tsf");
    let fitted = run(&format!(
        "site {} --lat 49.1449 --lon 12.8769 --height 610 --column Gravity_SG030 --pressure-column Pressure_SG030",
        file.display()
    ));
    assert_abs_diff_eq!(row(&fitted, "M2_factor")[0], 1.1845, epsilon = 0.002);
    assert_abs_diff_eq!(row(&fitted, "M2_lead_deg")[0], 1.45, epsilon = 0.1);
    assert_abs_diff_eq!(
        row(&fitted, "admittance_ugal_per_hpa")[0],
        -0.307,
        epsilon = 0.02
    );
}

#[test]
fn a_mass_that_moves_after_its_column_says_so_is_named() {
    let line = format!(
        "site {} {ZHAOTONG} --regressor mass",
        data_file("cases/test_mass.csv").display()
    );
    let late = run(&line);
    late.assert_says("warning: column mass: gravity steps near the changes");
    late.assert_says("(15 steps, the first near 2020-10-01T03:10");
    assert_finds(&late, "mass_ugal_per_unit", -74.0, 1.0);
}

#[test]
fn a_regressor_is_fitted_on_a_few_hours_with_or_without_the_tide() {
    let record = readings(&simulate(
        simulation(50.0, 0.005, 10.0, 0.125, 1),
        zhaotong_tide(),
    ));
    let line = |(row, reading): (usize, &atomgrav::Reading)| {
        let (time, mass) = (reading.time(), (row / 180 % 2) as f64);
        let raw = reading.gravity().unwrap().microgal() - 74.0 * mass;
        let corrected = raw - zhaotong_tide().at(time).unwrap().microgal();
        format!("{},{raw},{corrected},{mass}\n", time.unix_seconds())
    };
    let rows: String = record.iter().enumerate().map(line).collect();
    fs::write(
        scratch_file("site_hours.csv"),
        format!("unix_time_s,a_ugal,b_ugal,mass\n{rows}"),
    )
    .unwrap();
    let site = |flags: &str| run(&format!("site site_hours.csv --regressor mass {flags}"));
    for flags in [
        &format!("--column a_ugal {ZHAOTONG}"),
        "--column b_ugal --no-tide --plot site_hours.svg",
    ] {
        let fitted = site(flags);
        assert_finds(&fitted, "mass_ugal_per_unit", -74.0, 2.0);
        assert_eq!(fitted.table(HEADER).len(), 2);
        assert!(!fitted.stderr.contains("warning"), "{}", fitted.stderr);
    }
    site("--column b_ugal --no-tide --save-site x.txt").assert_refuses("--no-tide");
    site(&format!("--column a_ugal {ZHAOTONG} --save-site x.txt"))
        .assert_refuses("nothing is saved");
}
