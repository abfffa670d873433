//! Ambiguous, damaged and oversized records give a message, never a wrong number.

use std::io::{self, Read};

use atomgrav::io::{
    Column, DateOrder, NoticeKind, ReadError, ReadErrorKind, RecordOptions, RecordReader, Setting,
    Unit, UtcOffset,
};

const START: &str = "time,g_ugal\n1601510400,978800012.25\n1601510406,978800013.50\n";

#[track_caller]
fn refusal(file: impl Read, options: &RecordOptions) -> ReadError {
    let error = match RecordReader::new(file, options) {
        Ok(mut reader) => reader.find_map(Result::err).expect("the file was read"),
        Err(error) => error,
    };
    assert!(!error.to_string().contains(char::is_control), "{error}");
    error
}

/// The number of rows, and the notices' kinds.
#[track_caller]
fn outcome(file: &str) -> (usize, Vec<NoticeKind>) {
    let mut reader = RecordReader::new(file.as_bytes(), &RecordOptions::new()).unwrap();
    let rows = reader.by_ref().collect::<Result<Vec<_>, _>>().unwrap();
    (
        rows.len(),
        reader
            .summary()
            .notices()
            .iter()
            .map(|notice| notice.kind())
            .collect(),
    )
}

#[test]
fn an_ambiguity_or_contradiction_names_its_cause_and_setting() {
    let none = RecordOptions::new;
    let gravity = |column: &str| none().with_gravity_column(column.parse().unwrap());
    let beijing = || none().with_utc_offset("+08:00".parse().unwrap());
    let cases = [
        (
            "t,g_raw_ugal,g_fit_ugal\n1601510400,1,2\n",
            none(),
            Setting::GravityColumn,
            "g_fit_ugal",
        ),
        (
            "t,sigma_ugal\n1601510400,1\n",
            none(),
            Setting::GravityColumn,
            "sigma_ugal",
        ),
        (
            "# raw gravity data\n1601510400 1 2\n",
            none(),
            Setting::GravityColumn,
            "column 3",
        ),
        (
            "t,g,g\n1601510400,1,2\n",
            gravity("g"),
            Setting::GravityColumn,
            "number",
        ),
        (START, gravity("height"), Setting::GravityColumn, "g_ugal"),
        (START, gravity("3"), Setting::GravityColumn, "no column 3"),
        (
            START,
            none().with_pressure_column(Column::named("time")),
            Setting::PressureColumn,
            "in use",
        ),
        ("t,g (V)\n1601510400,1\n", none(), Setting::Unit, "g (V)"),
        (
            "t,g (?m/s2)\n1601510400,1\n",
            none(),
            Setting::Unit,
            "?m/s2",
        ),
        (
            "t,g (10^-8 m/s^2)\n1601510400,1\n",
            none(),
            Setting::Unit,
            "factor",
        ),
        (
            "t,g (1e-8 m/s^2)\n1601510400,1\n",
            none(),
            Setting::Unit,
            "factor",
        ),
        (
            "t,g (0.1 uGal)\n1601510400,1\n",
            none(),
            Setting::Unit,
            "factor",
        ),
        (
            START,
            none().with_unit(Unit::Milligal),
            Setting::Unit,
            "not the mGal given",
        ),
        (START, beijing(), Setting::UtcOffset, "+08:00"),
        (
            "time (UTC),g_ugal\n2020-10-01 00:00,1\n",
            beijing(),
            Setting::UtcOffset,
            "+08:00",
        ),
        (
            "t,g_ugal\n2020-10-01T00:00Z,1\n",
            beijing(),
            Setting::UtcOffset,
            "own offset",
        ),
        (
            "local time,g_ugal\n2020-10-01 00:00,1\n",
            none(),
            Setting::UtcOffset,
            "local",
        ),
        (
            "t,g_ugal\n01/10/2020 00:00,1\n",
            none(),
            Setting::DateOrder,
            "swapped",
        ),
        (
            "t,g_ugal\n10/10/2020 00:00,1\n10/11/2020 00:00,1\n",
            none(),
            Setting::DateOrder,
            "swapped",
        ),
        (
            "t,g_ugal\n13/10/2020 00:00,1\n",
            none().with_date_order(DateOrder::MonthFirst),
            Setting::DateOrder,
            "dmy",
        ),
        ("t,g_ugal\n0,1\n5.7,2\n", none(), Setting::TimeColumn, "(s)"),
        (
            "t,g_ugal\n59123,1\n59129,2\n",
            none(),
            Setting::TimeColumn,
            "59129",
        ),
        (
            "t,g_ugal\n3684355200,1\n",
            none(),
            Setting::TimeColumn,
            "3684355200",
        ),
        (
            "t,g_ugal\n04:00:00,1\n",
            none(),
            Setting::TimeColumn,
            "04:00:00",
        ),
        (
            "gps_time,g_ugal\n1285545618,1\n",
            none(),
            Setting::TimeColumn,
            "not in UTC",
        ),
    ];
    for (file, options, setting, cause) in cases {
        let error = refusal(file.as_bytes(), &options);
        assert_eq!(error.setting(), Some(setting), "{error}");
        assert!(
            error.is_fatal() && error.to_string().contains(cause),
            "{error}"
        );
    }
}

