//! Ocean loading, site wave groups, the pole, pressure and series, against closed forms.

use approx::assert_abs_diff_eq;
use atomgrav::tide::{
    AirPressure, ControlInput, EarthTide, OceanLoading, PoleTide, Series, Station, TideSystem,
    WaveGroup, tilt_effect,
};
use atomgrav::{Acceleration, Error};
use proptest::prelude::*;

use crate::common::{START_S, mean, rms, seeded, ugal, unix};

fn station() -> Station {
    Station::new(45.0, 10.0, 0.0).unwrap()
}

fn group(from_cpd: f64, to_cpd: f64, factor: f64, lead_deg: f64) -> WaveGroup {
    WaveGroup::new(from_cpd, to_cpd, factor, lead_deg).unwrap()
}

fn microgal(control: &mut impl ControlInput, unix_s: f64) -> f64 {
    control.at(unix(unix_s)).unwrap().microgal()
}

fn month() -> impl Iterator<Item = f64> {
    (0..720).map(|hour| START_S + 3600.0 * f64::from(hour))
}

/// The Greenwich phases of the eleven BLQ waves in degrees, from mean motions alone.
fn blq_phases(unix_s: f64) -> [f64; 11] {
    let days = (unix_s - 946_728_000.0) / 86_400.0;
    let (s, h, p) = (
        218.3167 + 13.176_396_47 * days,
        280.4665 + 0.985_647_36 * days,
        83.3532 + 0.111_403_52 * days,
    );
    let t = h - s + unix_s % 86_400.0 / 240.0;
    [
        2.0 * t,
        2.0 * (t + s - h),
        2.0 * t - s + p,
        2.0 * (t + s),
        t + s + 90.0,
        t - s - 90.0,
        t + s - 2.0 * h - 90.0,
        t - 2.0 * s + p - 90.0,
        2.0 * s,
        s - p,
        2.0 * h,
    ]
}

#[test]
fn each_loading_wave_has_its_amplitude_phase_and_sign() {
    let amplitudes = [4.6, 1.1, 0.7, 0.3, 0.6, 0.2, 0.25, 0.1, 0.16, 0.07, 0.04];
    let lags = [
        53.0, 137.0, 22.0, 135.0, -171.0, 21.0, -165.0, 43.0, -4.0, -8.0, 30.0,
    ];
    let mut loading = OceanLoading::from_blq(amplitudes.map(ugal), lags).unwrap();
    // Over two cycles of the lunar node, with a taper, the minor waves separate from the main ones.
    const SAMPLES: i32 = 40_000;
    let mut sums = [[0.0; 2]; 11];
    for i in 0..SAMPLES {
        let unix_s = 4e8 + 29_369.0 * f64::from(i);
        let taper = 1.0 - (std::f64::consts::TAU * f64::from(i) / f64::from(SAMPLES)).cos();
        let weighted = 2.0 * taper * microgal(&mut loading, unix_s) / f64::from(SAMPLES);
        for (sum, (phase, lag)) in sums
            .iter_mut()
            .zip(blq_phases(unix_s).into_iter().zip(lags))
        {
            let (sin, cos) = (phase - lag).to_radians().sin_cos();
            *sum = [sum[0] + weighted * cos, sum[1] + weighted * sin];
        }
    }
    for ([in_phase, quadrature], amplitude) in sums.into_iter().zip(amplitudes) {
        assert_abs_diff_eq!(in_phase / amplitude, -1.0, epsilon = 0.01);
        assert_abs_diff_eq!(quadrature / amplitude, 0.0, epsilon = 0.01);
    }
}

#[test]
fn loading_follows_the_lunar_node() {
    // M2 is 3.7 % smaller when the node's longitude is 0 (June 2006), and as much larger at 180°.
    let amplitudes = std::array::from_fn(|wave| ugal(if wave == 0 { 1.0 } else { 0.0 }));
    let mut loading = OceanLoading::from_blq(amplitudes, [0.0; 11]).unwrap();
    for (middle_s, factor) in [(1.1507e9, 0.963), (1.4444e9, 1.037)] {
        let year = (-4380..4380).map(|hour| middle_s + 3600.0 * f64::from(hour));
        let m2 = 2.0
            * mean(year.map(|t| microgal(&mut loading, t) * blq_phases(t)[0].to_radians().cos()));
        assert_abs_diff_eq!(m2, -factor, epsilon = 0.004);
    }
}

