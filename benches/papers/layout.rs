//! Tables 1 and 2 of Chu, Harwood and Stuckey (2009): the gain from each layout choice.
//!
//! Every layout runs the plain search for as many conflicts as the baseline reaches in the time
//! limit, and under cachegrind for a tenth of those. The cost of loading the formula is measured by
//! a run with no conflicts, and subtracted.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{fs, io};

use crate::Args;
use crate::common::formulas::Formula;
use crate::common::mean::geometric_mean;
use crate::common::svg::*;

/// Each switch of `src/store/layout.rs`, with its default. In the baseline all are 0.
const SWITCHES: [(&str, u8); 9] = [
    ("INLINE_WATCHES", 3),
    ("WIDE_HEAD", 16),
    ("NARROW_HEADS", 1),
    ("BLOCKERS", 1),
    ("INLINE_BINARIES", 1),
    ("INLINE_TERNARIES", 1),
    ("PACKED_VALUES", 1),
    ("PREFETCH", 1),
    ("HUGE_PAGES", 1),
];

/// Each layout's name, and the switches in which it differs from the baseline.
type Layout = (&'static str, &'static [(&'static str, u8)]);

/// The baseline is first, and the two whole layouts are last.
const LAYOUTS: [Layout; 13] = [
    ("conventional", &[]),
    ("inline lists", &[("INLINE_WATCHES", 3)]),
    ("4-literal heads", &[("WIDE_HEAD", 4)]),
    ("8-literal heads", &[("WIDE_HEAD", 8)]),
    ("16-literal heads", &[("WIDE_HEAD", 16)]),
    ("blockers", &[("BLOCKERS", 1)]),
    ("inline binaries", &[("INLINE_BINARIES", 1)]),
    ("inline ternaries", &[("INLINE_TERNARIES", 1)]),
    ("2-bit values", &[("PACKED_VALUES", 1)]),
    ("prefetching", &[("PREFETCH", 1)]),
    ("huge pages", &[("HUGE_PAGES", 1)]),
    ("all but prefetching and huge pages", SWITCHES.split_at(7).0),
    ("all", &SWITCHES),
];

const BASELINE: usize = 0;

/// Which of so many layouts are also timed on two threads: the baseline and the last.
fn on_two_threads(layouts: usize) -> [usize; 2] {
    [BASELINE, layouts - 1]
}

/// The simulated caches: bytes, ways and line size. They are fixed, so that the counts are the same
/// on any machine.
const CACHES: [&str; 3] = ["--I1=32768,8,64", "--D1=32768,8,64", "--LL=1048576,16,64"];

/// Builds linesat with `switches` set and all others at 0, and copies it to `binary`.
fn build(switches: &[(&str, u8)], binary: &Path) -> io::Result<()> {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("layouts");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--release", "--target-dir"]).arg(&target);
    for (name, value) in SWITCHES.map(|(name, _)| (name, 0)).iter().chain(switches) {
        cargo.env(format!("LINESAT_{name}"), value.to_string());
    }
    if !cargo.current_dir(env!("CARGO_MANIFEST_DIR")).status()?.success() {
        return Err(io::Error::other("the build failed"));
    }
    fs::copy(target.join("release/linesat"), binary).map(drop)
}

/// A finished run of the plain search, with its JSON output.
struct Run {
    seconds: f64,
    report: serde_json::Value,
}

impl Run {
    fn new(mut command: Command, input: &Path, flags: &[String]) -> io::Result<Run> {
        let started = Instant::now();
        let output = command.args(["--plain", "--json", "-n"]).args(flags).arg(input).output();
        let output = output.map_err(|error| io::Error::other(format!("{command:?}: {error}")))?;
        Ok(Run {
            seconds: started.elapsed().as_secs_f64(),
            report: serde_json::from_slice(&output.stdout)?,
        })
    }

    fn count(&self, name: &str) -> f64 {
        self.report["stats"][name].as_f64().expect("a counter of linesat")
    }
}

/// A decompressed formula, and the number of conflicts to run it for.
struct Task {
    input: PathBuf,
    conflicts: u64,
}

fn propagations_a_second(binary: &Path, task: &Task, seed: u64, threads: u8) -> io::Result<f64> {
    let run = |conflicts: u64| {
        let flags = [
            format!("--conflicts={conflicts}"),
            format!("--seed={seed}"),
            format!("--threads={threads}"),
        ];
        Run::new(Command::new(binary), &task.input, &flags)
    };
    let load = run(0)?;
    let whole = run(task.conflicts)?;
    Ok((whole.count("propagations") - load.count("propagations")) / (whole.seconds - load.seconds))
}

/// The totals of a run under cachegrind. The misses are those of the data caches.
struct Counts {
    instructions: f64,
    first_level_misses: f64,
    last_level_misses: f64,
    watch_visits: f64,
    propagations: f64,
}

fn cachegrind(binary: &Path, input: &Path, conflicts: u64) -> io::Result<Counts> {
    let profile = binary.with_extension("profile");
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=cachegrind", "--cache-sim=yes"]).args(CACHES);
    valgrind.arg(format!("--cachegrind-out-file={}", profile.display())).arg(binary);
    let run = Run::new(valgrind, input, &[format!("--conflicts={conflicts}")])?;
    let profile = fs::read_to_string(profile)?;
    let row = |label: &str| {
        let line = profile.lines().find_map(|line| line.strip_prefix(label));
        line.unwrap_or_default().split_whitespace()
    };
    let total = |events: &[&str]| -> f64 {
        let wanted =
            row("events:").zip(row("summary:")).filter(|(event, _)| events.contains(event));
        wanted.filter_map(|(_, count)| count.parse::<f64>().ok()).sum()
    };
    Ok(Counts {
        instructions: total(&["Ir"]),
        first_level_misses: total(&["D1mr", "D1mw"]),
        last_level_misses: total(&["DLmr", "DLmw"]),
        watch_visits: run.count("watch-visits"),
        propagations: run.count("propagations"),
    })
}

/// Returns the counts of the search without those of loading. Each is at least 1, for the ratios.
fn search_counts(binary: &Path, task: &Task) -> io::Result<Counts> {
    let load = cachegrind(binary, &task.input, 0)?;
    let whole = cachegrind(binary, &task.input, task.conflicts.div_ceil(10))?;
    Ok(Counts {
        instructions: (whole.instructions - load.instructions).max(1.0),
        first_level_misses: (whole.first_level_misses - load.first_level_misses).max(1.0),
        last_level_misses: (whole.last_level_misses - load.last_level_misses).max(1.0),
        watch_visits: (whole.watch_visits - load.watch_visits).max(1.0),
        propagations: (whole.propagations - load.propagations).max(1.0),
    })
}

/// Prints the tables, and returns the plot.
pub fn run(args: &Args, formulas: &[Formula], scratch: &Path) -> io::Result<String> {
    let mut layouts = LAYOUTS.to_vec();
    if args.whole {
        layouts.drain(1..LAYOUTS.len() - 2);
    }
    let binaries: Vec<PathBuf> =
        (0..layouts.len()).map(|index| scratch.join(format!("linesat-{index}"))).collect();
    for ((name, switches), binary) in layouts.iter().zip(&binaries) {
        eprintln!("building: {name}");
        build(switches, binary)?;
    }
    let mut tasks = Vec::new();
    for formula in formulas {
        let input = formula.decompress_into(scratch)?;
        let flags = [format!("--time={}", args.limit)];
        let run = Run::new(Command::new(&binaries[BASELINE]), &input, &flags)?;
        tasks.push(Task { input, conflicts: run.count("conflicts") as u64 });
    }
    let mut counts: Vec<Vec<Counts>> = Vec::new();
    for ((name, _), binary) in layouts.iter().zip(&binaries) {
        eprintln!("cachegrind: {name}");
        counts
            .push(tasks.iter().map(|task| search_counts(binary, task)).collect::<Result<_, _>>()?);
    }
    eprintln!("timing");
    let rates = measure_rates(&binaries, &tasks, args.seeds)?;
    let (one_thread, two_threads) = rates.split_at(layouts.len());
    print_layout_table(&layouts, one_thread, &counts);
    print_thread_table(&layouts, one_thread, two_threads);
    Ok(bar_chart(&layouts, one_thread))
}

/// Returns millions of propagations a second: for each layout on one thread, and then for those
/// `on_two_threads`. They take turns, so that changes in the machine's speed affect them alike.
fn measure_rates(binaries: &[PathBuf], tasks: &[Task], seeds: u64) -> io::Result<Vec<f64>> {
    let one_thread = binaries.iter().map(|binary| (binary, 1));
    let two_threads = on_two_threads(binaries.len()).map(|index| (&binaries[index], 2));
    let setups: Vec<(&PathBuf, u8)> = one_thread.chain(two_threads).collect();
    let mut samples = vec![Vec::new(); setups.len()];
    for seed in 0..seeds {
        for task in tasks {
            for (&(binary, threads), samples) in setups.iter().zip(&mut samples) {
                samples.push(propagations_a_second(binary, task, seed, threads)?);
            }
        }
    }
    Ok(samples.into_iter().map(|samples| geometric_mean(samples) / 1e6).collect())
}

/// `counts` has an entry for each layout and task. Instructions and misses are printed per watch
/// visited.
fn print_layout_table(layouts: &[Layout], rates: &[f64], counts: &[Vec<Counts>]) {
    println!(
        "| Layout | M propagations/s | Speed | Instructions | L1 misses | LL misses | Watches a propagation |\n{}|",
        "| --- ".repeat(7)
    );
    for (((name, _), rate), counts) in layouts.iter().zip(rates).zip(counts) {
        let mean = |ratio: fn(&Counts) -> f64| geometric_mean(counts.iter().map(ratio));
        println!(
            "| {name} | {rate:.2} | {:.2} | {:.1} | {:.2} | {:.3} | {:.1} |",
            rate / rates[BASELINE],
            mean(|run| run.instructions / run.watch_visits),
            mean(|run| run.first_level_misses / run.watch_visits),
            mean(|run| run.last_level_misses / run.watch_visits),
            mean(|run| run.watch_visits / run.propagations),
        );
    }
}

fn print_thread_table(layouts: &[Layout], one_thread: &[f64], two_threads: &[f64]) {
    println!(
        "\n| Two threads | M propagations/s | Against one thread | Speed |\n{}|",
        "| --- ".repeat(4)
    );
    for (index, rate) in on_two_threads(layouts.len()).into_iter().zip(two_threads) {
        let (name, _) = layouts[index];
        println!(
            "| {name} | {rate:.2} | {:.2} | {:.2} |",
            rate / one_thread[index],
            rate / two_threads[0]
        );
    }
}

fn bar_chart(layouts: &[Layout], rates: &[f64]) -> String {
    let x = |rate: f64| 160.0 + 420.0 * rate / rates.iter().copied().fold(0.0, f64::max);
    let mut svg =
        text(320.0, 20.0, CENTRED, "propagations a second, against the conventional layout");
    svg += &line(&[(x(rates[BASELINE]), 32.0), (x(rates[BASELINE]), 392.0)], GRID, 2);
    for ((row, (name, _)), &rate) in (0..).zip(layouts).zip(rates) {
        let y = 50.0 + 27.0 * f64::from(row);
        svg += &text(150.0, y + 4.0, RIGHT_ALIGNED, name);
        svg +=
            &line(&[(x(0.0), y), (x(rate), y)], COLOURS[usize::from(rate >= rates[BASELINE])], 16);
        svg += &text(x(rate) + 8.0, y + 4.0, "", &format!("{:.2}", rate / rates[BASELINE]));
    }
    picture(&svg)
}
