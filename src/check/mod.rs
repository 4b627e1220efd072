//! Checks a certificate, which is a model or a DRAT, LRAT or LIDRUP proof, against a formula.
//!
//! The checkers share only `formats` with the solver, so that a bug in the solver's propagation or
//! clause storage cannot also hide in the check.

pub(crate) mod derivation;
mod drat;
mod importer;
mod lidrup;
mod lrat;
pub(crate) mod model;
mod replay;
#[cfg(test)]
mod tests;

pub(crate) use lidrup::Calls;

use crate::formats::certificate::{self, Certificate};
use crate::formats::decompress::Input;
use crate::formats::dimacs::Reader;
use crate::formats::drat::{Encoding, Step};
use crate::formats::error::ReadError;
use crate::formats::packed::PackedFormula;
use crate::formats::proof_reader::{ProofKind, ProofLine, ProofReader};
use crate::formats::scanner::InputLimits;
use derivation::Derivation;
use lidrup::Session;
use replay::Replay;

/// The number of proof steps between two progress reports. Guessed.
const STEPS_BETWEEN_REPORTS: u64 = 1 << 10;
/// How many literals of a clause a message shows. Guessed.
const EXCERPT_LITERALS: usize = 10;

/// Why a certificate is rejected, as a message for the user.
#[derive(Debug)]
pub(crate) struct Rejection(pub(crate) String);

impl From<ReadError> for Rejection {
    fn from(error: ReadError) -> Rejection {
        Rejection(match error.position() {
            Some((line, column)) => format!("line {line}, column {column}: {}", error.message()),
            None => error.to_string(),
        })
    }
}

/// How a certificate is to be checked.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// The proof's format. Without one it is guessed, and if that fails the other is tried.
    pub(crate) kind: Option<ProofKind>,
    /// Whether a refutation comes back with the hints that are needed to write a trimmed LRAT proof
    /// or an unsatisfiable core.
    pub(crate) keep_derivation: bool,
    /// Whether to check every step and ask for no empty clause. The last step may be cut off.
    pub(crate) every_step: bool,
    /// So many of the formula's last clauses are units that stand for assumptions. Only LIDRUP tells
    /// them from the others.
    pub(crate) assumptions: u64,
    pub(crate) limits: InputLimits,
    /// The DRAT checker does not search a longer watch list for each clause that leaves it.
    pub(crate) max_searched_watches: usize,
}

impl Default for Request {
    fn default() -> Request {
        Request {
            kind: None,
            keep_derivation: false,
            every_step: false,
            assumptions: 0,
            limits: InputLimits::default(),
            // Guessed.
            max_searched_watches: 1 << 12,
        }
    }
}

/// What an accepted certificate was.
pub(crate) enum Verified {
    Model,
    /// The derivation is empty unless the request was to keep it.
    Refutation(Derivation, Summary),
    /// Every step follows, as was requested. This shows nothing about the formula.
    Steps(Summary),
    /// The answers of a LIDRUP proof are right.
    Calls(Calls),
}

