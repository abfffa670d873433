//! A line of CSV, with numbers as `{}` and `{:.6}` write them but several times as fast.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use super::prelude::*;
use crate::UtcTime;

/// Gathers cells, and is empty again once it is written.
#[derive(Default)]
pub(crate) struct Line(String);

impl Line {
    pub(crate) fn text(&mut self, cell: impl Display) -> &mut Self {
        // Writing to a string cannot fail.
        let _ = write!(self.0, "{cell}");
        self.end_cell("")
    }

    /// A name from a user or a file. A spreadsheet would run one that starts like a formula, so
    /// that gets an apostrophe in front, which marks it as text.
    pub(crate) fn name(&mut self, name: &str) -> &mut Self {
        let name = name.trim().replace(char::is_control, "\u{fffd}");
        // Where a spreadsheet splits at semicolons, a cell starts after each.
        let parts = name.split(';').map(|part| {
            let is_formula = part
                .trim_start_matches([' ', '"'])
                .starts_with(['=', '+', '-', '@']);
            [if is_formula { "'" } else { "" }, part].concat()
        });
        let name = Vec::from_iter(parts).join(";");
        if name.contains([',', '"']) {
            return self.text(format_args!("\"{}\"", name.replace('"', "\"\"")));
        }
        self.end_cell(&name)
    }

    /// Unix seconds, in the fewest digits that read back the same.
    pub(crate) fn time(&mut self, time: UtcTime) -> &mut Self {
        let seconds = time.unix_seconds();
        // Elsewhere zmij may write an exponent.
        if !(1.0..1e15).contains(&seconds.abs()) {
            return self.text(seconds);
        }
        let mut digits = zmij::Buffer::new();
        let digits = digits.format_finite(seconds);
        self.end_cell(digits.strip_suffix(".0").unwrap_or(digits))
    }

    /// Six decimals, or an empty cell.
    pub(crate) fn number(&mut self, value: impl Into<Option<f64>>) -> &mut Self {
        let Some(value) = value.into() else {
            return self.end_cell("");
        };
        let Some((whole, millionths)) = rounded(value.abs()) else {
            return self.text(format_args!("{value:.6}"));
        };
        if value.is_sign_negative() {
            self.0.push('-');
        }
        let mut digits = itoa::Buffer::new();
        self.0.push_str(digits.format(whole));
        self.0.push('.');
        self.end_cell(&digits.format(MILLION + millionths)[1..])
    }

    /// Ends the line, and hands it to `out` in one piece.
    pub(crate) fn write_to(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.0.pop();
        self.0.push('\n');
        let written = out.write_all(self.0.as_bytes());
        self.0.clear();
        written
    }

    fn end_cell(&mut self, rest: &str) -> &mut Self {
        self.0.push_str(rest);
        self.0.push(',');
        self
    }
}

const MILLION: u32 = 1_000_000;

/// The whole part and the millionths of `size`, if floating point is sure to round them right.
fn rounded(size: f64) -> Option<(i64, u32)> {
    let whole = size as i64;
    // The difference is exact, and the product is off by less than 1e-10.
    let scaled = (size - whole as f64) * f64::from(MILLION);
    let millionths = (scaled + 0.5) as u32;
    let is_clear_of_a_tie = (scaled - f64::from(millionths)).abs() < 0.5 - 1e-9;
    (is_clear_of_a_tie && millionths < MILLION && size < 1e15).then_some((whole, millionths))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_times_are_those_of_the_standard_library() {
        let edges = [
            0.0,
            1e-7,
            5e-7,
            0.007_812_5,
            0.999_999_5,
            0.999_999_6,
            1e15,
            1e19,
            1e300,
        ];
        let spread = (0..20_000).map(|n| f64::from(n).sin() * 10f64.powi(n % 24 - 8));
        let near_ties = (0..5000).map(|n| (f64::from(n * 199) + 0.5) / 1e6 + f64::from(n % 3));
        let values = edges.into_iter().chain([f64::NAN, f64::INFINITY]);
        for value in values.chain(spread).chain(near_ties).flat_map(|v| [v, -v]) {
            assert_eq!(Line::default().number(value).0, format!("{value:.6},"));
        }
        let stamps = (0..5000).map(|n| 1.6e9 + 5.7 * f64::from(n));
        for seconds in stamps.chain([0.0, 1e-7, 1.0, -86_400.5]) {
            let time = UtcTime::from_unix_seconds(seconds).unwrap();
            assert_eq!(Line::default().time(time).0, format!("{seconds},"));
        }
    }
}
