//! What goes on a reading besides its value, and that no effect is counted twice.

use approx::assert_abs_diff_eq;
use atomgrav::io::{Column, NoticeKind, RecordOptions, Setting, StampPosition, Treatment};
use atomgrav::tide::{self, AirPressure, ControlInput, EarthTide, OceanLoading, Station};

use crate::common::records::{
    AQG, CG5, CG6, CG6_TABLET, TSOFT, assert_gravity, kinds, read, refusal,
};
use crate::common::{START_S, ugal};

const AQG_UGAL: f64 = 978_800_000.0;
/// The Scintrex files with the tide in.
const WITH_TIDE: [f64; 3] = [4_000_055.0, 4_000_054.0, 4_000_053.0];

fn plain() -> RecordOptions {
    RecordOptions::new()
}

fn station() -> Station {
    Station::new(27.33, 103.72, 1950.0).unwrap()
}

fn with_tide() -> RecordOptions {
    plain().with_control(&EarthTide::new(station()))
}

fn with_tide_and_loading() -> RecordOptions {
    let loading = OceanLoading::from_blq([ugal(1.0); 11], [0.0; 11]).unwrap();
    plain().with_control(&EarthTide::new(station()).plus(loading).unwrap())
}

#[test]
fn listed_effects_are_offered_and_warned_of_but_not_removed() {
    let (rows, summary) = read(
        AQG,
        &with_tide().with_extra_column(Column::named("delta_g_syst")),
    );
    assert!(
        rows.iter()
            .all(|row| row.reading().known_effect() == ugal(0.0))
    );
    assert_eq!(rows[0].extra(0), Some(-1500.0));
    assert_eq!(kinds(&summary), [NoticeKind::UnusedEffects]);
    let warning = summary.notices()[0].to_string();
    assert!(warning.contains("-154.3 µGal") && warning.contains("\"delta_g_syst\" -150.0 µGal"));
    assert!(!warning.contains("earth_tide") && !warning.contains("height"));

    let named = |name| {
        summary
            .file_effects()
            .iter()
            .find(|e| e.name() == name)
            .unwrap()
    };
    assert_eq!(named("delta_g_tilt").treatment(), Treatment::Unused);
    assert_eq!(named("delta_g_height").treatment(), Treatment::LeftOut);
    assert_eq!(named("delta_g_earth_tide").treatment(), Treatment::Modelled);
    assert_eq!(
        named("delta_g_earth_tide").range(),
        Some((ugal(50.0), ugal(52.0)))
    );
}

#[test]
fn what_the_caller_models_is_in_the_reading_once() {
    let air = AirPressure::new(station());
    let pressure = with_tide().with_pressure_column(Column::named("atmospheric pressure"));
    let tide = [50.0, 51.0, 52.0].map(|tide| AQG_UGAL + tide);
    let by_air = air.effect(809.9).unwrap().microgal();
    let replaced = &[NoticeKind::TideReplaced][..];
    for (options, expected, notices) in [
        (plain(), [AQG_UGAL; 3], &[][..]),
        (with_tide(), tide, replaced),
        (with_tide_and_loading(), tide.map(|g| g + 0.7), &[]),
        (
            pressure.with_air_pressure(air),
            tide.map(|g| g - 3.0 - by_air),
            replaced,
        ),
    ] {
        let (rows, summary) = read(AQG, &options.clone().with_file_effects());
        assert_gravity(&rows, expected);
        assert_eq!(kinds(&summary), notices);
        let corrected = options.with_gravity_column(Column::named("corrected vertical gravity"));
        assert_gravity(&read(AQG, &corrected).0, expected);
    }
    let but_one = plain()
        .with_file_effects()
        .without_file_effect(Column::named("delta_g_syst"));
    assert_gravity(&read(AQG, &but_one).0, [AQG_UGAL - 150.0; 3]);
    let (_, summary) = read(TSOFT, &plain().with_file_effects());
    assert!(kinds(&summary).contains(&NoticeKind::NoFileEffects));
}

#[test]
fn a_meters_tide_is_put_back_for_a_caller_who_models_it() {
    for file in [CG5, CG6, CG6_TABLET] {
        let (rows, summary) = read(file, &with_tide());
        assert_gravity(&rows, WITH_TIDE);
        assert_eq!(kinds(&summary), [NoticeKind::PutBack]);
        let (rows, summary) = read(file, &plain().with_file_effects());
        assert_gravity(&rows, [4e6; 3]);
        assert_eq!(kinds(&summary), [NoticeKind::Corrected]);
    }
    assert_gravity(
        &read(CG6_TABLET, &with_tide_and_loading()).0,
        WITH_TIDE.map(|g| g + 2.0),
    );
    let raw = with_tide().with_gravity_column(Column::named("RawGravity"));
    assert_gravity(&read(CG6_TABLET, &raw.with_file_effects()).0, WITH_TIDE);
    let raw = with_tide()
        .with_gravity_column(Column::named("RawGrav"))
        .with_file_effects();
    assert_gravity(&read(CG6, &raw).0, WITH_TIDE);
    refusal(
        CG6.replace("TideCorr", "Spare"),
        &with_tide(),
        "no column gives it back",
    );
}

