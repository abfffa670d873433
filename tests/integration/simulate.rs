//! Simulated records have what was asked for.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::Noise;
use atomgrav::simulate::Simulation;
use atomgrav::tide::NoTide;

use crate::common::simulated::simulate;
use crate::common::{mean, rms, ugal};

#[test]
fn a_simulation_has_the_noise_and_faults_asked_for() {
    let noise = Noise::from_levels(3.0, 1.0, 4.0).unwrap();
    let clean = Simulation::new(noise, 100_000).with_seed(3);
    let record = simulate(clean.clone(), NoTide);
    assert_eq!(record, simulate(clean.clone(), NoTide));
    let values: Vec<f64> = record
        .iter()
        .map(|s| s.reading().gravity().unwrap().microgal())
        .collect();
    let allan = rms(values.windows(2).map(|pair| pair[1] - pair[0])) / 2f64.sqrt();
    assert_relative_eq!(
        allan,
        noise.allan_deviation(4.0).unwrap().microgal(),
        epsilon = 0.0,
        max_relative = 0.01
    );

    let faulty = clean
        .with_outliers(0.02, ugal(1000.0))
        .and_then(|s| s.with_missing(0.1)?.with_gap(500, 77.0));
    let record = simulate(faulty.unwrap(), NoTide);
    assert_eq!(
        record[500]
            .reading()
            .time()
            .seconds_since(record[499].reading().time()),
        81.0
    );
    assert_abs_diff_eq!(
        mean(
            record
                .iter()
                .map(|s| f64::from(s.reading().gravity().is_none())),
        ),
        0.1,
        epsilon = 0.003
    );
    assert_abs_diff_eq!(
        mean(record.iter().map(|s| f64::from(s.is_outlier()))),
        0.018,
        epsilon = 0.002
    );
    for s in record.iter().filter(|s| s.is_outlier()) {
        assert!(
            (990.0..2010.0).contains(
                &(s.reading().gravity().unwrap() - s.true_gravity())
                    .microgal()
                    .abs()
            )
        );
    }
}
