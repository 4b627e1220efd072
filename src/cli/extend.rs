//! The extend command: turns a model of a formula that `simplify` wrote into a model of the
//! original. Both models are checked before anything is printed.

use std::io::{self, Read};
use std::time::Instant;

use super::args::ExtendArgs;
use super::failure::{Failure, ignore_closed_pipe};
use super::input::InputFile;
use super::print::{Printer, Style, Verdict, true_literals};
use super::watchdog::{StopReason, Watchdog};
use crate::Stats;
use crate::api::simplify;
use crate::check::model::{ClaimedModel, check_model};
use crate::formats::decompress::decompressed;
use crate::formats::error::ReadError;
use crate::formats::map::Map;
use crate::formats::scanner::Scanner;
use crate::formats::solution::{self, Solution};

/// How much of a file is read to see whether it is a map; more than a map's magic string.
const MAP_PREFIX_BYTES: u64 = 1 << 10;

/// The answer for the original formula.
enum Outcome {
    Sat { model: ClaimedModel, variables: u32 },
    Unsat,
    Unknown,
}

impl Outcome {
    fn verdict(&self) -> Verdict {
        match self {
            Outcome::Sat { .. } => Verdict::Sat,
            Outcome::Unsat => Verdict::Unsat,
            Outcome::Unknown => Verdict::Unknown,
        }
    }

    fn print(&self) -> io::Result<()> {
        let mut printer = Printer::new(Style::default(), Instant::now());
        printer.verdict(self.verdict())?;
        if let Outcome::Sat { model, variables } = self {
            printer.model(true_literals(1..=*variables as i32, |var| model.is_true(var)))?;
        }
        printer.finish(&Stats::default(), None)
    }
}

pub(super) fn run(args: &ExtendArgs, started: Instant) -> Result<i32, Failure> {
    let fallback =
        Box::new(|_: &StopReason| conclude(Outcome::Unknown).unwrap_or_else(Failure::report));
    let quiet = true;
    let watchdog = Watchdog::start(started, args.resources, quiet, fallback)?;
    Ok(watchdog.finish(read_and_extend(args), conclude))
}

/// Prints `outcome`, and returns the exit code.
fn conclude(outcome: Outcome) -> Result<i32, Failure> {
    ignore_closed_pipe(outcome.print().map_err(Failure::of_stdout))?;
    Ok(outcome.verdict().exit_code())
}

fn read_and_extend(args: &ExtendArgs) -> Result<Outcome, Failure> {
    let map_input = InputFile::open(Some(&args.map))?;
    let solution_input = InputFile::open(args.solution.as_deref())?;
    let map =
        read_map(map_input.file).map_err(|error| Failure::in_file(&map_input.name, &error))?;
    let solution = read_solution(solution_input.file)
        .map_err(|error| Failure::in_file(&solution_input.name, &error))?;
    let literals = match solution {
        Solution::Unsatisfiable => return Ok(Outcome::Unsat),
        Solution::Unknown => return Ok(Outcome::Unknown),
        Solution::Model(literals) => literals,
    };
    let model = extend_model(&map, &literals).map_err(|problem| {
        format!(
            "{}: this is no solution of the simplified formula that {} belongs to: {problem}",
            solution_input.name, map_input.name
        )
    })?;
    Ok(Outcome::Sat { model, variables: map.variables })
}

fn read_map(file: impl Read) -> Result<Map, ReadError> {
    let mut input = decompressed(Box::new(file))?.bytes;
    let mut bytes = Vec::new();
    // The first bytes suffice to reject a file that is not a map, however long it is.
    input.by_ref().take(MAP_PREFIX_BYTES).read_to_end(&mut bytes)?;
    if Map::may_start_with(&bytes) {
        input.read_to_end(&mut bytes)?;
    }
    Map::read(&bytes)
}

fn read_solution(file: impl Read) -> Result<Solution, ReadError> {
    solution::read(&mut Scanner::new(decompressed(Box::new(file))?)?)
}

/// Checks that `literals` satisfy the simplified formula, and returns a checked model of the
/// original. An error says what is wrong with `literals`.
fn extend_model(map: &Map, literals: &[i32]) -> Result<ClaimedModel, String> {
    let variables = map.kept.len();
    if let Some(literal) =
        literals.iter().find(|literal| literal.unsigned_abs() as usize > variables)
    {
        return Err(format!(
            "it has variable {}, and that formula has only {variables}",
            literal.abs()
        ));
    }
    let given = ClaimedModel::new(literals)?;
    check_model(&map.simplified, |literal| given.is_true(literal))?;
    let model = ClaimedModel::new(&simplify::extend(map, |literal| given.is_true(literal)))?;
    // This checks the model as it is printed, where a variable without a value is false.
    check_model(&map.original, |literal| model.is_true(literal.abs()) == (literal > 0))
        .map_err(|problem| format!("in the original, {problem}"))?;
    Ok(model)
}
