//! The simplify command: writes a preprocessed formula for any solver, and the map with which
//! `extend` turns a model of that formula into one of the original.

use std::time::Instant;

use super::args::SimplifyArgs;
use super::failure::Failure;
use super::input::{FormulaFile, InputFile};
use super::output::{
    Output, check_destinations, protect_formulas, protect_inputs, write_atomically,
};
use super::watchdog::{Progress, Watchdog};
use crate::formats::map::Map;
use crate::formats::packed::PackedFormula;

pub(super) fn run(args: &SimplifyArgs, started: Instant) -> Result<i32, Failure> {
    let fallback =
        Box::new(|| Failure::from("stopped before the end; nothing is written").report());
    let watchdog = Watchdog::start(started, args.common.resources, args.common.quiet, fallback)?;
    Ok(watchdog.finish(read_and_simplify(args, &watchdog.progress), |map| {
        let variables = map.kept.len() as u32;
        write_atomically(&[
            Output { path: &args.map, write: &|out| map.write(out) },
            Output {
                path: &args.output,
                write: &|out| map.simplified.write_dimacs(variables, |_| true, out),
            },
        ])?;
        Ok(0)
    }))
}

fn read_and_simplify(args: &SimplifyArgs, progress: &Progress) -> Result<Map, Failure> {
    let mut solver = args.tuning.solver()?;
    let input = InputFile::open(Some(&args.formula))?;
    protect_inputs(&args.output, &[&input])?;
    protect_inputs(&args.map, &[&input])?;
    // The other output is itself a formula, so it may replace one.
    protect_formulas(&args.map, args.common.force)?;
    check_destinations(&[&args.output, &args.map])?;

    let mut file = FormulaFile::new(input, &args.common, progress, false)?;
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

    progress.set_status("simplifying".into());
    Ok(Map { variables: file.reader.variables(), original, ..solver.simplify() })
}
