//! The best that any estimator can do: a scalar Kalman filter that is told the true noise, which
//! readings are good, and between which of those gravity steps. It shares no code with the crate.

use std::ops::Range;

use super::faulty_record::{Row, UNKNOWN};

pub struct Oracle {
    /// Of the live estimate at each row.
    pub errors: Vec<f64>,
    /// Given the whole record.
    smoothed_variances: Vec<f64>,
    /// The smoother's gain from each row to the next.
    gains: Vec<f64>,
    /// Each step's size, and the rows at which it could have come, for all that the good readings show.
    steps: Vec<(f64, Range<usize>)>,
}

impl Oracle {
    pub fn new(rows: &[Row]) -> Self {
        let (mut error, mut variance, mut truth) = (0.0, UNKNOWN, rows[0].truth);
        let (mut errors, mut variances) = (Vec::new(), Vec::new());
        for row in rows {
            error -= row.truth - std::mem::replace(&mut truth, row.truth);
            variance += row.walk_variance;
            if let Some(noise) = row.noise().filter(|_| row.is_good()) {
                let gain = variance / (variance + row.variance);
                error += gain * (noise - error);
                variance = gain * row.variance;
            }
            errors.push(error);
            variances.push(variance);
        }
        let mut gains = vec![0.0; rows.len()];
        for row in (0..rows.len() - 1).rev() {
            let walk = rows[row + 1].walk_variance;
            gains[row] = variances[row] / (variances[row] + walk);
            variances[row] = gains[row] * (walk + gains[row] * variances[row + 1]);
        }
        let step = |at: usize| {
            let before = rows[..at]
                .iter()
                .rposition(Row::is_good)
                .map_or(0, |row| row + 1);
            let after = rows[at..]
                .iter()
                .position(Row::is_good)
                .map_or(rows.len(), |row| at + row + 1);
            (rows[at].truth - rows[at - 1].truth, before..after)
        };
        let steps = (1..rows.len()).filter(|&row| rows[row].walk_variance == UNKNOWN);
        Self {
            steps: steps.map(step).collect(),
            errors,
            smoothed_variances: variances,
            gains,
        }
    }

    /// The σ of the mean over consecutive `rows`, from Cov(xᵢ, xⱼ) = Cᵢ⋯Cⱼ₋₁·Pⱼ.
    pub fn sigma_of_mean(&self, rows: &[usize]) -> f64 {
        let (mut sum, mut earlier) = (0.0, 0.0);
        for &row in rows {
            sum += self.smoothed_variances[row] * (1.0 + 2.0 * earlier);
            earlier = self.gains[row] * (1.0 + earlier);
        }
        for (size, possible) in &self.steps {
            let open = rows.iter().filter(|row| possible.contains(row)).count();
            sum += (size * open as f64).powi(2) / 12.0;
        }
        sum.sqrt() / rows.len() as f64
    }
}
