//! Table 1 and Figure 2 of Pipatsrisawat and Darwiche (2007): without saved phases, a solver
//! solves the independent parts of a formula again and again.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use linesat::{Answer, Limits, Preset, Solver};

use crate::common::formulas::{Formula, for_each_clause};
use crate::common::svg::*;
use crate::{Args, geometric_mean};

const COPIES: i32 = 4;
/// How many of a run's decisions the plot shows.
const DOTS: usize = 2500;

struct Clauses {
    all: Vec<Vec<i32>>,
    variables: i32,
}

impl Clauses {
    fn solver(
        &self,
        copies: i32,
        saves: bool,
        seed: u64,
        limit: f64,
    ) -> Result<Solver, linesat::Error> {
        let mut solver = Solver::new();
        solver.apply_preset(Preset::Plain);
        solver.set_option("seed", seed)?;
        solver.set_option("phase-saving", saves.into())?;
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

    /// The geometric mean over the seeds, and a mark if some run reached the limit.
    fn seconds(
        &self,
        args: &Args,
        copies: i32,
        saves: bool,
    ) -> Result<(f64, &'static str), linesat::Error> {
        let (mut times, mut mark) = (Vec::new(), "");
        for seed in 0..args.seeds {
            let mut solver = self.solver(copies, saves, seed, args.limit)?;
            let started = Instant::now();
            if solver.solve()? != Answer::Sat {
                mark = "> ";
            }
            times.push(started.elapsed().as_secs_f64());
        }
        Ok((geometric_mean(times.into_iter()), mark))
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
        let variables = for_each_clause(&formula.unpack_into(scratch)?, |clause| {
            all.push(clause.to_vec());
            Ok(())
        })?;
        let (clauses, mut row) =
            (Clauses { all, variables: variables as i32 }, format!("| `{}` |", formula.name));
        for saves in [false, true] {
            let time = |copies| clauses.seconds(args, copies, saves).map_err(io::Error::other);
            let ((alone, alone_mark), (copied, mark)) = (time(1)?, time(COPIES)?);
            let ratio = if alone_mark.is_empty() {
                format!("{mark}{:.1}", copied / alone)
            } else {
                "-".into()
            };
            row += &format!(" {alone_mark}{alone:.3} | {mark}{copied:.3} | {ratio} |");
        }
        println!("{row}");
        if plot.is_none() {
            plot = Some(decisions(&formula.name, &clauses, args.limit).map_err(io::Error::other)?);
        }
    }
    plot.ok_or_else(|| io::Error::other("no satisfiable formulas"))
}

fn decisions(name: &str, clauses: &Clauses, limit: f64) -> Result<String, linesat::Error> {
    let mut svg =
        text(320.0, 20.0, CENTRED, &format!("decision variables on four copies of {name}"));
    let y =
        |variable: i32| 360.0 - 320.0 * f64::from(variable) / f64::from(COPIES * clauses.variables);
    for (saves, left, label) in [(false, 60.0, "without saving"), (true, 355.0, "with saving")] {
        let decided =
            linesat::unstable::decided_variables(clauses.solver(COPIES, saves, 0, limit)?);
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
            COLOURS[usize::from(saves)],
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
