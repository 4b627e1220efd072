//! Races solver commands on folders of formulas: `cargo bench --bench race -- --help`.
//!
//! The solvers take turns on the same decompressed file, so that changes in the machine's speed
//! affect them alike.
//! Every model and every known answer is checked, and the exit code is 1 if anything was wrong.

mod by_answer;
#[path = "../common/mod.rs"]
mod common;
mod groups;
mod measure;
mod plot;
mod report;
mod results;
mod run;

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::Parser;

use common::formulas::{self, Formula};
use results::{Key, Results};
use run::Outcome;

#[derive(Parser)]
#[command(name = "race", about = "Races SAT solvers on folders of DIMACS formulas")]
struct Args {
    /// Folders of formulas; an answers.tsv beside or above them gives the known answers
    folders: Vec<PathBuf>,
    /// NAME=COMMAND; the first is the reference for ratios. In COMMAND, `linesat` is this
    /// build, and {input}, {seed}, {proof} and {model} (a MiniSat result file) are filled in.
    /// Without {input} the formula goes last
    #[arg(long = "solver", value_name = "NAME=COMMAND", value_parser = Contestant::parse)]
    #[arg(default_value = "linesat=linesat -s --seed={seed}")]
    contestants: Vec<Contestant>,
    /// Seconds for each run; an unsolved formula counts as twice this
    #[arg(long, default_value_t = 30.0)]
    limit: f64,
    /// Run each formula with the seeds from 0 up to this
    #[arg(long, default_value_t = 1)]
    seeds: usize,
    /// Compare by the clock, as for threads, and not by processor time
    #[arg(long)]
    clock: bool,
    /// In the table by answer, leave out the formulas that take the first solver fewer seconds
    #[arg(long, default_value_t = 0.0)]
    min_seconds: f64,
    /// How many formulas to race side by side
    #[arg(long, default_value_t = 1)]
    jobs: usize,
    /// Only the formulas whose name contains one of these
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Leave out the formulas whose name contains one of these
    #[arg(long, value_delimiter = ',')]
    except: Vec<String>,
    /// Append each finished run to this file, and reuse the runs that it has, marked * in the
    /// table. The formula, NAME, COMMAND, its executables and the seed must be the same. A solved
    /// run serves any limit, an unsolved one a limit no greater, and one with a fault none
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
    /// Check each {proof} with this command, which gets the formula and the proof
    #[arg(long, value_name = "COMMAND")]
    check_proofs: Option<String>,
    /// Where the cactus plots go, one for each folder
    #[arg(long, default_value = env!("CARGO_TARGET_TMPDIR"))]
    plots: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone)]
struct Contestant {
    name: String,
    command: String,
}

impl Contestant {
    fn parse(text: &str) -> Result<Contestant, &'static str> {
        let (name, command) = text
            .split_once('=')
            .filter(|(_, command)| !command.trim().is_empty())
            .ok_or("expected NAME=COMMAND")?;
        Ok(Contestant { name: name.into(), command: command.into() })
    }
}

/// The runs on one formula with one seed: an outcome for each contestant, in the order given.
type Heat = Vec<Outcome>;

/// What the jobs of a race share.
struct Race {
    args: Args,
    results: Option<Results>,
    /// Holds a folder for each formula that is being raced.
    scratch: tempfile::TempDir,
}

impl Race {
    fn new(args: Args) -> io::Result<Race> {
        let mut results = None;
        if let Some(path) = &args.results {
            let with_path = |error| io::Error::other(format!("{}: {error}", path.display()));
            results = Some(Results::open(path).map_err(with_path)?);
        }
        let scratch = tempfile::tempdir()?;
        groups::end_all_on_signal(scratch.path().to_owned())?;
        Ok(Race { args, results, scratch })
    }
}

