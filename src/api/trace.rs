//! Records a search's decisions, for the phase-saving experiment.

use super::Solver;
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::search::Search;
use crate::search::propagate::Conflict;
use crate::solver::engine::Halt;
use crate::solver::hooks::Hooks;

#[derive(Default)]
struct DecisionRecorder {
    decisions: Vec<Lit>,
}

impl Hooks for DecisionRecorder {
    fn propagate(
        &mut self,
        search: &mut Search,
        context: &mut Context,
    ) -> Result<Option<Conflict>, Halt> {
        // Just after a decision, that is the last literal on the trail.
        if context.stats.decisions > self.decisions.len() as u64 {
            self.decisions.extend(search.trail.lits().last());
        }
        Ok(search.propagate(&mut context.stats))
    }
}

/// The variables that a new solver decides, in order, until it has an answer or reaches a limit.
/// It must not simplify, which would renumber them.
pub fn decided_variables(mut solver: Solver) -> Vec<i32> {
    let mut recorder = DecisionRecorder::default();
    if solver.load_pending().is_ok() {
        let _answer = solver.engine.run(&mut recorder);
    }
    let numbering = solver.engine.numbering();
    recorder.decisions.into_iter().map(|lit| numbering.user(numbering.outer(lit)).abs()).collect()
}

#[test]
fn only_decisions_are_recorded() {
    let mut solver = Solver::new();
    solver.apply_preset(crate::Preset::Plain);
    for clause in [[7, 8], [-7, -8], [3, 4], [-3, -4]] {
        solver.add_clause(&clause).unwrap();
    }
    let mut pairs: Vec<i32> = decided_variables(solver).iter().map(|var| (var + 1) / 2).collect();
    pairs.sort();
    assert_eq!(pairs, [2, 4]);
}
