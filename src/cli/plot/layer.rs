//! Series, reduced to what the pixels can show. Extremes are kept, never averaged away.

use std::format;
use std::string::String;
use std::vec::Vec;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::Axis;

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pixel = (i32, i32);
type Point = (f64, f64);

const DOT: i32 = 2;
/// A column of dots is drawn as so many bars at the most.
const BARS_PER_COLUMN: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Dots,
    /// Larger dots, which do not set the scale.
    Outliers,
    Line,
    /// Points come in pairs: the lower and the upper edge at one x.
    Band,
    /// Points come in threes: the value, and the ends of its error bar.
    ErrorBars,
    /// The same, with no line from one value to the next.
    Marks,
    /// A dashed line, cut off at the frame.
    Guide,
    /// Not drawn: it alone sets the vertical scale.
    View,
}

pub(crate) struct Layer {
    pub(crate) shape: Shape,
    pub(crate) colour: RGBColor,
    pub(crate) label: String,
    /// In order of x.
    pub(crate) points: Vec<(f64, f64)>,
}

impl Layer {
    pub(crate) fn new(
        shape: Shape,
        colour: RGBColor,
        label: &str,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            shape,
            colour,
            label: label.into(),
            points: points.into_iter().collect(),
        }
    }

    pub(super) fn x_extent(&self) -> [f64; 2] {
        extent(self.points.iter().map(|point| point.0))
    }

    pub(super) fn y_extent(&self) -> [f64; 2] {
        extent(self.points.iter().map(|point| point.1))
    }

    /// The extent that must be in view.
    pub(super) fn y_bulk(&self) -> [f64; 2] {
        match self.shape {
            Shape::Outliers => extent([].into_iter()),
            // The first few bands are wide, and an ungated record has wild dots.
            Shape::Dots | Shape::Band if !self.points.is_empty() => {
                let mut values: Vec<f64> = self.points.iter().map(|point| point.1).collect();
                let tail = values.len() / 200;
                [tail, values.len() - 1 - tail]
                    .map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
            }
            _ => self.y_extent(),
        }
    }

    /// Returns how many dots were beyond the axis.
    pub(super) fn draw(&self, canvas: &Canvas<'_>, x: &Axis, y: &Axis) -> Result<usize> {
        let (width, height) = canvas.dim_in_pixel();
        let place =
            |share: f64, size: u32| (share.clamp(0.0, 1.0) * f64::from(size - 1)).round() as i32;
        let pixel =
            |&(a, b): &(f64, f64)| (place(x.share(a), width), place(1.0 - y.share(b), height));
        let is_in_view = |&&(a, b): &&(f64, f64)| {
            [x.share(a), y.share(b)]
                .iter()
                .all(|s| (0.0..=1.0).contains(s))
        };
        let pixels = |points: &[(f64, f64)]| points.iter().map(pixel).collect::<Vec<Pixel>>();
        let (solid, stroke) = (self.colour.filled(), self.colour.stroke_width(2));

        match self.shape {
            Shape::Dots | Shape::Outliers => {
                let size = if self.shape == Shape::Dots {
                    DOT
                } else {
                    2 * DOT
                };
                for corners in bars(&pixels(&self.points), size) {
                    canvas.draw(&Rectangle::new(corners, solid))?;
                }
                return Ok(self.points.len() - self.points.iter().filter(is_in_view).count());
            }
            Shape::Line | Shape::Band | Shape::View => {}
            Shape::ErrorBars | Shape::Marks => {
                let pixels = pixels(&self.points);
                if self.shape == Shape::ErrorBars {
                    let values: Vec<Pixel> = pixels.iter().copied().step_by(3).collect();
                    canvas.draw(&PathElement::new(values, stroke))?;
                }
                for bar in pixels.chunks(3) {
                    canvas.draw(&PathElement::new(&bar[1..], stroke))?;
                    canvas.draw(&Circle::new(bar[0], 3, solid))?;
                }
            }
            Shape::Guide => {
                let visible: Vec<Pixel> =
                    self.points.iter().filter(is_in_view).map(pixel).collect();
                for dash in visible.chunks(2) {
                    canvas.draw(&PathElement::new(dash, self.colour))?;
                }
            }
        }
        Ok(0)
    }

    /// A line or a band as SVG of its own, since plotters would round it to whole pixels, and so to stairs.
    pub(super) fn curves(&self, canvas: &Canvas<'_>, x: &Axis, y: &Axis) -> String {
        let ((left, top), (width, height)) = (canvas.get_base_pixel(), canvas.dim_in_pixel());
        let place = |share: f64, from: i32, size: u32| {
            f64::from(from) + share.clamp(0.0, 1.0) * f64::from(size - 1)
        };
        let placed = |&(a, b): &Point| {
            (
                place(x.share(a), left, width),
                place(1.0 - y.share(b), top, height),
            )
        };
        let listed = |points: Vec<Point>| {
            points
                .iter()
                .map(|(x, y)| format!("{x:.1},{y:.2} "))
                .collect::<String>()
        };
        let RGBColor(red, green, blue) = self.colour;
        let colour = format!("#{red:02X}{green:02X}{blue:02X}");
        let curve = |stretch: &[Point]| {
            let points: Vec<Point> = stretch.iter().map(placed).collect();
            if self.shape == Shape::Line {
                let points = listed(columns(&points).flatten().collect());
                return format!(
                    "<polyline fill=\"none\" stroke=\"{colour}\" stroke-linejoin=\"round\" points=\"{points}\"/>\n"
                );
            }
            let edges = |[a, b]: [Point; 2]| ((a.0, a.1.min(b.1)), (a.0, a.1.max(b.1)));
            let (upper, lower): (Vec<Point>, Vec<Point>) = columns(&points).map(edges).unzip();
            let points = listed(upper.into_iter().chain(lower.into_iter().rev()).collect());
            format!("<polygon fill=\"{colour}\" opacity=\"0.25\" points=\"{points}\"/>\n")
        };
        let is_curve = matches!(self.shape, Shape::Line | Shape::Band);
        self.unbroken(x, width)
            .filter(|_| is_curve)
            .map(curve)
            .collect()
    }

    /// The stretches between gaps that are wide enough to see, and longer than the usual step.
    fn unbroken(&self, x: &Axis, width: u32) -> impl Iterator<Item = &[(f64, f64)]> {
        let span = x.share(self.x_extent()[1]) - x.share(self.x_extent()[0]);
        let least_gap = (6.0 / f64::from(width)).max(10.0 * span / self.points.len() as f64);
        self.points
            .chunk_by(move |a, b| x.share(b.0) - x.share(a.0) <= least_gap)
    }

    /// Draws this layer's entry in the legend, and returns where the next may start.
    pub(super) fn draw_key(&self, legend: &Canvas<'_>, left: i32, label: &str) -> Result<i32> {
        let (corners, colour) = match self.shape {
            Shape::Dots | Shape::Outliers | Shape::Marks => {
                ([(left + 8, 11), (left + 14, 17)], self.colour.mix(1.0))
            }
            Shape::Band => ([(left, 9), (left + 20, 19)], self.colour.mix(0.25)),
            _ => ([(left, 13), (left + 20, 15)], self.colour.mix(1.0)),
        };
        legend.draw(&Rectangle::new(corners, colour.filled()))?;
        if self.shape == Shape::Guide {
            let space = [(left + 7, 13), (left + 13, 15)];
            legend.draw(&Rectangle::new(space, WHITE.filled()))?;
        }
        legend.draw(&Text::new(label, (left + 26, 9), ("sans-serif", 16)))?;
        Ok(left + 50 + 7 * label.chars().count() as i32)
    }
}

fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

/// The highest and the lowest point in each column of pixels, in the order in which they came.
fn columns(points: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    points
        .chunk_by(|a, b| a.0.floor() == b.0.floor())
        .map(|column| {
            let by_height = |&a: &usize, &b: &usize| column[a].1.total_cmp(&column[b].1);
            let top = (0..column.len()).min_by(by_height).unwrap_or(0);
            let bottom = (0..column.len()).max_by(by_height).unwrap_or(0);
            [column[top.min(bottom)], column[top.max(bottom)]]
        })
}

/// Rectangles that cover every dot. A column is cut only at its widest empty stretches.
fn bars(pixels: &[Pixel], size: i32) -> Vec<[Pixel; 2]> {
    let mut bars = Vec::new();
    for column in pixels.chunk_by(|a, b| a.0 / size == b.0 / size) {
        let left = column[0].0 / size * size;
        let mut rows: Vec<i32> = column.iter().map(|pixel| pixel.1).collect();
        rows.sort_unstable();
        rows.dedup();
        let mut cuts: Vec<usize> = (1..rows.len())
            .filter(|&i| rows[i] - rows[i - 1] > 2 * size)
            .collect();
        cuts.sort_by_key(|&i| rows[i - 1] - rows[i]);
        cuts.truncate(BARS_PER_COLUMN - 1);
        cuts.extend([0, rows.len()]);
        cuts.sort_unstable();
        let bar = |ends: &[usize]| {
            [
                (left, rows[ends[0]] - size / 2),
                (left + size, rows[ends[1] - 1] + size / 2),
            ]
        };
        bars.extend(cuts.windows(2).map(bar));
    }
    bars
}
