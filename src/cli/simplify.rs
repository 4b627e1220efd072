//! The simplify command, and the extend command that undoes it for a model.

use std::io::Read;
use std::time::Instant;

use super::args::{ExtendArgs, SimplifyArgs};
use super::failure::Failure;
use super::files::{FormulaFile, InputFile, protect_formulas, protect_inputs};
use super::output::{check_destinations, write_whole};
use super::print::{Printer, Style, Verdict, true_literals};
use super::watchdog::Watchdog;
use crate::Stats;
use crate::api::export;
use crate::check::model::{Claim, check_model};
use crate::formats::decompress::unpacked;
use crate::formats::error::ReadError;
use crate::formats::map::Map;
use crate::formats::packed::PackedFormula;
use crate::formats::scanner::Scanner;
use crate::formats::solution::{self, Solution};

pub(super) fn run(args: &SimplifyArgs, started: Instant) -> Result<i32, Failure> {
    let unfinished =
        || Failure::from("stopped before the end; nothing is written".to_owned()).report();
    let watchdog = Watchdog::start(started, &args.common, Box::new(unfinished))?;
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

fn read_map(file: impl Read) -> Result<Map, ReadError> {
    // Whatever is not a map shows that at once, and need not be read to its end.
    let (mut input, mut bytes) = (unpacked(Box::new(file))?.bytes, Vec::new());
    input.by_ref().take(1 << 10).read_to_end(&mut bytes)?;
    if Map::may_start_with(&bytes) {
        input.read_to_end(&mut bytes)?;
    }
    Map::read(&bytes)
}

fn read_solution(file: impl Read) -> Result<Solution, ReadError> {
    solution::read(&mut Scanner::new(unpacked(Box::new(file))?)?)
}

/// The model of the original, checked against it.
fn extended(map: &Map, literals: &[i32]) -> Result<Claim, String> {
    if let Some(literal) =
        literals.iter().find(|literal| literal.unsigned_abs() as usize > map.kept.len())
    {
        return Err(format!(
            "it has variable {}, and that formula has only {}",
            literal.abs(),
            map.kept.len()
        ));
    }
    let claim = Claim::new(literals)?;
    check_model(&map.simplified, |literal| claim.is_true(literal))?;
    let model = Claim::new(&export::extend(map, |literal| claim.is_true(literal)))?;
    check_model(&map.original, |literal| model.is_true(literal.abs()) == (literal > 0))
        .map_err(|fault| format!("in the original, {fault}"))?;
    Ok(model)
}

pub(super) fn extend(args: &ExtendArgs) -> Result<i32, Failure> {
    let (map, solution) =
        (InputFile::open(Some(&args.map))?, InputFile::open(args.solution.as_deref())?);
    let (map_name, name) = (map.name, solution.name);
    let map = read_map(map.file).map_err(|error| Failure::in_file(&map_name, &error))?;
    let (verdict, model) = match read_solution(solution.file)
        .map_err(|error| Failure::in_file(&name, &error))?
    {
        Solution::Unsatisfiable => (Verdict::Unsat, None),
        Solution::Unknown => (Verdict::Unknown, None),
        Solution::Model(literals) => {
            let misfit = |fault| {
                format!(
                    "{name}: this is no solution of the simplified formula that {map_name} belongs to: {fault}"
                )
            };
            (Verdict::Sat, Some(extended(&map, &literals).map_err(misfit)?))
        }
    };
    let mut printer = Printer::new(Style::default());
    let print = || {
        printer.verdict(verdict)?;
        model.map_or(Ok(()), |model| {
            printer.model(true_literals(1..=map.variables as i32, |var| model.is_true(var)))
        })?;
        printer.finish(&Stats::default())
    };
    match { print }().map_err(Failure::of_stdout) {
        Ok(()) | Err(Failure::ClosedPipe) => Ok(verdict.exit_code()),
        Err(failure) => Err(failure),
    }
}
