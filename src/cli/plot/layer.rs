//! What a panel draws: a series with a shape, a colour and a label.

use std::format;
use std::string::String;
use std::vec::Vec;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::Axis;
use super::points::{Point, Points, extent, extremes};

pub(super) type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// The width of a dot, in pixels.
const DOT: f64 = 2.0;
/// A column of dots is drawn as so many bars at the most.
const BARS_PER_COLUMN: usize = 3;

/// A y of ±∞ is the panel's edge. So a `Band` can shade a window of time, and a `Line` can mark a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// A few that lie far from the rest do not set the scale.
    Dots,
    /// Larger dots, which never set the scale.
    Outliers,
    /// It is broken at a gap. Through the corners of its bars, it draws a histogram.
    Line,
    /// Points come in pairs: the lower and the upper edge at one x.
    Band,
    /// Points come in threes: the value, and the ends of its error bar.
    Marks,
    /// A dashed line, cut off at the frame.
    Guide,
    /// Not drawn: it alone sets the vertical scale.
    View,
}

pub(crate) struct Layer {
    pub(super) shape: Shape,
    colour: RGBColor,
    /// An empty one has no entry in the legend.
    label: String,
    points: Points,
}

impl Layer {
    /// The points are in order of x. There may be any number, except of `Marks`.
    pub(crate) fn new(
        shape: Shape,
        colour: RGBColor,
        label: &str,
        points: impl IntoIterator<Item = Point>,
    ) -> Self {
        Self::of(shape, colour, label, points.into_iter().collect())
    }

    /// The same, from points that were gathered one by one.
    pub(crate) fn of(shape: Shape, colour: RGBColor, label: &str, points: Points) -> Self {
        Self {
            shape,
            colour,
            label: label.into(),
            points,
        }
    }

    pub(super) fn is_shown(&self) -> bool {
        !self.points.kept().is_empty() && self.shape != Shape::View
    }

    /// The range of x that must be in view.
    pub(super) fn x_range(&self) -> [f64; 2] {
        let points = self
            .points
            .kept()
            .iter()
            .filter(|_| self.shape != Shape::Guide);
        extent(points.map(|point| point.0))
    }

    /// The range of y that must be in view.
    pub(super) fn y_range(&self) -> [f64; 2] {
        let [low, high] = match self.shape {
            Shape::Outliers | Shape::Guide => return extent([]),
            // Half as far again as the bulk holds 4.6σ of normal noise.
            Shape::Dots => {
                let [low, high] = [0.01, 0.99].map(|share| self.points.quantile(share));
                [low - 0.5 * (high - low), high + 0.5 * (high - low)]
            }
            _ => [f64::MIN, f64::MAX],
        };
        let values = self.points.kept().iter().map(|point| point.1);
        extent(values.filter(|value| (low..=high).contains(value)))
    }