#[test]
fn a_group_scales_its_waves_and_a_lead_brings_them_earlier() {
    let rigid = EarthTide::rigid(station()).with_system(TideSystem::MeanTide);
    let mut doubled = rigid
        .clone()
        .with_wave_groups(&[group(0.0, 10.0, 2.0, 0.0)])
        .unwrap();
    month().for_each(|t| {
        assert_abs_diff_eq!(
            microgal(&mut doubled, t),
            2.0 * microgal(&mut rigid.clone(), t),
            epsilon = 1e-9
        )
    });

    // A lead of m times an angle is that angle further east.
    let by_order = [
        group(0.6, 1.5, 1.0, 10.0),
        group(1.5, 2.5, 1.0, 20.0),
        group(2.5, 3.5, 1.0, 30.0),
        group(3.5, 5.0, 1.0, 40.0),
    ];
    let mut leading = EarthTide::rigid(station())
        .with_wave_groups(&by_order)
        .unwrap();
    let mut east = EarthTide::rigid(Station::new(45.0, 20.0, 0.0).unwrap());
    month().for_each(|t| {
        assert_abs_diff_eq!(
            microgal(&mut leading, t),
            microgal(&mut east, t),
            epsilon = 1e-6
        )
    });
}

#[test]
fn groups_with_the_models_own_factors_change_nothing() {
    // The first holds the permanent tide, the second ψ1 beside K1; many waves are in none.
    let groups = [
        group(1.9, 2.1, 1.16172, 0.0),
        group(0.0, 0.2, 1.16, 0.0),
        group(1.001, 1.02, 1.13489, 0.0),
    ];
    let mut body = EarthTide::new(station());
    let mut site = body.clone().with_wave_groups(&groups).unwrap();
    month().for_each(|t| {
        assert_abs_diff_eq!(
            microgal(&mut site, t),
            microgal(&mut body, t),
            epsilon = 1e-3
        )
    });
}

#[test]
fn overlaps_and_double_counting_are_refused() {
    let with = |groups: &[WaveGroup]| EarthTide::new(station()).with_wave_groups(groups);
    let overlap = with(&[group(1.9, 2.1, 1.1, 0.0), group(0.9, 1.95, 1.1, 0.0)]).unwrap_err();
    assert_eq!(
        overlap.to_string(),
        "the wave groups [0.9, 1.95] and [1.9, 2.1] (cpd) overlap"
    );
    assert!(matches!(
        with(&[]),
        Err(Error::OutOfRange { value: 0.0, .. })
    ));
    assert!(matches!(
        WaveGroup::new(28.9, 29.1, 1.16, 0.0),
        Err(Error::OutOfRange { value: 28.9, .. })
    ));

    let site = with(&[group(1.9, 2.1, 1.1, 0.0)]).unwrap();
    let loading = OceanLoading::from_blq([ugal(1.0); 11], [0.0; 11]).unwrap();
    let pole = PoleTide::new(station(), 0.1, 0.3).unwrap();
    let error = site
        .clone()
        .plus(pole)
        .unwrap()
        .plus(Some(loading))
        .unwrap_err();
    assert!(error.to_string().starts_with(
        "ocean loading, which a site's wave groups already contain, would be counted twice"
    ));
    assert!(matches!(
        site.plus(EarthTide::new(station())),
        Err(Error::CountedTwice { .. })
    ));
}

