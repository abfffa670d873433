//! Keeping a record to one station of a survey.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::notice::{Notice, NoticeKind};
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::format::declared::Place;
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
    is_ambiguous: bool,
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

    pub(super) fn is_ambiguous(&self) -> bool {
        self.is_ambiguous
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
        let error = match wanted.filter(|_| self.kept.is_none()).map(Quoted) {
            Some(name) if self.seen.is_empty() => {
                refusal!(
                    Station,
                    "no row names its station, so {name} cannot be chosen; give none"
                )
            }
            Some(name) => refusal!(
                Station,
                "no station is {name}; choose one of {}",
                self.list()
            ),
            None if self.is_ambiguous => {
                refusal!(
                    Station,
                    "the rows are of several stations; choose one of {}",
                    self.list()
                )
            }
            None => return Ok(()),
        };
        Err(error.mended_by(Setting::Station))
    }

    fn list(&self) -> String {
        let mut entries = Vec::new();
        for (index, place) in self.seen.iter().enumerate() {
            let is_same = |other: &&Place| other.station == place.station;
            if self.seen[..index].iter().any(|other| is_same(&other)) {
                continue;
            }
            let marks = self
                .seen
                .iter()
                .filter(is_same)
                .filter_map(|other| other.mark.as_ref());
            let marks: Vec<_> = marks.map(|mark| format!("{}", Quoted(mark))).collect();
            entries.push(match self.seen.iter().filter(is_same).count() {
                1 => described(place),
                _ => format!(
                    "{} (marked {})",
                    Quoted(&place.station),
                    marks.join(" and ")
                ),
            });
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
    match &place.mark {
        Some(mark) if mark.ends_with(&format!("/{}", place.station)) => {
            format!("{}", Quoted(&place.station))
        }
        _ => with_mark(place),
    }
}

fn with_mark(place: &Place) -> String {
    let mark = place
        .mark
        .as_deref()
        .map(|mark| format!(" (marked {})", Quoted(mark)));
    format!("{}{}", Quoted(&place.station), mark.unwrap_or_default())
}
