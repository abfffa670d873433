//! Finding the averaging scale at which a record's noise has turned white.

use alloc::vec::Vec;

use super::epochs::{Epoch, Singles};
use super::likelihood::Pass;
use super::search::Fit;
use crate::error::Error;
use crate::numeric::math::{ln, square};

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
    pub(super) fit: Fit<'static>,
    /// Its Q₁ over that of blocks half as long.
    pub(super) q1_drift: f64,
    /// Whether the record is long enough for coarser blocks to have tested it.
    pub(super) is_confirmed: bool,
}

impl Scale {
    /// `None` if there are too few readings even for blocks of one.
    pub(super) fn find(singles: &Singles) -> Result<Option<Self>, Error> {
        let block_s = |size: usize| size as f64 * singles.cycle_s;
        let is_in_range =
            |&size: &usize| block_s(size) <= LONGEST_BLOCK_S || size <= LONGEST_BLOCK_READINGS;
        let sizes = (0..usize::BITS).map(|octave| 1 << octave);
        let (mut octaves, mut ran_short) = (Vec::new(), false);
        for blocks in sizes
            .take_while(is_in_range)
            .map(|size| singles.pooled(size))
        {
            let mut terms = blocks.iter().filter(|block| !block.is_start);
            ran_short = terms.nth(FEWEST_TERMS - 1).is_none();
            if ran_short {
                break;
            }
            octaves.push(blocks);
        }
        // Long blocks are few, and their fit is a good guess for the next shorter ones.
        let mut fits: Vec<(usize, Fit<'_>)> = Vec::new();
        for (octave, blocks) in octaves.into_iter().enumerate().rev() {
            let (size, guess) = (1 << octave, fits.first().map(|fit| fit.1.best.log_ratio));
            fits.insert(0, (size, fit_blocks(blocks, block_s(size), guess)?));
        }
        let has_risen = |pair: &[(usize, Fit<'_>)]| pair[1].1.best.q1() > pair[0].1.best.q1();
        if singles.cycle_s >= SLOW_CYCLE_S
            && let Some(last) = fits.windows(2).position(has_risen)
        {
            fits.truncate(last + 1);
            ran_short = false;
        }
        // Blocks in which a walk or a drift swamps the white noise say nothing of it.
        let shows_white =
            |(size, fit): &(usize, Fit<'_>)| fit.best.ratio() * square(block_s(*size)) <= 1.0;
        let longest_s = fits.last().map_or(0.0, |(size, _)| block_s(*size));
        if let Some(last) = fits.iter().rposition(shows_white) {
            fits.truncate(last + 1);
        }

        let Some(coarsest) = fits.len().checked_sub(1) else {
            return Ok(None);
        };
        let mut white = 0;
        while !explains_all(fits[white].1.best, &mut fits[white + 1..])? {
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

/// Searches from a walk that the whole record cannot show, to one that swamps a single block.
fn fit_blocks(blocks: Vec<Epoch>, block_s: f64, guess: Option<f64>) -> Result<Fit<'static>, Error> {
    let span_s: f64 = blocks
        .iter()
        .map(|b| b.interval.length_s + b.interval.dead_s)
        .sum();
    let bounds = [0.01 / square(span_s), 300.0 / square(block_s)].map(ln);
    Fit::new(move |at| Pass::run(&blocks, at), bounds, guess)
}

fn explains_all(fine: Pass, coarser: &mut [(usize, Fit<'_>)]) -> Result<bool, Error> {
    for (_, coarse) in coarser {
        if coarse.excess_of(&fine)? > DISAGREEMENT {
            return Ok(false);
        }
    }
    Ok(true)
}
