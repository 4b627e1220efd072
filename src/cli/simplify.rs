//! The simplify command: writes a preprocessed formula for any solver, and the map with which
//! `extend` turns a model of that formula into one of the original.

use std::io::Write;
use std::sync::Arc;
use std::time::Instant;

use super::args::SimplifyArgs;
use super::failure::{Failure, ignore_closed_pipe, print_message};
use super::input::{FormulaFile, InputFile};
use super::output::{
    Output, check_destinations, protect_formulas, protect_inputs, write_atomically,
};
use super::paths::is_stdout;
use super::print::{Channel, json_resources};
use super::report::RunningReport;
use super::statistics;
use super::values::Variables;
use super::watchdog::{StopReason, Watchdog};
use crate::Stats;
use crate::api::projection::Projection;
use crate::formats::map::Map;
use crate::formats::packed::PackedFormula;

pub(super) fn run(args: &SimplifyArgs, started: Instant) -> Result<i32, Failure> {
    let fallback = Box::new(|_: &StopReason| {
        Failure::from("stopped before the end; nothing is written").report()
    });
    let watchdog = Watchdog::start(started, args.common.resources, args.common.quiet, fallback)?;
    let channel = Channel::avoiding_stdout(is_stdout(&args.output) || is_stdout(&args.map));
    let result = read_and_simplify(args, &watchdog, channel, started);
    Ok(watchdog.finish(result, |simplified| {
        write_atomically(&[
            Output { path: &args.map, write: &|out| simplified.map.write(out) },
            Output { path: &args.output, write: &|out| simplified.write_formula(out) },
        ])?;
        ignore_closed_pipe(summarise(args, &simplified.map, &simplified.stats, channel, started))?;
        Ok(0)
    }))
}

struct Simplified {
    map: Map,
    /// The variables that have kept their numbers and their models.
    projection: Option<Projection>,
    stats: Stats,
}

impl Simplified {
    fn write_formula(&self, out: &mut dyn Write) -> std::io::Result<()> {
        self.map.simplified.write_dimacs(self.map.kept.len() as u32, |_| true, out)?;
        if let Some(projection) = &self.projection {
            // Model counters want this line after the header.
            write!(out, "c p show")?;
            projection.variables().try_for_each(|var| write!(out, " {var}"))?;
            writeln!(out, " 0")?;
        }
        Ok(())
    }
}

/// The variables of `--project`, or else those that the file's comments name.
fn projection(args: &SimplifyArgs, file: &FormulaFile<'_>) -> Option<Projection> {
    if args.project.is_empty() {
        return Some(Projection::new(file.reader.projection()?.iter().map(|&var| var..=var)));
    }
    Some(Projection::new(args.project.iter().flat_map(|variables| match variables {
        Variables::All => vec![1..=file.reader.variables()],
        Variables::Ranges(ranges) => ranges.clone(),
    })))
}

fn read_and_simplify(
    args: &SimplifyArgs,
    watchdog: &Arc<Watchdog>,
    channel: Channel,
    started: Instant,
) -> Result<Simplified, Failure> {
    let mut solver = args.tuning.solver()?;
    let input = InputFile::open(Some(&args.formula))?;
    protect_inputs(&args.output, &[&input])?;
    protect_inputs(&args.map, &[&input])?;
    // The other output is itself a formula, so it may replace one.
    protect_formulas(&args.map, args.common.force)?;
    check_destinations(&[&args.output, &args.map])?;

    let mut file = FormulaFile::new(input, &args.common, &watchdog.progress, false)?;
    file.reject_icnf("simplify")?;
    let mut original = PackedFormula::default();
    file.read(|clause| {
        original.push(clause);
        Ok(solver.add_clause(clause)?)
    })?;
    for xor in &file.xors {
        solver.add_xor(xor)?;
    }
    original.xors.append(&mut file.xors);

    let mut running = RunningReport::new(args.common.is_verbose().then_some(channel), started);
    let watchdog = Arc::clone(watchdog);
    // The files are the result, so a report that no one reads any more does not end the run.
    solver.control().observer =
        Some(Box::new(move |report| drop(running.show(report, &watchdog.progress))));
    let projection = projection(args, &file);
    let map = match &projection {
        Some(projection) => solver.simplify_keeping(projection)?,
        None => solver.simplify(),
    };
    let variables = file.reader.variables().max(projection.as_ref().map_or(0, Projection::highest));
    let map = Map { variables, original, ..map };
    Ok(Simplified { map, projection, stats: solver.stats().clone() })
}

/// Says how much smaller the formula has become.
fn summarise(
    args: &SimplifyArgs,
    map: &Map,
    stats: &Stats,
    mut channel: Channel,
    started: Instant,
) -> Result<(), Failure> {
    let variables = [map.variables as usize, map.kept.len()];
    let clauses = [map.original.len() + map.original.xors.len() as u64, map.simplified.len()];
    let is_refuted = map.simplified.has_empty_clause();
    let mut text = String::new();
    if args.common.json {
        let mut object = json_resources(started);
        object["result"] = if is_refuted { "UNSAT" } else { "SIMPLIFIED" }.into();
        object["variables"] = serde_json::json!({ "before": variables[0], "after": variables[1] });
        object["clauses"] = serde_json::json!({ "before": clauses[0], "after": clauses[1] });
        object["stats"] = stats.iter().collect();
        text = format!("{object}\n");
    } else if args.common.statistics {
        text = statistics::lines(stats, is_refuted);
    }
    if !args.common.quiet && !args.common.json {
        let outcome = if is_refuted {
            "are unsatisfiable".to_owned()
        } else {
            format!("became {} and {}", variables[1], clauses[1])
        };
        print_message(format_args!(
            "{} variables and {} clauses {outcome}",
            variables[0], clauses[0]
        ));
    }
    channel.write_all(text.as_bytes()).map_err(Failure::of_stdout)
}
