//! Checks an LRAT proof forwards (Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp, 2017).
//!
//! A lemma is RUP if, under its negation, each of its hints is unit until one is in conflict.
//! Otherwise it must be RAT on its first literal, the pivot: each clause with the negated pivot is
//! a candidate, and the resolvent with it needs such a chain of hints of its own.

use std::collections::{HashMap, HashSet};

use super::derivation::Derivation;
use super::importer::Importer;
use super::{Progress, Rejection, STEPS_BETWEEN_REPORTS, excerpt, no_empty_clause};
use crate::formats::drat::Step;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use crate::formats::proof_reader::{ProofLine, ProofReader};

/// Checks every lemma up to the first empty clause.
pub(super) fn check(
    formula: &PackedFormula,
    mut proof: ProofReader<'_>,
    keep_derivation: bool,
    progress: Progress<'_>,
) -> Result<Derivation, Rejection> {
    let mut importer = Importer::default();
    let mut checker = Checker::default();
    importer.import_formula(formula, |lits, vars| {
        checker.grow(vars);
        checker.add(checker.last_key as i64 + 1, lits);
        Ok(())
    })?;
    let mut derivation = Derivation::new(formula.len());
    let mut line = ProofLine::default();
    let mut lits = Vec::new();
    let mut steps_read = 0;
    while let Some(step) = proof.next(&mut line)? {
        steps_read += 1;
        if steps_read % STEPS_BETWEEN_REPORTS == 0 {
            progress(format_args!("checking step {steps_read}"));
        }
        if step == Step::Delete {
            for &id in &line.hints {
                checker.delete(id);
            }
            continue;
        }
        importer.import(&line.literals, &mut lits)?;
        checker.grow(importer.vars());
        checker.check_lemma(line.id, &lits, &line.hints).map_err(|fault| {
            let lemma = excerpt(&line.literals);
            Rejection(format!("step {steps_read}, clause {} ({lemma}): {fault}", line.id))
        })?;
        checker.add(line.id, &lits);
        if keep_derivation {
            derivation.push(checker.last_key, importer.export(&lits), &checker.used_hints);
        }
        if lits.is_empty() {
            // The rest is not checked, but it must parse, so that a truncated proof is rejected.
            while proof.next(&mut line)?.is_some() {}
            return Ok(derivation.trimmed());
        }
    }
    Err(no_empty_clause(steps_read))
}

#[derive(Clone)]
struct Clause {
    /// The clause's name in the `Derivation`. Unlike ids, keys are dense and never reused.
    key: u64,
    lits: Box<[Lit]>,
}

#[derive(Default)]
struct Checker {
    /// The live clauses, by id.
    clauses: HashMap<i64, Clause, foldhash::fast::RandomState>,
    last_key: u64,
    /// By literal: the number of live clauses that contain it.
    occurrences: Vec<usize>,
    /// By literal: the current assignment.
    is_false: Vec<bool>,
    /// The false literals, in the order in which they were assigned.
    trail: Vec<Lit>,
    /// The hints that the last `check_lemma` used, as keys.
    used_hints: Vec<i64>,
}

impl Checker {
    fn grow(&mut self, vars: usize) {
        self.occurrences.resize(2 * vars, 0);
        self.is_false.resize(2 * vars, false);
    }

    fn add(&mut self, id: i64, lits: &[Lit]) {
        self.last_key += 1;
        for lit in lits {
            self.occurrences[lit.index()] += 1;
        }
        self.clauses.insert(id, Clause { key: self.last_key, lits: lits.into() });
    }

    /// Ignores an id that names no live clause.
    fn delete(&mut self, id: i64) {
        if let Some(clause) = self.clauses.remove(&id) {
            for lit in &clause.lits {
                self.occurrences[lit.index()] -= 1;
            }
        }
    }

    fn is_true(&self, lit: Lit) -> bool {
        self.is_false[(!lit).index()]
    }

