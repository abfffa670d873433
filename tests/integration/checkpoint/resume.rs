//! Saving and resuming.

use atomgrav::simulate::Simulation;
use atomgrav::tide::{self, ControlInput, EarthTide, NoTide, PoleTide, Station, TideSystem};
use atomgrav::{Checkpoint, CheckpointError, Error, Estimator, Gate, Noise, Reading, Status};
use proptest::prelude::*;

use crate::common::simulated::{
    disturb, field_noise, normal, paper_noise, readings, simulate, zhaotong_tide,
};
use crate::common::{START_S, data_file, seeded, ugal, unix};

/// A wild first reading, outliers, missing readings, a gap, an earthquake, a step, and some readings with a σ.
fn eventful_record() -> Vec<Reading> {
    let simulation = Simulation::new(field_noise(), 900).with_outliers(0.02, ugal(700.0));
    let simulation = simulation.and_then(|s| {
        s.with_missing(0.03)?
            .with_gap(200, 30_000.0)?
            .with_step(600, ugal(250.0))
    });
    let mut normal = normal(0);
    let shake = |row| {
        if row == 0 || (300..420).contains(&row) {
            3000.0 * normal()
        } else {
            0.0
        }
    };
    let mut record = disturb(
        &readings(&simulate(simulation.unwrap(), zhaotong_tide())),
        shake,
    );
    for (row, reading) in record.iter_mut().enumerate().skip(700) {
        *reading = reading.with_sigma(ugal(25.0 + (row % 7) as f64)).unwrap();
    }
    record
}

fn calibrated() -> Estimator<EarthTide> {
    Estimator::calibrated(field_noise(), zhaotong_tide())
}

fn adaptive() -> Estimator<EarthTide> {
    Estimator::adaptive(5.7, zhaotong_tide()).unwrap()
}

fn gated_qpn() -> Estimator<EarthTide> {
    Estimator::qpn_with_lead_in(paper_noise(), 100, zhaotong_tide())
        .unwrap()
        .with_gate(Gate::default())
}

fn after(mut estimator: Estimator<EarthTide>, readings: &[Reading]) -> Estimator<EarthTide> {
    readings
        .iter()
        .for_each(|&reading| assert!(estimator.push_reading(reading).is_ok()));
    estimator
}

fn refusal(bytes: &[u8]) -> CheckpointError {
    match Checkpoint::from_bytes(bytes) {
        Err(Error::Checkpoint(error)) => error,
        other => panic!("{other:?}"),
    }
}

