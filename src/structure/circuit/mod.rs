//! SAT sweeping by simulation (fraiging): merges the equivalent signals of a circuit (Kuehlmann,
//! Paruthi, Krohm and Ganai, 2002; Mishchenko, Chatterjee, Brayton and Eén, 2006).
//!
//! `netlist` orders the gates, and `redundancy` estimates whether fraiging will pay. Simulation
//! then proposes candidates (`classes`), and small SAT calls check them from the inputs outward
//! (`prover`). Counterexamples are simulated in turn, which removes more false candidates. The
//! calls see only the gates' own clauses, so whatever they prove follows from the formula, even if
//! the netlist has a gate in the wrong direction.
//!
//! Merged signals stay merged, so a later run goes on where this one has stopped.

mod classes;
mod netlist;
mod prover;
mod redundancy;

use crate::formats::lit::Var;
use crate::search::Unsat;
use crate::simplify::budget::{Budget, Outcome};
use crate::simplify::database::Database;
use crate::simplify::gate_list::{Gate, GateList};
use classes::{COUNTEREXAMPLES_AT_ONCE, Classes};
use netlist::Netlist;
use prover::{Prover, Verdict};
use redundancy::Redundancy;

/// A formula with more active variables than this for each gate is not a circuit. Guessed.
const MAX_VARS_PER_GATE: usize = 2;
/// A circuit in which this percentage of the gates is paired may be a miter, which search alone does
/// not solve. A merge earns its full reward from the second percentage on, and below that in
/// proportion to the square. Measured: miters have 21 to 60%, and other circuits up to 20%.
const MITER_PAIRED_PERCENT: u64 = 17;
const SURE_MITER_PAIRED_PERCENT: u64 = 50;
/// Any other circuit is fraiged only if this percentage of its gates seems removable. A merge then
/// only saves a variable, and earns the second percentage of the reward. Guessed.
const MIN_REMOVABLE_PERCENT: usize = 30;
const NON_MITER_REWARD_PERCENT: u64 = 2;
/// The rewards that a run can save up must pay for this many rounds of simulation, or too many
/// candidates would be false. That rules out circuits of over 93,750 gates, unless they are miters.
/// Measured: on unrolled hardware of that size, fraiging takes more time and memory than it saves.
const MIN_AFFORDABLE_ROUNDS: u64 = 16;
/// The cost of a round of simulation for each gate: a tick to evaluate, and one to hash. Guessed.
const ROUND_TICKS_PER_GATE: u64 = 2;
/// The rounds of biased random simulation before the first SAT call. Guessed.
const RANDOM_ROUNDS: usize = 3;

/// Merges the equal signals of the circuit that `gates` form, if it seems redundant enough. Its finds
/// are equivalences and units. After each of `passes`, the SAT calls may take more conflicts.
pub(crate) fn run(
    database: &mut Database<'_>,
    gates: GateList,
    passes: u32,
    budget: &Budget<'_>,
) -> Result<Outcome, Unsat> {
    if MAX_VARS_PER_GATE * gates.gates.len() < database.active_vars() {
        return Ok(Outcome::paused(0));
    }
    database.stats.ticks += gates.slots.len() as u64;
    let netlist = Netlist::new(gates, database);
    let gate_count = netlist.list.gates.len() as u64;
    database.stats.circuit_gates += gate_count;
    let budget = &budget.discounted(database.stats.ticks, reward_percent(&netlist, database));
    if MIN_AFFORDABLE_ROUNDS * ROUND_TICKS_PER_GATE * gate_count >= budget.max_saved() {
        return Ok(Outcome::paused(0));
    }

    let mut classes = Classes::new(&netlist, database.vars(), database.options.seed);
    for _ in 0..RANDOM_ROUNDS {
        database.stats.ticks += classes.round_ticks(&netlist);
        classes.evaluate_random(&netlist);
    }
    let prover = Prover::new(&netlist, database.vars(), passes);
    Fraiging { netlist: &netlist, classes, prover }.run(database, budget)
}

/// The percentage of the reward that a merge earns; 0 if the circuit is not worth fraiging.
fn reward_percent(netlist: &Netlist, database: &Database<'_>) -> u64 {
    let gates = netlist.list.gates.len() as u64;
    let Redundancy { paired_percent, removable_percent } =
        redundancy::estimate(netlist, database.vars(), database.options.seed);
    log::debug!(
        "a circuit of {gates} gates: {paired_percent}% paired, {removable_percent}% removable"
    );
    let paired = SURE_MITER_PAIRED_PERCENT.min(paired_percent as u64);
    if paired >= MITER_PAIRED_PERCENT {
        100 * paired.pow(2) / SURE_MITER_PAIRED_PERCENT.pow(2)
    } else if removable_percent >= MIN_REMOVABLE_PERCENT {
        NON_MITER_REWARD_PERCENT
    } else {
        0
    }
}

struct Fraiging<'a> {
    netlist: &'a Netlist,
    classes: Classes,
    prover: Prover<'a>,
}

impl Fraiging<'_> {
    /// Merges level by level while the ticks last, and then applies and counts what was proved.
    fn run(mut self, database: &mut Database<'_>, budget: &Budget<'_>) -> Result<Outcome, Unsat> {
        let netlist = self.netlist;
        let mut start = 0;
        let mut is_complete = true;
        for &end in &netlist.level_ends {
            is_complete = self.merge_level(&netlist.list.gates[start..end], database, budget)?;
            if !is_complete {
                break;
            }
            start = end;
        }
        // The simulated values take much memory, and substitution may need more.
        drop(self.classes);
        let finds = self.prover.apply(database)?;
        // The next run must first get past the candidates that this one has failed on.
        Ok(Outcome::in_one_piece(finds, is_complete))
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
            if budget.is_spent(database.stats.ticks) {
                return Ok(false);
            }
            match self.prover.check(var, self.classes.partner(var), database)? {
                Verdict::Proved => {
                    self.classes.remove(var);
                    budget.earn(database.stats.ticks, 1);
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
