//! The three names of a variable: the user's number, its outer variable and its inner one.
//!
//! A user's number first becomes an outer variable: dense, and never renumbered. The search's
//! inner variables stand for the outer ones that are still active. Each other outer variable that
//! a clause has named has a record on the reconstruction stack.

use super::reconstruction::Reconstruction;
use crate::formats::checkpoint::{Checkpoint, ClauseReader, Damaged, Encoder, Fields};
use crate::formats::lit::{Lit, Outer, OuterLit, OuterVar, Var};
use crate::formats::var_map::VarMap;
use crate::proof::Proof;
use crate::simplify::database::ReconstructionStack;

#[derive(Default)]
pub(crate) struct Numbering {
    /// Between the user's numbers and outer variables.
    pub(crate) users: VarMap<Outer>,
    /// For each outer variable, its positive inner literal or `Lit::NONE`.
    inner: Vec<Lit>,
    /// For each inner variable, its outer one.
    outer: Vec<OuterVar>,
    pub(crate) reconstruction: Reconstruction,
    /// The highest number in the proof of a variable that was added; 0 if there is none.
    pub(crate) highest_added: u32,
    /// Each such number skips so many others, which belong to the other ranks.
    pub(crate) skipped_numbers: u32,
}

fn outer_lit(inner: Lit, outer_vars: &[OuterVar]) -> OuterLit {
    outer_vars[inner.var().index()].lit(!inner.is_negative())
}

impl Numbering {
    pub(crate) fn inner_count(&self) -> usize {
        self.outer.len()
    }

    pub(crate) fn highest_in_proof(&self) -> u32 {
        self.highest_added.max(self.users.highest_number())
    }

    /// How many outer variables have been named since the search last got new ones.
    pub(crate) fn new_count(&self) -> usize {
        self.users.len().saturating_sub(self.inner.len())
    }

    /// `None` if the variable is removed, or has not reached the search yet.
    #[inline]
    pub(crate) fn inner(&self, outer: OuterLit) -> Option<Lit> {
        let positive = *self.inner.get(outer.var().index())?;
        (positive != Lit::NONE).then_some(positive ^ outer.is_negative())
    }

    #[inline]
    pub(crate) fn outer(&self, inner: Lit) -> OuterLit {
        outer_lit(inner, &self.outer)
    }

    /// The literal in the user's numbers; 0 if the solver has added its variable.
    pub(crate) fn user(&self, outer: OuterLit) -> i32 {
        outer.signed(self.users.number(outer.var()) as i32)
    }

    /// Follows a renumbering: `kept` lists the old inner variable of each new one.
    pub(crate) fn renumber(&mut self, kept: &[Var]) {
        self.set_outer_vars(kept.iter().map(|old| self.outer[old.index()]).collect());
    }

    /// The outer variable of each inner one.
    pub(crate) fn outer_vars(&self) -> &[OuterVar] {
        &self.outer
    }

    /// Makes `outer_vars[i]` the outer variable of inner variable `i`, and all others inactive.
    pub(crate) fn set_outer_vars(&mut self, outer_vars: Vec<OuterVar>) {
        for outer in &self.outer {
            self.inner[outer.index()] = Lit::NONE;
        }
        let needed = outer_vars.iter().max().map_or(0, |highest| highest.index() + 1);
        self.inner.resize(self.inner.len().max(needed), Lit::NONE);
        for (index, outer) in outer_vars.iter().enumerate() {
            self.inner[outer.index()] = Var::new(index).lit(true);
        }
        self.outer = outer_vars;
    }

    /// The inner literal, of a new inner variable if need be. The search must grow to match.
    #[inline]
    pub(crate) fn import(&mut self, outer: OuterLit, proof: &mut Proof) -> Lit {
        self.inner(outer).unwrap_or_else(|| {
            proof.name_next_var(self.users.number(outer.var()));
            self.activate(outer.var()) ^ outer.is_negative()
        })
    }

    /// Gives an outer variable the next inner one, and returns that one's positive literal.
    #[inline]
    fn activate(&mut self, outer: OuterVar) -> Lit {
        let positive = Var::new(self.outer.len()).lit(true);
        self.inner.resize(self.users.len(), Lit::NONE);
        self.inner[outer.index()] = positive;
        self.outer.push(outer);
        positive
    }
}

/// Checkpoints.
impl Numbering {
    pub(crate) fn persist(&mut self, fields: &mut Fields) {
        fields.count("highest-added", &mut self.highest_added);
    }

    /// Writes the section `variables`: for each outer variable its user's number, or 0.
    pub(crate) fn save_users(&self, encoder: &mut Encoder<'_>) {
        encoder.section("variables");
        OuterVar::all(self.users.len()).for_each(|var| encoder.number(self.users.number(var)));
    }

    /// Writes the section `active`, a list with the outer variable of each inner one, and the
    /// reconstruction stack.
    pub(crate) fn save_active(&self, encoder: &mut Encoder<'_>) {
        encoder.section("active");
        encoder.lits(&self.outer.iter().map(|var| var.lit(true)).collect::<Vec<_>>());
        self.reconstruction.save(encoder);
    }

    pub(crate) fn restore(checkpoint: &Checkpoint) -> Result<Numbering, Damaged> {
        let mut numbering = Numbering::default();
        let mut section = checkpoint.section("variables");
        while !section.is_empty() {
            let number: i32 = section.number()?;
            Damaged::unless(number == 0 || (number > 0 && numbering.users.get(number).is_none()))?;
            numbering.users.add(number as u32).ok_or(Damaged)?;
        }
        let mut reader = ClauseReader::<Outer>::new(numbering.users.len());
        let active = reader.next(&mut checkpoint.section("active"))?;
        numbering.set_outer_vars(active.iter().map(|lit| lit.var()).collect());
        let is_active = |lit| numbering.inner(lit).is_some();
        numbering.reconstruction =
            Reconstruction::restore_saved(checkpoint, &mut reader, is_active)?;
        Ok(numbering)
    }
}

impl ReconstructionStack for Numbering {
    fn begin(&mut self, pivot: Lit) {
        self.reconstruction.begin(self.outer(pivot));
    }

    fn record(&mut self, clause: &[Lit]) {
        self.reconstruction.record(clause, |lit| outer_lit(lit, &self.outer));
    }

    fn add_var(&mut self, proof: &mut Proof) -> bool {
        // Only a proof needs a number for the variable.
        let number = if proof.is_on() { self.unused_number() } else { Some(0) };
        let Some(number) = number else { return false };
        let Some(outer) = self.users.add(0) else { return false };
        self.activate(outer);
        proof.name_next_var(number);
        true
    }

    fn unused_number(&mut self) -> Option<u32> {
        let number = self.highest_in_proof().saturating_add(1 + self.skipped_numbers);
        if number > i32::MAX as u32 {
            return None;
        }
        self.highest_added = number;
        Some(number)
    }
}
