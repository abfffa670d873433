//! Readings, reduced to block means as they come.
//!
//! The adaptive estimator screens the shots and measures their noise. About a minute of them makes
//! a plain mean, in which correlated or alternating errors cancel as they should. Longer blocks
//! weight those means by their noise, so an earthquake costs only the minutes that it lasts.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::blocks::{Blocks, Cell};
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::estimator::Stamp;
use crate::estimator::{Estimator, Status};
use crate::numeric::check;
use crate::numeric::math::{self, square};
use crate::tide::NoTide;
use crate::track::screening::{Row, Screening};
use crate::units::{Reading, UtcTime};

/// Six doublings take this to an hour.
const SHORTEST_S: f64 = 56.25;
/// About an hour, which samples the fastest tide six times in a period.
const LONGEST_S: f64 = 4000.0;
/// From this cycle up, a reading is a block of its own. An error in the tide moves such readings
/// by more than their noise, so they can be screened only once it has been fitted.
const SLOW_CYCLE_S: f64 = 300.0;

/// Makes [`Blocks`] of a stream of readings.
#[derive(Clone, Debug)]
pub(in crate::fit) struct Grid {
    screen: Screening,
    previous: Option<UtcTime>,
    filling: Filling,
}

/// What the screen does not keep of a reading, while its verdict is open.
#[derive(Clone, Debug)]
struct Waiting {
    regressors: Vec<f64>,
    /// The white density at weight 1 as the reading came, once that has been measured.
    white: Option<f64>,
}

#[derive(Clone, Debug)]
struct Filling {
    waiting: VecDeque<Waiting>,
    blocks: Blocks,
    /// Blocks double in length while there are more than this, until they are about an hour long.
    plenty: usize,
    doublings: u32,
    shortest_s: f64,
    has_origin: bool,
    /// The shortest block that is being filled, and the sum of weight² × variance in it.
    open: (Cell, f64),
}

impl Grid {
    pub(in crate::fit) fn new(cycle_s: f64, stamp: Stamp, plenty: usize) -> Result<Self, Error> {
        let is_slow = check::cycle(cycle_s)? >= SLOW_CYCLE_S;
        // An even number, since instruments that reverse their wave vector alternate.
        let pairs = math::round(SHORTEST_S / (2.0 * cycle_s)).max(1.0);
        let shortest_s = cycle_s * if is_slow { 1.0 } else { 2.0 * pairs };
        let blocks = Blocks {
            means: Vec::new(),
            cycle_s,
            stamp,
            length_s: shortest_s,
            origin_s: 0.0,
        };
        Ok(Self {
            screen: Screening::new(Estimator::adaptive(cycle_s, NoTide)?.settings()),
            previous: None,
            filling: Filling {
                waiting: VecDeque::new(),
                blocks,
                plenty: if is_slow { usize::MAX } else { plenty },
                doublings: 0,
                shortest_s,
                has_origin: false,
                open: Default::default(),
            },
        })
    }

    /// Takes a reading that carries the modelled tide among its effects.
    #[inline]
    pub(in crate::fit) fn push(
        &mut self,
        reading: Reading,
        regressors: &[f64],
    ) -> Result<(), Error> {
        if let Some(previous) = self.previous {
            check::advancing(previous, reading.time())?;
        }
        self.previous = Some(reading.time());
        let filling = &mut self.filling;
        filling.waiting.push_back(Waiting {
            regressors: regressors.to_vec(),
            white: None,
        });
        self.screen
            .push(&reading, &mut NoTide, |row| filling.settle(row))?;
        if let Some(newest) = filling.waiting.back_mut() {
            newest.white = self.screen.engine().white();
        }
        Ok(())
    }

    /// The blocks so far, with the unfinished one, and those of the screen's doubts that bear on a fit.
    pub(in crate::fit) fn blocks(&self) -> (Blocks, Vec<Doubt>) {
        let Self {
            mut screen,
            mut filling,
            ..
        } = self.clone();
        // Only a fixed recursion can fail here, and the screen has none.
        let _ = screen.finish(|row| filling.settle(row));
        filling.close();
        let mut doubts = screen.doubts();
        // A drift and a tide that differs from the model are what is fitted, and a bias does no harm.
        doubts.retain(|doubt| match doubt.kind() {
            DoubtKind::Filled
            | DoubtKind::ClockShift
            | DoubtKind::WildStamp
            | DoubtKind::Constant => true,
            DoubtKind::Outliers | DoubtKind::TooQuiet => !filling.is_slow(),
            _ => false,
        });
        (filling.blocks, doubts)
    }
}

impl Filling {
    fn is_slow(&self) -> bool {
        self.blocks.cycle_s >= SLOW_CYCLE_S
    }

    /// Takes the screen's verdict on the oldest reading that waits.
    fn settle(&mut self, row: &Row) {
        let waiting = self.waiting.pop_front();
        let Some(Waiting { regressors, white }) = waiting.filter(|_| !row.has_wild_stamp) else {
            return;
        };
        let Blocks { cycle_s, stamp, .. } = self.blocks;
        let time_s = row.residual.time_s + stamp.to_middle_s(cycle_s);
        if !core::mem::replace(&mut self.has_origin, true) {
            self.blocks.origin_s = time_s - cycle_s / 2.0;
        }
        let unit_variance = match white {
            _ if self.is_slow() && row.is_measured => 1.0,
            Some(white) if row.status.is_used() => white / cycle_s,
            _ => return,
        };
        let index = ((time_s - self.blocks.origin_s) / self.shortest_s) as u64;
        if index != self.open.0.index {
            self.close();
        }
        self.open.0.absorb(&Cell {
            index,
            weight: row.residual.weight,
            readings: 1,
            time_s,
            time_variance: 0.0,
            residual: row.residual.value,
            regressors,
            has_step: row.status == Status::Step,
        });
        self.open.1 += row.residual.weight * unit_variance;
    }

    fn close(&mut self) {
        let (block, weighted_variances) = core::mem::take(&mut self.open);
        if block.readings == 0 {
            return;
        }
        self.blocks.add(Cell {
            index: block.index >> self.doublings,
            weight: square(block.weight) / weighted_variances,
            ..block
        });
        if self.blocks.means.len() > self.plenty && 2.0 * self.blocks.length_s <= LONGEST_S {
            self.blocks.double_length();
            self.doublings += 1;
        }
    }
}
