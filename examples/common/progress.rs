//! A progress display that shows only on a terminal, and only once a job has run for a while.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Runs `job`, which may advance the bar towards `length`. With no length there is a spinner.
pub fn with_progress<T>(
    label: &'static str,
    length: Option<u64>,
    job: impl FnOnce(&ProgressBar) -> T,
) -> T {
    let template = if length.is_some() {
        "{msg} {wide_bar} {percent}%"
    } else {
        "{msg} {spinner} {elapsed}"
    };
    let bar = ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden())
        .with_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        )
        .with_message(label);
    let (running, ended) = mpsc::channel::<()>();
    let result = thread::scope(|scope| {
        let bar = &bar;
        scope.spawn(move || {
            if ended.recv_timeout(Duration::from_millis(500)) == Err(RecvTimeoutError::Timeout) {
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
pub fn for_each_row(
    rows: usize,
    mut write: impl FnMut(usize) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    if std::io::IsTerminal::is_terminal(&std::io::stdout()) {
        return (0..rows).try_for_each(write);
    }
    with_progress("writing", Some(rows as u64), |bar| {
        (0..rows).try_for_each(|row| {
            if row % 4096 == 0 {
                bar.set_position(row as u64);
            }
            write(row)
        })
    })
}
