//! Seeded properties of the three parsers.

use std::io::{self, Read};

use atomgrav::Acceleration;
use atomgrav::io::{RecordOptions, RecordReader, Unit, read_blq, read_wave_groups};
use atomgrav::tide::{OceanLoading, WaveGroup};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::common::{START_S, seeded, unix};

/// How a text is saved, and how many bytes of it arrive at a time.
#[derive(Clone, Debug)]
struct Medium {
    line_end: &'static str,
    is_utf16: bool,
    bytes_per_read: usize,
}

impl Medium {
    fn carry(&self, text: &str) -> impl Read + use<> {
        let text = text.replace('\n', self.line_end);
        let bytes = if self.is_utf16 {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else {
            text.into_bytes()
        };
        Trickle(io::Cursor::new(bytes), self.bytes_per_read)
    }
}

struct Trickle(io::Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1);
        self.0.read(&mut buffer[..length])
    }
}

fn medium() -> impl Strategy<Value = Medium> {
    (select(&["\n", "\r\n", "\r"][..]), any::<bool>(), 1..70usize).prop_map(
        |(line_end, is_utf16, bytes_per_read)| Medium {
            line_end,
            is_utf16,
            bytes_per_read,
        },
    )
}

/// Unix seconds, with µGal in hundredths.
fn readings() -> impl Strategy<Value = Vec<(f64, f64)>> {
    (
        select(&[0i64, 97_880_000_000][..]),
        vec((1..100_000u32, -99_999..99_999i64), 1..30),
    )
        .prop_map(|(level, steps)| {
            let mut time_s = START_S;
            let reading = |(quarters, hundredths): (u32, i64)| {
                time_s += f64::from(quarters) / 4.0;
                (time_s, (level + hundredths) as f64 / 100.0)
            };
            steps.into_iter().map(reading).collect()
        })
}

/// A header and rows, with cells between `separator`.
fn record(readings: &[(f64, f64)], separator: &str, is_iso: bool) -> String {
    let row = |&(time_s, microgal): &(f64, f64)| {
        let time = if is_iso {
            unix(time_s).to_string()
        } else {
            time_s.to_string()
        };
        format!("{time}{separator}{microgal:.2}\n")
    };
    format!(
        "time{separator}g_µGal\n{}",
        readings.iter().map(row).collect::<String>()
    )
}

fn read_record(input: impl Read, options: &RecordOptions) -> Vec<(f64, f64)> {
    let readings = RecordReader::new(input, options)
        .unwrap()
        .map(|row| row.unwrap().reading());
    readings
        .map(|reading| {
            (
                reading.time().unix_seconds(),
                reading.gravity().unwrap().microgal(),
            )
        })
        .collect()
}

fn blq(amplitudes: [f64; 11], lags: [f64; 11]) -> String {
    let row = |numbers: [f64; 11]| numbers.map(|number| format!(" {number}")).concat() + "\n";
    let tilts = row([1.0; 11]).repeat(2);
    format!(
        "$$ AMPLITUDES (mGal / urad / urad)\nA\n{}{tilts}{}{tilts}",
        row(amplitudes),
        row(lags)
    )
}

fn damage() -> impl Strategy<Value = Vec<(Index, u8)>> {
    vec(
        (
            any::<Index>(),
            prop_oneof![any::<u8>(), select(&b"\0\n\t ,;.\"#-e:/9"[..])],
        ),
        1..8,
    )
}

fn damaged(text: &str, damage: &[(Index, u8)]) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for (place, byte) in damage {
        *place.get_mut(&mut bytes) = *byte;
    }
    bytes
}

fn is_one_plain_line(message: impl ToString) -> bool {
    !message.to_string().contains(char::is_control)
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_record_reads_back_exactly(
        readings in readings(),
        separator in select(&[",", ";", "\t", "  "][..]),
        (is_iso, has_decimal_commas, is_live) in any::<(bool, bool, bool)>(),
        medium in medium(),
    ) {
        let mut text = record(&readings, separator, is_iso);
        if has_decimal_commas && separator != "," {
            text = text.replace('.', ",");
        }
        let options = if is_live { RecordOptions::new().live() } else { RecordOptions::new() };
        prop_assert_eq!(read_record(medium.carry(&text), &options), readings);
    }

    #[test]
    fn a_cut_record_gives_only_true_readings(readings in readings(), is_iso: bool, cut: Index) {
        let text = record(&readings, ",", is_iso);
        let first_row_end = text.match_indices('\n').nth(1).unwrap().0 + 1;
        let kept = &text[..first_row_end + cut.index(text.len() - first_row_end + 1)];
        let read = read_record(kept.as_bytes(), &RecordOptions::new());
        prop_assert!(read.len() >= kept.matches('\n').count() - 1);
        prop_assert_eq!(&read[..], &readings[..read.len()]);
    }

    #[test]
    fn a_damaged_record_still_advances_in_time(
        readings in readings(),
        (is_iso, is_live) in any::<(bool, bool)>(),
        damage in damage(),
    ) {
        let bytes = damaged(&record(&readings, ",", is_iso), &damage);
        let options = RecordOptions::new().with_unit(Unit::Microgal);
        let options = if is_live { options.live() } else { options };
        let items = RecordReader::new(&bytes[..], &options)
            .map_or_else(|error| vec![Err(error)], Iterator::collect);
        let mut times = Vec::new();
        for time in items.iter().flatten().map(|row| row.reading().time()) {
            // Live input may take back a jump ahead.
            let ahead = times.iter().rev().take_while(|&&earlier| earlier > time).count();
            if is_live && (ahead < times.len() || ahead == 1) {
                times.truncate(times.len() - ahead);
            }
            times.push(time);
        }
        prop_assert!(times.is_sorted_by(|earlier, later| earlier < later));
        prop_assert!(items.iter().filter_map(|item| item.as_ref().err()).all(is_one_plain_line));
    }

    #[test]
    fn a_blq_file_reads_back_exactly(
        amplitudes in proptest::array::uniform11(0.0..0.01),
        lags in proptest::array::uniform11(-180.0..180.0),
        medium in medium(),
        damage in damage(),
    ) {
        let text = blq(amplitudes, lags);
        let amplitudes = amplitudes.map(Acceleration::from_milligal);
        let expected = OceanLoading::from_blq(amplitudes, lags).unwrap();
        prop_assert_eq!(read_blq(medium.carry(&text)).unwrap().sites()[0].loading(), expected);
        prop_assert!(read_blq(&damaged(&text, &damage)[..]).err().is_none_or(is_one_plain_line));
    }

    #[test]
    fn wave_groups_read_back_exactly(
        rows in vec((0.0..4.0, 4.0..6.0, 0.5..1.5, -30.0..30.0), 1..20),
        prefix in select(&["", "TIDALPARAM=", "COMP: "][..]),
        medium in medium(),
        damage in damage(),
    ) {
        let text: String = rows
            .iter()
            .map(|(from, to, factor, lead)| format!("{prefix}{from} {to} {factor} {lead} 2N2\n"))
            .collect();
        let expected: Vec<_> = rows
            .iter()
            .map(|&(from, to, factor, lead)| WaveGroup::new(from, to, factor, lead).unwrap())
            .collect();
        prop_assert_eq!(read_wave_groups(medium.carry(&text)).unwrap(), expected);
        let error = read_wave_groups(&damaged(&text, &damage)[..]).err();
        prop_assert!(error.is_none_or(is_one_plain_line));
    }
}
