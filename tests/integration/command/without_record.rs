//! The examples that read no record: `tide`, `paper` and `custom_model`.

use std::fs;

use approx::assert_abs_diff_eq;

use crate::common::examples::{ZHAOTONG, number, run, run_example, scratch_file};
use crate::common::{data_file, number_rows};

#[test]
fn tide_matches_eterna_and_takes_station_files() {
    let line = format!("tide {ZHAOTONG} --start 2020-10-01T08:00:00+08:00 --step 60 --count 12001");
    let (body, header) = (run(&line), "unix_time_s,tide_ugal");
    let reference = number_rows(&data_file("tide/zhaotong_200h.csv"));
    assert_eq!(body.table(header).len(), reference.len());
    for (ours, theirs) in body.table(header).iter().zip(reference) {
        assert_eq!(number(ours[0]), theirs[0]);
        assert_abs_diff_eq!(number(ours[1]), theirs[1] / 10.0, epsilon = 0.06);
    }

    let rows = [
        "10 0 0 0 0 0 0 0 0 0 0\n",
        &"0 0 0 0 0 0 0 0 0 0 0\n".repeat(5),
    ]
    .concat();
    fs::write(
        scratch_file("site.blq"),
        format!(
            "$$ Ocean loading gravity+tilt\n$$ AMPLITUDES (nm/s2 / nrad / nrad )\n  HOME\n{rows}"
        ),
    )
    .unwrap();
    fs::write(scratch_file("groups.txt"), "1.9 1.95 1.17 0.0 M2\n").unwrap();
    for (flags, least, most) in [
        ("--blq site.blq --site HOME", 0.8, 1.3),
        ("--wave-groups groups.txt", 0.35, 0.6),
        ("--pole 0.19 -0.33", 3.5, 4.5),
    ] {
        let changed = run(&format!("{line} {flags}"));
        let changes = changed
            .table(header)
            .into_iter()
            .zip(body.table(header))
            .map(|(a, b)| (number(a[1]) - number(b[1])).abs());
        let largest = changes.fold(0.0, f64::max);
        assert!((least..most).contains(&largest), "{flags}: {largest}");
    }
    run(&format!("{line} --blq site.blq --wave-groups groups.txt")).assert_refuses("counted twice");
}

#[test]
fn the_papers_figures_come_out_in_their_ranges() {
    // Over 40 seeds of an independent computation. The sixth is the one that the paper gives as 0.23.
    let ranges = [
        1.93..2.09,
        2.31..2.52,
        0.1010..0.1030,
        0.0850..0.0870,
        0.235..0.245,
        2.5..2.8,
        0.10..0.17,
        3.0..3.2,
    ];
    let run = run_example("paper --plots paper");
    let rows = run.table("figure,unit,paper,ours");
    assert_eq!(rows.len(), ranges.len());
    for (row, range) in rows.iter().zip(ranges) {
        assert!(range.contains(&number(row[3])), "{row:?}");
    }
    assert_eq!(fs::read_dir(scratch_file("paper")).unwrap().count(), 6);
}

#[test]
fn the_custom_model_finds_the_drift() {
    let run = run_example("custom_model");
    let last = run
        .table("day,true_ugal,estimate_ugal,sigma_ugal,drift_ugal_per_day,drift_sigma_ugal_per_day")
        .remove(9);
    assert!(number(last[5]) < 0.5);
    assert_abs_diff_eq!(number(last[4]), 12.0, epsilon = 3.0 * number(last[5]));
}
