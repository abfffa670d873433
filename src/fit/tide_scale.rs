//! The tide check's regressions: how many times a record holds a tide, and at what time of day.

use alloc::vec::Vec;

use nalgebra::DMatrix;

use super::site::blocks::{Blocks, Cell};
use super::site::innovations::{Design, Normal};
use super::site::regression::Regression;
use super::site::value::FittedValue;
use crate::error::Error;
use crate::tide::ControlInput;

/// Clock errors are tried in half hours, to either side.
pub(super) const SHIFT_S: f64 = 1800.0;
const SHIFTS: i32 = 28;
/// In σ: what makes an effect likely, and what is needed to raise an alarm.
pub(super) const LIKELY: f64 = 3.0;
pub(super) const CERTAIN: f64 = 4.5;

/// The rows of a design. Those of any shifted tides come before the residual, which is the last.
const TIDE: usize = 0;
const DRIFT: usize = 1;
const SHIFTED: usize = 2;

fn design(blocks: &Blocks, shifted: &[&[f64]]) -> Design {
    Design::from_fn(
        SHIFTED + shifted.len() + 1,
        blocks.means.len(),
        |row, column| {
            let block = &blocks.means[column];
            match row {
                TIDE => block.regressors[0],
                DRIFT => block.time_s - blocks.means[0].time_s,
                _ => shifted
                    .get(row - SHIFTED)
                    .map_or(block.residual, |tide| tide[column]),
            }
        },
    )
}

/// The fit with a drift, and the scale to report.
pub(super) fn fit_scale(blocks: &Blocks) -> Result<(Regression, FittedValue), Error> {
    let design = design(blocks, &[]);
    let fit = Regression::robust(blocks, &design)?;
    let drift = fit.term(DRIFT);
    // Over a few hours the tide is mostly a slope, which a needless drift would take from it.
    let scale = if drift.value.abs() > LIKELY * drift.sigma {
        scale_of(&fit)
    } else {
        scale_of(&Regression::screened(
            &design.remove_row(DRIFT),
            fit.screen.clone(),
        )?)
    };
    Ok((fit, scale))
}

pub(super) fn scale_of(fit: &Regression) -> FittedValue {
    let mut scale = fit.term(TIDE);
    // The blocks are less one tide already.
    scale.value += 1.0;
    scale
}

/// The clock error in seconds, if the tide of another time explains the record and this one does not.
pub(super) fn find_shift(
    blocks: &Blocks,
    fit: &Regression,
    tide: &mut impl ControlInput,
) -> Result<Option<f64>, Error> {
    // A series may not reach as far as a shift, which is then not tried.
    let shifted = |steps: i32| {
        let shift_s = f64::from(steps) * SHIFT_S;
        let mean = |block: &Cell| blocks.mean_of(block, tide, shift_s).ok();
        Some((
            shift_s,
            blocks
                .means
                .iter()
                .map(mean)
                .collect::<Option<Vec<f64>>>()?,
        ))
    };
    let shifts: Vec<_> = (-SHIFTS..=SHIFTS)
        .filter(|&steps| steps != 0)
        .filter_map(shifted)
        .collect();
    let tides: Vec<&[f64]> = shifts.iter().map(|shift| shift.1.as_slice()).collect();
    let normal = Normal::new(&design(blocks, &tides), &fit.screen, fit.ratio)?;

    let residual = SHIFTED + tides.len();
    let misfit = |rows: &[&[(usize, f64)]]| {
        let mut mixing = DMatrix::zeros(rows.len(), residual + 1);
        for (row, parts) in rows.iter().enumerate() {
            parts
                .iter()
                .for_each(|&(part, weight)| mixing[(row, part)] = weight);
        }
        normal
            .mixed(&mixing)
            .solve()
            .map(|solution| solution.squares)
    };
    let mut best = (
        None,
        misfit(&[&[(TIDE, 1.0)], &[(DRIFT, 1.0)], &[(residual, 1.0)]])?,
    );
    for (index, shift) in shifts.iter().enumerate() {
        let swapped = [(residual, 1.0), (TIDE, 1.0), (SHIFTED + index, -1.0)];
        let squares = misfit(&[&[(DRIFT, 1.0)], &swapped])?;
        if squares < best.1 {
            best = (Some(shift), squares);
        }
    }
    let Some((shift_s, rival)) = best.0 else {
        return Ok(None);
    };

    // The two tides compete in one fit, whose noise and screen favour neither.
    let both = Regression::robust(blocks, &design(blocks, &[rival]))?;
    let (own, rival) = (1.0 + both.term(TIDE).value, both.term(SHIFTED));
    let has_won = rival.value > CERTAIN * rival.sigma && rival.value > own.abs();
    Ok(has_won.then_some(*shift_s))
}
