//! A fitted number with its standard error.

use core::fmt;

use crate::allan::decimals_for_two_digits;

/// A fitted number and its standard error, in the same unit. [`SiteFit`](super::SiteFit)'s example has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FittedValue {
    pub(in crate::fit) value: f64,
    pub(in crate::fit) sigma: f64,
}

impl FittedValue {
    /// The estimate.
    pub const fn value(&self) -> f64 {
        self.value
    }

    /// Its standard error. It covers the record's noise, and not the instrument's systematic errors.
    pub const fn sigma(&self) -> f64 {
        self.sigma
    }

    /// The decimal places that show σ to two digits. The value deserves no more.
    pub fn decimals(&self) -> usize {
        decimals_for_two_digits(self.sigma)
    }
}

/// Such as `1.1846 ± 0.0021`: σ to two digits, and the value to the same place.
impl fmt::Display for FittedValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, sigma, decimals) = (self.value, self.sigma, self.decimals());
        write!(f, "{value:.decimals$} ± {sigma:.decimals$}")
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use super::*;

    #[test]
    fn digits_follow_sigma() {
        let shown = |value, sigma| FittedValue { value, sigma }.to_string();
        assert_eq!(shown(1.184_63, 0.002_14), "1.1846 ± 0.0021");
        assert_eq!(shown(-0.3, 0.099_7), "-0.30 ± 0.10");
        assert_eq!(shown(1234.56, 78.9), "1235 ± 79");
    }
}
