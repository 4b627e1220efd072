//! SAT sweeping (Biere, Fazekas, Fleury and Froleyks, 2024): copy the clauses around a variable
//! into a small solver. Literals that agree in all of that neighbourhood's models are equivalent
//! in the whole formula, and a literal true in all of them is a unit.
//!
//! Each model splits the classes of candidates; what no model splits is proved pair by pair.

use super::budget::Budget;
use super::database::{Database, Gathered};
use super::marks::Marks;
use super::subsolver::{Finding, Subsolver};
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::store::clause_list::ClauseList;

const CONFLICTS_PER_QUESTION: u64 = 100;
/// The neighbourhood doubles up to this many times, once for each pass over all variables.
const MAX_GROWTH: u32 = 3;
const FIRST_VARS: usize = 48;

/// A literal that was true in the first model, and a hash of its values in the later ones: 0 if
/// it was true in all.
type Candidate = (u64, Lit);

#[derive(Default)]
pub(crate) struct Sweeper {
    /// How far the pass has come, as a share of the variables, which renumbering roughly keeps.
    progress: f64,
    passes: u32,
}

#[derive(Default)]
struct Neighbourhood {
    subsolver: Subsolver,
    sides: [Gathered; 2],
    clauses: ClauseList,
    /// Variables all of whose clauses were offered, and those that cannot flip in a model.
    expanded: Marks<Var>,
    pinned: Marks<Var>,
    candidates: Vec<Candidate>,
    units: Vec<Lit>,
    equivalences: Vec<(Lit, Lit)>,
}

impl Sweeper {
    pub(crate) fn run(
        &mut self,
        database: &mut Database<'_>,
        budget: &Budget<'_>,
    ) -> Result<(), Unsat> {
        let vars = database.vars();
        let mut around = Neighbourhood {
            expanded: Marks::new(vars),
            pinned: Marks::new(vars),
            ..Neighbourhood::default()
        };
        let (mut next, mut urgent, mut covered) =
            ((self.progress * vars as f64) as usize, Vec::<Var>::new(), Marks::<Var>::new(vars));
        let end = next + vars;
        while (next < end || !urgent.is_empty()) && !budget.is_spent(database.stats.ticks) {
            // A merge often opens the way to the next one.
            let centre = urgent.pop().unwrap_or_else(|| {
                next += 1;
                self.passes += u32::from(next == vars);
                Var::new((next - 1) % vars)
            });
            if database.is_active(centre) && covered.insert(centre) {
                around.copy(centre, FIRST_VARS << self.passes.min(MAX_GROWTH), database);
                // The nearest variables would have much the same neighbourhood.
                covered.insert_all(&around.subsolver.vars()[..around.subsolver.vars().len() / 8]);
                around.examine(database, budget)?;
                let start = urgent.len();
                around.apply(database, &mut urgent)?;
                covered.remove_all(&urgent[start..]);
            }
        }
        self.progress = (next % vars.max(1)) as f64 / vars.max(1) as f64;
        Ok(())
    }
}

impl Neighbourhood {
    /// Breadth first, up to `most` variables.
    fn copy(&mut self, centre: Var, most: usize, database: &mut Database<'_>) {
        self.subsolver.reset(database);
        self.subsolver.introduce(centre);
        self.clauses.clear();
        let mut done = 0;
        while let Some(&var) =
            self.subsolver.vars().get(done).filter(|_| self.clauses.len() < 4 * most)
        {
            done += 1;
            if database.count(var.lit(true)) + database.count(var.lit(false)) > 2 * most {
                continue;
            }
            database.gather_both(var, &mut self.sides);
            for clause in self.sides.iter().flat_map(Gathered::iter) {
                let new_vars = clause.iter().filter(|lit| !self.subsolver.knows(lit.var())).count();
                if self.subsolver.vars().len() + new_vars <= most
                    && !clause.iter().any(|lit| self.expanded.has(lit.var()))
                {
                    self.subsolver.add(clause);
                    self.clauses.push(clause);
                }
            }
            database.stats.ticks += (self.sides[0].len() + self.sides[1].len()) as u64 / 2;
            self.expanded.insert(var);
        }
        self.expanded.remove_all(&self.subsolver.vars()[..done]);
    }

    fn examine(&mut self, database: &mut Database<'_>, budget: &Budget<'_>) -> Result<(), Unsat> {
        if self.subsolver.solve(&[], CONFLICTS_PER_QUESTION, database)? != Finding::Model {
            return Ok(());
        }
        self.candidates.clear();
        self.candidates.extend(
            self.subsolver
                .vars()
                .iter()
                .map(|var| (0, var.lit(self.subsolver.is_true(var.lit(true))))),
        );
        self.refine(database);
        while let Some(&(class, lit)) =
            self.candidates.last().filter(|_| !budget.is_spent(database.stats.ticks))
        {
            let partner = self
                .candidates
                .iter()
                .rev()
                .nth(1)
                .filter(|other| class != 0 && other.0 == class)
                .map(|other| other.1);
            let questions: &[&[Lit]] = match partner {
                Some(partner) => &[&[lit, !partner], &[!lit, partner]],
                None if class == 0 => &[&[!lit]],
                None => &[],
            };
            let mut finding = Finding::GaveUp;
            for (asked, question) in questions.iter().enumerate() {
                self.subsolver.shake();
                finding = self.subsolver.solve(question, CONFLICTS_PER_QUESTION, database)?;
                if finding != Finding::Refuted {
                    questions[..asked].iter().for_each(|proved| {
                        database.proof.delete_redundant(proved.iter().map(|&lit| !lit))
                    });
                    break;
                }
                database.proof.add(&question.iter().map(|&lit| !lit).collect::<Vec<_>>());
            }
            match (finding, partner) {
                (Finding::Model, _) => {
                    self.refine(database);
                    continue;
                }
                (Finding::Refuted, Some(partner)) => self.equivalences.push((lit, partner)),
                (Finding::Refuted, None) => self.units.push(lit),
                (Finding::GaveUp, _) => {}
            }
            self.candidates.pop();
        }
        Ok(())
    }

    /// Splits the classes by the model, and drops the variables that could be flipped in it.
    fn refine(&mut self, database: &mut Database<'_>) {
        for clause in self.clauses.iter() {
            let mut true_lits = clause.iter().filter(|&&lit| self.subsolver.is_true(lit));
            if let (Some(only), None) = (true_lits.next(), true_lits.next()) {
                self.pinned.insert(only.var());
            }
        }
        self.candidates.retain_mut(|(class, lit)| {
            *class = (class.rotate_left(17) ^ u64::from(!self.subsolver.is_true(*lit)))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15);
            self.pinned.has(lit.var())
        });
        self.pinned.remove_all(self.subsolver.vars());
        self.candidates.sort_unstable_by(|a, b| b.cmp(a));
        database.stats.ticks += (self.clauses.len() / 2 + self.candidates.len()) as u64;
    }

    fn apply(&mut self, database: &mut Database<'_>, merged: &mut Vec<Var>) -> Result<(), Unsat> {
        self.subsolver.reset(database);
        database.stats.sweep_units += self.units.len() as u64;
        self.units.drain(..).try_for_each(|unit| database.add(&[unit]))?;
        database.propagate()?;
        for (a, b) in self.equivalences.drain(..) {
            if database.equate(a, b)? {
                database.stats.sweep_equivalences += 1;
                merged.push(database.replacement(a).var());
            }
        }
        Ok(())
    }
}
