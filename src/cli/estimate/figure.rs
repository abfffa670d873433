//! The figure that `--plot` draws.

use std::path::Path;

use anyhow::Result;

use crate::allan::{Analysis, Statistic};
use crate::cli::output::say;
use crate::cli::plot::{self, GREY, Layer, NAVY, ORANGE, Panel, Scale, Shape, TEAL};
use crate::cli::prelude::*;
use crate::{Acceleration, Estimate, Mean, Reading, Status, Step, Track};

pub(super) fn save(path: &Path, title: &str, track: &Track, means: &[Mean]) -> Result<()> {
    // A wild stamp at an end would squeeze the record into one column of pixels.
    let is_tame = |row: &usize| {
        track
            .doubts()
            .all(|doubt| doubt.row() != Some(*row as u64 + 1))
    };
    let all = 0..track.estimates().len();
    let first = all.clone().find(is_tame).unwrap_or(0);
    let estimates = &track.estimates()[first..all.rev().find(is_tame).map_or(0, |last| last + 1)];
    let rows = || estimates.iter().zip(track.readings().skip(first));
    let time_s = |estimate: &Estimate| estimate.time().unix_seconds();
    let datum = estimates
        .last()
        .map_or(0.0, |last| last.corrected_gravity().microgal().round());
    let above_datum = |gravity: Acceleration| gravity.microgal() - datum;

    let scatter = |less: &dyn Fn(&Estimate) -> f64| {
        let points = |is_used: bool| {
            let rows = rows().filter(move |(estimate, _)| estimate.status().is_used() == is_used);
            rows.filter_map(|(estimate, reading)| {
                Some((time_s(estimate), reading?.microgal() - less(estimate)))
            })
        };
        vec![
            Layer::new(Shape::Dots, GREY, "readings", points(true)),
            Layer::new(Shape::Outliers, ORANGE, "outliers", points(false)),
        ]
    };
    let mut with_tide = scatter(&|_| datum);
    with_tide.push(Layer::new(
        Shape::Line,
        NAVY,
        "estimate",
        estimates
            .iter()
            .map(|e| (time_s(e), above_datum(e.gravity()))),
    ));

    let level = |estimate: &Estimate| (time_s(estimate), above_datum(estimate.corrected_gravity()));
    let band = estimates.iter().filter_map(|estimate| {
        let ((time_s, level), reach) = (level(estimate), 1.96 * estimate.sigma()?.microgal());
        Some([(time_s, level - reach), (time_s, level + reach)])
    });
    let steps = estimates
        .iter()
        .filter(|estimate| estimate.status() == Status::Step);
    // The start-up's wide band and wild swings must not flatten the rest.
    let sigmas = || {
        estimates
            .iter()
            .filter_map(|estimate| Some(estimate.sigma()?.microgal()))
    };
    let usual_sigma = sigmas().sum::<f64>() / sigmas().count() as f64;
    let has_settled = |estimate: &Estimate| match estimate.sigma() {
        Some(sigma) => sigma.microgal() <= 1.5 * usual_sigma,
        None => usual_sigma.is_nan() && !estimate.is_lead_in(),
    };
    let settled = &estimates[estimates.iter().position(has_settled).unwrap_or(0)..];
    let in_view = settled.iter().flat_map(|estimate| {
        let sigma = estimate
            .sigma()
            .map_or(0.0, |sigma| sigma.microgal().min(3.0 * usual_sigma));
        [-2.0, 2.0].map(|sigmas| (time_s(estimate), level(estimate).1 + sigmas * sigma))
    });
    let corrected = vec![
        Layer::new(Shape::View, NAVY, "", in_view),
        Layer::new(Shape::Band, NAVY, "±1.96σ", band.flatten()),
        Layer::new(
            Shape::Line,
            NAVY,
            "estimate with the control input removed",
            estimates.iter().map(level),
        ),
        Layer::new(Shape::Outliers, TEAL, "steps", steps.map(level)),
    ];

    let mut panels = vec![
        Panel::against_time("g − g₀", with_tide),
        Panel::against_time("g − g₀", corrected),
        Panel::against_time(
            "Reading − estimate",
            scatter(&|estimate| estimate.gravity().microgal()),
        ),
    ];
    if !means.is_empty() {
        panels.insert(2, means_panel(means, datum));
    }
    let whites = estimates
        .iter()
        .filter_map(|estimate| Some((time_s(estimate), estimate.white_level()?)));
    let whites = Layer::new(
        Shape::Line,
        TEAL,
        "white noise that the readings were weighted by",
        whites,
    );
    if !whites.points.is_empty() {
        let mut panel = Panel::against_time("", vec![whites]);
        panel.y = (Scale::Logarithmic, "Noise (µGal/√Hz)".into());
        panels.push(panel);
    }
    let step_times: Vec<_> = track.steps().iter().map(Step::time).collect();
    let allan = |value: fn(&Estimate, Option<Acceleration>) -> Option<Acceleration>| {
        let corrected = |(estimate, reading)| match value(estimate, reading) {
            Some(gravity) if estimate.status().is_used() => {
                Reading::new(estimate.time(), gravity - estimate.control())
            }
            _ => Ok(Reading::missing(estimate.time())),
        };
        let series: Vec<Reading> = rows().map(corrected).collect::<Result<_, _>>()?;
        Analysis::new(Statistic::OverlappingAllan)
            .with_steps(&step_times)
            .of_readings(&series, track.summary().noise().cycle_s())
    };
    match allan(|_, reading| reading)
        .and_then(|a| Ok([a, allan(|estimate, _| Some(estimate.gravity()))?]))
    {
        Ok([a, b]) => panels.push(plot::allan::panel(
            "Overlapping Allan deviation",
            &[("readings", &a), ("estimates", &b)],
        )),
        Err(error) => say(format_args!(
            "notice: the figure has no Allan curves: {error}"
        )),
    }
    plot::save(path, &format!("{title}; g₀ = {datum} µGal"), &panels)
}

/// Each mean stands at the middle of its interval.
fn means_panel(means: &[Mean], datum: f64) -> Panel {
    /// More error bars than this would run together.
    const MOST_BARS: usize = 250;
    let points = |sigmas: &'static [f64]| {
        means.iter().flat_map(move |mean| {
            let time_s = mean
                .start()
                .unix_seconds()
                .midpoint(mean.end().unix_seconds());
            let (level, sigma) = (mean.gravity().microgal() - datum, mean.sigma().microgal());
            sigmas.iter().map(move |n| (time_s, level + n * sigma))
        })
    };
    let layers = if means.len() <= MOST_BARS {
        vec![Layer::new(
            Shape::Marks,
            NAVY,
            "means with the control input removed, ±1.96σ",
            points(&[0.0, -1.96, 1.96]),
        )]
    } else {
        vec![
            Layer::new(Shape::Band, NAVY, "±1.96σ", points(&[-1.96, 1.96])),
            Layer::new(
                Shape::Line,
                NAVY,
                "means with the control input removed",
                points(&[0.0]),
            ),
        ]
    };
    Panel::against_time("Mean − g₀", layers)
}
