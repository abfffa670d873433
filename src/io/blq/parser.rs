//! Gathering a BLQ file's lines into sites.

use super::header::{Declaration, WAVES};
use super::site::BlqSite;
use crate::io::error::{ReadError, refusal};
use crate::io::prelude::*;
use crate::io::text::number;
use crate::io::text::quote::Quoted;
use crate::io::unit::Unit;
use crate::tide::{OceanLoading, Station};

/// Amplitudes of gravity and two tilts, then their phases.
const ROWS: usize = 6;
const GRAVITY_AMPLITUDES: usize = 0;
const GRAVITY_PHASES: usize = 3;

type TableRow = [f64; WAVES.len()];

#[derive(Debug, Default)]
pub(super) struct Parser {
    sites: Vec<BlqSite>,
    unit: Option<Unit>,
    draft: Option<Draft>,
}

/// A line of text, which is a site's name if a table follows and mail text if not.
#[derive(Debug, Default)]
struct Draft {
    name: String,
    /// What its line with `lon/lat:` gives, if it has had one.
    position: Option<Option<Station>>,
    scale: Option<f64>,
    rows: Vec<TableRow>,
}

impl Parser {
    pub(super) fn take(&mut self, line: &str) -> Result<(), ReadError> {
        // A forwarded mail quotes every line.
        let line = line
            .trim_start_matches(|c: char| c == '>' || c.is_whitespace())
            .trim_end();
        if let Some(comment) = line.strip_prefix("$$") {
            return Declaration::in_comment(comment.trim())?
                .map_or(Ok(()), |declared| self.declare(declared));
        }
        let numbers = line
            .split_whitespace()
            .filter_map(number::parse_small)
            .count();
        let is_within_table = self
            .draft
            .as_ref()
            .is_some_and(|draft| !draft.rows.is_empty());
        if numbers > WAVES.len() / 2 || (is_within_table && numbers > 1) {
            self.take_row(line)?;
        } else if !line.is_empty() {
            self.drop_draft()?;
            self.draft = Some(Draft {
                name: line.into(),
                ..Draft::default()
            });
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Vec<BlqSite>, ReadError> {
        self.drop_draft()?;
        if self.sites.is_empty() {
            return Err(refusal!(
                Format,
                "this is not a BLQ file: it has no site name with six rows of eleven numbers"
            ));
        }
        Ok(self.sites)
    }

    fn declare(&mut self, declaration: Declaration) -> Result<(), ReadError> {
        match (declaration, &mut self.draft) {
            (Declaration::Header(unit), _) => {
                self.unit = unit;
                self.drop_draft()?;
            }
            (Declaration::EndOfHeader, _) => self.drop_draft()?,
            (Declaration::Scale(scale), Some(draft)) => draft.scale = Some(scale),
            (Declaration::Position(station), Some(draft)) => draft.position = Some(station),
            (Declaration::Scale(_) | Declaration::Position(_), None) => {}
        }
        Ok(())
    }

    /// An error if the draft had turned out to be a site.
    fn drop_draft(&mut self) -> Result<(), ReadError> {
        match self.draft.take() {
            Some(draft) if draft.position.is_some() || !draft.rows.is_empty() => Err(refusal!(
                Format,
                "site {} ends after {} of its six rows",
                Quoted(&draft.name),
                draft.rows.len()
            )),
            _ => Ok(()),
        }
    }

    fn take_row(&mut self, line: &str) -> Result<(), ReadError> {
        let mut draft = self
            .draft
            .take()
            .ok_or_else(|| refusal!(Format, "this row of numbers has no site name above it"))?;
        let cells = line.split_whitespace().enumerate().map(|(index, cell)| {
            number::parse_small(cell).ok_or_else(|| {
                refusal!(Number, "{} is not a finite number", Quoted(cell)).at_cell(index)
            })
        });
        let row = TableRow::try_from(cells.collect::<Result<Vec<_>, _>>()?).map_err(|row| {
            refusal!(
                CellCount,
                "eleven numbers were expected, but the row has {}",
                row.len()
            )
        })?;
        draft.rows.push(row);
        if draft.rows.len() == ROWS {
            self.sites.push(draft.into_site(self.unit)?);
        } else {
            self.draft = Some(draft);
        }
        Ok(())
    }
}

impl Draft {
    fn into_site(self, unit: Option<Unit>) -> Result<BlqSite, ReadError> {
        let name = Quoted(&self.name);
        let unit = unit.ok_or_else(|| {
            refusal!(
                Unit,
                "site {name} has no unit, and may be displacements; keep the file's header, with \
                 its line such as \"$$ AMPLITUDES (nm/s2 / nrad / nrad)\""
            )
        })?;
        if let Some(scale) = self
            .scale
            .filter(|&scale| (unit.of(scale).milligal() - 1.0).abs() > 1e-6)
        {
            return Err(refusal!(
                Unit,
                "site {name} is in mGal times {scale:e} by its SCF, but the header says {unit}"
            ));
        }
        let amplitudes = self.rows[GRAVITY_AMPLITUDES].map(|amplitude| unit.of(amplitude));
        let loading = OceanLoading::from_blq(amplitudes, self.rows[GRAVITY_PHASES])
            .map_err(|cause| refusal!(Number, "at site {name}, {cause}"))?;
        Ok(BlqSite {
            name: self.name,
            loading,
            station: self.position.flatten(),
        })
    }
}
