//! What `atomgrav allan` says of outliers, of steps and of a change of rate, on simulated records.

use approx::assert_relative_eq;

use crate::common::allan::{random_walk, uniform, white};
use crate::common::examples::{Run, number, run, scratch_file};
use crate::common::{START_S, data_file};

const HEADER: &str = "tau_s,deviation_ugal,lower_ugal,upper_ugal,terms";

/// Saves 1000 rows. `row` makes the seconds and µGal of each from its number and a unit of white noise.
fn save(name: &str, row: impl Fn(usize, f64) -> (f64, f64)) {
    let line = |(index, noise)| {
        let (seconds, microgal) = row(index, noise);
        format!("{},{microgal}\n", START_S + seconds)
    };
    let rows: String = white(1000, 1).into_iter().enumerate().map(line).collect();
    std::fs::write(scratch_file(name), format!("unix_time_s,g_ugal\n{rows}")).unwrap();
}

/// τ, the deviation, its bounds and the number of terms, at one cycle.
fn first_point(run: &Run) -> Vec<f64> {
    let table = run.table(HEADER);
    table[0].iter().map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn a_step_is_named_and_the_gate_keeps_it_out_however_precise_the_record() {
    for scale in [1.0, 1e-5] {
        save("allan_step.csv", |index, noise| {
            let level = if index < 600 { 0.0 } else { 4321.0 };
            (60.0 * index as f64, scale * (level + 5.0 * noise))
        });
        let plain = run("allan allan_step.csv");
        let (_, size) = plain.stderr.split_once("step of ").unwrap();
        let size: f64 = size.split(' ').next().unwrap().parse().unwrap();
        assert_relative_eq!(size, scale * 4321.0, epsilon = 0.0, max_relative = 0.01);
        plain.assert_says("µGal at 2020-10-01T10:00:00Z");
        plain.assert_says("warning: steps: 1;");
        // One of 999 differences holds the step.
        assert_relative_eq!(
            first_point(&plain)[1],
            scale * 4321.0 / 1998f64.sqrt(),
            epsilon = 0.0,
            max_relative = 0.01
        );

        let gated = first_point(&run("allan allan_step.csv --gate"));
        assert_relative_eq!(gated[1], scale * 5.0, epsilon = 0.0, max_relative = 0.06);
        assert!(gated[2] < gated[1] && gated[1] < gated[3], "{gated:?}");
        assert!((990.0..=998.0).contains(&gated[4]), "{gated:?}");
    }
}

#[test]
fn the_gate_leaves_out_an_earthquake() {
    save("allan_earthquake.csv", |index, noise| {
        let shaking = if (600..700).contains(&index) {
            1000.0 * (index as f64).sin()
        } else {
            0.0
        };
        (6.0 * index as f64, shaking + 5.0 * noise)
    });
    assert!(first_point(&run("allan allan_earthquake.csv"))[1] > 100.0);
    assert_relative_eq!(
        first_point(&run("allan allan_earthquake.csv --gate"))[1],
        5.0,
        epsilon = 0.0,
        max_relative = 0.1
    );
}

#[test]
fn two_rates_come_with_a_cycle_only_if_it_works() {
    let save_with = |longer_s: f64| {
        save("two_rates.csv", |index, noise| {
            let slow = index.saturating_sub(480) as f64;
            (5.0 * index as f64 + (longer_s - 5.0) * slow, noise)
        });
        run("allan two_rates.csv")
    };
    let doubled = save_with(10.0);
    assert!(!doubled.is_success);
    doubled.assert_says("every 5 s in one part of the record and every 10 s in another");
    doubled.assert_says("(--cycle 5 ");
    assert_eq!(first_point(&run("allan two_rates.csv --cycle 5"))[4], 480.0);

    save_with(7.0);
    let unrelated = run("allan two_rates.csv --cycle 5");
    unrelated.assert_says("every 7 s");
    assert!(!unrelated.stderr.contains("(--cycle"));
}

#[test]
fn the_gate_copes_with_a_fifth_of_outliers_from_the_first_reading_on() {
    let chance = uniform(1000, 2);
    save("allan_clean.csv", |index, noise| {
        (6.0 * index as f64, 5.0 * noise)
    });
    let clean = run("allan allan_clean.csv");
    assert!(!clean.stderr.contains("warning"), "{}", clean.stderr);
    for (size_ugal, burst) in [(-100.0, 1), (1e6, 1), (-500.0, 3)] {
        save("allan_wild.csv", |index, noise| {
            let is_wild = index == 0 || chance[index / burst] < 0.2;
            let error = f64::from(is_wild) * size_ugal * (1.0 + chance[index]);
            (6.0 * index as f64, 5.0 * noise + error)
        });
        run("allan allan_wild.csv").assert_says("warning: every reading is used");
        let gated = run("allan allan_wild.csv --gate");
        gated.assert_says("% of the readings are outliers");
        for (gated, clean) in gated.table(HEADER).iter().zip(clean.table(HEADER)).take(6) {
            assert_relative_eq!(
                number(gated[1]),
                number(clean[1]),
                epsilon = 0.0,
                max_relative = 0.15
            );
        }
    }
}

#[test]
fn irregular_stamps_are_not_taken_for_two_rates() {
    let steps_s: Vec<f64> = uniform(1000, 3)
        .iter()
        .map(|u| 0.1 - 20.0 * u.ln())
        .collect();
    save("allan_irregular.csv", |index, noise| {
        (steps_s[..index].iter().sum(), noise)
    });
    run("allan allan_irregular.csv").assert_refuses("do not keep to their typical step");
}

#[test]
fn a_change_of_rate_is_named_even_where_the_cycle_fits_most_of_the_record() {
    let halved = run(&format!(
        "allan {}",
        data_file("cases/halved_rate.csv").display()
    ));
    halved.assert_says(
        "warning: the rate of the readings changes: from 2020-10-01T02:00:00Z they come every 4 s",
    );
    for (rows, step_s) in [(300..500, 18.0), (900..1000, 8.0), (0..70, 3.0)] {
        save("allan_rate.csv", |index, noise| {
            let changed = index.clamp(rows.start, rows.end) - rows.start;
            (6.0 * index as f64 + (step_s - 6.0) * changed as f64, noise)
        });
        run("allan allan_rate.csv").assert_says(&format!("they come every {step_s} s"));
    }
    // Readings that are lost at random are no change of rate.
    let cycles = Vec::from_iter(
        (0..)
            .zip(uniform(2000, 4))
            .filter(|(_, chance)| *chance > 0.4),
    );
    save("allan_rate.csv", |index, noise| {
        (6.0 * f64::from(cycles[index].0), noise)
    });
    let lossy = run("allan allan_rate.csv");
    assert!(
        lossy.is_success && !lossy.stderr.contains("warning"),
        "{}",
        lossy.stderr
    );
}

#[test]
fn the_summary_gives_the_floor_and_the_plot_has_the_same_walk() {
    save("allan_floor.csv", |index, noise| {
        (60.0 * index as f64, noise)
    });
    run("allan allan_floor.csv").assert_says("noise floor: the record is too short to show it");

    let walk = random_walk(1000, 9);
    save("allan_floor.csv", |index, noise| {
        (60.0 * index as f64, noise + 0.3 * walk[index])
    });
    let found = run("allan allan_floor.csv --plot allan_floor.svg");
    found.assert_says("beyond that, a random walk rules");
    let level = |text: &str| {
        number(
            text.split("random walk of ")
                .nth(1)
                .unwrap()
                .split(' ')
                .next()
                .unwrap(),
        )
    };
    let svg = std::fs::read_to_string(scratch_file("allan_floor.svg")).unwrap();
    assert_eq!(level(&svg), level(&found.stderr));
    assert_relative_eq!(
        level(&svg),
        0.3 / 180_f64.sqrt(),
        epsilon = 0.0,
        max_relative = 0.3
    );
}
