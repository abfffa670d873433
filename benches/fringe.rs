//! The time for a shot, with its share of the cycle's fit.

use std::f64::consts::FRAC_PI_2;
use std::hint::black_box;

use atomgrav::fringe::{Direction, Fringe, Shot, Slot, Tracker};
use atomgrav::{Acceleration, UtcTime};
use criterion::{Criterion, Throughput};

const SHOTS: usize = 18_000;

fn main() {
    let shot = |index: usize| {
        let time = UtcTime::from_unix_seconds(1.6e9 + 0.3 * index as f64).unwrap();
        let phase_rad = [0.0, FRAC_PI_2, -FRAC_PI_2][index % 3];
        let direction = [Direction::Positive, Direction::Negative][index / 3 % 2];
        let noise_rad = 0.1 * (index as f64).sin();
        let probability = 0.5 - 0.2 * (phase_rad + noise_rad).cos();
        Shot::new(time, 25_089_690.0, direction, probability).with_phase(phase_rad)
    };
    let shots: Vec<_> = (0..SHOTS).map(shot).collect();
    let fringe = Fringe::new(780.241e-9, 0.082).unwrap();
    let near = Acceleration::from_microgal(978_800_000.0);
    let run = || {
        let mut tracker = Tracker::new(fringe, near, [Slot::EMPTY; 18]).unwrap();
        let cycles = shots
            .iter()
            .filter_map(|&shot| black_box(tracker.push(shot).unwrap()));
        cycles.filter(|cycle| cycle.gravity().is_some()).count()
    };
    assert_eq!(
        run(),
        SHOTS / 18,
        "a cycle without a value skips part of the work"
    );

    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("fringe");
    group.throughput(Throughput::Elements(SHOTS as u64));
    group.bench_function("shot", |b| b.iter(run));
    group.finish();
    criterion.final_summary();
}
