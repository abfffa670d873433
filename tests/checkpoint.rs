//! Saving and resuming, and the stored checkpoints that every release must open.
#![cfg(all(feature = "simulate", feature = "std"))]

mod common;

use atomgrav::simulate::Simulation;
use atomgrav::tide::{self, ControlInput, EarthTide, NoTide, Station, TideSystem};
use atomgrav::{Checkpoint, CheckpointError, Error, Estimator, Gate, Noise, Reading, Status};
use common::simulated::{
    disturb, field_noise, normal, paper_noise, readings, simulate, zhaotong_tide,
};
use common::{assert_near, data_file, number_rows, seeded, ugal, unix};
use proptest::prelude::*;

/// A wild first reading, outliers, missing readings, a gap, an earthquake and a step.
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
    disturb(
        &readings(&simulate(simulation.unwrap(), zhaotong_tide())),
        shake,
    )
}

fn calibrated() -> Estimator<EarthTide> {
    Estimator::calibrated(field_noise(), zhaotong_tide())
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

/// `bytes` with one 64-bit word replaced, and the FNV-1a checksum made good.
fn forged(bytes: &[u8], word: usize, value: u64) -> Vec<u8> {
    let mut body = bytes[..bytes.len() - 8].to_vec();
    body[8 * word..8 * word + 8].copy_from_slice(&value.to_le_bytes());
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
        refusal(&forged(&bytes, 1, 2)),
        CheckpointError::Newer {
            version: 2,
            supported: 1,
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
            .chunks(8)
            .position(|word| word == value.to_le_bytes())
            .unwrap()
    };
    let (p22, cycle) = (word_of(estimator.covariance().m22), word_of(5.7));
    for (word, value, message) in [
        (p22, -1.0, "P₂₂ cannot be -1.0"),
        (p22, f64::NAN, "P₂₂ cannot be NaN"),
        (p22 + 1, 5.0, "P₁₂ cannot be 5.0"),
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

#[cfg(feature = "serde")]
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

/// These files stand for what users have on disk. Never make them again.
#[test]
fn version_1_files_open_and_carry_on() {
    for (name, mut estimator) in [("calibrated", calibrated()), ("qpn", gated_qpn())] {
        let checkpoint = Checkpoint::load(data_file(&format!("checkpoints/v1_{name}.bin")))
            .unwrap()
            .unwrap();
        estimator.restore(&checkpoint).unwrap();
        assert_eq!(estimator.counts().total(), 615);
        let rows = number_rows(&data_file(&format!("checkpoints/v1_{name}_next.csv")));
        for row in rows {
            assert_near(
                estimator
                    .push(unix(row[0]), ugal(row[1]))
                    .unwrap()
                    .gravity()
                    .microgal(),
                row[2],
                1e-3,
            );
        }
        // It was saved while a step was being confirmed.
        assert_eq!(estimator.counts().of(Status::Step), 1);
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn whatever_passes_the_checks_can_be_run(
        is_qpn: bool, stop in prop_oneof![0..20usize, 300..320usize, 600..620usize], word in 3..64usize,
        value in prop_oneof![0..200u64, any::<u64>(), prop::num::f64::ANY.prop_map(f64::to_bits), (-9.0..9.0f64).prop_map(f64::to_bits)],
    ) {
        let record = eventful_record();
        let bytes = after(if is_qpn { gated_qpn() } else { calibrated() }, &record[..stop]).checkpoint().as_bytes().to_vec();
        let opened = Checkpoint::from_bytes(&forged(&bytes, word.min(bytes.len() / 8 - 2), value));
        match opened.and_then(|checkpoint| Estimator::from_checkpoint(&checkpoint, zhaotong_tide())) {
            Ok(mut estimator) => for &reading in &record[stop..stop + 150] {
                if let Ok(Some(estimate)) = estimator.push_reading(reading) {
                    prop_assert!(estimate.gravity().microgal().is_finite());
                }
            },
            Err(error) => prop_assert!(matches!(error, Error::Checkpoint(_) | Error::TimeNotCovered { .. }), "{error}"),
        }
    }
}
