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
    /// For the layout: build only the conventional one and the two whole ones, not each choice alone
    #[arg(long)]
    whole: bool,
    /// Where the plot goes
    #[arg(long, default_value = env!("CARGO_TARGET_TMPDIR"))]
    plots: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> io::Result<()> {
    let args = Args::parse();
    let Some(experiment) = args.experiment else { return Ok(()) };
    let folder = args.folder.as_ref().expect("clap requires a folder with an experiment");
    let formulas = common::formulas::in_folder(folder, &args.only)?;
    let scratch = tempfile::tempdir()?;
    let plot = match experiment {
        Experiment::Layout => layout::run(&args, &formulas, scratch.path())?,
        Experiment::PhaseSaving => phase_saving::run(&args, &formulas, scratch.path())?,
    };
    let path = args.plots.join(match experiment {
        Experiment::Layout => "layout.svg",
        Experiment::PhaseSaving => "phase-saving.svg",
    });
    println!("\nplot: {}", path.display());
    std::fs::create_dir_all(&args.plots)?;
    std::fs::write(path, plot)
}
