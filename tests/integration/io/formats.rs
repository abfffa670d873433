//! Instruments' own files: what their headers declare is used.

use approx::assert_abs_diff_eq;
use atomgrav::io::{Column, NoticeKind, ReadErrorKind, RecordOptions, Row, Setting, Unit};

use crate::common::START_S;
use crate::common::records::{
    AQG, CG5, CG6, CG6_TABLET, TSOFT, assert_gravity, kinds, read, refusal,
};

fn plain() -> RecordOptions {
    RecordOptions::new()
}

fn seconds(rows: &[Row]) -> Vec<f64> {
    rows.iter()
        .map(|row| row.reading().time().unix_seconds() - START_S)
        .collect()
}

/// A further row for [`CG5`], some minutes past eight by the meter's clock.
fn cg5_row(start: &str, minute: u32) -> String {
    format!(
        "{start} 4000.000 0.020 0.0 0.0 1.25 -0.050 60 0 08:{minute:02}:00 44074.0 0.0 2020/10/01\n"
    )
}

#[test]
fn each_format_is_read_with_no_setting_however_it_was_saved() {
    for (file, microgal, last_s) in [
        (AQG, 978_799_895.7, 20.0),
        (CG5, 4e6, 240.0),
        (CG6, 4e6, 240.0),
        (CG6_TABLET, 4e6, 0.5),
        (TSOFT, 300.0, 1200.0),
    ] {
        let (rows, _) = read(file, &plain());
        assert_abs_diff_eq!(
            rows[0].reading().gravity().unwrap().microgal(),
            microgal,
            epsilon = 1e-6
        );
        assert_eq!((seconds(&rows)[0], seconds(&rows)[2]), (0.0, last_s));

        let utf16 = format!("\u{feff}{file}");
        let saved = [
            file.replace('\n', "\r\n").into_bytes(),
            file.replace('\n', "\r").into_bytes(),
            file.trim_end().into(),
            utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            utf16.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            utf16.into_bytes(),
        ];
        for bytes in saved {
            assert_eq!(read(bytes, &plain()).0, rows);
        }
        assert_eq!(read(file, &plain().live()).0, rows);
    }
}

#[test]
fn a_cg6_table_survives_a_spreadsheet() {
    let switched_off = CG6.replace("11011", "01011");
    let saved = switched_off
        .replace("01011", "1011")
        .replace('\t', ";")
        .replace('.', ",");
    let options = plain().with_file_effects();
    assert_eq!(read(saved, &options).0, read(switched_off, &options).0);
    let without_banner = &CG6[CG6.find("Station").unwrap()..];
    assert_gravity(&read(without_banner, &plain()).0, [4e6; 3]);
}

#[test]
fn tsofts_marker_is_missing_in_any_column_and_spelling() {
    let options = plain()
        .with_pressure_column(Column::named("atmospheric pressure"))
        .with_extra_column(Column::named("Gravimeter:Model"));
    let other_marker = TSOFT
        .replace("9999.999", "-1")
        .replace("9.9999990000e+003", "-1.000");
    let single_precision = TSOFT.replace("9.9999990000e+003", "9999.9990234");
    let on_next_line = TSOFT.replace("[UNDETVAL] ", "[UNDETVAL]\n");
    for file in [TSOFT, &other_marker, &single_precision, &on_next_line] {
        let (rows, summary) = read(file, &options);
        assert_eq!(
            (rows[1].reading().gravity(), rows[1].pressure_hpa()),
            (None, None)
        );
        assert_eq!((rows[1].extra(0), rows[2].extra(0)), (Some(11.0), None));
        assert_eq!(
            (rows[2].pressure_hpa(), summary.missing_readings()),
            (Some(801.7), 1)
        );
    }
}

#[test]
fn tsofts_channels_go_by_name() {
    let (_, summary) = read(TSOFT, &plain());
    assert_eq!(
        kinds(&summary),
        [NoticeKind::UnusedChannels, NoticeKind::UnusedPressure]
    );
    assert!(summary.to_string().contains("Lab:Gravimeter:Model"));

    let two = TSOFT.replace("Gravimeter:Model", "Other:Gravity");
    let error = refusal(
        &two,
        &plain(),
        "\"Lab:Gravimeter:Gravity\"), column 9 (\"Lab:Other:Gravity\"",
    );
    assert_eq!(error.setting(), Some(Setting::GravityColumn));
    for name in ["Lab:Other:Gravity", "other:gravity", "9"] {
        let (_, summary) = read(&two, &plain().with_gravity_column(name.parse().unwrap()));
        assert_eq!(summary.gravity_column(), Some(9));
    }
}

