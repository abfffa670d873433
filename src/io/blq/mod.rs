//! Ocean-loading files in the BLQ format of the Onsala loading service (Bos and Scherneck).

mod header;
mod parser;
mod site;

use std::io::Read;

use super::error::{ReadError, Setting, refusal};
use super::text::lines::{Line, Lines};
use super::text::quote::{Quoted, listed};
use crate::io::prelude::*;
pub use site::BlqSite;

/// Reads a "gravity+tilt" BLQ file, with or without the mail it came in.
///
/// The unit of the amplitudes is taken from the file's header. The convention must be the
/// service's own: gravity positive upwards, and phases that lag, relative to Greenwich.
///
/// # Errors
/// If the input fails; if the file holds displacements, states no unit, or declares another
/// convention or order of waves; or if it has no site, or a site's table is damaged.
///
/// ```
/// let file = "\
/// $$ Ocean loading gravity+tilt
/// $$ AMPLITUDES (nm/s2 / nrad / nrad)
///   PIER
/// $$ PIER, GRAV TILT lon/lat: 3.87 43.63 82.0
///   23.0 7.4 4.8 2.0 3.1 1.5 1.0 0.3 0.6 0.3 0.3
///   0 0 0 0 0 0 0 0 0 0 0
///   0 0 0 0 0 0 0 0 0 0 0
///   -80 -52 -99 -55 -62 -165 -65 130 20 10 2
///   0 0 0 0 0 0 0 0 0 0 0
///   0 0 0 0 0 0 0 0 0 0 0
/// ";
/// let blq = atomgrav::io::read_blq(file.as_bytes())?;
/// let site = blq.site(None)?;
/// assert_eq!(site.name(), "PIER");
/// assert_eq!(site.station().unwrap().latitude_deg(), 43.63);
/// let loading = site.loading();
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
pub fn read_blq(input: impl Read) -> Result<BlqFile, ReadError> {
    let (mut lines, mut line) = (Lines::new(input), Line::default());
    let mut parser = parser::Parser::default();
    while lines.read(&mut line)? {
        parser
            .take(&line.text)
            .map_err(|error| error.at_line(line.number))?;
    }
    Ok(BlqFile {
        sites: parser.finish()?,
    })
}

/// The sites of a BLQ file, from [`read_blq`], which has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct BlqFile {
    sites: Vec<BlqSite>,
}

impl BlqFile {
    /// The sites in the file's order. There is at least one.
    pub fn sites(&self) -> &[BlqSite] {
        &self.sites
    }

    /// The site with this name, in any letter case; with `None`, the file's only site.
    ///
    /// # Errors
    /// Unless exactly one site fits. The message lists the names.
    pub fn site(&self, name: Option<&str>) -> Result<&BlqSite, ReadError> {
        let name = name.map(str::trim);
        let matching = |is_match: fn(&str, &str) -> bool| -> Vec<&BlqSite> {
            self.sites
                .iter()
                .filter(|site| name.is_none_or(|name| is_match(&site.name, name)))
                .collect()
        };
        let mut found = matching(|own, name| own == name);
        if found.is_empty() {
            found = matching(|own, name| own.to_lowercase() == name.to_lowercase());
        }
        let (count, names) = (
            found.len(),
            listed(self.sites.iter().map(|s| Quoted(&s.name))),
        );
        let fault = match (&found[..], name.map(Quoted)) {
            ([site], _) => return Ok(site),
            ([], Some(name)) => format!("no site is named {name}"),
            (_, None) => format!("the file has {count} sites"),
            (_, Some(name)) => {
                return Err(refusal!(
                    Site,
                    "{count} sites are named {name}; rename all but one"
                ));
            }
        };
        Err(refusal!(Site, "{fault}; choose one of {names}").mended_by(Setting::Site))
    }
}
