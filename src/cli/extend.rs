//! The extend command, which undoes `simplify` for a model. It prints only checked models.

use std::io::Read;
use std::time::Instant;

use super::args::ExtendArgs;
use super::failure::Failure;
use super::files::InputFile;
use super::print::{Printer, Style, Verdict, true_literals};
use super::watchdog::Watchdog;
use crate::Stats;
use crate::api::export;
use crate::check::model::{Claim, check_model};
use crate::formats::decompress::unpacked;
use crate::formats::error::ReadError;
use crate::formats::map::Map;
use crate::formats::scanner::Scanner;
use crate::formats::solution::{self, Solution};

/// A model of the original, and how many variables that has.
type Model = (Claim, u32);

pub(super) fn run(args: &ExtendArgs, started: Instant) -> Result<i32, Failure> {
    let unfinished = || print((Verdict::Unknown, None)).unwrap_or_else(Failure::report);
    let watchdog = Watchdog::start(started, args.resources, true, Box::new(unfinished))?;
    Ok(watchdog.end(answer(args), print))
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

fn answer(args: &ExtendArgs) -> Result<(Verdict, Option<Model>), Failure> {
    let (map, solution) =
        (InputFile::open(Some(&args.map))?, InputFile::open(args.solution.as_deref())?);
    let (map_name, name) = (map.name, solution.name);
    let map = read_map(map.file).map_err(|error| Failure::in_file(&map_name, &error))?;
    Ok(match read_solution(solution.file).map_err(|error| Failure::in_file(&name, &error))? {
        Solution::Unsatisfiable => (Verdict::Unsat, None),
        Solution::Unknown => (Verdict::Unknown, None),
        Solution::Model(literals) => {
            let misfit = |fault| {
                format!(
                    "{name}: this is no solution of the simplified formula that {map_name} belongs to: {fault}"
                )
            };
            (Verdict::Sat, Some((extended(&map, &literals).map_err(misfit)?, map.variables)))
        }
    })
}

fn print((verdict, model): (Verdict, Option<Model>)) -> Result<i32, Failure> {
    let mut printer = Printer::new(Style::default());
    let print = || {
        printer.verdict(verdict)?;
        model.map_or(Ok(()), |(model, variables)| {
            printer.model(true_literals(1..=variables as i32, |var| model.is_true(var)))
        })?;
        printer.finish(&Stats::default())
    };
    match { print }().map_err(Failure::of_stdout) {
        Ok(()) | Err(Failure::ClosedPipe) => Ok(verdict.exit_code()),
        Err(failure) => Err(failure),
    }
}
