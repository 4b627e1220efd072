//! Bounded variable elimination (Eén and Biere, 2005): replace a variable's clauses by all their
//! resolvents on it, if those are not many more. The result is equisatisfiable, and the removed
//! clauses go on the reconstruction stack, which extends a model to the variable.
//!
//! If some of the clauses form a gate, only resolvents between the gate and the rest are needed.
//! The caller raises the bound on the growth whenever little is left to eliminate (Nabeshima,
//! Iwanuma and Inoue, 2015).
//!
//! Variables are tried cheapest first, and within a cost class in the order of their numbers, which
//! is the order of their lists in memory.

use std::ops::ControlFlow;

use super::budget::{Budget, Outcome};
use super::database::{Database, GatheredClauses, NEGATIVE, POSITIVE};
use super::definition::DefinitionFinder;
use super::gates::{ClauseIndex, GateFinder, Kind};
use super::marks::Marks;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::store::clause_list::ClauseList;
use crate::store::tried::Flag;

/// A variable in more clauses is not tried, unless it is pure. Guessed.
const MAX_CLAUSES: usize = 1000;
/// The number of buckets in the schedule. Guessed.
const COST_CLASSES: usize = 48;
/// Below this many pairs of clauses to resolve, each number is a cost class of its own. Guessed.
const EXACT_CLASSES: usize = 16;
/// A pass ends once it has lengthened the formula by this many literals, and by one more for each
/// `CLAUSES_PER_ADDED_LITERAL`. The bound on clauses alone lets a huge formula double its memory in
/// one round. Guessed.
const MAX_ADDED_LITERALS: usize = 1 << 18;
const CLAUSES_PER_ADDED_LITERAL: usize = 4;
/// How many variables ahead in the schedule the occurrence lists are prefetched. Guessed.
const PREFETCH_DISTANCE: usize = 4;

/// Apart from the first two, the fields are scratch space for the variable being tried, the pivot.
#[derive(Default)]
struct Eliminator {
    /// How many more clauses an elimination may add than it removes.
    bound: usize,
    /// How many more literals this pass may add than it removes.
    room: isize,
    /// The pivot's positive and negative clauses.
    sides: [GatheredClauses; 2],
    /// For each clause in `sides`, whether it is part of the gate. Valid only if one was found.
    in_gate: [Vec<bool>; 2],
    /// The indices of the negative clauses to resolve with a positive clause of the gate.
    partners_of_gate: Vec<usize>,
    /// The same for any other positive clause.
    partners_of_rest: Vec<usize>,
    finder: GateFinder,
    definition_finder: DefinitionFinder,
    marks: Marks<Lit>,
    resolvent: Vec<Lit>,
    resolvents: ClauseList,
    /// For each resolvent, the index of its clause on each side; empty unless the proof wants
    /// hints.
    parents: Vec<[usize; 2]>,
}

/// The gate that defines the pivot.
#[derive(Clone, Copy)]
struct Definition {
    kind: Kind,
    inputs: usize,
}

/// Which pairs of a positive and a negative clause are resolved.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pairs {
    All,
    /// Those with just one clause in the gate. Two clauses of a known gate give a tautology.
    GateWithRest,
    /// Those with one or both in the gate.
    GateWithAny,
}

/// Makes `flags` say for each clause in `sides` whether it is one of `clauses`.
fn flag_clauses(clauses: &[ClauseIndex], sides: &[GatheredClauses; 2], flags: &mut [Vec<bool>; 2]) {
    for (flags, side) in flags.iter_mut().zip(sides) {
        flags.clear();
        flags.resize(side.len(), false);
    }
    for clause in clauses {
        flags[clause.side][clause.index] = true;
    }
}

/// Flushes the variable's lists and returns its cost class, or `None` if it has too many clauses.
/// The class grows with the number of pairs to resolve: one by one at first, then by two for each
/// doubling.
#[inline]
fn cost_class(var: Var, database: &mut Database<'_>) -> Option<usize> {
    let positive = database.flush_list(var.lit(true));
    let negative = database.flush_list(var.lit(false));
    let pairs = positive * negative;
    if positive + negative > MAX_CLAUSES && pairs > 0 {
        return None;
    }
    if pairs < EXACT_CLASSES {
        return Some(pairs);
    }
    let half_doublings =
        (pairs as u64).saturating_pow(2).ilog2() - (EXACT_CLASSES * EXACT_CLASSES).ilog2();
    Some((EXACT_CLASSES + half_doublings as usize).min(COST_CLASSES - 1))
}

/// Returns the candidates for elimination, by cost class.
fn schedule(database: &mut Database<'_>) -> Vec<Vec<Var>> {
    let mut classes = vec![Vec::new(); COST_CLASSES];
    for var in Var::all(database.vars()) {
        if database.is_active(var)
            && !database.is_frozen(var)
            && !database.tried.has(var, Flag::ELIMINATE)
            && let Some(class) = cost_class(var, database)
        {
            classes[class].push(var);
        }
    }
    classes
}

