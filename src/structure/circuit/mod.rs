//! Merges the equal signals of a circuit (Kuehlmann, Paruthi, Krohm and Ganai, 2002; Mishchenko,
//! Chatterjee, Brayton and Eén, 2006).
//!
//! Simulation proposes partners, and small SAT calls prove them from the inputs outward. What is
//! merged below makes the two cones meet early, so a call sees only a window of gates behind the
//! pair, and a wider one if that is not enough. A model of the whole cones is a counterexample,
//! and becomes a pattern. Only the gates' own clauses are used, so all that is proved follows
//! from the formula, whatever the true direction of its gates.

mod census;
mod classes;
mod netlist;

use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::simplify::budget::Budget;
use crate::simplify::database::Database;
use crate::simplify::gate_list::GateList;
use crate::simplify::subsolver::{Finding, Subsolver};
use census::Census;
use classes::{COUNTEREXAMPLES_AT_ONCE, Classes, Partner};
use netlist::Netlist;

/// How many gates behind a pair the subsolver sees, one attempt after another.
const WINDOWS: [usize; 4] = [12, 80, 600, usize::MAX];
const CONFLICTS_PER_ATTEMPT: u64 = 1000;
const RANDOM_ROUNDS: usize = 3;
/// A circuit is worth a try if this percentage of its signals seems redundant.
const LEAST_REDUNDANT: usize = 30;
/// With this percentage of twins it is taken for a miter, which only merging can solve.
const MITER_TWINS: usize = 17;
/// In any other, a merge saves no more than a variable, and earns this part of the reward.
const LESSER_REWARD: u64 = 50;
/// No more than so many rewards can be saved up.
const MOST_REWARDS: u64 = 3000;
/// They must pay for this many rounds of simulation, or too few candidates would be true.
const LEAST_ROUNDS: u64 = 16;

enum Verdict {
    Proved,
    Counterexample(Vec<Lit>),
    Unknown,
}

struct Merger<'a, 'b> {
    database: &'a mut Database<'b>,
    netlist: Netlist,
    /// What each variable has been proved to equal.
    proved: Vec<Partner>,
    subsolver: Subsolver,
    mapped: Vec<Lit>,
}

/// It may spend a few ticks for each gate, and more for each merge.
pub(crate) fn run(
    database: &mut Database<'_>,
    gates: GateList,
    budget: &Budget<'_>,
) -> Result<(), Unsat> {
    if 2 * gates.gates.len() < database.active_vars() {
        return Ok(());
    }
    database.stats.ticks += gates.slots.len() as u64;
    let (netlist, seed) = (Netlist::new(gates, database), database.options.seed);
    let (census, gates) = (census::take(&netlist, database.vars(), seed), netlist.list.gates.len());
    database.stats.circuit_gates += gates as u64;
    log::debug!("a circuit of {gates} gates has {census:?}");
    let reward = match census {
        Census { twins: MITER_TWINS.., .. } => database.options.circuit_reward,
        Census { redundant: LEAST_REDUNDANT.., .. } => {
            database.options.circuit_reward / LESSER_REWARD
        }
        _ => return Ok(()),
    };
    if 2 * gates as u64 * LEAST_ROUNDS > MOST_REWARDS * reward {
        return Ok(());
    }
    let mut classes = Classes::new(&netlist, database.vars(), seed);
    for _ in 0..RANDOM_ROUNDS {
        database.stats.ticks += classes.ticks(&netlist);
        classes.try_random(&netlist);
    }
    let mut last_tick =
        database.stats.ticks + (20 * (gates as u64 + reward)).min(MOST_REWARDS * reward);
    let proved = vec![Partner::None; database.vars()];
    let mut merger =
        Merger { database, netlist, proved, subsolver: Subsolver::default(), mapped: Vec::new() };
    let (mut start, mut counterexamples) = (0, Vec::new());
    'levels: for end in std::mem::take(&mut merger.netlist.level_ends) {
        let level = &merger.netlist.list.gates[std::mem::replace(&mut start, end)..end];
        let (mut waiting, mut refuted): (Vec<Var>, Vec<Var>) =
            (level.iter().rev().map(|it| it.output.var()).collect(), vec![]);
        while let Some(var) = waiting.pop() {
            let (ticks, partner) = (merger.database.stats.ticks, classes.partners[var.index()]);
            if ticks > last_tick || budget.is_spent(ticks) {
                break 'levels;
            }
            match (partner != Partner::None).then(|| merger.compare(var, partner)).transpose()? {
                None | Some(Verdict::Unknown) => {}
                Some(Verdict::Proved) => {
                    merger.proved[var.index()] = partner;
                    classes.retire(var);
                    last_tick = (last_tick + reward)
                        .min(merger.database.stats.ticks + MOST_REWARDS * reward);
                }
                Some(Verdict::Counterexample(inputs)) => {
                    counterexamples.push(inputs);
                    refuted.push(var);
                }
            }
            if refuted.len() == COUNTEREXAMPLES_AT_ONCE
                || (waiting.is_empty() && !refuted.is_empty())
            {
                classes.try_counterexamples(&merger.netlist, &std::mem::take(&mut counterexamples));
                merger.database.stats.ticks += classes.ticks(&merger.netlist);
                merger.database.stats.circuit_counterexamples += refuted.len() as u64;
                waiting.extend(refuted.drain(..).rev());
            }
        }
    }
    drop(classes);
    merger.apply()
}

