//! The figure that `--plot` draws. It is gathered row by row, in memory that does not grow.

use std::path::Path;

use anyhow::Result;

use crate::allan::{Analysis, Curve, Statistic};
use crate::cli::output::say;
use crate::cli::plot::{
    self, Condensed, GREY, Layer, NAVY, ORANGE, Panel, Points, Scale, Shape, TEAL,
};
use crate::cli::prelude::*;
use crate::{Acceleration, DoubtKind, Error, Estimate, Mean, Status, Step, Summary};

/// Every band and error bar of this figure is so many σ to either side, which holds 95 %.
const SIGMAS: f64 = 1.96;
const BAND: &str = "±1.96σ (95 %)";

/// Gravity is in µGal, and x is Unix time.
#[derive(Default)]
pub(super) struct Figure {
    /// The readings that were used, and the outliers.
    readings: [Points; 2],
    /// The same, less the estimate.
    residuals: [Points; 2],
    estimates: Points,
    /// The estimates with the tide and corrections removed.
    levels: Points,
    band: Points,
    sigmas: Points,
    steps: Points,
    whites: Points,
    /// The corrected readings and estimates, for the Allan curves.
    series: [Condensed; 2],
    lead_in_end_s: Option<f64>,
}

impl Figure {
    pub(super) fn add(&mut self, reading: Option<Acceleration>, estimate: &Estimate) {
        let (time, is_used) = (estimate.time(), estimate.status().is_used());
        let at = |gravity: Acceleration| (time.unix_seconds(), gravity.microgal());
        let level = estimate.corrected_gravity();
        if let Some(reading) = reading {
            self.readings[usize::from(!is_used)].push(at(reading));
            self.residuals[usize::from(!is_used)].push(at(reading - estimate.gravity()));
        }
        let corrected = reading.map(|reading| reading - estimate.control());
        self.series[0].push(time, corrected.filter(|_| is_used));
        self.series[1].push(time, is_used.then_some(level));
        // No line is drawn where no reading was used.
        if !is_used {
            return;
        }
        self.estimates.push(at(estimate.gravity()));
        self.levels.push(at(level));
        if let Some(sigma) = estimate.sigma() {
            self.sigmas.push(at(sigma));
            self.band.push(at(level - SIGMAS * sigma));
            self.band.push(at(level + SIGMAS * sigma));
        }
        if estimate.status() == Status::Step {
            self.steps.push(at(level));
        }
        if let Some(white) = estimate.white_level() {
            self.whites.push((time.unix_seconds(), white));
        }
        if !estimate.is_lead_in() {
            self.lead_in_end_s.get_or_insert(time.unix_seconds());
        }
    }

    /// `name` says which estimates were added.
    pub(super) fn save(
        &self,
        path: &Path,
        title: &str,
        name: &str,
        summary: &Summary,
        means: impl Iterator<Item = Mean>,
    ) -> Result<()> {
        // A wild stamp at an end would squeeze the record into one column of pixels.
        let wild = summary
            .doubts()
            .filter(|doubt| doubt.kind() == DoubtKind::WildStamp);
        let wild_s = Vec::from_iter(wild.filter_map(|doubt| Some(doubt.time()?.unix_seconds())));
        let datum = self.levels.quantile(0.5).round();
        let layer = |shape, colour, label: &str, points: &Points, less: f64| {
            let points = points
                .mapped(|(time_s, y)| (!wild_s.contains(&time_s)).then_some((time_s, y - less)));
            Layer::of(shape, colour, label, points)
        };
        let scatter = |[used, outliers]: &[Points; 2], less: f64| {
            vec![
                layer(Shape::Dots, GREY, "readings", used, less),
                layer(Shape::Outliers, ORANGE, "outliers", outliers, less),
            ]
        };

        let mut with_tide = scatter(&self.readings, datum);
        with_tide.push(layer(Shape::Line, NAVY, name, &self.estimates, datum));
        let corrected = vec![
            layer(Shape::View, NAVY, "", &self.settled(), datum),
            layer(Shape::Band, NAVY, BAND, &self.band, datum),
            layer(
                Shape::Line,
                NAVY,
                &format!("{name}, less the tide and corrections"),
                &self.levels,
                datum,
            ),
            layer(Shape::Outliers, TEAL, "steps", &self.steps, datum),
        ];
        let mut panels = vec![
            Panel::against_time("g − g₀", with_tide),
            Panel::against_time("g − g₀", corrected),
        ];
        panels.extend(means_panel(means, datum));
        panels.push(Panel::against_time(
            "Reading − estimate",
            scatter(&self.residuals, 0.0),
        ));
        if !self.whites.kept().is_empty() {
            let whites = layer(
                Shape::Line,
                TEAL,
                "white noise that the readings were weighted by",
                &self.whites,
                0.0,
            );
            panels.push(Panel::new(
                (Scale::Time, plot::TIME),
                (Scale::Logarithmic, "Noise (µGal/√Hz)"),
                vec![whites],
            ));
        }
        match self.allan_panel(summary) {
            Ok(panel) => panels.push(panel),
            Err(error) => say(format_args!(
                "notice: the figure has no Allan curves: {error}"
            )),
        }
        plot::save(path, &format!("{title}; g₀ = {datum} µGal"), &panels)
    }

