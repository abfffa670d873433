//! The many ways of saving one record all give its readings.
#![cfg(feature = "io")]

mod common;

use atomgrav::io::{
    Column, DateOrder, NoticeKind, RecordOptions, RecordReader, Row, Summary, Unit, parse_time,
};
use common::{START_S, assert_near, shared_file};

/// Seconds after [`START_S`], and µGal.
const READINGS: [(f64, f64); 3] = [
    (0.0, 978_800_012.25),
    (6.0, 978_800_013.5),
    (46_812.0, 978_800_009.75),
];
const CLEAN: &str = "unix_time_s,g_ugal\n\
                     1601510400,978800012.25\n\
                     1601510406,978800013.50\n\
                     1601557212,978800009.75\n";

#[track_caller]
fn read(file: impl AsRef<[u8]>, options: &RecordOptions) -> (Vec<Row>, Summary) {
    let shown = String::from_utf8_lossy(file.as_ref()).into_owned();
    let mut reader =
        RecordReader::new(file.as_ref(), options).unwrap_or_else(|e| panic!("{e}\n{shown}"));
    let rows = reader
        .by_ref()
        .map(|row| row.unwrap_or_else(|e| panic!("{e}\n{shown}")))
        .collect();
    (rows, reader.summary().clone())
}

#[track_caller]
fn assert_reads_with(file: impl AsRef<[u8]>, options: &RecordOptions) -> Summary {
    let (rows, summary) = read(file, options);
    assert_eq!(rows.len(), READINGS.len(), "{summary}");
    for (row, (seconds, microgal)) in rows.iter().zip(READINGS) {
        assert_near(row.reading().time().unix_seconds(), START_S + seconds, 1e-4);
        assert_near(row.reading().gravity().unwrap().microgal(), microgal, 1e-6);
    }
    summary
}

#[track_caller]
fn assert_reads(file: impl AsRef<[u8]>) -> Summary {
    assert_reads_with(file, &RecordOptions::new())
}

/// The record with its times written as `stamps`.
fn with_times(header: &str, stamps: [&str; 3], separator: &str) -> String {
    let rows = stamps
        .iter()
        .zip(READINGS)
        .map(|(stamp, (_, microgal))| format!("{stamp}{separator}{microgal}\n"));
    format!("{header}\n{}", rows.collect::<String>())
}

/// The record with its gravity column named `name` and written as `values`.
fn with_values(name: &str, values: [&str; 3]) -> String {
    let rows = values
        .iter()
        .zip(READINGS)
        .map(|(value, (seconds, _))| format!("{};{value}\n", START_S + seconds));
    format!("time;{name}\n{}", rows.collect::<String>())
}

fn kinds(summary: &Summary) -> Vec<NoticeKind> {
    summary
        .notices()
        .iter()
        .map(|notice| notice.kind())
        .collect()
}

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
fn forms_of_time() {
    let forms = [
        (
            "t,g_ugal",
            ["1601510400000", "1601510406000", "1601557212000"],
        ),
        (
            "MJD,g_ugal",
            ["59123", "59123.0000694444", "59123.5418055556"],
        ),
        (
            "t,g_ugal",
            ["59123", "59123.0000694444", "59123.5418055556"],
        ),
        (
            "t,g_ugal",
            [
                "2020-10-01T00:00:00Z",
                "2020-10-01T00:00:06Z",
                "20201001T130012Z",
            ],
        ),
        (
            "t,g_ugal",
            [
                "2020-10-01T08:00+08:00",
                "2020-09-30 17:00:06-0700",
                "2020-10-01 13:00:12 UTC",
            ],
        ),
        (
            "t,g_ugal",
            [
                "2020/10/1 0:00",
                "2020.10.01 00:00:06.000",
                "2020年10月1日 13:00:12",
            ],
        ),
        (
            "t,g_ugal",
            [
                "1 Oct 2020 12:00 AM",
                "01-OCT-2020 12:00:06 am",
                "October 1 2020 1:00:12 PM",
            ],
        ),
        (
            "t (UTC+8),g_ugal",
            [
                "2020-10-01 08:00:00",
                "2020-10-01 08:00:06",
                "2020-10-01 21:00:12",
            ],
        ),
        (
            "date,time,g_ugal",
            [
                "2020-10-01,00:00:00",
                "2020-10-01,00:00:06",
                "2020-10-01,13:00:12",
            ],
        ),
        (
            "time,date,g_ugal",
            [
                "00:00:00,20201001",
                "00:00:06,20201001",
                "13:00:12,20201001",
            ],
        ),
        (
            "date,time,zone,g_ugal",
            [
                "2020-10-01,01:00:00,+01:00",
                "2020-10-01,01:00:06,+01:00",
                "2020-10-01,14:00:12,+01:00",
            ],
        ),
        (
            "yyyy,mm,dd,hh,mm,ss,g_ugal",
            ["2020,10,1,0,0,0", "2020,10,1,0,0,6.0", "2020,10,1,13,0,12"],
        ),
        (
            "day,month,year,hour,min,sec,g_ugal",
            ["1,10,2020,0,0,0", "1,10,2020,0,0,6", "1,10,2020,13,0,12"],
        ),
    ];
    for (header, stamps) in forms {
        assert_reads(with_times(header, stamps, ","));
    }
    let stamps = [
        "2020-10-01 00:00:00",
        "2020-10-01 00:00:06",
        "2020-10-01 13:00:12",
    ];
    for header in [
        "date time g_ugal",
        "time g_ugal",
        "Date Time g (µGal)",
        "UTC time   Raw gravity [uGal]",
    ] {
        assert_reads(with_times(header, stamps, " "));
    }
}