/// `bytes` with 64 bits replaced from this quarter `word` on, and the FNV-1a checksum made good.
fn forged(bytes: &[u8], word: usize, value: u64) -> Vec<u8> {
    let mut body = bytes[..bytes.len() - 8].to_vec();
    body[2 * word..2 * word + 8].copy_from_slice(&value.to_le_bytes());
    let hash = body.iter().fold(0xcbf2_9ce4_8422_2325_u64, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    [body, hash.to_le_bytes().to_vec()].concat()
}

#[test]
fn resuming_before_every_reading_changes_no_bit() {
    let from_prior =
        Estimator::qpn(paper_noise(), ugal(978_800_056.0), 787.5, zhaotong_tide()).unwrap();
    for fresh in [
        adaptive(),
        Estimator::adaptive_from(field_noise(), zhaotong_tide()),
        calibrated(),
        calibrated().with_gate(None),
        gated_qpn(),
        from_prior,
    ] {
        let (mut unbroken, mut saved) = (fresh.clone(), fresh.checkpoint().as_bytes().to_vec());
        for reading in eventful_record() {
            let mut resumed = fresh.clone();
            resumed
                .restore(&Checkpoint::from_bytes(&saved).unwrap())
                .unwrap();
            assert_eq!(
                resumed.push_reading(reading),
                unbroken.push_reading(reading)
            );
            assert_eq!(resumed, unbroken);
            saved = resumed.checkpoint().as_bytes().to_vec();
        }
        assert_eq!(
            unbroken.counts().of(Status::Step),
            u64::from(fresh.gate().is_some())
        );
    }
}

#[test]
fn every_cut_and_every_changed_byte_is_refused() {
    let bytes = after(calibrated(), &eventful_record()[..350])
        .checkpoint()
        .as_bytes()
        .to_vec();
    for place in 0..bytes.len() {
        assert!(
            matches!(refusal(&bytes[..place]), CheckpointError::Truncated { found, .. } if found == place)
        );
        let mut changed = bytes.clone();
        changed[place] ^= 1 << (place % 8);
        assert!(place < 24 || refusal(&changed) == CheckpointError::Altered);
        assert!(Checkpoint::from_bytes(&changed).is_err());
    }
    assert_eq!(
        refusal(&[&bytes[..], &[0]].concat()),
        CheckpointError::Altered
    );
    assert_eq!(
        refusal(b"unix_time_s,g_nm_s2\n"),
        CheckpointError::NotACheckpoint
    );
    assert!(matches!(
        refusal(&forged(&bytes, 4, 5)),
        CheckpointError::Newer {
            version: 5,
            supported: 4,
            ..
        }
    ));
}

#[test]
fn an_impossible_state_is_named() {
    let estimator = after(calibrated(), &eventful_record()[..150]);
    let bytes = estimator.checkpoint().as_bytes().to_vec();
    let word_of = |value: f64| {
        bytes
            .windows(8)
            .step_by(2)
            .position(|word| word == value.to_le_bytes())
            .unwrap()
    };
    let (p22, cycle) = (word_of(estimator.covariance().m22), word_of(5.7));
    for (word, value, message) in [
        (p22, -1.0, "P₂₂ cannot be -1.0"),
        (p22, f64::NAN, "P₂₂ cannot be NaN"),
        (cycle, 0.0, "the cycle (s) cannot be 0.0"),
    ] {
        assert_eq!(
            refusal(&forged(&bytes, word, value.to_bits())).to_string(),
            format!("the checkpoint is impossible: {message}")
        );
    }
}

#[test]
fn another_configuration_is_refused_and_changes_nothing() {
    fn assert_refused<C: ControlInput>(
        mut other: Estimator<C>,
        checkpoint: &Checkpoint,
        words: &str,
    ) {
        let before = other.checkpoint();
        let message = other.restore(checkpoint).unwrap_err().to_string();
        assert!(
            message.contains("another configuration") && message.contains(words),
            "{message}"
        );
        assert_eq!(other.checkpoint(), before);
    }
    let checkpoint = after(calibrated(), &eventful_record()[..50]).checkpoint();
    let with_noise = |white, cycle_s| {
        Estimator::calibrated(
            Noise::from_levels(white, 0.06, cycle_s).unwrap(),
            zhaotong_tide(),
        )
    };
    assert_refused(
        with_noise(67.0, 5.0),
        &checkpoint,
        "the cycle (s) was 5.7, and is now 5.0",
    );
    assert_refused(
        with_noise(60.0, 5.7),
        &checkpoint,
        "was 4489.0, and is now 3600.0",
    );
    assert_refused(gated_qpn(), &checkpoint, "the method");
    assert_refused(
        calibrated().with_gate(None),
        &checkpoint,
        "the gate's threshold",
    );
    let moved = EarthTide::new(Station::new(27.33, 103.72, 1951.0).unwrap());
    for tide in [
        Some(moved),
        Some(zhaotong_tide().with_system(TideSystem::TideFree)),
        None,
    ] {
        assert_refused(
            Estimator::calibrated(field_noise(), tide),
            &checkpoint,
            "station or other control input",
        );
    }

    // A user's own input has no fingerprint, and is recognised by its value.
    let mut plain = Estimator::calibrated(field_noise(), NoTide);
    plain.push(unix(0.0), ugal(1.0)).unwrap();
    let biased = Estimator::calibrated(field_noise(), tide::from_fn(|_| ugal(3.0)));
    assert_refused(biased, &plain.checkpoint(), "was 0.0, and is now 3.0");
}

#[test]
fn a_control_input_that_was_brought_up_to_date_is_resumed_only_on_request() {
    let with_pole = |x| {
        let pole = PoleTide::new(zhaotong_tide().station(), x, 0.3).unwrap();
        Estimator::adaptive(5.7, zhaotong_tide().plus(pole).unwrap()).unwrap()
    };
    let (record, mut running, mut resumed) =
        (eventful_record(), with_pole(0.190), with_pole(0.191));
    record[..150]
        .iter()
        .for_each(|&reading| assert!(running.push_reading(reading).is_ok()));
    assert_eq!(
        resumed.restore(&running.checkpoint()),
        Err(CheckpointError::OtherControlInput.into())
    );
    assert!(
        calibrated()
            .restore_with_new_control(&running.checkpoint())
            .is_err()
    );
    resumed
        .restore_with_new_control(&running.checkpoint())
        .unwrap();
    let [a, b] =
        [&mut running, &mut resumed].map(|e| e.push_reading(record[150]).unwrap().unwrap());
    approx::assert_abs_diff_eq!(a.corrected_gravity(), b.corrected_gravity(), epsilon = 0.01);
    with_pole(0.191).restore(&resumed.checkpoint()).unwrap();
}

#[test]
fn a_file_is_replaced_whole() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("replaced.checkpoint");
    let _ = std::fs::remove_file(&path);
    assert_eq!(Checkpoint::load(&path).unwrap(), None);
    for checkpoint in [
        after(calibrated(), &eventful_record()).checkpoint(),
        calibrated().checkpoint(),
    ] {
        checkpoint.save(&path).unwrap();
        assert_eq!(Checkpoint::load(&path).unwrap(), Some(checkpoint));
    }
    std::fs::write(&path, b"atom").unwrap();
    assert_eq!(
        Checkpoint::load(&path).unwrap_err().kind(),
        std::io::ErrorKind::InvalidData
    );
}

