//! Which file and line each row came from, in memory that grows only with the irregularities.

use crate::io::prelude::*;

#[derive(Debug, Default)]
pub(super) struct Places {
    runs: Vec<Run>,
    rows: u64,
}

/// Rows of one file whose lines are evenly spaced.
#[derive(Debug)]
struct Run {
    rows_before: u64,
    file: usize,
    first_line: u64,
    /// Set by the second row.
    stride: u64,
}

impl Run {
    fn line(&self, rows_before: u64) -> u64 {
        self.first_line + (rows_before - self.rows_before) * self.stride
    }
}

impl Places {
    /// Within a file, lines must rise.
    #[inline]
    pub(super) fn push(&mut self, file: usize, line: u64) {
        match self.runs.last_mut().filter(|run| run.file == file) {
            Some(run) if run.line(self.rows) == line => {}
            Some(run) if run.stride == 0 => run.stride = line - run.first_line,
            _ => self.runs.push(Run {
                rows_before: self.rows,
                file,
                first_line: line,
                stride: 0,
            }),
        }
        self.rows += 1;
    }

    /// The file and the line of a row, which is counted from 1.
    pub(super) fn of(&self, row: u64) -> Option<(usize, u64)> {
        let before = row.checked_sub(1).filter(|&before| before < self.rows)?;
        let run = &self.runs[self.runs.partition_point(|run| run.rows_before <= before) - 1];
        Some((run.file, run.line(before)))
    }
}