#[test]
fn a_correction_that_is_switched_midway_makes_no_step() {
    let cg6 = CG6
        .replacen("4000.0000", "4000.0550", 1)
        .replacen("11011", "11001", 1);
    let row_2 = CG5.lines().nth_back(1).unwrap();
    let cg5 = CG5
        .replace("YES", "NO")
        .replace(row_2, &format!("/\tTide Correction:    YES\n{row_2}"))
        .replacen("4000.000", "4000.055", 1);
    for (file, line) in [(cg6, 7), (cg5, 17)] {
        assert_gravity(&read(&file, &with_tide()).0, WITH_TIDE);
        assert_gravity(&read(&file, &plain().with_file_effects()).0, [4e6; 3]);
        let error = refusal(&file, &plain(), "switched on");
        assert!(error.is_fatal());
        assert_eq!(
            (error.line(), error.setting()),
            (Some(line), Some(Setting::FileEffects))
        );
    }
    let drift_off = CG6
        .replacen("4000.0000", "3999.7000", 1)
        .replacen("11011", "01011", 1);
    refusal(&drift_off, &with_tide(), "\"DriftCorr\" is switched on");
    assert_gravity(
        &read(drift_off, &with_tide().with_file_effects()).0,
        WITH_TIDE,
    );
    // A last line that is cut among its switches is not taken for a change of them.
    let (rows, _) = read(&CG6[..CG6.len() - 3], &with_tide());
    assert_eq!(rows.len(), 2);
}

#[test]
fn a_reading_that_lacks_what_it_needs_is_missing() {
    let lacking = AQG.replace("510.0,7.0", "510.0,NaN");
    assert!(read(&lacking, &plain()).0[1].reading().gravity().is_some());
    let (rows, summary) = read(&lacking, &plain().with_file_effects());
    assert_eq!(rows[1].reading().gravity(), None);
    assert_eq!(
        rows[1].reading().known_effect(),
        rows[0].reading().known_effect()
    );
    let warning = summary.notices().last().unwrap();
    assert_eq!(
        (warning.kind(), warning.line()),
        (NoticeKind::EmptyColumn, Some(3))
    );
    assert!(warning.to_string().contains("delta_g_"), "{warning}");

    let air = plain().with_air_pressure(AirPressure::new(station()));
    let file = "t,g_ugal,p_hpa\n1601510400,5,809.9\n1601510405,6,\n";
    assert_eq!(
        refusal(file, &air, "pressure").setting(),
        Some(Setting::PressureColumn)
    );
    let air = air.with_pressure_column(Column::named("p_hpa"));
    let (rows, _) = read(file, &air);
    assert_eq!(rows[1].reading().gravity(), None);
    assert_abs_diff_eq!(
        rows[1].reading().known_effect().microgal(),
        -3.0,
        epsilon = 0.01
    );
    assert!(!refusal(file.replace("809.9", "1013"), &air, "line 2").is_fatal());
}

#[test]
fn a_sigma_is_in_its_own_unit_or_in_gravitys() {
    let sigmas = |file: &str, name| -> Vec<_> {
        let (rows, _) = read(file, &plain().with_sigma_column(Column::named(name)));
        let has_both = |row: &atomgrav::io::Row| {
            assert_eq!(
                row.reading().gravity().is_some(),
                row.reading().sigma().is_some()
            );
            row.reading()
                .sigma()
                .map(|sigma| (sigma.microgal() * 1e3).round() / 1e3)
        };
        rows.iter().map(has_both).collect()
    };
    let rows = "1601510400,5,2\n1601510401,5,\n1601510402,5,0\n1601510403,5,-1\n";
    assert_eq!(
        sigmas(&format!("t,g_mgal,u\n{rows}"), "u"),
        [Some(2e3), None, None, None]
    );
    assert_eq!(
        sigmas(&format!("t,g_mgal,u (nm/s2)\n{rows}"), "u")[0],
        Some(0.2)
    );
    assert_eq!(sigmas(CG5, "SD")[0], Some(20.0));
    assert_eq!(sigmas(CG6, "StdErr")[0], Some(1.1));
    let options = plain().with_sigma_column(Column::named("sd"));
    refusal(format!("t,g_mgal,sd (Gal)\n{rows}"), &options, "convert it");
}

