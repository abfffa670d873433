//! The first byte picks the options; the rest is the file.
#![no_main]

use atomgrav::io::{
    Column, DateOrder, ReadError, RecordOptions, RecordReader, Unit, UtcOffset, parse_time,
};

const SETTINGS: [fn(RecordOptions) -> RecordOptions; 8] = [
    RecordOptions::live,
    |options| options.with_unit(Unit::Microgal),
    |options| options.with_gravity_column(Column::numbered(2).unwrap()),
    |options| options.with_gravity_column(Column::named("g")),
    |options| options.with_time_column(Column::numbered(1).unwrap()),
    |options| options.with_pressure_column(Column::numbered(3).unwrap()),
    |options| options.with_utc_offset(UtcOffset::from_minutes(480).unwrap()),
    |options| options.with_date_order(DateOrder::DayFirst),
];

fn check_message(error: &ReadError) {
    assert!(!error.to_string().contains(char::is_control));
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((choice, file)) = data.split_first() else {
        return;
    };
    if let Err(error) = parse_time(&String::from_utf8_lossy(file)) {
        check_message(&error);
    }
    let chosen = SETTINGS
        .iter()
        .enumerate()
        .filter(|(bit, _)| choice >> bit & 1 == 1);
    let options = chosen.fold(RecordOptions::new(), |options, (_, set)| set(options));
    let mut reader = match RecordReader::new(file, &options) {
        Ok(reader) => reader,
        Err(error) => return check_message(&error),
    };
    let mut previous = None;
    for row in reader.by_ref() {
        match row {
            Ok(row) => {
                let time = Some(row.reading().time());
                // Live input may take back a jump ahead.
                assert!(time > previous || (choice & 1 == 1 && time != previous));
                previous = time;
            }
            Err(error) => check_message(&error),
        }
    }
    assert!(
        !reader
            .summary()
            .to_string()
            .contains(|c: char| c.is_control() && c != '\n')
    );
});
