//! The DRAT checker's own unit propagation, which is core-first (Heule, Hunt and Wetzler, 2013): a
//! clause outside the core propagates only when no core clause does, so the core stays small.
//!
//! A clause is watched by its first two literals. If one of them is false, the clause has a true
//! literal that was assigned by the same proof step or an earlier one. Undoing steps in reverse
//! order keeps this invariant, so the backward pass never has to repair watches.

use foldhash::HashMap;

use super::store::{ClauseRef, ClauseStore};
use crate::formats::lit::Lit;
use crate::formats::work::count_work;

/// A literal's value. The order matters: a greater value makes a better watch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value {
    False = -1,
    Unassigned = 0,
    True = 1,
}

#[derive(Clone, Copy)]
struct Watch {
    /// The blocker's code, shifted left by one, and in the low bit whether the clause is binary.
    tagged_blocker: u32,
    clause: ClauseRef,
}

impl Watch {
    fn new(blocker: Lit, is_binary: bool, clause: ClauseRef) -> Watch {
        Watch { tagged_blocker: blocker.code() << 1 | u32::from(is_binary), clause }
    }

    #[inline(always)]
    fn blocker(self) -> Lit {
        Lit::from_code(self.tagged_blocker >> 1)
    }

    #[inline(always)]
    fn is_binary(self) -> bool {
        self.tagged_blocker & 1 != 0
    }
}

/// Why and when a variable was assigned.
#[derive(Clone, Copy)]
pub(super) struct VarInfo {
    /// `None` for an assumption: a negated literal of the clause that is being checked.
    pub(super) reason: Option<ClauseRef>,
    pub(super) trail_position: u32,
}

#[derive(Default)]
pub(super) struct UnitPropagator {
    pub(super) store: ClauseStore,
    /// See `Request::max_searched_watches`.
    pub(super) max_searched_watches: usize,
    /// Indexed by whether the clauses are in the core, and then by the watched literal.
    watches: [Vec<Vec<Watch>>; 2],
    /// For a long list, by its two indices: how many watches of each clause are to leave it before
    /// its next visit.
    stale: HashMap<(bool, Lit), HashMap<ClauseRef, u32>>,
    /// By literal.
    values: Vec<Value>,
    var_infos: Vec<VarInfo>,
    pub(super) trail: Vec<Lit>,
}

/// How the visit of a watch list ended.
enum Visit {
    Finished,
    /// A clause outside the core implied a literal, so the core must be propagated again before
    /// the visit resumes.
    Paused {
        resume_at: usize,
    },
    Conflict(ClauseRef),
}

impl UnitPropagator {
    /// Makes room for `vars` variables.
    pub(super) fn grow(&mut self, vars: usize) {
        if self.var_infos.len() < vars {
            for lists in &mut self.watches {
                lists.resize(2 * vars, Vec::new());
            }
            self.values.resize(2 * vars, Value::Unassigned);
            self.var_infos.resize(vars, VarInfo { reason: None, trail_position: 0 });
        }
    }

    #[inline(always)]
    pub(super) fn value(&self, lit: Lit) -> Value {
        self.values[lit.index()]
    }

    /// Requires that the literal's variable is assigned.
    #[inline(always)]
    pub(super) fn var_info(&self, lit: Lit) -> VarInfo {
        self.var_infos[lit.var().index()]
    }

    #[inline(always)]
    pub(super) fn assign(&mut self, lit: Lit, reason: Option<ClauseRef>) {
        self.values[lit.index()] = Value::True;
        self.values[(!lit).index()] = Value::False;
        let trail_position = self.trail.len() as u32;
        self.var_infos[lit.var().index()] = VarInfo { reason, trail_position };
        self.trail.push(lit);
    }

    pub(super) fn backtrack(&mut self, trail_len: usize) {
        for lit in self.trail.drain(trail_len..) {
            self.values[lit.index()] = Value::Unassigned;
            self.values[(!lit).index()] = Value::Unassigned;
        }
    }

    /// Whether the clause is the reason of a literal on the trail. Only a watch can be implied.
    pub(super) fn is_reason(&self, clause: ClauseRef) -> bool {
        let mut watched = self.store.lits(clause).iter().take(2);
        watched
            .any(|&lit| self.value(lit) == Value::True && self.var_info(lit).reason == Some(clause))
    }

    /// Watches a new clause and propagates it. Returns the conflicting clause, if there is one.
    pub(super) fn attach_and_propagate(&mut self, clause: ClauseRef) -> Option<ClauseRef> {
        self.move_best_watches_to_front(clause);
        self.attach(clause);
        let lits = self.store.lits(clause);
        let start = self.trail.len();
        // The missing watches of a unit or an empty clause count as false.
        let watch_value =
            |index: usize| lits.get(index).map_or(Value::False, |&lit| self.value(lit));
        match (watch_value(0), watch_value(1)) {
            (Value::False, _) => return Some(clause),
            (Value::Unassigned, Value::False) => self.assign(lits[0], Some(clause)),
            _ => {}
        }
        self.propagate(start)
    }

