//! The mode of each block, given the whole record: a forward and a backward IMM filter, joined block by block.

use alloc::vec::Vec;

use super::blocks::{Blocks, Link};
use super::noise::RecordNoise;
use crate::estimator::level::{Average, Level};
use crate::estimator::recursion::adaptive::{Imm, SmoothedMode, Walks};

/// The forward filter is kept once in so many blocks, and run again from there, so that memory stays small.
const CHUNK: usize = 512;

pub(super) fn smoothed_modes(blocks: &Blocks, noise: &RecordNoise) -> Vec<SmoothedMode> {
    let count = blocks.blocks.len();
    let forward = |imm: &mut Option<Imm>, index: usize| {
        let (average, walks) = noise.weigh(blocks, index);
        *imm = Some(advanced(
            imm.filter(|_| blocks.links[index] == Link::Walk),
            average,
            walks,
        ));
        *imm
    };
    let (mut imm, mut kept) = (None, Vec::with_capacity(count / CHUNK + 1));
    for index in 0..count {
        kept.extend(index.is_multiple_of(CHUNK).then_some(imm));
        forward(&mut imm, index);
    }

    let (mut modes, mut later, mut chunk) = (
        alloc::vec![SmoothedMode::default(); count],
        None,
        Vec::new(),
    );
    for (number, mut imm) in kept.into_iter().enumerate().rev() {
        let indices = number * CHUNK..count.min((number + 1) * CHUNK);
        chunk.clear();
        chunk.extend(indices.clone().filter_map(|index| forward(&mut imm, index)));
        for (index, earlier) in indices.zip(&chunk).rev() {
            let (average, walks) = noise.weigh(blocks, index);
            let is_linked = blocks.links[index] == Link::Walk;
            let gap_s = if is_linked {
                (average.start_s() - blocks.blocks[index - 1].end_s).max(0.0)
            } else {
                0.0
            };
            modes[index] = earlier.smoothed(later.as_ref(), walks, gap_s + average.length_s);
            later = is_linked.then(|| advanced(later, average.reversed(), walks));
        }
    }
    modes
}

#[inline]
fn advanced(imm: Option<Imm>, average: Average, walks: Walks) -> Imm {
    let Some(mut imm) = imm else {
        return Imm::at(Level::first(average, walks.background));
    };
    imm.update(average, walks);
    imm
}
