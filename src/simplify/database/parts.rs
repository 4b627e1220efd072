//! Cuts the database into parts that threads simplify side by side, and joins them again.
//!
//! A part is a range of variables, with the clauses whose highest variable is in it. A variable
//! that the clauses of two parts name is frozen in both. So a part has all the clauses of each
//! variable that it removes, and no step in one part depends on a step in another. That pays
//! where neighbours have close numbers, as in an unrolled circuit.

use std::ops::Range;
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use foldhash::HashMap;

use super::{Database, Occurrence, Occurs, ReconstructionStack, long_clause};
use crate::formats::lit::{Lit, Var};
use crate::search::proof::Proof;
use crate::search::{Search, Unsat};
use crate::simplify::marks::Marks;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use crate::store::records::Records;
use crate::store::watch_lists::Lists;

/// What the threads read of the whole database.
#[derive(Clone, Copy)]
struct Whole<'a> {
    lists: &'a Lists<Occurrence>,
    long: &'a [Lit],
    removed: &'a Marks<Var>,
    frozen: &'a Marks<Var>,
}

/// In its own numbering, but for `vars`.
#[derive(Default)]
struct Part {
    /// The whole's variable for each of its own.
    vars: Vec<Var>,
    frozen: Vec<Lit>,
    clauses: ClauseList,
}

/// A part's records, for the whole's stack.
struct Journal<'a> {
    vars: &'a [Var],
    may_restore: bool,
    records: Records,
}

/// What has become of a part, in the whole's numbering.
struct Outcome {
    records: Records,
    clauses: ClauseList,
    /// Those of frozen variables are still to be propagated in the whole.
    units: Vec<(Lit, bool)>,
    /// Variables that it has tried, and whose clauses have not changed since.
    untouched: Vec<Var>,
    ungrown: Vec<Var>,
    stats: Stats,
    proof: Proof,
}

fn in_whole(lit: Lit, vars: &[Var]) -> Lit {
    vars[lit.var().index()].lit(!lit.is_negative())
}

impl ReconstructionStack for Journal<'_> {
    fn may_restore(&self) -> bool {
        self.may_restore
    }

    fn begin(&mut self, pivot: Lit) {
        self.records.begin(in_whole(pivot, self.vars));
    }

    fn record(&mut self, clause: &[Lit]) {
        self.records.push_mapped(clause, |lit| in_whole(lit, self.vars));
    }

    fn add_var(&mut self, _: &mut Proof) -> bool {
        false
    }

    fn unused_number(&mut self) -> Option<u32> {
        None
    }
}

impl Whole<'_> {
    /// Shows each live clause of `var` with its highest variable.
    #[inline]
    fn for_each_clause(&self, var: Var, mut visit: impl FnMut(&[Lit], Var)) {
        for lit in [var.lit(true), var.lit(false)] {
            for occurrence in &self.lists[lit] {
                let clause = match occurrence.kind() {
                    Occurs::Binary(a) => &[lit, a],
                    Occurs::Ternary(a, b) => &[lit, a, b][..],
                    Occurs::Long(offset) => long_clause(self.long, offset).unwrap_or_default(),
                };
                let is_live = clause.iter().all(|lit| !self.removed.has(lit.var()));
                if let Some(highest) = clause.iter().max().filter(|_| is_live) {
                    visit(clause, highest.var());
                }
            }
        }
    }

    fn part(&self, range: Range<usize>) -> Part {
        let (mut part, mut foreign) = (Part::default(), HashMap::<Var, Var>::default());
        let mut own = vec![Var::new(0); range.len()];
        for var in range.clone().map(Var::new).filter(|&var| !self.removed.has(var)) {
            own[var.index() - range.start] = Var::new(part.vars.len());
            part.vars.push(var);
        }
        for index in 0..part.vars.len() {
            let var = part.vars[index];
            let mut is_frozen = self.frozen.has(var);
            self.for_each_clause(var, |clause, highest| {
                is_frozen |= highest.index() >= range.end;
                if highest == var {
                    part.clauses.push_mapped(clause, |lit| {
                        let var = match lit.var().index().checked_sub(range.start) {
                            Some(place) => own[place],
                            None => *foreign.entry(lit.var()).or_insert_with(|| {
                                part.vars.push(lit.var());
                                Var::new(part.vars.len() - 1)
                            }),
                        };
                        var.lit(!lit.is_negative())
                    });
                }
            });
            part.frozen.extend(is_frozen.then_some(Var::new(index).lit(true)));
        }
        part.frozen.extend(foreign.into_values().map(|var| var.lit(true)));
        part
    }

    /// Whether a sample says that a later part names no more than a third of the variables.
    fn falls_apart(&self, ranges: &[Range<usize>]) -> bool {
        let (mut sampled, mut shared) = (0, 0);
        for range in &ranges[..ranges.len() - 1] {
            for var in range.clone().step_by(range.len() / 256 + 1).map(Var::new) {
                let mut furthest = var;
                self.for_each_clause(var, |_, highest| furthest = furthest.max(highest));
                sampled += usize::from(!self.removed.has(var));
                shared += usize::from(furthest.index() >= range.end);
            }
        }
        3 * shared <= sampled
    }
}

