//! The simplify command: a smaller formula for any solver, and the map back.

use std::time::Instant;

use super::args::SimplifyArgs;
use super::failure::Failure;
use super::files::{FormulaFile, InputFile, protect_formulas, protect_inputs};
use super::output::{check_destinations, write_whole};
use super::watchdog::Watchdog;
use crate::formats::map::Map;
use crate::formats::packed::PackedFormula;

pub(super) fn run(args: &SimplifyArgs, started: Instant) -> Result<i32, Failure> {
    let unfinished =
        || Failure::from("stopped before the end; nothing is written".to_owned()).report();
    let watchdog =
        Watchdog::start(started, args.common.resources, args.common.quiet, Box::new(unfinished))?;
    Ok(watchdog.end(simplified(args, &watchdog), |map| {
        let variables = map.kept.len() as u32;
        write_whole(&[
            (&args.map, &|out| map.write(out)),
            (&args.output, &|out| map.simplified.write_dimacs(variables, |_| true, out)),
        ])?;
        Ok(0)
    }))
}

fn simplified(args: &SimplifyArgs, watchdog: &Watchdog) -> Result<Map, Failure> {
    let (mut solver, input) = (args.tuning.solver()?, InputFile::open(Some(&args.formula))?);
    [&args.output, &args.map].into_iter().try_for_each(|path| protect_inputs(path, &[&input]))?;
    protect_formulas(&args.map, args.common.force)?;
    check_destinations(&[&args.output, &args.map])?;
    let (mut file, mut original) =
        (FormulaFile::new(input, &args.common, watchdog, false)?, PackedFormula::default());
    file.refuse_queries("simplify")?;
    file.read(|clause| {
        original.push(clause);
        Ok(solver.add_clause(clause)?)
    })?;
    file.xors.iter().try_for_each(|xor| solver.add_xor(xor))?;
    original.xors.append(&mut file.xors);
    watchdog.set_status("simplifying".into());
    Ok(Map { variables: file.reader.variables(), original, ..solver.simplify() })
}
