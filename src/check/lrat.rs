//! Checks an LRAT proof forwards: under a lemma's negation each hint must be unit, until one is
//! false. Otherwise each clause with the negated first literal needs such a chain of its own.

use std::collections::{HashMap, HashSet};

use super::derivation::Derivation;
use super::model::excerpt;
use super::{Importer, Progress, Refusal, STEPS_BETWEEN_REPORTS, no_empty_clause};
use crate::formats::certificate::{Line, Steps};
use crate::formats::drat::Step;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;

#[derive(Default)]
struct Checker {
    /// By id: the clause's key in the derivation, and its literals.
    clauses: HashMap<i64, (u64, Box<[Lit]>), foldhash::fast::RandomState>,
    keys: u64,
    /// By literal.
    occurrences: Vec<usize>,
    is_false: Vec<bool>,
    falsified: Vec<Lit>,
    /// The hints that the last check used, as keys.
    used: Vec<i64>,
}

pub(super) fn check(
    formula: &PackedFormula,
    mut steps: Steps<'_>,
    derive: bool,
    progress: Progress<'_>,
) -> Result<Derivation, Refusal> {
    let (mut importer, mut checker) = (Importer::default(), Checker::default());
    importer.import_all(formula, |lits, vars| {
        checker.grow(vars);
        checker.add(checker.keys as i64 + 1, lits);
        Ok(())
    })?;
    let (mut derivation, mut line, mut lits, mut count) =
        (Derivation::new(formula.len()), Line::default(), Vec::new(), 0);
    while let Some(step) = steps.next(&mut line)? {
        count += 1;
        if count % STEPS_BETWEEN_REPORTS == 0 {
            progress(format_args!("checking step {count}"));
        }
        if step == Step::Delete {
            line.hints.iter().for_each(|id| checker.delete(*id));
            continue;
        }
        importer.import(&line.literals, &mut lits)?;
        checker.grow(importer.vars.len());
        let verdict = checker.check(line.id, &lits, &line.hints);
        verdict.map_err(|fault| {
            Refusal(format!(
                "step {count}, clause {} ({}): {fault}",
                line.id,
                excerpt(&line.literals)
            ))
        })?;
        checker.add(line.id, &lits);
        if derive {
            derivation.push(
                checker.keys,
                lits.iter().map(|&lit| importer.export(lit)),
                &checker.used,
            );
        }
        if lits.is_empty() {
            while steps.next(&mut line)?.is_some() {}
            return Ok(derivation.trimmed());
        }
    }
    Err(no_empty_clause(count))
}

impl Checker {
    fn grow(&mut self, vars: usize) {
        self.occurrences.resize(2 * vars, 0);
        self.is_false.resize(2 * vars, false);
    }

    fn add(&mut self, id: i64, lits: &[Lit]) {
        self.keys += 1;
        lits.iter().for_each(|lit| self.occurrences[lit.index()] += 1);
        self.clauses.insert(id, (self.keys, lits.into()));
    }

    fn delete(&mut self, id: i64) {
        self.clauses
            .remove(&id)
            .iter()
            .flat_map(|(_, lits)| lits)
            .for_each(|lit| self.occurrences[lit.index()] -= 1);
    }

    /// Says whether that is a contradiction.
    fn falsify(&mut self, lit: Lit) -> bool {
        if !std::mem::replace(&mut self.is_false[lit.index()], true) {
            self.falsified.push(lit);
        }
        self.is_false[(!lit).index()]
    }

    fn undo(&mut self, len: usize) {
        self.falsified.drain(len..).for_each(|lit| self.is_false[lit.index()] = false);
    }

    fn clause(&self, id: i64) -> Result<&(u64, Box<[Lit]>), String> {
        self.clauses.get(&id).ok_or_else(|| format!("hint {id} names no clause"))
    }

    /// Says whether the hints end in a conflict.
    fn follow(&mut self, hints: &[i64]) -> Result<bool, String> {
        for &id in hints {
            let (key, lits) = self.clause(id)?;
            let mut open = lits.iter().copied().filter(|lit| !self.is_false[lit.index()]);
            let (key, unit, second) = (*key as i64, open.next(), open.next());
            if second.is_some() {
                return Err(format!("hint {id} is not unit"));
            }
            self.used.push(key);
            if unit.is_none_or(|unit| self.falsify(!unit)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn check(&mut self, id: i64, lits: &[Lit], hints: &[i64]) -> Result<(), String> {
        if id <= 0 || self.clauses.contains_key(&id) {
            return Err("its id is not positive, or is in use".into());
        }
        self.undo(0);
        self.used.clear();
        let (common, cases) = hints.split_at(hints.iter().take_while(|&&hint| hint > 0).count());
        if lits.iter().any(|&lit| self.falsify(lit)) || self.follow(common)? {
            return Ok(());
        }
        let &pivot = lits.first().ok_or("its hints end in no conflict")?;
        let (shared, mut covered) = (self.falsified.len(), HashSet::new());
        for case in cases.chunk_by(|_, &next| next > 0) {
            let (key, candidate) = self.clause(-case[0])?.clone();
            if candidate.contains(&!pivot) && covered.insert(-case[0]) {
                self.used.push(-(key as i64));
                if !candidate.iter().any(|&lit| lit != !pivot && self.falsify(lit))
                    && !self.follow(&case[1..])?
                {
                    return Err(format!(
                        "its hints for the resolvent with clause {} end in no conflict",
                        -case[0]
                    ));
                }
                self.undo(shared);
            }
        }
        if covered.len() == self.occurrences[(!pivot).index()] {
            return Ok(());
        }
        // A candidate may be left out if its resolvent is true already.
        let is_true =
            |lits: &[Lit]| lits.iter().any(|&lit| lit != !pivot && self.is_false[(!lit).index()]);
        let open = self.clauses.iter().filter(|(id, (_, lits))| {
            lits.contains(&!pivot) && !covered.contains(*id) && !is_true(lits)
        });
        match open.map(|(id, _)| id).min() {
            Some(id) => Err(format!(
                "its hints end in no conflict, and do not cover the resolvent with clause {id}"
            )),
            None => Ok(()),
        }
    }
}
