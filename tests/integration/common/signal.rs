//! Changes of gravity, in the shapes that experiments and instruments give.

use std::f64::consts::TAU;

use rand::RngExt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Step,
    TwoSteps,
    Pulse,
    /// A jump that decays.
    Relaxation,
    /// A rise that ends in a jump back.
    Sawtooth,
    /// A decay from the start of the record.
    WarmUp,
    Approach,
    Ramp,
    Sigmoid,
    Bump,
    Triangle,
    /// Six periods.
    Wave,
}

pub const SHAPES: [Shape; 12] = {
    use Shape::*;
    [
        Step, TwoSteps, Pulse, Relaxation, Sawtooth, WarmUp, Approach, Ramp, Sigmoid, Bump,
        Triangle, Wave,
    ]
};

#[derive(Clone, Copy, Debug)]
pub struct Signal {
    pub shape: Shape,
    /// From the start of the record.
    pub start_s: f64,
    /// Its time constant, its length or its period.
    pub scale_s: f64,
    /// In µGal.
    pub size: f64,
}

impl Signal {
    /// One of these `shapes`, somewhere in a record of `seconds`. It lasts from ten minutes to three hours, and a
    /// wave's period is twenty minutes or more. Its size is 10 to 300 times the `white` noise over a third of that.
    pub fn draw(random: &mut impl RngExt, shapes: &[Shape], seconds: f64, white: f64) -> Self {
        let mut spread = |least: f64, most: f64| random.random_range(least.ln()..most.ln()).exp();
        let (scale_s, sigmas) = (spread(600.0, 10_800.0), spread(10.0, 300.0));
        let shape = shapes[random.random_range(0..shapes.len())];
        let scale_s = if shape == Shape::Wave {
            1200.0 + scale_s / 2.0
        } else {
            scale_s
        };
        Self {
            shape,
            start_s: if shape == Shape::WarmUp {
                0.0
            } else {
                (seconds * random.random_range(0.1..0.85)).round()
            },
            scale_s: scale_s.round(),
            size: (sigmas * white / (scale_s / 3.0).sqrt()).ceil()
                * if random.random() { 1.0 } else { -1.0 },
        }
    }

    pub fn is_smooth(&self) -> bool {
        !SHAPES[..5].contains(&self.shape)
    }

    /// In µGal, so many `seconds` after the start of the record.
    pub fn at(&self, seconds: f64) -> f64 {
        let x = (seconds - self.start_s) / self.scale_s;
        let unit = match self.shape {
            Shape::WarmUp => (-x.max(0.0)).exp(),
            _ if x < 0.0 => 0.0,
            Shape::Step => 1.0,
            Shape::TwoSteps => 1.0 + f64::from(x > 0.4),
            Shape::Pulse => f64::from(x < 1.0),
            Shape::Relaxation => (-x).exp(),
            Shape::Sawtooth => x * f64::from(x < 1.0),
            Shape::Approach => 1.0 - (-x).exp(),
            Shape::Ramp => x.min(1.0),
            Shape::Sigmoid => (1.0 + (2.0 * x - 4.0).tanh()) / 2.0,
            Shape::Bump => (-(2.0 * x - 3.0).powi(2)).exp(),
            Shape::Triangle => (1.0 - (x - 1.0).abs()).max(0.0),
            Shape::Wave => (TAU * x.min(6.0)).sin(),
        };
        self.size * unit
    }
}
