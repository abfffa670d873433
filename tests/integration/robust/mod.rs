//! On any mix of faults the answer is right, or the user is told. `--nocapture` shows the figures.

mod changes;
mod coverage;
mod draw;
mod field_shapes;
mod many_outliers;
mod right_or_told;
