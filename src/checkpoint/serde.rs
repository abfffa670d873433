//! A checkpoint in any serde format. It stays opaque, because text formats do not all give floats
//! back bit for bit.

use core::fmt;

use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::envelope::{CAPACITY, Checkpoint};

struct Hexadecimal<'a>(&'a [u8]);

impl fmt::Display for Hexadecimal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl Serialize for Checkpoint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(&Hexadecimal(self.as_bytes()))
        } else {
            serializer.serialize_bytes(self.as_bytes())
        }
    }
}

impl<'de> Deserialize<'de> for Checkpoint {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_str(CheckpointVisitor)
        } else {
            deserializer.deserialize_bytes(CheckpointVisitor)
        }
    }
}

struct CheckpointVisitor;

impl CheckpointVisitor {
    fn collect<E: de::Error>(
        self,
        bytes: impl Iterator<Item = Result<u8, E>>,
    ) -> Result<Checkpoint, E> {
        // What does not fit is too long for this version, and its header will say why.
        let mut buffer = [0; CAPACITY + 1];
        let mut len = 0;
        for (slot, byte) in buffer.iter_mut().zip(bytes) {
            *slot = byte?;
            len += 1;
        }
        self.visit_bytes(&buffer[..len])
    }
}

impl<'de> Visitor<'de> for CheckpointVisitor {
    type Value = Checkpoint;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an atomgrav checkpoint, as bytes or pairs of hexadecimal digits")
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Checkpoint, E> {
        Checkpoint::from_bytes(bytes).map_err(E::custom)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Checkpoint, E> {
        let byte = |pair: &[u8]| {
            let digit = |i: usize| char::from(*pair.get(i)?).to_digit(16);
            let value = digit(0)
                .zip(digit(1))
                .map(|(high, low)| (high * 16 + low) as u8);
            value.ok_or_else(|| E::invalid_value(de::Unexpected::Other("other text"), &Self))
        };
        self.collect(text.as_bytes().chunks(2).map(byte))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut bytes: A) -> Result<Checkpoint, A::Error> {
        self.collect(core::iter::from_fn(|| bytes.next_element().transpose()))
    }
}
