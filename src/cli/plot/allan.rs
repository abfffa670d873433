//! The Allan plot.

use std::format;
use std::vec::Vec;

use super::{GREY, INK, Layer, NAVY, ORANGE, Panel, Scale, Shape, TEAL};
use crate::allan::{Curve, NoiseBudget, NoiseTerm};

/// The caption of a panel whose second curve is that of a filter's estimates.
pub(crate) const OF_ESTIMATES: &str = "Filtering lowers the curve of the estimates without making the instrument better. \
    Only the curve of the readings shows the instrument's noise.";

/// Up to two named curves in µGal, with a guide for each noise that is fitted to the first.
/// `intervals` says what their confidence is, such as `±σ`.
pub(crate) fn panel(statistic: &str, intervals: &str, curves: &[(&str, &Curve)]) -> Panel {
    let mut layers = Vec::new();
    for (&(name, curve), colour) in curves.iter().zip([NAVY, ORANGE]) {
        // A constant record has no place on a logarithmic axis.
        let points = || curve.points().iter().filter(|p| p.lower() > 0.0);
        let bars =
            points().flat_map(|p| [p.deviation(), p.lower(), p.upper()].map(|y| (p.tau_s(), y)));
        layers.push(Layer::new(
            Shape::Line,
            colour,
            "",
            points().map(|p| (p.tau_s(), p.deviation())),
        ));
        layers.push(Layer::new(
            Shape::Marks,
            colour,
            &format!("{name}, {intervals}"),
            bars,
        ));
    }
    if let [(_, curve), ..] = curves
        && let (Some(budget), [first, .., last]) = (NoiseBudget::of(curve), curve.points())
    {
        let tau_s = |index: u8| {
            first.tau_s() * (last.tau_s() / first.tau_s()).powf(f64::from(index) / 160.0)
        };
        let styles = [("1/√τ", INK), ("flat", GREY), ("√τ", TEAL), ("τ", ORANGE)];
        layers.extend(
            NoiseTerm::ALL
                .iter()
                .zip(styles)
                .filter_map(|(&term, (slope, colour))| {
                    let label = format!("{slope} guide: {}", budget.describe(term)?);
                    let points = (0..=160)
                        .map(tau_s)
                        .map(|tau_s| (tau_s, budget.deviation(term, tau_s)));
                    Some(Layer::new(Shape::Guide, colour, &label, points))
                }),
        );
    }
    Panel::new(
        (Scale::Logarithmic, "Averaging time τ (s)"),
        (Scale::Logarithmic, &format!("{statistic} (µGal)")),
        layers,
    )
}