/// What was read of a proof.
pub(crate) struct Summary {
    pub(crate) format: Format,
    pub(crate) size: Size,
    /// The first step that is sound but breaks a rule of its format, and how.
    pub(crate) deviation: Option<String>,
    /// Whether the file ends in the middle of a step.
    pub(crate) is_cut_off: bool,
    /// Whether the format is not the one that was guessed first.
    pub(crate) is_second_reading: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Format {
    pub(crate) kind: ProofKind,
    pub(crate) encoding: Encoding,
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let encoding = if self.encoding == Encoding::Binary { "binary" } else { "text" };
        write!(f, "{encoding} {}", if self.kind == ProofKind::Drat { "DRAT" } else { "LRAT" })
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub(crate) lemmas: u64,
    /// The total length of the lemmas.
    pub(crate) literals: u64,
    /// The deletion steps. In LRAT one step may delete several clauses.
    pub(crate) deletions: u64,
}

impl Size {
    pub(crate) fn steps(&self) -> u64 {
        self.lemmas + self.deletions
    }
}

/// A callback that receives a status line every `STEPS_BETWEEN_REPORTS` proof steps.
pub(crate) type Progress<'a> = &'a dyn Fn(std::fmt::Arguments<'_>);

/// Checks `certificate`, whose kind is detected from its content.
pub(crate) fn check(
    formula: &PackedFormula,
    certificate: Input<'_>,
    request: &Request,
    progress: Progress<'_>,
) -> Result<Verified, Rejection> {
    let mut replay = Replay::new(certificate);
    let proof = match certificate::open(
        Box::new(&mut replay),
        formula.len(),
        request.kind,
        request.limits,
    )? {
        Certificate::Model(literals) => {
            let claim = model::ClaimedModel::new(&literals).map_err(Rejection)?;
            model::check_model(formula, |literal| claim.is_true(literal)).map_err(Rejection)?;
            return Ok(Verified::Model);
        }
        _ if !formula.xors.is_empty() => {
            let reason = "a proof knows only clauses, and the formula has 'x' lines";
            return Err(Rejection(reason.into()));
        }
        _ if !formula.at_mosts.is_empty() => {
            let reason = "a proof knows only clauses, and the formula has cardinality constraints";
            return Err(Rejection(reason.into()));
        }
        Certificate::Calls(proof) => {
            let session = Session::new(proof, request.every_step, progress);
            return session.check_formula(formula, request.assumptions).map(Verified::Calls);
        }
        Certificate::Proof(proof) => proof,
    };
    let format = Format { kind: proof.kind(), encoding: proof.encoding() };
    check_steps(formula, proof, request, progress).or_else(|Rejection(reason)| {
        let other = if format.kind == ProofKind::Drat { ProofKind::Lrat } else { ProofKind::Drat };
        let input = replay.restart().filter(|_| request.kind.is_none());
        input
            .and_then(|input| check_as(other, formula, input, request, progress))
            .ok_or_else(|| Rejection(format!("{reason} (read as {format})")))
    })
}

/// Checks a LIDRUP proof against the clauses and queries of an iCNF `formula`, with `assumptions`
/// added to each query. Without a formula, the proof's own are taken for granted.
pub(crate) fn check_calls(
    formula: Option<&mut Reader<'_>>,
    assumptions: &[i32],
    certificate: Input<'_>,
    request: &Request,
    progress: Progress<'_>,
) -> Result<Verified, Rejection> {
    let Certificate::Calls(proof) =
        certificate::open(certificate, 0, request.kind, request.limits)?
    else {
        let reason = match formula {
            Some(_) => "iCNF is a series of formulas, for which only LIDRUP is a certificate",
            None => "only LIDRUP can be checked alone; name the formula first",
        };
        return Err(Rejection(reason.into()));
    };
    let session = Session::new(proof, request.every_step, progress);
    let calls = match formula {
        Some(formula) => session.check_queries(formula, assumptions),
        None => session.check_alone(),
    };
    calls.map(Verified::Calls)
}

/// The second reading of a proof that the first has rejected.
fn check_as(
    kind: ProofKind,
    formula: &PackedFormula,
    input: Input<'_>,
    request: &Request,
    progress: Progress<'_>,
) -> Option<Verified> {
    let Ok(Certificate::Proof(proof)) =
        certificate::open(input, formula.len(), Some(kind), request.limits)
    else {
        return None;
    };
    let mut verified = check_steps(formula, proof, request, progress).ok()?;
    if let Verified::Refutation(_, summary) | Verified::Steps(summary) = &mut verified {
        // With `every_step`, nearly any text reads as a proof that is cut off or has no lemma. A
        // proof that the first reading rejected must not pass for that reason.
        if summary.is_cut_off || summary.size.lemmas == 0 {
            return None;
        }
        summary.is_second_reading = true;
    }
    Some(verified)
}

fn check_steps(
    formula: &PackedFormula,
    reader: ProofReader<'_>,
    request: &Request,
    progress: Progress<'_>,
) -> Result<Verified, Rejection> {
    let format = Format { kind: reader.kind(), encoding: reader.encoding() };
    let mut steps =
        Steps { reader, progress, request: *request, size: Size::default(), deviation: None };
    let derivation = match format.kind {
        ProofKind::Lrat => lrat::check(formula, &mut steps, request)?,
        ProofKind::Drat if request.every_step => {
            drat::check_every_step(formula, &mut steps).map(|()| Derivation::default())?
        }
        ProofKind::Drat => drat::check(formula, &mut steps, request.keep_derivation)?,
    };
    let Steps { reader, size, deviation, .. } = steps;
    let summary = Summary {
        format,
        size,
        deviation,
        is_cut_off: reader.is_cut_off(),
        is_second_reading: false,
    };
    Ok(if request.every_step {
        Verified::Steps(summary)
    } else {
        Verified::Refutation(derivation, summary)
    })
}

/// Reads a proof's steps for a checker, counts them, and reports the progress.
struct Steps<'a> {
    reader: ProofReader<'a>,
    progress: Progress<'a>,
    request: Request,
    size: Size,
    deviation: Option<String>,
}

impl Steps<'_> {
    #[inline]
    fn next(&mut self, line: &mut ProofLine) -> Result<Option<Step>, ReadError> {
        let step = match self.reader.next(line) {
            Err(_) if self.request.every_step && self.reader.is_cut_off() => None,
            result => result?,
        };
        match step {
            Some(Step::Add) => {
                self.size.lemmas += 1;
                self.size.literals += line.literals.len() as u64;
            }
            Some(Step::Delete) => self.size.deletions += 1,
            None => return Ok(None),
        }
        if self.size.steps().is_multiple_of(STEPS_BETWEEN_REPORTS) {
            (self.progress)(format_args!("reading step {}", self.size.steps()));
        }
        Ok(step)
    }

    fn no_empty_clause(&self) -> Rejection {
        let steps = self.size.steps();
        Rejection(format!(
            "the proof ends after {steps} steps without the empty clause; the solver may have \
             found a model or been stopped, or the file may be cut off; after a library call under \
             assumptions, the proof needs `finish_proof`"
        ))
    }
}

/// A clause in DIMACS for a message, with `...` in place of all but its first literals.
fn excerpt(clause: &[i32]) -> String {
    let start: String =
        clause.iter().take(EXCERPT_LITERALS).map(|literal| format!("{literal} ")).collect();
    start + if clause.len() > EXCERPT_LITERALS { "... 0" } else { "0" }
}
