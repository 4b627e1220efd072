//! Finds the clauses near a lemma, for a step whose literals have long watch lists.
//!
//! That two gates are equal follows from their own few clauses. But if thousands of gates share an
//! input, propagation reads the watches of them all for each such step. So each clause is also
//! listed under the rarest of its variables. Those lists are short, and lead from a lemma's
//! variables to the clauses that define them, and not to all that use them.

use super::assignment::Assignment;
use super::clauses::{ClauseRef, Clauses};
use crate::formats::lit::{Lit, Var};
use crate::formats::work::count_work;

const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    clause: ClauseRef,
    /// An index into `links`, or `END`.
    next: u32,
}

pub(super) struct Neighbours {
    /// By variable: how many of the clauses that were ever listed have it.
    counts: Vec<u32>,
    /// By variable: its first link, or `END`.
    heads: Vec<u32>,
    links: Vec<Link>,
    /// The clauses from this one on are not listed yet.
    unlisted: ClauseRef,
    /// By variable: whether it is in `reached`.
    is_reached: Vec<bool>,
    /// The queue of `collect`; empty between calls.
    reached: Vec<Var>,
}

impl Default for Neighbours {
    fn default() -> Neighbours {
        Neighbours {
            counts: Vec::new(),
            heads: Vec::new(),
            links: Vec::new(),
            unlisted: ClauseRef::FIRST,
            is_reached: Vec::new(),
            reached: Vec::new(),
        }
    }
}

impl Neighbours {
    /// Lists the clauses that are new since the last call.
    fn list_new(&mut self, clauses: &Clauses, assignment: &Assignment) {
        self.counts.resize(assignment.vars(), 0);
        self.heads.resize(assignment.vars(), END);
        self.is_reached.resize(assignment.vars(), false);
        for clause in clauses.live_from(self.unlisted) {
            for lit in clauses.lits(clause) {
                self.counts[lit.var().index()] += 1;
            }
        }
        for clause in clauses.live_from(self.unlisted) {
            count_work(clauses.lits(clause).len());
            let vars = clauses.lits(clause).iter().map(|lit| lit.var());
            let free = vars.filter(|&var| !assignment.is_fixed(var));
            // Of two equally rare variables, the later is more likely the one that is defined.
            let rarest = free.max_by_key(|&var| (std::cmp::Reverse(self.counts[var.index()]), var));
            if let Some(var) = rarest {
                let next = std::mem::replace(&mut self.heads[var.index()], self.links.len() as u32);
                self.links.push(Link { clause, next });
            }
        }
        self.unlisted = clauses.end();
    }

    fn reach(&mut self, lits: &[Lit]) {
        for lit in lits {
            if !std::mem::replace(&mut self.is_reached[lit.var().index()], true) {
                self.reached.push(lit.var());
            }
        }
    }

    /// Fills `near` with the clauses around the variables of `start`, breadth first, until they
    /// have `max_size` literals.
    pub(super) fn collect(
        &mut self,
        start: &[Lit],
        max_size: usize,
        clauses: &Clauses,
        assignment: &Assignment,
        near: &mut Vec<ClauseRef>,
    ) {
        self.list_new(clauses, assignment);
        near.clear();
        self.reach(start);
        let mut size = 0;
        let mut visited = 0;
        while let Some(&var) = self.reached.get(visited) {
            visited += 1;
            let mut previous = END;
            let mut index = self.heads[var.index()];
            while index != END && size < max_size {
                let Link { clause, next } = self.links[index as usize];
                if clauses.is_live(clause) {
                    size += clauses.lits(clause).len();
                    near.push(clause);
                    self.reach(clauses.lits(clause));
                    previous = index;
                } else if previous == END {
                    self.heads[var.index()] = next;
                } else {
                    self.links[previous as usize].next = next;
                }
                index = next;
            }
        }
        count_work(size);
        for var in self.reached.drain(..) {
            self.is_reached[var.index()] = false;
        }
    }
}
