//! A record for a figure, in memory that does not grow: its readings, or means of them once it is long.

use std::vec::Vec;

use crate::{Acceleration, Reading, UtcTime, typical_cycle_s};

/// Each time that the rows become too many, a mean takes so many times more readings.
const GROWTH: f64 = 4.0;

/// The readings in one cell of a grid in time, as sums.
#[derive(Clone, Copy)]
struct Cell {
    /// Of the first reading, or of the cell's middle once it may hold several.
    time_s: f64,
    count: f64,
    microgal: f64,
}

#[derive(Default)]
pub(crate) struct Condensed {
    cells: Vec<Cell>,
    /// The time at which some cell starts, and the cells' length, once the readings are merged.
    grid_s: Option<(f64, f64)>,
}

impl Condensed {
    /// Fewer rows than this are kept as they are.
    pub(crate) const MOST: usize = 1 << 18;

    /// Takes the next reading, less its known effects.
    pub(crate) fn push(&mut self, time: UtcTime, gravity: Option<Acceleration>) {
        self.add(Cell {
            time_s: time.unix_seconds(),
            count: f64::from(gravity.is_some()),
            microgal: gravity.map_or(0.0, Acceleration::microgal),
        });
        while self.cells.len() >= Self::MOST {
            let (origin_s, length_s) = self.grid_s.unwrap_or_else(|| {
                let cycle_s = typical_cycle_s(&self.readings()).unwrap_or(1.0);
                (self.cells[Self::MOST / 2].time_s - cycle_s / 2.0, cycle_s)
            });
            self.grid_s = Some((origin_s, GROWTH * length_s));
            std::mem::take(&mut self.cells)
                .into_iter()
                .for_each(|cell| self.add(cell));
        }
    }

    fn add(&mut self, mut cell: Cell) {
        if let Some((origin_s, length_s)) = self.grid_s {
            cell.time_s =
                origin_s + length_s * (((cell.time_s - origin_s) / length_s).floor() + 0.5);
        }
        match self.cells.last_mut() {
            Some(last) if last.time_s == cell.time_s => {
                last.count += cell.count;
                last.microgal += cell.microgal;
            }
            // As in the estimator, a stamp that the next one comes before was wild.
            Some(last) if last.time_s > cell.time_s => *last = cell,
            _ => self.cells.push(cell),
        }
    }

    /// The length of the means in seconds; `None` while the readings are kept as they are.
    pub(crate) fn mean_s(&self) -> Option<f64> {
        self.grid_s.map(|(_, length_s)| length_s)
    }

    /// The readings or their means. A mean has a σ that serves as its relative weight.
    pub(crate) fn readings(&self) -> Vec<Reading> {
        let reading = |cell: &Cell| {
            let time = UtcTime::from_unix_seconds(cell.time_s).ok()?;
            let mean = Reading::new(
                time,
                Acceleration::from_microgal(cell.microgal / cell.count),
            );
            let sigma = Acceleration::from_microgal(cell.count.powf(-0.5));
            Some(
                mean.and_then(|mean| mean.with_sigma(sigma))
                    .unwrap_or(Reading::missing(time)),
            )
        };
        self.cells.iter().filter_map(reading).collect()
    }
}