/// Goes on to the next of the bounds 0, 1, 2, 4, ..., if the options allow it by now. Under a new
/// bound every variable is a candidate again.
pub(crate) fn raise_bound(bound: &mut usize, database: &mut Database<'_>) {
    let options = database.options;
    let raised = (2 * *bound as u64).max(1).min(options.eliminate_bound);
    if database.stats.conflicts >= raised * options.eliminate_interval
        && std::mem::replace(bound, raised as usize) < raised as usize
    {
        database.tried.clear_all(Flag::ELIMINATE);
    }
}

/// Tries, once, each variable whose clauses have changed since it was last tried. It pauses when
/// the budget or the room for literals runs out. Its finds are the eliminated variables.
pub(crate) fn run(
    bound: usize,
    database: &mut Database<'_>,
    budget: &Budget<'_>,
) -> Result<Outcome, Unsat> {
    Eliminator::default().run(bound, database, budget)
}

impl Eliminator {
    fn run(
        &mut self,
        bound: usize,
        database: &mut Database<'_>,
        budget: &Budget<'_>,
    ) -> Result<Outcome, Unsat> {
        self.bound = bound;
        self.room =
            (MAX_ADDED_LITERALS + database.clause_count() / CLAUSES_PER_ADDED_LITERAL) as isize;
        self.marks.grow(database.vars());
        self.finder.grow(database.vars());
        self.definition_finder.grow(database.vars());
        let mut classes = schedule(database);
        let mut eliminated = 0;
        for class in 0..COST_CLASSES {
            let vars = std::mem::take(&mut classes[class]);
            for (index, &var) in vars.iter().enumerate() {
                database.prefetch(vars[(index + PREFETCH_DISTANCE).min(vars.len() - 1)]);
                if budget.is_spent(database.stats.ticks) || self.room < 0 {
                    return Ok(Outcome::paused(eliminated));
                }
                if !database.is_active(var) {
                    continue;
                }
                // Earlier eliminations may have made the variable more expensive.
                let Some(current_class) = cost_class(var, database) else { continue };
                if current_class > class {
                    classes[current_class].push(var);
                } else if self.try_eliminate(var, database)? {
                    eliminated += 1;
                    budget.earn(database.stats.ticks, 1);
                }
            }
        }
        Ok(Outcome::exhausted(eliminated))
    }

    /// Eliminates `pivot` if its resolvents are within the bounds, and returns whether it did.
    fn try_eliminate(&mut self, pivot: Var, database: &mut Database<'_>) -> Result<bool, Unsat> {
        database.tried.set(pivot, Flag::ELIMINATE);
        database.gather_both(pivot, &mut self.sides);
        let gate = if database.options.eliminate_gates { self.find_gate() } else { None };
        let pairs = if gate.is_some() { Pairs::GateWithRest } else { Pairs::All };
        if !self.resolve_all(pairs, database) {
            if gate.is_some()
                || !self.find_definition(database)
                || !self.resolve_all(Pairs::GateWithAny, database)
            {
                return Ok(false);
            }
            database.stats.eliminated_definitions += 1;
        }
        let stats = &mut *database.stats;
        stats.eliminated += 1;
        if let Some(gate) = gate {
            match gate.kind {
                Kind::And if gate.inputs == 1 => stats.eliminated_equivalences += 1,
                Kind::And => stats.eliminated_ands += 1,
                Kind::Ite => stats.eliminated_ites += 1,
                Kind::Xor => stats.eliminated_xors += 1,
            }
        }
        for (index, resolvent) in self.resolvents.iter().enumerate() {
            if let Some(parents) = self.parents.get(index) {
                for side in [POSITIVE, NEGATIVE] {
                    database.proof.hint(self.sides[side].clause(parents[side]).iter().copied());
                }
            }
            database.add(resolvent)?;
            self.room -= resolvent.len() as isize;
        }
        let removed = self.sides.iter().flat_map(GatheredClauses::iter);
        self.room += removed.map(<[Lit]>::len).sum::<usize>() as isize;
        database.eliminate(pivot, &self.sides)?;
        Ok(true)
    }

    /// Returns the first gate that defines the pivot, and flags its clauses in `in_gate`.
    fn find_gate(&mut self) -> Option<Definition> {
        let mut definition = None;
        let _ = self.finder.find(&self.sides, true, |gate| {
            flag_clauses(gate.clauses, &self.sides, &mut self.in_gate);
            definition = Some(Definition { kind: gate.kind, inputs: gate.inputs.len() });
            ControlFlow::Break(())
        });
        definition
    }

    /// Flags the clauses of any other definition of the pivot in `in_gate`, and returns whether
    /// there is one. That costs as much again as resolving, so it waits until the cheap variables
    /// are gone and the bound has risen.
    fn find_definition(&mut self, database: &mut Database<'_>) -> bool {
        let options = database.options;
        if self.bound == 0 || !options.eliminate_gates || !options.eliminate_definitions {
            return false;
        }
        let Some(clauses) = self.definition_finder.find(&self.sides, &mut database.stats.ticks)
        else {
            return false;
        };
        flag_clauses(clauses, &self.sides, &mut self.in_gate);
        true
    }