#[test]
fn what_no_setting_can_mend_is_refused_with_its_cause() {
    let joined = format!("{START}time,g_mgal\n1601510412,978800.01\n");
    let commented = format!("#{START}#time,g_mgal\n1601510412,978800.01\n");
    for (file, cause) in [
        ("", "no rows"),
        ("time,g_ugal\n", "no rows"),
        ("PK\x03\x04", "workbook"),
        ("t,g_ugal\n44105.5,1\n", "serial date"),
        ("t,g (mGal/day)\n1601510400,1\n", "convert"),
        ("t,g (µm/s²)\n1601510400,1\n", "convert"),
        (
            "t,g_ugal\n1601510400,978800012,25\n1601510406,978800013,5\n",
            "quote any number",
        ),
        ("t,y_ugal\n1601510400,978,800,012\n", "quote any number"),
        ("t,g_ugal\n1601510400,\"1,234\"\n", "thousands"),
        ("t;g_ugal\n1601510400;987\n1601510406;1.234\n", "thousands"),
        (&joined, "unlike the first"),
        (&commented, "unlike the first"),
    ] {
        let error = refusal(file.as_bytes(), &RecordOptions::new());
        assert!(
            error.is_fatal() && error.to_string().contains(cause),
            "{error}"
        );
    }
}

#[test]
fn a_bad_row_is_named_and_reading_goes_on() {
    use ReadErrorKind::{CellCount, Number, Time, TimeNotAdvancing};
    for (row, kind, column) in [
        ("1601510412,about 12", Number, Some(2)),
        ("1601510412,inf", Number, Some(2)),
        ("1601510412,1e99", Number, Some(2)),
        ("1601510412,12 34", Number, Some(2)),
        ("1601510412,\"1,234\"", Number, Some(2)),
        ("1601510412,9788\0\0", Number, Some(2)),
        ("#VALUE!,12", Time, Some(1)),
        (",12", Time, Some(1)),
        ("16015104120,12", Time, Some(1)),
        ("1601510406,12", TimeNotAdvancing, Some(1)),
        ("1601510401,12", TimeNotAdvancing, Some(1)),
        ("1601510412", CellCount, None),
        ("1601510412,978800012,25", CellCount, None),
        ("\"1601510412,12", CellCount, None),
    ] {
        let file = format!("{START}{row}\n1601510418,5\n").replace('\n', "\r\n");
        let mut reader = RecordReader::new(file.as_bytes(), &RecordOptions::new()).unwrap();
        let error = reader.nth(2).unwrap().unwrap_err();
        assert_eq!(
            (error.kind(), error.line(), error.column()),
            (kind, Some(4), column),
            "{error}"
        );
        assert!(!error.is_fatal());
        assert_eq!(reader.next().unwrap().unwrap().line(), 5);
        assert_eq!(
            (reader.summary().rows(), reader.summary().refused_rows()),
            (3, 1)
        );
    }
}

#[test]
fn a_damaged_first_row_is_not_taken_for_a_title() {
    let options = RecordOptions::new().with_unit(Unit::Microgal);
    for header in ["time,g\n", "\n"] {
        let error = refusal(
            format!("{header}1601510400,x\n1601510406,1\n").as_bytes(),
            &options,
        );
        assert_eq!((error.line(), error.column()), (Some(2), Some(2)));
    }
}

#[test]
fn an_impossible_pressure_is_refused() {
    let options = RecordOptions::new().with_pressure_column(Column::named("p"));
    for value in ["0", "-999", "101325"] {
        let error = refusal(
            format!("t,g_ugal,p\n1601510400,1,{value}\n").as_bytes(),
            &options,
        );
        assert!(
            error.column() == Some(3) && error.to_string().contains(value),
            "{error}"
        );
    }
}

