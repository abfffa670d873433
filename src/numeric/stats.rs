//! Small statistics: medians, moments, χ², and searches in one dimension.

use crate::numeric::math::{sqrt, square};

/// The standard deviation of a normal variable over its median absolute deviation.
pub(crate) const SIGMA_PER_MAD: f64 = 1.4826;

/// χ² with one degree of freedom stays below this 95 % of the time.
#[cfg(feature = "alloc")]
pub(crate) const CHI_SQUARED_95: f64 = 3.841;

/// The median of χ² with one degree of freedom.
#[cfg(feature = "alloc")]
pub(crate) const MEDIAN_CHI_SQUARED: f64 = 0.455;

/// What a σ measured with so many degrees of `freedom` must be multiplied by, for ±1.96σ to cover 95 %. It is
/// Student's t over the normal's, to within 1.5 % from three degrees on.
#[cfg(feature = "alloc")]
pub(crate) fn student_factor_95(freedom: f64) -> f64 {
    sqrt(1.0 + 2.5 / freedom + 7.0 / square(freedom))
}

/// The value with `rank` smaller ones, reordering `values`.
pub(crate) fn ranked(values: &mut [f64], rank: usize) -> Option<f64> {
    (rank < values.len()).then(|| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// The median, reordering `values`; of an even number, the lower of the middle two.
pub(crate) fn median(values: &mut [f64]) -> Option<f64> {
    ranked(values, values.len().checked_sub(1)? / 2)
}

/// The median, and the variance from the median absolute deviation. It overwrites `values`.
pub(crate) fn median_and_variance(values: &mut [f64]) -> (f64, f64) {
    let centre = median(values).unwrap_or(0.0);
    values.iter_mut().for_each(|v| *v = (*v - centre).abs());
    let deviation = median(values).unwrap_or(0.0);
    (centre, square(SIGMA_PER_MAD * deviation))
}

/// The median, and the variance that the five eighths nearest to it show. It reorders `values`.
///
/// So over a third may be wild, and values that alternate between two levels still count as one lot.
pub(crate) fn median_and_spread(values: &mut [f64]) -> (f64, f64) {
    /// Five eighths of a normal variable lie within so many σ.
    const FIVE_EIGHTHS: f64 = 0.887;

    let Some(centre) = median(values) else {
        return (0.0, 0.0);
    };
    let distance = |value: &f64| (value - centre).abs();
    let nearest = values.select_nth_unstable_by(values.len() * 5 / 8, |a, b| {
        distance(a).total_cmp(&distance(b))
    });
    (centre, square(distance(nearest.1) / FIVE_EIGHTHS))
}

/// The mean and the variance of the values within so many `sigmas` of that mean, starting from
/// [`median_and_spread`]. It reorders `values`.
pub(crate) fn core(values: &mut [f64], sigmas: f64) -> (f64, f64) {
    let first = median_and_spread(values);
    (0..3).fold(first, |(mean, variance), _| {
        let is_near = |value: &f64| square(value - mean) <= square(sigmas) * variance;
        let near: Moments = values.iter().copied().filter(is_near).collect();
        (near.mean, near.variance())
    })
}

/// A running mean and variance (Welford's).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Moments {
    pub(crate) count: u64,
    pub(crate) mean: f64,
    /// The sum of squares about the mean.
    pub(crate) squares: f64,
}

impl Moments {
    pub(crate) fn add(&mut self, value: f64) {
        self.count += 1;
        let before = value - self.mean;
        self.mean += before / self.count as f64;
        self.squares += before * (value - self.mean);
    }

    /// The sample variance; zero for fewer than two values.
    pub(crate) fn variance(&self) -> f64 {
        self.squares / self.count.saturating_sub(1).max(1) as f64
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut moments = Self::default();
        values.into_iter().for_each(|value| moments.add(value));
        moments
    }
}

/// Running sums for a weighted least-squares line.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Line {
    pub(crate) weight: f64,
    pub(crate) time_s: f64,
    pub(crate) mean: f64,
    /// About those means: of time with itself, and with the values. The slope is their ratio.
    pub(crate) squares: f64,
    pub(crate) products: f64,
}

