//! The checker's own unit propagation, core first (Heule, Hunt and Wetzler, 2013): a clause
//! outside the core is used only when the core has nothing more to say, so the core stays small.
//!
//! A clause is watched by its first two literals. If one is false, the clause has a true literal
//! that was assigned by the same proof step or an earlier one, so undoing steps keeps that so.

use super::store::{Clause, Store};
use crate::formats::lit::Lit;

#[derive(Clone, Copy)]
struct Watch {
    /// A literal's code, shifted left, and whether it is the whole rest of the clause.
    blocker: u32,
    clause: Clause,
}

impl Watch {
    fn new(blocker: Lit, is_binary: bool, clause: Clause) -> Watch {
        Watch { blocker: blocker.code() << 1 | u32::from(is_binary), clause }
    }
}

/// How a variable got its value.
#[derive(Clone, Copy)]
pub(super) struct Cause {
    pub(super) reason: Option<Clause>,
    pub(super) position: u32,
}

#[derive(Default)]
pub(super) struct Propagator {
    pub(super) store: Store,
    /// By literal: of the other clauses, and of the core.
    watches: [Vec<Vec<Watch>>; 2],
    /// By literal: 1 if true, -1 if false.
    values: Vec<i8>,
    causes: Vec<Cause>,
    pub(super) trail: Vec<Lit>,
}

enum Outcome {
    Done,
    /// A unit from outside the core; the list goes on at this place.
    Paused(usize),
    Conflict(Clause),
}

impl Propagator {
    pub(super) fn grow(&mut self, vars: usize) {
        if self.causes.len() < vars {
            self.watches.iter_mut().for_each(|lists| lists.resize(2 * vars, Vec::new()));
            self.values.resize(2 * vars, 0);
            self.causes.resize(vars, Cause { reason: None, position: 0 });
        }
    }

    #[inline(always)]
    pub(super) fn value(&self, lit: Lit) -> i8 {
        self.values[lit.index()]
    }

    #[inline(always)]
    pub(super) fn cause(&self, lit: Lit) -> Cause {
        self.causes[lit.var().index()]
    }

    #[inline(always)]
    pub(super) fn assign(&mut self, lit: Lit, reason: Option<Clause>) {
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        self.causes[lit.var().index()] = Cause { reason, position: self.trail.len() as u32 };
        self.trail.push(lit);
    }

    pub(super) fn undo(&mut self, len: usize) {
        for lit in self.trail.drain(len..) {
            self.values[lit.index()] = 0;
            self.values[(!lit).index()] = 0;
        }
    }

    pub(super) fn is_reason(&self, clause: Clause) -> bool {
        self.store
            .lits(clause)
            .iter()
            .take(2)
            .any(|&lit| self.value(lit) > 0 && self.cause(lit).reason == Some(clause))
    }

    /// Attaches a new clause and propagates it. Returns a conflict.
    pub(super) fn add(&mut self, clause: Clause) -> Option<Clause> {
        let (_, lits) = self.store.open(clause);
        for place in 0..lits.len().min(2) {
            let best =
                (place..lits.len()).rev().max_by_key(|&other| self.values[lits[other].index()]);
            lits.swap(place, best.unwrap_or(place));
        }
        self.attach(clause);
        let (lits, start) = (self.store.lits(clause), self.trail.len());
        match [0, 1].map(|place| lits.get(place).map_or(-1, |&lit| self.value(lit))) {
            [-1, _] => return Some(clause),
            [0, -1] => self.assign(lits[0], Some(clause)),
            _ => {}
        }
        self.propagate(start)
    }

    pub(super) fn attach(&mut self, clause: Clause) {
        if let &[a, b, ref rest @ ..] = self.store.lits(clause) {
            let lists = &mut self.watches[usize::from(self.store.is_core(clause))];
            lists[a.index()].push(Watch::new(b, rest.is_empty(), clause));
            lists[b.index()].push(Watch::new(a, rest.is_empty(), clause));
        }
    }

    pub(super) fn detach(&mut self, clause: Clause) {
        for lit in self.store.lits(clause).first_chunk::<2>().into_iter().flatten() {
            let list = &mut self.watches[usize::from(self.store.is_core(clause))][lit.index()];
            let place = list
                .iter()
                .rposition(|watch| watch.clause == clause)
                .expect("a live clause is watched");
            list.swap_remove(place);
        }
    }

    /// Propagates the trail from `start`, and returns a conflict.
    pub(super) fn propagate(&mut self, start: usize) -> Option<Clause> {
        let (mut next_core, mut next_other, mut place) = (start, start, 0);
        loop {
            let outcome = if let Some(&lit) = self.trail.get(next_core) {
                next_core += 1;
                self.visit::<true>(!lit, 0)
            } else {
                let outcome = self.visit::<false>(!*self.trail.get(next_other)?, place);
                (next_other, place) = match outcome {
                    Outcome::Paused(place) => (next_other, place),
                    _ => (next_other + 1, 0),
                };
                outcome
            };
            if let Outcome::Conflict(clause) = outcome {
                return Some(clause);
            }
        }
    }

    #[inline(always)]
    fn visit<const CORE: bool>(&mut self, lit: Lit, mut place: usize) -> Outcome {
        let mut list = std::mem::take(&mut self.watches[usize::from(CORE)][lit.index()]);
        let outcome = loop {
            let values = &self.values[..];
            let Some(skipped) =
                list[place..].iter().position(|watch| values[watch.blocker as usize >> 1] <= 0)
            else {
                break Outcome::Done;
            };
            place += skipped;
            let Watch { blocker, clause } = list[place];
            let mut implied = Lit::from_code(blocker >> 1);
            if blocker & 1 == 0 {
                let (cursor, lits) = self.store.open(clause);
                implied = lit.other(lits[0], lits[1]);
                list[place] = Watch::new(implied, false, clause);
                if values[implied.index()] > 0 {
                    place += 1;
                    continue;
                }
                let is_open = |lit: &Lit| values[lit.index()] >= 0;
                let after = lits[cursor.index()..]
                    .iter()
                    .position(is_open)
                    .map(|found| found + cursor.index());
                if let Some(found) = after.or_else(|| {
                    lits[2..cursor.index()].iter().position(is_open).map(|found| found + 2)
                }) {
                    *cursor = Lit::from_code(found as u32);
                    if values[lits[found].index()] > 0 {
                        list[place] = Watch::new(lits[found], false, clause);
                        place += 1;
                    } else {
                        (lits[0], lits[1], lits[found]) = (implied, lits[found], lit);
                        self.watches[usize::from(CORE)][lits[1].index()]
                            .push(list.swap_remove(place));
                    }
                    continue;
                }
            }
            if values[implied.index()] < 0 {
                break Outcome::Conflict(clause);
            }
            self.assign(implied, Some(clause));
            place += 1;
            if !CORE {
                break Outcome::Paused(place);
            }
        };
        self.watches[usize::from(CORE)][lit.index()] = list;
        outcome
    }
}
