//! Snapshots of the leader's formula, which the workers search.
//!
//! A snapshot is never written, so its long clauses can be the one copy that all threads use. Its
//! clauses are in the proof, and the leader holds their deletions back until every worker has
//! moved on to a later snapshot.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use super::proof;
use crate::proof::{Proof, Steps};
use crate::search::Unsat;
use crate::search::load::Batch;
use crate::solver::engine::{Engine, FormulaInfo};
use crate::store::layout::SHARED_CLAUSES;

pub(super) struct Snapshot {
    pub(super) formula: Arc<Batch>,
    pub(super) info: FormulaInfo,
    pub(super) in_use: InUse,
}

/// A reference count of who still searches a snapshot's clauses. It is apart from the snapshot's
/// own count, so that the snapshot's memory can go as soon as all have loaded it.
#[derive(Clone, Default)]
pub(super) struct InUse(Arc<()>);

impl Snapshot {
    /// Replaces a worker's formula by this one. `in_use` is the worker's hold on its formula.
    pub(super) fn load_into(&self, engine: &mut Engine, in_use: &mut InUse) -> Result<(), Unsat> {
        let replaced = engine.replace_formula(&self.formula, &self.info);
        // The worker's steps must be in the proof before the leader deletes the clauses of either
        // snapshot. That holds for the steps towards a refutation too.
        proof::flush_steps(engine.proof_mut());
        replaced?;
        *in_use = self.in_use.clone();
        engine.context_mut().stats.snapshots += 1;
        Ok(())
    }
}

/// A snapshot that a later one has replaced.
struct Outdated {
    users: Weak<()>,
    /// The leader's deletions while this snapshot was the newest.
    deletions: Steps,
}

/// The leader's record of the snapshots that it has taken.
#[derive(Default)]
pub(super) struct Snapshots {
    newest_users: Weak<()>,
    /// Oldest first.
    outdated: VecDeque<Outdated>,
}

impl Snapshots {
    /// Takes a snapshot of `formula`, which is all of the leader's irredundant clauses.
    pub(super) fn take(&mut self, mut formula: Batch, leader: &mut Engine) -> Snapshot {
        if SHARED_CLAUSES {
            formula.share_long_clauses();
        }
        let in_use = InUse::default();
        let users = std::mem::replace(&mut self.newest_users, Arc::downgrade(&in_use.0));
        let deletions = proof::hold_deletions(leader.proof_mut());
        self.outdated.push_back(Outdated { users, deletions });
        proof::flush_steps(leader.proof_mut());
        Snapshot { formula: Arc::new(formula), info: leader.formula_info(), in_use }
    }

    /// Writes the held deletions of the snapshots that no worker searches any more.
    pub(super) fn release_unused(&mut self, proof: &mut Proof) {
        while let Some(oldest) = self.outdated.front()
            && oldest.users.strong_count() == 0
        {
            proof::release_deletions(proof, &oldest.deletions);
            self.outdated.pop_front();
        }
    }

    /// Writes all held deletions. Requires that all workers have ended.
    pub(super) fn release_all(self, proof: &mut Proof) {
        for outdated in &self.outdated {
            proof::release_deletions(proof, &outdated.deletions);
        }
        let newest = proof::hold_deletions(proof);
        proof::release_deletions(proof, &newest);
    }
}
