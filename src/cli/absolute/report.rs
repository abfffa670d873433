//! The page that `--report` writes.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::Result;
use sha2::{Digest, Sha256};

use super::figure::Figures;
use super::html::Page;
use crate::absolute::{AbsoluteValue, Campaign, CaveatKind};
use crate::cli::output::shown;
use crate::cli::prelude::*;
use crate::io::{Summary, Treatment};
use crate::{Acceleration, Reading, Status};

const MEANING_OF_SIGMA: &str = "The uncertainty σ is a standard uncertainty. It says how well the \
    instrument's corrected reading is known, and includes the instrument's own wander during the \
    campaign. It is not the accuracy of gravity: a constant error of the instrument does not show in \
    the readings, and counts only as far as the budget has a row for it.";
const BODY_TIDE: &str = "The body tide is that of the HW95 catalogue. The Love numbers h and k of the \
    inelastic Earth of Dehant, Defraigne and Wahr (1999) enter through the gravimetric factor, which \
    for degree 2 is δ = 1 + h − 3k/2. It is 1.16 for the long-period waves, 1.15425 for Q1, 1.15424 \
    for O1, 1.14915 for P1, 1.13489 for K1, 1.16172 for the semidiurnal waves, and 1.07338 and 1.039 \
    for degrees 3 and 4, with no phase lag.";

pub(super) struct Report<'a> {
    pub(super) title: String,
    pub(super) campaign: &'a Campaign,
    pub(super) value: &'a AbsoluteValue,
    pub(super) summary: &'a Summary,
    /// That summary as the command prints it.
    pub(super) reading: &'a str,
    /// The other lines of warnings and notices that the command prints.
    pub(super) remarks: &'a [String],
    pub(super) readings: &'a [Reading],
    /// As the user named them.
    pub(super) record_files: &'a [PathBuf],
    pub(super) station_files: Vec<&'a Path>,
    pub(super) line: &'a [OsString],
}

