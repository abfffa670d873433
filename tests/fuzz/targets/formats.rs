//! Instruments' files. The first byte picks the options, and the second a small valid file. The
//! third is the line of it at which the rest is put in.
#![no_main]

use atomgrav::io::{Column, RecordOptions, RecordReader, StampPosition};
use atomgrav::tide::{AirPressure, ControlInput, Effect, Station};
use atomgrav::{Acceleration, Error, UtcTime};

const FILES: [&str; 6] = [
    "",
    include_str!("../../data/cases/aqg.csv"),
    include_str!("../../data/cases/cg5.txt"),
    include_str!("../../data/cases/cg6.dat"),
    include_str!("../../data/cases/cg6_tablet.dat"),
    include_str!("../../data/cases/tsoft.tsf"),
];

const SETTINGS: [fn(RecordOptions) -> RecordOptions; 8] = [
    RecordOptions::live,
    RecordOptions::with_file_effects,
    |options| options.with_control(&Everything),
    |options| options.with_station("1"),
    |options| options.with_stamp(StampPosition::End),
    |options| options.with_sigma_column(Column::numbered(5).unwrap()),
    |options| options.with_extra_column(Column::numbered(7).unwrap()),
    |options| {
        options
            .with_pressure_column(Column::named("atmospheric pressure"))
            .with_air_pressure(AirPressure::new(Station::new(0.0, 0.0, 1950.0).unwrap()))
    },
];

struct Everything;

impl ControlInput for Everything {
    fn at(&mut self, _: UtcTime) -> Result<Acceleration, Error> {
        Ok(Acceleration::ZERO)
    }

    fn includes(&self, _: Effect) -> bool {
        true
    }
}

fn check_message(message: impl ToString) {
    assert!(!message.to_string().contains(char::is_control));
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, file, line, inserted @ ..] = data else {
        return;
    };
    let lines: Vec<_> = FILES[usize::from(*file) % FILES.len()]
        .split_inclusive('\n')
        .collect();
    let (above, below) = lines.split_at(usize::from(*line) % (lines.len() + 1));
    let file = [
        above.concat().as_bytes(),
        inserted,
        below.concat().as_bytes(),
    ]
    .concat();
    let chosen = SETTINGS
        .iter()
        .enumerate()
        .filter(|(bit, _)| choice >> bit & 1 == 1);
    let options = chosen.fold(RecordOptions::new(), |options, (_, set)| set(options));
    let mut reader = match RecordReader::new(&file[..], &options) {
        Ok(reader) => reader,
        Err(error) => return check_message(error),
    };
    let mut previous = None;
    for row in reader.by_ref() {
        match row {
            Ok(row) => {
                let time = Some(row.reading().time());
                assert!(time > previous || choice & 1 == 1);
                assert!(row.extra(0).is_none_or(f64::is_finite));
                row.centred(&mut Everything)
                    .map_or_else(check_message, drop);
                previous = time;
            }
            Err(error) => check_message(error),
        }
    }
    reader
        .summary()
        .to_string()
        .split('\n')
        .for_each(check_message);
});
