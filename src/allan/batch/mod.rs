//! The statistics of a whole record.

mod analysis;
mod broken;
mod budget;
mod curve;
mod freedom;
mod interval;
mod noise;
mod rates;
mod series;
mod statistic;
mod survey;
mod sweep;
mod taus;
mod unbroken;
mod windows;

pub use analysis::Analysis;
pub(crate) use budget::decimals_for_two_digits;
pub use budget::{NoiseBudget, NoiseTerm};
pub use curve::{Curve, Point, Reason, Unsupported};
pub use noise::NoiseType;
pub(crate) use series::Series;
pub use statistic::Statistic;
pub use taus::Taus;
