//! Running the program and the examples as a script would.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Once;

/// The program, about to run `subcommand` in the folder of [`scratch_file`].
pub fn atomgrav(subcommand: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_atomgrav"));
    command
        .arg(subcommand)
        .current_dir(env!("CARGO_TARGET_TMPDIR"));
    command
}

/// An example's binary, built afresh: `cargo test --test NAME` does not do that itself.
fn example(name: &str) -> Command {
    static BUILD: Once = Once::new();
    let profile_folder = std::env::current_exe()
        .unwrap()
        .ancestors()
        .nth(2)
        .unwrap()
        .to_owned();
    BUILD.call_once(|| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args([
                "build",
                "--quiet",
                "--all-features",
                "--examples",
                "--target-dir",
            ])
            .arg(profile_folder.parent().unwrap());
        cargo.args(profile_folder.ends_with("release").then_some("--release"));
        assert!(
            cargo
                .current_dir(env!("CARGO_MANIFEST_DIR"))
                .status()
                .unwrap()
                .success()
        );
    });
    let mut command = Command::new(profile_folder.join("examples").join(name));
    command.current_dir(env!("CARGO_TARGET_TMPDIR"));
    command
}

pub struct Run {
    pub is_success: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// The cells of standard output, below its `header`.
    pub fn table(&self, header: &str) -> Vec<Vec<&str>> {
        assert!(self.is_success, "{}", self.stderr);
        assert_eq!(self.stdout.lines().next(), Some(header));
        self.stdout
            .lines()
            .skip(1)
            .map(|line| line.split(',').collect())
            .collect()
    }

    #[track_caller]
    pub fn assert_says(&self, words: &str) {
        assert!(
            self.stderr.contains(words),
            "no {words:?} in:\n{}",
            self.stderr
        );
    }

    #[track_caller]
    pub fn assert_refuses(&self, words: &str) {
        assert!(
            !self.is_success && self.stdout.is_empty() && self.stderr.lines().count() == 1,
            "{}",
            self.stderr
        );
        self.assert_says(words);
    }
}

/// Runs a command line whose words are parted by blanks, in the folder of [`scratch_file`].
pub fn run(line: &str) -> Run {
    run_by(atomgrav, line, Stdio::null())
}

/// As [`run`], where the first word names an example.
pub fn run_example(line: &str) -> Run {
    run_by(example, line, Stdio::null())
}

/// As [`run`], with a scratch file on standard input.
pub fn run_fed(line: &str, file: &str) -> Run {
    run_by(
        atomgrav,
        line,
        File::open(scratch_file(file)).unwrap().into(),
    )
}

fn run_by(program: fn(&str) -> Command, line: &str, input: Stdio) -> Run {
    let mut words = line.split(' ');
    let output = program(words.next().unwrap())
        .args(words)
        .stdin(input)
        .output()
        .unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run {
        is_success: output.status.success(),
        stdout,
        stderr,
    }
}

/// A cell of [`Run::table`].
pub fn number(cell: &str) -> f64 {
    cell.parse().unwrap()
}

pub fn scratch_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// Unix seconds and µGal, under a header that says so.
pub fn as_csv(readings: &[atomgrav::Reading]) -> String {
    let row = |reading: &atomgrav::Reading| {
        let value = reading.gravity().map_or(String::new(), |gravity| {
            format!("{:.3}", gravity.microgal())
        });
        format!("{:.2},{value}\n", reading.time().unix_seconds())
    };
    "unix_time_s,g_ugal\n".to_owned() + &readings.iter().map(row).collect::<String>()
}

pub const ZHAOTONG: &str = "--lat 27.33 --lon 103.72 --height 1950";
pub const ESTIMATE_HEADER: &str =
    "unix_time_s,reading_ugal,control_ugal,estimate_ugal,sigma_ugal,status";
pub const MEANS_HEADER: &str = "start_unix_s,end_unix_s,gravity_ugal,sigma_ugal,readings";
