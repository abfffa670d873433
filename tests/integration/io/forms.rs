//! The many ways of saving one record all give its readings.

use approx::assert_abs_diff_eq;
use atomgrav::io::{Column, NoticeKind, RecordOptions, RecordReader, Row, Unit};

use crate::common::records::{
    CLEAN, READINGS, assert_reads, assert_reads_with, kinds, read, with_times, with_values,
};
use crate::common::{START_S, shared_file};

#[test]
fn separators_line_ends_and_quotes() {
    for separator in [",", ";", "\t", " ", "   ", ", ", " \t "] {
        for line_end in ["\n", "\r\n", "\r", "\n\n"] {
            let file = CLEAN.replace(',', separator).replace('\n', line_end);
            assert_eq!(kinds(&assert_reads(&file)), []);
            assert_eq!(kinds(&assert_reads(file.trim_end())), []);
        }
    }
    assert_reads(CLEAN.replace('\n', ",\n") + ",,\n");
    assert_reads(CLEAN.replace(',', ";").replace('.', ","));
    assert_reads(CLEAN.replace(',', " ").replace('.', ","));
    let (rows, _) = read("t g_ugal\n1601510400,25 100,5\n", &RecordOptions::new());
    assert_eq!(rows[0].reading().gravity().unwrap().microgal(), 100.5);
    assert_reads(CLEAN.to_uppercase());
    for separator in ["\",\"", "\", \"", "\" \""] {
        assert_reads(
            CLEAN
                .lines()
                .map(|line| format!("\"{}\"\n", line.replace(',', separator)))
                .collect::<String>(),
        );
    }
    assert_reads(
        CLEAN
            .replace("g_ugal", "g_ugal,note")
            .replace("25\n", "25,\"door, then\nlift\"\n"),
    );
}

