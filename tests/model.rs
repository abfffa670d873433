//! Noise parameters, the discretization and the two-state model, against closed forms and quadrature.

mod common;

use atomgrav::nalgebra::{Matrix2, RowVector2, Vector2};
use atomgrav::{Discretization, Error, Interferometer, KalmanFilter, Model, Noise, TwoStateModel};
use common::{assert_near, assert_relative, mean, seeded};
use proptest::prelude::*;

#[test]
fn the_papers_instrument_has_the_papers_figures() {
    let instrument = Interferometer::rubidium_87(0.082, 1e6).unwrap();
    let noise = instrument.projection_noise(5.7).unwrap();
    assert_near(instrument.projection_sigma().microgal(), 0.923403, 1e-6);
    assert_near(noise.q1(), 0.852673, 1e-6);
    assert_near(noise.q2(), 0.0262442, 1e-7);
    assert_near(noise.crossover_s(), 9.87, 0.005);
    assert_near(noise.walk(), 0.0935, 5e-5);
}

#[test]
fn bad_parameters_are_named() {
    let instrument = Interferometer::rubidium_87(0.082, 1e6).unwrap();
    let cases = [
        (
            instrument.projection_noise(0.0).err(),
            "the cycle (s) must be positive, but is 0.0",
        ),
        (
            Interferometer::rubidium_87(0.082, -5.0).err(),
            "the number of atoms must be positive, but is -5.0",
        ),
        (
            Interferometer::rubidium_87(f64::NAN, 1.0).err(),
            "the interrogation time (s) must be finite, but is NaN",
        ),
        (
            Interferometer::from_wavelength(780.0, 0.1, 1.0).err(),
            "the wavelength (m) must be from 1e-8 to 0.0001, but is 780.0",
        ),
        (
            Noise::from_levels(67.0, -0.06, 5.7).err(),
            "the random walk (µGal/√s) must not be negative, but is -0.06",
        ),
        (
            Noise::from_densities(-1.0, 0.0, 5.7).err(),
            "Q₁ (µGal²·s) must not be negative, but is -1.0",
        ),
        (
            TwoStateModel::new(1.0, -2.0).err(),
            "Q₂ must not be negative, but is -2.0",
        ),
        (
            Discretization::new(1.0, 1.0, -3.0).err(),
            "the step must not be negative, but is -3.0",
        ),
    ];
    for (error, message) in cases {
        assert_eq!(error.unwrap().to_string(), message);
    }
    assert!(matches!(
        Discretization::new(1.0f32, 1.0, 1e20),
        Err(Error::NotFinite { .. })
    ));
}

/// The two-state model without its shortcuts.
struct MatricesOnly(TwoStateModel);

impl Model for MatricesOnly {
    type State = Vector2<f64>;

    fn transition(&self, step: f64) -> Matrix2<f64> {
        self.0.transition(step)
    }
    fn control_gain(&self, step: f64) -> Vector2<f64> {
        self.0.control_gain(step)
    }
    fn process_noise(&self, step: f64) -> Matrix2<f64> {
        self.0.process_noise(step)
    }
    fn observation(&self) -> RowVector2<f64> {
        self.0.observation()
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn projection_noise_scales_with_time_and_atoms(time_s in 0.001..1.0, atoms in 1e3..1e9) {
        let sigma = |t, n| Interferometer::rubidium_87(t, n).unwrap().projection_sigma().microgal();
        assert_relative(sigma(2.0 * time_s, atoms), sigma(time_s, atoms) / 4.0, 1e-12);
        assert_relative(sigma(time_s, 9.0 * atoms), sigma(time_s, atoms) / 3.0, 1e-12);
    }

    #[test]
    fn the_allan_deviation_has_its_slopes_and_is_least_at_the_crossover(white in 1.0..500.0, walk in 1e-3..1.0) {
        let noise = Noise::from_levels(white, walk, 1.0).unwrap();
        let at = |tau_s| noise.allan_deviation(tau_s).unwrap().microgal();
        let (short, best, long) = (noise.crossover_s() / 1e4, noise.crossover_s(), noise.crossover_s() * 1e4);
        assert_relative(at(short), white / short.sqrt(), 1e-7);
        assert_relative(at(long), walk * long.sqrt(), 1e-7);
        prop_assert!(at(best) < at(0.99 * best) && at(best) < at(1.01 * best));
    }

    #[test]
    fn the_process_noise_is_the_integral_of_the_densities(q1 in 0.0..1e4, q2 in 0.001..1.0, step in 0.01..300.0) {
        let q = Discretization::new(q1, q2, step).unwrap().process_noise();
        let carried = |slice: i32| {
            let f = Matrix2::new(1.0, (f64::from(slice) + 0.5) / 1000.0 * step, 0.0, 1.0);
            f * Matrix2::new(q1, 0.0, 0.0, q2) * f.transpose()
        };
        for element in 0..4 {
            assert_relative(q[element], step * mean((0..1000).map(|s| carried(s)[element])), 1e-6);
        }
    }

    #[test]
    fn the_shortcuts_equal_the_matrices(
        q1 in 0.01..1e4, q2 in 0.0..1.0, correlation in -1.0..=1.0,
        steps in prop::collection::vec((0.1..60.0, -50.0..50.0, -1e3..1e3, prop_oneof![Just(0.0), 0.0..1e4]), 1..30),
    ) {
        let model = TwoStateModel::new(q1, q2).unwrap();
        let (state, covariance) = (Vector2::new(1.0, -2.0), Matrix2::new(9.0, 6.0 * correlation, 6.0 * correlation, 4.0));
        let mut fast = KalmanFilter::new(model, state, covariance).unwrap();
        let mut plain = KalmanFilter::new(MatricesOnly(model), state, covariance).unwrap();
        for (step, control, observed, variance) in steps {
            fast.predict(step, control).unwrap();
            plain.predict(step, control).unwrap();
            fast.update(observed, variance).unwrap();
            plain.update(observed, variance).unwrap();
            prop_assert!((fast.state() - plain.state()).norm() <= 1e-9 * plain.state().norm());
            prop_assert!((fast.covariance() - plain.covariance()).norm() <= 1e-9 * plain.covariance().norm());
        }
    }
}
