//! The report's plots, each about the campaign's mean.

use anyhow::Result;

use crate::absolute::Campaign;
use crate::allan::{Analysis, Statistic};
use crate::cli::plot::{self, Condensed, GREY, Layer, NAVY, ORANGE, Panel, Shape};
use crate::cli::prelude::*;
use crate::tide::NoTide;
use crate::{Estimate, Estimator, Mean, Reading, Track, typical_cycle_s};

/// The means are over the shortest of these that gives no more than `MOST_MEANS`.
const INTERVALS: [(f64, &str); 9] = [
    (60.0, "1 min"),
    (300.0, "5 min"),
    (600.0, "10 min"),
    (1800.0, "30 min"),
    (3600.0, "1 h"),
    (10_800.0, "3 h"),
    (21_600.0, "6 h"),
    (86_400.0, "1 day"),
    (604_800.0, "1 week"),
];
const MOST_MEANS: f64 = 48.0;
/// Every error bar of the report, like its budget, is one σ.
const INTERVAL: &str = "±σ (68 %)";

/// The record as the plots need it: all of it, or means of its screened readings if it is long.
#[derive(Default)]
pub(super) struct Kept {
    readings: Vec<Reading>,
    long: Option<(Estimator<NoTide>, Condensed)>,
}

impl Kept {
    pub(super) fn push(&mut self, reading: Reading, campaign: &Campaign) {
        self.readings.push(reading);
        if self.readings.len() == Condensed::MOST {
            self.long = campaign
                .estimator(&self.readings)
                .ok()
                .map(|screen| (screen, Condensed::default()));
        }
        if let Some((screen, means)) = &mut self.long {
            for reading in self.readings.drain(..) {
                let is_used = matches!(screen.push_reading(reading), Ok(Some(estimate)) if estimate.status().is_used());
                means.push(
                    reading.time(),
                    reading.gravity_less_effects().filter(|_| is_used),
                );
            }
        }
    }

    pub(super) fn into_readings(self) -> Vec<Reading> {
        self.long
            .map_or(self.readings, |(_, means)| means.readings())
    }
}

/// The readings carry all their effects, and `track` is smoothed from them.
pub(super) struct Figures<'a> {
    pub(super) readings: &'a [Reading],
    pub(super) track: &'a Track,
    pub(super) whole: Mean,
}

impl Figures<'_> {
    pub(super) fn of_readings(&self) -> Result<String> {
        let dots = |is_used: bool| {
            let rows = self.rows();
            let rows = rows.filter(move |(estimate, _)| estimate.status().is_used() == is_used);
            rows.filter_map(|(_, reading)| {
                let above = reading.gravity_less_effects()? - self.whole.gravity();
                Some((reading.time().unix_seconds(), above.microgal()))
            })
        };
        let layers = vec![
            Layer::new(Shape::Dots, GREY, &self.name(), dots(true)),
            Layer::new(Shape::Outliers, ORANGE, "outliers", dots(false)),
            self.smoothed(),
        ];
        plot::svg("Readings", &[Panel::against_time("g − mean", layers)])
    }

    pub(super) fn of_means(&self) -> Result<String> {
        let fits = |(length_s, _): &(f64, &str)| self.span_s() / length_s <= MOST_MEANS;
        let (length_s, name) = INTERVALS.into_iter().find(fits).unwrap_or(INTERVALS[8]);
        let means = self.track.means(length_s)?.plain();
        let bars = means
            .regular()
            .filter_map(|(_, mean)| mean)
            .flat_map(|mean| {
                let middle_s = mean.start().unix_seconds() + length_s / 2.0;
                let (above, sigma) = (mean.gravity() - self.whole.gravity(), mean.sigma());
                [above, above - sigma, above + sigma].map(|y| (middle_s, y.microgal()))
            });
        let label = format!("plain means over {name}, {INTERVAL}");
        let layers = vec![
            Layer::new(Shape::Marks, ORANGE, &label, bars),
            self.smoothed(),
        ];
        plot::svg("Means", &[Panel::against_time("g − mean", layers)])
    }

    pub(super) fn of_stability(&self) -> Result<String> {
        let cycle_s = typical_cycle_s(self.readings)?;
        let used = self.track.without_outliers(self.readings);
        let analysis = Analysis::new(Statistic::OverlappingAllan);
        let (name, curve) = match analysis.of_readings(&used, cycle_s) {
            Ok(curve) => ("readings used", curve),
            // Irregular stamps lie on no grid.
            Err(_) => {
                let values = used.iter().filter_map(Reading::gravity_less_effects);
                let values =
                    Vec::from_iter(values.map(|value| (value - self.whole.gravity()).microgal()));
                (
                    "readings used, taken as evenly spaced",
                    analysis.of_values(&values, cycle_s)?,
                )
            }
        };
        let panel = plot::allan::panel("Overlapping Allan deviation", INTERVAL, &[(name, &curve)]);
        plot::svg("Allan deviation", &[panel])
    }

    fn name(&self) -> String {
        match typical_cycle_s(self.readings) {
            Ok(mean_s) if self.whole.readings() > self.readings.len() as u64 => {
                format!(
                    "means of the readings used over {mean_s:.0} s, less the tide and corrections"
                )
            }
            _ => "readings, less the tide and corrections".into(),
        }
    }

    fn span_s(&self) -> f64 {
        self.whole.end().seconds_since(self.whole.start())
    }

    /// All but those with a wild stamp, which would squeeze the campaign into a line.
    fn rows(&self) -> impl Iterator<Item = (&Estimate, &Reading)> {
        let near_s = -self.span_s()..2.0 * self.span_s();
        let rows = self.track.estimates().iter().zip(self.readings);
        rows.filter(move |(_, row)| near_s.contains(&row.time().seconds_since(self.whole.start())))
    }

    fn smoothed(&self) -> Layer {
        let point = |estimate: &Estimate| {
            let above = estimate.corrected_gravity() - self.whole.gravity();
            (estimate.time().unix_seconds(), above.microgal())
        };
        let points = self.rows().map(|(estimate, _)| point(estimate));
        Layer::new(Shape::Line, NAVY, "smoothed gravity", points)
    }
}