#[test]
fn encodings() {
    let file = CLEAN.replace("g_ugal", "g (µGal)");
    assert_reads(format!("\u{feff}{file}"));
    for bom in ["", "\u{feff}"] {
        let units = || bom.encode_utf16().chain(file.encode_utf16());
        assert_reads(units().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        let summary = assert_reads(units().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
        assert!(summary.to_string().contains("UTF-16"));
    }
    let rows = &CLEAN.as_bytes()[CLEAN.find('\n').unwrap()..];
    let western = assert_reads([b"Z\xfcrich\ntime,g (\xb5Gal)", rows].concat());
    assert!(western.to_string().contains("Windows-1252"));
    // 时间,重力(μGal)
    let chinese = assert_reads([b"\xca\xb1\xbc\xe4,\xd6\xd8\xc1\xa6(\xa6\xccGal)", rows].concat());
    assert!(chinese.to_string().contains("GBK") && chinese.to_string().contains("重力"));
}

#[test]
fn titles_comments_units_and_totals() {
    assert_reads(format!(
        "# a\n% b\n/ c\nsep=,\n{}",
        CLEAN.replace("25\n", "25\n# refilled\n")
    ));
    assert_reads(format!("# {CLEAN}"));
    assert_reads(format!("# {}", CLEAN.replacen(',', " ", 1)));
    assert_reads(CLEAN.replace("g_ugal\n", "g_ugal\n# gravity, raw\n"));
    for file in [
        format!("Gravity record, local time series\n\n{CLEAN}"),
        format!("Latitude,37.7\n{CLEAN}"),
        CLEAN.replace("unix_time_s,g_ugal", "time,g\ns,µGal"),
        CLEAN.replace("25\n", "25\nunix_time_s,g_ugal\n"),
        format!("{CLEAN}Total,2936400035.5\n"),
        format!("{CLEAN}Total,2936400035.5"),
    ] {
        assert_eq!(kinds(&assert_reads(file)), [NoticeKind::SkippedLine]);
    }
}

#[test]
fn units_and_forms_of_number() {
    let microgal = ["978800012.25", "978800013.5", "978800009.75"];
    for name in [
        "g (µGal)",
        "g [μGal]",
        "G_UGAL",
        "gravity/microgal",
        "g（µGal）",
        "value_ugal",
    ] {
        assert_reads(with_values(name, microgal));
    }
    for name in [
        "g_nm_s2",
        "g (nm/s^2)",
        "g [nm/s²]",
        "g (nm s-2)",
        "g_nms2",
        "g (nm/s**2)",
    ] {
        assert_reads(with_values(
            name,
            ["9788000122.5", "9788000135", "9788000097.5"],
        ));
    }
    assert_reads(with_values(
        "g [mGal]",
        ["978800.01225", "978800.0135", "978800.00975"],
    ));
    assert_reads(with_values(
        "g (m/s²)",
        ["9.7880001225", "9.788000135", "9.7880000975"],
    ));
    for values in [
        ["978,800,012.25", "978,800,013.5", "978,800,009.75"],
        ["978.800.012,25", "978.800.013,5", "978.800.009,75"],
        [
            "978\u{a0}800\u{a0}012,25",
            "978 800 013,5",
            "978'800'009.75",
        ],
        [
            "9.7880001225E+08",
            "0.9788000135D9",
            "+９７８８００００９.75",
        ],
    ] {
        assert_reads(with_values("g_ugal", values));
    }
}

#[test]
fn no_header() {
    let options = RecordOptions::new().with_unit(Unit::Microgal);
    assert_reads_with(CLEAN.split_once('\n').unwrap().1, &options);
    let file = with_times(
        "",
        [
            "7 2020 10 1 0 0 0 21.5",
            "8 2020 10 1 0 0 6 21.5",
            "9 2020 10 1 13 0 12 21.5",
        ],
        " ",
    );
    let options = options
        .with_time_column("2".parse().unwrap())
        .with_gravity_column("9".parse().unwrap());
    assert_reads_with(file, &options);
}

#[test]
fn missing_readings_are_counted_and_never_zero() {
    let (rows, summary) = read(
        with_values("g_ugal", ["", "NaN", "--"]) + "1601557218;0\n",
        &RecordOptions::new(),
    );
    let values: Vec<_> = rows
        .iter()
        .map(|row| row.reading().gravity().map(|g| g.microgal()))
        .collect();
    assert_eq!(values, [None, None, None, Some(0.0)]);
    assert_eq!((summary.rows(), summary.missing_readings()), (4, 3));
}

#[test]
fn pressure_is_converted_to_hectopascals() {
    let options = RecordOptions::new().with_pressure_column(Column::numbered(3).unwrap());
    for (name, value) in [
        ("p (hPa)", 1013.25),
        ("p_kpa", 101.325),
        ("P [Pa]", 101_325.0),
        ("p mm Hg", 760.0),
        ("p", 1013.25),
    ] {
        let (rows, summary) = read(
            format!("t,g_ugal,{name}\n1601510400,1,{value}\n1601510406,1,\n"),
            &options,
        );
        assert_abs_diff_eq!(rows[0].pressure_hpa().unwrap(), 1013.25, epsilon = 1e-9);
        assert_eq!(rows[1].pressure_hpa(), None);
        assert_eq!(
            kinds(&summary).contains(&NoticeKind::AssumedPressureUnit),
            name == "p"
        );
    }
}

#[test]
fn an_aqg_file_gives_its_raw_gravity() {
    let file = "timestamp (s),date (utc),time (utc),corrected vertical gravity (nm/s^2),\
                raw vertical gravity (nm/s^2),atmospheric pressure (hPa),\
                delta_g_earth_tide (nm/s^2),\n\
                1601510400.0,2020/10/01,00:00:00,1,9788000122.5,990.5,500,\n\
                1601510406.0,2020/10/01,00:00:06,1,9788000135.0,990.5,500,\n\
                1601557212.0,2020/10/01,13:00:12,1,9788000097.5,990.5,500,\n";
    let summary = assert_reads_with(
        file,
        &RecordOptions::new().with_pressure_column(Column::named("Atmospheric pressure")),
    );
    assert_eq!(
        (summary.time_column(), summary.gravity_column()),
        (Some(1), Some(5))
    );
}

#[test]
fn a_cg6_file_is_in_milligal_and_says_whether_the_tide_is_removed() {
    for (switches, expected) in [("01", vec![NoticeKind::Corrected]), ("10", vec![])] {
        let file = format!(
            "/ CG-6\n/Date\tTime\tCorrGrav\tRawGrav\tCorrections[drift-tide]\n\
             2020-10-01\t00:00:00\t3000.5\t2990.5\t{switches}\n"
        );
        let (rows, summary) = read(file, &RecordOptions::new());
        assert_eq!(rows[0].reading().gravity().unwrap().milligal(), 3000.5);
        assert_eq!(kinds(&summary), expected);
    }
}

#[test]
fn doubts_become_notices() {
    let microgal = RecordOptions::new().with_unit(Unit::Microgal);
    for (file, kind) in [
        ("1601510400 9788000122\n", NoticeKind::DoubtfulUnit),
        (
            "# values in mGal\n1601510400 2066.5\n",
            NoticeKind::DoubtfulUnit,
        ),
        ("t;g\n1601510400;12,345\n", NoticeKind::AssumedDecimalMark),
        ("t,g_corrected\n1601510400,12\n", NoticeKind::Corrected),
        ("time_s,g\n0,12\n5.7,13\n", NoticeKind::NoDates),
    ] {
        let (_, summary) = read(file, &microgal);
        assert_eq!(kinds(&summary), [kind], "{file}");
        assert_eq!(summary.lacks_dates(), kind == NoticeKind::NoDates);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn field_records() {
    let field = |name: &str| std::fs::read(shared_file("field").join(name)).unwrap();
    let etna = field("aqg_etna.csv");
    assert!(RecordReader::new(&etna[..], &RecordOptions::new()).is_err());
    let (rows, _) = read(
        &etna,
        &RecordOptions::new().with_gravity_column("2".parse().unwrap()),
    );
    let numbers = crate::common::number_rows(&shared_file("field/aqg_etna.csv"));
    assert_eq!(rows.len(), numbers.len());
    for (row, numbers) in rows.iter().zip(numbers) {
        assert_eq!(row.reading().time().unix_seconds(), numbers[0]);
        assert_abs_diff_eq!(
            row.reading().gravity().unwrap().nm_per_s2(),
            numbers[1],
            epsilon = 1e-5
        );
    }

    // The meter's own file differs from the converted one by the tide that the meter removed.
    let (with_tide, _) = read(field("cg6_colorado.csv"), &RecordOptions::new());
    let (corrected, summary) = read(field("cg6_colorado_head.dat"), &RecordOptions::new());
    let (tide, _) = read(
        field("cg6_colorado_head.dat"),
        &RecordOptions::new().with_gravity_column("12".parse().unwrap()),
    );
    assert_eq!(
        (corrected.len(), kinds(&summary)),
        (300, vec![NoticeKind::Corrected])
    );
    let microgal = |row: &Row| row.reading().gravity().unwrap().microgal();
    for ((with_tide, corrected), tide) in with_tide.iter().zip(&corrected).zip(&tide) {
        assert_eq!(with_tide.reading().time(), corrected.reading().time());
        assert_abs_diff_eq!(
            microgal(corrected) - microgal(tide),
            microgal(with_tide),
            epsilon = 1e-6
        );
    }
}

#[test]
fn a_table_of_shots_needs_no_gravity_and_may_lack_a_column() {
    let options = RecordOptions::new()
        .without_gravity()
        .with_optional_column(Column::named("phase_rad"))
        .with_extra_column(Column::named("probability"));
    for options in [options.clone(), options.live()] {
        for (name, phase) in [("phase_rad", Some(1.5)), ("k_sign", None)] {
            let file = format!("unix_time_s,{name},probability\n1601510400,1.5,0.25\n");
            let (rows, summary) = read(&file, &options);
            assert_eq!([rows[0].extra(0), rows[0].extra(1)], [phase, Some(0.25)]);
            assert_eq!(
                (summary.has_extra(0), summary.unit()),
                (phase.is_some(), None)
            );
            assert_eq!(rows[0].reading().gravity(), None);
        }
    }
}

#[test]
fn the_readings_that_fringe_writes_need_no_setting() {
    let rows = READINGS.map(|(s, microgal)| format!("{},{microgal},12.5,0.5,0.3\n", START_S + s));
    let summary =
        assert_reads("unix_time_s,g_ugal,sigma_ugal,offset,contrast\n".to_owned() + &rows.concat());
    assert_eq!(summary.notices(), []);
}
