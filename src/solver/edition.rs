//! The formula as one engine has simplified it, published for others to search.
//!
//! An edition is never written. Its long clauses are the one copy that all its readers use. Its
//! clauses are in the proof, and the publisher holds back their deletions until every reader has
//! moved on to a later edition.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use super::engine::Engine;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::search::load::Batch;
use crate::search::proof::Proof;
use crate::search::rebuild::{Learnts, Renumbering};
use crate::store::layout::SHARED_CLAUSES;

pub(crate) struct Edition {
    pub(super) batch: Arc<Batch>,
    /// The outer variable of each of its own, and that one's number in the proof.
    outer: Vec<Var>,
    proof_numbers: Vec<i32>,
    assumptions: Vec<Lit>,
    has_structure: bool,
    lease: Lease,
}

/// Is held for as long as an edition's clauses are in use.
#[derive(Clone, Default)]
pub(super) struct Lease(Arc<()>);

type Courier = Box<dyn FnMut(&Arc<Edition>) + Send>;

pub(crate) struct Publisher {
    deliver: Courier,
    current: Weak<()>,
    /// Earlier editions, oldest first, each with the deletions made while it was the newest.
    outdated: VecDeque<(Weak<()>, Vec<u8>)>,
}

impl Publisher {
    pub(crate) fn new(deliver: impl FnMut(&Arc<Edition>) + Send + 'static) -> Publisher {
        Publisher { deliver: Box::new(deliver), current: Weak::new(), outdated: VecDeque::new() }
    }

    /// Writes the deletions that no reader would notice.
    pub(crate) fn release(&mut self, proof: &mut Proof) {
        while self.outdated.front().is_some_and(|(lease, _)| lease.strong_count() == 0) {
            self.outdated.pop_front().into_iter().for_each(|(_, held)| proof.write_encoded(&held));
        }
    }

    /// All readers have ended.
    pub(crate) fn close(self, proof: &mut Proof) {
        self.outdated.iter().for_each(|(_, held)| proof.write_encoded(held));
        proof.stop_holding();
    }
}

impl Engine {
    /// Makes the whole formula an edition, which goes out if there is a publisher.
    pub(super) fn publish(&mut self, mut batch: Batch) -> Arc<Edition> {
        let (proof, is_read) = (&mut self.search.proof, self.publisher.is_some());
        if is_read && SHARED_CLAUSES {
            batch.share_long_clauses();
        }
        let edition = Arc::new(Edition {
            batch: Arc::new(batch),
            outer: if is_read { self.numbering.outer_vars().to_vec() } else { Vec::new() },
            proof_numbers: if is_read { proof.numbers.clone() } else { Vec::new() },
            assumptions: self.assumptions.clone(),
            has_structure: self.walking.has_structure,
            lease: Lease::default(),
        });
        if let Some(publisher) = &mut self.publisher {
            let last = std::mem::replace(&mut publisher.current, Arc::downgrade(&edition.lease.0));
            publisher.outdated.push_back((last, proof.hold_deletions()));
            proof.hand_over();
            (publisher.deliver)(&edition);
        }
        edition
    }

    /// Swaps this reader's formula for an edition.
    pub(crate) fn adopt(&mut self, edition: Arc<Edition>) -> Result<(), Unsat> {
        self.walking.has_structure |= edition.has_structure;
        let replaced =
            self.replace_formula(edition.outer.clone(), &edition.proof_numbers, &edition.batch);
        // A refutation too must be in the proof before either edition's clauses can be deleted.
        self.search.proof.hand_over();
        replaced?;
        self.assumptions.clone_from(&edition.assumptions);
        self.lease = edition.lease.clone();
        self.search.stats.snapshots += 1;
        Ok(())
    }

    /// Scores and phases carry over, and the units and learnt clauses whose variables are all
    /// among the `outer` ones of the new formula.
    pub(super) fn replace_formula(
        &mut self,
        outer: Vec<Var>,
        proof_numbers: &[i32],
        batch: &Batch,
    ) -> Result<(), Unsat> {
        let (search, numbering) = (&mut self.search, &mut self.numbering);
        search.return_to_root()?;
        let (mut old_vars, units, old) =
            (search.trail.vars(), search.trail.lits().to_vec(), search.learnts());
        search.forget_clauses();
        let old_var = |outer: &Var| match numbering.inner(outer.lit(true)) {
            Some(old) => old.var(),
            None => {
                old_vars += 1;
                Var::new(old_vars - 1)
            }
        };
        let renumbering = Renumbering::new(outer.iter().map(old_var).collect(), old_vars);
        let mut learnts = Learnts::default();
        for (clause, meta) in old.clauses.iter().zip(old.metas) {
            if clause.iter().all(|lit| renumbering.keeps(lit.var())) {
                learnts.clauses.push(clause);
                learnts.metas.push(meta);
            } else {
                search.proof.delete_redundant(clause.iter().copied());
            }
        }
        search.proof.numbers = proof_numbers.to_vec();
        numbering.set_outer_vars(outer);
        search.rebuild(&renumbering, batch, learnts)?;
        for unit in units.into_iter().filter(|unit| renumbering.keeps(unit.var())) {
            search.import(&mut vec![renumbering.map(unit)], 0)?;
        }
        self.walking.begin_call(search);
        Ok(())
    }
}

#[test]
fn a_refutation_by_an_edition_is_in_the_proof_before_the_edition_goes() {
    let (mut engine, [a, b], proof) = crate::testing::engine_with_unwritten_units();
    let mut batch = Batch::default();
    batch.clauses.push(&[!a]);
    let edition = Edition {
        batch: Arc::new(batch),
        outer: vec![a.var(), b.var()],
        proof_numbers: vec![1, 2],
        assumptions: Vec::new(),
        has_structure: false,
        lease: Lease::default(),
    };
    assert_eq!(engine.adopt(Arc::new(edition)), Err(Unsat));
    assert!(proof.0.lock().unwrap().starts_with(b"1 0\n2 0\n"));
}
