//! Local search for a model that is its own image under a symmetry (Heule and Walsh, 2010).
//!
//! The literals of each cycle become one, so the formula shrinks by half or more. There need be
//! no such model; one that is found is a model of the whole.

use super::generators::Symmetry;
use crate::formats::lit::{Lit, Var};
use crate::structure::clause_set::ClauseSet;
use crate::structure::partition::Partition;
use crate::walk::formula::Formula;
use crate::walk::scalar::{Method, ScalarWalks};
use crate::walk::{Cost, Walk};

pub(crate) struct SymmetricWalk {
    folded: Formula,
    /// What stands for each variable.
    stand_ins: Vec<Lit>,
    pair: ScalarWalks,
}

impl SymmetricWalk {
    /// For the symmetry that moves the most, unless that is few of the variables.
    pub(super) fn new(
        set: &ClauseSet,
        symmetries: &[Symmetry],
        seed: u64,
    ) -> Option<SymmetricWalk> {
        let vars = set.formula.vars();
        let fold = |symmetry: &Symmetry| {
            let mut cycles = Partition::new(2 * vars);
            symmetry.moves().iter().for_each(|(from, to)| cycles.join(from.index(), to.index()));
            let mut stand_in = |lit: Lit| Lit::from_code(cycles.find(lit.index()) as u32);
            let both = |var: Var| {
                Some(stand_in(var.lit(true))).filter(|&it| it != stand_in(var.lit(false)))
            };
            Var::all(vars).map(both).collect::<Option<Vec<Lit>>>()
        };
        let mut big: Vec<&Symmetry> =
            symmetries.iter().filter(|it| it.moves().len() >= vars).collect();
        big.sort_by_key(|symmetry| symmetry.moves().len());
        let stand_ins = big.into_iter().rev().find_map(fold)?;
        let stand_in = |lit: &Lit| stand_ins[lit.var().index()] ^ lit.is_negative();
        let folded = ClauseSet::new(vars, |add| {
            set.formula.clauses().for_each(|it| add(&it.iter().map(stand_in).collect::<Vec<_>>()))
        })
        .formula;
        let pair = ScalarWalks::new(
            &folded,
            &vec![false; vars],
            seed,
            &[Method::Weighting, Method::ProbSat],
        );
        Some(SymmetricWalk { folded, stand_ins, pair })
    }

    pub(crate) fn run(&mut self, ticks: u64) -> Cost {
        self.pair.run(&self.folded, ticks)
    }

    /// The value of each variable, once it has found a model.
    pub(crate) fn model(&self) -> Option<Vec<bool>> {
        let values = (self.pair.fewest_false() == 0).then(|| self.pair.best())?;
        Some(
            self.stand_ins
                .iter()
                .map(|lit| values[lit.var().index()] != lit.is_negative())
                .collect(),
        )
    }
}
