//! Gives names to conjunctions of two literals, where that uncovers at-most-one constraints.
//!
//! "No two pigeons that are both present share a hole" has clauses `!r | !q | !r' | !q'`. With
//! `z = r & q` they are `!z | !z'`, and `!r | q1 | q2 ...` becomes `!r | z1 | z2 ...`. Each new
//! clause follows from an old one and the definitions by unit propagation.

use foldhash::HashMap;

use crate::formats::lit::{Lit, MAX_VARS, Var};
use crate::proof::structure::Conjunction;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use crate::structure::residual::Residual;

/// The clauses that become binary must be at least this percentage of all. Guessed.
const MIN_SPLIT_PERCENT: usize = 25;
/// What hashing the pairs of one clause costs. Guessed.
const TICKS_PER_CLAUSE: u64 = 8;

/// The residual's clauses over its variables and those of `definitions`, which come after them.
pub(super) struct Rewritten {
    pub(super) definitions: Vec<Conjunction>,
    pub(super) clauses: ClauseList,
}

type Pair = [Lit; 2];

fn pair(a: Lit, b: Lit) -> Pair {
    [a.min(b), a.max(b)]
}

/// The three ways to split a clause of four literals in halves.
fn splits([a, b, c, d]: [Lit; 4]) -> [[Pair; 2]; 3] {
    [[pair(a, b), pair(c, d)], [pair(a, c), pair(b, d)], [pair(a, d), pair(b, c)]]
}

/// Returns `None` unless many clauses consist of two frequent halves.
pub(super) fn rewrite(
    residual: &Residual,
    min_pair_clauses: u32,
    stats: &mut Stats,
) -> Option<Rewritten> {
    let mut fours: Vec<[Lit; 4]> = Vec::new();
    let mut total = 0;
    residual.for_each_clause(&mut |clause| {
        total += 1;
        fours.extend(<[Lit; 4]>::try_from(clause));
    });
    stats.ticks += total as u64 / 2;
    if 100 * fours.len() < MIN_SPLIT_PERCENT * total || residual.vars() + 2 * fours.len() > MAX_VARS
    {
        return None;
    }
    stats.ticks += TICKS_PER_CLAUSE * fours.len() as u64;
    let mut counts: HashMap<Pair, u32> = HashMap::default();
    for half in fours.iter().flat_map(|&clause| splits(clause)).flatten() {
        *counts.entry(half).or_default() += 1;
    }

    let mut rewritten = Rewritten { definitions: Vec::new(), clauses: ClauseList::default() };
    // By half of a clause: the new literal that is true exactly if both of its literals are false.
    let mut names: HashMap<Pair, Lit> = HashMap::default();
    let mut name = |half: Pair| {
        *names.entry(half).or_insert_with(|| {
            let output = Var::new(residual.vars() + rewritten.definitions.len()).lit(true);
            rewritten.definitions.push(Conjunction { output, inputs: half.map(|lit| !lit) });
            output
        })
    };
    let mut split_count = 0;
    for clause in fours {
        let rarer = |halves: &[Pair; 2]| counts[&halves[0]].min(counts[&halves[1]]);
        match splits(clause).into_iter().max_by_key(rarer) {
            Some(halves) if rarer(&halves) >= min_pair_clauses => {
                rewritten.clauses.push(&halves.map(|half| !name(half)));
                split_count += 1;
            }
            _ => rewritten.clauses.push(&clause),
        }
    }
    if 100 * split_count < MIN_SPLIT_PERCENT * total {
        return None;
    }
    let mut is_condition = vec![false; 2 * residual.vars()];
    for lit in names.keys().flatten() {
        is_condition[lit.index()] = true;
    }
    residual.for_each_clause(&mut |clause| {
        if clause.len() != 4 {
            rewritten.clauses.push(clause);
        }
        // `condition | q ...` implies `condition | z ...`, where `z` names `!condition & q`.
        for &condition in clause.iter().filter(|lit| clause.len() > 2 && is_condition[lit.index()])
        {
            let lift = |&lit: &Lit| {
                if lit == condition {
                    Some(lit)
                } else {
                    names.get(&pair(condition, !lit)).copied()
                }
            };
            if let Some(lifted) = clause.iter().map(lift).collect::<Option<Vec<Lit>>>() {
                rewritten.clauses.push(&lifted);
            }
        }
    });
    stats.ticks += 2 * total as u64;
    Some(rewritten)
}