#[test]
fn extra_columns_come_in_the_order_asked_for() {
    let file = "t,g_ugal,tilt,temperature\n1601510400,5,0.5,\n";
    let with = |names: &[&str]| {
        names
            .iter()
            .map(|name| Column::named(name))
            .fold(plain(), RecordOptions::with_extra_column)
    };
    let row = read(file, &with(&["temperature", "tilt"])).0[0];
    assert_eq!(
        [0, 1, 2, 99].map(|index| row.extra(index)),
        [None, Some(0.5), None, None]
    );
    assert_eq!(
        refusal(file, &with(&["rain"]), "rain").setting(),
        Some(Setting::ExtraColumn)
    );
    refusal(file, &with(&["tilt"; 9]), "at most 8");
}

#[test]
fn the_control_input_moves_to_a_readings_middle_and_the_stamp_stays() {
    let table = "t,g_ugal\n1601510400,5\n1601510460,5\n1601510520,5\n1601519000,5\n";
    let at = |position| plain().with_stamp(position);
    for (file, options, expected_s) in [
        (table, plain(), [0.0; 2]),
        (table, at(StampPosition::Start), [30.0; 2]),
        (
            table,
            at(StampPosition::End).with_duration_s(10.0),
            [-5.0; 2],
        ),
        (TSOFT, at(StampPosition::Start), [300.0; 2]),
        (CG5, plain(), [60.0, 30.0]),
        (CG6, at(StampPosition::Middle), [0.0; 2]),
    ] {
        // A ramp of 1 µGal a second shows the shift as it is.
        let mut ramp = tide::from_fn(|time| ugal(time.unix_seconds() - START_S));
        for (row, shift_s) in read(file, &options).0.into_iter().zip(expected_s) {
            let centred = row.centred(&mut ramp).unwrap();
            assert_eq!(
                centred.reading(),
                row.reading().plus_effect(ugal(shift_s)).unwrap()
            );
            assert_eq!(centred.centred(&mut ramp).unwrap(), centred);
        }
    }
    for options in [
        at(StampPosition::End).live(),
        at(StampPosition::End).with_duration_s(f64::NAN),
    ] {
        assert_eq!(
            refusal(table, &options, "duration").setting(),
            Some(Setting::Duration)
        );
    }
}

#[test]
fn the_mark_tells_settings_apart_and_keeps_the_value_that_checkpoints_hold() {
    let mark = |options: RecordOptions| options.mark().fingerprint();
    assert_eq!(mark(with_tide()), 0);
    assert_eq!(
        mark(plain().with_air_pressure(AirPressure::new(station()))),
        3_000_000
    );
    let [start, end] = [StampPosition::Start, StampPosition::End].map(|at| plain().with_stamp(at));
    let all = plain().with_file_effects();
    let [a, b] = ["a", "b"].map(|name| all.clone().without_file_effect(Column::named(name)));
    let mut marks = [plain(), all, a, b, start, end].map(mark);
    marks.sort_unstable();
    assert!(marks.is_sorted_by(|a, b| a < b));
}

#[test]
fn a_remark_after_the_list_of_switches_does_not_shift_them() {
    let remarked = CG6.replace("tide-tilt]", "tide-tilt] as exported");
    assert_gravity(&read(remarked, &with_tide()).0, WITH_TIDE);
}

#[test]
fn a_dropped_correction_that_the_meter_made_is_put_back() {
    for file in [CG5, CG6, CG6_TABLET] {
        let (rows, summary) = read(file, &plain().dropping_effect("tide"));
        assert_gravity(&rows, WITH_TIDE);
        assert_eq!(kinds(&summary), [NoticeKind::PutBack]);
    }
    let error = refusal(
        AQG,
        &plain().dropping_effect("wavefront"),
        "cannot be dropped",
    )
    .to_string();
    assert!(
        error.contains("\"wavefront\"") && error.contains("\"delta_g_syst\""),
        "{error}"
    );
}

#[test]
fn tilt_acts_on_the_earths_gravity_alone() {
    for impossible in [0.0, -9.8e8, 2_066_250.0, 9.8, 9.8e9] {
        let error = tide::tilt_effect(ugal(impossible), 0.0, 1e-4).unwrap_err();
        assert!(
            error.to_string().contains(&format!("{impossible:?}")),
            "{error}"
        );
    }
    // A relative meter's tilt is still worked out: g·(1 − cos θ) at 0.1 mrad.
    let file = "unix_time_s,g_ugal,x (mrad),y (mrad)\n1601510400,2500,0.06,0.08\n";
    let (rows, _) = read(
        file,
        &plain().with_tilt_columns(Column::named("x"), Column::named("y")),
    );
    assert_abs_diff_eq!(
        rows[0].reading().known_effect().microgal(),
        -4.9,
        epsilon = 0.01
    );
}
