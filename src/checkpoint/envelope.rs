//! A checkpoint's bytes: a header, the fields of its format version, and a checksum.

use core::fmt;

use super::fields::{Reader, WORD, Writer};
use super::settings::Settings;
use super::{migration, version_1, version_2, version_3, version_4};
use crate::error::{CheckpointError, Error};
use crate::numeric::fingerprint;

const MAGIC: [u8; WORD] = *b"atomgrav";
const VERSION: u64 = 4;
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

/// What a checkpoint holds, brought to the newest format version.
pub(crate) struct Contents {
    pub(crate) settings: Settings,
    pub(crate) state: version_4::State,
    /// Versions 1 and 2 do not say what a stamp marks.
    pub(crate) has_stamp: bool,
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
        Some(self.contents().ok()?.state.run.control_fingerprint)
    }

    pub(crate) fn new(mut settings: Settings, mut state: version_4::State) -> Self {
        let mut bytes = [0; CAPACITY];
        let mut writer = Writer::new(&mut bytes[HEADER..]);
        let Ok(()) = settings.visit(&mut writer);
        let Ok(()) = version_4::visit(&mut writer, &settings, &mut state);
        let len = HEADER + writer.written() + WORD;
        bytes[..HEADER].copy_from_slice(
            [MAGIC, VERSION.to_le_bytes(), (len as u64).to_le_bytes()].as_flattened(),
        );
        let checksum = checksum_of(&bytes[..len - WORD]);
        bytes[len - WORD..len].copy_from_slice(&checksum.to_le_bytes());
        Self { bytes, len }
    }

    pub(crate) fn contents(&self) -> Result<Contents, Error> {
        let version = self.bytes[WORD];
        let mut reader = Reader::new(&self.bytes[HEADER..self.len - WORD], version >= 3);
        let (mut settings, mut state) = (Settings::default(), version_4::State::default());
        settings.visit(&mut reader)?;
        if version < 4 {
            state = read_older(&mut reader, version, &settings)?;
        } else {
            version_4::visit(&mut reader, &settings, &mut state)?;
        }
        reader.finish()?;
        Ok(Contents {
            settings,
            state,
            has_stamp: version >= 3,
        })
    }
}

/// Each format is read into the next.
#[inline(never)]
fn read_older(
    reader: &mut Reader<'_>,
    version: u8,
    settings: &Settings,
) -> Result<version_4::State, CheckpointError> {
    let (mut state, mut additions) = Default::default();
    if version == 1 {
        let mut oldest = version_1::State::default();
        version_1::visit(reader, settings, &mut oldest)?;
        state = migration::from_version_1(settings, &oldest);
    } else {
        version_2::visit(reader, settings, &mut state)?;
    }
    if version == 3 {
        version_3::visit(reader, &state, &mut additions)?;
    } else {
        additions = migration::from_version_2(&state);
    }
    Ok(migration::from_version_3(settings, &state, &additions))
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
    use super::super::fields::Fields;
    use super::*;

    /// Counts the bytes of a state in which everything optional is present, and every list is full.
    struct Longest(usize);

    impl Fields for Longest {
        type Error = ();

        fn bytes<const N: usize>(&mut self, _: &mut [u8; N]) -> Result<(), ()> {
            self.0 += N;
            Ok(())
        }

        fn index(&mut self, name: &'static str, value: &mut usize, max: usize) -> Result<(), ()> {
            // The warm-up is over once it runs, and only a recursion that does not learn the walk checks it.
            let is_absent = [
                "Rest.warm_up",
                "MeasuredNoise.checker",
                "the last step's time",
            ]
            .contains(&name);
            (*value, self.0) = (if is_absent { 0 } else { max }, self.0 + 2);
            Ok(())
        }

        fn is_packed(&self) -> bool {
            true
        }

        fn require(&self, _: bool, _: &'static str, _: f64) -> Result<(), ()> {
            Ok(())
        }
    }

    /// The adaptive estimator's walk is the longest of the parts that depend on the method.
    #[test]
    fn the_longest_checkpoint_fits() {
        let (mut longest, mut adaptive) = (Longest(HEADER + WORD), Settings([3.0; 10]));
        adaptive.visit(&mut longest).unwrap();
        version_4::visit(&mut longest, &adaptive, &mut Default::default()).unwrap();
        assert!(longest.0 <= CAPACITY, "{}", longest.0);
    }
}
