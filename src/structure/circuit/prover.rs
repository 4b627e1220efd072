//! Proves or refutes candidate equivalences by small SAT calls, and applies those that it proved.
//!
//! Candidates come in topological order, and gates are copied with the proved equivalences
//! substituted, so the cones of two equal signals soon meet. A call therefore sees only a window of
//! the gates behind the pair, and a wider one if that is not enough. Unsatisfiability in any window
//! is a proof, but only a model of the whole cones is a counterexample.

use super::classes::Partner;
use super::netlist::Netlist;
use crate::formats::lit::{Lit, Var};
use crate::proof::{ClauseHash, Proof};
use crate::search::Unsat;
use crate::simplify::database::Database;
use crate::simplify::subsolver::{Answer, Subsolver};
use crate::structure::clause_set::is_tautology;

/// The sizes of the successive windows, in signals, breadth first from the pair. Guessed.
const WINDOWS: [usize; 4] = [12, 80, 600, usize::MAX];
/// The conflict limit of one SAT call. It doubles with each pass, up to so many times. Guessed.
const CONFLICTS_PER_CALL: u64 = 1000;
const MAX_DOUBLINGS: u32 = 5;

pub(super) enum Verdict {
    Proved,
    /// The true literals of the cones' primary inputs, in a pattern that refutes the candidate.
    Counterexample(Vec<Lit>),
    Unknown,
}

pub(super) struct Prover<'a> {
    netlist: &'a Netlist,
    /// By variable, what it has been proved to equal.
    proved: Vec<Partner>,
    subsolver: Subsolver,
    max_conflicts: u64,
    scratch: Vec<Lit>,
}

/// Follows the proved equivalences from `lit` to their end: a constant, or a literal that may be
/// `lit` itself. The result is never `Partner::None`.
fn representative(proved: &[Partner], mut lit: Lit) -> Partner {
    loop {
        match proved[lit.var().index()] {
            Partner::None => return Partner::Lit(lit),
            Partner::Constant(value) => return Partner::Constant(value != lit.is_negative()),
            Partner::Lit(other) => lit = other ^ lit.is_negative(),
        }
    }
}

/// The hints for `clause` with each literal replaced by its representative.
fn mapping_hints(proved: &[Partner], clause: &[Lit], proof: &Proof) -> Vec<ClauseHash> {
    let mut hints = vec![proof.hash(clause.iter().copied())];
    for mut lit in clause.iter().copied() {
        while let Partner::Lit(other) = proved[lit.var().index()] {
            let next = other ^ lit.is_negative();
            hints.push(proof.hash([!lit, next]));
            lit = next;
        }
    }
    // A chain of equivalences becomes false from its end.
    hints.reverse();
    hints
}

impl<'a> Prover<'a> {
    pub(super) fn new(netlist: &'a Netlist, vars: usize, passes: u32) -> Prover<'a> {
        Prover {
            netlist,
            proved: vec![Partner::None; vars],
            subsolver: Subsolver::default(),
            max_conflicts: CONFLICTS_PER_CALL << passes.min(MAX_DOUBLINGS),
            scratch: Vec::new(),
        }
    }

    /// Decides whether `var` equals `partner`. If it does, the clauses that say so are added to the
    /// proof, and the equality is kept for `apply`. Without a partner the verdict is `Unknown`.
    pub(super) fn check(
        &mut self,
        var: Var,
        partner: Partner,
        database: &mut Database<'_>,
    ) -> Result<Verdict, Unsat> {
        // Each question is a set of assumptions under which the two differ.
        let lit = var.lit(true);
        let mut questions = match partner {
            Partner::None => return Ok(Verdict::Unknown),
            Partner::Constant(value) => vec![vec![var.lit(!value)]],
            Partner::Lit(other) => vec![vec![!lit, other], vec![lit, !other]],
        };
        self.subsolver.reset(database);
        for lit in &questions[0] {
            self.subsolver.introduce(lit.var());
        }
        let mut window = 0;
        let mut expanded = 0;
        while let Some(question) = questions.last() {
            // Copying a gate appends its inputs to the subsolver's variables, which so are the
            // queue of a breadth-first search.
            while expanded < WINDOWS[window].min(self.subsolver.vars().len()) {
                self.copy_gate(self.subsolver.vars()[expanded], database);
                expanded += 1;
            }
            let has_whole_cones = expanded == self.subsolver.vars().len();
            match self.subsolver.solve(question, self.max_conflicts, database)? {
                Answer::Refuted => {
                    database.proof.add(&question.iter().map(|&lit| !lit).collect::<Vec<_>>());
                    questions.pop();
                }
                Answer::Model if has_whole_cones => {
                    return Ok(Verdict::Counterexample(self.input_values()));
                }
                Answer::GaveUp if has_whole_cones => return Ok(Verdict::Unknown),
                // The last window is unbounded, so this is not the last.
                Answer::Model | Answer::GaveUp => window += 1,
            }
        }
        self.proved[var.index()] = partner;
        Ok(Verdict::Proved)
    }

    /// Returns the true literals of the primary inputs in the subsolver's model.
    fn input_values(&self) -> Vec<Lit> {
        let vars = self.subsolver.vars().iter();
        let inputs = vars.filter(|&&var| self.netlist.gate_of(var).is_none());
        inputs.map(|input| input.lit(self.subsolver.is_true(input.lit(true)))).collect()
    }

    /// Gives the subsolver the clauses of the gate of `var`, if it has one, with each literal
    /// replaced by its representative.
    fn copy_gate(&mut self, var: Var, database: &mut Database<'_>) {
        let Some(gate) = self.netlist.gate_of(var) else { return };
        let mapped = &mut self.scratch;
        self.netlist.list.for_each_clause(gate, |clause| {
            mapped.clear();
            for &lit in clause {
                match representative(&self.proved, lit) {
                    Partner::Lit(lit) => mapped.push(lit),
                    Partner::Constant(true) => return,
                    Partner::Constant(false) | Partner::None => {}
                }
            }
            mapped.sort_unstable();
            let len = mapped.len();
            mapped.dedup();
            if is_tautology(mapped) {
                return;
            }
            // A checker propagates through the equivalences, so the original clause serves it as
            // well as the mapped one. But where two literals became one, the mapped clause
            // propagates sooner, and the proof needs it.
            // Hints name the mapped clause, so with them the proof needs it anyway.
            let proof = &*database.proof;
            if proof.wants_hints() {
                let hints = mapping_hints(&self.proved, clause, proof);
                self.subsolver.add_derived(mapped, &hints, proof);
            } else if proof.is_on() && mapped.len() < len {
                self.subsolver.add_derived(mapped, &[], proof);
            } else {
                self.subsolver.add(mapped);
            }
        });
    }

    /// Applies the proved equivalences and units to the database, and returns their number.
    pub(super) fn apply(mut self, database: &mut Database<'_>) -> Result<u64, Unsat> {
        // This deletes the last call's lemmas from the proof.
        self.subsolver.reset(database);
        let mut units = Vec::new();
        let mut equivalences = Vec::new();
        for var in Var::all(self.proved.len()) {
            if self.proved[var.index()] == Partner::None {
                continue;
            }
            match representative(&self.proved, var.lit(true)) {
                Partner::Lit(other) => equivalences.push((var.lit(true), other)),
                constant => units.push(var.lit(constant == Partner::Constant(true))),
            }
        }
        database.stats.circuit_units += units.len() as u64;
        database.stats.circuit_equivalences += equivalences.len() as u64;
        let finds = (units.len() + equivalences.len()) as u64;
        database.merge(equivalences, &units)?;
        Ok(finds)
    }
}
