//! Checks the lines of a LIDRUP proof, each by itself and against the proof's own inputs.
//!
//! Every lemma is RUP, so every clause follows from the inputs so far, whatever is deleted,
//! weakened or restored. A core must be refuted by its hints, and a model must satisfy all inputs.

use foldhash::{HashMap, HashSet};

use super::inputs::Inputs;
use crate::check::importer::Importer;
use crate::check::lrat::Checker;
use crate::check::{Progress, Rejection, STEPS_BETWEEN_REPORTS, Size};
use crate::formats::lidrup::{LidrupReader, Line};
use crate::formats::lit::Lit;
use crate::formats::proof_reader::ProofLine;

pub(super) struct Steps<'a> {
    reader: LidrupReader<'a>,
    progress: Progress<'a>,
    /// Whether half a line counts as the end, and not as an error.
    may_be_cut_off: bool,
    /// The numbers of the last line.
    pub(super) line: ProofLine,
    /// Its literals, each once.
    lits: Vec<Lit>,
    importer: Importer,
    clauses: Checker,
    weakened: HashMap<i64, Vec<Lit>>,
    inputs: Inputs,
    /// The assumptions of the last query.
    query: HashSet<Lit>,
    pub(super) has_open_query: bool,
    lines: u64,
    pub(super) size: Size,
}

impl<'a> Steps<'a> {
    pub(super) fn new(
        reader: LidrupReader<'a>,
        may_be_cut_off: bool,
        progress: Progress<'a>,
    ) -> Steps<'a> {
        Steps {
            reader,
            progress,
            may_be_cut_off,
            line: ProofLine::default(),
            lits: Vec::new(),
            importer: Importer::default(),
            clauses: Checker::default(),
            weakened: HashMap::default(),
            inputs: Inputs::default(),
            query: HashSet::default(),
            has_open_query: false,
            lines: 0,
            size: Size::default(),
        }
    }

    pub(super) fn is_cut_off(&self) -> bool {
        self.reader.is_cut_off()
    }

    /// A rejection of the last line.
    pub(super) fn reject(&self, fault: &str) -> Rejection {
        Rejection(format!("line {} of the proof: {fault}", self.reader.line_number()))
    }

    /// Reads and checks the next line. Returns `None` at the end of the proof.
    pub(super) fn next(&mut self) -> Result<Option<Line>, Rejection> {
        if self.is_cut_off() {
            return Ok(None);
        }
        let kind = match self.reader.next(&mut self.line) {
            Err(_) if self.may_be_cut_off && self.is_cut_off() => None,
            result => result?,
        };
        let Some(kind) = kind else { return Ok(None) };
        self.importer.import(&self.line.literals, &mut self.lits)?;
        self.clauses.grow(self.importer.vars());
        self.check(kind).map_err(|fault| self.reject(&fault))?;
        self.lines += 1;
        if self.lines.is_multiple_of(STEPS_BETWEEN_REPORTS) || kind == Line::Model {
            (self.progress)(format_args!("reading line {}", self.reader.line_number()));
        }
        Ok(Some(kind))
    }

    fn check(&mut self, kind: Line) -> Result<(), String> {
        match kind {
            Line::Input => {
                self.inputs.add(&self.lits);
                self.add()
            }
            Line::Lemma => {
                self.size.lemmas += 1;
                self.size.literals += self.line.literals.len() as u64;
                self.clauses.check_rup(self.lits.iter().copied(), &self.line.hints)?;
                self.add()
            }
            Line::Delete | Line::Weaken => self.remove(kind),
            Line::Restore => self.restore(),
            Line::Query if self.has_open_query => Err("the last query has no answer yet".into()),
            Line::Query => {
                self.query = self.lits.iter().copied().collect();
                self.has_open_query = true;
                Ok(())
            }
            Line::Model | Line::Core | Line::Unknown => self.check_answer(kind),
        }
    }

    fn add(&mut self) -> Result<(), String> {
        let id = self.line.id;
        if id <= 0 || self.clauses.has(id) || self.weakened.contains_key(&id) {
            return Err(format!("the id {id} is not positive, or is in use"));
        }
        self.clauses.add(id, &self.lits, &[]).map_err(|Rejection(reason)| reason)
    }

    fn remove(&mut self, kind: Line) -> Result<(), String> {
        self.size.deletions += u64::from(kind == Line::Delete);
        for &id in &self.line.hints {
            let lits = self.clauses.clause(id).map_err(|_| format!("there is no clause {id}"))?;
            if kind == Line::Weaken {
                self.weakened.insert(id, lits.to_vec());
            }
            self.clauses.delete(id);
        }
        Ok(())
    }

    fn restore(&mut self) -> Result<(), String> {
        for &id in &self.line.hints {
            let lits =
                self.weakened.remove(&id).ok_or_else(|| format!("clause {id} is not weakened"))?;
            self.clauses.add(id, &lits, &[]).map_err(|Rejection(reason)| reason)?;
        }
        Ok(())
    }

    fn check_answer(&mut self, kind: Line) -> Result<(), String> {
        if !std::mem::take(&mut self.has_open_query) {
            return Err("there is no query to answer".into());
        }
        if kind == Line::Model {
            self.check_model()?;
        } else if kind == Line::Core {
            if !self.lits.iter().all(|lit| self.query.contains(lit)) {
                return Err("the core has a literal that the query does not assume".into());
            }
            self.clauses.check_rup(self.lits.iter().map(|&lit| !lit), &self.line.hints)?;
        }
        Ok(())
    }

    fn check_model(&mut self) -> Result<(), String> {
        self.inputs.check_model(&self.lits, self.importer.vars())?;
        if !self.query.iter().all(|&lit| self.inputs.is_true(lit)) {
            return Err("the model does not satisfy the query's assumptions".into());
        }
        Ok(())
    }

    /// Whether `literals` are a model of the inputs so far and the last query.
    pub(super) fn is_model(&mut self, literals: &[i32]) -> bool {
        self.importer.import(literals, &mut self.lits).is_ok() && self.check_model().is_ok()
    }
}
