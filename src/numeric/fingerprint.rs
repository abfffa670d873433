//! The 64-bit FNV-1a hash. Checkpoints store its results, so it must never change.

/// Any change to a single byte changes the hash. It is no defence against forgery.
pub(crate) fn of_bytes(bytes: impl IntoIterator<Item = u8>) -> u64 {
    bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// Identifies one `kind` of thing with the given settings.
pub(crate) fn of_settings(kind: &str, settings: impl IntoIterator<Item = f64>) -> u64 {
    // Adding zero turns −0 into +0.
    let numbers = settings.into_iter().flat_map(|x| (x + 0.0).to_le_bytes());
    of_bytes(kind.bytes().chain(numbers))
}

#[cfg(test)]
mod tests {
    #[test]
    fn matches_the_published_test_vector() {
        assert_eq!(super::of_bytes(*b"foobar"), 0x8594_4171_f739_67e8);
    }
}
