//! A progress display that shows only on a terminal, and only once a job has run for a while.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);
/// The bar is moved once in so many rows.
const ROWS_PER_UPDATE: usize = 4096;

fn hidden_bar(label: &'static str, length: Option<u64>) -> ProgressBar {
    let template = if length.is_some() {
        "{msg} {wide_bar} {percent}%"
    } else {
        "{msg} {spinner} {elapsed}"
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden())
        .with_style(style)
        .with_message(label)
}

/// The progress of an iterator, which its owner reports row by row.
pub(crate) struct Progress {
    bar: ProgressBar,
    /// When to show the bar; `None` once that is done, or if it is to stay hidden.
    due: Option<Instant>,
    rows: usize,
}

impl Progress {
    /// With a `length` of 0 there is a spinner.
    pub(crate) fn new(label: &'static str, length: u64) -> Self {
        Self {
            bar: hidden_bar(label, Some(length).filter(|&length| length > 0)),
            due: Some(Instant::now() + DELAY),
            rows: 0,
        }
    }

    #[inline]
    pub(crate) fn advance(&mut self, position: impl FnOnce() -> u64) {
        self.rows = self.rows.wrapping_add(1);
        if self.rows.is_multiple_of(ROWS_PER_UPDATE) {
            if self.due.take_if(|due| Instant::now() > *due).is_some() {
                self.bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            self.bar.set_position(position());
        }
    }

    /// Takes the bar away while `write` writes.
    pub(crate) fn suspend(&self, write: impl FnOnce()) {
        self.bar.suspend(write);
    }

    /// Takes the bar away for good, as a job should that writes its rows to a terminal.
    pub(crate) fn hide(&mut self) {
        self.due = None;
        self.bar.finish_and_clear();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.hide();
    }
}

/// Runs `job`, which may advance the bar towards `length`. With no length there is a spinner.
pub(crate) fn with_progress<T>(
    label: &'static str,
    length: Option<u64>,
    job: impl FnOnce(&ProgressBar) -> T,
) -> T {
    let bar = hidden_bar(label, length);
    let (running, ended) = mpsc::channel::<()>();
    let result = thread::scope(|scope| {
        let bar = &bar;
        scope.spawn(move || {
            if ended.recv_timeout(DELAY) == Err(RecvTimeoutError::Timeout) {
                bar.set_draw_target(ProgressDrawTarget::stderr());
                bar.enable_steady_tick(Duration::from_millis(100));
            }
        });
        let result = job(bar);
        drop(running);
        result
    });
    bar.finish_and_clear();
    result
}

/// Calls `write` with each row number. A bar would get among the rows on a terminal, so there is none then.
pub(crate) fn for_each_row(
    rows: usize,
    mut write: impl FnMut(usize) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let mut progress = Progress::new("writing", rows as u64);
    if std::io::stdout().is_terminal() {
        progress.hide();
    }
    (0..rows).try_for_each(|row| {
        progress.advance(|| row as u64);
        write(row)
    })
}
