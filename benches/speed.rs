//! Criterion benchmarks. Those of `record` report the time for a record; their throughput is per reading.

use std::hint::black_box;

use atomgrav::allan::{Analysis, Statistic, StreamingAllan};
use atomgrav::fit::NoiseFit;
use atomgrav::model::Scalar;
use atomgrav::nalgebra::{Matrix3, RowVector3, SMatrix, SVector, Vector3, convert};
use atomgrav::simulate::Simulation;
use atomgrav::tide::{ControlInput, EarthTide, Station};
use atomgrav::{
    Discretization, Estimator, Interferometer, KalmanFilter, Model, Noise, Reading, TwoStateModel,
};
use criterion::{Criterion, Throughput};

const READINGS: usize = 100_000;
const CYCLE_S: f64 = 5.7;

/// A level with a rate and an acceleration, and no shortcut.
#[derive(Clone)]
struct ThreeStates;

impl Model for ThreeStates {
    type State = Vector3<f64>;

    fn transition(&self, t: f64) -> Matrix3<f64> {
        Matrix3::new(1.0, t, 0.5 * t * t, 0.0, 1.0, t, 0.0, 0.0, 1.0)
    }
    fn control_gain(&self, t: f64) -> Vector3<f64> {
        Vector3::x() * t
    }
    fn process_noise(&self, t: f64) -> Matrix3<f64> {
        Matrix3::from_diagonal(&Vector3::new(4489.0, 0.01, 1e-9)) * t
    }
    fn observation(&self) -> RowVector3<f64> {
        RowVector3::new(1.0, 0.0, 0.0)
    }
}

fn steps<M, T: Scalar, const N: usize>(model: M, residuals: &[f64]) -> SVector<T, N>
where
    M: Model<State = SVector<T, N>>,
{
    let mut filter =
        KalmanFilter::new(black_box(model), SVector::zeros(), SMatrix::identity()).unwrap();
    let (step, variance) = black_box((convert(CYCLE_S), convert(100.0)));
    for &residual in residuals {
        filter.predict(step, convert(-residual)).unwrap();
        filter.update(T::zero(), variance).unwrap();
    }
    filter.state()
}

fn pushes(mut estimator: Estimator<EarthTide>, readings: &[Reading]) {
    for reading in readings {
        black_box(
            estimator
                .push(reading.time(), reading.gravity().unwrap())
                .unwrap(),
        );
    }
    black_box(&estimator);
}

fn streamed_allan(readings: &[Reading]) -> f64 {
    let mut allan = StreamingAllan::new(CYCLE_S).unwrap();
    for &reading in readings {
        allan.push(reading).unwrap();
    }
    allan.points().unwrap().map(|point| point.deviation()).sum()
}

/// What is computed once for an instrument, or once for a step of a new length.
fn parameters(criterion: &mut Criterion) {
    criterion.bench_function("parameters/qpn", |b| {
        b.iter(|| {
            let (interrogation_time_s, atoms, cycle_s) = black_box((0.082, 1e6, CYCLE_S));
            let interferometer = Interferometer::rubidium_87(interrogation_time_s, atoms).unwrap();
            interferometer.projection_noise(cycle_s).unwrap()
        })
    });
    criterion.bench_function("parameters/discretization", |b| {
        b.iter(|| {
            let (q1, q2, step) = black_box((4489.0, 0.0108, CYCLE_S));
            let matrices = Discretization::new(q1, q2, step).unwrap();
            (
                matrices.transition(),
                matrices.control_gain(),
                matrices.process_noise(),
            )
        })
    });
}

fn main() {
    let tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0).unwrap());
    let noise = Noise::from_levels(67.0, 0.06, CYCLE_S).unwrap();
    let record: Vec<_> = Simulation::new(noise, READINGS)
        .run(tide.clone())
        .map(Result::unwrap)
        .collect();
    let readings: Vec<Reading> = record.iter().map(|s| s.reading()).collect();
    let residuals: Vec<f64> = record
        .iter()
        .map(|s| (s.reading().gravity().unwrap() - s.true_gravity()).microgal())
        .collect();
    let calibrated = Estimator::calibrated(noise, tide.clone());
    let projection = Interferometer::rubidium_87(0.082, 1e6)
        .unwrap()
        .projection_noise(CYCLE_S)
        .unwrap();
    let qpn = Estimator::qpn_with_lead_in(projection, 100, tide.clone()).unwrap();

    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("record");
    group.throughput(Throughput::Elements(READINGS as u64));
    group.bench_function("step/f64", |b| {
        b.iter(|| steps(TwoStateModel::<f64>::from(noise), &residuals))
    });
    group.bench_function("step/f32", |b| {
        b.iter(|| {
            steps(
                TwoStateModel::<f32>::new(4489.0, 0.0108).unwrap(),
                &residuals,
            )
        })
    });
    group.bench_function("step/three-state", |b| {
        b.iter(|| steps(ThreeStates, &residuals))
    });
    group.bench_function("push/calibrated", |b| {
        b.iter(|| pushes(calibrated.clone(), &readings))
    });
    let adaptive = Estimator::adaptive(noise.cycle_s(), tide.clone()).unwrap();
    group.bench_function("push/adaptive", |b| {
        b.iter(|| pushes(adaptive.clone(), &readings))
    });
    group.bench_function("push/qpn", |b| b.iter(|| pushes(qpn.clone(), &readings)));
    for step_s in [CYCLE_S, 60.0] {
        let mut tide = tide.clone();
        let times: Vec<_> = (0..READINGS)
            .map(|n| readings[0].time().plus_seconds(n as f64 * step_s).unwrap())
            .collect();
        group.bench_function(format!("tide/{step_s}s"), |b| {
            b.iter(|| {
                times
                    .iter()
                    .map(|&time| tide.at(time).unwrap().microgal())
                    .sum::<f64>()
            });
        });
    }
    group.bench_function("smooth", |b| {
        b.iter(|| calibrated.clone().smooth_record(&readings).unwrap())
    });
    group.bench_function("fit", |b| {
        b.iter(|| NoiseFit::new(&readings, tide.clone()).unwrap())
    });
    let allan = Analysis::new(Statistic::OverlappingAllan);
    group.bench_function("allan/values", |b| {
        b.iter(|| allan.of_values(&residuals, CYCLE_S).unwrap())
    });
    group.bench_function("allan/readings", |b| {
        b.iter(|| allan.of_readings(&readings, CYCLE_S).unwrap())
    });
    group.bench_function("allan/streaming", |b| b.iter(|| streamed_allan(&readings)));
    group.finish();
    parameters(&mut criterion);
    criterion.final_summary();
}