impl Line {
    pub(crate) fn add(&mut self, time_s: f64, value: f64, weight: f64) {
        let (later_s, higher, share) = (
            time_s - self.time_s,
            value - self.mean,
            weight / (self.weight + weight),
        );
        self.squares += self.weight * share * later_s * later_s;
        self.products += self.weight * share * later_s * higher;
        (self.time_s, self.mean) = (self.time_s + share * later_s, self.mean + share * higher);
        self.weight += weight;
    }
}

/// The value of χ²/ν that is as rare as a normal variable of so many `deviations`.
///
/// This is Wilson and Hilferty's approximation: the cube root of χ²/ν is close to normal.
pub(crate) fn variance_ratio_at(freedom: f64, deviations: f64) -> f64 {
    let variance = 2.0 / (9.0 * freedom);
    let cube_root = 1.0 - variance + deviations * sqrt(variance);
    cube_root * square(cube_root)
}

/// The quantile of χ². `probability` must lie between 0 and 1, or statrs panics.
#[cfg(feature = "alloc")]
pub(crate) fn chi_squared_quantile(freedom: f64, probability: f64) -> f64 {
    use statrs::distribution::{ChiSquared, ContinuousCDF};

    /// The exact inverse takes time that grows as √ν. From here on the approximation is good to 4e-6.
    const MANY_DEGREES: f64 = 5000.0;

    match ChiSquared::new(freedom) {
        Ok(distribution) if freedom < MANY_DEGREES => distribution.inverse_cdf(probability),
        _ => {
            let unit = statrs::function::erf::erf_inv(2.0 * probability - 1.0);
            freedom * variance_ratio_at(freedom, core::f64::consts::SQRT_2 * unit)
        }
    }
}

/// Where `cost` is least within `reach` of `start`, to a thousandth of that, by golden sections.
#[cfg(feature = "alloc")]
pub(crate) fn minimum_near(start: f64, reach: f64, mut cost: impl FnMut(f64) -> f64) -> f64 {
    const SECTIONS: usize = 16;
    const GOLDEN_SHARE: f64 = 0.381_966;

    let (mut best, mut least) = (start, cost(start));
    let (mut near, mut far) = (start - reach, start + reach);
    for _ in 0..SECTIONS {
        if (near - best).abs() > (far - best).abs() {
            (near, far) = (far, near);
        }
        let trial = best + GOLDEN_SHARE * (far - best);
        match cost(trial) {
            lower if lower < least => (near, best, least) = (best, trial, lower),
            _ => far = trial,
        }
    }
    best
}

/// Where `is_inside` turns false between `inside` and `outside`, to an 8000th of their distance.
#[cfg(feature = "alloc")]
pub(crate) fn bisect<E>(
    mut inside: f64,
    mut outside: f64,
    mut is_inside: impl FnMut(f64) -> Result<bool, E>,
) -> Result<f64, E> {
    const HALVINGS: usize = 12;

    for _ in 0..HALVINGS {
        let middle = (inside + outside) / 2.0;
        if is_inside(middle)? {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    Ok((inside + outside) / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_statistics_ignore_a_wild_value() {
        assert_eq!(median(&mut []), None);
        assert_eq!(median(&mut [4.0, 1e300, 1.0, 2.0]), Some(2.0));
        assert_eq!(ranked(&mut [4.0, 1.0], 2), None);
        let (centre, variance) = median_and_variance(&mut [1.0, 3.0, 1e9, 5.0, 7.0]);
        assert_eq!((centre, variance), (5.0, square(2.0 * SIGMA_PER_MAD)));
    }

    #[test]
    fn moments_keep_their_digits_at_the_size_of_gravity() {
        let moments: Moments = [1.0, 2.0, 6.0].map(|x| 9.8e8 + x).into_iter().collect();
        assert_eq!((moments.mean, moments.variance()), (9.8e8 + 3.0, 7.0));
    }

    #[test]
    fn searches_find_closed_forms() {
        let least = minimum_near(0.0, 1.0, |x| x.exp() - 2.0 * x);
        assert!((least - 2f64.ln()).abs() < 1e-3, "{least}");
        let root = bisect(2.0, 1.0, |x| Ok::<_, ()>(x * x > 2.0)).unwrap();
        assert!((root - 2f64.sqrt()).abs() < 1.3e-4, "{root}");
    }
}
