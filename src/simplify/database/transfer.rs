//! Fills the database from a dismantled search, and empties it for a new one.

use super::{DEAD, Database, Occurs, ReconstructionStack, long_clause};
use crate::formats::lit::{Lit, Var};
use crate::search::rebuild::Learnts;
use crate::search::{Search, Unsat};
use crate::store::clause_list::ClauseList;
use crate::store::memory::HugeVec;

impl<'a> Database<'a> {
    /// Of `search` it borrows the options, the counters and the proof.
    pub(crate) fn new(
        search: &'a mut Search,
        stack: &'a mut dyn ReconstructionStack,
        vars: usize,
        frozen: &[Lit],
    ) -> Database<'a> {
        let mut database = Database {
            options: &search.options,
            stats: &mut search.stats,
            proof: &mut search.proof,
            stack,
            lists: Default::default(),
            long: HugeVec::default(),
            values: Default::default(),
            units: Vec::new(),
            removed: Default::default(),
            stale: Default::default(),
            frozen: Default::default(),
            replacements: Vec::new(),
            subsume_candidates: Default::default(),
            eliminate_candidates: Default::default(),
            clause_count: 0,
            scratch: Vec::new(),
        };
        database.grow(vars);
        frozen.iter().for_each(|lit| _ = database.frozen.insert(lit.var()));
        for var in Var::all(vars) {
            database.subsume_candidates.insert(var);
            database.eliminate_candidates.insert(var);
        }
        database
    }

    pub(crate) fn fill(&mut self, units: &[Lit], clauses: &ClauseList) -> Result<(), Unsat> {
        for &unit in units {
            self.values.set(unit);
            self.removed.insert(unit.var());
            self.record_unit(unit);
        }
        let mut counts = HugeVec::filled(2 * self.vars(), 0_u32);
        clauses.iter().flatten().for_each(|lit| counts[lit.index()] += 1);
        for lit in Lit::all(self.vars()).filter(|lit| !self.removed.has(lit.var())) {
            self.lists.reserve(lit, counts[lit.index()] as usize);
        }
        for clause in clauses.iter() {
            if clause.iter().all(|lit| self.is_active(lit.var())) {
                self.attach(clause);
            } else {
                self.add(clause)?;
                self.proof.delete_irredundant(clause.iter().copied());
            }
        }
        self.propagate()
    }

    /// Brings the learnt clauses up to date, and drops those with an eliminated variable.
    pub(crate) fn update_learnts(&mut self, old: &Learnts) -> Result<Learnts, Unsat> {
        let (mut new, mut mapped, mut found_unit) = (Learnts::default(), Vec::new(), false);
        for (clause, &meta) in old.clauses.iter().zip(&old.metas) {
            self.stats.ticks += 1 + clause.len() as u64 / 8;
            if clause.iter().all(|lit| self.is_active(lit.var())) {
                new.clauses.push(clause);
                new.metas.push(meta);
                continue;
            }
            let useful = self.map_clause(clause, &mut mapped);
            mapped.retain(|&lit| !self.values.is_false(lit));
            if useful
                && mapped.iter().all(|&lit| self.is_active(lit.var()) && !self.values.is_true(lit))
            {
                if mapped.len() < 2 {
                    self.add(&mapped)?;
                    found_unit = true;
                } else {
                    self.proof.add(&mapped);
                    new.clauses.push(&mapped);
                    new.metas.push(meta);
                }
            }
            self.proof.delete_redundant(clause.iter().copied());
        }
        self.propagate()?;
        if found_unit { self.update_learnts(&new) } else { Ok(new) }
    }

    /// Whether the search still needs a variable.
    pub(crate) fn is_kept(&self, var: Var) -> bool {
        self.is_active(var) || self.is_frozen(var)
    }

    /// The live clauses, the short ones at the last of their variables in `order`, and the units
    /// of frozen variables.
    pub(crate) fn into_clauses(self, order: &[Var]) -> ClauseList {
        let (mut clauses, mut passed) =
            (ClauseList::default(), super::Marks::<Var>::new(self.vars()));
        for (index, &var) in order.iter().enumerate() {
            self.prefetch(order[(index + 8).min(order.len() - 1)]);
            if let Some(value) = self.value(var.lit(true)) {
                clauses.push(&[var.lit(value)]);
                continue;
            }
            // A removed variable is never passed, so dead entries drop out here.
            passed.insert(var);
            for lit in [var.lit(true), var.lit(false)] {
                for occurrence in self.occurrences(lit) {
                    let clause = match occurrence.kind() {
                        Occurs::Binary(a) => &[lit, a],
                        Occurs::Ternary(a, b) => &[lit, b, a][..],
                        Occurs::Long(_) => continue,
                    };
                    if clause.iter().all(|other| passed.has(other.var())) {
                        clauses.push(clause);
                    }
                }
            }
        }
        let mut offset = 0;
        while let Some(len) = self.long.get(offset) {
            if let Some(clause) = long_clause(&self.long, offset) {
                clauses.push(clause);
            }
            offset += 1 + (len.code() & !DEAD) as usize;
        }
        debug_assert_eq!(
            clauses.iter().filter(|clause| clause.len() > 1).count(),
            self.clause_count
        );
        self.stats.ticks += 3 * (order.len() + clauses.len()) as u64;
        clauses
    }
}
