//! The backward pass: marks the clauses that the final conflict depends on as core, and checks each
//! core lemma against the clauses that were live when it was added.
//!
//! A *root unit* is a literal that the proof steps so far imply by unit propagation alone. Each is
//! treated as a unit lemma of its own, which is justified once, when its step is undone. So
//! analysis stops at root units, no check repeats their implications, and hints are short.

use super::forward::AppliedStep;
use super::propagation::{UnitPropagator, Value};
use super::store::ClauseRef;
use crate::check::derivation::Derivation;
use crate::check::importer::Importer;
use crate::check::{Progress, Rejection, STEPS_BETWEEN_REPORTS, excerpt};
use crate::formats::lit::Lit;

pub(super) struct BackwardPass<'a> {
    propagator: UnitPropagator,
    importer: &'a Importer,
    /// The checked lemmas, last first, if the caller wants them.
    derivation: Option<Derivation>,
    /// By trail position: whether a checked step uses that root unit.
    needed_units: Vec<bool>,
    /// By variable: the marks of conflict analysis. All false between analyses.
    seen: Vec<bool>,
    /// The false literals that the current analysis has reached.
    analyzed: Vec<Lit>,
    /// The hints of the lemma that is being checked.
    hints: Vec<i64>,
    /// The core clauses, in the order in which they were marked.
    core: Vec<ClauseRef>,
    /// By literal: the clauses of `core[..indexed]` that contain it. Only RAT checks update this.
    occurrences: Vec<Vec<ClauseRef>>,
    indexed: usize,
}

