//! Finding the averaging scale at which a record's noise has turned white.

use alloc::vec::Vec;

use super::blocks::Screened;
use super::likelihood::{Fit, Pass};
use crate::error::Error;
use crate::math::square;

/// A block size is tried if it leaves so many differences of blocks…
pub(super) const FEWEST_TERMS: usize = 20;
/// …and is within one of these. Whatever lasts longer is the walk's business.
const LONGEST_BLOCK_S: f64 = 1000.0;
const LONGEST_BLOCK_READINGS: usize = 4;
/// Readings this far apart share no shot noise, though they may share the ends of a microseism,
/// which makes the white level fall with the block size. If it rises, gravity itself has moved.
const SLOW_CYCLE_S: f64 = 60.0;
/// χ² with two degrees of freedom passes this once in 400 times.
const DISAGREEMENT: f64 = 12.0;
/// A record too short for blocks of this length cannot rule out correlation over seconds.
const CONFIRMING_BLOCK_S: f64 = 30.0;

pub(super) struct Scale {
    /// Readings in a block.
    pub(super) size: usize,
    pub(super) fit: Fit,
    /// Its Q₁ over that of blocks half as long.
    pub(super) q1_drift: f64,
    /// Whether the record is long enough for coarser blocks to have tested it.
    pub(super) is_confirmed: bool,
}

impl Scale {
    /// `None` if there are too few readings even for blocks of one.
    pub(super) fn find(screened: &Screened<'_>) -> Result<Option<Self>, Error> {
        let block_s = |size: usize| size as f64 * screened.cycle_s;
        let mut fits: Vec<(usize, Fit)> = Vec::new();
        let mut ran_short = false;
        for size in (0..usize::BITS).map(|octave| 1 << octave) {
            if block_s(size) > LONGEST_BLOCK_S && size > LONGEST_BLOCK_READINGS {
                break;
            }
            let blocks = screened.blocks(size);
            ran_short = blocks.iter().filter(|block| !block.is_start).count() < FEWEST_TERMS;
            if ran_short {
                break;
            }
            let fit = Fit::new(blocks, block_s(size))?;
            let has_risen = fits
                .last()
                .is_some_and(|(_, finer)| fit.best.q1() > finer.best.q1());
            if has_risen && screened.cycle_s >= SLOW_CYCLE_S {
                break;
            }
            fits.push((size, fit));
        }
        // Blocks in which a walk or a drift swamps the white noise say nothing of it.
        let shows_white =
            |(size, fit): &(usize, Fit)| fit.best.ratio() * square(block_s(*size)) <= 1.0;
        let longest_s = fits.last().map_or(0.0, |(size, _)| block_s(*size));
        if let Some(last) = fits.iter().rposition(shows_white) {
            fits.truncate(last + 1);
        }

        let Some(coarsest) = fits.len().checked_sub(1) else {
            return Ok(None);
        };
        let mut white = 0;
        while !explains_all(&fits[white].1.best, &fits[white + 1..])? {
            white += 1;
        }
        // A bias just too small to be seen may remain. One octave more halves it.
        let chosen = if white == 0 {
            0
        } else {
            coarsest.min(white + 1)
        };
        let is_tested = longest_s >= CONFIRMING_BLOCK_S && (white == 0 || white < coarsest);
        let q1_drift = fits[chosen].1.best.q1() / fits[chosen.saturating_sub(1)].1.best.q1();
        let (size, fit) = fits.swap_remove(chosen);
        Ok(Some(Self {
            size,
            fit,
            q1_drift,
            is_confirmed: is_tested || !ran_short,
        }))
    }
}

fn explains_all(fine: &Pass, coarser: &[(usize, Fit)]) -> Result<bool, Error> {
    for (_, coarse) in coarser {
        let deviance = Pass::new(&coarse.blocks, fine.ratio())?.deviance_with(fine.q1());
        if deviance - coarse.best.deviance() > DISAGREEMENT {
            return Ok(false);
        }
    }
    Ok(true)
}