#[test]
fn tsofts_units_keep_to_their_channels() {
    assert_eq!(
        read(TSOFT.replace("  hPa", ""), &plain()).1.unit(),
        Some(Unit::NanometersPerS2)
    );
    assert_eq!(
        read(TSOFT.replace("nm/s^2", "[µGal]"), &plain()).1.unit(),
        Some(Unit::Microgal)
    );
    let volts = TSOFT.replace("hPa\n  nm/s^2\n  nm/s^2", "hPa\n  Volt\n  Volt");
    refusal(&volts, &plain(), "\"Volt\"");
    let (_, summary) = read(volts, &plain().with_unit(Unit::Microgal));
    assert_eq!(
        kinds(&summary),
        [NoticeKind::DoubtfulUnit, NoticeKind::UnusedPressure]
    );
}

#[test]
fn tsofts_time_formats_are_read_or_named() {
    refusal(TSOFT.replace("DATETIME", "JULIAN"), &plain(), "\"JULIAN\"");
    let fractional = TSOFT.replace("DATETIME", "DATETIMEFRAC");
    refusal(
        &fractional,
        &plain(),
        "rows have 9 cells, but the header declares 10",
    );
    let (rows, _) = read(fractional.replace("0 00  ", "0 00 250  "), &plain());
    assert_eq!(seconds(&rows), [0.25, 600.25, 1200.25]);
    refusal(
        TSOFT.replace("Simulated", "Times in UTC+8"),
        &plain(),
        "UTC+08:00",
    );
}

#[test]
fn joined_tsoft_files_are_read_while_their_channels_agree() {
    let next = TSOFT
        .replace("10 01", "10 02")
        .replace("9999.999", "-1")
        .replace("9.9999990000e+003", "-1");
    let (rows, summary) = read(format!("{TSOFT}{next}"), &plain());
    assert_eq!((rows.len(), summary.missing_readings()), (6, 2));
    let other_unit = format!("{TSOFT}{}", next.replace("nm/s^2", "uGal"));
    assert!(refusal(other_unit, &plain(), "unlike the first").is_fatal());
    let more = format!("{TSOFT}\n[DATA]\n2020 10 01 01 00 00 801.5 3020 1\n");
    assert_eq!(read(more, &plain()).0.len(), 4);
}

#[test]
fn a_cg5s_zone_is_followed_where_its_header_recurs() {
    let later = format!(
        "/\tGMT DIFF.:\t-5.5\n/\tDrift:\t0.7\n{}",
        cg5_row("1.0 1.0 0.0", 6)
    );
    let (rows, summary) = read(format!("{CG5}{later}"), &plain());
    assert_eq!(seconds(&rows), [0.0, 120.0, 240.0, 2.5 * 3600.0 + 360.0]);
    assert!(
        summary
            .to_string()
            .contains("\"Drift\" changes from \"0.500\" to \"0.7\"")
    );

    let offset = |text: &str| plain().with_utc_offset(text.parse().unwrap());
    assert_eq!(seconds(&read(CG5, &offset("+08:00")).0)[0], 0.0);
    assert_eq!(
        refusal(CG5, &offset("-08:00"), "UTC+08:00").kind(),
        ReadErrorKind::Zone
    );
    // A meter that was left at zero can be overruled.
    assert_eq!(
        seconds(&read(CG5.replace("-8.0", "0.0"), &offset("+08:00")).0)[0],
        0.0
    );
    refusal(CG5.replace("-8.0", "east"), &plain(), "\"east\"");
}

#[test]
fn a_survey_needs_its_station() {
    let rows: String = (2..=40)
        .map(|station| cg5_row(&format!("1.0 {station}.0000000 0.0"), 4 + station))
        .collect();
    let survey = format!("{CG5}{rows}{}", cg5_row("1.0 1.0 0.0", 50));
    for options in [plain(), plain().with_station("41")] {
        let error = refusal(&survey, &options, "\"1\", \"2\", \"3\"");
        assert!(error.is_fatal() && error.to_string().ends_with("\"40\""));
        assert_eq!(error.setting(), Some(Setting::Station));
    }
    assert!(refusal(&survey, &plain().live(), "\"1\", \"2\"").is_fatal());
    for (name, expected) in [
        ("1", vec![0.0, 120.0, 240.0, 3000.0]),
        ("20.0000000", vec![1440.0]),
    ] {
        assert_eq!(
            seconds(&read(&survey, &plain().with_station(name)).0),
            expected
        );
    }
    refusal(
        TSOFT,
        &plain().with_station("1"),
        "no row names its station",
    );
    let table = "station,t,g_ugal\nA,1601510400,1\nB,1601510401,2\nA,1601510402,3\n";
    assert_gravity(&read(table, &plain().with_station("A")).0, [1.0, 3.0]);
}