    /// Prefers true literals, then unassigned ones, and among equals the earliest.
    fn move_best_watches_to_front(&mut self, clause: ClauseRef) {
        let lits = self.store.clause_mut(clause).lits;
        for front in 0..lits.len().min(2) {
            // `max_by_key` returns the last of equal elements, hence `rev`.
            let best =
                (front..lits.len()).rev().max_by_key(|&index| self.values[lits[index].index()]);
            lits.swap(front, best.unwrap_or(front));
        }
    }

    /// Watches the clause's first two literals. A shorter clause has no watches.
    pub(super) fn attach(&mut self, clause: ClauseRef) {
        if let &[first, second, ref rest @ ..] = self.store.lits(clause) {
            let lists = &mut self.watches[usize::from(self.store.is_core(clause))];
            lists[first.index()].push(Watch::new(second, rest.is_empty(), clause));
            lists[second.index()].push(Watch::new(first, rest.is_empty(), clause));
        }
    }

    /// Removes the clause's watches. Requires that it is attached.
    pub(super) fn detach(&mut self, clause: ClauseRef) {
        let Some(watched) = self.store.lits(clause).first_chunk::<2>() else { return };
        let is_core = self.store.is_core(clause);
        for &lit in watched {
            let list = &mut self.watches[usize::from(is_core)][lit.index()];
            if list.len() > self.max_searched_watches {
                *self.stale.entry((is_core, lit)).or_default().entry(clause).or_default() += 1;
                continue;
            }
            count_work(list.len());
            let position = list
                .iter()
                .rposition(|watch| watch.clause == clause)
                .expect("a live clause is watched");
            list.swap_remove(position);
        }
    }

    /// The earlier watches of a clause go, because it may have been attached again since.
    #[cold]
    fn drop_stale_watches(&mut self, is_core: bool, lit: Lit, list: &mut Vec<Watch>) {
        let Some(mut stale) = self.stale.remove(&(is_core, lit)) else { return };
        count_work(list.len());
        list.retain(|watch| match stale.get_mut(&watch.clause) {
            Some(count @ 1..) => {
                *count -= 1;
                false
            }
            _ => true,
        });
    }

    /// Propagates the trail from position `start`. Returns the conflicting clause, if there is one.
    pub(super) fn propagate(&mut self, start: usize) -> Option<ClauseRef> {
        // The core and the other clauses each have their own propagation position on the trail.
        let mut next_core = start;
        let mut next_non_core = start;
        let mut next_watch = 0;
        loop {
            if let Some(&lit) = self.trail.get(next_core) {
                next_core += 1;
                if let Visit::Conflict(clause) = self.visit_watches::<true>(!lit, 0) {
                    return Some(clause);
                }
            } else {
                let &lit = self.trail.get(next_non_core)?;
                match self.visit_watches::<false>(!lit, next_watch) {
                    Visit::Finished => {
                        next_non_core += 1;
                        next_watch = 0;
                    }
                    Visit::Paused { resume_at } => next_watch = resume_at,
                    Visit::Conflict(clause) => return Some(clause),
                }
            }
        }
    }

    /// Visits the core or the non-core watches of `false_lit`, from index `next` on.
    #[inline(always)]
    fn visit_watches<const CORE: bool>(&mut self, false_lit: Lit, mut next: usize) -> Visit {
        let mut list = std::mem::take(&mut self.watches[usize::from(CORE)][false_lit.index()]);
        if list.len() > self.max_searched_watches {
            self.drop_stale_watches(CORE, false_lit, &mut list);
        }
        let outcome = loop {
            let values = &self.values[..];
            let value = |lit: Lit| values[lit.index()];
            let Some(blocked) =
                list[next..].iter().position(|watch| value(watch.blocker()) != Value::True)
            else {
                break Visit::Finished;
            };
            count_work(blocked + 1);
            next += blocked;
            let watch = list[next];
            let mut other_watch = watch.blocker();
            if !watch.is_binary() {
                let mut clause = self.store.clause_mut(watch.clause);
                other_watch = false_lit.other(clause.lits[0], clause.lits[1]);
                list[next] = Watch::new(other_watch, false, watch.clause);
                if value(other_watch) == Value::True {
                    next += 1;
                    continue;
                }
                if let Some(found) = clause.find_unwatched(|&lit| value(lit) != Value::False) {
                    let replacement = clause.lits[found];
                    if value(replacement) == Value::True {
                        // The clause is satisfied, so a new blocker is enough.
                        list[next] = Watch::new(replacement, false, watch.clause);
                        next += 1;
                    } else {
                        clause.lits[0] = other_watch;
                        clause.lits[1] = replacement;
                        clause.lits[found] = false_lit;
                        let moved = list.swap_remove(next);
                        self.watches[usize::from(CORE)][replacement.index()].push(moved);
                    }
                    continue;
                }
            }
            if value(other_watch) == Value::False {
                break Visit::Conflict(watch.clause);
            }
            self.assign(other_watch, Some(watch.clause));
            next += 1;
            if !CORE {
                break Visit::Paused { resume_at: next };
            }
        };
        self.watches[usize::from(CORE)][false_lit.index()] = list;
        outcome
    }
}
