//! Debug builds check here what propagation relies on.

use std::collections::HashMap;

use super::Search;
use crate::formats::lit::Lit;

/// Larger formulas would make the checks quadratic in practice.
const MAX_CLAUSES: usize = 20_000;

impl Search {
    /// The trail is fully propagated, with no conflict.
    pub(crate) fn check_invariants(&self) {
        if !cfg!(debug_assertions)
            || self.clauses.irredundant_count() + self.clauses.learnts.len() > MAX_CLAUSES
        {
            return;
        }
        let (values, clauses) = (&self.trail.values, &self.clauses);
        for (position, &lit) in self.trail.lits().iter().enumerate() {
            assert!(values.is_true(lit) && self.trail.of(lit).position as usize == position);
        }
        let (mut stored, mut inline) = (HashMap::new(), HashMap::<Vec<Lit>, Vec<Lit>>::new());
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
                    *stored.entry(clause).or_insert(0) += 1;
                } else {
                    lits.sort();
                    inline.entry(lits.clone()).or_default().push(lit);
                }
            }
        }
        for clause in clauses.originals.iter().chain(&clauses.learnts) {
            let watches = stored.remove(clause).unwrap_or(0);
            assert_eq!(watches, if clauses.arena.meta(*clause).is_garbage() { 0 } else { 2 });
        }
        assert!(stored.is_empty(), "every watched clause is listed");
        let mut inline_count = 0;
        for (lits, watchers) in inline {
            let copies = watchers.len() / lits.len();
            assert!(
                lits.iter()
                    .all(|lit| watchers.iter().filter(|&other| other == lit).count() == copies)
            );
            inline_count += copies;
        }
        assert_eq!(inline_count + clauses.originals.len(), clauses.irredundant_count());
    }
}