/// [`CG6`] with its first two rows at one station, and its last at another.
fn cg6_survey(first: &str, second: &str) -> String {
    CG6.replacen("\n1\t", &format!("\n{first}\t"), 2)
        .replace("\n1\t", &format!("\n{second}\t"))
}

#[test]
fn a_stations_name_may_be_numbers_with_a_blank_between() {
    for separator in ["\t", ",", ";"] {
        let survey = cg6_survey("10 20", "10 21").replace('\t', separator);
        for options in [plain(), plain().live()] {
            refusal(&survey, &options, "choose one of \"10 20\", \"10 21\"");
            assert_gravity(&read(&survey, &options.with_station("10 20")).0, [4e6; 2]);
        }
    }
    let table = "t\tstation\tg_ugal\n1601510400\t1 2\t5\n1601510401\t1 3\t6\n";
    assert_gravity(&read(table, &plain().with_station("1 3")).0, [6.0]);
}

#[test]
fn between_blanks_a_station_of_two_words_is_refused() {
    for (first, second) in [("10 20", "10 21"), ("pier A", "pier B")] {
        let survey = cg6_survey(first, second).replace('\t', " ");
        refusal(&survey, &plain(), "column");
    }
}

#[test]
fn a_cg5s_notes_and_survey_lines_tell_places_apart() {
    let header = &CG5[..CG5.find("Line").unwrap()];
    let row = |minute| cg5_row("-27.3300000 103.7200000 1950.0", minute);
    let noted = format!(
        "{header}/\tNote:\tpier 46.5\n# {}{}/\tNote:\t958\n/\tNote:\thall\n{}",
        row(0),
        row(1),
        row(2)
    );
    refusal(
        &noted,
        &plain(),
        "\"-27.33/103.72\" (marked \"pier\" and \"hall\")",
    );
    let (rows, summary) = read(&noted, &plain().with_station("pier"));
    assert_eq!(seconds(&rows), [60.0]);
    assert!(summary.to_string().contains("struck out"));
    let (rows, summary) = read(&noted, &plain().with_station("-27.33/103.72"));
    assert!(rows.len() == 2 && kinds(&summary).contains(&NoticeKind::DoubtfulStation));

    let named = format!(
        "{header}{}{}",
        cg5_row("27.3 103.7 AA", 0),
        cg5_row("27.3 103.7 BB", 1)
    );
    assert_eq!(seconds(&read(named, &plain().with_station("BB")).0), [60.0]);
    let grid = format!("{CG5}Line\t2.000N\n{}", cg5_row("2.0 1.0 0.0", 6));
    refusal(&grid, &plain(), "\"1/1\" and \"2/1\"");
    assert_eq!(
        seconds(&read(grid, &plain().with_station("2/1")).0),
        [360.0]
    );
}

#[test]
fn ones_own_table_under_a_meters_header_is_still_a_table() {
    for banner in [
        "/\tCG-5 SURVEY\n/\tTide Correction: YES\n",
        "# from a CG-6\n",
    ] {
        let (rows, _) = read(format!("{banner}t,g_ugal\n1601510400,5\n"), &plain());
        assert_gravity(&rows, [5.0]);
    }
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let ggp = "Filename : H1050100.GGP\nyyyymmdd hhmmss gravity(V) pressure(V)\nC*****\n\
               77777777 0.0 0.0\n20050101 000000 1.25 0.5\n20050101 000100 1.26 0.5\n99999999\n";
    let set = "Set\tTime\tDOY\tYear\tGravity\tSigma\n1\t17:10:02\t335\t2017\t979197987.04\t10.5\n";
    for options in [plain(), plain().with_unit(Unit::Microgal)] {
        refusal(ggp, &options, "GGP");
        refusal(set, &options, "Micro-g");
    }
}

#[test]
fn tsofts_correctors_are_named_wherever_they_stand() {
    let step = "[GAP]\n\n[STEP]\n2 2020 10 01 00 10 00 55.0\n\n";
    let above_the_rows = TSOFT.replace("[COMMENT]", &format!("{step}[COMMENT]"));
    for file in [above_the_rows, format!("{TSOFT}{step}")] {
        let (rows, summary) = read(file, &plain());
        assert_eq!(seconds(&rows), [0.0, 600.0, 1200.0]);
        assert_gravity(&rows[2..], [301.0]);
        assert!(summary.to_string().contains("did not apply a corrector"));
    }
}

#[test]
fn a_computed_channel_is_not_taken_for_the_readings() {
    let file = TSOFT.replace("Gravimeter:Model", "Theory:Gravity");
    for name in ["Gravimeter:Gravity", "Gravimeter:CH1"] {
        let (_, summary) = read(file.replace("Gravimeter:Gravity", name), &plain());
        assert_eq!(summary.gravity_column(), Some(8));
    }
}
