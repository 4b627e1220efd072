//! Repeats the papers' experiments on the real solver: `cargo bench --bench papers -- --help`.

#[path = "../common/mod.rs"]
mod common;
mod layout;
mod phase_saving;

use std::io;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};

#[derive(Clone, Copy, ValueEnum)]
enum Experiment {
    /// Build each layout, and measure it with the clock and with cachegrind
    Layout,
    /// Solve satisfiable formulas alone and as four copies, with phase saving and without
    PhaseSaving,
}

#[derive(Parser)]
#[command(name = "papers", about = "Repeats the experiments of the papers behind linesat")]
struct Args {
    /// Without one, nothing runs: each takes minutes
    #[arg(requires = "folder")]
    experiment: Option<Experiment>,
    /// A folder of formulas, as for the race
    folder: Option<PathBuf>,
    /// Only the formulas whose name contains one of these
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Seconds for each run
    #[arg(long, default_value_t = 2.0)]
    limit: f64,
    /// Run each formula with the seeds from 0 up to this
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: u64,
    /// Where the plot goes
    #[arg(long, default_value = env!("CARGO_TARGET_TMPDIR"))]
    plots: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

fn main() -> io::Result<()> {
    let args = Args::parse();
    let Some((experiment, folder)) = args.experiment.zip(args.folder.as_ref()) else {
        return Ok(());
    };
    let (formulas, scratch) =
        (common::formulas::in_folder(folder, &args.only)?, tempfile::tempdir()?);
    let (name, plot) = match experiment {
        Experiment::Layout => ("layout.svg", layout::run(&args, &formulas, scratch.path())?),
        Experiment::PhaseSaving => {
            ("phase-saving.svg", phase_saving::run(&args, &formulas, scratch.path())?)
        }
    };
    println!("\nplot: {}", args.plots.join(name).display());
    std::fs::write(args.plots.join(name), plot)
}
