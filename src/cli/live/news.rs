//! What a live run says on standard error, as it arises. An instrument never ends its input.

use std::collections::HashMap;

use crate::cli::doubts::{self, step_line};
use crate::cli::output::say;
use crate::cli::prelude::*;
use crate::cli::record::{described, notice_line};
use crate::io::{Notice, NoticeKind, Summary};
use crate::tide::ControlInput;
use crate::{Doubt, DoubtKind, Estimator, NoiseVerdict, UtcTime};

/// Asking for doubts costs as much as a hundred readings, so it is done once in so many seconds of the record.
const ASK_EVERY_S: f64 = 60.0;
/// A doubt that comes back within so many seconds is not repeated.
const REPEAT_AFTER_S: f64 = 3600.0;

pub(super) struct News {
    /// The reader's notices that have been said; `None` before its first row.
    notices: Option<Vec<(NoticeKind, Option<u64>)>>,
    last_step: Option<UtcTime>,
    last_asked: Option<UtcTime>,
    /// When each doubt, by its kind, its row and the start of its span, was last seen.
    doubts: HashMap<(DoubtKind, Option<u64>, Option<UtcTime>), UtcTime>,
    verdict: NoiseVerdict,
}

impl News {
    /// For an `estimator` that may have been resumed: its old steps are no news, but its doubts are.
    pub(super) fn new(estimator: &Estimator<impl ControlInput>) -> Self {
        Self {
            notices: None,
            last_step: estimator.last_step().map(|step| step.time()),
            last_asked: None,
            doubts: HashMap::new(),
            verdict: NoiseVerdict::Fits,
        }
    }

    /// Once there has been a row: what was assumed of the input, and later what is noticed in it.
    pub(super) fn of_reader(&mut self, summary: &Summary) {
        let is_first = self.notices.is_none();
        if summary.rows() == 0 {
            return;
        } else if is_first {
            // Its first line counts the rows, which have only begun.
            described(summary).lines().skip(1).for_each(say);
        }
        let key = |notice: &Notice| (notice.kind(), notice.line());
        let notices = summary.notices().iter();
        if let Some(said) = self.notices.replace(notices.clone().map(key).collect()) {
            let news = notices.filter(|notice| !said.contains(&key(notice)));
            news.map(notice_line).for_each(say);
        }
    }

    /// After the `estimator` has had a reading at `time`.
    pub(super) fn of_reading(&mut self, estimator: &Estimator<impl ControlInput>, time: UtcTime) {
        if let Some(step) = estimator.last_step()
            && self.last_step.replace(step.time()) != Some(step.time())
        {
            say(step_line(&step));
        }
        if self
            .last_asked
            .is_none_or(|asked| time.seconds_since(asked).abs() >= ASK_EVERY_S)
        {
            self.of_doubts(estimator, estimator.doubts());
            self.last_asked = Some(time);
        }
    }

    pub(super) fn of_doubts(
        &mut self,
        estimator: &Estimator<impl ControlInput>,
        doubts: impl Iterator<Item = Doubt>,
    ) {
        let Some(now) = estimator.last_time() else {
            return;
        };
        let mut earlier = std::mem::take(&mut self.doubts);
        for doubt in doubts {
            let key = (doubt.kind(), doubt.row(), doubt.end().and(doubt.time()));
            if earlier.remove(&key).is_none() {
                say(doubts::line(&doubt));
            }
            self.doubts.insert(key, now);
        }
        earlier.retain(|_, seen| now.seconds_since(*seen) < REPEAT_AFTER_S);
        self.doubts.extend(earlier);

        // Noise beyond the model is one of the doubts.
        if let Some(check) = estimator.noise_check()
            && std::mem::replace(&mut self.verdict, check.verdict()) != check.verdict()
            && check.verdict() != NoiseVerdict::Noisier
        {
            say(format_args!("noise check: {check}"));
        }
    }
}
