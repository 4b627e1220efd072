//! Checks, in debug builds only, the invariants that propagation relies on.

use std::collections::HashMap;

use super::Search;
use crate::formats::lit::Lit;
use crate::store::arena::ClauseRef;

/// Larger formulas are not checked: the checks recur so often that their cost would be quadratic.
/// Guessed.
const MAX_CLAUSES: usize = 20_000;

/// The watches that were found for each clause.
#[derive(Default)]
struct FoundWatches {
    /// How many watches each stored clause has.
    stored: HashMap<ClauseRef, usize>,
    /// For each inline clause, as its sorted literals, the literals that watch it.
    inline: HashMap<Vec<Lit>, Vec<Lit>>,
}

impl Search {
    /// Requires a fully propagated trail, with no conflict.
    pub(crate) fn check_invariants(&self) {
        if !cfg!(debug_assertions) || self.clauses.count() > MAX_CLAUSES {
            return;
        }
        for (position, &lit) in self.trail.lits().iter().enumerate() {
            assert!(self.trail.values.is_true(lit));
            assert_eq!(self.trail.of(lit).position as usize, position);
        }
        let found = self.check_watches();
        self.check_watch_counts(found);
    }

    /// Checks each watch against its clause and the assignment.
    fn check_watches(&self) -> FoundWatches {
        let values = &self.trail.values;
        let clauses = &self.clauses;
        let mut found = FoundWatches::default();
        let mut lits = Vec::new();
        for lit in Lit::all(self.trail.vars()) {
            for &watch in &clauses.watches[lit] {
                clauses.copy_lits(lit, watch, &mut lits);
                assert!(lits.contains(&watch.blocker()), "a blocker is in its clause");
                let free = lits.iter().filter(|&&lit| !values.is_false(lit)).count();
                let satisfied = lits.iter().any(|&lit| values.is_true(lit));
                assert!(satisfied || free >= 2, "propagation missed {lits:?}");
                if let Some(clause) = watch.clause() {
                    assert!(clauses.arena.watched(clause).contains(&lit));
                    assert!(satisfied || !values.is_false(lit), "a false watch in {lits:?}");
                    *found.stored.entry(clause).or_insert(0) += 1;
                } else {
                    lits.sort();
                    found.inline.entry(lits.clone()).or_default().push(lit);
                }
            }
        }
        found
    }

    /// Checks that each live stored clause has two watches, and each inline clause one for each of
    /// its literals. Requires that no garbage clause is still watched.
    fn check_watch_counts(&self, mut found: FoundWatches) {
        let clauses = &self.clauses;
        for clause in clauses.originals.iter().chain(&clauses.learnts) {
            let watches = found.stored.remove(clause).unwrap_or(0);
            assert_eq!(watches, if clauses.arena.meta(*clause).is_garbage() { 0 } else { 2 });
        }
        assert!(found.stored.is_empty(), "every watched clause is listed");
        let mut inline_count = 0;
        for (lits, watchers) in found.inline {
            // The formula may hold the same clause several times.
            let copies = watchers.len() / lits.len();
            for lit in &lits {
                assert_eq!(watchers.iter().filter(|&watcher| watcher == lit).count(), copies);
            }
            inline_count += copies;
        }
        assert_eq!(inline_count + clauses.originals.len(), clauses.irredundant_count());
    }
}
