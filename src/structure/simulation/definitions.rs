//! Finds the variables that a set of inputs determines, whatever the gates and their direction.
//!
//! A variable is *placed* if it is an input or has a definition. A clause is *ready* for its last
//! variable that is not. Some ready clauses define a variable if under every assignment of their
//! other variables one of them is unit. Every model then gives it the value that they force.
//!
//! If all clauses with one sign of a variable are ready, as for a gate that is encoded in one
//! direction only, it gets the other sign wherever they allow that. Changing a model so keeps it a
//! model, and changes no earlier variable.

use super::logic::{OPERANDS, TruthTable};
use crate::formats::lit::{Lit, Var};
use crate::simplify::marks::Marks;
use crate::store::formula::Formula;

/// A truth table is made from at most so many of the newest ready clauses. Guessed.
const MAX_TABLE_CLAUSES: usize = 80;
/// The numbers of operands that `find_wide` takes: more than the six of a `TruthTable`, up to a
/// guessed bound.
const WIDE_OPERANDS: std::ops::RangeInclusive<usize> = 7..=10;

pub(super) enum Function {
    Input,
    /// The literal is true exactly if all of these are.
    And(Vec<Lit>),
    /// The literal is true exactly if these clauses, which have its negation, hold without that.
    Allowed(Vec<u32>),
    Table {
        operands: Vec<Var>,
        table: TruthTable,
    },
}

/// `output` equals `function`.
pub(super) struct Definition {
    pub(super) output: Lit,
    pub(super) function: Function,
}

pub(super) struct Definitions<'a> {
    formula: &'a Formula,
    /// In topological order.
    pub(super) list: Vec<Definition>,
    /// By clause: whether the definitions satisfy it under all inputs.
    pub(super) is_implied: Vec<bool>,
    is_placed: Vec<bool>,
    /// By clause: how many of its variables are not placed.
    unplaced: Vec<u32>,
    /// By variable: the clauses that are ready for it, oldest first.
    ready: Vec<Vec<u32>>,
    /// Literals whose clauses are all ready.
    one_sided: Vec<Lit>,
    marks: Marks<Lit>,
    /// A guessed estimate of the cache lines touched.
    pub(super) ticks: u64,
}