    /// The layer as SVG of its own, since plotters would round a line to whole pixels, and so to stairs.
    pub(super) fn svg(&self, canvas: &Canvas<'_>, x: &Axis, y: &Axis) -> String {
        let ((left, top), (width, height)) = (canvas.get_base_pixel(), canvas.dim_in_pixel());
        let place = |share: f64, from: i32, size: u32| {
            f64::from(from) + share.clamp(0.0, 1.0) * f64::from(size - 1)
        };
        let is_shown = |&&(a, b): &&Point| self.shape != Shape::Guide || (x.holds(a) && y.holds(b));
        let placed = |points: &[Point]| -> Vec<Point> {
            let pixel = |&(a, b): &Point| {
                (
                    place(x.share(a), left, width),
                    place(1.0 - y.share(b), top, height),
                )
            };
            points.iter().filter(is_shown).map(pixel).collect()
        };
        let pixels = placed(self.points.kept());
        // A line or a band is cut at a gap that is wide enough to see, and longer than the usual step.
        let [first, last] = extent(pixels.iter().map(|pixel| pixel.0));
        let least_gap = (10.0 * (last - first) / pixels.len() as f64).max(3.0);
        let stretches = pixels.chunk_by(|a, b| b.0 - a.0 <= least_gap);
        let columns = |stretch| extremes(stretch, 1.0);

        let (style, path): (String, String) = match self.shape {
            Shape::Dots | Shape::Outliers => {
                let size = if self.shape == Shape::Dots {
                    DOT
                } else {
                    2.0 * DOT
                };
                let dots = [pixels, placed(self.points.sample())].concat();
                (
                    format!("stroke-width=\"{size}\" stroke-linecap=\"square\""),
                    bars(dots, size, self.points.is_sparse()),
                )
            }
            Shape::Band => {
                let outline = |stretch| {
                    let edges =
                        columns(stretch).map(|[a, b]| ((a.0, a.1.min(b.1)), (a.0, a.1.max(b.1))));
                    let (upper, lower): (Vec<Point>, Vec<Point>) = edges.unzip();
                    line(upper.into_iter().chain(lower.into_iter().rev()))
                };
                (
                    "stroke-width=\"0\" fill-opacity=\"0.25\"".into(),
                    stretches.map(outline).collect(),
                )
            }
            Shape::Marks => (
                "stroke-width=\"1.5\"".into(),
                pixels
                    .chunks(3)
                    .map(|bar| line(bar[1..].iter().copied()))
                    .collect(),
            ),
            Shape::Guide => (
                "stroke-dasharray=\"7 5\"".into(),
                line(pixels.iter().copied()),
            ),
            Shape::Line | Shape::View => (
                "stroke-linejoin=\"round\" stroke-linecap=\"round\"".into(),
                stretches
                    .map(|stretch| line(columns(stretch).flatten()))
                    .collect(),
            ),
        };
        let RGBColor(red, green, blue) = self.colour;
        let colour = format!("#{red:02X}{green:02X}{blue:02X}");
        let fill = if self.shape == Shape::Band {
            &colour
        } else {
            "none"
        };
        let mut svg = format!("<path stroke=\"{colour}\" fill=\"{fill}\" {style} d=\"{path}\"/>\n");
        if self.shape == Shape::Marks {
            for (x, y) in placed(self.points.kept()).into_iter().step_by(3) {
                svg +=
                    &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"{colour}\"/>\n");
            }
        }
        svg
    }

    /// Draws this layer's entry in the legend, and returns where the next may start.
    pub(super) fn draw_key(&self, legend: &Canvas<'_>, left: i32, y: &Axis) -> Result<i32> {
        let is_dots = matches!(self.shape, Shape::Dots | Shape::Outliers);
        let label = match &self.label {
            label if label.is_empty() => return Ok(left),
            label if is_dots && self.points.kept().iter().any(|point| !y.holds(point.1)) => {
                format!("{label} (those off scale are at the edge)")
            }
            label => label.clone(),
        };
        let (corners, opacity) = match self.shape {
            Shape::Band => ([(left, 9), (left + 20, 19)], 0.25),
            Shape::Line | Shape::Guide => ([(left, 13), (left + 20, 15)], 1.0),
            _ => ([(left + 8, 11), (left + 14, 17)], 1.0),
        };
        legend.draw(&Rectangle::new(corners, self.colour.mix(opacity).filled()))?;
        if self.shape == Shape::Guide {
            legend.draw(&Rectangle::new(
                [(left + 7, 13), (left + 13, 15)],
                WHITE.filled(),
            ))?;
        }
        legend.draw(&Text::new(&*label, (left + 26, 9), ("sans-serif", 16)))?;
        Ok(left + 50 + 7 * label.chars().count() as i32)
    }
}

/// The part of an SVG path that joins the `pixels`.
fn line(pixels: impl Iterator<Item = Point>) -> String {
    let starts = std::iter::once('M').chain(std::iter::repeat(' '));
    starts
        .zip(pixels)
        .map(|(start, (x, y))| format!("{start}{x:.1},{y:.2}"))
        .collect()
}

/// A path of upright bars that cover every dot. A column is cut only at its widest empty stretches.
fn bars(mut dots: Vec<Point>, size: f64, is_sparse: bool) -> String {
    dots.iter_mut()
        .for_each(|dot| *dot = ((dot.0 / size).round() * size, dot.1.round()));
    dots.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut path = String::new();
    for column in dots.chunk_by(|a, b| a.0 == b.0) {
        let space = |index: usize| column[index].1 - column[index - 1].1;
        // The space between a sparse sample and the extremes is not really empty.
        let height = column[column.len() - 1].1 - column[0].1;
        let least = (2.0 * size).max(if is_sparse { height / 4.0 } else { 0.0 });
        let mut cuts = Vec::from_iter((1..column.len()).filter(|&index| space(index) > least));
        cuts.sort_by(|&a, &b| space(b).total_cmp(&space(a)));
        cuts.truncate(BARS_PER_COLUMN - 1);
        cuts.extend([0, column.len()]);
        cuts.sort_unstable();
        for ends in cuts.windows(2) {
            // Some viewers draw no bar of zero length.
            let ((x, top), (_, bottom)) = (column[ends[0]], column[ends[1] - 1]);
            path += &format!("M{x},{top}V{bottom}.1");
        }
    }
    path
}
