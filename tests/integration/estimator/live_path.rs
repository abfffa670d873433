//! The live path's promises: no allocation, a small fixed size, and years of running.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::allan::StreamingAllan;
use atomgrav::simulate::Simulation;
use atomgrav::tide::{EarthTide, OceanLoading, SiteTide};
use atomgrav::{Checkpoint, Estimator, Gate, KalmanFilter, Status, TwoStateModel};

use crate::common::allocations::{allocations_in, peak_bytes_in};
use crate::common::simulated::{field_noise, paper_noise, readings, simulate, zhaotong_tide};
use crate::common::ugal;

#[test]
fn nothing_on_the_live_path_allocates() {
    assert_eq!(
        allocations_in(|| drop(std::hint::black_box(Box::new(1)))),
        1
    );
    assert_eq!(
        peak_bytes_in(|| drop(std::hint::black_box(vec![0_u8; 100]))),
        100
    );
    let simulation = Simulation::new(field_noise(), 20_000).with_outliers(0.02, ugal(900.0));
    let simulation = simulation.and_then(|s| {
        s.with_missing(0.02)?
            .with_gap(5000, 1e6)?
            .with_step(9000, ugal(500.0))
    });
    let record = readings(&simulate(simulation.unwrap(), zhaotong_tide()));
    let allocations = allocations_in(|| {
        let qpn = Estimator::qpn_with_lead_in(paper_noise(), 100, zhaotong_tide())
            .unwrap()
            .with_gate(Gate::default());
        let adaptive = Estimator::adaptive(5.7, zhaotong_tide()).unwrap();
        for mut estimator in [
            qpn,
            Estimator::calibrated(field_noise(), zhaotong_tide()),
            adaptive,
        ] {
            let mut allan = StreamingAllan::new(5.7).unwrap();
            for &reading in &record {
                estimator.push_reading(reading).unwrap();
                allan.push(reading).unwrap();
            }
            assert!(
                estimator.counts().of(Status::Step) > 0
                    && estimator.push_reading(record[0]).is_err()
            );
            estimator.restore(&estimator.checkpoint()).unwrap();
        }
    });
    assert_eq!(allocations, 0);
}

#[test]
fn estimators_are_small_and_can_move_between_threads() {
    fn size<T: Send + Sync + Clone + 'static>() -> usize {
        println!("{}: {} bytes", std::any::type_name::<T>(), size_of::<T>());
        size_of::<T>()
    }
    assert_eq!(size::<KalmanFilter<TwoStateModel>>(), 104);
    assert!(size::<Estimator<EarthTide>>() < 5600);
    assert!(size::<EarthTide>() < 600 && size::<OceanLoading>() < 700 && size::<SiteTide>() < 6800);
    assert!(size::<Checkpoint>() < 3100);
}

#[test]
fn ten_years_run_in_constant_memory_with_sigma_covering_the_error() {
    const YEAR: usize = 5_536_421;
    let adaptive = Estimator::adaptive(5.7, zhaotong_tide()).unwrap();
    let mut estimators = [
        Estimator::calibrated(field_noise(), zhaotong_tide()),
        adaptive,
    ];
    let mut simulated = Simulation::new(field_noise(), 10 * YEAR).run(zhaotong_tide());
    for year in 1..=10 {
        let mut sums = [[0.0; 2]; 2];
        let allocations = allocations_in(|| {
            for simulated in simulated.by_ref().take(YEAR).map(Result::unwrap) {
                for (estimator, [covered, squares]) in estimators.iter_mut().zip(&mut sums) {
                    let estimate = estimator
                        .push_reading(simulated.reading())
                        .unwrap()
                        .unwrap();
                    let error = (estimate.gravity() - simulated.true_gravity()).microgal();
                    *covered += f64::from(
                        estimate
                            .sigma()
                            .is_some_and(|s| error.abs() <= 1.96 * s.microgal()),
                    );
                    *squares += error * error;
                }
            }
        });
        assert_eq!(allocations, 0);
        for (estimator, [covered, squares]) in estimators.iter().zip(sums) {
            let (coverage, rms) = (covered / YEAR as f64, (squares / YEAR as f64).sqrt());
            println!(
                "year {year}: {rms:.3} µGal, {coverage:.4} covered; {}",
                estimator.counts()
            );
            assert_abs_diff_eq!(coverage, 0.95, epsilon = 0.005);
            assert_relative_eq!(
                rms,
                field_noise().steady_state_error().microgal(),
                max_relative = 0.02
            );
            assert!(estimator.counts().of(Status::Step) <= 1);
        }
    }
}