/// Runs a heat for each seed. `turn` and the seed rotate which contestant goes first.
fn race_formula(race: &Race, formula: &Formula, turn: usize) -> io::Result<Vec<Heat>> {
    let args = &race.args;
    let scratch = tempfile::tempdir_in(&race.scratch)?;
    let input = formula.decompress_into(scratch.path())?;
    let mut heats: Vec<Heat> = Vec::new();
    for seed in 0..args.seeds {
        let mut heat = vec![Outcome::default(); args.contestants.len()];
        for index in (0..heat.len()).map(|index| (index + turn + seed) % args.contestants.len()) {
            let contestant = &args.contestants[index];
            let run = || run::run(args, contestant, &input, seed, scratch.path());
            let Some(results) = &race.results else {
                heat[index] = run()?;
                continue;
            };
            let key = Key::new(&formula.name, &input, contestant, seed, args.clock)?;
            let checks_proof =
                args.check_proofs.is_some() && contestant.command.contains("{proof}");
            if let Some(outcome) = results.find(&key, args.limit, checks_proof) {
                heat[index] = outcome;
            } else {
                heat[index] = run()?;
                results.append(&key, args.limit, &heat[index])?;
            }
        }
        flag_wrong_answers(&mut heat, formula.satisfiable);
        report::heat(&formula.name, &heat);
        heats.push(heat);
    }
    Ok(heats)
}

fn flag_wrong_answers(heat: &mut Heat, known: Option<bool>) {
    let expected = match known {
        Some(satisfiable) => satisfiable,
        // A checked model settles an answer that was not known.
        None if heat.iter().any(|outcome| outcome.has_checked_model) => true,
        None => return,
    };
    for outcome in heat {
        if outcome.satisfiable == Some(!expected) {
            outcome.fault = Some("wrong answer".into());
        }
    }
}

/// Prints the tables and writes the plot. Returns whether no run had a fault.
fn race_folder(race: &Race, folder: &Path) -> io::Result<bool> {
    let args = &race.args;
    let mut formulas = formulas::in_folder(folder, &args.only)?;
    formulas.retain(|formula| !args.except.iter().any(|part| formula.name.contains(part)));
    if formulas.is_empty() {
        return Err(io::Error::other("--except leaves no formulas"));
    }
    report::heading(folder, &args.contestants);
    let next = AtomicUsize::new(0);
    let heats = Mutex::new(Vec::new());
    let work = || -> io::Result<()> {
        loop {
            let turn = next.fetch_add(1, Ordering::Relaxed);
            let Some(formula) = formulas.get(turn) else { return Ok(()) };
            let new = race_formula(race, formula, turn)?;
            heats.lock().expect("no job panics").push(new);
        }
    };
    std::thread::scope(|scope| {
        let jobs: Vec<_> = (0..args.jobs.max(1)).map(|_| scope.spawn(work)).collect();
        jobs.into_iter().try_for_each(|job| job.join().expect("no job panics"))
    })?;
    let by_formula: Vec<Vec<Heat>> = heats.into_inner().expect("no job panics");
    let heats = by_formula.concat();
    report::summary(&args.contestants, &heats, args.limit);
    by_answer::print(args, &by_formula);
    let title =
        folder.canonicalize()?.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let plot = args.plots.join(format!("cactus-{title}.svg"));
    std::fs::create_dir_all(&args.plots)?;
    std::fs::write(&plot, plot::cactus(&title, &args.contestants, &heats, args.limit))?;
    println!("plot: {}", plot.display());
    Ok(heats.iter().flatten().all(|outcome| outcome.fault.is_none()))
}

fn main() -> ExitCode {
    let mut args = Args::parse();
    if args.folders.is_empty() {
        args.folders.push(PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("instances"));
    }
    let race = match Race::new(args) {
        Ok(race) => race,
        Err(error) => {
            eprintln!("race: {error}");
            return ExitCode::FAILURE;
        }
    };
    let mut all_right = true;
    for folder in &race.args.folders {
        all_right &= race_folder(&race, folder)
            .inspect_err(|error| eprintln!("race: {}: {error}", folder.display()))
            .unwrap_or(false);
    }
    if all_right { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
