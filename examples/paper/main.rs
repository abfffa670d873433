//! Reruns the simulations of Jiang and Wang (arXiv:2211.10108).

// Messages and plots are made as the command makes them, with part of its code.
#[allow(dead_code)]
#[path = "../../src/cli/output.rs"]
mod output;
#[allow(dead_code, unused_imports)]
#[path = "../../src/cli/plot/mod.rs"]
mod plot;
mod runs;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use atomgrav::allan::{Analysis, Statistic};
// The shared code finds these at the root of its crate.
use atomgrav::{Acceleration, Reading, UtcTime, allan, io, typical_cycle_s};
use clap::Parser;

use output::{exit_code, say, shown, to_stdout};
use plot::{GREY, INK, Layer, ORANGE, Panel, Scale, Shape, TEAL};
use runs::{CYCLE_S, Run, WALK, difference, rms};

/// Reruns the two simulations in the supplement of Jiang and Wang (arXiv:2211.10108).
///
/// Writes the paper's figures of merit beside ours as CSV, and draws the counterparts of its plots.
#[derive(Debug, Parser)]
#[command(name = "paper", allow_negative_numbers = true)]
struct Arguments {
    /// The folder for the plots
    #[arg(long, value_name = "DIR", default_value = "target/paper")]
    plots: PathBuf,
    /// The seed of the simulated noise
    #[arg(long, value_name = "N", default_value = "0")]
    seed: u64,
}

fn main() -> ExitCode {
    exit_code(Arguments::try_parse(), run).into()
}

fn run(Arguments { plots, seed }: Arguments) -> Result<()> {
    let (white, walking) = (Run::new(0.0, true, seed)?, Run::new(WALK, true, seed)?);
    let without_q2 = Run::new(0.0, false, seed)?;
    let ((short_s, short), (long_s, long)) = (
        walking.allan_of_estimates(CYCLE_S)?,
        walking.allan_of_estimates(100.0)?,
    );
    let against_tide = rms(&white.error_against(&white.tide));
    let rows = [
        (
            "rms against the low-pass; white only",
            "µGal",
            "2",
            rms(&white.error_against_low_pass()),
        ),
        (
            "rms against the low-pass; with the walk",
            "µGal",
            "2.5",
            rms(&walking.error_against_low_pass()),
        ),
        (
            "Allan deviation of the estimates over √τ at Ts",
            "µGal/√s",
            "0.11 theory; 0.13 field",
            short / short_s.sqrt(),
        ),
        (
            "Allan deviation of the estimates over √τ at 100 s",
            "µGal/√s",
            "0.11 theory; 0.13 field",
            long / long_s.sqrt(),
        ),
        (
            "Allan deviation of the estimates at Ts",
            "µGal",
            "0.34 field",
            short,
        ),
        (
            "rms against the true tide; white only",
            "µGal",
            "0.23",
            against_tide,
        ),
        (
            "rms against the true tide; white only; Q₂ = 0 in the filter",
            "µGal",
            "",
            rms(&without_q2.error_against(&white.tide)),
        ),
        (
            "rms against true gravity; with the walk",
            "µGal",
            "",
            rms(&walking.error_against(&walking.truth)),
        ),
    ];

    std::fs::create_dir_all(&plots).with_context(|| shown(&plots))?;
    draw(&white, &plots, "white", "Simulated: white noise only")?;
    draw(
        &walking,
        &plots,
        "walk",
        "Simulated: white noise and random walk",
    )?;
    to_stdout(|out| {
        writeln!(out, "figure,unit,paper,ours")?;
        rows.iter().try_for_each(|(figure, unit, paper, ours)| {
            Ok(writeln!(out, "{figure},{unit},{paper},{ours:.6}")?)
        })
    })?;
    say(format_args!(
        "two simulated runs of 200 hours, seed {seed}; plots in {}\n\
         against the true tide the paper has 0.23 µGal, and its stated parameters give {against_tide:.2}",
        shown(&plots)
    ));
    Ok(())
}

/// The first file is the counterpart of the main text's figure, whose inset is its last panel.
fn draw(run: &Run, folder: &Path, name: &str, title: &str) -> Result<()> {
    let series = |shape, colour, label, values: &[f64]| {
        Layer::new(
            shape,
            colour,
            label,
            run.times_s.iter().copied().zip(values.iter().copied()),
        )
    };
    let (readings, estimates) = (
        difference(&run.readings, &run.tide),
        difference(&run.estimates, &run.tide),
    );
    let with_tide = vec![
        series(Shape::Dots, GREY, "readings", &run.readings),
        series(Shape::Line, ORANGE, "QPN estimates", &run.estimates),
        series(Shape::Line, INK, "tide", &run.tide),
    ];
    let without_tide = vec![
        series(Shape::Dots, GREY, "readings", &readings),
        series(Shape::Line, ORANGE, "QPN estimates", &estimates),
    ];
    let panels = [
        Panel::against_time("Change in gravity", with_tide),
        Panel::against_time("With the tide removed", without_tide),
        tracking_panel(
            "the 1450 s low-pass of the readings",
            run.error_against_low_pass(),
        ),
        Panel::new(
            (Scale::Linear, "Iteration"),
            (Scale::Linear, "Tracking error (µGal)"),
            vec![Layer::new(
                Shape::Line,
                TEAL,
                "tracking error in the first 100 iterations",
                run.first_errors(100),
            )],
        ),
    ];
    plot::save(&folder.join(format!("{name}_tide.svg")), title, &panels)?;

    let analysis = Analysis::new(Statistic::OverlappingAllan);
    let curves = [
        ("readings", &analysis.of_values(&readings, CYCLE_S)?),
        ("QPN estimates", &analysis.of_values(&estimates, CYCLE_S)?),
    ];
    plot::save(
        &folder.join(format!("{name}_allan.svg")),
        title,
        &[
            plot::allan::panel("Overlapping Allan deviation", "±σ (68.3 %)", &curves)
                .with_caption(plot::allan::OF_ESTIMATES),
        ],
    )?;

    let panels = [
        tracking_panel(
            "the 1450 s low-pass of the readings",
            run.error_against_low_pass(),
        ),
        tracking_panel("the tide", run.error_against(&run.tide)),
    ];
    plot::save(&folder.join(format!("{name}_tracking.svg")), title, &panels)
}

fn tracking_panel(reference: &str, errors: Vec<(f64, f64)>) -> Panel {
    let label = format!("estimate less {reference}: {:.2} µGal rms", rms(&errors));
    Panel::against_time(
        "Tracking error",
        vec![Layer::new(Shape::Line, TEAL, &label, errors)],
    )
}
