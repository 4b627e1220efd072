//! Tables 1 and 2 of Chu, Harwood and Stuckey (2009): what each layout choice buys.
//!
//! Every layout runs the plain search for as many conflicts as the baseline reaches in the time
//! limit, and cachegrind for a tenth of those. What loading costs is measured and taken off.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{fs, io};

use crate::common::formulas::Formula;
use crate::common::svg::*;
use crate::{Args, geometric_mean};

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

/// The first is the baseline, and the last the whole layout.
const LAYOUTS: [(&str, &[(&str, u8)]); 13] = [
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
    ("all but the last two", SWITCHES.split_at(7).0),
    ("all", &SWITCHES),
];

/// Bytes, ways and line size; fixed, so that the counts are the same on any machine.
const CACHES: [&str; 3] = ["--I1=32768,8,64", "--D1=32768,8,64", "--LL=1048576,16,64"];
/// Instructions, first-level data misses and last-level data misses.
const EVENTS: [&[&str]; 3] = [&["Ir"], &["D1mr", "D1mw"], &["DLmr", "DLmw"]];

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

/// An unpacked formula, and the conflicts to run it for.
type Task = (PathBuf, u64);

fn propagations_a_second(
    binary: &Path,
    (input, conflicts): &Task,
    seed: u64,
    threads: u8,
) -> io::Result<f64> {
    let run = |conflicts: u64| {
        let flags = [
            format!("--conflicts={conflicts}"),
            format!("--seed={seed}"),
            format!("--threads={threads}"),
        ];
        Run::new(Command::new(binary), input, &flags)
    };
    let (load, whole) = (run(0)?, run(*conflicts)?);
    Ok((whole.count("propagations") - load.count("propagations")) / (whole.seconds - load.seconds))
}

/// The `EVENTS` for each watch visited, and the watches visited for each propagation.
fn simulate(binary: &Path, (input, conflicts): &Task) -> io::Result<[f64; 4]> {
    let totals = |conflicts: u64| -> io::Result<[f64; 5]> {
        let (mut valgrind, profile) = (Command::new("valgrind"), binary.with_extension("profile"));
        valgrind.args(["--tool=cachegrind", "--cache-sim=yes"]).args(CACHES);
        valgrind.arg(format!("--cachegrind-out-file={}", profile.display())).arg(binary);
        let run = Run::new(valgrind, input, &[format!("--conflicts={conflicts}")])?;
        let profile = fs::read_to_string(profile)?;
        let row = |start: &str| {
            profile
                .lines()
                .find_map(|line| line.strip_prefix(start))
                .unwrap_or_default()
                .split_whitespace()
        };
        let [instructions, first, last] = EVENTS.map(|events| {
            let wanted =
                row("events:").zip(row("summary:")).filter(|(event, _)| events.contains(event));
            wanted.filter_map(|(_, count)| count.parse::<f64>().ok()).sum()
        });
        Ok([instructions, first, last, run.count("watch-visits"), run.count("propagations")])
    };
    let (load, whole) = (totals(0)?, totals(conflicts.div_ceil(10))?);
    let net = |index: usize| (whole[index] - load[index]).max(1.0);
    Ok([net(0) / net(3), net(1) / net(3), net(2) / net(3), net(3) / net(4)])
}

/// Prints the tables, and returns the plot.
pub fn run(args: &Args, formulas: &[Formula], scratch: &Path) -> io::Result<String> {
    let binaries: Vec<PathBuf> =
        (0..LAYOUTS.len()).map(|index| scratch.join(format!("linesat-{index}"))).collect();
    for ((name, switches), binary) in LAYOUTS.iter().zip(&binaries) {
        eprintln!("building: {name}");
        build(switches, binary)?;
    }
    let mut tasks: Vec<Task> = Vec::new();
    for formula in formulas {
        let input = formula.unpack_into(scratch)?;
        let run =
            Run::new(Command::new(&binaries[0]), &input, &[format!("--time={}", args.limit)])?;
        tasks.push((input, run.count("conflicts") as u64));
    }
    let mut counts = Vec::new();
    for ((name, _), binary) in LAYOUTS.iter().zip(&binaries) {
        eprintln!("cachegrind: {name}");
        let each =
            tasks.iter().map(|task| simulate(binary, task)).collect::<io::Result<Vec<_>>>()?;
        counts.push([0, 1, 2, 3].map(|index| geometric_mean(each.iter().map(|it| it[index]))));
    }
    eprintln!("timing");
    let entrants: Vec<(&PathBuf, u8)> = binaries
        .iter()
        .map(|binary| (binary, 1))
        .chain([0, LAYOUTS.len() - 1].map(|index| (&binaries[index], 2)))
        .collect();
    let mut rates = vec![Vec::new(); entrants.len()];
    for (seed, task) in (0..args.seeds).flat_map(|seed| tasks.iter().map(move |task| (seed, task)))
    {
        for (&(binary, threads), rates) in entrants.iter().zip(&mut rates) {
            rates.push(propagations_a_second(binary, task, seed, threads)?);
        }
    }
    let rates: Vec<f64> =
        rates.into_iter().map(|rates| geometric_mean(rates.into_iter()) / 1e6).collect();
    println!(
        "| Layout | M propagations/s | Speed | Instructions | L1 misses | LL misses | Watches a propagation |\n{}|",
        "| --- ".repeat(7)
    );
    for (((name, _), rate), [instructions, first, last, visits]) in
        LAYOUTS.iter().zip(&rates).zip(counts)
    {
        println!(
            "| {name} | {rate:.2} | {:.2} | {instructions:.1} | {first:.2} | {last:.3} | {visits:.1} |",
            rate / rates[0]
        );
    }
    let (one, two) = rates.split_at(LAYOUTS.len());
    println!(
        "\n| Two threads | M propagations/s | Against one thread | Speed |\n{}|",
        "| --- ".repeat(4)
    );
    for (index, rate) in [0, LAYOUTS.len() - 1].into_iter().zip(two) {
        println!(
            "| {} | {rate:.2} | {:.2} | {:.2} |",
            LAYOUTS[index].0,
            rate / one[index],
            rate / two[0]
        );
    }
    Ok(bars(one))
}

fn bars(rates: &[f64]) -> String {
    let x = |rate: f64| 160.0 + 420.0 * rate / rates.iter().copied().fold(0.0, f64::max);
    let mut svg =
        text(320.0, 20.0, CENTRED, "propagations a second, against the conventional layout");
    svg += &line(&[(x(rates[0]), 32.0), (x(rates[0]), 392.0)], GRID, 2);
    for ((row, (name, _)), &rate) in (0..).zip(LAYOUTS).zip(rates) {
        let y = 50.0 + 27.0 * f64::from(row);
        svg += &text(150.0, y + 4.0, RIGHT_ALIGNED, name);
        svg += &line(&[(x(0.0), y), (x(rate), y)], COLOURS[usize::from(rate >= rates[0])], 16);
        svg += &text(x(rate) + 8.0, y + 4.0, "", &format!("{:.2}", rate / rates[0]));
    }
    picture(&svg)
}
