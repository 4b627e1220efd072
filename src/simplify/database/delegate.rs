//! Lets other databases simplify this one's clauses: a read-only view to copy them from, and a way
//! to take the results back.
//!
//! The other databases must get each clause once, and all the clauses of each variable that they
//! remove. They may subsume and eliminate, but neither substitute nor add variables.

use super::{Database, Occurrence, OccurrenceKind, long_clause};
use crate::formats::lit::{Inner, Lit, Var};
use crate::search::Unsat;
use crate::simplify::marks::Marks;
use crate::store::clause_runs::ClauseRuns;
use crate::store::records::Records;
use crate::store::tried::Flag;
use crate::store::watch_lists::Lists;

/// A database's clauses, to read.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    vars: usize,
    lists: &'a Lists<Occurrence>,
    long: &'a [Lit],
    removed: &'a Marks<Var>,
    frozen: &'a Marks<Var>,
}

impl View<'_> {
    pub(crate) fn vars(self) -> usize {
        self.vars
    }

    pub(crate) fn is_active(self, var: Var) -> bool {
        !self.removed.has(var)
    }

    pub(crate) fn is_frozen(self, var: Var) -> bool {
        self.frozen.has(var)
    }

    /// Shows each live clause of `var`.
    #[inline]
    pub(crate) fn for_each_clause(self, var: Var, mut visit: impl FnMut(&[Lit])) {
        for lit in [var.lit(true), var.lit(false)] {
            for occurrence in &self.lists[lit] {
                let clause: &[Lit] = match occurrence.kind() {
                    OccurrenceKind::Binary(a) => &[lit, a],
                    OccurrenceKind::Ternary(a, b) => &[lit, a, b],
                    OccurrenceKind::Long(offset) => {
                        long_clause(self.long, offset).unwrap_or_default()
                    }
                };
                if !clause.is_empty() && clause.iter().all(|lit| self.is_active(lit.var())) {
                    visit(clause);
                }
            }
        }
    }
}

/// What another database has made of its share of the clauses, in this one's numbering.
#[derive(Default)]
pub(crate) struct Progress {
    clauses: ClauseRuns,
    /// Units of variables that it has removed.
    removed_units: Vec<Lit>,
    /// Units of frozen variables, which clauses elsewhere may still name.
    frozen_units: Vec<Lit>,
    /// Variables that elimination has tried, and whose clauses have not changed since.
    tried_to_eliminate: Vec<Var>,
    /// The same for subsumption.
    tried_to_subsume: Vec<Var>,
}

impl Database<'_> {
    pub(crate) fn view(&self) -> View<'_> {
        View {
            vars: self.vars(),
            lists: &self.lists,
            long: &self.long,
            removed: &self.removed,
            frozen: &self.frozen,
        }
    }

    /// Whether removed clauses may be needed back, for later clauses or assumptions.
    pub(crate) fn may_restore(&self) -> bool {
        !self.is_final_call
    }

    /// Frees all clauses, with no proof step. Until `refill`, only `push_records` may be used.
    pub(crate) fn forget_clauses(&mut self) {
        self.lists = Lists::default();
        self.long = Default::default();
        self.clause_count = 0;
    }

    /// Ends a database that has simplified for another. `vars` is the other's variable for each of
    /// this one's.
    pub(crate) fn into_progress(self, vars: &[Var]) -> Progress {
        let mut progress = Progress::default();
        let mut active = Vec::new();
        for (own, &var) in Var::all(vars.len()).zip(vars) {
            match self.value(own.lit(true)) {
                Some(value) if self.is_frozen(own) => progress.frozen_units.push(var.lit(value)),
                Some(value) => progress.removed_units.push(var.lit(value)),
                None => {}
            }
            if !self.is_active(own) {
                continue;
            }
            active.push(own);
            if !self.is_frozen(own) && self.tried.has(own, Flag::ELIMINATE) {
                progress.tried_to_eliminate.push(var);
            }
            if !self.is_frozen(own) && self.tried.has(own, Flag::SUBSUME) {
                progress.tried_to_subsume.push(var);
            }
        }
        progress.clauses = self.into_clauses(&active);
        progress.clauses.map_lits(|lit| vars[lit.var().index()].lit(!lit.is_negative()));
        progress
    }

    /// Marks the variables of `records` as removed, and puts those on the reconstruction stack.
    pub(crate) fn push_records(&mut self, records: &Records<Inner>) {
        for (pivot, clauses) in records.iter() {
            self.removed.insert(pivot.var());
            self.stack.begin(pivot);
            for clause in clauses {
                self.stack.record(clause);
            }
        }
    }

    /// Takes the clauses back from the other databases.
    pub(crate) fn refill(&mut self, results: Vec<Progress>) -> Result<(), Unsat> {
        let mut clauses = ClauseRuns::default();
        let mut frozen_units = Vec::new();
        for progress in results {
            frozen_units.extend(progress.frozen_units);
            for unit in progress.removed_units {
                self.values.set(unit);
            }
            for var in progress.tried_to_eliminate {
                self.tried.set(var, Flag::ELIMINATE);
            }
            for var in progress.tried_to_subsume {
                self.tried.set(var, Flag::SUBSUME);
            }
            clauses.append(&progress.clauses);
        }
        self.lists.grow(self.vars());
        self.fill(&[], &clauses)?;
        for unit in frozen_units {
            self.add(&[unit])?;
        }
        self.propagate()
    }
}
