//! A checkpoint's bytes: a header, the fields of its format version, and a checksum.

use core::fmt;

use super::fields::{Reader, WORD, Writer};
use super::{version_1, version_2, version_3};
use crate::error::{CheckpointError, Error};
use crate::estimator::settings::Settings;
use crate::numeric::fingerprint;

const MAGIC: [u8; WORD] = *b"atomgrav";
const VERSION: u64 = 3;
/// Magic, version and length.
const HEADER: usize = 3 * WORD;
pub(super) const CAPACITY: usize = 3072;

/// An [`Estimator`](crate::Estimator)'s settings and state, as at most 3072 versioned bytes with a checksum.
///
/// Every estimate after resuming is bit for bit that of a run that never stopped. Checkpoints are
/// the same on every platform, and every later release will open them. The `serde` feature adds
/// `Serialize` and `Deserialize`, as bytes or, in a text format, as hexadecimal.
///
/// ```
/// use atomgrav::tide::NoTide;
/// use atomgrav::{Acceleration, Checkpoint, Estimator, Noise, UtcTime};
///
/// let noise = Noise::from_levels(67.0, 0.06, 5.7)?;
/// let mut running = Estimator::calibrated(noise, NoTide);
/// running.push(UtcTime::from_unix_seconds(0.0)?, Acceleration::from_microgal(12.0))?;
/// let saved: Vec<u8> = running.checkpoint().as_bytes().to_vec();
///
/// let mut resumed = Estimator::calibrated(noise, NoTide);
/// resumed.restore(&Checkpoint::from_bytes(&saved)?)?;
/// assert_eq!(resumed, running);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Checkpoint {
    bytes: [u8; CAPACITY],
    len: usize,
}

/// A state as its format version holds it.
#[expect(clippy::large_enum_variant, reason = "the live path cannot box")]
pub(crate) enum Stored {
    Version1(version_1::State),
    /// Version 2, or with the additions version 3.
    Later(version_2::State, Option<version_3::Additions>),
}

impl Checkpoint {
    /// Reads what [`as_bytes`](Self::as_bytes) gave.
    ///
    /// # Errors
    /// [`Error::Checkpoint`], if the bytes are no checkpoint, are cut short or altered, are from a
    /// newer release, or hold a state that no estimator can be in.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let found = bytes.len();
        if !MAGIC.starts_with(&bytes[..found.min(WORD)]) {
            return Err(CheckpointError::NotACheckpoint.into());
        }
        let ([_, version, expected, _, ..], Some(checksum)) =
            (bytes.as_chunks::<WORD>().0, bytes.last_chunk())
        else {
            let expected = (HEADER + WORD) as u64;
            return Err(CheckpointError::Truncated { found, expected }.into());
        };
        let [version, expected, checksum] =
            [version, expected, checksum].map(|word| u64::from_le_bytes(*word));
        if version > VERSION {
            let supported = VERSION;
            return Err(CheckpointError::Newer { version, supported }.into());
        }
        if (found as u64) < expected {
            return Err(CheckpointError::Truncated { found, expected }.into());
        }
        let is_whole = version > 0 && found as u64 == expected && found <= CAPACITY;
        if !is_whole || checksum != checksum_of(&bytes[..found - WORD]) {
            return Err(CheckpointError::Altered.into());
        }
        let mut checkpoint = Self {
            bytes: [0; CAPACITY],
            len: found,
        };
        checkpoint.bytes[..found].copy_from_slice(bytes);
        checkpoint.contents()?;
        Ok(checkpoint)
    }

    /// The bytes to store. With `std`, `save` puts them in a file safely.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// The [fingerprint](crate::tide::ControlInput::fingerprint) of the control input that it was made with.
    pub fn control_fingerprint(&self) -> Option<u64> {
        match self.contents().ok()?.1 {
            Stored::Version1(state) => Some(state.run.control_fingerprint),
            Stored::Later(state, _) => Some(state.run.control_fingerprint),
        }
    }

    pub(crate) fn new(
        settings: &Settings,
        mut state: version_2::State,
        mut additions: version_3::Additions,
    ) -> Self {
        let mut bytes = [0; CAPACITY];
        let mut writer = Writer::new(&mut bytes[HEADER..]);
        settings.write(&mut writer);
        let Ok(()) = version_2::visit(&mut writer, settings, &mut state);
        let Ok(()) = version_3::visit(&mut writer, &state, &mut additions);
        let len = HEADER + writer.written() + WORD;
        bytes[..HEADER].copy_from_slice(
            [MAGIC, VERSION.to_le_bytes(), (len as u64).to_le_bytes()].as_flattened(),
        );
        let checksum = checksum_of(&bytes[..len - WORD]);
        bytes[len - WORD..len].copy_from_slice(&checksum.to_le_bytes());
        Self { bytes, len }
    }

    pub(crate) fn contents(&self) -> Result<(Settings, Stored), Error> {
        let version = self.bytes[WORD];
        let mut reader = Reader::new(&self.bytes[HEADER..self.len - WORD], version >= 3);
        let settings = Settings::read(&mut reader)?;
        let state = if version == 1 {
            let mut old = version_1::State::default();
            version_1::visit(&mut reader, &settings, &mut old)?;
            Stored::Version1(old)
        } else {
            let mut state = version_2::State::default();
            version_2::visit(&mut reader, &settings, &mut state)?;
            let mut additions = (version >= 3).then(version_3::Additions::default);
            if let Some(additions) = &mut additions {
                version_3::visit(&mut reader, &state, additions)?;
            }
            Stored::Later(state, additions)
        };
        reader.finish()?;
        Ok((settings, state))
    }
}

