//! Stepwise least squares on sums of products, for the [trend](super::trend).

use core::array::from_fn;

use crate::estimator::tuning::{SAME_WHITE_SPANS, TREND_MEMORY_SPANS};
use crate::numeric::math::{coarse, larger, sqrt, square};

/// The columns: time, the control input, its rate, and the residuals.
pub(super) const TIME: usize = 0;
pub(super) const CONTROL: usize = 1;
pub(super) const RATE: usize = 2;
pub(super) const VALUE: usize = 3;
pub(super) const COLUMNS: usize = 4;
/// One more regressor: the rate in the later of two stretches alone.
pub(super) const LATER_RATE: usize = 4;
const ALL: usize = 5;

/// A stretch's sums of products of the columns' innovations, each over their variance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Products {
    pub(crate) spans: f64,
    /// How long they lasted.
    pub(crate) length_s: f64,
    /// The lower triangle, row by row.
    pub(crate) sums: [f64; COLUMNS * (COLUMNS + 1) / 2],
}

impl Products {
    pub(super) fn of(&self, a: usize, b: usize) -> f64 {
        let (low, high) = (a.min(b), a.max(b));
        self.sums[high * (high + 1) / 2 + low]
    }

    pub(super) fn add(&mut self, innovations: [f64; COLUMNS], variance: f64, length_s: f64) {
        let pairs = (0..COLUMNS).flat_map(|high| (0..=high).map(move |low| (low, high)));
        let scaled = innovations.map(|innovation| innovation / variance);
        for (sum, (low, high)) in self.sums.iter_mut().zip(pairs) {
            *sum = coarse(*sum + scaled[low] * innovations[high]);
        }
        (self.spans, self.length_s) = (self.spans + 1.0, self.length_s + length_s);
    }

    /// With a `later` stretch added, during which this one has faded.
    pub(super) fn followed_by(&self, later: &Self) -> Self {
        let fade = TREND_MEMORY_SPANS / (TREND_MEMORY_SPANS + later.spans);
        Self {
            spans: self.spans * fade + later.spans,
            length_s: self.length_s * fade + later.length_s,
            sums: from_fn(|cell| coarse(self.sums[cell] * fade + later.sums[cell])),
        }
    }
}

/// A regressor's coefficient. One that is not selected is fitted as if it came next.
#[derive(Clone, Copy)]
pub(super) struct Coefficient {
    pub(super) value: f64,
    pub(super) sigma: f64,
    pub(super) is_selected: bool,
}

impl Coefficient {
    /// The value, if it is selected and beyond what is `harmless`; otherwise zero.
    pub(super) fn beyond(&self, harmless: f64) -> f64 {
        let is_beyond = self.is_selected && self.value.abs() - 2.0 * self.sigma > harmless;
        if is_beyond { self.value } else { 0.0 }
    }
}

/// Fits two stretches together. It selects regressors, the best first, for as long as one lowers χ² by more
/// than is `needed` for that column with that coefficient.
pub(super) fn select(
    earlier: &Products,
    later: &Products,
    needed: impl Fn(usize, f64) -> f64,
) -> [Coefficient; ALL] {
    let column = |k: usize| if k == LATER_RATE { RATE } else { k };
    let whole = |a: usize, b: usize| match a.max(b) {
        LATER_RATE => later.of(column(a), column(b)),
        _ => earlier.of(a, b) + later.of(a, b),
    };
    let mut matrix: [[f64; ALL]; ALL] = from_fn(|a| from_fn(|b| whole(a, b)));
    let terms = earlier.spans + later.spans + SAME_WHITE_SPANS;
    // The walk has grown to hold any fault, so the misfit that is left gives the scale.
    let scale_of = |misfit: f64| (larger(misfit, 0.0) + SAME_WHITE_SPANS) / terms;
    let mut is_selected = [false; ALL];
    loop {
        let merit = |k: usize| {
            let coefficient = matrix[k][VALUE] / matrix[k][k];
            let gain = square(matrix[k][VALUE]) / matrix[k][k];
            (
                k,
                gain / scale_of(matrix[VALUE][VALUE] - gain) - needed(k, coefficient),
            )
        };
        let is_free =
            |&k: &usize| k != VALUE && !is_selected[k] && matrix[k][k] > 1e-4 * whole(k, k);
        let passing = (0..ALL)
            .filter(is_free)
            .map(merit)
            .filter(|&(_, merit)| merit > 0.0);
        let Some((best, _)) = passing.max_by(|a, b| a.1.total_cmp(&b.1)) else {
            break;
        };
        is_selected[best] = true;
        sweep(&mut matrix, best);
    }
    let scale = if is_selected.contains(&true) {
        scale_of(matrix[VALUE][VALUE])
    } else {
        1.0
    };
    from_fn(|k| {
        // For one that is selected, the sweep has left minus the inverse.
        let (inverse, value) = if is_selected[k] {
            (-matrix[k][k], matrix[k][VALUE])
        } else {
            (
                1.0 / larger(matrix[k][k], 0.0),
                matrix[k][VALUE] / matrix[k][k],
            )
        };
        Coefficient {
            value,
            sigma: sqrt(scale * inverse),
            is_selected: is_selected[k],
        }
    })
}

/// Goodnight's sweep: takes the regressor `k` in. Its row then holds its coefficient, and the rest what is left.
fn sweep(matrix: &mut [[f64; ALL]; ALL], k: usize) {
    let (row, pivot) = (matrix[k], matrix[k][k]);
    *matrix = from_fn(|a| {
        from_fn(|b| match (a == k, b == k) {
            (true, true) => -1.0 / pivot,
            (true, false) => row[b] / pivot,
            (false, true) => row[a] / pivot,
            (false, false) => matrix[a][b] - row[a] / pivot * row[b],
        })
    });
}
