//! Figures as SVG files, whose size does not grow with the record.

pub(crate) mod allan;
mod axis;
mod layer;

use std::format;
use std::path::{Path, PathBuf};
use std::string::String;
use std::vec::Vec;

use anyhow::Result;
use plotters::prelude::*;

use axis::Axis;
pub(crate) use axis::Scale;
pub(crate) use layer::{Layer, Shape};

pub(crate) const GREY: RGBColor = RGBColor(150, 158, 170);
pub(crate) const NAVY: RGBColor = RGBColor(0, 90, 170);
pub(crate) const ORANGE: RGBColor = RGBColor(213, 94, 0);
pub(crate) const TEAL: RGBColor = RGBColor(0, 140, 110);
pub(crate) const INK: RGBColor = RGBColor(40, 40, 40);

const WIDTH: u32 = 1100;
const PANEL_HEIGHT: u32 = 270;
const ALLAN_HEIGHT: u32 = 446;
const TITLE_HEIGHT: u32 = 40;
const LEGEND_HEIGHT: u32 = 26;
const LEFT_MARGIN: u32 = 84;

/// One pair of axes, and what is drawn on it.
pub(crate) struct Panel {
    pub(crate) x: (Scale, String),
    pub(crate) y: (Scale, String),
    pub(crate) layers: Vec<Layer>,
}

impl Panel {
    /// Something in µGal, against Unix time.
    pub(crate) fn against_time(quantity: &str, layers: Vec<Layer>) -> Self {
        Self {
            x: (Scale::Time, "Time (UTC)".into()),
            y: (Scale::Linear, format!("{quantity} (µGal)")),
            layers,
        }
    }

    fn height(&self) -> u32 {
        if self.x.0 == Scale::Logarithmic {
            ALLAN_HEIGHT
        } else {
            PANEL_HEIGHT
        }
    }

    /// The least and the greatest that `side` gives for any layer but a guide.
    fn extent(&self, side: fn(&Layer) -> [f64; 2]) -> [f64; 2] {
        let layers = self.layers.iter();
        union(layers.filter(|layer| layer.shape != Shape::Guide).map(side))
    }

    /// Gives the SVG of its lines and bands, which go on top. A time axis covers `times`.
    fn draw(
        &self,
        area: &DrawingArea<SVGBackend<'_>, plotters::coord::Shift>,
        times: [f64; 2],
    ) -> Result<String> {
        let x = match &self.x.0 {
            Scale::Time => Axis::new(Scale::Time, times),
            scale => Axis::new(scale.clone(), self.extent(Layer::x_extent)),
        };
        let view = self.layers.iter().find(|layer| layer.shape == Shape::View);
        let all =
            || self.without_far_outliers(self.extent(Layer::y_extent), self.extent(Layer::y_bulk));
        let y = Axis::new(self.y.0.clone(), view.map_or_else(all, Layer::y_extent));

        // Guides have a second row of the legend to themselves.
        let has_guides = self.layers.iter().any(|layer| layer.shape == Shape::Guide);
        let (legend, area) = area.split_vertically(LEGEND_HEIGHT * (1 + u32::from(has_guides)));
        let legend = legend.split_by_breakpoints([0_u32; 0], [LEGEND_HEIGHT]);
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
        let (mut lefts, mut curves) = ([LEFT_MARGIN as i32; 2], String::new());
        let is_shown = |layer: &&Layer| !layer.points.is_empty() && layer.shape != Shape::View;
        for layer in self.layers.iter().filter(is_shown) {
            curves += &layer.curves(&canvas, &x, &y);
            let off_scale = layer.draw(&canvas, &x, &y)?;
            let label = match off_scale {
                0 => layer.label.clone(),
                count => format!("{} ({count} off scale, marked at the edge)", layer.label),
            };
            let row = usize::from(layer.shape == Shape::Guide);
            lefts[row] = layer.draw_key(&legend[row], lefts[row], &label)?;
        }
        Ok(curves)
    }

    /// One wild reading must not flatten the rest, so the axis ends at twice the bulk's span from it.
    fn without_far_outliers(
        &self,
        [low, high]: [f64; 2],
        [bulk_low, bulk_high]: [f64; 2],
    ) -> [f64; 2] {
        let reach = 2.0 * (bulk_high - bulk_low);
        if self.y.0 == Scale::Linear && reach > 0.0 {
            [low.max(bulk_low - reach), high.min(bulk_high + reach)]
        } else {
            [low, high]
        }
    }
}

fn union(extents: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    extents.fold([f64::INFINITY, f64::NEG_INFINITY], |a, b| {
        [a[0].min(b[0]), a[1].max(b[1])]
    })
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
        let times = union(against_time.map(|panel| panel.extent(Layer::x_extent)));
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
