//! The backward pass: marks what the conflict needs, and checks each marked lemma against the
//! clauses before it.
//!
//! A literal that the steps so far imply counts as a unit lemma of its own, justified when it is
//! undone. So no check walks through the same implications again, and hints stay short.

use super::Applied;
use super::propagation::Propagator;
use super::store::Clause;
use crate::check::derivation::Derivation;
use crate::check::model::excerpt;
use crate::check::{Importer, Progress, Refusal, STEPS_BETWEEN_REPORTS};
use crate::formats::lit::Lit;

pub(super) struct Backward<'a> {
    propagator: Propagator,
    importer: &'a Importer,
    derivation: Option<Derivation>,
    /// By trail position: whether a checked step uses that unit.
    needed_units: Vec<bool>,
    /// By variable; all false between checks.
    seen: Vec<bool>,
    /// The hints of the lemma in hand.
    hints: Vec<i64>,
    /// The literals that the conflict in hand depends on.
    cone: Vec<Lit>,
    core: Vec<Clause>,
    /// By literal, the clauses of `core` before `indexed`; kept only once a RAT step needs it.
    occurrences: Vec<Vec<Clause>>,
    indexed: usize,
}

impl<'a> Backward<'a> {
    pub(super) fn new(
        propagator: Propagator,
        importer: &'a Importer,
        derivation: Option<Derivation>,
    ) -> Backward<'a> {
        let (needed_units, seen) =
            (vec![false; propagator.trail.len()], vec![false; importer.vars.len()]);
        Backward {
            propagator,
            importer,
            derivation,
            needed_units,
            seen,
            hints: Vec::new(),
            cone: Vec::new(),
            core: Vec::new(),
            occurrences: Vec::new(),
            indexed: 0,
        }
    }

    pub(super) fn run(
        mut self,
        conflict: Clause,
        steps: &[Applied],
        progress: Progress<'_>,
    ) -> Result<Derivation, Refusal> {
        self.explain(conflict, &[], self.propagator.trail.len());
        self.record(self.unit_key(self.needed_units.len()), &[]);
        for (index, &step) in steps.iter().enumerate().rev() {
            if (index as u64).is_multiple_of(STEPS_BETWEEN_REPORTS) {
                progress(format_args!(
                    "checking backwards, {index} of {} steps to go",
                    steps.len()
                ));
            }
            match step {
                Applied::Ignored => {}
                Applied::Deleted(clause) => self.propagator.attach(clause),
                Applied::Added { clause, first, trail_len } => {
                    self.undo_units(trail_len as usize);
                    self.propagator.detach(clause);
                    if self.propagator.store.is_core(clause) {
                        self.check_lemma(clause, first)
                            .map_err(|fault| Refusal(format!("step {} {fault}", index + 1)))?;
                    }
                }
            }
        }
        self.undo_units(0);
        let mut derivation = self.derivation.unwrap_or_default();
        derivation.reverse();
        Ok(derivation.trimmed())
    }

    fn unit_key(&self, position: usize) -> u64 {
        self.propagator.store.count() + 1 + position as u64
    }

    fn record(&mut self, key: u64, lits: &[Lit]) {
        if let Some(derivation) = &mut self.derivation {
            derivation.push(key, lits.iter().map(|&lit| self.importer.export(lit)), &self.hints);
        }
        self.hints.clear();
    }

    fn undo_units(&mut self, len: usize) {
        for position in (len..self.propagator.trail.len()).rev() {
            let lit = self.propagator.trail[position];
            if let (true, Some(reason)) =
                (self.needed_units[position], self.propagator.cause(lit).reason)
            {
                self.explain(reason, &[lit], position);
                self.record(self.unit_key(position), &[lit]);
            }
        }
        self.propagator.undo(len);
    }

    fn use_clause(&mut self, clause: Clause) {
        if !self.propagator.store.is_core(clause) {
            self.propagator.detach(clause);
            self.propagator.store.set_core(clause);
            self.propagator.attach(clause);
            self.core.push(clause);
        }
    }

    /// Marks why `conflict` is false if `assumed` are, and adds the hints. The first `units`
    /// literals of the trail are units.
    fn explain(&mut self, conflict: Clause, assumed: &[Lit], units: usize) {
        assumed.iter().for_each(|lit| self.seen[lit.var().index()] = true);
        let (mut reason, mut next) = (Some(conflict), 0);
        loop {
            if let Some(clause) = reason {
                self.use_clause(clause);
                let is_new =
                    |lit: &&Lit| !std::mem::replace(&mut self.seen[lit.var().index()], true);
                self.cone.extend(self.propagator.store.lits(clause).iter().filter(is_new));
            }
            let Some(&lit) = self.cone.get(next) else { break };
            next += 1;
            let cause = self.propagator.cause(lit);
            reason = cause.reason.filter(|_| cause.position as usize >= units);
            if reason.is_none() {
                self.needed_units[cause.position as usize] = true;
            }
        }
        if self.derivation.is_some() {
            self.cone.sort_unstable_by_key(|&lit| self.propagator.cause(lit).position);
            for cause in self.cone.iter().map(|&lit| self.propagator.cause(lit)) {
                let reason = cause.reason.filter(|_| cause.position as usize >= units);
                let key = reason.map_or(self.unit_key(cause.position as usize), |reason| {
                    self.propagator.store.key(reason)
                });
                self.hints.push(key as i64);
            }
            self.hints.push(self.propagator.store.key(conflict) as i64);
        }
        self.cone
            .drain(..)
            .chain(assumed.iter().copied())
            .for_each(|lit| self.seen[lit.var().index()] = false);
    }

    /// Whether the clause follows by unit propagation. If so, its hints are added.
    fn follows(&mut self, lits: &[Lit]) -> bool {
        let units = self.propagator.trail.len();
        let mut true_lit = None;
        for &lit in lits {
            match self.propagator.value(lit) {
                0 => self.propagator.assign(!lit, None),
                1 => true_lit = Some(lit),
                _ => {}
            }
        }
        let follows = if let Some(lit) = true_lit {
            // A tautology needs no hint.
            if !lits.iter().any(|&lit| self.propagator.value(lit) > 0 && lits.contains(&!lit)) {
                let position = self.propagator.cause(lit).position as usize;
                self.needed_units[position] = true;
                self.hints.push(self.unit_key(position) as i64);
            }
            true
        } else {
            self.propagator
                .propagate(units)
                .map(|conflict| self.explain(conflict, lits, units))
                .is_some()
        };
        self.propagator.undo(units);
        follows
    }

    fn check_lemma(&mut self, lemma: Clause, first: Lit) -> Result<(), String> {
        let mut lits = self.propagator.store.lits(lemma).to_vec();
        let place = lits.iter().position(|&lit| lit == first);
        lits.swap(0, place.unwrap_or(0));
        let spelt = lits.clone();
        // The pivot should come first, but any literal is sound.
        let holds = self.follows(&lits)
            || (0..lits.len()).any(|place| {
                lits.swap(0, place);
                self.is_rat(lemma, &lits)
            });
        if !holds {
            let literals: Vec<i32> = spelt.iter().map(|&lit| self.importer.export(lit)).collect();
            return Err(format!(
                "({}) follows neither by unit propagation nor as RAT",
                excerpt(&literals)
            ));
        }
        self.record(self.propagator.store.key(lemma), &lits);
        Ok(())
    }

    /// Only the core's clauses are candidates: the trimmed proof deletes the others first. The
    /// core may grow while they are checked.
    fn is_rat(&mut self, lemma: Clause, lits: &[Lit]) -> bool {
        let pivot = lits[0];
        self.hints.clear();
        // The unit against the pivot is a candidate too, and its resolvent has just failed.
        if self.propagator.value(pivot) < 0 {
            return false;
        }
        self.occurrences.resize(2 * self.seen.len(), Vec::new());
        let mut resolvent = Vec::new();
        for place in 0.. {
            for &clause in &self.core[self.indexed..] {
                self.propagator
                    .store
                    .lits(clause)
                    .iter()
                    .for_each(|lit| self.occurrences[lit.index()].push(clause));
            }
            self.indexed = self.core.len();
            let Some(&candidate) = self.occurrences[(!pivot).index()].get(place) else { break };
            if candidate < lemma {
                resolvent.clear();
                resolvent.extend(lits.iter().chain(
                    self.propagator.store.lits(candidate).iter().filter(|&&lit| lit != !pivot),
                ));
                self.hints.push(-(self.propagator.store.key(candidate) as i64));
                if !self.follows(&resolvent) {
                    return false;
                }
            }
        }
        true
    }
}
