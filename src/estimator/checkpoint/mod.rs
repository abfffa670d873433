//! Saving an estimator, and resuming it.

mod fields;
#[cfg(feature = "std")]
mod file;
#[cfg(feature = "serde")]
mod serde;
mod version_1;

use core::fmt;

use super::Estimator;
use super::engine::Engine;
use crate::error::{CheckpointError, Error};
use crate::fingerprint;
use crate::tide::ControlInput;
use fields::{Reader, WORD, Writer};

const MAGIC: [u8; WORD] = *b"atomgrav";
const VERSION: u64 = 1;
/// Magic, version and length.
const HEADER: usize = 3 * WORD;
const CAPACITY: usize = 3072;

/// A control input is the same one if it gives the same value to within this many µGal, which
/// leaves room for a later release to refine the tide.
const CONTROL_TOLERANCE: f64 = 0.05;

/// An [`Estimator`]'s settings and state, as under 3 kB of versioned bytes with a checksum.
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
        let (words, _) = bytes.as_chunks::<WORD>();
        let [_, version, expected, .., checksum] = words else {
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
        let is_whole = version == VERSION && found as u64 == expected && found <= CAPACITY;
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

    fn contents(&self) -> Result<Estimator<Fingerprint>, Error> {
        version_1::read(&mut Reader::new(&self.bytes[HEADER..self.len - WORD]))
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

/// What a checkpoint holds in place of the control input.
struct Fingerprint(u64);

impl<C> Estimator<C> {
    fn with_control<D>(&self, control: D) -> Estimator<D> {
        Estimator {
            control,
            engine: Engine::clone(&self.engine),
            last_time: self.last_time,
            last_control: self.last_control,
        }
    }
}

impl<C: ControlInput> Estimator<C> {
    /// Saves everything but the control input, of which it keeps enough to recognise it.
    pub fn checkpoint(&self) -> Checkpoint {
        let mut bytes = [0; CAPACITY];
        let mut writer = Writer::new(&mut bytes[HEADER..]);
        version_1::write(
            &mut writer,
            self.with_control(Fingerprint(self.control.fingerprint())),
        );
        let len = HEADER + writer.written() + WORD;
        bytes[..HEADER].copy_from_slice(
            [MAGIC, VERSION.to_le_bytes(), (len as u64).to_le_bytes()].as_flattened(),
        );
        let checksum = checksum_of(&bytes[..len - WORD]);
        bytes[len - WORD..len].copy_from_slice(&checksum.to_le_bytes());
        Checkpoint { bytes, len }
    }

    /// Carries on from a checkpoint of an estimator that was set up like this one.
    ///
    /// # Errors
    /// [`CheckpointError::OtherConfiguration`], naming the first setting that differs; or the control
    /// input's error, if it has no value for the checkpoint's last time. The estimator is then as it was.
    pub fn restore(&mut self, checkpoint: &Checkpoint) -> Result<(), Error> {
        let saved = checkpoint.contents()?;
        version_1::check_same_settings(&saved.engine.settings, &self.engine.settings)?;
        saved.check_same_control(&mut self.control)?;
        (self.engine, self.last_time, self.last_control) =
            (saved.engine, saved.last_time, saved.last_control);
        Ok(())
    }

    /// Carries on from a checkpoint with the settings saved in it, such as a noise that was fitted.
    ///
    /// # Errors
    /// As [`restore`](Self::restore), if `control` is not the control input that it was made with.
    pub fn from_checkpoint(checkpoint: &Checkpoint, mut control: C) -> Result<Self, Error> {
        let saved = checkpoint.contents()?;
        saved.check_same_control(&mut control)?;
        Ok(saved.with_control(control))
    }
}

impl Estimator<Fingerprint> {
    fn check_same_control(&self, control: &mut impl ControlInput) -> Result<(), Error> {
        if control.fingerprint() != self.control.0 {
            return Err(CheckpointError::OtherControlInput.into());
        }
        if let (Some(time), Some(saved)) = (self.last_time, self.last_control) {
            let given = control.at(time)?.microgal();
            if !(saved - CONTROL_TOLERANCE..=saved + CONTROL_TOLERANCE).contains(&given) {
                let name = "the control input at its last reading (µGal)";
                return Err(CheckpointError::OtherConfiguration { name, saved, given }.into());
            }
        }
        Ok(())
    }
}