impl Report<'_> {
    pub(super) fn page(&self) -> Result<String> {
        let title = format!("Absolute gravity: {}", self.title);
        let mut page = Page::new(&title);
        page.element("h1", "", title);
        self.value(&mut page);
        self.warnings(&mut page);
        self.budget(&mut page);
        self.conventions(&mut page);
        self.plots(&mut page)?;
        self.left_out(&mut page);
        self.inputs(&mut page);
        Ok(page.finish())
    }

    fn value(&self, page: &mut Page) {
        let (value, mean) = (self.value, self.value.means().overall());
        let (gravity, sigma) = (value.gravity().microgal(), value.sigma());
        let mut caveats = value.caveats().iter();
        let is_limit = caveats.any(|c| (c.kind(), c.effect()) == (CaveatKind::LowerLimit, ""));
        let limit = if is_limit {
            " (the uncertainty is a lower limit)"
        } else {
            ""
        };
        page.element(
            "p",
            "value",
            format_args!("{gravity:.2} ± {sigma:.2}{limit}"),
        );
        if is_limit {
            page.text("The budget lacks the instrument's own systematic effects.");
        }
        let height = match value.height_m() {
            Some(height_m) => format!("At {height_m:.3} m above the mark"),
            None => "At the instrument's height, which was not given".into(),
        };
        let station = value.station();
        let station = station.map_or(String::new(), |station| format!("; station {station}"));
        page.text(format_args!("{height}{station}."));
        let (count, start, end) = (mean.readings(), mean.start(), mean.end());
        page.text(format_args!(
            "It is the mean of {count} readings from {start} to {end}."
        ));
        page.text(MEANING_OF_SIGMA);
    }

    fn warnings(&self, page: &mut Page) {
        page.heading("Warnings and notices");
        let lines = || {
            self.reading
                .lines()
                .chain(self.remarks.iter().map(String::as_str))
        };
        if !lines().any(|line| line.starts_with("warning:")) {
            page.text("There are no warnings.");
        }
        for kind in ["warning", "notice"] {
            for line in lines().filter(|line| line.starts_with(kind)) {
                page.element("p", kind, line);
            }
        }
    }

    fn budget(&self, page: &mut Page) {
        page.heading("Corrections and uncertainty budget");
        let (budget, gravity) = (self.value.budget(), self.value.gravity());
        let cells = |name: &str, correction: Acceleration, sigma: Acceleration, source: &str| {
            let correction = format!("{:+.2}", correction.microgal());
            [
                name.into(),
                correction,
                format!("{:.2}", sigma.microgal()),
                source.into(),
            ]
        };
        let rows = budget.iter();
        let rows = rows.map(|row| cells(row.name(), row.correction(), row.sigma(), row.source()));
        let sum = budget.iter().map(|row| row.correction()).sum();
        page.text(format_args!(
            "The mean before corrections is {:.2}. Adding the corrections below gives {gravity:.2}. \
             That mean is worked back from the corrected readings, so it leaves out the same outliers.",
            gravity - sum
        ));
        let how = "σ is the root of the sum of squares";
        let total = cells("in all", sum, self.value.sigma(), how);
        let columns = [
            ("Effect", ""),
            ("Correction added (µGal)", "number"),
            ("σ (µGal)", "number"),
            ("Source", ""),
        ];
        page.table("budget", columns, rows.chain([total]));
    }

    fn conventions(&self, page: &mut Page) {
        page.heading("Tide system and Love numbers");
        let is_modelled = |name| {
            let mut rows = self.value.budget().iter();
            rows.any(|row| row.name() == name && row.source().starts_with("model"))
        };
        if is_modelled("tide") {
            let system = self.campaign.tide_system.unwrap_or_default();
            page.text(format_args!(
                "The value is in the {system} system. {BODY_TIDE}"
            ));
            for group in self.campaign.wave_groups.iter().flatten() {
                let (from, to) = (group.lower_cpd(), group.upper_cpd());
                let (factor, lead) = (group.factor(), group.phase_lead_deg());
                page.text(format_args!(
                    "From {from} to {to} cycles per day, the site's own δ = {factor} and phase lead \
                     of {lead}° are used instead."
                ));
            }
        } else {
            page.text(
                "The tide was not modelled here. The tide system and the Love numbers are those of \
                 the program that computed the record's own tide correction, and the record does not \
                 state them. Absolute gravity is conventionally given in the zero-tide system.",
            );
        }
        if is_modelled("pole") {
            page.text("The pole tide has δ = 1.16.");
        }
    }

    fn plots(&self, page: &mut Page) -> Result<()> {
        let mut estimator = self.campaign.estimator(self.readings)?;
        let figures = Figures {
            readings: self.readings,
            track: &estimator.smooth_record(self.readings)?,
            whole: self.value.means().overall(),
        };
        page.element("h2", "", "The campaign");
        for figure in [
            figures.of_readings(),
            figures.of_means(),
            figures.of_stability(),
        ] {
            match figure {
                Ok(svg) => page.figure(&svg),
                Err(error) => {
                    page.element("p", "notice", format_args!("A plot is missing: {error}"))
                }
            }
        }
        Ok(())
    }

    fn left_out(&self, page: &mut Page) {
        page.heading("What was left out");
        let (summary, counts) = (self.summary, self.value.means().counts());
        let rows = [
            (
                counts.of(Status::Outlier),
                "Outliers: far from the readings around them in value or time, or filled in",
            ),
            (
                counts.of(Status::Missing),
                "No reading, or no value for an effect that is applied",
            ),
            (
                summary.rows_left_out(),
                "Outside --from and --to, or inside an --exclude",
            ),
            (
                summary.refused_rows(),
                "Unreadable or out of order, and skipped",
            ),
        ];
        let rows = rows.map(|(count, why)| [why.into(), count.to_string()]);
        page.table("", [("Why", ""), ("Rows", "number")], rows);
        for effect in summary.file_effects() {
            let why = match effect.treatment() {
                Treatment::Modelled => "that effect is modelled here",
                Treatment::Dropped => "it was dropped with --drop-effect",
                Treatment::LeftOut => "it moves the value to another height",
                _ if effect.range() == Some((Acceleration::ZERO, Acceleration::ZERO)) => {
                    "it is all zero"
                }
                _ => continue,
            };
            let name = effect.name();
            page.text(format_args!("The column {name} is not applied: {why}."));
        }
    }

    fn inputs(&self, page: &mut Page) {
        page.heading("Input files");
        // The checksum of a zip stands for the files in it.
        let zip = self.record_files.iter().find(|&given| {
            given.is_file()
                && self
                    .summary
                    .paths()
                    .iter()
                    .any(|p| p != given && p.starts_with(given))
        });
        let records = zip
            .into_iter()
            .chain(self.summary.paths())
            .map(AsRef::as_ref);
        let rows = records
            .chain(self.station_files.iter().copied())
            .map(|path: &Path| {
                let checksum = match zip {
                    _ if path.is_file() => sha256(path).unwrap_or_else(|e| format!("unknown: {e}")),
                    Some(zip) if path.starts_with(zip) => "in the zip above".into(),
                    _ => "unknown, since a pipe cannot be read again".into(),
                };
                [shown(path), checksum]
            });
        page.table("", [("File", ""), ("SHA-256", "checksum")], rows);
        page.heading("How they were read");
        page.element("pre", "", self.reading);
        page.heading(concat!(
            "Command, with atomgrav ",
            env!("CARGO_PKG_VERSION")
        ));
        let words = Vec::from_iter(self.line.iter().map(for_a_shell));
        page.element("pre", "", words.join(" "));
    }
}

fn sha256(path: &Path) -> io::Result<String> {
    let (mut file, mut hash) = (BufReader::new(File::open(path)?), Sha256::new());
    while let bytes @ [_, ..] = file.fill_buf()? {
        hash.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
    Ok(hash.finalize().iter().map(|b| format!("{b:02x}")).collect())
}

fn for_a_shell(word: &OsString) -> String {
    let word = word.to_string_lossy();
    let is_plain = |c: char| c.is_alphanumeric() || "-_./,=:+".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
