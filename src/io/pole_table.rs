//! The IERS's files of Earth orientation.

use alloc::vec::Vec;
use std::io::Read;

use super::error::{ReadError, refusal};
use super::text::lines::{Ending, Line, Lines};
use super::text::quote::Quoted;
use crate::tide::PoleTable;
use crate::units::UtcTime;

/// From 1858 to 2132, less the small numbers that an hour or a coordinate could be.
const MJD: core::ops::Range<f64> = 1000.0..100_000.0;
/// A straight line over so many days misses the pole by about 0.002″, or 0.04 µGal.
const LONGEST_STEP_DAYS: f64 = 10.0;

/// Reads the pole's coordinates from an IERS file, whose layout is recognised by its rows.
///
/// | File | MJD, x and y |
/// |---|---|
/// | `finals2000A.all`, `.data` or `.daily` | Columns 8–15, 19–27 and 38–46; `P` in 17 marks a prediction |
/// | The same as CSV | Fields 1, 6 and 8; field 5 marks a prediction |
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
    while lines.read(&mut line)? {
        let text = line.text.trim();
        let outcome = match cells(&line.text) {
            // Days that are not yet predicted, and a download that was cut short.
            Some(Cells { x: "", y: "", .. }) => continue,
            Some(Cells { y, .. }) if line.ending != Ending::LineEnd && y.len() < 8 => continue,
            Some(cells) => cells.position(positions.last()).map(|position| {
                observed += usize::from(!cells.is_predicted && observed == positions.len());
                positions.push(position);
            }),
            None if positions.is_empty() || text.is_empty() || text.starts_with('#') => continue,
            None if line.ending != Ending::LineEnd => continue,
            None => Err(refusal!(Format, "{} is no row of the pole", Quoted(text))),
        };
        outcome.map_err(|error| error.at_line(line.number))?;
    }
    if positions.len() < 2 {
        return Err(refusal!(
            Format,
            "the file does not hold two days of the pole; give the IERS's finals2000A (as text \
             or CSV), EOP 20 C04 or EOP 14 C04"
        ));
    }
    let mut table = PoleTable::new(positions);
    table.observed = observed;
    Ok(table)
}

type Position = (UtcTime, f64, f64);

struct Cells<'a> {
    mjd: f64,
    x: &'a str,
    y: &'a str,
    is_predicted: bool,
}

/// `None` if the line has no MJD where any layout has it.
fn cells(line: &str) -> Option<Cells<'_>> {
    fn of<'a>([mjd, kind, x, y]: [&'a str; 4]) -> Option<Cells<'a>> {
        Some(Cells {
            mjd: mjd.trim().parse().ok().filter(|mjd| MJD.contains(mjd))?,
            x: x.trim(),
            y: y.trim(),
            is_predicted: kind.trim().starts_with(['P', 'p']),
        })
    }
    if line.contains(';') {
        return of([0, 4, 5, 7].map(|index| line.split(';').nth(index).unwrap_or_default()));
    }
    if line.get(12..13) == Some(".") {
        let columns = |from: usize, to: usize| line.get(from - 1..to.min(line.len())).unwrap_or("");
        return of([(8, 15), (17, 17), (19, 27), (38, 46)].map(|(from, to)| columns(from, to)));
    }
    let field = |index| line.split_whitespace().nth(index).unwrap_or_default();
    field(0).parse::<u16>().ok()?;
    let from = |first| of([field(first), "", field(first + 1), field(first + 2)]);
    from(3).or_else(|| from(4))
}

impl Cells<'_> {
    fn position(&self, previous: Option<&Position>) -> Result<Position, ReadError> {
        let coordinate = |cell: &str| {
            let arcsec = cell.parse().ok().filter(|value: &f64| value.abs() <= 2.0);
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
