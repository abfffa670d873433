//! The many ways of writing a time all give the same instant.

use atomgrav::io::{DateOrder, RecordOptions, parse_time};

use crate::common::START_S;
use crate::common::records::{CLEAN, assert_reads, assert_reads_with, read, refusal, with_times};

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
fn a_zone_in_brackets_counts_and_one_in_a_comment_is_asked_about() {
    let local = [
        "2020-10-01 08:00:00",
        "2020-10-01 08:00:06",
        "2020-10-01 21:00:12",
    ];
    assert_reads(with_times("time (+08:00),g_ugal", local, ","));
    let commented = format!(
        "# Time zone: UTC+8\n{}",
        with_times("time,g_ugal", local, ",")
    );
    let error =
        atomgrav::io::RecordReader::new(commented.as_bytes(), &RecordOptions::new()).unwrap_err();
    assert!(
        error.to_string().starts_with("line 1 mentions UTC+08:00"),
        "{error}"
    );
    assert_reads_with(
        commented,
        &RecordOptions::new().with_utc_offset("+08:00".parse().unwrap()),
    );
}

#[test]
fn a_two_digit_year_is_named() {
    for date in ["01/10/20", "20-10-01", "1.10.20", "01-Oct-20", "1 Oct 20"] {
        for (header, row) in [
            ("time,g_ugal\n", format!("{date} 04:00:00,5.5\n")),
            ("date;time;g_ugal\n", format!("{date};04:00:00;5.5\n")),
            ("day,g_ugal,p\n", format!("{date},5.5,1000\n")),
            ("", format!("{date} 04:00:00 5.5\n")),
            (
                "time,g_ugal\n2020-10-01,1\n2020-10-02,1\n2020-10-03,1\n",
                format!("{date},5.5\n"),
            ),
        ] {
            let words = format!("\"{date}\" has a two-digit year");
            refusal(
                header.to_owned() + &row + &row,
                &RecordOptions::new(),
                &words,
            );
        }
        assert!(
            parse_time(date)
                .unwrap_err()
                .to_string()
                .contains("two-digit year")
        );
    }
    let six_columns = "year,month,day,hour,min,sec,g_ugal\n20,10,1,4,0,0,5.5\n";
    refusal(six_columns, &RecordOptions::new(), "20, a two-digit year");
}
