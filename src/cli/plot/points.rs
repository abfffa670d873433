//! A series of any length, reduced to what a figure can show. Extremes are kept, never averaged away.

use std::vec::Vec;

pub(crate) type Point = (f64, f64);

/// Many times the pixels that a figure has in a row.
const MOST: usize = 1 << 15;

/// Points in order of x, in memory that does not grow with their number.
#[derive(Clone, Debug, Default)]
pub(crate) struct Points {
    /// All of them, or else the lowest and the highest of each short stretch of x.
    kept: Vec<Point>,
    /// Every 2ⁿth point, where n is `halvings`. It shows where most of them lie.
    sample: Vec<Point>,
    halvings: u32,
    count: u64,
}

impl Points {
    pub(crate) fn push(&mut self, point: Point) {
        self.kept.push(point);
        if self.kept.len() == MOST {
            // From the bulk of the points, so that a wild x does not merge all the others.
            let mut width = (self.kept[3 * MOST / 4].0 - self.kept[MOST / 4].0) / (MOST / 8) as f64;
            while self.kept.len() > 3 * MOST / 4 {
                width = width.max(f64::EPSILON);
                self.kept = extremes(&self.kept, width).flatten().collect();
                width *= 2.0;
            }
        }
        if self.count.trailing_zeros() >= self.halvings {
            self.sample.push(point);
            if self.sample.len() == MOST {
                self.sample = self.sample.iter().copied().step_by(2).collect();
                self.halvings += 1;
            }
        }
        self.count += 1;
    }

    /// With each point replaced, or left out.
    pub(crate) fn mapped(&self, change: impl Fn(Point) -> Option<Point>) -> Self {
        let [kept, sample] = [&self.kept, &self.sample]
            .map(|points| points.iter().copied().filter_map(&change).collect());
        Self {
            kept,
            sample,
            ..*self
        }
    }

    pub(crate) fn kept(&self) -> &[Point] {
        &self.kept
    }

    /// Whether most of the points are in neither the sample nor the extremes.
    pub(super) fn is_sparse(&self) -> bool {
        self.halvings > 2
    }

    pub(super) fn sample(&self) -> &[Point] {
        &self.sample
    }

    /// The y that has this `share` of the points below it, or NaN if there are none. In a short
    /// series it keeps clear of the ends, by up to three points.
    pub(crate) fn quantile(&self, share: f64) -> f64 {
        let mut values = Vec::from_iter(self.sample.iter().map(|point| point.1));
        let Some(last) = values.len().checked_sub(1) else {
            return f64::NAN;
        };
        let margin = (last / 8).min(3);
        let rank = ((share * last as f64).round() as usize).clamp(margin, last - margin);
        *values.select_nth_unstable_by(rank, f64::total_cmp).1
    }
}

impl FromIterator<Point> for Points {
    fn from_iter<I: IntoIterator<Item = Point>>(all: I) -> Self {
        let mut points = Self::default();
        all.into_iter().for_each(|point| points.push(point));
        points
    }
}

/// The lowest and the highest point in each `width` of x, in the order in which they came.
pub(super) fn extremes(points: &[Point], width: f64) -> impl Iterator<Item = [Point; 2]> {
    let columns = points.chunk_by(move |a, b| (a.0 / width).floor() == (b.0 / width).floor());
    columns.map(|column| {
        let by_height = |&a: &usize, &b: &usize| column[a].1.total_cmp(&column[b].1);
        let low = (0..column.len()).min_by(by_height).unwrap_or(0);
        let high = (0..column.len()).max_by(by_height).unwrap_or(0);
        [column[low.min(high)], column[low.max(high)]]
    })
}

/// The least and the greatest of the finite `values`.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}
