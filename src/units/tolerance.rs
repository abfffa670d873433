//! approx's comparisons, for a type that is a few numbers.

/// Implements `AbsDiffEq`, `RelativeEq` and `UlpsEq`. Two values are close if each of their numbers
/// is, so the expression must give an iterator of them, or something that turns into one.
macro_rules! compare_by_numbers {
    ($(#[$doc:meta])* [$($generics:tt)*] $type:ty, $scalar:ty, |$value:ident| $numbers:expr) => {
        const _: () = {
            use approx::{AbsDiffEq, RelativeEq, UlpsEq};

            fn each_pair<$($generics)*>(
                a: &$type,
                b: &$type,
                is_close: impl Fn(&$scalar, &$scalar) -> bool,
            ) -> bool {
                let numbers = |$value: &$type| $numbers.into_iter();
                numbers(a).count() == numbers(b).count()
                    && numbers(a).zip(numbers(b)).all(|(a, b)| is_close(&a, &b))
            }

            $(#[$doc])*
            impl<$($generics)*> AbsDiffEq for $type {
                type Epsilon = $scalar;

                fn default_epsilon() -> $scalar {
                    <$scalar>::default_epsilon()
                }

                fn abs_diff_eq(&self, other: &Self, epsilon: $scalar) -> bool {
                    each_pair(self, other, |a, b| a.abs_diff_eq(b, epsilon))
                }
            }

            $(#[$doc])*
            impl<$($generics)*> RelativeEq for $type {
                fn default_max_relative() -> $scalar {
                    <$scalar>::default_max_relative()
                }

                fn relative_eq(&self, other: &Self, epsilon: $scalar, max_relative: $scalar) -> bool {
                    each_pair(self, other, |a, b| a.relative_eq(b, epsilon, max_relative))
                }
            }

            $(#[$doc])*
            impl<$($generics)*> UlpsEq for $type {
                fn default_max_ulps() -> u32 {
                    <$scalar>::default_max_ulps()
                }

                fn ulps_eq(&self, other: &Self, epsilon: $scalar, max_ulps: u32) -> bool {
                    each_pair(self, other, |a, b| a.ulps_eq(b, epsilon, max_ulps))
                }
            }
        };
    };
}

pub(crate) use compare_by_numbers;
