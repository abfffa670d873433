//! Files that are kept beside the checkout: the IERS's own, and a real AQG's shots.

use std::fs::File;

use approx::assert_abs_diff_eq;
use atomgrav::UtcTime;
use atomgrav::absolute::Campaign;
use atomgrav::io::{self, RecordOptions};
use atomgrav::tide::{ControlInput, PoleTable, PoleTide, Station};

use crate::common::{mean, number_rows, rms, shared_file};

fn pole_table(name: &str) -> PoleTable {
    io::read_pole_table(File::open(shared_file(name)).unwrap()).unwrap()
}

#[test]
#[ignore = "needs the IERS's files"]
fn the_iers_files_give_their_rows() {
    let station = Station::new(45.0, 10.0, 0.0).unwrap();
    for (name, mjd, x, y) in [
        ("field/finals2000A.all", 41_684.0, 0.120733, 0.136966),
        ("field/finals2000A.all", 60_312.0, 0.133135, 0.203129),
        ("field/eop_14_c04_head.txt", 37_675.0, -0.039697, 0.222803),
    ] {
        let mut pole = pole_table(name).tide(station).unwrap();
        let expected = PoleTide::new(station, x, y).unwrap().effect();
        assert_eq!(pole.at(UtcTime::from_mjd(mjd).unwrap()), Ok(expected));
    }
}

/// gravitools 0.3.0 reads the newer one as 980,836,900.03 µGal, and 980,837,113.68 at the mark.
#[test]
#[ignore = "needs the IERS's files"]
fn simulated_datasets_of_another_author_give_their_truth() {
    let campaign = Campaign::new().with_pole_table(pole_table("field/finals2000A.all"));
    let at_mark = campaign.clone().with_target_height_m(0.0);
    for name in ["cases/aqg_2.0.1", "cases/aqg_1.4.0"] {
        for (campaign, truth) in [(&campaign, 980_836_900.0), (&at_mark, 980_837_113.7)] {
            let value =
                io::absolute_value([shared_file(name)], campaign, &RecordOptions::new(), drop);
            assert_abs_diff_eq!(value.unwrap().0.gravity().microgal(), truth, epsilon = 0.7);
        }
    }
}

#[test]
#[ignore = "needs the Etna record"]
fn etnas_value_is_its_screened_mean_and_its_sigma_has_the_wander() {
    let path = shared_file("field/aqg_etna.csv");
    let mut shots: Vec<f64> = number_rows(&path).iter().map(|row| row[2] / 10.0).collect();
    for _ in 0..10 {
        let centre = mean(shots.iter().copied());
        let scatter = rms(shots.iter().map(|shot| shot - centre));
        shots.retain(|shot| (shot - centre).abs() < 5.0 * scatter);
    }
    let options = RecordOptions::new().with_gravity_column("3".parse().unwrap());
    let campaign = Campaign::new().without_tide();
    let (value, _) = io::absolute_value([path], &campaign, &options, drop).unwrap();
    assert_abs_diff_eq!(value.gravity().microgal(), mean(shots), epsilon = 0.5);
    let [noise, wander] = [0, 1].map(|row| value.budget()[row].sigma().microgal());
    assert!(wander > noise, "{value}");
    assert_abs_diff_eq!(
        value.sigma().microgal(),
        noise.hypot(wander),
        epsilon = 1e-9
    );
}
