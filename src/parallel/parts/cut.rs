//! Chooses where to cut a database into parts, and copies a part out.

use std::ops::Range;

use foldhash::HashMap;

use crate::formats::lit::{Lit, Var};
use crate::simplify::database::View;
use crate::store::clause_runs::ClauseRuns;

/// So many variables of each range are sampled to judge a cut. Guessed.
const SAMPLES_PER_RANGE: usize = 256;
/// A cut is good if at most one in so many is named by a later part too. Guessed.
const VARS_PER_SHARED_VAR: usize = 3;

/// Up to `most` ranges with equally many active variables, if the clauses fall apart that way.
pub(super) fn ranges(view: View<'_>, most: usize) -> Option<Vec<Range<usize>>> {
    let active = || (0..view.vars()).filter(|&index| view.is_active(Var::new(index)));
    let mut count = most;
    while count > 1 {
        let mut bounds: Vec<usize> = active().step_by(active().count() / count + 1).collect();
        bounds.push(view.vars());
        let ranges: Vec<_> = bounds.windows(2).map(|pair| pair[0]..pair[1]).collect();
        if ranges.len() > 1 && falls_apart(view, &ranges) {
            return Some(ranges);
        }
        count /= 2;
    }
    None
}

fn highest_var(clause: &[Lit]) -> Var {
    clause.iter().max().expect("a live clause has literals").var()
}

fn falls_apart(view: View<'_>, ranges: &[Range<usize>]) -> bool {
    let mut sampled = 0;
    let mut shared = 0;
    for range in &ranges[..ranges.len() - 1] {
        for var in range.clone().step_by(range.len() / SAMPLES_PER_RANGE + 1).map(Var::new) {
            let mut furthest = var;
            view.for_each_clause(var, |clause| furthest = furthest.max(highest_var(clause)));
            sampled += usize::from(view.is_active(var));
            shared += usize::from(furthest.index() >= range.end);
        }
    }
    VARS_PER_SHARED_VAR * shared <= sampled
}

/// A part's clauses and frozen literals, in a dense numbering of its own.
#[derive(Default)]
pub(super) struct Part {
    /// The whole database's variable for each of the part's.
    pub(super) vars: Vec<Var>,
    pub(super) frozen: Vec<Lit>,
    pub(super) clauses: ClauseRuns,
}

impl Part {
    /// Copies the clauses whose highest variable is in `range`.
    pub(super) fn copy(view: View<'_>, range: Range<usize>) -> Part {
        let mut part = Part::default();
        // The part's variable for each one in the range, and for each lower one that it names.
        let mut in_range = vec![Var::new(0); range.len()];
        let mut below_range = HashMap::<Var, Var>::default();
        for var in range.clone().map(Var::new).filter(|&var| view.is_active(var)) {
            in_range[var.index() - range.start] = Var::new(part.vars.len());
            part.vars.push(var);
        }
        for index in 0..part.vars.len() {
            let var = part.vars[index];
            let mut is_frozen = view.is_frozen(var);
            view.for_each_clause(var, |clause| {
                let highest = highest_var(clause);
                is_frozen |= highest.index() >= range.end;
                if highest != var {
                    return;
                }
                part.clauses.push_mapped(clause, |lit| {
                    let own = match lit.var().index().checked_sub(range.start) {
                        Some(offset) => in_range[offset],
                        None => *below_range.entry(lit.var()).or_insert_with(|| {
                            part.vars.push(lit.var());
                            Var::new(part.vars.len() - 1)
                        }),
                    };
                    own.lit(!lit.is_negative())
                });
            });
            if is_frozen {
                part.frozen.push(Var::new(index).lit(true));
            }
        }
        part.frozen.extend(below_range.into_values().map(|var| var.lit(true)));
        part
    }
}