    fn choose_partners(&mut self, pairs: Pairs) {
        self.partners_of_gate.clear();
        self.partners_of_rest.clear();
        for negative in 0..self.sides[NEGATIVE].len() {
            if pairs == Pairs::All || self.in_gate[NEGATIVE][negative] {
                self.partners_of_rest.push(negative);
                if pairs == Pairs::GateWithAny {
                    self.partners_of_gate.push(negative);
                }
            } else {
                self.partners_of_gate.push(negative);
            }
        }
    }

    /// Fills `resolvents` with those that are not tautologies. Returns false as soon as they are
    /// too many or one is too long.
    fn resolve_all(&mut self, pairs: Pairs, database: &mut Database<'_>) -> bool {
        self.choose_partners(pairs);
        self.resolvents.clear();
        self.parents.clear();
        let [positives, negatives] = &self.sides;
        let max_resolvents = positives.len() + negatives.len() + self.bound;
        let max_len = database.options.eliminate_length as usize;
        let longest_negative = negatives.iter().map(<[Lit]>::len).max().unwrap_or(0);
        // Roughly the literals read and written. The weights here, and their conversion to ticks,
        // are a guessed estimate of the cache lines touched.
        let mut steps = max_resolvents;
        let mut within_bounds = true;
        for (positive, clause) in positives.iter().enumerate() {
            let partners = if pairs != Pairs::All && self.in_gate[POSITIVE][positive] {
                &self.partners_of_gate
            } else {
                &self.partners_of_rest
            };
            // The resolvents of this clause all start with its literals other than the pivot.
            let prefix = &clause[1..];
            let room = self.resolvent.len().max(prefix.len() + longest_negative);
            self.resolvent.resize(room, Lit::NONE);
            self.resolvent[..prefix.len()].copy_from_slice(prefix);
            self.marks.insert_all(prefix);
            for &negative in partners {
                let other = &negatives.clause(negative)[1..];
                steps += 1 + other.len();
                if let Some(len) = resolve(&mut self.resolvent, prefix.len(), &self.marks, other) {
                    self.resolvents.push(&self.resolvent[..len]);
                    if database.proof.wants_hints() {
                        self.parents.push([positive, negative]);
                    }
                    steps += len;
                    if self.resolvents.len() > max_resolvents || len > max_len {
                        within_bounds = false;
                        break;
                    }
                }
            }
            self.marks.remove_all(prefix);
            steps += clause.len() + negatives.len() / 4;
            if !within_bounds {
                break;
            }
        }
        database.stats.ticks += 2 + steps as u64 / 8;
        within_bounds
    }
}

/// Appends the new literals of `other` to `resolvent[..len]`, whose literals must be the ones in
/// `marks`. Returns the new length, or `None` for a tautology.
#[inline(always)]
fn resolve(
    resolvent: &mut [Lit],
    mut len: usize,
    marks: &Marks<Lit>,
    other: &[Lit],
) -> Option<usize> {
    let mut is_tautology = false;
    // No branch: each literal is written, but the length moves past it only if it is new.
    for &lit in other {
        resolvent[len] = lit;
        len += usize::from(!marks.has(lit));
        is_tautology |= marks.has(!lit);
    }
    if is_tautology { None } else { Some(len) }
}

#[test]
fn a_pass_stops_lengthening_the_formula_and_the_next_one_goes_on() {
    use super::budget::Ending;
    use crate::context::Context;
    use crate::solver::numbering::Numbering;
    use crate::store::clause_runs::ClauseRuns;

    // Each pivot has four clauses of 41 literals, and four resolvents of 80.
    const PIVOTS: usize = 2500;
    let padding: Vec<Lit> = Var::all(PIVOTS + 160).skip(PIVOTS).map(|var| var.lit(true)).collect();
    let mut clauses = ClauseRuns::default();
    for pivot in Var::all(PIVOTS) {
        for (index, rest) in padding.chunks(40).enumerate() {
            clauses.push(&[&[pivot.lit(index < 2)], rest].concat());
        }
    }
    let mut context = Context::default();
    let mut numbering = Numbering::default();
    for _ in 0..PIVOTS + 160 {
        let outer = numbering.users.add(0).unwrap();
        numbering.import(outer.lit(true), &mut context.proof);
    }
    let mut database = Database::new(&mut context, &mut numbering, PIVOTS + 160, &padding);
    database.fill(&[], &clauses).unwrap();
    let budget = Budget::new(0, u64::MAX, &|| false);
    let [first, second] = [(); 2].map(|()| run(0, &mut database, &budget).unwrap());
    assert!(first.ending == Ending::Paused && (1600..1800).contains(&first.finds));
    assert!(second.ending == Ending::Exhausted && first.finds + second.finds == PIVOTS as u64);
}
