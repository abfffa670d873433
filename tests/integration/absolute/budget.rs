//! The rows of the budget, against a real A10's report and closed forms.

use approx::assert_abs_diff_eq;
use atomgrav::absolute::{AbsoluteError, AbsoluteValue, Campaign, CaveatKind};
use atomgrav::simulate::Simulation;
use atomgrav::tide::{ControlInput, EarthTide, NoTide, Station};
use atomgrav::{Noise, Reading, Stamp};

use super::support::pole_effect;
use crate::common::simulated::{disturb, normal, readings, simulate, zhaotong_tide};
use crate::common::{START_S, mean, ugal, unix};

const TRUTH: f64 = 978_800_000.0;

fn quiet(count: usize) -> Vec<Reading> {
    let noise = Noise::from_levels(10.0, 0.0, 10.0).unwrap();
    readings(&simulate(Simulation::new(noise, count), NoTide))
}

fn row(value: &AbsoluteValue, name: &str) -> [f64; 2] {
    let row = value.budget().iter().find(|row| row.name() == name);
    [row.unwrap().correction(), row.unwrap().sigma()].map(|ugal| ugal.microgal())
}

fn caveats(value: &AbsoluteValue, kind: CaveatKind) -> Vec<&str> {
    let caveats = value.caveats().iter().filter(|c| c.kind() == kind);
    caveats.map(|caveat| caveat.effect()).collect()
}

/// The settings and the figures are those of a real A10's report. The drops are simulated: 12 sets
/// of 120 with pauses between, and one in eight wild.
#[test]
fn a_falling_corner_cubes_sets_give_its_reports_budget() {
    let station = Station::new(50.2886, 57.1663, 220.0).unwrap();
    let (mut tide, mut draw, mut tides) = (EarthTide::new(station), normal(10), Vec::new());
    let pole = pole_effect(50.2886, 57.1663, [0.2523, 0.4808]);
    let drop = |index: i32| {
        let time = unix(START_S + f64::from(index / 120 * 300 + index % 120));
        let wild = if index % 8 == 5 {
            -3000.0 * (1.0 + draw().abs())
        } else {
            0.0
        };
        tides.push(tide.at(time).unwrap().microgal());
        let read = TRUTH + tides[index as usize] + pole + 2.0 + wild + 30.0 * draw();
        Reading::new(time, ugal(read)).unwrap()
    };
    let value = Campaign::new()
        .with_station(station)
        .with_pole(0.2523, 0.4808)
        .with_instrument_height_m(0.707)
        .with_target_height_m(0.672)
        .with_gradient(ugal(-273.9), ugal(2.1))
        .with_effect("system", ugal(0.0), ugal(4.8))
        .with_effect("set-up", ugal(2.0), ugal(3.21))
        .value((0..1440).map(drop))
        .unwrap();

    let tide = -mean(tides);
    for (name, expected) in [
        // The report's gravimetric factor is 1.164.
        ("pole", [5.03 * 1.16 / 1.164, 0.05]),
        ("transfer", [9.59, 0.07]),
        ("set-up", [-2.0, 3.21]),
        ("tide", [tide, 0.001 * tide.abs()]),
    ] {
        assert_abs_diff_eq!(row(&value, name)[..], expected[..], epsilon = 0.005);
    }
    let noise = row(&value, "noise")[1];
    assert_abs_diff_eq!(noise, 30.0 / 1260_f64.sqrt(), epsilon = 0.25);
    assert_abs_diff_eq!(
        value.gravity().microgal(),
        TRUTH + 9.59,
        epsilon = 3.0 * noise
    );
    let squares = value
        .budget()
        .iter()
        .map(|row| row.sigma().microgal().powi(2));
    assert_abs_diff_eq!(
        value.sigma().microgal().powi(2),
        squares.sum(),
        epsilon = 1e-9
    );
    assert_eq!(value.height_m(), Some(0.672));
    assert_eq!(
        caveats(&value, CaveatKind::NotApplied),
        ["loading", "pressure", "tilt"]
    );
    assert_eq!(caveats(&value, CaveatKind::LowerLimit), [""; 0]);
}

#[test]
fn wander_is_how_far_gravity_moved() {
    let swell = |index: usize| 6.0 * (index as f64 * std::f64::consts::TAU / 8640.0).sin();
    let campaign = Campaign::new().without_tide();
    let moved = campaign.value(disturb(&quiet(8640), swell)).unwrap();
    assert_abs_diff_eq!(row(&moved, "wander")[1], 6.0 / 2_f64.sqrt(), epsilon = 0.2);
    assert!(row(&campaign.value(quiet(8640)).unwrap(), "wander")[1] < 0.1);
}

