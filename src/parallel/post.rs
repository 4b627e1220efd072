//! How searches trade clauses: each has an inbox, a bounded lock-free queue of parcels.
//!
//! A parcel is written once and read by all. Its clauses are in outer numbering, and a reader
//! takes those whose variables it has in play: any edition of the formula implies the same
//! clauses over those. A full inbox loses the parcel, so no search ever waits for another.
//!
//! A parcel's clauses reach the proof before it is sent. Each reader writes its own copies, and
//! the last one deletes the parcel's.

use std::sync::Arc;

use crossbeam_queue::ArrayQueue;

use crate::search::Unsat;
use crate::search::proof::Proof;
use crate::search::trade::Offers;
use crate::solver::engine::Engine;

const PARCELS_IN_AN_INBOX: usize = 1024;

pub(crate) struct Parcel {
    pub(super) offers: Offers,
    /// The encoded proof steps that delete its clauses.
    pub(super) deletions: Vec<u8>,
}

/// Each queue keeps its two ends on cache lines of their own.
pub(crate) struct Post(Vec<ArrayQueue<Arc<Parcel>>>);

fn let_go(parcel: Arc<Parcel>, proof: &mut Proof) {
    Arc::into_inner(parcel).into_iter().for_each(|last| proof.write_encoded(&last.deletions));
}

fn import(Offers { clauses, glues }: &Offers, engine: &mut Engine) -> Result<(), Unsat> {
    let (search, mut lits) = (&mut engine.search, Vec::new());
    for (clause, &glue) in clauses.iter().zip(glues) {
        lits.clear();
        lits.extend(clause.iter().map_while(|&outer| engine.numbering.inner(outer)));
        search.stats.ticks += 3;
        if lits.len() == clause.len() {
            search.import(&mut lits, glue.into())?;
        } else {
            search.stats.refused += 1;
        }
    }
    Ok(())
}

impl Post {
    pub(super) fn new(seats: usize) -> Post {
        Post((0..seats).map(|_| ArrayQueue::new(PARCELS_IN_AN_INBOX)).collect())
    }

    #[cfg(any(test, feature = "mpi"))]
    pub(super) fn last_seat(&self) -> usize {
        self.0.len() - 1
    }

    /// To every seat but the sender's.
    pub(super) fn send(&self, from: usize, parcel: &Arc<Parcel>) {
        for (_, inbox) in self.0.iter().enumerate().filter(|&(seat, _)| seat != from) {
            let _ = inbox.push(Arc::clone(parcel));
        }
    }

    /// What is in the inbox now.
    pub(super) fn receive(&self, seat: usize) -> Vec<Arc<Parcel>> {
        (0..self.0[seat].len()).map_while(|_| self.0[seat].pop()).collect()
    }

    /// Sends what the engine has to offer, and gives it what has arrived.
    pub(super) fn trade(&self, seat: usize, engine: &mut Engine) -> Result<(), Unsat> {
        let (mut offers, mut parcels) = (engine.search.take_offers(), self.receive(seat));
        let imported = parcels.iter().try_for_each(|parcel| import(&parcel.offers, engine));
        let (search, numbering) = (&mut engine.search, &engine.numbering);
        // A refutation too must be in the proof before the parcels' clauses can be deleted.
        search.proof.hand_over();
        imported?;
        if !offers.clauses.is_empty() {
            let deletions = search.proof.encode_deletions(&offers.clauses);
            offers.clauses.map_lits(|lit| numbering.outer(lit));
            parcels.push(Arc::new(Parcel { offers, deletions }));
            self.send(seat, &parcels[parcels.len() - 1]);
        }
        parcels.into_iter().for_each(|parcel| let_go(parcel, &mut search.proof));
        Ok(())
    }
}

#[test]
fn a_refutation_by_a_parcel_is_in_the_proof_before_the_parcel_goes() {
    let (mut engine, [a, b], proof) = crate::testing::engine_with_unwritten_units();
    let (post, mut offers) = (Post::new(2), Offers { glues: vec![1], ..Offers::default() });
    offers.clauses.push(&[!a, !b]);
    post.send(0, &Arc::new(Parcel { offers, deletions: Vec::new() }));
    assert_eq!(post.trade(1, &mut engine), Err(Unsat));
    assert!(proof.0.lock().unwrap().starts_with(b"1 0\n2 0\n"));
}
