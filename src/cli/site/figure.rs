//! The figure that `--plot` draws.

use std::path::Path;

use anyhow::Result;

use crate::Acceleration;
use crate::cli::plot::{self, GREY, Layer, NAVY, ORANGE, Panel, Scale, Shape};
use crate::cli::prelude::*;
use crate::fit::{FittedGroup, FittedValue, SiteFit, SiteResidual};

/// A group's value by the body tide, as measured, and as adopted.
type Values = (f64, FittedValue, f64);

pub(crate) fn save(path: &Path, title: &str, fit: &SiteFit) -> Result<()> {
    let residual = |colour, label, value: fn(&SiteResidual) -> Acceleration| {
        let point = |block: &SiteResidual| (block.time().unix_seconds(), value(block).microgal());
        Layer::new(
            Shape::Line,
            colour,
            label,
            fit.residuals().iter().map(point),
        )
    };
    let panels = [
        by_group(fit, "Factor δ", |group| {
            (
                group.body_factor(),
                group.factor(),
                group.adopted().factor(),
            )
        }),
        by_group(fit, "Phase lead (°)", |group| {
            (0.0, group.lead_deg(), group.adopted().phase_lead_deg())
        }),
        Panel::against_time(
            "Residual",
            vec![
                residual(
                    GREY,
                    "before: less the tide and corrections",
                    SiteResidual::before,
                ),
                residual(NAVY, "after: less all that was fitted", SiteResidual::after),
            ],
        ),
    ];
    let first = if fit.groups().is_empty() { 2 } else { 0 };
    plot::save(path, title, &panels[first..])
}

fn by_group(fit: &SiteFit, quantity: &str, values: fn(&FittedGroup) -> Values) -> Panel {
    let marks = |colour, label, offset: f64, bar: fn(Values) -> (f64, f64)| {
        let points = fit.groups().iter().enumerate().flat_map(|(place, group)| {
            let (value, reach) = bar(values(group));
            [value, value - reach, value + reach].map(|y| (place as f64 + offset, y))
        });
        Layer::new(Shape::Marks, colour, label, points)
    };
    let names = fit.groups().iter().map(|group| group.name().into());
    let x = (Scale::Names(names.collect()), "Wave group");
    Panel::new(
        x,
        (Scale::Linear, quantity),
        vec![
            marks(GREY, "body tide", -0.12, |(body, ..)| (body, 0.0)),
            marks(
                NAVY,
                "measured, ±1.96σ (95 %)",
                0.0,
                |(_, measured, _)| (measured.value(), 1.96 * measured.sigma()),
            ),
            marks(
                ORANGE,
                "adopted for predicting the tide",
                0.12,
                |(.., adopted)| (adopted, 0.0),
            ),
        ],
    )
}
