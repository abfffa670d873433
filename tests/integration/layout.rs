//! The crate's layout, read from its source: the layers hold, and no two files import each other.

use std::path::Path;

use crate::common::imports::{Sources, read_folder};

/// A module may use those on its own line and below.
const LAYERS: &[&[&str]] = &[
    &["cli"],
    &["io", "capi"],
    &["absolute", "fit"],
    &["track"],
    &["estimator"],
    &["checkpoint"],
    &["filter", "simulate", "fringe"],
    &["model"],
    &["qpn", "noise", "discretization"],
    &["tide", "allan"],
    &["units", "error", "doubt", "numeric"],
];

fn layer(file: &str) -> Option<usize> {
    let module = file.split(['/', '.']).next()?;
    LAYERS.iter().position(|line| line.contains(&module))
}

fn faults(sources: &Sources) -> Vec<String> {
    let mut faults = Vec::new();
    for file in sources
        .files()
        .filter(|&file| file != "lib.rs" && file != "main.rs")
    {
        if layer(file).is_none() {
            faults.push(format!("{file} is in no layer"));
        }
        // The command names the library's items as any other program would.
        for name in sources.taken_through_root(file) {
            if !file.starts_with("cli/") {
                faults.push(format!("{file} imports {name} through lib.rs"));
            }
        }
        for used in sources.used_by(file) {
            if layer(used).is_some() && layer(used) < layer(file) {
                faults.push(format!("{file} uses {used}, which is in a higher layer"));
            }
            if file < used && sources.used_by(used).contains(file) {
                faults.push(format!("{file} and {used} import each other"));
            }
        }
    }
    faults
}

#[test]
fn the_source_keeps_to_the_layout() {
    let sources = Sources::new(read_folder(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
    ));
    assert!(
        sources
            .used_by("filter/kalman.rs")
            .contains("model/linear.rs")
    );
    let faults = faults(&sources);
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn each_kind_of_fault_is_found() {
    let files = [
        (
            "lib.rs",
            "mod error; mod fit; mod units; pub use error::Error;",
        ),
        (
            "error.rs",
            "use crate::units::{self, Time as T}; pub enum Error {}",
        ),
        (
            "fit.rs",
            "use crate::Error; // use crate::stray::A;\n const A: &str = \"crate::stray\";",
        ),
        ("stray.rs", ""),
        (
            "units/mod.rs",
            "mod span; mod time; pub use time::Time; fn shared() { span::f() }",
        ),
        (
            "units/span.rs",
            "use super::shared; pub(super) fn f() { crate::fit::run('\"') }",
        ),
        (
            "units/time.rs",
            "use crate::{error::Error}; pub(in crate::units) struct Time; mod tests { use super::Time; }",
        ),
    ];
    let sources = Sources::new(files.map(|(name, text)| (name.into(), text.into())));
    assert_eq!(
        faults(&sources),
        [
            "error.rs and units/time.rs import each other",
            "fit.rs imports Error through lib.rs",
            "stray.rs is in no layer",
            "units/mod.rs and units/span.rs import each other",
            "units/span.rs uses fit.rs, which is in a higher layer",
        ]
    );
}
