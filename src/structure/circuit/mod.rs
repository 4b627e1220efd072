//! SAT sweeping by simulation (fraiging): merges the equivalent signals of a circuit (Kuehlmann,
//! Paruthi, Krohm and Ganai, 2002; Mishchenko, Chatterjee, Brayton and Eén, 2006).
//!
//! `netlist` orders the gates, and `redundancy` estimates whether fraiging will pay. Simulation
//! then proposes candidates (`classes`), and small SAT calls check them from the inputs outward
//! (`prover`). Counterexamples are simulated in turn, which removes more false candidates. The
//! calls see only the gates' own clauses, so whatever they prove follows from the formula, even if
//! the netlist has a gate in the wrong direction.
//!
//! Fraiging runs on a credit of ticks, to which each merge adds a reward.

mod classes;
mod netlist;
mod prover;
mod redundancy;

use crate::formats::lit::Var;
use crate::search::Unsat;
use crate::simplify::budget::{Budget, Credit};
use crate::simplify::database::Database;
use crate::simplify::gate_list::{Gate, GateList};
use classes::{COUNTEREXAMPLES_AT_ONCE, Classes};
use netlist::Netlist;
use prover::{Prover, Verdict};
use redundancy::Redundancy;

/// A formula with more active variables than this for each gate is not a circuit. Guessed.
const MAX_VARS_PER_GATE: usize = 2;
/// A circuit in which this percentage of the gates is paired is taken for a miter, which search
/// alone does not solve. Guessed.
const MITER_PAIRED_PERCENT: usize = 17;
/// Any other circuit is fraiged only if this percentage of its gates seems removable. Guessed.
const MIN_REMOVABLE_PERCENT: usize = 30;
/// Outside a miter a merge only saves a variable, so its reward is divided by this. Guessed.
const NON_MITER_REWARD_DIVISOR: u64 = 50;
/// The initial credit is this many rewards, and this many ticks for each gate. Guessed.
const INITIAL_CREDIT_FACTOR: u64 = 20;
/// The credit never exceeds this many rewards. Guessed.
const MAX_CREDIT_REWARDS: u64 = 3000;
/// The largest credit must pay for this many rounds of simulation, or too many candidates would be
/// false. That rules out circuits of over 93,750 gates, unless they are miters. Measured: on unrolled
/// hardware of that size, fraiging takes more time and memory than it saves.
const MIN_AFFORDABLE_ROUNDS: u64 = 16;
/// The cost of a round of simulation for each gate: a tick to evaluate, and one to hash. Guessed.
const ROUND_TICKS_PER_GATE: u64 = 2;
/// The rounds of biased random simulation before the first SAT call. Guessed.
const RANDOM_ROUNDS: usize = 3;

/// Merges the equal signals of the circuit that `gates` form, if it seems redundant enough. Returns the number of
/// equivalences and units that it found and applied.
pub(crate) fn run(
    database: &mut Database<'_>,
    gates: GateList,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    if MAX_VARS_PER_GATE * gates.gates.len() < database.active_vars() {
        return Ok(0);
    }
    database.stats.ticks += gates.slots.len() as u64;
    let netlist = Netlist::new(gates, database);
    let gate_count = netlist.list.gates.len() as u64;
    database.stats.circuit_gates += gate_count;
    let Some(reward) = reward_per_merge(&netlist, database) else { return Ok(0) };

    let mut classes = Classes::new(&netlist, database.vars(), database.options.seed);
    for _ in 0..RANDOM_ROUNDS {
        database.stats.ticks += classes.round_ticks(&netlist);
        classes.evaluate_random(&netlist);
    }
    let now = database.stats.ticks;
    let fraiging = Fraiging {
        netlist: &netlist,
        classes,
        prover: Prover::new(&netlist, database.vars()),
        credit: Credit::new(now, INITIAL_CREDIT_FACTOR * (gate_count + reward), reward)
            .saving_at_most(now, MAX_CREDIT_REWARDS * reward),
    };
    fraiging.run(database, budget)
}

/// Returns the ticks that each merge earns, or `None` if the circuit is not worth fraiging.
fn reward_per_merge(netlist: &Netlist, database: &Database<'_>) -> Option<u64> {
    let gates = netlist.list.gates.len() as u64;
    let Redundancy { paired_percent, removable_percent } =
        redundancy::estimate(netlist, database.vars(), database.options.seed);
    log::debug!(
        "a circuit of {gates} gates: {paired_percent}% paired, {removable_percent}% removable"
    );
    let reward = if paired_percent >= MITER_PAIRED_PERCENT {
        database.options.circuit_reward
    } else if removable_percent >= MIN_REMOVABLE_PERCENT {
        database.options.circuit_reward / NON_MITER_REWARD_DIVISOR
    } else {
        return None;
    };
    if MIN_AFFORDABLE_ROUNDS * ROUND_TICKS_PER_GATE * gates > MAX_CREDIT_REWARDS * reward {
        return None;
    }
    Some(reward)
}

struct Fraiging<'a> {
    netlist: &'a Netlist,
    classes: Classes,
    prover: Prover<'a>,
    credit: Credit,
}

impl Fraiging<'_> {
    /// Merges level by level while the ticks last, and then applies and counts what was proved.
    fn run(mut self, database: &mut Database<'_>, budget: &Budget<'_>) -> Result<u64, Unsat> {
        let netlist = self.netlist;
        let mut start = 0;
        for &end in &netlist.level_ends {
            let is_finished =
                self.merge_level(&netlist.list.gates[start..end], database, budget)?;
            if !is_finished {
                break;
            }
            start = end;
        }
        // The simulated values take much memory, and substitution may need more.
        drop(self.classes);
        self.prover.apply(database)
    }

    /// Checks each gate of one level against its partner. Returns false if the ticks ran out.
    fn merge_level(
        &mut self,
        gates: &[Gate],
        database: &mut Database<'_>,
        budget: &Budget<'_>,
    ) -> Result<bool, Unsat> {
        let mut stack: Vec<Var> = gates.iter().rev().map(|gate| gate.output.var()).collect();
        let mut refuted = Vec::new();
        let mut counterexamples = Vec::new();
        while let Some(var) = stack.pop() {
            if self.credit.is_spent(database.stats.ticks) || budget.is_spent(database.stats.ticks) {
                return Ok(false);
            }
            match self.prover.check(var, self.classes.partner(var), database)? {
                Verdict::Proved => {
                    self.classes.remove(var);
                    self.credit.earn(database.stats.ticks, 1);
                }
                Verdict::Counterexample(inputs) => {
                    counterexamples.push(inputs);
                    refuted.push(var);
                }
                Verdict::Unknown => {}
            }
            if refuted.len() == COUNTEREXAMPLES_AT_ONCE || (stack.is_empty() && !refuted.is_empty())
            {
                self.classes.evaluate_counterexamples(self.netlist, &counterexamples);
                counterexamples.clear();
                database.stats.ticks += self.classes.round_ticks(self.netlist);
                database.stats.circuit_counterexamples += refuted.len() as u64;
                // The refuted signals may have new partners now.
                stack.extend(refuted.drain(..).rev());
            }
        }
        Ok(true)
    }
}
