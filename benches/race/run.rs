//! Runs one solver on one formula, measures the whole process, and checks what it claims.

use std::env;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::common::formulas::for_each_clause;
use crate::measure::{Measurement, measure};
use crate::{Args, Contestant};

#[derive(Clone, Default)]
pub struct Outcome {
    /// `None` if the solver gave no answer in time.
    pub satisfiable: Option<bool>,
    /// Of the processor, or with `--clock` by the clock.
    pub seconds: f64,
    pub peak_mib: f64,
    /// These two are `None` if the solver does not print them.
    pub propagations: Option<f64>,
    pub conflicts: Option<f64>,
    pub has_checked_model: bool,
    pub has_checked_proof: bool,
    /// What went wrong: a crash, or a wrong answer, model or proof.
    pub fault: Option<String>,
    /// Whether the outcome comes from the file of `--results`.
    pub is_reused: bool,
}

impl Outcome {
    pub fn is_solved(&self) -> bool {
        self.satisfiable.is_some() && self.fault.is_none()
    }

    pub fn answer(&self) -> &'static str {
        match self.satisfiable {
            Some(true) => "SAT",
            Some(false) => "UNSAT",
            None => "-",
        }
    }
}

/// Splits `text` into words, and lets `fill` replace the placeholders in each.
fn command(text: &str, fill: impl Fn(&str) -> String) -> Command {
    let mut words = text.split_whitespace().map(fill);
    let program = words.next().unwrap_or_default();
    let mut command =
        Command::new(if program == "linesat" { env!("CARGO_BIN_EXE_linesat") } else { &program });
    command.args(words).stdin(Stdio::null()).stderr(Stdio::null());
    command
}

/// Returns the executable files that the command `text` names: its program, and any among its
/// arguments, as the solver is behind a wrapper such as `taskset`.
pub fn executables(text: &str) -> Vec<PathBuf> {
    let command = command(text, str::to_owned);
    let search_path = env::var_os("PATH").unwrap_or_default();
    let is_executable = |path: &PathBuf| {
        fs::metadata(path)
            .is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    let mut found = Vec::new();
    for word in [command.get_program()].into_iter().chain(command.get_args()) {
        if word.as_encoded_bytes().contains(&b'/') {
            found.extend(Some(PathBuf::from(word)).filter(is_executable));
        } else {
            let mut candidates = env::split_paths(&search_path).map(|folder| folder.join(word));
            found.extend(candidates.find(is_executable));
        }
    }
    found
}

pub fn run(
    args: &Args,
    contestant: &Contestant,
    input: &Path,
    seed: usize,
    scratch: &Path,
) -> io::Result<Outcome> {
    let [output, proof, model] = ["output", "proof", "model"].map(|name| scratch.join(name));
    let mut solver = command(&contestant.command, |word| {
        word.replace("{seed}", &seed.to_string())
            .replace("{input}", &input.to_string_lossy())
            .replace("{proof}", &proof.to_string_lossy())
            .replace("{model}", &model.to_string_lossy())
    });
    if !contestant.command.contains("{input}") {
        solver.arg(input);
    }
    solver.stdout(File::create(&output)?);
    // This empties what the previous contestant wrote.
    File::create(&model)?;
    File::create(&proof)?;

    let Measurement { exit_code, seconds, processor_seconds, peak_mib } =
        measure(solver, args.limit)?;
    let counted = if args.clock { seconds } else { processor_seconds };
    let mut outcome = Outcome { seconds: counted, peak_mib, ..Outcome::default() };
    if seconds < args.limit {
        match exit_code {
            Some(10) => outcome.satisfiable = Some(true),
            Some(20) => outcome.satisfiable = Some(false),
            Some(0) => {}
            Some(code) => outcome.fault = Some(format!("exit {code}")),
            None => outcome.fault = Some("crashed".into()),
        }
    }
    let mut assignment = Assignment::default();
    read_output(&output, &mut assignment, &mut outcome)?;
    assignment.read(&fs::read_to_string(&model)?);

    if outcome.satisfiable == Some(true) {
        outcome.has_checked_model = assignment.satisfies(input)?;
        if !outcome.has_checked_model {
            outcome.fault = Some("wrong or missing model".into());
        }
    } else if outcome.satisfiable == Some(false)
        && contestant.command.contains("{proof}")
        && let Some(checker) = &args.check_proofs
    {
        outcome.has_checked_proof = check_proof(checker, input, &proof, scratch)?;
        if !outcome.has_checked_proof {
            outcome.fault = Some("proof refused".into());
        }
    }
    Ok(outcome)
}

/// Adds the `v` lines of a solver's output to `assignment`. Puts the last counts of
/// propagations and conflicts into `outcome`.
fn read_output(
    output: &Path,
    assignment: &mut Assignment,
    outcome: &mut Outcome,
) -> io::Result<()> {
    for line in BufReader::new(File::open(output)?).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).into_owned();
        if let Some(literals) = line.strip_prefix("v ") {
            assignment.read(literals);
        }
        for (name, count) in
            [("propagations", &mut outcome.propagations), ("conflicts", &mut outcome.conflicts)]
        {
            if let Some(rest) = line.trim_start_matches("c ").strip_prefix(name) {
                *count = rest.split([' ', ':']).find_map(|word| word.parse().ok()).or(*count);
            }
        }
    }
    Ok(())
}

/// Returns whether the command `checker` accepts `proof`.
fn check_proof(checker: &str, input: &Path, proof: &Path, scratch: &Path) -> io::Result<bool> {
    let formula = scratch.join("tidy.cnf");
    write_strict_dimacs(input, &formula)?;
    let output = command(checker, str::to_owned).arg(formula).arg(proof).output()?;
    Ok(String::from_utf8_lossy(&output.stdout).lines().any(|line| line == "s VERIFIED"))
}

/// Copies a formula with an exact header and one clause a line, as some checkers require.
fn write_strict_dimacs(input: &Path, copy: &Path) -> io::Result<()> {
    let mut out = BufWriter::new(File::create(copy)?);
    let mut clauses = 0_u64;
    let variables = for_each_clause(input, |_| {
        clauses += 1;
        Ok(())
    })?;
    writeln!(out, "p cnf {variables} {clauses}")?;
    for_each_clause(input, |clause| {
        for literal in clause {
            write!(out, "{literal} ")?;
        }
        writeln!(out, "0")
    })?;
    out.flush()
}

/// The model that a solver claims.
#[derive(Default)]
struct Assignment {
    /// For each variable: bit 0 if it is given as true, bit 1 if as false. With both bits set,
    /// neither of its literals counts as true.
    signs: Vec<u8>,
}

impl Assignment {
    fn sign_bit(literal: i32) -> u8 {
        1 << u8::from(literal < 0)
    }

    /// Adds the literals in `text`, and skips other words, such as the `SAT` in MiniSat's file.
    fn read(&mut self, text: &str) {
        for literal in text.split_whitespace().filter_map(|word| word.parse::<i32>().ok()) {
            let var = literal.unsigned_abs() as usize;
            self.signs.resize(self.signs.len().max(var + 1), 0);
            self.signs[var] |= Assignment::sign_bit(literal);
        }
    }

    fn is_true(&self, literal: i32) -> bool {
        self.signs.get(literal.unsigned_abs() as usize) == Some(&Assignment::sign_bit(literal))
    }

    fn satisfies(&self, input: &Path) -> io::Result<bool> {
        let mut all_satisfied = true;
        for_each_clause(input, |clause| {
            all_satisfied &= clause.iter().any(|&literal| self.is_true(literal));
            Ok(())
        })?;
        Ok(all_satisfied)
    }
}