#[test]
fn a_last_line_cut_anywhere_is_reported_and_left_out() {
    for (start, last) in [
        (START, "1601510412,978800009.75"),
        (
            "t g_ugal\n1601510400 978800012\n1601510406 0\n1601510409 978800012\n",
            "1601510412 978800009",
        ),
        ("t;g_ugal\n1601510400;9,78E+08\n", "1601510412;9,79E+08"),
        (
            "t,g_ugal\n\"1601510400\",\"12.5\"\n",
            "\"1601510412\",\"13.5\"",
        ),
        (
            "g_ugal,t\n1,2020-10-01T08:00:00.5+08:00\n",
            "2,2020-10-01T08:00:06.5+08:00",
        ),
    ] {
        let rows = start.lines().count() - 1;
        assert_eq!(outcome(&format!("{start}{last}")), (rows + 1, vec![]));
        // A lone quote is an empty row.
        for cut in (1..last.len())
            .map(|length| &last[..length])
            .filter(|cut| *cut != "\"")
        {
            assert_eq!(
                outcome(&format!("{start}{cut}")),
                (rows, vec![NoticeKind::CutLastLine]),
                "{cut}"
            );
        }
        for nuls in [1, 1 << 20] {
            let file = format!("{start}{last}{}", "\0".repeat(nuls));
            assert_eq!(outcome(&file), (rows, vec![NoticeKind::CutLastLine]));
        }
    }
}

#[test]
fn a_last_line_no_shorter_than_earlier_ones_is_kept() {
    let varying = "t,g_ugal\n1601510400,12.5\n1601510406,13.25\n1601510412,";
    assert_eq!(
        outcome(&format!("{varying}14.5")),
        (3, vec![NoticeKind::DoubtfulLastLine])
    );
    assert_eq!(outcome(&format!("{varying}9.75")), (3, vec![]));
    assert_eq!(outcome(&format!("{varying}NaN")), (3, vec![]));
    assert_eq!(
        outcome("t,g_ugal,note\n1601510400,12.5,steady\n1601510406,13.5,st"),
        (2, vec![])
    );
}

#[test]
fn endless_or_oversized_input_is_refused() {
    let options = RecordOptions::new();
    assert_eq!(
        refusal(io::repeat(b'7'), &options).kind(),
        ReadErrorKind::Limit
    );
    assert_eq!(
        refusal(io::repeat(0), &options).kind(),
        ReadErrorKind::Limit
    );
    assert_eq!(
        refusal(io::repeat(b'\n'), &options).kind(),
        ReadErrorKind::Format
    );

    let with_columns = |count: usize| format!("1601510400{}\n", ",1".repeat(count - 1));
    let options = options
        .with_gravity_column(Column::numbered(2).unwrap())
        .with_unit(Unit::Microgal);
    assert_eq!(
        RecordReader::new(with_columns(1024).as_bytes(), &options)
            .unwrap()
            .flatten()
            .count(),
        1
    );
    assert_eq!(
        refusal(with_columns(1025).as_bytes(), &options).kind(),
        ReadErrorKind::Limit
    );
}

#[test]
fn quoted_text_is_short_and_harmless() {
    let file = format!("{START}1601510412,\x1b[2J\u{202e}{}\n", "x".repeat(5000));
    let message = refusal(file.as_bytes(), &RecordOptions::new()).to_string();
    assert!(
        message.len() < 200 && message.contains("\\u{1b}[2J\\u{202e}"),
        "{message}"
    );
}

#[test]
fn settings_parse_from_their_flags_spellings() {
    let units = ["ugal", "nm/s2", "mgal", "m/s2"].map(|text| text.parse::<Unit>().unwrap());
    assert_eq!(
        units,
        [
            Unit::Microgal,
            Unit::NanometersPerS2,
            Unit::Milligal,
            Unit::MetersPerS2
        ]
    );
    assert!(
        units
            .iter()
            .all(|unit| unit.to_string().parse::<Unit>().unwrap() == *unit)
    );
    assert_eq!("-00:30".parse::<UtcOffset>().unwrap().minutes(), -30);
    assert!(
        ["gal", "ugal/s", ""]
            .iter()
            .all(|text| text.parse::<Unit>().is_err())
    );
    assert!(
        ["8", "+15:00", "+08:60", "+-8", "CET"]
            .iter()
            .all(|text| text.parse::<UtcOffset>().is_err())
    );
    assert!("0".parse::<Column>().is_err() && "ymd".parse::<DateOrder>().is_err());
}
