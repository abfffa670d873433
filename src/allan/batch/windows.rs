//! Sums over sliding windows that keep their digits.

use alloc::vec::Vec;

use crate::numeric::stats;

/// Replaces each item by the sum of the `width` items from it on, and drops those that have fewer.
///
/// A running sum would carry a drift's size, or one wild value's rounding, into every later window.
/// Here a window is the tail of one block of `width` items plus the head of the next.
pub(super) fn slide(items: &mut Vec<f64>, width: usize) {
    let windows = (items.len() + 1).saturating_sub(width);
    for start in (0..windows).step_by(width) {
        let (block, rest) = items[start..].split_at_mut(width);
        let mut tail = 0.0;
        for item in block.iter_mut().rev() {
            tail += *item;
            *item = tail;
        }
        let mut head = 0.0;
        for (window, &item) in block[1..].iter_mut().zip(&*rest) {
            head += item;
            *window += head;
        }
    }
    items.truncate(windows);
}

/// A value from the bulk of a record. Subtracting it first keeps g's size out of the sums.
pub(super) fn typical_value(count: usize, value: impl Fn(usize) -> f64) -> f64 {
    const SAMPLED: usize = 64;
    let mut sample: Vec<f64> = (0..count).step_by(count / SAMPLED + 1).map(value).collect();
    stats::median(&mut sample).unwrap_or(0.0)
}