#[test]
fn pole_pressure_and_tilt_match_their_worked_figures() {
    assert_abs_diff_eq!(
        PoleTide::new(station(), 0.07661, 0.28231)
            .unwrap()
            .effect()
            .nm_per_s2(),
        5.040,
        epsilon = 5e-4
    );
    assert!(PoleTide::new(station(), 76.61, 282.31).is_err());

    let air = AirPressure::new(Station::new(27.33, 103.72, 1950.0).unwrap());
    assert_abs_diff_eq!(air.normal_pressure_hpa(), 799.90, epsilon = 5e-3);
    assert_abs_diff_eq!(
        air.effect(810.0).unwrap().nm_per_s2(),
        -30.3,
        epsilon = 0.02
    );
    let local = air
        .with_admittance(Acceleration::from_nm_per_s2(-3.5))
        .unwrap();
    assert_abs_diff_eq!(
        local.effect(790.0).unwrap().nm_per_s2(),
        34.65,
        epsilon = 0.02
    );
    for wrong in [80_000.0, 80.0, 1013.25, f64::NAN] {
        assert!(
            air.effect(wrong)
                .unwrap_err()
                .to_string()
                .ends_with(&format!("{wrong:?}"))
        );
    }
    assert!(air.with_admittance(ugal(0.3)).is_err());

    let g = Acceleration::from_m_per_s2(9.8);
    assert_abs_diff_eq!(
        tilt_effect(g, 3e-4, -4e-4).unwrap().microgal(),
        g.microgal() * (5e-4f64.cos() - 1.0),
        epsilon = 1e-4
    );
}

#[test]
fn a_series_is_never_extrapolated() {
    let mut series = Series::new([(unix(10.0), ugal(1.0)), (unix(20.0), ugal(3.0))]).unwrap();
    assert_eq!([10.0, 20.0].map(|t| microgal(&mut series, t)), [1.0, 3.0]);
    for outside in [9.999, 20.001] {
        assert!(
            matches!(series.at(unix(outside)), Err(Error::TimeNotCovered { time, .. }) if time == unix(outside))
        );
    }
    let sample = (unix(10.0), ugal(1.0));
    assert!(matches!(
        Series::new([sample]),
        Err(Error::TooFewReadings { found: 1, .. })
    ));
    assert!(matches!(
        Series::new([sample, sample]),
        Err(Error::TimeNotAdvancing { .. })
    ));
    assert!(matches!(
        Series::new([sample, (unix(11.0), ugal(f64::NAN))]),
        Err(Error::NotFinite { .. })
    ));
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_series_of_minutes_gives_the_tide_back(latitude in -90.0..=90.0, start_s in 1e9..2e9) {
        let mut tide = EarthTide::new(Station::new(latitude, 0.0, 0.0).unwrap());
        let times = (0..1440).map(|minute| unix(start_s + 60.0 * f64::from(minute)));
        let mut series = Series::new(times.map(|time| (time, tide.at(time).unwrap())).collect::<Vec<_>>()).unwrap();
        for t in (0..1000).map(|i| start_s + 86.3 * f64::from(i)) {
            assert_abs_diff_eq!(microgal(&mut series, t), microgal(&mut tide, t), epsilon = 0.002);
        }
    }

    #[test]
    fn parts_add_up_and_half_a_turn_of_phase_cancels_the_loading(
        amplitudes in prop::array::uniform11(0.1..5.0), lags in prop::array::uniform11(-180.0..180.0),
    ) {
        let amplitudes = amplitudes.map(ugal);
        let mut loading = OceanLoading::from_blq(amplitudes, lags).unwrap();
        let mut opposite = OceanLoading::from_blq(amplitudes, lags.map(|lag| lag + 180.0)).unwrap();
        let mut body = EarthTide::new(station());
        let mut sum = body.clone().plus(loading.clone()).unwrap();
        prop_assert!(rms(month().map(|t| microgal(&mut loading, t))) > 1.0);
        for t in month() {
            assert_abs_diff_eq!(microgal(&mut sum, t) + microgal(&mut opposite, t), microgal(&mut body, t), epsilon = 1e-9);
        }
    }
}

#[test]
fn a_closure_that_fails_leaves_the_estimator_as_it_was() {
    let gauge = atomgrav::tide::try_from_fn(|time| match time - unix(START_S) {
        6.0 => Err(Error::control_input(time, "the gauge is off")),
        seconds => Ok(ugal(seconds)),
    });
    let mut estimator = atomgrav::Estimator::adaptive(6.0, gauge).unwrap();
    estimator.push(unix(START_S), ugal(100.0)).unwrap();
    let before = estimator.checkpoint();
    let time = unix(START_S + 6.0);
    let refusal = Error::control_input(time, "the gauge is off");
    assert_eq!(estimator.push(time, ugal(106.0)), Err(refusal));
    assert_eq!(estimator.checkpoint(), before);
    let estimate = estimator.push(unix(START_S + 12.0), ugal(112.0)).unwrap();
    assert_eq!(estimate.control(), ugal(12.0));
}
