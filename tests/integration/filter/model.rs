//! Noise parameters, the discretization and the two-state model, against closed forms and quadrature.

use approx::{assert_abs_diff_eq, assert_relative_eq, assert_relative_ne, assert_ulps_eq};
use atomgrav::nalgebra::{Matrix2, RowVector2, Vector2};
use atomgrav::{Discretization, Error, Interferometer, KalmanFilter, Model, Noise, TwoStateModel};
use proptest::prelude::*;

use crate::common::{mean, seeded, ugal};

#[test]
fn the_papers_instrument_has_the_papers_figures() {
    let instrument = Interferometer::rubidium_87(0.082, 1e6).unwrap();
    let noise = instrument.projection_noise(5.7).unwrap();
    assert_abs_diff_eq!(
        instrument.projection_sigma(),
        ugal(0.923403),
        epsilon = 1e-6
    );
    assert_abs_diff_eq!(noise.q1(), 0.852673, epsilon = 1e-6);
    assert_abs_diff_eq!(noise.q2(), 0.0262442, epsilon = 1e-7);
    assert_abs_diff_eq!(noise.crossover_s(), 9.87, epsilon = 0.005);
    assert_abs_diff_eq!(noise.walk(), 0.0935, epsilon = 5e-5);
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

#[test]
fn a_comparison_sees_every_parameter() {
    type Parameters = [f64; 4];
    fn assert_sees<V>(count: usize, make: impl Fn(Parameters) -> V)
    where
        V: approx::RelativeEq<Epsilon = f64> + approx::UlpsEq + std::fmt::Debug,
    {
        let base = [4489.0, 0.0108, 5.7, 30.0];
        for changed in 0..count {
            let with = |value: f64| {
                let mut parameters = base;
                parameters[changed] = value;
                make(parameters)
            };
            let near = with(base[changed] * (1.0 + 1e-7));
            assert_relative_eq!(make(base), near, max_relative = 1e-6);
            assert_relative_ne!(make(base), near, max_relative = 1e-8);
            assert_abs_diff_eq!(make(base), near, epsilon = 1e-3);
            approx::assert_abs_diff_ne!(make(base), near, epsilon = 1e-10);
            assert_ulps_eq!(make(base), with(base[changed].next_up()));
            approx::assert_ulps_ne!(make(base), near);
        }
    }
    let noise = |[q1, q2, cycle_s, _]: Parameters| Noise::from_densities(q1, q2, cycle_s).unwrap();
    let scattered = |p: Parameters| noise(p).with_scatter(ugal(p[3])).unwrap();
    assert_sees(1, |p| ugal(p[0]));
    assert_sees(2, |p| TwoStateModel::new(p[0], p[1]).unwrap());
    assert_sees(3, |p| Discretization::new(p[0], p[1], p[2]).unwrap());
    assert_sees(3, noise);
    assert_sees(4, scattered);
    assert_relative_ne!(noise([1.0; 4]), scattered([1.0; 4]), max_relative = 1.0);
    assert_relative_eq!(
        TwoStateModel::new(0.1f32 + 0.6, 1.0).unwrap(),
        TwoStateModel::new(0.7, 1.0).unwrap()
    );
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
        let sigma = |t, n| Interferometer::rubidium_87(t, n).unwrap().projection_sigma();
        assert_relative_eq!(sigma(2.0 * time_s, atoms), sigma(time_s, atoms) / 4.0, epsilon = 0.0, max_relative = 1e-12);
        assert_relative_eq!(sigma(time_s, 9.0 * atoms), sigma(time_s, atoms) / 3.0, epsilon = 0.0, max_relative = 1e-12);
    }

    #[test]
    fn the_allan_deviation_has_its_slopes_and_is_least_at_the_crossover(white in 1.0..500.0, walk in 1e-3..1.0) {
        let noise = Noise::from_levels(white, walk, 1.0).unwrap();
        let at = |tau_s| noise.allan_deviation(tau_s).unwrap().microgal();
        let (short, best, long) = (noise.crossover_s() / 1e4, noise.crossover_s(), noise.crossover_s() * 1e4);
        assert_relative_eq!(at(short), white / short.sqrt(), epsilon = 0.0, max_relative = 1e-7);
        assert_relative_eq!(at(long), walk * long.sqrt(), epsilon = 0.0, max_relative = 1e-7);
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
            assert_relative_eq!(q[element], step * mean((0..1000).map(|s| carried(s)[element])), epsilon = 0.0, max_relative = 1e-6);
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