#[test]
fn a_step_and_relative_readings_are_named() {
    let campaign = Campaign::new().without_tide();
    let stepped = disturb(&quiet(2000), |index| if index < 1000 { 0.0 } else { 40.0 });
    let value = campaign.value(stepped).unwrap();
    assert_abs_diff_eq!(row(&value, "wander")[1], 20.0, epsilon = 0.5);
    let step = value
        .caveats()
        .iter()
        .find(|c| c.kind() == CaveatKind::Steps);
    assert_abs_diff_eq!(
        step.unwrap().size().unwrap().microgal(),
        40.0,
        epsilon = 1.0
    );
    assert_eq!(caveats(&value, CaveatKind::NotAbsolute).len(), 0);

    let relative = campaign.value(disturb(&quiet(500), |_| -TRUTH)).unwrap();
    assert_eq!(caveats(&relative, CaveatKind::NotAbsolute).len(), 1);
}

#[test]
fn the_tide_is_averaged_as_the_readings_are() {
    let (mut tide, mut draw) = (zhaotong_tide(), normal(4));
    let hourly = Vec::from_iter((0..4).map(|hour| {
        let start_s = START_S + 3600.0 * f64::from(hour);
        let seconds = (0..3600).map(|second| unix(start_s + f64::from(second) + 0.5));
        let effect = mean(seconds.map(|time| tide.at(time).unwrap().microgal()));
        Reading::new(unix(start_s), ugal(TRUTH + effect + 0.01 * draw())).unwrap()
    }));
    let campaign = Campaign::new().with_station(tide.station());
    let value = campaign.with_stamp(Stamp::Start).value(hourly).unwrap();
    assert_abs_diff_eq!(value.gravity().microgal(), TRUTH, epsilon = 0.03);
}

/// The smoother takes gravity to be a walk, and so flattens a pulse.
#[test]
fn plain_means_show_a_pulse_of_one_hour_in_full() {
    let noise = Noise::from_levels(60.0, 0.0, 5.0).unwrap();
    let record = readings(&simulate(Simulation::new(noise, 24 * 720), NoTide));
    let pulsed = disturb(&record, |index| if index / 720 == 12 { 10.0 } else { 0.0 });
    let value = Campaign::new().without_tide().value(pulsed).unwrap();
    let noon = value.means().plain().regular().nth(12).unwrap().1.unwrap();
    assert_abs_diff_eq!(noon.sigma().microgal(), 1.0, epsilon = 0.15);
    assert_abs_diff_eq!(noon.gravity().microgal(), TRUTH + 10.0, epsilon = 2.5);
}

#[test]
fn a_given_effect_sets_a_sigma_or_stands_for_an_effect() {
    let bare = Campaign::new().without_tide().value(quiet(500)).unwrap();
    assert_eq!(caveats(&bare, CaveatKind::LowerLimit).len(), 1);
    let value = Campaign::new()
        .without_tide()
        .with_effect("noise", ugal(0.0), ugal(3.0))
        .with_effect("Pole", ugal(-5.0), ugal(0.1))
        .value(quiet(500))
        .unwrap();
    assert_eq!(
        [row(&value, "noise"), row(&value, "pole")],
        [[0.0, 3.0], [5.0, 0.1]]
    );
    assert_abs_diff_eq!(
        (value.gravity() - bare.gravity()).microgal(),
        5.0,
        epsilon = 1e-6
    );
    assert!(!caveats(&value, CaveatKind::NotApplied).contains(&"pole"));
}

#[test]
fn impossible_settings_are_refused() {
    let base = || Campaign::new().without_tide();
    let transfer = |per_m| {
        let heights = base()
            .with_instrument_height_m(0.7)
            .with_target_height_m(0.0);
        heights.with_gradient(ugal(per_m), ugal(1.0))
    };
    let effect = |campaign: Campaign, name| campaign.with_effect(name, ugal(1.0), ugal(1.0));
    let no_height = base()
        .with_target_height_m(0.0)
        .with_gradient(ugal(-300.0), ugal(0.0));
    for (campaign, words) in [
        (Campaign::new(), "the tide needs the station"),
        (base().with_pole(0.1, 0.2), "the pole needs the station"),
        (no_height, "the instrument's height"),
        (base().with_instrument_height_m(65.0), "but is 65"),
        (transfer(308.6), "but is 308.6"),
        (transfer(-3086.0), "but is -3086"),
        (transfer(-3.086), "but is -3.086"),
        (effect(transfer(-300.0), "transfer"), "applied already"),
        (
            effect(effect(base(), "laser"), "Laser"),
            "a name of its own",
        ),
        (effect(base(), "gravity"), "a name of its own"),
        (
            base().with_effect("laser", ugal(0.0), ugal(-1.0)),
            "but is -1",
        ),
        (
            base().with_effect("laser", ugal(f64::NAN), ugal(1.0)),
            "NaN",
        ),
    ] {
        let error = campaign.value(quiet(500)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    assert!(matches!(base().value([]), Err(AbsoluteError::Numerical(_))));
}
