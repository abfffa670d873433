//! Times atomgrav beside its peers: same data, same compiler settings, turn and turn about.

mod fit;
mod generic;
mod ours;
mod peers;
mod problem;

use std::hint::black_box;
use std::time::Instant;

use atomgrav::tide::{ControlInput, OceanLoading};
use atomgrav::{Acceleration, Estimator};
use problem::{Problem, READINGS};

const ROUNDS: usize = 101;
/// Enough for a model of any size, whose step can take a microsecond.
const GENERIC_READINGS: usize = 5000;

struct Entrant {
    name: &'static str,
    run: fn(&Problem, &mut [f64]),
    levels: Vec<f64>,
    /// Per reading, for each round.
    nanoseconds: Vec<f64>,
}

impl Entrant {
    fn new(name: &'static str, run: fn(&Problem, &mut [f64])) -> Self {
        Self {
            name,
            run,
            levels: vec![f64::NAN; READINGS],
            nanoseconds: Vec::new(),
        }
    }

    /// Over the first `readings` only.
    fn shortened(mut self, readings: usize) -> Self {
        self.levels.truncate(readings);
        self
    }

    fn time(&mut self, problem: &Problem) {
        let start = Instant::now();
        black_box(self.run)(black_box(problem), &mut self.levels);
        self.nanoseconds
            .push(start.elapsed().as_secs_f64() * 1e9 / self.levels.len() as f64);
    }

    fn median_ns(&self) -> f64 {
        let mut sorted = self.nanoseconds.clone();
        sorted.sort_by(f64::total_cmp);
        sorted[sorted.len() / 2]
    }

    fn assert_agrees(&self, other: &Self, from: usize, tolerance: f64) {
        let agrees = self
            .levels
            .iter()
            .zip(&other.levels)
            .skip(from)
            .all(|(a, b)| (a - b).abs() <= tolerance);
        assert!(agrees, "{} and {} disagree", self.name, other.name);
    }
}

fn main() -> Result<(), atomgrav::Error> {
    let problem = Problem::new()?;
    let mut entrants = [
        Entrant::new("atomgrav step", ours::step),
        Entrant::new("hand-written step", peers::hand_written),
        Entrant::new("kfilter step", peers::kfilter),
        Entrant::new("minikalman step", peers::minikalman),
        Entrant::new("adskalman step", peers::adskalman),
        Entrant::new("atomgrav push", ours::push),
        Entrant::new("atomgrav adaptive", ours::adaptive),
        Entrant::new("atomgrav smooth", ours::smooth),
        Entrant::new("adskalman smooth", peers::adskalman_smooth),
    ];
    // Freeing one large block makes glibc keep smaller ones, so the smoothers are timed and not the
    // kernel handing out pages. Skip it with --fresh-pages.
    if !std::env::args().any(|argument| argument == "--fresh-pages") {
        drop(black_box(Vec::<u8>::with_capacity(30 << 20)));
    }
    for _ in 0..ROUNDS {
        entrants
            .iter_mut()
            .for_each(|entrant| entrant.time(&problem));
    }

    let [
        step,
        by_hand,
        kfilter,
        minikalman,
        adskalman,
        push,
        adaptive,
        smooth,
        ads_smooth,
    ] = &entrants;
    for other in [by_hand, kfilter, minikalman, adskalman] {
        step.assert_agrees(other, 0, 1e-7);
    }
    smooth.assert_agrees(ads_smooth, 0, 1e-7);
    // `push` starts from the first reading and has R = 0, so it agrees only once that has worn off.
    push.assert_agrees(step, 2000, 0.05);
    // It has a noise of its own, so it agrees only to within the estimate's error.
    adaptive.assert_agrees(step, 20_000, 5.0);
    let squared_errors = step
        .levels
        .iter()
        .zip(&problem.true_levels)
        .map(|(a, b)| (a - b).powi(2));
    println!(
        "results agree; rms error {:.2} µGal",
        (squared_errors.sum::<f64>() / READINGS as f64).sqrt()
    );

    for entrant in &entrants {
        println!("time {:<18}{:7.1} ns", entrant.name, entrant.median_ns());
    }
    println!(
        "time {:<18}{:7.1} µs",
        "slowest push",
        slowest_push_us(&problem)?
    );
    let fastest_peer = [kfilter, minikalman, adskalman]
        .map(Entrant::median_ns)
        .into_iter()
        .fold(f64::INFINITY, f64::min);
    println!(
        "ratio step/fastest-peer {:.3}",
        step.median_ns() / fastest_peer
    );
    println!(
        "ratio step/hand-written {:.3}",
        step.median_ns() / by_hand.median_ns()
    );
    println!(
        "ratio push/fastest-peer {:.3}",
        push.median_ns() / fastest_peer
    );
    println!(
        "ratio adaptive/fastest-peer {:.3}",
        adaptive.median_ns() / fastest_peer
    );
    println!(
        "ratio smooth/adskalman {:.3}",
        smooth.median_ns() / ads_smooth.median_ns()
    );
    race_generic::<2>(&problem);
    race_generic::<3>(&problem);
    race_generic::<4>(&problem);
    race_generic::<5>(&problem);
    race_generic::<6>(&problem);
    race_generic::<7>(&problem);
    race_generic::<8>(&problem);
    race_generic::<9>(&problem);
    fit::race(&problem)
}

fn race_generic<const N: usize>(problem: &Problem) {
    let mut ours = Entrant::new("atomgrav", generic::ours::<N>).shortened(GENERIC_READINGS);
    let mut theirs = Entrant::new("kfilter", generic::kfilter::<N>).shortened(GENERIC_READINGS);
    for _ in 0..ROUNDS {
        ours.time(problem);
        theirs.time(problem);
    }
    ours.assert_agrees(&theirs, 0, 1e-7);
    for entrant in [&ours, &theirs] {
        let name = format!("{} generic-{N}", entrant.name);
        println!("time {name:<18}{:7.1} ns", entrant.median_ns());
    }
    let ratio = ours.median_ns() / theirs.median_ns();
    println!("ratio generic-{N}/kfilter {ratio:.3}");
}

/// The costliest `push` of a run with ocean loading, a wild first reading, gaps and steps. Each counts
/// with its least time over several runs, which leaves out the operating system's interruptions.
fn slowest_push_us(problem: &Problem) -> Result<f64, atomgrav::Error> {
    let loading = OceanLoading::from_blq([Acceleration::from_microgal(0.5); 11], [0.0; 11])?;
    let control = problem.tide.clone().plus(loading)?;
    let estimators = [
        Estimator::calibrated(problem.noise, control.clone()),
        Estimator::adaptive(problem.noise.cycle_s(), control)?,
    ];
    let mut least_us = [(); 2].map(|()| vec![f64::INFINITY; 6000]);
    for round in 0..18 {
        let (mut estimator, least_us) = (estimators[round % 2].clone(), &mut least_us[round % 2]);
        for (row, (&(time, gravity), least)) in problem.readings.iter().zip(least_us).enumerate() {
            let time = time.plus_seconds((row / 1500) as f64 * 1e6)?;
            let gravity = gravity
                + Acceleration::from_microgal(if row == 0 {
                    1e4
                } else {
                    (row / 700) as f64 * 900.0
                });
            let start = Instant::now();
            black_box(estimator.push(time, gravity)?);
            *least = least.min(start.elapsed().as_secs_f64() * 1e6);
        }
    }
    Ok(least_us.into_iter().flatten().fold(0.0, f64::max))
}
