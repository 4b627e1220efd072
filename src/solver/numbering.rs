//! The user's variables and the search's.
//!
//! A user's number first becomes an outer variable: dense, and never renumbered. The search's
//! inner variables stand for those outer ones that are still in play.

use crate::formats::lit::{Lit, Var};
use crate::formats::var_map::VarMap;
use crate::search::proof::Proof;

#[derive(Default)]
pub(crate) struct Numbering {
    pub(super) users: VarMap,
    /// For each outer variable, its positive inner literal or `Lit::NONE`.
    inner: Vec<Lit>,
    outer: Vec<Var>,
}

impl Numbering {
    pub(super) fn inner_count(&self) -> usize {
        self.outer.len()
    }

    #[inline]
    pub(super) fn inner(&self, outer: Lit) -> Option<Lit> {
        let positive = *self.inner.get(outer.var().index())?;
        (positive != Lit::NONE).then_some(positive ^ outer.is_negative())
    }

    #[inline]
    pub(super) fn outer(&self, inner: Lit) -> Lit {
        self.outer[inner.var().index()].lit(!inner.is_negative())
    }

    pub(super) fn user(&self, inner: Lit) -> i32 {
        inner.signed(self.users.number(self.outer(inner).var()) as i32)
    }

    /// The inner literal, of a new variable if need be; the search must then grow.
    #[inline]
    pub(super) fn import(&mut self, outer: Lit, proof: &mut Proof) -> Lit {
        self.inner(outer).unwrap_or_else(|| {
            let positive = Var::new(self.outer.len()).lit(true);
            self.inner.resize(self.users.len(), Lit::NONE);
            self.inner[outer.var().index()] = positive;
            self.outer.push(outer.var());
            proof.name_next_var(self.users.number(outer.var()));
            positive ^ outer.is_negative()
        })
    }
}
