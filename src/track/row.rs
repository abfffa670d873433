//! A reading, with all that the screen has made of it.

use crate::estimator::Status;
use crate::estimator::blocks::Shot;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    /// Only its time and its control input mean anything if it is missing.
    pub(crate) shot: Shot,
    pub(crate) status: Status,
    /// It came in unrest, and is good only for a small weight.
    pub(crate) is_unrest: bool,
    /// Nothing may be smoothed from the rows before it: it follows a step, or a drift across a gap.
    pub(crate) is_break: bool,
    /// Its stamp is wild.
    pub(crate) is_lone: bool,
    /// It has a value that was measured.
    pub(crate) is_real: bool,
}

impl Row {
    pub(super) fn leave_out(&mut self) {
        (self.status, self.is_real, self.is_break) = (Status::Outlier, false, false);
    }

    pub(super) fn leave_alone(&mut self) {
        self.is_lone = true;
        if self.status == Status::Ok {
            self.status = Status::Outlier;
        }
    }
}