fn checksum_of(bytes: &[u8]) -> u64 {
    fingerprint::of_bytes(bytes.iter().copied())
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Checkpoint({} bytes)", self.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimator::settings::Method;
    use crate::noise::Noise;

    #[test]
    fn the_longest_checkpoint_fits() {
        let held = version_2::Input {
            gravity: Some(0.0),
            sigma: Some(1.0),
            ..Default::default()
        };
        let mut running = version_2::Running::default();
        (running.progress.far_run_s, running.progress.step) = (Some([0.0; 2]), Some([0.0; 2]));
        (running.sums.count, running.steps.len) = (1, running.steps.entries.len());
        let mut state = version_2::State {
            unit_sigma: Some(1.0),
            held: Some(held),
            running: Some(running),
            ..Default::default()
        };
        (
            state.run.last_time_s,
            state.run.last_control,
            state.run.step_time_s,
        ) = (Some(0.0), Some(0.0), Some(0.0));
        (state.walk.span.blocks, state.walk.time_s) = (1, Some(0.0));

        let mut more = version_3::Running {
            widest: Some(0.0),
            ..Default::default()
        };
        (more.bursts.run, more.floor.too_quiet_s) = (Some(Default::default()), Some(0.0));
        (more.trend.last, more.trend.pause, more.trend.faults.clock) =
            (Some([0.0; 2]), Some([0.0; 2]), Some([0.0; 2]));
        let additions = version_3::Additions {
            second_held: Some(version_3::Held {
                gravity: Some(0.0),
                sigma: Some(1.0),
                ..Default::default()
            }),
            step: Some(Default::default()),
            huge_step: Some([0.0; 2]),
            wild_stamp: Some(Default::default()),
            running: Some(more),
            ..Default::default()
        };
        // The adaptive estimator's bank of walks is the longest of the parts that depend on the method.
        let settings = Settings::new(
            Noise::from_levels(1.0, 1.0, 1.0).unwrap(),
            Method::Adaptive { is_told: false },
        );
        let mut bytes = [0; 2 * CAPACITY];
        let mut writer = Writer::new(&mut bytes);
        settings.write(&mut writer);
        let Ok(()) = version_2::visit(&mut writer, &settings, &mut state);
        let Ok(()) = version_3::visit(&mut writer, &state, &mut { additions });
        let len = HEADER + writer.written() + WORD;
        assert!(len <= CAPACITY, "{len}");
    }
}
