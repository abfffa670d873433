//! The Allan plot.

use std::format;
use std::vec::Vec;

use super::super::output::decimals;
use super::{INK, Layer, NAVY, ORANGE, Panel, Scale, Shape, TEAL};
use crate::allan::{Curve, Point};

/// Up to two named curves in µGal, with guides for white noise and random walk.
pub(crate) fn panel(statistic: &str, curves: &[(&str, &Curve)]) -> Panel {
    // A constant record has no place on a logarithmic axis.
    let drawable = |curve: &Curve| {
        curve
            .points()
            .iter()
            .filter(|p| p.lower() > 0.0)
            .copied()
            .collect::<Vec<Point>>()
    };
    let mut layers = Vec::new();
    for (&(name, curve), colour) in curves.iter().zip([NAVY, ORANGE]) {
        let bars = drawable(curve)
            .into_iter()
            .flat_map(|p| [p.deviation(), p.lower(), p.upper()].map(|y| (p.tau_s(), y)));
        layers.push(Layer::new(
            Shape::ErrorBars,
            colour,
            &format!("{name}, with 68.3 % intervals"),
            bars,
        ));
    }
    // The falling guide goes through the middle of the first curve's fall; the rising one touches it from below.
    let points = curves
        .first()
        .map(|(_, curve)| drawable(curve))
        .unwrap_or_default();
    if let (Some(first), Some(last)) = (points.first(), points.last()) {
        let lowest = points
            .iter()
            .min_by(|a, b| a.upper().total_cmp(&b.upper()))
            .unwrap_or(last);
        let falling = points
            .iter()
            .take_while(|p| p.tau_s() <= lowest.tau_s())
            .map(|p| p.deviation() * p.tau_s().sqrt());
        let white = falling.collect::<Vec<_>>();
        let white = white[white.len() / 2];
        let walk = points
            .iter()
            .map(|p| p.deviation() / p.tau_s().sqrt())
            .fold(f64::INFINITY, f64::min);
        let two_digits = |level: f64| format!("{level:.*}", decimals(level, 2, 0));
        let taus = || {
            (0..=160)
                .map(|i| first.tau_s() * (last.tau_s() / first.tau_s()).powf(f64::from(i) / 160.0))
        };
        layers.push(Layer::new(
            Shape::Guide,
            INK,
            &format!("1/√τ guide: white noise of {} µGal/√Hz", two_digits(white)),
            taus().map(|tau| (tau, white / tau.sqrt())),
        ));
        layers.push(Layer::new(
            Shape::Guide,
            TEAL,
            &format!("√τ guide: a random walk of {} µGal/√s", two_digits(walk)),
            taus().map(|tau| (tau, walk * tau.sqrt())),
        ));
    }
    Panel {
        x: (Scale::Logarithmic, "Averaging time τ (s)".into()),
        y: (Scale::Logarithmic, format!("{statistic} (µGal)")),
        layers,
    }
}