impl<'a> Definitions<'a> {
    pub(super) fn new(formula: &'a Formula) -> Definitions<'a> {
        Definitions {
            formula,
            list: Vec::new(),
            is_implied: vec![false; formula.len()],
            is_placed: vec![false; formula.vars()],
            unplaced: formula.clauses().map(|clause| clause.len() as u32).collect(),
            ready: vec![Vec::new(); formula.vars()],
            one_sided: Vec::new(),
            marks: Marks::new(formula.vars()),
            ticks: (formula.len() / 8 + formula.vars() / 2) as u64,
        }
    }

    pub(super) fn is_placed(&self, var: Var) -> bool {
        self.is_placed[var.index()]
    }

    /// Makes `inputs` inputs, and then defines all that it can. None of them may be placed.
    pub(super) fn add_inputs(&mut self, inputs: &[Var]) {
        let mut next = self.list.len();
        for &var in inputs {
            self.place(Definition { output: var.lit(true), function: Function::Input });
        }
        loop {
            while let Some(&Definition { output, .. }) = self.list.get(next) {
                next += 1;
                for lit in [output, !output] {
                    for &clause in self.formula.occurrences(lit) {
                        self.note_placed_in(clause);
                    }
                }
            }
            // One-sided definitions come last, because they leave the clauses of the other sign as
            // constraints.
            let Some(lit) = self.one_sided.pop() else { return };
            if !self.is_placed(lit.var()) {
                let clauses = self.formula.occurrences(lit).to_vec();
                self.note_implied(&clauses);
                self.place(Definition { output: !lit, function: Function::Allowed(clauses) });
            }
        }
    }

    fn note_implied(&mut self, clauses: &[u32]) {
        for &clause in clauses {
            self.is_implied[clause as usize] = true;
        }
    }

    fn place(&mut self, definition: Definition) {
        self.is_placed[definition.output.var().index()] = true;
        self.list.push(definition);
    }

    fn note_placed_in(&mut self, clause: u32) {
        self.ticks += 1;
        self.unplaced[clause as usize] -= 1;
        if self.unplaced[clause as usize] == 1
            && let Some(&last) =
                self.formula.clause(clause).iter().find(|l| !self.is_placed(l.var()))
        {
            self.ready[last.var().index()].push(clause);
            let definition = self.find_and(last).or_else(|| self.find_and(!last));
            let definition = definition.or_else(|| self.find_table(last.var()));
            if let Some(definition) = definition.or_else(|| self.find_wide(last.var())) {
                self.place(definition);
            } else if self
                .formula
                .occurrences(last)
                .iter()
                .all(|&at| self.unplaced[at as usize] == 1)
            {
                self.one_sided.push(last);
            }
        }
    }

    /// Tests whether all ready clauses together define `var`, as for a lookup table with more than
    /// six operands.
    fn find_wide(&mut self, var: Var) -> Option<Definition> {
        let formula = self.formula;
        let ready = self.ready[var.index()].clone();
        let lits = ready.iter().take(MAX_TABLE_CLAUSES).flat_map(|&clause| formula.clause(clause));
        let mut operands: Vec<Var> =
            lits.map(|lit| lit.var()).filter(|&other| other != var).collect();
        operands.sort_unstable();
        operands.dedup();
        if ready.len() > MAX_TABLE_CLAUSES || !WIDE_OPERANDS.contains(&operands.len()) {
            return None;
        }
        let mut is_consistent = true;
        // The first six operands vary within a truth table, and `high_bits` gives the others.
        for high_bits in 0..1_usize << (operands.len() - OPERANDS.len()) {
            self.ticks += ready.len() as u64;
            let mut forced: [TruthTable; 2] = [0, 0];
            for clause in ready.iter().map(|&clause| formula.clause(clause)) {
                let mut is_unit: TruthTable = !0;
                for lit in clause {
                    let Ok(index) = operands.binary_search(&lit.var()) else { continue };
                    let table = match index.checked_sub(OPERANDS.len()) {
                        None => OPERANDS[index],
                        Some(bit) => 0_u64.wrapping_sub(high_bits as u64 >> bit & 1),
                    };
                    is_unit &= if lit.is_negative() { table } else { !table };
                }
                forced[usize::from(clause.contains(&var.lit(true)))] |= is_unit;
            }
            if forced[0] | forced[1] != !0 {
                return None;
            }
            is_consistent &= forced[0] & forced[1] == 0;
        }
        let forces_false = |&clause: &u32| formula.clause(clause).contains(&var.lit(false));
        let negative: Vec<u32> = ready.iter().copied().filter(forces_false).collect();
        self.note_implied(if is_consistent { &ready } else { &negative });
        Some(Definition { output: var.lit(true), function: Function::Allowed(negative) })
    }

    /// Looks among the ready clauses for `output or not a or not b ...`, with `not output or a` for
    /// each input `a`.
    fn find_and(&mut self, output: Lit) -> Option<Definition> {
        let formula = self.formula;
        let ready = &self.ready[output.var().index()];
        self.ticks += ready.len() as u64 / 2;
        let implied_by = |clause: u32| match *formula.clause(clause) {
            [a, b] if a == !output || b == !output => Some((!output).other(a, b)),
            _ => None,
        };
        let implied: Vec<Lit> = ready.iter().copied().filter_map(implied_by).collect();
        self.marks.insert_all(&implied);
        let is_base = |&&clause: &&u32| {
            formula.clause(clause).iter().all(|&lit| lit == output || self.marks.has(!lit))
        };
        let base = ready.iter().find(is_base).copied();
        self.marks.remove_all(&implied);

        let base = base?;
        let others = formula.clause(base).iter().filter(|&&lit| lit != output);
        let inputs: Vec<Lit> = others.map(|&lit| !lit).collect();
        self.marks.insert_all(&inputs);
        for &clause in ready {
            self.is_implied[clause as usize] =
                clause == base || implied_by(clause).is_some_and(|lit| self.marks.has(lit));
        }
        self.marks.remove_all(&inputs);
        Some(Definition { output, function: Function::And(inputs) })
    }

    /// Looks for a definition from at most six operands, which starts from the newest ready clause
    /// and takes in those that share operands with it, the closest first.
    fn find_table(&mut self, var: Var) -> Option<Definition> {
        let formula = self.formula;
        let ready = &self.ready[var.index()];
        let mut unused: Vec<u32> = ready.iter().rev().take(MAX_TABLE_CLAUSES).copied().collect();
        let mut used = Vec::new();
        let mut operands: Vec<Var> = Vec::new();
        // Where the clauses force the variable to be false, and where to be true.
        let mut forced: [TruthTable; 2] = [0, 0];
        while forced[0] | forced[1] != !0 {
            self.ticks += unused.len() as u64;
            let new_vars = |clause: u32| {
                let vars = formula.clause(clause).iter().map(|lit| lit.var());
                vars.filter(|other| *other != var && !operands.contains(other)).count()
            };
            let fits = |&at: &usize| {
                let count = new_vars(unused[at]);
                let is_related = count + 1 < formula.clause(unused[at]).len();
                let fits = operands.len() + count <= OPERANDS.len();
                fits && if used.is_empty() { at == 0 } else { is_related }
            };
            let closest = (0..unused.len()).filter(fits).min_by_key(|&at| new_vars(unused[at]))?;
            let clause = unused.remove(closest);
            let mut is_unit: TruthTable = !0;
            for &lit in formula.clause(clause).iter().filter(|lit| lit.var() != var) {
                if !operands.contains(&lit.var()) {
                    operands.push(lit.var());
                }
                let table = OPERANDS[operands.iter().position(|&other| other == lit.var())?];
                is_unit &= if lit.is_negative() { table } else { !table };
            }
            forced[usize::from(formula.clause(clause).contains(&var.lit(true)))] |= is_unit;
            used.push(clause);
        }
        // Operands that force both values have no model. The table cannot say so, and then the
        // clauses stay constraints.
        for clause in used {
            self.is_implied[clause as usize] = forced[0] & forced[1] == 0;
        }
        let function = Function::Table { operands, table: forced[1] };
        Some(Definition { output: var.lit(true), function })
    }
}