#[test]
fn serde_formats_carry_it_unchanged() {
    let checkpoint = after(gated_qpn(), &eventful_record()[..350]).checkpoint();
    let json = serde_json::to_string(&checkpoint).unwrap();
    assert_eq!(
        serde_json::from_str::<Checkpoint>(&json).unwrap(),
        checkpoint
    );
    assert_eq!(
        postcard::from_bytes::<Checkpoint>(&postcard::to_allocvec(&checkpoint).unwrap()).unwrap(),
        checkpoint
    );
    let cut = serde_json::from_str::<Checkpoint>(&format!("{}\"", &json[..201])).unwrap_err();
    assert!(cut.to_string().contains("cut short"));
    assert!(serde_json::from_str::<Checkpoint>("\"6µ\"").is_err());
}

/// Each word of each kind of checkpoint is forged in turn. Whatever is let through must then run.
#[test]
fn whatever_passes_the_checks_can_be_run() {
    let record = eventful_record();
    let older = [
        "v1_starting",
        "v1_step",
        "v1_qpn_earthquake",
        "v2_adaptive_470",
        "v2_calibrated_7",
        "v2_qpn_901",
        "v3_adaptive_812",
    ]
    .map(|name| {
        let checkpoint = Checkpoint::load(data_file(&format!("checkpoints/{name}.bin")));
        checkpoint.unwrap().unwrap()
    });
    let newest = [adaptive(), calibrated(), gated_qpn()]
        .into_iter()
        .flat_map(|estimator| {
            [9, 201, 310, 630].map(|stop| after(estimator.clone(), &record[..stop]).checkpoint())
        });
    let numbers = [
        0.0,
        1e-300,
        1e-60,
        0.4,
        -1.0,
        3e9,
        -1e12,
        1e61,
        -1e99,
        1e139,
        1e179,
        f64::NAN,
    ];
    let values: Vec<u64> = numbers
        .map(f64::to_bits)
        .into_iter()
        .chain([1, 2, 23, 1 << 59])
        .collect();
    let (mut opened, mut refused) = (0, 0);
    for checkpoint in older.into_iter().chain(newest) {
        let bytes = checkpoint.as_bytes();
        for (word, &value) in (12..bytes.len() / 2 - 7)
            .step_by(if bytes[8] < 3 { 4 } else { 1 })
            .flat_map(|word| values.iter().map(move |value| (word, value)))
        {
            let case = format!("word {word} of {}, set to {value:#x}", bytes.len() / 2);
            let forgery = Checkpoint::from_bytes(&forged(bytes, word, value));
            match forgery.and_then(|forgery| Estimator::from_checkpoint(&forgery, zhaotong_tide()))
            {
                Ok(estimator) => {
                    opened += 1;
                    assert_runs(estimator, &case);
                }
                Err(Error::Checkpoint(_) | Error::TimeNotCovered { .. }) => refused += 1,
                Err(error) => panic!("{case}: {error}"),
            }
        }
    }
    assert!(opened > 10_000 && refused > 10_000, "{opened}, {refused}");
}

