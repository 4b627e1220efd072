//! The user's variables and the search's.
//!
//! A user's number first becomes an outer variable: dense, and never renumbered. The search's
//! inner variables stand for those outer ones that are still in play, and the
//! reconstruction has a record for each of the others that a clause has named.

use super::reconstruction::Reconstruction;
use crate::formats::lit::{Lit, Var};
use crate::formats::var_map::VarMap;
use crate::search::proof::Proof;
use crate::simplify::database::ReconstructionStack;

#[derive(Default)]
pub(crate) struct Numbering {
    pub(crate) users: VarMap,
    /// For each outer variable, its positive inner literal or `Lit::NONE`.
    inner: Vec<Lit>,
    outer: Vec<Var>,
    pub(crate) reconstruction: Reconstruction,
    /// No clause and no other assumption will follow the next call.
    pub(crate) is_final: bool,
    /// The highest variable number in the proof, once variables have been added.
    highest_number: Option<u32>,
}

impl Numbering {
    pub(crate) fn inner_count(&self) -> usize {
        self.outer.len()
    }

    #[inline]
    pub(crate) fn inner(&self, outer: Lit) -> Option<Lit> {
        let positive = *self.inner.get(outer.var().index())?;
        (positive != Lit::NONE).then_some(positive ^ outer.is_negative())
    }

    #[inline]
    pub(crate) fn outer(&self, inner: Lit) -> Lit {
        self.outer[inner.var().index()].lit(!inner.is_negative())
    }

    pub(crate) fn user(&self, inner: Lit) -> i32 {
        self.user_of_outer(self.outer(inner))
    }

    pub(crate) fn user_of_outer(&self, outer: Lit) -> i32 {
        outer.signed(self.users.number(outer.var()) as i32)
    }

    /// `kept` lists the old inner variable of each new one.
    pub(crate) fn renumber(&mut self, kept: &[Var]) {
        self.set_outer_vars(kept.iter().map(|old| self.outer[old.index()]).collect());
    }

    /// The outer variable of each inner one.
    pub(crate) fn outer_vars(&self) -> &[Var] {
        &self.outer
    }

    pub(crate) fn set_outer_vars(&mut self, outer: Vec<Var>) {
        self.outer.iter().for_each(|outer| self.inner[outer.index()] = Lit::NONE);
        let needed = outer.iter().max().map_or(0, |highest| highest.index() + 1);
        self.inner.resize(self.inner.len().max(needed), Lit::NONE);
        self.outer = outer;
        self.outer
            .iter()
            .enumerate()
            .for_each(|(index, outer)| self.inner[outer.index()] = Var::new(index).lit(true));
    }

    /// The inner literal, of a new variable if need be; the search must then grow.
    #[inline]
    pub(crate) fn import(&mut self, outer: Lit, proof: &mut Proof) -> Lit {
        self.inner(outer).unwrap_or_else(|| {
            proof.name_next_var(self.users.number(outer.var()));
            self.bring_into_play(outer.var()) ^ outer.is_negative()
        })
    }

    #[inline]
    fn bring_into_play(&mut self, outer: Var) -> Lit {
        let positive = Var::new(self.outer.len()).lit(true);
        self.inner.resize(self.users.len(), Lit::NONE);
        self.inner[outer.index()] = positive;
        self.outer.push(outer);
        positive
    }
}

impl ReconstructionStack for Numbering {
    fn may_restore(&self) -> bool {
        !self.is_final
    }

    fn begin(&mut self, pivot: Lit) {
        self.reconstruction.begin(self.outer(pivot));
    }

    fn record(&mut self, clause: &[Lit]) {
        self.reconstruction
            .record(clause, |lit| self.outer[lit.var().index()].lit(!lit.is_negative()));
    }

    fn add_var(&mut self, proof: &mut Proof) -> bool {
        let number = if proof.is_on() { self.unused_number() } else { Some(0) };
        let Some((number, outer)) = number.and_then(|it| Some((it, self.users.add(0)?))) else {
            return false;
        };
        self.bring_into_play(outer);
        proof.name_next_var(number);
        true
    }

    /// Only a final call can know one.
    fn unused_number(&mut self) -> Option<u32> {
        let numbers = Var::all(self.users.len()).map(|var| self.users.number(var));
        let highest = self.is_final.then(|| self.highest_number.or_else(|| numbers.max()))?;
        let number = Some(highest.unwrap_or(0) + 1).filter(|&number| number <= i32::MAX as u32)?;
        self.highest_number = Some(number);
        Some(number)
    }
}
