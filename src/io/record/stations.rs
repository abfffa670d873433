//! Keeping a record to one station of a survey.

use super::notice::{Notice, NoticeKind};
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::format::declared::Place;
use crate::io::prelude::*;
use crate::io::text::number;
use crate::io::text::quote::Quoted;

/// Places beyond this many are not listed, which keeps memory constant.
const MAX_LISTED: usize = 200;

#[derive(Clone, Debug, Default)]
pub(super) struct Stations {
    seen: Vec<Place>,
    /// Where the last row that was kept is from.
    kept: Option<Place>,
    left_out: u64,
    /// Several places were met and none was chosen. Reading goes on only to list them all.
    pub(super) is_ambiguous: bool,
}

impl Stations {
    /// Whether a row from `place` belongs to the record, and perhaps a doubt about that.
    pub(super) fn admit(
        &mut self,
        place: Place,
        wanted: Option<&str>,
        line: u64,
    ) -> (bool, Option<Notice>) {
        if self.kept.as_ref() == Some(&place) {
            return (!self.is_ambiguous, None);
        }
        if self.seen.len() < MAX_LISTED && !self.seen.contains(&place) {
            self.seen.push(place.clone());
        }
        self.is_ambiguous |= wanted.is_none() && self.kept.is_some();
        if self.is_ambiguous || wanted.is_some_and(|name| !answers_to(&place, name)) {
            self.left_out += 1;
            return (false, None);
        }
        let doubt = self.kept.as_ref().map(|earlier| {
            let (earlier, now) = (with_mark(earlier), with_mark(&place));
            let text = format_args!("rows of {now} join those of {earlier}; is it the same place?");
            Notice::new(NoticeKind::DoubtfulStation, Some(line), text)
        });
        self.kept = Some(place);
        (true, doubt)
    }

    /// A line for the summary.
    pub(super) fn describe(&self) -> Option<String> {
        let name = described(self.kept.as_ref()?);
        Some(match self.left_out {
            0 => name,
            rows => format!("{name}; {rows} rows of other stations are left out"),
        })
    }

    /// Whether the rows so far were of one station, and of the one `wanted`.
    pub(super) fn check(&self, wanted: Option<&str>) -> Result<(), ReadError> {
        let is_wrong = self.is_ambiguous || (wanted.is_some() && self.kept.is_none());
        let cause = match wanted.map(Quoted) {
            _ if !is_wrong => return Ok(()),
            Some(name) if self.seen.is_empty() => {
                format!("no row names its station, so {name} cannot be chosen; give none")
            }
            Some(name) => format!("no station is {name}; choose one of {}", self.list()),
            None => format!(
                "the rows are of several stations; choose one of {}",
                self.list()
            ),
        };
        Err(refusal!(Station, "{cause}").mended_by(Setting::Station))
    }

    /// Each station once, with its marks if it has several.
    fn list(&self) -> String {
        let mut entries = Vec::new();
        for place in &self.seen {
            let same = Vec::from_iter(self.seen.iter().filter(|p| p.station == place.station));
            let marks = same.iter().filter_map(|other| other.mark.as_deref());
            let marks = Vec::from_iter(marks.map(|mark| Quoted(mark).to_string())).join(" and ");
            if same.len() == 1 {
                entries.push(described(place));
            } else if same[0] == place {
                entries.push(format!("{} (marked {marks})", Quoted(&place.station)));
            }
        }
        entries.extend((self.seen.len() == MAX_LISTED).then(|| "and perhaps more".into()));
        entries.join(", ")
    }
}

fn answers_to(place: &Place, name: &str) -> bool {
    // A CG-5 writes station 12 as `12.0000000`. Without a point, `012` is a name of its own.
    let as_number = number::parse_small(name).filter(|_| name.contains('.'));
    place.station == name
        || place.mark.as_deref() == Some(name)
        || as_number.is_some_and(|value| format!("{value}") == place.station)
}

/// The station, with its mark unless that is only its survey line.
fn described(place: &Place) -> String {
    let is_line = |mark: &String| mark.ends_with(&format!("/{}", place.station));
    match place.mark.as_ref().is_some_and(is_line) {
        true => Quoted(&place.station).to_string(),
        false => with_mark(place),
    }
}

fn with_mark(place: &Place) -> String {
    match &place.mark {
        Some(mark) => format!("{} (marked {})", Quoted(&place.station), Quoted(mark)),
        None => Quoted(&place.station).to_string(),
    }
}
