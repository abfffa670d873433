//! Lines that carry no data.

/// The text of a comment, without its marker.
pub(in crate::io) fn comment(line: &str) -> Option<&str> {
    const MARKERS: [char; 3] = ['#', '%', '/'];
    // These begin a row whose first cell a spreadsheet could not work out.
    const CELL_ERRORS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];
    let line = line.trim_start();
    let line = line.strip_prefix('"').unwrap_or(line);
    let is_comment = line.starts_with(MARKERS) && !CELL_ERRORS.iter().any(|e| line.starts_with(e));
    is_comment.then(|| line.trim_start_matches(MARKERS).trim_start_matches(' '))
}

/// Whether a line says nothing: it has only separators, is a Markdown fence, or is Excel's `sep=`.
pub(in crate::io) fn is_filler(line: &str) -> bool {
    let rest = line.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"'));
    rest.is_empty() || rest.starts_with("```") || rest.starts_with("sep=")
}

/// Whether a line is neither a comment nor filler.
pub(in crate::io) fn is_content(line: &str) -> bool {
    !is_filler(line) && comment(line).is_none()
}
