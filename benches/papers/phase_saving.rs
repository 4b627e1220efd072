//! Table 1 and Figure 2 of Pipatsrisawat and Darwiche (2007): without saved phases, a solver
//! solves the independent parts of a formula again and again.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use linesat::{Answer, Limits, Preset, Solver};

use crate::Args;
use crate::common::formulas::{Formula, for_each_clause};
use crate::common::mean::geometric_mean;
use crate::common::svg::*;

const COPIES: i32 = 4;
/// How many of a run's decisions the plot shows.
const DOTS: usize = 2500;

struct Clauses {
    all: Vec<Vec<i32>>,
    variables: i32,
}

/// The time to solve a formula.
struct Timing {
    /// The geometric mean over the seeds.
    seconds: f64,
    /// Whether some run reached the limit, which makes `seconds` a lower bound.
    timed_out: bool,
}

impl Timing {
    fn prefix(&self) -> &'static str {
        if self.timed_out { "> " } else { "" }
    }
}

impl Clauses {
    /// Returns a plain CDCL solver that holds `copies` of the clauses, on disjoint variables.
    fn solver(
        &self,
        copies: i32,
        phase_saving: bool,
        seed: u64,
        limit: f64,
    ) -> Result<Solver, linesat::Error> {
        let mut solver = Solver::new();
        solver.apply_preset(Preset::Plain);
        solver.set_option("seed", seed)?;
        solver.set_option("phase-saving", phase_saving.into())?;
        let mut limits = Limits::default();
        limits.time = Some(Duration::from_secs_f64(limit));
        solver.set_limits(limits);
        for shift in (0..copies).map(|copy| copy * self.variables) {
            for clause in &self.all {
                solver.add_clause(
                    &clause.iter().map(|lit| lit + lit.signum() * shift).collect::<Vec<_>>(),
                )?;
            }
        }
        Ok(solver)
    }

    fn time(&self, args: &Args, copies: i32, phase_saving: bool) -> Result<Timing, linesat::Error> {
        let mut times = Vec::new();
        let mut timed_out = false;
        for seed in 0..args.seeds {
            let mut solver = self.solver(copies, phase_saving, seed, args.limit)?;
            let started = Instant::now();
            if solver.solve()? != Answer::Sat {
                timed_out = true;
            }
            times.push(started.elapsed().as_secs_f64());
        }
        Ok(Timing { seconds: geometric_mean(times), timed_out })
    }
}

/// Prints the table, and returns the plot of the first formula.
pub fn run(args: &Args, formulas: &[Formula], scratch: &Path) -> io::Result<String> {
    println!(
        "| Formula | Without: alone | four copies | ratio | With: alone | four copies | ratio |\n{}|",
        "| --- ".repeat(7)
    );
    let mut plot = None;
    for formula in formulas.iter().filter(|formula| formula.satisfiable != Some(false)) {
        let mut all = Vec::new();
        let variables = for_each_clause(&formula.decompress_into(scratch)?, |clause| {
            all.push(clause.to_vec());
            Ok(())
        })?;
        let clauses = Clauses { all, variables: variables as i32 };
        let mut row = format!("| `{}` |", formula.name);
        for phase_saving in [false, true] {
            let alone = clauses.time(args, 1, phase_saving).map_err(io::Error::other)?;
            let copied = clauses.time(args, COPIES, phase_saving).map_err(io::Error::other)?;
            for timing in [&alone, &copied] {
                row += &format!(" {}{:.3} |", timing.prefix(), timing.seconds);
            }
            if alone.timed_out {
                row += " - |";
            } else {
                row += &format!(" {}{:.1} |", copied.prefix(), copied.seconds / alone.seconds);
            }
        }
        println!("{row}");
        if plot.is_none() {
            plot = Some(
                plot_decisions(&formula.name, &clauses, args.limit).map_err(io::Error::other)?,
            );
        }
    }
    plot.ok_or_else(|| io::Error::other("no satisfiable formulas"))
}

/// Plots the variable of each decision against time, without phase saving and with it.
fn plot_decisions(name: &str, clauses: &Clauses, limit: f64) -> Result<String, linesat::Error> {
    let mut svg =
        text(320.0, 20.0, CENTRED, &format!("decision variables on four copies of {name}"));
    let y =
        |variable: i32| 360.0 - 320.0 * f64::from(variable) / f64::from(COPIES * clauses.variables);
    for (phase_saving, left, label) in
        [(false, 60.0, "without saving"), (true, 355.0, "with saving")]
    {
        let decided =
            linesat::unstable::decided_variables(clauses.solver(COPIES, phase_saving, 0, limit)?);
        for edge in (0..=COPIES).map(|copy| y(copy * clauses.variables)) {
            svg += &line(&[(left, edge), (left + 275.0, edge)], GRID, 1);
        }
        let sample = decided.iter().enumerate().step_by(decided.len().div_ceil(DOTS).max(1));
        let dots: BTreeSet<String> = sample
            .map(|(time, &variable)| {
                format!(
                    "M{:.0} {:.0}h1",
                    left + 275.0 * time as f64 / decided.len() as f64,
                    y(variable)
                )
            })
            .collect();
        svg += &format!(
            "<path stroke='{}' stroke-linecap='round' stroke-width='1.5' d='{}'/>\n",
            COLOURS[usize::from(phase_saving)],
            String::from_iter(dots)
        );
        svg += &text(
            left + 137.0,
            382.0,
            CENTRED,
            &format!("{label}: {} decisions, in order", decided.len()),
        );
    }
    for copy in 1..=COPIES {
        svg +=
            &text(54.0, y(copy * clauses.variables) + 44.0, RIGHT_ALIGNED, &format!("copy {copy}"));
    }
    Ok(picture(&svg))
}