#[test]
fn stamps_without_a_zone_are_utc_unless_an_offset_is_given() {
    let file = with_times(
        "t,g_ugal",
        [
            "2020-10-01 00:00",
            "2020-10-01 00:00:06",
            "2020-10-01 13:00:12",
        ],
        ",",
    );
    let summary = assert_reads(&file);
    assert!(summary.assumes_utc() && summary.to_string().contains("assumed to be UTC"));
    assert!(!assert_reads(CLEAN).assumes_utc());

    let file = with_times(
        "t,g_ugal",
        [
            "2020-09-30 20:30",
            "2020-09-30 20:30:06",
            "2020-10-01 09:30:12",
        ],
        ",",
    );
    let summary = assert_reads_with(
        file,
        &RecordOptions::new().with_utc_offset("-03:30".parse().unwrap()),
    );
    assert!(!summary.assumes_utc() && summary.to_string().contains("UTC-03:30"));
}

#[test]
fn the_order_of_day_and_month_is_given_or_shown() {
    let file = with_times(
        "t,g_ugal",
        [
            "01/10/2020 00:00",
            "01/10/2020 00:00:06",
            "01/10/2020 13:00:12",
        ],
        ",",
    );
    assert_reads_with(
        &file,
        &RecordOptions::new().with_date_order(DateOrder::DayFirst),
    );
    let (rows, _) = read(
        &file,
        &RecordOptions::new().with_date_order("mdy".parse().unwrap()),
    );
    assert_eq!(rows[0].reading().time().to_string(), "2020-01-10T00:00:00Z");
    let (rows, _) = read(file + "13/10/2020 00:00,1\n", &RecordOptions::new());
    assert_eq!(rows[0].reading().time().unix_seconds(), START_S);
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
fn seconds_take_decimal_commas_too() {
    for file in [
        "t (s);g_ugal\n0,000;1,5\n5,700;1,5\n",
        "y;m;d;h;m;s;g_ugal\n1970;1;1;0;0;0,000;1\n1970;1;1;0;0;5,700;1\n",
    ] {
        let (rows, _) = read(file, &RecordOptions::new());
        assert_eq!(rows[1].reading().time().unix_seconds(), 5.7);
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
        assert_near(rows[0].pressure_hpa().unwrap(), 1013.25, 1e-9);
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
                raw vertical gravity (nm/s^2),atmospheric pressure (hPa),delta_g_earth_tide (nm/s^2),\n\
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
            "/ CG-6\n/Date\tTime\tCorrGrav\tRawGrav\tCorrections[drift-tide]\n2020-10-01\t00:00:00\t3000.5\t2990.5\t{switches}\n"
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
fn an_offset_moves_a_time_to_utc() {
    let time = |text| parse_time(text).unwrap();
    assert_eq!(time("2020-10-01T12:00+08:00"), time("2020-10-01T04:00Z"));
    assert_eq!(
        time("2020-10-01T04:00:00.25").unix_seconds(),
        START_S + 14_400.25
    );
    assert_eq!(time("2016-12-31T23:59:60Z"), time("2017-01-01"));
    for text in [
        "",
        "04:00",
        "2021-02-29",
        "2020-10-01T25:00",
        "01/10/2020",
        "2020-10-01T04:00[Asia/Tokyo]",
    ] {
        assert!(parse_time(text).is_err(), "{text}");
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
    let numbers = common::number_rows(&shared_file("field/aqg_etna.csv"));
    assert_eq!(rows.len(), numbers.len());
    for (row, numbers) in rows.iter().zip(numbers) {
        assert_eq!(row.reading().time().unix_seconds(), numbers[0]);
        assert_near(
            row.reading().gravity().unwrap().nm_per_s2(),
            numbers[1],
            1e-5,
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
        assert_near(
            microgal(corrected) - microgal(tide),
            microgal(with_tide),
            1e-6,
        );
    }
}