/// Every push succeeds, with a finite result.
fn assert_runs(mut estimator: Estimator<EarthTide>, case: &str) {
    let (start, mut normal) = (estimator.last_time().unwrap_or(unix(START_S)), normal(1));
    for row in 1..=80 {
        let time = start.plus_seconds(5.7 * f64::from(row)).unwrap();
        let pushed = estimator.push(time, ugal(978_800_000.0 + 28.0 * normal()));
        let estimate = pushed.unwrap_or_else(|error| panic!("{case}: {error}"));
        let sigma = estimate.sigma().map_or(0.0, |sigma| sigma.microgal());
        assert!(
            (estimate.gravity().microgal() + sigma).is_finite(),
            "{case}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    /// The checks on opening must not refuse a state that readings can bring about.
    #[test]
    fn whatever_is_saved_opens_again(
        method in 0..3usize, cycle_s in prop_oneof![Just(5.7), Just(1e-3), Just(120.0), Just(1e5)],
        runs in prop::collection::vec((1..60usize, 0..8usize, 0..8usize, 0..4usize, 0..8usize), 1..12),
    ) {
        let noise = Noise::from_levels(67.0, 0.06, cycle_s).unwrap();
        let mut estimator = match method {
            0 => Estimator::adaptive(cycle_s, NoTide).unwrap(),
            1 => Estimator::calibrated(noise, NoTide),
            _ => Estimator::qpn_with_lead_in(noise, 20, NoTide).unwrap().with_gate(Gate::default()),
        };
        let (mut time_s, mut normal) = (0.0, normal(2));
        let sizes = [0.0, 1e-20, 1e-3, 30.0, 30.0, 1e4, 9.9e37, 1e59];
        for (count, level, scatter, sigma, pace) in runs {
            for _ in 0..count {
                time_s += cycle_s * [1.0, 1.0, 1.0, 1.0, 1.0, 0.01, 3.0, 500.0][pace];
                let reading = Reading::new(unix(time_s), ugal(sizes[level] + sizes[scatter] * normal())).unwrap();
                let sigma = [None, None, Some(1e-12), Some(1e10)][sigma];
                estimator.push_reading(sigma.map_or(reading, |sigma| reading.with_sigma(ugal(sigma)).unwrap()))?;
            }
            let opened = Checkpoint::from_bytes(estimator.checkpoint().as_bytes())?;
            prop_assert!(Estimator::from_checkpoint(&opened, NoTide)? == estimator);
        }
    }
}
