//! The IERS's files of Earth orientation.

use std::io::Read;

use super::error::{ReadError, refusal};
use super::prelude::*;
use super::text::cells::{Cells, Separator};
use super::text::comment::{comment, is_content};
use super::text::lines::{Ending, Line, Lines};
use super::text::number::parse_small;
use super::text::quote::Quoted;
use crate::tide::PoleTable;
use crate::units::UtcTime;

/// From 1858 to 2132, less the small numbers that an hour or a coordinate could be.
const MJD: core::ops::Range<f64> = 1000.0..100_000.0;
/// A straight line over so many days misses the pole by about 0.002″, or 0.04 µGal.
const LONGEST_STEP_DAYS: f64 = 10.0;
/// What the IERS's CSV calls the MJD, the mark of a prediction, x and y, and where it has them.
const CSV_NAMES: [&str; 4] = ["MJD", "Type", "x_pole", "y_pole"];
const CSV_COLUMNS: [usize; 4] = [0, 4, 5, 7];

/// Reads the pole's coordinates from an IERS file, whose layout is recognised by its rows.
///
/// | File | MJD, x and y |
/// |---|---|
/// | `finals2000A.all`, `.data` or `.daily` | Columns 8–15, 19–27 and 38–46; `P` in 17 marks a prediction |
/// | Any of these as CSV, with semicolons, commas or tabs | The columns `MJD`, `x_pole` and `y_pole`; `Type` marks a prediction |
/// | EOP 20 C04 | Fields 5, 6 and 7 |
/// | EOP 14 C04 | Fields 4, 5 and 6 |
///
/// # Errors
/// If the input fails or has fewer than two rows; or if a row is damaged, or does not come within
/// ten days after the one before.
///
/// ```
/// let file = "2024  1  1  0  60310.00  0.136896  0.202197  0.0087572\n\
///             2024  1  2  0  60311.00  0.134905  0.202578  0.0084757\n";
/// let table = atomgrav::io::read_pole_table(file.as_bytes())?;
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
pub fn read_pole_table(input: impl Read) -> Result<PoleTable, ReadError> {
    let (mut lines, mut line) = (Lines::new(input), Line::default());
    let (mut positions, mut observed) = (Vec::new(), 0);
    let (mut cells, mut named) = (Cells::default(), None);
    while lines.read(&mut line)? {
        let at_line = |error: ReadError| error.at_line(line.number);
        let text = comment(&line.text).unwrap_or(&line.text);
        let is_csv = [Separator::Semicolon, Separator::Tab, Separator::Comma]
            .into_iter()
            .any(|separator| cells.split(text, separator).is_ok() && cells.len() >= 3);
        let column = |name| {
            cells
                .iter()
                .position(|cell| cell.eq_ignore_ascii_case(name))
        };
        if is_csv
            && positions.is_empty()
            && let [Some(mjd), kind, x, y] = CSV_NAMES.map(column)
        {
            named = x
                .zip(y)
                .map(|(x, y)| [mjd, kind.unwrap_or(usize::MAX), x, y]);
            // The text of EOP C04 has other names, and is not read by them.
            if named.is_none() && mjd == 0 {
                return Err(at_line(refusal!(
                    Column,
                    "the header names no columns x_pole and y_pole"
                )));
            }
        }
        // Without a header, only the IERS's own semicolons show which column is which.
        let is_csv = is_csv && (named.is_some() || text.contains(';'));
        let columns = named.unwrap_or(CSV_COLUMNS);
        let day = Day::of(columns.map(|index| cells.get(index))).filter(|_| is_csv);
        let is_cut = line.ending != Ending::LineEnd;
        match day.or_else(|| Day::of_text(&line.text)) {
            _ if !is_content(&line.text) => {}
            // Days that are not yet predicted, and a download that was cut short.
            Some(Day { x: "", y: "", .. }) => {}
            Some(Day { y, .. }) if is_cut && y.len() < 8 && text.trim_end().ends_with(y) => {}
            Some(day) => {
                observed += usize::from(!day.is_predicted && observed == positions.len());
                positions.push(day.position(positions.last()).map_err(at_line)?);
            }
            None if positions.is_empty() || is_cut => {}
            None => {
                return Err(at_line(refusal!(
                    Format,
                    "{} is no row of the pole",
                    Quoted(text.trim())
                )));
            }
        }
    }
    if positions.len() < 2 {
        return Err(refusal!(
            Format,
            "the file does not hold two days of the pole; give the IERS's finals2000A (as text \
             or CSV), EOP 20 C04 or EOP 14 C04. A CSV needs the columns MJD, x_pole and y_pole"
        ));
    }
    let mut table = PoleTable::new(positions);
    table.observed = observed;
    Ok(table)
}

type Position = (UtcTime, f64, f64);

struct Day<'a> {
    mjd: f64,
    x: &'a str,
    y: &'a str,
    is_predicted: bool,
}

impl<'a> Day<'a> {
    /// `None` if the first cell is no MJD.
    fn of([mjd, kind, x, y]: [&'a str; 4]) -> Option<Self> {
        Some(Self {
            mjd: parse_small(mjd.trim()).filter(|mjd| MJD.contains(mjd))?,
            x: x.trim(),
            y: y.trim(),
            is_predicted: kind.trim().starts_with(['P', 'p']),
        })
    }

    /// For the layouts that are not CSV.
    fn of_text(line: &'a str) -> Option<Self> {
        if line.get(12..13) == Some(".") && !line.contains([',', ';', '\t']) {
            let columns =
                |from: usize, to: usize| line.get(from - 1..to.min(line.len())).unwrap_or("");
            return Self::of([(8, 15), (17, 17), (19, 27), (38, 46)].map(|(a, b)| columns(a, b)));
        }
        let field = |index| line.split_whitespace().nth(index).unwrap_or_default();
        field(0).parse::<u16>().ok()?;
        let from = |first| Self::of([field(first), "", field(first + 1), field(first + 2)]);
        from(3).or_else(|| from(4))
    }

    fn position(&self, previous: Option<&Position>) -> Result<Position, ReadError> {
        let coordinate = |cell: &str| {
            let arcsec = parse_small(cell).filter(|value| value.abs() <= 2.0);
            let cell = Quoted(cell);
            arcsec.ok_or_else(|| refusal!(Number, "{cell} is no coordinate of the pole in ″"))
        };
        let time = UtcTime::from_mjd(self.mjd).map_err(|cause| refusal!(Time, "{cause}"))?;
        if let Some(&(before, ..)) = previous
            && (time <= before || time.seconds_since(before) > LONGEST_STEP_DAYS * 86_400.0)
        {
            return Err(refusal!(
                Time,
                "the pole of {time} follows that of {before}; give a file with a row for each day"
            ));
        }
        Ok((time, coordinate(self.x)?, coordinate(self.y)?))
    }
}
