//! Checks an LRAT proof forwards (Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp, 2017).
//!
//! A lemma is RUP if, under its negation, each of its hints is unit until one is in conflict.
//! Otherwise it must be RAT on its first literal, the pivot: each clause with the negated pivot is
//! a candidate, and the resolvent with it needs such a chain of hints of its own.
//!
//! The format demands more than soundness does, such as an order of ids. A step that is sound but
//! breaks such a rule is a *deviation*, which is reported, because other checkers may refuse it.

mod store;

use std::collections::{BTreeSet, HashMap};

use super::derivation::Derivation;
use super::importer::Importer;
use super::{Rejection, Request, Steps, excerpt};
use crate::formats::drat::Step;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use crate::formats::proof_reader::ProofLine;
use crate::formats::work::count_work;
use store::Store;

/// Checks every lemma up to the first empty clause, and notes the first deviation in `steps`.
pub(super) fn check(
    formula: &PackedFormula,
    steps: &mut Steps<'_>,
    request: &Request,
) -> Result<Derivation, Rejection> {
    let mut importer = Importer::default();
    let mut checker = Checker { keeps_hints: request.keep_derivation, ..Checker::default() };
    importer.import_formula(formula, |lits, importer| {
        checker.grow(importer.vars());
        checker.add(checker.highest_id + 1, lits, &importer.repeated)
    })?;
    let mut derivation = Derivation::new(formula.len());
    // The name in the derivation of each live lemma. Unlike ids, keys are dense and never reused.
    let mut keys: HashMap<i64, i64, foldhash::fast::RandomState> = HashMap::default();
    let mut line = ProofLine::default();
    let mut lits = Vec::new();
    while let Some(step) = steps.next(&mut line)? {
        if step == Step::Delete {
            for id in &line.hints {
                checker.delete(*id);
                keys.remove(id);
            }
        } else {
            importer.import(&line.literals, &mut lits)?;
            checker.grow(importer.vars());
            checker.check_lemma(line.id, &lits, &line.hints).map_err(|fault| {
                let number = steps.size.steps();
                let lemma = excerpt(&line.literals);
                Rejection(format!("step {number}, clause {} ({lemma}): {fault}", line.id))
            })?;
            checker.add(line.id, &lits, &importer.repeated)?;
        }
        if let Some(deviation) = checker.deviation.take() {
            let number = steps.size.steps();
            steps.deviation.get_or_insert_with(|| format!("step {number}: {deviation}"));
        }
        if step == Step::Add && request.keep_derivation {
            for hint in &mut checker.used_hints {
                *hint = keys.get(&hint.abs()).map_or(*hint, |key| key * hint.signum());
            }
            let key = formula.len() + steps.size.lemmas;
            keys.insert(line.id, key as i64);
            derivation.push(key, importer.export(&lits), &checker.used_hints);
        }
        if step == Step::Add && lits.is_empty() {
            // The rest is not checked, but it must parse, so that a truncated proof is rejected.
            while steps.next(&mut line)?.is_some() {}
            return Ok(derivation.trimmed());
        }
    }
    if request.every_step { Ok(Derivation::default()) } else { Err(steps.no_empty_clause()) }
}

#[derive(Default)]
pub(super) struct Checker {
    store: Store,
    highest_id: i64,
    /// The literals that a live clause was written with more than once. cake_lpr does not merge
    /// them, so it takes no such literal as a unit.
    repeated: HashMap<i64, Vec<Lit>, foldhash::fast::RandomState>,
    /// By literal: the number of live clauses that contain it. `None` until a RAT step needs it.
    occurrences: Option<Vec<usize>>,
    /// By literal: the current assignment.
    is_false: Vec<bool>,
    /// The false literals, in the order in which they were assigned.
    trail: Vec<Lit>,
    keeps_hints: bool,
    /// If `keeps_hints`: the hints of the last lemma, as they should have been.
    used_hints: Vec<i64>,
    /// How the current step breaks the format's rules.
    deviation: Option<&'static str>,
}

impl Checker {
    pub(super) fn grow(&mut self, vars: usize) {
        self.is_false.resize(2 * vars, false);
        if let Some(occurrences) = &mut self.occurrences {
            occurrences.resize(2 * vars, 0);
        }
    }

    pub(super) fn add(&mut self, id: i64, lits: &[Lit], repeated: &[Lit]) -> Result<(), Rejection> {
        if !repeated.is_empty() {
            self.repeated.insert(id, repeated.to_vec());
        }
        if id <= self.highest_id {
            self.deviation = Some("its id is not above all earlier ones");
        }
        self.highest_id = self.highest_id.max(id);
        if let Some(occurrences) = &mut self.occurrences {
            for lit in lits {
                occurrences[lit.index()] += 1;
            }
        }
        self.store.add(id, lits)
    }

    pub(super) fn delete(&mut self, id: i64) {
        let Some(lits) = self.store.get(id) else {
            self.deviation = Some("it deletes a clause that does not exist");
            return;
        };
        if let Some(occurrences) = &mut self.occurrences {
            for lit in lits {
                occurrences[lit.index()] -= 1;
            }
        }
        self.repeated.remove(&id);
        self.store.delete(id);
    }

