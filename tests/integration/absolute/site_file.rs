//! The site file: its stored format, and what it carries from `site` to the other commands.

use std::fs;

use approx::assert_abs_diff_eq;
use atomgrav::io::{RecordOptions, RecordReader, SiteFile};
use atomgrav::tide::{Station, WaveGroup};

use super::support::{gravity, row, warnings};
use crate::common::examples::{ZHAOTONG, run, scratch_file};
use crate::common::simulated::{normal, readings};
use crate::common::site::{coastal_record, simulation};
use crate::common::{data_file, ugal};

fn stored() -> String {
    fs::read_to_string(data_file("sites/format_1.txt")).unwrap()
}

#[test]
fn format_1_opens_whole() {
    let site = SiteFile::read(stored().as_bytes()).unwrap();
    assert_eq!(site.station(), Station::new(27.33, 103.72, 1950.0).unwrap());
    let m2 = WaveGroup::new(1.7193, 2.1829, 1.2, 2.5).unwrap();
    assert_eq!(site.wave_groups()[1..], [m2]);
    assert_eq!(site.admittance(), Some(ugal(-0.36)));
    assert_eq!(SiteFile::read(site.to_string().as_bytes()).unwrap(), site);

    let file = "unix_time_s,g_ugal,room temperature,air pressure (hPa)\n1601510400,5,24,809.9\n";
    let mut reader =
        RecordReader::new(file.as_bytes(), &site.options(RecordOptions::new())).unwrap();
    let effect = reader.next().unwrap().unwrap().reading().known_effect();
    assert_abs_diff_eq!(effect.microgal(), 1.5 * 4.0 - 0.36 * 10.0, epsilon = 0.01);
}

#[test]
fn a_damaged_or_later_file_is_refused() {
    let whole = stored();
    for (end, _) in whole.trim_end().char_indices() {
        assert!(SiteFile::read(&whole.as_bytes()[..end]).is_err(), "{end}");
    }
    for (from, to, words) in [
        ("format 1", "format 2", "format version 2"),
        ("atomgrav site", "site", "no site file"),
        ("1.200000", "1,2", "line 6: a number was expected"),
        ("-0.36", "0.36", "but is 0.36"),
        ("regressor 1.5", "regressor inf", "finite"),
        ("pressure -0.36", "station 0 0", "line 8"),
        ("end\n", "end\ngroup 3 4 1 0\n", "past the end"),
    ] {
        let error = SiteFile::read(whole.replace(from, to).as_bytes()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn all_that_site_learns_carries_over() {
    let record = readings(&coastal_record(simulation(3.0, 0.0, 300.0, 18.0, 1)));
    let (mut draw, mut hpa, mut celsius) = (normal(1), 800.0, 20.0);
    let line = |reading: &atomgrav::Reading| {
        (hpa, celsius) = (hpa + 0.3 * draw(), celsius + 0.1 * draw());
        let read = reading.gravity().unwrap().microgal() - 0.4 * (hpa - 799.9) + 1.5 * celsius;
        format!(
            "{},{read:.3},{hpa:.3},{celsius:.4}\n",
            reading.time().unix_seconds()
        )
    };
    let rows: Vec<String> = record.iter().map(line).collect();
    let header = "unix_time_s,g_ugal,pressure_hpa,room\n".to_owned();
    fs::write(
        scratch_file("saved_fit.csv"),
        header.clone() + &rows[..4600].concat(),
    )
    .unwrap();
    fs::write(
        scratch_file("saved_later.csv"),
        header + &rows[4600..].concat(),
    )
    .unwrap();
    let fit =
        format!("site saved_fit.csv {ZHAOTONG} --pressure-column pressure_hpa --regressor room");
    run(&format!("{fit} --save-site saved_fit.csv")).assert_refuses("would write over");
    assert!(run(&format!("{fit} --save-site saved_site.txt")).is_success);

    let wander =
        |flags: &str| row(&run(&format!("absolute saved_later.csv {flags}")), "wander").unwrap()[1];
    assert!(wander(&format!("{ZHAOTONG} --pressure-column pressure_hpa")) > 1.0);
    assert!(wander("--site-file saved_site.txt") < 0.1);
    let later = run("absolute saved_later.csv --site-file saved_site.txt");
    assert!(row(&later, "room").is_some() && row(&later, "pressure").is_some());
    let estimated = run(&format!(
        "estimate saved_later.csv --site-file saved_site.txt {ZHAOTONG} --mean all"
    ));
    assert_eq!(warnings(&estimated), [""; 0]);
    assert!(
        estimated
            .stdout
            .contains(&format!("{:.6}", gravity(&later))[..12])
    );

    for command in ["absolute", "estimate"] {
        for place in [
            "27.43 --lon 103.72 --height 1950",
            "27.33 --lon 103.72 --height 1850",
        ] {
            run(&format!(
                "{command} saved_later.csv --site-file saved_site.txt --lat {place}"
            ))
            .assert_refuses("the site file is for 27.33° N, 103.72° E, 1950 m");
        }
    }
    fs::write(
        scratch_file("saved_bare.csv"),
        "unix_time_s,g_ugal,pressure_hpa\n1601510400,1,800\n",
    )
    .unwrap();
    run("estimate saved_bare.csv --site-file saved_site.txt").assert_refuses("\"room\"");
}