    /// The levels with their usual band, after the start-up, whose wide band and swings would flatten the rest.
    fn settled(&self) -> Points {
        let usual = self.sigmas.quantile(0.5).max(0.0);
        let narrow = self
            .sigmas
            .kept()
            .iter()
            .find(|sigma| sigma.1 <= 1.5 * usual);
        let from_s = narrow
            .map(|sigma| sigma.0)
            .or(self.lead_in_end_s)
            .unwrap_or(f64::MIN);
        let levels = self.levels.kept().iter().filter(|level| level.0 >= from_s);
        levels
            .flat_map(|&(time_s, level)| [-3.0, 3.0].map(|sigmas| (time_s, level + sigmas * usual)))
            .collect()
    }

    fn allan_panel(&self, summary: &Summary) -> Result<Panel, Error> {
        let mean_s = self.series[0].mean_s();
        // The mean that holds a step belongs to neither level.
        let around = |step: &Step| {
            [-0.5, 0.5].map(|side| step.time().plus_seconds(side * mean_s.unwrap_or(0.0)))
        };
        let steps: Vec<_> = summary
            .steps()
            .iter()
            .flat_map(around)
            .collect::<Result<_, _>>()?;
        let analysis = Analysis::new(Statistic::OverlappingAllan)
            .with_steps(&steps)
            .with_confidence(0.95)?;
        let curve = |series: &Condensed| -> Result<Curve, Error> {
            analysis.of_readings(
                &series.readings(),
                mean_s.unwrap_or(summary.noise().cycle_s()),
            )
        };
        let curves = [
            ("readings", &curve(&self.series[0])?),
            ("estimates", &curve(&self.series[1])?),
        ];
        Ok(plot::allan::panel("Overlapping Allan deviation", BAND, &curves)
            .with_caption(plot::allan::OF_ESTIMATES)
            .with_caption("The guides are fitted to the whole curve of the readings. The summary gives the noise that the estimator assumed at the end, which may differ."))
    }
}

/// Each mean stands at the middle of its interval.
fn means_panel(means: impl Iterator<Item = Mean>, datum: f64) -> Option<Panel> {
    /// More error bars than this would run together.
    const MOST_BARS: usize = 250;
    let [mut levels, mut band] = <[Points; 2]>::default();
    for mean in means {
        let time_s = mean
            .start()
            .unix_seconds()
            .midpoint(mean.end().unix_seconds());
        let (level, reach) = (
            mean.gravity().microgal() - datum,
            SIGMAS * mean.sigma().microgal(),
        );
        levels.push((time_s, level));
        band.push((time_s, level - reach));
        band.push((time_s, level + reach));
    }
    let label = "means, less the tide and corrections";
    let layers = match levels.kept().len() {
        0 => return None,
        1..=MOST_BARS => {
            let bars = levels.kept().iter().zip(band.kept().chunks(2));
            vec![Layer::new(
                Shape::Marks,
                NAVY,
                &format!("{label}, {BAND}"),
                bars.flat_map(|(&mean, ends)| [mean, ends[0], ends[1]]),
            )]
        }
        _ => vec![
            Layer::of(Shape::Band, NAVY, BAND, band),
            Layer::of(Shape::Line, NAVY, label, levels),
        ],
    };
    Some(Panel::against_time("Mean − g₀", layers))
}
