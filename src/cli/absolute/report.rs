//! The page that `--report` writes.

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;

use super::figure::Figures;
use super::html::Page;
use crate::absolute::{AbsoluteValue, Campaign};
use crate::cli::output::shown;
use crate::cli::prelude::*;
use crate::io::{Summary, Treatment};
use crate::{Acceleration, Reading, Status};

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
        self.plots(&mut page)?;
        self.left_out(&mut page);
        self.inputs(&mut page);
        Ok(page.finish())
    }

    fn value(&self, page: &mut Page) {
        let (value, mean) = (self.value, self.value.means().overall());
        let (gravity, sigma) = (value.gravity().microgal(), value.sigma());
        page.element("p", "value", format_args!("{gravity:.2} ± {sigma:.2}"));
        let height = match value.height_m() {
            Some(height_m) => format!("At {height_m:.3} m above the mark"),
            None => "At the instrument's height, which was not given".into(),
        };
        let station = value.station();
        let station = station.map_or(String::new(), |station| format!("; station {station}"));
        page.element("p", "", format_args!("{height}{station}."));
        let (count, start, end) = (mean.readings(), mean.start(), mean.end());
        let text = format_args!(
            "The mean of {count} readings from {start} to {end}, with its standard uncertainty."
        );
        page.element("p", "", text);
    }

    fn warnings(&self, page: &mut Page) {
        page.element("h2", "", "Warnings and notices");
        let lines = || {
            self.reading
                .lines()
                .chain(self.remarks.iter().map(String::as_str))
        };
        if !lines().any(|line| line.starts_with("warning:")) {
            page.element("p", "", "There are no warnings.");
        }
        for kind in ["warning", "notice"] {
            for line in lines().filter(|line| line.starts_with(kind)) {
                page.element("p", kind, line);
            }
        }
    }

    fn budget(&self, page: &mut Page) {
        page.element("h2", "", "Corrections and uncertainty budget");
        let budget = self.value.budget();
        let cells = |name: &str, correction: Acceleration, sigma: Acceleration, source: &str| {
            let (correction, sigma) = (correction.microgal(), sigma.microgal());
            [
                name.into(),
                format!("{correction:+.2}"),
                format!("{sigma:.2}"),
                source.into(),
            ]
        };
        let rows = budget.iter();
        let rows = rows.map(|row| cells(row.name(), row.correction(), row.sigma(), row.source()));
        let sum = budget.iter().map(|row| row.correction()).sum();
        let total = cells(
            "in all",
            sum,
            self.value.sigma(),
            "σ is the root of the sum of squares",
        );
        let columns = [
            ("Effect", ""),
            ("Correction added (µGal)", "number"),
            ("σ (µGal)", "number"),
            ("Source", ""),
        ];
        page.table("budget", columns, rows.chain([total]));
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
        page.element("h2", "", "What was left out");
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
                Treatment::LeftOut => "it moves the value to another height",
                _ if effect.range() == Some((Acceleration::ZERO, Acceleration::ZERO)) => {
                    "it is all zero"
                }
                _ => continue,
            };
            let name = effect.name();
            page.element(
                "p",
                "",
                format_args!("The column {name} is not applied: {why}."),
            );
        }
    }

    fn inputs(&self, page: &mut Page) {
        page.element("h2", "", "Input files");
        let records = self.summary.paths().iter().map(AsRef::as_ref);
        let paths = records.chain(self.station_files.iter().copied());
        page.element("pre", "", Vec::from_iter(paths.map(shown)).join("\n"));
        page.element("h2", "", "How they were read");
        page.element("pre", "", self.reading);
        page.element(
            "h2",
            "",
            concat!("Command, with atomgrav ", env!("CARGO_PKG_VERSION")),
        );
        page.element(
            "pre",
            "",
            Vec::from_iter(self.line.iter().map(for_a_shell)).join(" "),
        );
    }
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
