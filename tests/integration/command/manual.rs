//! The manual's worked examples: each `console` block is run, and must print what it shows.
//!
//! Standard output comes before standard error, and `…` stands for any text.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::common::examples::scratch_file;

fn is_shown_by(printed: &str, shown: &str) -> bool {
    let shown = shown.replace("…\n", "…");
    let mut parts = shown.split('…');
    let rest = printed.strip_prefix(parts.next().unwrap());
    let rest = parts.fold(rest, |rest, part| Some(rest?.split_once(part)?.1));
    rest.is_some_and(|rest| rest.is_empty() || shown.ends_with('…'))
}

#[test]
fn the_comparison_can_fail() {
    assert!(is_shown_by("a\nb\nc 1.5\n", "a\n…\nc 1.5\n") && is_shown_by("a b\n", "a …\n"));
    assert!(!is_shown_by("a\nb\nc 1.6\n", "a\n…\nc 1.5\n") && !is_shown_by("a\nb\n", "a\n"));
}

#[test]
fn every_example_prints_what_the_manual_shows() {
    let (root, folder) = (
        Path::new(env!("CARGO_MANIFEST_DIR")),
        scratch_file("manual"),
    );
    _ = fs::remove_dir_all(&folder);
    fs::create_dir(&folder).unwrap();
    std::os::unix::fs::symlink(root.join("tests"), folder.join("tests")).unwrap();
    let programs = Path::new(env!("CARGO_BIN_EXE_atomgrav")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());

    let pages = fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let (mut commands, mut faults) = (0, Vec::new());
    for page in pages
        .chain([root.join("README.md")])
        .filter(|page| page.extension().unwrap() == "md")
    {
        let text = fs::read_to_string(&page).unwrap();
        let blocks = text
            .split("```console")
            .skip(1)
            .map(|block| block.split_once("\n```").unwrap().0);
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let example = example.replace("\\\n", "") + "\n";
            let (command, shown) = example.split_once('\n').unwrap();
            let output = Command::new("sh")
                .args(["-c", command])
                .env("PATH", &path)
                .current_dir(&folder)
                .output()
                .unwrap();
            let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            commands += 1;
            if !is_shown_by(&printed, shown) {
                let lines = Vec::from_iter(printed.lines());
                faults.push(format!(
                    "{}: {command}\n{}",
                    page.display(),
                    lines[lines.len().saturating_sub(40)..].join("\n")
                ));
            }
        }
    }
    assert!(
        faults.is_empty() && commands >= 8,
        "{}",
        faults.join("\n\n")
    );
}
