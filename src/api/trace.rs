//! Records a search's decisions, for the phase-saving experiment.

use super::Solver;

/// The variables that a new solver decides, in order, until it has an answer or reaches a limit.
/// It must not simplify, which would renumber them.
pub fn decided_variables(mut solver: Solver) -> Vec<i32> {
    let mut decided = Vec::new();
    if solver.begin_bare_call().is_ok() {
        let _ = solver.engine.run_with(|search| {
            if search.stats.decisions > decided.len() as u64 {
                decided.extend(search.trail.lits().last().copied());
            }
            Ok(search.propagate())
        });
    }
    decided.into_iter().map(|lit| solver.engine.numbering.user(lit).abs()).collect()
}

#[test]
fn only_decisions_are_recorded() {
    let mut solver = Solver::new();
    solver.apply_preset(crate::Preset::Plain);
    [[7, 8], [-7, -8], [3, 4], [-3, -4]]
        .iter()
        .for_each(|clause| solver.add_clause(clause).unwrap());
    let mut pairs: Vec<i32> = decided_variables(solver).iter().map(|var| (var + 1) / 2).collect();
    pairs.sort();
    assert_eq!(pairs, [2, 4]);
}
