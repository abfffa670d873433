//! HTML in which text stays text: markup is only what the program spells out.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::cli::prelude::*;

/// No script runs and nothing is fetched, whatever the page holds.
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 60em; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
h1 { font-size: 1.3em; margin: 0 }
h2 { font-size: 1.1em; margin: 1.6em 0 .4em; break-after: avoid }
p, ul { margin: .4em 0 }
.value { font-size: 2em; font-weight: 600; margin: .4em 0 0 }
.warning { border-left: 4px solid #d55e00; padding-left: .6em }
.notice { border-left: 4px solid #bbb; padding-left: .6em }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .2em 1.2em .2em 0; border-bottom: 1px solid #ddd }
td:first-child, td:last-child { overflow-wrap: anywhere; min-width: 7em }
th { border-color: #222 }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.checksum { font: .8em monospace }
.budget tr:last-child { font-weight: 600; border-top: 2px solid #222 }
pre { font-size: .8em; white-space: pre-wrap; overflow-wrap: anywhere; margin: 0 }
svg { display: block; width: 100%; height: auto; margin-bottom: .8em }
svg, tr, p { break-inside: avoid }
@page { margin: 18mm }
@media print { body { font-size: 10pt; max-width: none; margin: 0; padding: 0 } }
</style>
"#;

/// Parses `--report`, so that a slip cannot write a page over a record.
pub(super) fn path(text: &str) -> Result<PathBuf, &'static str> {
    let extension = Path::new(text).extension().unwrap_or_default();
    let is_html = ["html", "htm"]
        .iter()
        .any(|e| extension.eq_ignore_ascii_case(e));
    is_html
        .then(|| text.into())
        .ok_or("the name must end in .html")
}

pub(super) struct Page(String);

impl Page {
    pub(super) fn new(title: impl Display) -> Self {
        let mut page = Self(HEAD.into());
        page.element("title", "", title);
        page.0 += "</head>\n<body>\n";
        page
    }

    pub(super) fn element(&mut self, tag: &'static str, class: &'static str, text: impl Display) {
        self.0 += &match class {
            "" => format!("<{tag}>"),
            _ => format!("<{tag} class=\"{class}\">"),
        };
        for c in text.to_string().chars() {
            match c {
                '&' => self.0 += "&amp;",
                '<' => self.0 += "&lt;",
                '>' => self.0 += "&gt;",
                '"' => self.0 += "&quot;",
                c if c.is_control() && c != '\n' => self.0.push(char::REPLACEMENT_CHARACTER),
                c => self.0.push(c),
            }
        }
        self.0 += &format!("</{tag}>\n");
    }

    pub(super) fn heading(&mut self, text: &str) {
        self.element("h2", "", text);
    }

    pub(super) fn text(&mut self, paragraph: impl Display) {
        self.element("p", "", paragraph);
    }

    /// Each of `columns` is a heading, and the class of its cells.
    pub(super) fn table<const N: usize>(
        &mut self,
        class: &'static str,
        columns: [(&str, &'static str); N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) {
        self.0 += &format!("<table class=\"{class}\">\n<thead><tr>\n");
        for (heading, class) in columns {
            self.element("th", class, heading);
        }
        self.0 += "</tr></thead>\n<tbody>\n";
        for row in rows {
            self.0 += "<tr>\n";
            for (cell, (_, class)) in row.iter().zip(columns) {
                self.element("td", class, cell);
            }
            self.0 += "</tr>\n";
        }
        self.0 += "</tbody>\n</table>\n";
    }

    /// `svg` is the program's own drawing, and holds no text of the user's.
    pub(super) fn figure(&mut self, svg: &str) {
        self.0 += svg;
    }

    pub(super) fn finish(self) -> String {
        self.0 + "</body>\n</html>\n"
    }
}
