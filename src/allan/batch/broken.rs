//! The terms of a record with gaps or steps, in time and memory that the gaps' lengths do not affect.

use alloc::vec::Vec;
use core::iter::successors;
use core::ops::Range;

use super::survey::{Measurement, Record};
use super::sweep::{Sweep, Window};
use super::{NoiseType, Statistic, noise, windows};
use crate::allan::grid::Sample;
use crate::allan::terms::{Term, Terms, fewest_readings};

pub(super) struct Broken {
    /// Centred, in the order of their slots.
    samples: Vec<Sample>,
    /// The slots of each level, from one step to the next. No term leaves its own.
    levels: Vec<Range<u64>>,
}

impl Broken {
    /// `breaks` are the slots at which new levels begin, in order.
    pub(super) fn new(mut samples: Vec<Sample>, breaks: &[u64]) -> Self {
        let centre = windows::typical_value(samples.len(), |index| samples[index].value);
        for sample in &mut samples {
            sample.value -= centre;
        }
        let end = samples.last().map_or(0, |last| last.slot + 1);
        let edges = [&[0], breaks, &[end]].concat();
        Self {
            samples,
            levels: edges.windows(2).map(|pair| pair[0]..pair[1]).collect(),
        }
    }

    /// The samples at or after `slot`.
    fn samples_from(&self, slot: u64) -> &[Sample] {
        &self.samples[self.samples.partition_point(|sample| sample.slot < slot)..]
    }

    /// The stretches that usable windows cover. Each term lies within one, and since those windows
    /// are half full, the stretches total at most four slots for each sample.
    fn stretches(&self, cycles: usize) -> Vec<Range<u64>> {
        let (width, mut stretches) = (cycles as u64, Vec::new());
        for level in &self.levels {
            let samples = self.samples_from(level.start);
            let samples = &samples[..samples.len() - self.samples_from(level.end).len()];
            // A group is the fewest samples that make a window usable. Where one window holds a
            // group and a later one, it holds those between, which need not be tried.
            let fewest = fewest_readings(width) as usize;
            let last_slot = |first: usize| samples.get(first + fewest - 1).map(|last| last.slot);
            let firsts = successors(Some(0), |&first| {
                let later = first + fewest.div_ceil(4);
                let is_held =
                    last_slot(later).is_some_and(|last| last - samples[first].slot < width);
                Some(if is_held { later } else { first + 1 })
            });
            let groups = firsts.map_while(|first| Some((last_slot(first)?, samples[first].slot)));
            let mut covered = groups.filter_map(|(last, first)| {
                let start = (last + 1).saturating_sub(width).max(level.start);
                (last - first < width).then_some(start..level.end.min(first + width))
            });
            let Some(mut stretch) = covered.next() else {
                continue;
            };
            for slots in covered {
                if slots.start > stretch.end {
                    stretches.push(stretch.clone());
                    stretch.start = slots.start;
                }
                stretch.end = slots.end;
            }
            stretches.push(stretch);
        }
        stretches
    }

    fn terms(&self, statistic: Statistic, stretches: &[Range<u64>], cycles: usize) -> Terms {
        let mut terms = Terms::default();
        let holds_a_term =
            |slots: &&Range<u64>| slots.end - slots.start >= statistic.term_span(cycles);
        for slots in stretches.iter().filter(holds_a_term) {
            let sweep = Sweep {
                samples: self.samples_from(slots.start),
                slots: slots.clone(),
                cycles,
            };
            terms = match statistic {
                Statistic::Allan => added(
                    terms,
                    sweep.abutting((aligned(slots, cycles) - slots.start) as usize),
                ),
                Statistic::OverlappingAllan => added(terms, sweep.overlapping()),
                Statistic::ModifiedAllan => added(terms, sweep.modified()),
                Statistic::OverlappingHadamard => added(terms, sweep.hadamard()),
            };
        }
        terms
    }

    /// From the abutting windows of all the stretches, with a gap after each stretch's last.
    fn noise_type(&self, stretches: &[Range<u64>], cycles: usize) -> Option<NoiseType> {
        let width = cycles as u64;
        let mut count = 0;
        let first_window = |slots: &Range<u64>| {
            let first = count;
            count += (slots.end.saturating_sub(aligned(slots, cycles)) / width) as usize + 1;
            first
        };
        let first_windows: Vec<usize> = stretches.iter().map(first_window).collect();
        noise::identify(count, |index| {
            let stretch = first_windows.partition_point(|&first| first <= index) - 1;
            let slots = &stretches[stretch];
            let start = aligned(slots, cycles) + (index - first_windows[stretch]) as u64 * width;
            let end = Some(start + width).filter(|&end| end <= slots.end)?;
            let window = Window::of(self.samples_from(start), start..end);
            Some(window.means(cycles)?.value)
        })
    }
}

/// Where a stretch's first abutting window starts. They are counted from the start of the record.
fn aligned(slots: &Range<u64>, cycles: usize) -> u64 {
    slots.start.next_multiple_of(cycles as u64)
}

fn added(mut terms: Terms, more: impl Iterator<Item = Option<Term>>) -> Terms {
    more.flatten().for_each(|term| terms.add(term));
    terms
}

impl Record for Broken {
    fn span(&self) -> u64 {
        let lengths = self.levels.iter().map(|level| level.end - level.start);
        lengths.max().unwrap_or(0)
    }

    fn measure(&self, statistic: Statistic, taus: &[usize]) -> Vec<Measurement> {
        let measurement = |&cycles: &usize| {
            let stretches = self.stretches(cycles);
            Measurement {
                terms: self.terms(statistic, &stretches, cycles),
                noise_type: self.noise_type(&stretches, cycles),
            }
        };
        taus.iter().map(measurement).collect()
    }
}