impl Part {
    fn simplify(
        self,
        mut search: Search,
        may_restore: bool,
        work: impl Fn(&mut Database<'_>) -> Result<(), Unsat>,
    ) -> Result<Outcome, Unsat> {
        let Part { vars, frozen, clauses } = self;
        let mut journal = Journal { vars: &vars, may_restore, records: Records::default() };
        let mut database = Database::new(&mut search, &mut journal, vars.len(), &frozen);
        let filled = database.fill(&[], &clauses);
        drop(clauses);
        let result = filled.and_then(|()| work(&mut database));
        database.proof.hand_over();
        result?;
        let all = || Var::all(vars.len());
        let unit = |var: Var| {
            Some((vars[var.index()].lit(database.value(var.lit(true))?), database.is_frozen(var)))
        };
        let units = all().filter_map(unit).collect();
        let [untouched, ungrown] = [&database.eliminate_candidates, &database.subsume_candidates]
            .map(|marks| {
                let is_done = |&var: &Var| {
                    database.is_active(var) && !database.is_frozen(var) && !marks.has(var)
                };
                all().filter(is_done).map(|var| vars[var.index()]).collect()
            });
        let active: Vec<Var> = all().filter(|&var| database.is_active(var)).collect();
        let mut clauses = database.into_clauses(&active);
        clauses.map_lits(|lit| in_whole(lit, &vars));
        let (Journal { records, .. }, Search { stats, proof, .. }) = (journal, search);
        Ok(Outcome { records, clauses, units, untouched, ungrown, stats, proof })
    }
}

/// Runs `work` on each item, each on a thread if the system gives one, and `poll` meanwhile.
fn side_by_side<T: Send, R: Send>(
    items: Vec<T>,
    poll: &dyn Fn(),
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let (count, items) = (items.len(), Mutex::new(items));
    let take = || items.lock().expect("taking does not panic").pop();
    let drain = || std::iter::from_fn(take).map(&work).collect::<Vec<R>>();
    thread::scope(|scope| {
        let threads: Vec<_> = (0..count)
            .map_while(|_| thread::Builder::new().spawn_scoped(scope, drain).ok())
            .collect();
        while threads.iter().any(|thread| !thread.is_finished()) {
            poll();
            thread::sleep(Duration::from_millis(1));
        }
        let join = |thread: thread::ScopedJoinHandle<'_, Vec<R>>| {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        threads.into_iter().flat_map(join).chain(drain()).collect()
    })
}

impl Database<'_> {
    fn whole(&self) -> Whole<'_> {
        Whole { lists: &self.lists, long: &self.long, removed: &self.removed, frozen: &self.frozen }
    }

    /// Up to `most` ranges with as many variables each, if the clauses fall apart that way.
    pub(crate) fn cut(&self, most: usize) -> Option<Vec<Range<usize>>> {
        let ranges = |count: usize| {
            let active = (0..self.vars()).filter(|&index| self.is_active(Var::new(index)));
            let mut bounds: Vec<usize> = active.step_by(self.active_vars() / count + 1).collect();
            bounds.push(self.vars());
            bounds.windows(2).map(|pair| pair[0]..pair[1]).collect::<Vec<_>>()
        };
        let counts = std::iter::successors(Some(most), |count| Some(count / 2))
            .take_while(|&count| count > 1);
        counts.map(ranges).find(|ranges| ranges.len() > 1 && self.whole().falls_apart(ranges))
    }

    /// Runs `work`, which neither substitutes nor adds variables, on each part of a cut.
    pub(crate) fn in_parts(
        &mut self,
        ranges: Vec<Range<usize>>,
        poll: &dyn Fn(),
        work: impl Fn(&mut Database<'_>) -> Result<(), Unsat> + Sync,
    ) -> Result<(), Unsat> {
        let (whole, may_restore) = (self.whole(), self.stack.may_restore());
        let parts = side_by_side(ranges, poll, |range| whole.part(range));
        (self.lists, self.long, self.clause_count) = Default::default();
        self.stats.parts += parts.len() as u64;
        self.proof.hand_over();
        let with_search = |part: Part| {
            let mut search = Search::default();
            (search.options, search.proof) =
                (self.options.clone(), self.proof.for_part(&part.vars));
            (part, search)
        };
        let parts = parts.into_iter().map(with_search).collect();
        let outcomes =
            side_by_side(parts, poll, |(part, search)| part.simplify(search, may_restore, &work));
        self.join(outcomes.into_iter().collect::<Result<_, _>>()?)
    }

    fn join(&mut self, outcomes: Vec<Outcome>) -> Result<(), Unsat> {
        let (mut clauses, mut shared_units) = (ClauseList::default(), Vec::new());
        for outcome in outcomes {
            for (pivot, recorded) in outcome.records.iter() {
                self.removed.insert(pivot.var());
                self.stack.begin(pivot);
                recorded.for_each(|clause| self.stack.record(clause));
            }
            for (unit, is_frozen) in outcome.units {
                if is_frozen { shared_units.push(unit) } else { self.values.set(unit) }
            }
            outcome.untouched.iter().for_each(|&var| _ = self.eliminate_candidates.remove(var));
            outcome.ungrown.iter().for_each(|&var| _ = self.subsume_candidates.remove(var));
            outcome.clauses.iter().for_each(|clause| clauses.push(clause));
            self.stats.add(&outcome.stats);
            self.proof.take_deletions_of(outcome.proof);
        }
        self.lists.grow(self.vars());
        self.fill(&[], &clauses)?;
        shared_units.iter().try_for_each(|&unit| self.add(&[unit]))?;
        self.propagate()
    }
}