impl<'a> BackwardPass<'a> {
    /// `propagator` must be as the forward pass left it.
    pub(super) fn new(
        propagator: UnitPropagator,
        importer: &'a Importer,
        derivation: Option<Derivation>,
    ) -> BackwardPass<'a> {
        BackwardPass {
            needed_units: vec![false; propagator.trail.len()],
            propagator,
            importer,
            derivation,
            seen: vec![false; importer.vars()],
            analyzed: Vec::new(),
            hints: Vec::new(),
            core: Vec::new(),
            occurrences: Vec::new(),
            indexed: 0,
        }
    }

    /// Undoes `steps`, which led to `conflict`, and checks the core lemmas among them.
    pub(super) fn run(
        mut self,
        conflict: ClauseRef,
        steps: &[AppliedStep],
        progress: Progress<'_>,
    ) -> Result<Derivation, Rejection> {
        let root_units = self.propagator.trail.len();
        self.analyze(conflict, &[], root_units);
        // The empty clause takes the key after the last root unit's.
        self.record_lemma(self.unit_key(root_units), &[]);
        for (index, &step) in steps.iter().enumerate().rev() {
            if (index as u64).is_multiple_of(STEPS_BETWEEN_REPORTS) {
                let total = steps.len();
                progress(format_args!("checking backwards, {index} of {total} steps to go"));
            }
            match step {
                AppliedStep::Ignored => {}
                AppliedStep::Deleted(clause) => self.propagator.attach(clause),
                AppliedStep::Added { clause, pivot, trail_len } => {
                    self.undo_root_units(trail_len as usize);
                    self.propagator.detach(clause);
                    if self.propagator.store.is_core(clause) {
                        self.check_lemma(clause, pivot)
                            .map_err(|fault| Rejection(format!("step {} {fault}", index + 1)))?;
                    }
                }
            }
        }
        self.undo_root_units(0);
        let added_units = self.unit_key(0)..self.unit_key(root_units);
        let mut derivation = self.derivation.unwrap_or_default();
        derivation.added_units = added_units;
        derivation.reverse();
        Ok(derivation.trimmed())
    }

    /// The key of the root unit at this trail position. These keys follow those of all clauses.
    fn unit_key(&self, trail_position: usize) -> u64 {
        self.propagator.store.count() + 1 + trail_position as u64
    }

    /// Adds a lemma with the collected `hints` to the derivation, and clears them.
    fn record_lemma(&mut self, key: u64, lits: &[Lit]) {
        if let Some(derivation) = &mut self.derivation {
            derivation.push(key, self.importer.export(lits), &self.hints);
        }
        self.hints.clear();
    }

    /// Truncates the trail to `trail_len`, and justifies each needed root unit that it removes.
    fn undo_root_units(&mut self, trail_len: usize) {
        for position in (trail_len..self.propagator.trail.len()).rev() {
            let unit = self.propagator.trail[position];
            if self.needed_units[position]
                && let Some(reason) = self.propagator.var_info(unit).reason
            {
                // Under the unit's negation, its reason is the conflict.
                self.analyze(reason, &[unit], position);
                self.record_lemma(self.unit_key(position), &[unit]);
            }
        }
        self.propagator.backtrack(trail_len);
    }

    /// Adds a clause to the core, and moves its watches to the core's lists.
    fn mark_core(&mut self, clause: ClauseRef) {
        if !self.propagator.store.is_core(clause) {
            self.propagator.detach(clause);
            self.propagator.store.set_core(clause, true);
            self.propagator.attach(clause);
            self.core.push(clause);
        }
    }

    /// Conflict analysis: marks the clauses and the root units that falsify `conflict` under the
    /// negation of `lemma`, and appends them to `hints` if a derivation is kept.
    ///
    /// The first `root_units` literals of the trail are the root units.
    fn analyze(&mut self, conflict: ClauseRef, lemma: &[Lit], root_units: usize) {
        for lit in lemma {
            self.seen[lit.var().index()] = true;
        }
        self.analyze_clause(conflict);
        let mut next = 0;
        while let Some(&lit) = self.analyzed.get(next) {
            next += 1;
            let info = self.propagator.var_info(lit);
            let position = info.trail_position as usize;
            match info.reason {
                Some(reason) if position >= root_units => self.analyze_clause(reason),
                _ => self.needed_units[position] = true,
            }
        }
        if self.derivation.is_some() {
            self.push_hints(conflict, root_units);
        }
        for lit in &self.analyzed {
            self.seen[lit.var().index()] = false;
        }
        for lit in lemma {
            self.seen[lit.var().index()] = false;
        }
        self.analyzed.clear();
    }

    /// Marks the clause as core, and queues its literals that have not been seen yet.
    #[inline]
    fn analyze_clause(&mut self, clause: ClauseRef) {
        self.mark_core(clause);
        for &lit in self.propagator.store.lits(clause) {
            if !std::mem::replace(&mut self.seen[lit.var().index()], true) {
                self.analyzed.push(lit);
            }
        }
    }

    /// Appends the reasons of the analyzed literals in trail order, in which each becomes unit, and
    /// then the conflict.
    fn push_hints(&mut self, conflict: ClauseRef, root_units: usize) {
        self.analyzed.sort_unstable_by_key(|&lit| self.propagator.var_info(lit).trail_position);
        for &lit in &self.analyzed {
            let info = self.propagator.var_info(lit);
            let position = info.trail_position as usize;
            let key = match info.reason {
                Some(reason) if position >= root_units => self.propagator.store.key(reason),
                _ => self.unit_key(position),
            };
            self.hints.push(key as i64);
        }
        self.hints.push(self.propagator.store.key(conflict) as i64);
    }

    /// Whether unit propagation refutes the negation of `lits`. If so, what it used is marked and
    /// appended to `hints`.
    fn is_rup(&mut self, lits: &[Lit]) -> bool {
        let root_units = self.propagator.trail.len();
        let mut true_lit = None;
        for &lit in lits {
            match self.propagator.value(lit) {
                Value::Unassigned => self.propagator.assign(!lit, None),
                Value::True => true_lit = Some(lit),
                Value::False => {}
            }
        }
        let is_rup = if let Some(true_lit) = true_lit {
            // A tautology needs no hint. In any other clause the true literal is a root unit.
            let is_tautology = lits
                .iter()
                .any(|&lit| self.propagator.value(lit) == Value::True && lits.contains(&!lit));
            if !is_tautology {
                let position = self.propagator.var_info(true_lit).trail_position as usize;
                self.needed_units[position] = true;
                self.hints.push(self.unit_key(position) as i64);
            }
            true
        } else if let Some(conflict) = self.propagator.propagate(root_units) {
            self.analyze(conflict, lits, root_units);
            true
        } else {
            false
        };
        self.propagator.backtrack(root_units);
        is_rup
    }

    /// Checks that a detached lemma is RUP or RAT, and records it.
    fn check_lemma(&mut self, lemma: ClauseRef, pivot: Lit) -> Result<(), String> {
        let mut lits = self.propagator.store.lits(lemma).to_vec();
        let pivot_position = lits.iter().position(|&lit| lit == pivot);
        lits.swap(0, pivot_position.unwrap_or(0));
        let lits_for_message = lits.clone();
        // DRAT asks for the pivot to come first, but RAT on any literal is sound, so all are tried.
        let is_redundant = self.is_rup(&lits)
            || (0..lits.len()).any(|position| {
                lits.swap(0, position);
                self.is_rat(lemma, &lits)
            });
        if !is_redundant {
            let literals: Vec<i32> = self.importer.export(&lits_for_message).collect();
            return Err(format!(
                "({}) follows neither by unit propagation nor as RAT",
                excerpt(&literals)
            ));
        }
        self.record_lemma(self.propagator.store.key(lemma), &lits);
        Ok(())
    }

    /// Whether the lemma is RAT on `lits[0]`. Requires that it is not RUP.
    ///
    /// Only core clauses are candidates. That is sound because the trimmed proof deletes every
    /// other clause before this lemma.
    fn is_rat(&mut self, lemma: ClauseRef, lits: &[Lit]) -> bool {
        let pivot = lits[0];
        self.hints.clear();
        // If the negated pivot is a root unit, that unit is a candidate too. The resolvent with it
        // is the lemma itself, which is not RUP.
        if self.propagator.value(pivot) == Value::False {
            return false;
        }
        self.occurrences.resize(2 * self.importer.vars(), Vec::new());
        let mut resolvent = Vec::new();
        for next in 0.. {
            // Checking a resolvent can add clauses to the core, and so candidates to the list.
            self.update_occurrences();
            let Some(&candidate) = self.occurrences[(!pivot).index()].get(next) else { break };
            let precedes_lemma = candidate < lemma;
            if precedes_lemma {
                let store = &self.propagator.store;
                resolvent.clear();
                resolvent.extend_from_slice(lits);
                resolvent.extend(store.lits(candidate).iter().filter(|&&lit| lit != !pivot));
                self.hints.push(-(store.key(candidate) as i64));
                if !self.is_rup(&resolvent) {
                    return false;
                }
            }
        }
        true
    }

    /// Adds the clauses that have joined the core since the last call to `occurrences`.
    fn update_occurrences(&mut self) {
        for &clause in &self.core[self.indexed..] {
            for lit in self.propagator.store.lits(clause) {
                self.occurrences[lit.index()].push(clause);
            }
        }
        self.indexed = self.core.len();
    }
}
