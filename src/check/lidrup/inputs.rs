//! The inputs of a LIDRUP proof, against which each of its models is checked.
//!
//! Each input is listed under one literal that the last model makes true. So a model costs its own
//! length and the inputs whose literal it drops, and not the whole formula.

use crate::formats::lit::Lit;
use crate::formats::work::count_work;

#[derive(Default)]
pub(super) struct Inputs {
    lits: Vec<Lit>,
    /// Where each input ends in `lits`.
    ends: Vec<usize>,
    /// By literal: the inputs that are listed under it.
    satisfied_by: Vec<Vec<usize>>,
    /// The inputs that are in no list.
    unchecked: Vec<usize>,
    /// The true literals of the last model, as a list and by literal.
    model: Vec<Lit>,
    is_true: Vec<bool>,
}

impl Inputs {
    pub(super) fn add(&mut self, clause: &[Lit]) {
        self.unchecked.push(self.ends.len());
        self.lits.extend_from_slice(clause);
        self.ends.push(self.lits.len());
    }

    /// Whether the last model has `lit`.
    pub(super) fn is_true(&self, lit: Lit) -> bool {
        self.is_true.get(lit.index()).is_some_and(|&is_true| is_true)
    }

    /// Takes `model`, over the first `vars` variables, and checks that it satisfies each input. It
    /// may leave variables out.
    pub(super) fn check_model(&mut self, model: &[Lit], vars: usize) -> Result<(), String> {
        self.is_true.resize(2 * vars, false);
        self.satisfied_by.resize(2 * vars, Vec::new());
        for lit in &self.model {
            self.is_true[lit.index()] = false;
        }
        for &lit in model {
            self.is_true[lit.index()] = true;
            if self.is_true(!lit) {
                return Err("the model makes a variable both true and false".into());
            }
        }
        for lit in self.model.drain(..).filter(|lit| !self.is_true[lit.index()]) {
            self.unchecked.append(&mut self.satisfied_by[lit.index()]);
        }
        self.model.extend_from_slice(model);
        while let Some(index) = self.unchecked.pop() {
            let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous]);
            let clause = &self.lits[start..self.ends[index]];
            count_work(clause.len());
            match clause.iter().find(|lit| self.is_true[lit.index()]) {
                Some(lit) => self.satisfied_by[lit.index()].push(index),
                None if is_tautology(clause) => {}
                None => return Err(format!("the model does not satisfy input {}", index + 1)),
            }
        }
        Ok(())
    }
}

fn is_tautology(clause: &[Lit]) -> bool {
    let mut sorted = clause.to_vec();
    sorted.sort_unstable();
    sorted.windows(2).any(|pair| pair[0] == !pair[1])
}