    fn is_true(&self, lit: Lit) -> bool {
        self.is_false[(!lit).index()]
    }

    /// Makes `lit` false, and returns whether that is a conflict because it was true.
    #[inline]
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

    #[inline]
    pub(super) fn clause(&self, id: i64) -> Result<&[Lit], String> {
        self.store.get(id).ok_or_else(|| format!("hint {id} names no clause"))
    }

    pub(super) fn has(&self, id: i64) -> bool {
        self.store.get(id).is_some()
    }

    #[inline]
    fn note_hint(&mut self, hint: i64) {
        if self.keeps_hints {
            self.used_hints.push(hint);
        }
    }

    /// Propagates the hinted clauses in order, and returns whether they reach a conflict.
    fn propagate_hints(&mut self, hints: &[i64]) -> Result<bool, String> {
        for &id in hints {
            // Which literal is the unit cannot be predicted, so this loop has no branch.
            let mut not_false = 0;
            let mut unit = Lit::NONE;
            for &lit in self.clause(id)? {
                count_work(1);
                let is_false = self.is_false[lit.index()];
                not_false += usize::from(!is_false);
                unit = std::hint::select_unpredictable(is_false, unit, lit);
            }
            if not_false > 1 {
                return Err(format!("hint {id} is not unit"));
            }
            if not_false == 1 && self.is_true(unit) {
                self.deviation = Some("one of its hints is satisfied already");
                continue;
            }
            self.note_hint(id);
            if not_false == 0 {
                return Ok(true);
            }
            if self.repeated.get(&id).is_some_and(|repeated| repeated.contains(&unit)) {
                self.deviation = Some("one of its hints repeats the literal that it implies");
            }
            self.falsify(!unit);
        }
        Ok(false)
    }

    /// Checks that `hints` refute the negation of `lemma`, with no RAT.
    pub(super) fn check_rup(
        &mut self,
        mut lemma: impl Iterator<Item = Lit>,
        hints: &[i64],
    ) -> Result<(), String> {
        self.backtrack(0);
        if lemma.any(|lit| self.falsify(lit)) || self.propagate_hints(hints)? {
            return Ok(());
        }
        Err("its hints end in no conflict".into())
    }

    /// Checks that the lemma is RUP or RAT, and fills `used_hints`.
    fn check_lemma(&mut self, id: i64, lits: &[Lit], hints: &[i64]) -> Result<(), String> {
        if id <= 0 || self.has(id) {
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
        self.check_other_candidates(pivot, &covered)
    }

    /// Checks each group of `hints`, which is a candidate's negated id and then the hints for its
    /// resolvent. Returns those candidates' ids. Requires that the lemma's literals are false.
    fn check_resolvents(&mut self, pivot: Lit, hints: &[i64]) -> Result<BTreeSet<i64>, String> {
        let trail_len = self.trail.len();
        let mut covered = BTreeSet::new();
        for group in hints.chunk_by(|_, &next| next > 0) {
            let id = -group[0];
            let candidate = self.clause(id)?.to_vec();
            if covered.last().is_some_and(|&last| last >= id) {
                self.deviation = Some("its RAT candidates are not in ascending order");
            }
            if !candidate.contains(&!pivot) {
                self.deviation = Some("one of its RAT candidates lacks the negated pivot");
            } else if covered.insert(id) {
                self.note_hint(-id);
                let is_satisfied = candidate.iter().any(|&lit| lit != !pivot && self.falsify(lit));
                if !is_satisfied && !self.propagate_hints(&group[1..])? {
                    return Err(format!(
                        "its hints for the resolvent with clause {id} end in no conflict"
                    ));
                }
                self.backtrack(trail_len);
            }
        }
        Ok(covered)
    }

    /// Checks that the current assignment satisfies the resolvent with each RAT candidate that is
    /// not `covered`.
    fn check_other_candidates(
        &mut self,
        pivot: Lit,
        covered: &BTreeSet<i64>,
    ) -> Result<(), String> {
        let occurrences = self.occurrences.get_or_insert_with(|| {
            let mut counts = vec![0; self.is_false.len()];
            for lit in self.store.iter().flat_map(|(_, lits)| lits) {
                counts[lit.index()] += 1;
            }
            counts
        });
        // Usually every candidate is covered, and the counts show it without a scan of all clauses.
        if covered.len() == occurrences[(!pivot).index()] {
            return Ok(());
        }
        let mut satisfied = Vec::new();
        for (id, lits) in self.store.iter() {
            if lits.contains(&!pivot) && !covered.contains(&id) {
                if !lits.iter().any(|&lit| lit != !pivot && self.is_true(lit)) {
                    return Err(format!(
                        "its hints end in no conflict, and do not cover the resolvent with clause {id}"
                    ));
                }
                satisfied.push(id);
            }
        }
        for id in satisfied {
            self.note_hint(-id);
        }
        self.deviation = Some("it leaves out a RAT candidate");
        Ok(())
    }
}
