//! Figures as SVG files. Neither their size nor the memory that they take grows with the record.
//!
//! A figure is a list of [`Panel`]s, and a panel is a list of [`Layer`]s.

pub(crate) mod allan;
mod axis;
mod condensed;
mod layer;
mod points;

use std::format;
use std::path::{Path, PathBuf};
use std::string::String;
use std::vec::Vec;

use anyhow::Result;
use plotters::prelude::*;

use axis::Axis;
pub(crate) use axis::Scale;
pub(crate) use condensed::Condensed;
use layer::Canvas;
pub(crate) use layer::{Layer, Shape};
pub(crate) use points::Points;
use points::extent;

pub(crate) const GREY: RGBColor = RGBColor(150, 158, 170);
pub(crate) const NAVY: RGBColor = RGBColor(0, 90, 170);
pub(crate) const ORANGE: RGBColor = RGBColor(213, 94, 0);
pub(crate) const TEAL: RGBColor = RGBColor(0, 140, 110);
pub(crate) const INK: RGBColor = RGBColor(40, 40, 40);

pub(crate) const TIME: &str = "Time (UTC)";

const WIDTH: u32 = 1100;
const PANEL_HEIGHT: u32 = 270;
const ALLAN_HEIGHT: u32 = 446;
const TITLE_HEIGHT: u32 = 40;
const LEGEND_HEIGHT: u32 = 26;
const LEFT_MARGIN: u32 = 84;

/// One pair of axes, and what is drawn on it.
pub(crate) struct Panel {
    x: (Scale, String),
    y: (Scale, String),
    layers: Vec<Layer>,
    captions: Vec<String>,
}

impl Panel {
    /// Each axis has a scale and a name. Later layers are drawn on top.
    pub(crate) fn new(x: (Scale, &str), y: (Scale, &str), layers: Vec<Layer>) -> Self {
        Self {
            x: (x.0, x.1.into()),
            y: (y.0, y.1.into()),
            layers,
            captions: Vec::new(),
        }
    }

    /// Something in µGal, against Unix time.
    pub(crate) fn against_time(quantity: &str, layers: Vec<Layer>) -> Self {
        Self::new(
            (Scale::Time, TIME),
            (Scale::Linear, &format!("{quantity} (µGal)")),
            layers,
        )
    }

    /// With one more line of text below it, of up to 150 letters.
    pub(crate) fn with_caption(mut self, line: &str) -> Self {
        self.captions.push(line.into());
        self
    }

    fn chart_height(&self) -> u32 {
        if self.x.0 == Scale::Logarithmic {
            ALLAN_HEIGHT
        } else {
            PANEL_HEIGHT
        }
    }

    fn height(&self) -> u32 {
        self.chart_height() + LEGEND_HEIGHT * self.captions.len() as u32
    }

    /// Draws the frame, and gives the SVG of the layers, which goes on top. A time axis covers `times`.
    fn draw(&self, area: &Canvas<'_>, times: [f64; 2]) -> Result<String> {
        let x = match &self.x.0 {
            Scale::Time => Axis::new(Scale::Time, times),
            scale => Axis::new(
                scale.clone(),
                extent(self.layers.iter().flat_map(Layer::x_range)),
            ),
        };
        let view = self.layers.iter().find(|layer| layer.shape == Shape::View);
        let all = || extent(self.layers.iter().flat_map(Layer::y_range));
        let y = Axis::new(self.y.0.clone(), view.map_or_else(all, Layer::y_range));

        let (area, below) = area.split_vertically(self.chart_height());
        for (line, top) in self
            .captions
            .iter()
            .zip((10..).step_by(LEGEND_HEIGHT as usize))
        {
            below.draw(&Text::new(
                &**line,
                (LEFT_MARGIN as i32, top),
                ("sans-serif", 15),
            ))?;
        }
        // Guides have rows of the legend to themselves, two to a row.
        let mut guides = 0;
        let row_of = |layer: &Layer| {
            guides += usize::from(layer.shape == Shape::Guide);
            if layer.shape == Shape::Guide {
                guides.div_ceil(2)
            } else {
                0
            }
        };
        let rows = Vec::from_iter(self.layers.iter().map(row_of));
        let (legend, area) = area.split_vertically(LEGEND_HEIGHT * (1 + guides.div_ceil(2) as u32));
        let legend = legend.split_evenly((1 + guides.div_ceil(2), 1));
        let mut chart = ChartBuilder::on(&area)
            .margin_left(8)
            .margin_right(75)
            .x_label_area_size(50)
            .y_label_area_size(LEFT_MARGIN - 8)
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .x_desc(&self.x.1)
            .y_desc(&self.y.1)
            .label_style(("sans-serif", 15))
            .axis_desc_style(("sans-serif", 16))
            .bold_line_style(RGBColor(228, 228, 228))
            .light_line_style(RGBColor(243, 243, 243))
            .draw()?;

        let canvas = chart.plotting_area().strip_coord_spec();
        let (mut lefts, mut svg) = (std::vec![LEFT_MARGIN as i32; legend.len()], String::new());
        for (layer, row) in self
            .layers
            .iter()
            .zip(rows)
            .filter(|(layer, _)| layer.is_shown())
        {
            svg += &layer.svg(&canvas, &x, &y);
            lefts[row] = layer.draw_key(&legend[row], lefts[row], &y)?;
        }
        Ok(svg)
    }
}

/// Parses `--plot`, so that a slip cannot write a figure over a record.
pub(crate) fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    let is_svg = Path::new(text)
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    is_svg
        .then(|| text.into())
        .ok_or("the name must end in .svg")
}

/// Writes [`svg`] to a file.
pub(crate) fn save(path: &Path, title: &str, panels: &[Panel]) -> Result<()> {
    super::output::write_file(path, svg(title, panels)?)
}

/// Draws the panels one above another. Those against time share their axis.
pub(crate) fn svg(title: &str, panels: &[Panel]) -> Result<String> {
    let (mut svg, mut curves) = (String::new(), String::new());
    {
        let height = TITLE_HEIGHT + panels.iter().map(Panel::height).sum::<u32>();
        let page = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        page.fill(&WHITE)?;
        // plotters escapes markup, but XML has no way to write these at all.
        let title = title.replace(
            |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
            "\u{fffd}",
        );
        page.draw(&Text::new(
            title,
            (LEFT_MARGIN as i32, 12),
            ("sans-serif", 21),
        ))?;
        let mut rest = page.split_vertically(TITLE_HEIGHT).1;
        let against_time = panels.iter().filter(|panel| panel.x.0 == Scale::Time);
        let times = extent(
            against_time
                .flat_map(|panel| &panel.layers)
                .flat_map(Layer::x_range),
        );
        for panel in panels {
            let (area, below) = rest.split_vertically(panel.height());
            curves += &panel.draw(&area, times)?;
            rest = below;
        }
        page.present()?;
    }
    svg.insert_str(svg.rfind("</svg>").unwrap_or(svg.len()), &curves);
    Ok(svg)
}