    /// Makes `lit` false, and returns whether that is a conflict because it was true.
    fn falsify(&mut self, lit: Lit) -> bool {
        if !std::mem::replace(&mut self.is_false[lit.index()], true) {
            self.trail.push(lit);
        }
        self.is_true(lit)
    }

    fn backtrack(&mut self, trail_len: usize) {
        for lit in self.trail.drain(trail_len..) {
            self.is_false[lit.index()] = false;
        }
    }

    fn clause(&self, id: i64) -> Result<&Clause, String> {
        self.clauses.get(&id).ok_or_else(|| format!("hint {id} names no clause"))
    }

    /// Propagates the hinted clauses in order, and returns whether they reach a conflict.
    fn propagate_hints(&mut self, hints: &[i64]) -> Result<bool, String> {
        for &id in hints {
            let clause = self.clause(id)?;
            let mut non_false = clause.lits.iter().filter(|lit| !self.is_false[lit.index()]);
            let unit = non_false.next().copied();
            if non_false.next().is_some() {
                return Err(format!("hint {id} is not unit"));
            }
            self.used_hints.push(clause.key as i64);
            if unit.is_none_or(|unit| self.falsify(!unit)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Checks that the lemma is RUP or RAT, and fills `used_hints`.
    fn check_lemma(&mut self, id: i64, lits: &[Lit], hints: &[i64]) -> Result<(), String> {
        if id <= 0 || self.clauses.contains_key(&id) {
            return Err("its id is not positive, or is in use".into());
        }
        self.backtrack(0);
        self.used_hints.clear();
        let rup_len = hints.iter().take_while(|&&hint| hint > 0).count();
        let (rup_hints, rat_hints) = hints.split_at(rup_len);
        let is_tautology = lits.iter().any(|&lit| self.falsify(lit));
        if is_tautology || self.propagate_hints(rup_hints)? {
            return Ok(());
        }
        let &pivot = lits.first().ok_or("its hints end in no conflict")?;
        let covered = self.check_resolvents(pivot, rat_hints)?;
        match self.first_uncovered_candidate(pivot, &covered) {
            Some(id) => Err(format!(
                "its hints end in no conflict, and do not cover the resolvent with clause {id}"
            )),
            None => Ok(()),
        }
    }

    /// Checks each group of `hints`, which is a candidate's negated id and then the hints for its
    /// resolvent. Returns those candidates' ids. Requires that the lemma's literals are false.
    fn check_resolvents(&mut self, pivot: Lit, hints: &[i64]) -> Result<HashSet<i64>, String> {
        let trail_len = self.trail.len();
        let mut covered = HashSet::new();
        for group in hints.chunk_by(|_, &next| next > 0) {
            let id = -group[0];
            let candidate = self.clause(id)?.clone();
            if !candidate.lits.contains(&!pivot) || !covered.insert(id) {
                continue;
            }
            self.used_hints.push(-(candidate.key as i64));
            let is_satisfied = candidate.lits.iter().any(|&lit| lit != !pivot && self.falsify(lit));
            if !is_satisfied && !self.propagate_hints(&group[1..])? {
                return Err(format!(
                    "its hints for the resolvent with clause {id} end in no conflict"
                ));
            }
            self.backtrack(trail_len);
        }
        Ok(covered)
    }

    /// The lowest id of a RAT candidate that needs hints and is not `covered`. A candidate needs
    /// none if the current assignment satisfies its resolvent.
    fn first_uncovered_candidate(&self, pivot: Lit, covered: &HashSet<i64>) -> Option<i64> {
        // Usually every candidate is covered, and the counts show it without a scan of all clauses.
        if covered.len() == self.occurrences[(!pivot).index()] {
            return None;
        }
        let needs_hints = |lits: &[Lit]| {
            lits.contains(&!pivot) && !lits.iter().any(|&lit| lit != !pivot && self.is_true(lit))
        };
        self.clauses
            .iter()
            .filter(|(id, clause)| needs_hints(&clause.lits) && !covered.contains(id))
            .map(|(&id, _)| id)
            .min()
    }
}