impl Merger<'_, '_> {
    /// What a literal has been proved to equal; itself if nothing.
    fn current(proved: &[Partner], mut lit: Lit) -> Partner {
        loop {
            match proved[lit.var().index()] {
                Partner::None => return Partner::Lit(lit),
                Partner::Constant(value) => return Partner::Constant(value != lit.is_negative()),
                Partner::Lit(other) => lit = other ^ lit.is_negative(),
            }
        }
    }

    fn compare(&mut self, var: Var, partner: Partner) -> Result<Verdict, Unsat> {
        let own = var.lit(true);
        let mut questions = match partner {
            Partner::Lit(other) => vec![vec![!own, other], vec![own, !other]],
            _ => vec![vec![own ^ (partner == Partner::Constant(true))]],
        };
        self.subsolver.reset(self.database);
        questions[0].iter().for_each(|lit| self.subsolver.introduce(lit.var()));
        let (mut windows, mut expanded) = (WINDOWS.into_iter().peekable(), 0);
        while let (Some(question), Some(&window)) = (questions.last(), windows.peek()) {
            while let Some(&next) =
                self.subsolver.vars().get(expanded).filter(|_| expanded < window)
            {
                self.copy_gate(next);
                expanded += 1;
            }
            let is_whole = expanded == self.subsolver.vars().len();
            match self.subsolver.solve(question, CONFLICTS_PER_ATTEMPT, self.database)? {
                Finding::Refuted => {
                    self.database.proof.add(&question.iter().map(|&lit| !lit).collect::<Vec<_>>());
                    questions.pop();
                }
                Finding::Model if is_whole => {
                    let inputs = self
                        .subsolver
                        .vars()
                        .iter()
                        .filter(|&&it| self.netlist.gate_of(it).is_none());
                    let values =
                        inputs.map(|input| input.lit(self.subsolver.is_true(input.lit(true))));
                    return Ok(Verdict::Counterexample(values.collect()));
                }
                Finding::GaveUp if is_whole => return Ok(Verdict::Unknown),
                _ => _ = windows.next(),
            }
        }
        Ok(Verdict::Proved)
    }

    /// Gives the subsolver a variable's gate, over what its inputs are known to equal.
    fn copy_gate(&mut self, var: Var) {
        let Some(gate) = self.netlist.gate_of(var) else { return };
        self.netlist.list.for_each_clause(gate, |clause| {
            self.mapped.clear();
            for &lit in clause {
                match Merger::current(&self.proved, lit) {
                    Partner::Lit(lit) => self.mapped.push(lit),
                    Partner::Constant(true) => return,
                    _ => {}
                }
            }
            self.mapped.sort_unstable();
            let len = self.mapped.len();
            self.mapped.dedup();
            if self.mapped.windows(2).all(|pair| pair[0] != !pair[1]) {
                // A checker's propagation sees through equivalences, but not that two literals are
                // one.
                if self.mapped.len() < len {
                    self.database.proof.add(&self.mapped);
                }
                self.subsolver.add(&self.mapped);
            }
        });
    }

    fn apply(mut self) -> Result<(), Unsat> {
        self.subsolver.reset(self.database);
        let (mut units, mut pairs) = (Vec::new(), Vec::new());
        for var in
            Var::all(self.proved.len()).filter(|var| self.proved[var.index()] != Partner::None)
        {
            match Merger::current(&self.proved, var.lit(true)) {
                Partner::Lit(other) => pairs.push((var.lit(true), other)),
                constant => units.push(var.lit(constant == Partner::Constant(true))),
            }
        }
        self.database.stats.circuit_units += units.len() as u64;
        self.database.stats.circuit_equivalences += pairs.len() as u64;
        self.database.merge(pairs, &units)
    }
}
