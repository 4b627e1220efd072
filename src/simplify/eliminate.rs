//! Bounded variable elimination: replace a variable's clauses by all their resolvents on it, if
//! those are not many more (Eén and Biere, 2005). If some of the clauses are a gate, only
//! resolvents between the gate and the rest are needed. The bound on the growth rises each time
//! that nothing is left to do (Nabeshima, Iwanuma and Inoue, 2015).
//!
//! Variables are tried cheapest first, and within a cost in the order of their numbers, which is
//! the order of their lists in memory.

use std::ops::ControlFlow;

use super::budget::Budget;
use super::database::{Database, Gathered};
use super::gates::{GateFinder, Kind};
use super::marks::Marks;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::store::clause_list::ClauseList;

const MAX_CLAUSES: usize = 1000;
const COST_CLASSES: usize = 48;

#[derive(Default)]
pub(crate) struct Eliminator {
    /// How many clauses an elimination may add.
    bound: usize,
    sides: [Gathered; 2],
    in_gate: [Vec<bool>; 2],
    /// The negative clauses that meet a positive one outside the gate, and one inside.
    partners: [Vec<usize>; 2],
    finder: GateFinder,
    marks: Marks<Lit>,
    resolvent: Vec<Lit>,
    resolvents: ClauseList,
}

/// Grows with the number of pairs to resolve: exact at first, then by half powers of two.
fn cost_class(positive: usize, negative: usize) -> usize {
    match positive * negative {
        pairs @ ..16 => pairs,
        pairs => (8 + (pairs * pairs).ilog2() as usize).min(COST_CLASSES - 1),
    }
}

impl Eliminator {
    pub(crate) fn bound(&self) -> usize {
        self.bound
    }

    pub(crate) fn raise_bound(&mut self, most: u64) {
        self.bound = (2 * self.bound).max(1).min(most as usize);
    }

    /// Tries each variable whose clauses have changed, once. Says whether it got through.
    pub(crate) fn run(
        &mut self,
        database: &mut Database<'_>,
        budget: &Budget<'_>,
    ) -> Result<bool, Unsat> {
        self.marks.grow(database.vars());
        self.finder.grow(database.vars());
        let mut classes = vec![Vec::new(); COST_CLASSES];
        let class_of = |database: &mut Database<'_>, var: Var| {
            let (positive, negative) =
                (database.flush_list(var.lit(true)), database.flush_list(var.lit(false)));
            (positive + negative <= MAX_CLAUSES || positive * negative == 0)
                .then(|| cost_class(positive, negative))
        };
        for var in Var::all(database.vars()) {
            if database.is_active(var)
                && !database.is_frozen(var)
                && database.eliminate_candidates.has(var)
            {
                class_of(database, var).into_iter().for_each(|class| classes[class].push(var));
            }
        }
        for class in 0..COST_CLASSES {
            let vars = std::mem::take(&mut classes[class]);
            for (index, &var) in vars.iter().enumerate() {
                database.prefetch(vars[(index + 4).min(vars.len() - 1)]);
                if budget.is_spent(database.stats.ticks) {
                    return Ok(false);
                }
                match database.is_active(var).then(|| class_of(database, var)).flatten() {
                    Some(now) if now > class => classes[now].push(var),
                    Some(_) => self.try_var(var, database)?,
                    None => {}
                }
            }
        }
        Ok(true)
    }

    fn try_var(&mut self, var: Var, database: &mut Database<'_>) -> Result<(), Unsat> {
        database.eliminate_candidates.remove(var);
        database.gather_both(var, &mut self.sides);
        let gate = database.options.eliminate_gates.then(|| self.find_gate()).flatten();
        if !self.resolve(gate.is_some(), database) {
            return Ok(());
        }
        let stats = &mut *database.stats;
        stats.eliminated += 1;
        match gate {
            Some((Kind::And, 1)) => stats.eliminated_equivalences += 1,
            Some((Kind::And, _)) => stats.eliminated_ands += 1,
            Some((Kind::Ite, _)) => stats.eliminated_ites += 1,
            Some((Kind::Xor, _)) => stats.eliminated_xors += 1,
            None => {}
        }
        self.resolvents.iter().try_for_each(|resolvent| database.add(resolvent))?;
        database.eliminate(var, &self.sides)
    }

    /// Fills `in_gate`, and returns the gate's kind and number of inputs.
    fn find_gate(&mut self) -> Option<(Kind, usize)> {
        let mut found = None;
        let _ = self.finder.find(&self.sides, true, |gate| {
            for (flags, side) in self.in_gate.iter_mut().zip(&self.sides) {
                flags.clear();
                flags.resize(side.len(), false);
            }
            gate.clauses.iter().for_each(|&(side, index)| self.in_gate[side][index] = true);
            found = Some((gate.kind, gate.inputs.len()));
            ControlFlow::Break(())
        });
        found
    }

    /// Fills `resolvents`, and says whether they are within the bounds.
    fn resolve(&mut self, has_gate: bool, database: &mut Database<'_>) -> bool {
        let most = self.sides[0].len() + self.sides[1].len() + self.bound;
        let (longest, mut steps) = (database.options.eliminate_length as usize, most);
        self.resolvents.clear();
        // A gate's clause meets only those outside the gate, and the other way round.
        self.partners.iter_mut().for_each(Vec::clear);
        for negative in 0..self.sides[1].len() {
            self.partners[usize::from(has_gate && !self.in_gate[1][negative])].push(negative);
        }
        let widest = self.sides[1].iter().map(<[Lit]>::len).max().unwrap_or(0);
        let within_bounds = self.sides[0].iter().enumerate().all(|(positive, clause)| {
            let (own, partners) =
                (&clause[1..], &self.partners[usize::from(has_gate && self.in_gate[0][positive])]);
            self.marks.insert_all(own);
            self.resolvent.resize(self.resolvent.len().max(own.len() + widest), Lit::NONE);
            self.resolvent[..own.len()].copy_from_slice(own);
            let within_bounds = partners.iter().all(|&negative| {
                let other = &self.sides[1].clause(negative)[1..];
                steps += 1 + other.len();
                let (mut len, mut clashes) = (own.len(), false);
                for &lit in other {
                    self.resolvent[len] = lit;
                    len += usize::from(!self.marks.has(lit));
                    clashes |= self.marks.has(!lit);
                }
                if clashes {
                    return true;
                }
                self.resolvents.push(&self.resolvent[..len]);
                steps += len;
                self.resolvents.len() <= most && len <= longest
            });
            self.marks.remove_all(own);
            steps += clause.len() + self.sides[1].len() / 4;
            within_bounds
        });
        database.stats.ticks += 2 + steps as u64 / 8;
        within_bounds
    }
}
