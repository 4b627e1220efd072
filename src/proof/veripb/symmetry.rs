//! Writes symmetry breaking: fixed literals by redundance, and lex-leader clauses by dominance
//! (Bogaerts, Gocht, McCreesh and Nordström, 2023).
//!
//! The order reads its literals as a binary number. For each symmetry, dominance gives one
//! constraint: the number of the image, less that of the assignment, is not negative. Its terms
//! are then cancelled from the most significant down, each under the condition that the comparison
//! came out equal. What is left after each implies the next comparison's clause by propagation.

use std::collections::HashMap;

use super::text::Text;
use crate::formats::lit::{Lit, Var};
use crate::proof::structure::{LexLeader, Move, Witness};

/// Adds clauses from which the unit `lit` follows. A model in which `lit` is false and an image of
/// it is true maps to one in which `lit` is true, so each image may be taken to imply `lit`.
pub(super) fn write_cases(lit: Lit, cases: &[Witness], text: &mut Text<'_>) {
    for (index, witness) in cases.iter().enumerate() {
        let moved = witness.iter().find(|entry| entry.from.var() == lit.var());
        let image = moved.expect("each case moves the literal").to ^ lit.is_negative();
        text.words(&format!("@f{index} red"));
        text.clause(&implication(None, image, lit)).witness(witness).end();
    }
}

/// Deletes the clauses of `write_cases`, which a later symmetry need not map to anything.
pub(super) fn delete_cases(cases: &[Witness], text: &mut Text<'_>) {
    for index in 0..cases.len() {
        text.words(&format!("del id @f{index}")).end_adding(0);
    }
}

/// The clause that `from` implies `to`, if `condition` holds.
fn implication(condition: Option<Lit>, from: Lit, to: Lit) -> Vec<Lit> {
    let mut clause = vec![!from, to];
    clause.dedup();
    clause.extend(condition.map(|condition| !condition));
    clause
}

/// The powers of two from `2^(count - 1)` down to 1, in decimal.
fn weights(count: usize) -> Vec<String> {
    let mut weights = Vec::new();
    // The lowest digit is first.
    let mut digits = vec![1_u8];
    for _ in 0..count {
        weights.push(digits.iter().rev().map(|&digit| char::from(b'0' + digit)).collect());
        let mut carry = 0;
        for digit in &mut digits {
            let doubled = 2 * *digit + carry;
            *digit = doubled % 10;
            carry = doubled / 10;
        }
        if carry > 0 {
            digits.push(carry);
        }
    }
    weights.reverse();
    weights
}

/// Defines the order `lex<number>`: `u` is at most `v`, both read as binary numbers.
fn define_order(number: usize, weights: &[String], text: &mut Text<'_>) {
    let names = |letter: char| -> String {
        (0..weights.len()).map(|index| format!(" {letter}{index}")).collect()
    };
    text.words(&format!("def_order lex{number} vars left{}; right{}; end", names('u'), names('v')));
    text.end_adding(0);
    text.words("def");
    for (index, weight) in weights.iter().enumerate() {
        text.words(&format!("{weight} v{index} -{weight} u{index}"));
    }
    text.words(">= 0; end").end_adding(0);
    text.words(&format!("transitivity vars fresh_right{}; end", names('w'))).end_adding(0);
    text.words("proof proofgoal #1 pol 1 2 + 3 +; qed : -1; qed; end; end").end_adding(0);
}

/// A literal of the order that a symmetry moves.
struct Term {
    rank: usize,
    comparison: Move,
}

/// The literals of `order` that `symmetry` moves, the most significant first.
fn terms(symmetry: &[Move], order: &[Lit], ranks: &HashMap<Var, usize>) -> Vec<Term> {
    let term = |&Move { from, to }: &Move| {
        let rank = *ranks.get(&from.var())?;
        let from = order[rank];
        Some(Term { rank, comparison: Move { from, to: to ^ from.is_negative() } })
    };
    let mut terms: Vec<Term> = symmetry.iter().filter_map(term).collect();
    terms.sort_unstable_by_key(|term| term.rank);
    terms
}

/// Defines the variables of `constraints`, so that their clauses follow by unit propagation.
pub(super) fn write_lex_leaders(
    number: usize,
    order: &[Lit],
    constraints: &[LexLeader],
    text: &mut Text<'_>,
) {
    let weights = weights(order.len());
    let ranks: HashMap<Var, usize> = order.iter().map(|lit| lit.var()).zip(0..).collect();
    define_order(number, &weights, text);
    text.words(&format!("load_order lex{number}"));
    for &lit in order {
        text.lit(lit);
    }
    text.end_adding(0);
    for (index, LexLeader { symmetry, .. }) in constraints.iter().enumerate() {
        text.words(&format!("@l{index} dom"));
        for Term { rank, comparison } in terms(symmetry, order, &ranks) {
            text.words(&weights[rank]).lit(comparison.to);
            text.words(&format!("-{}", weights[rank])).lit(comparison.from);
        }
        // The second goal is that the image is strictly less, as the negated constraint says.
        text.words(">= 0").witness(symmetry);
        // The negated constraint, the goal and their sum take an id each, before the constraint.
        text.words(": subproof proofgoal #2 pol -1 -2 +; qed : -1; qed").end_adding(4);
    }
    // While an order is loaded, each definition would have to respect it.
    text.words("load_order").end_adding(0);
    for (index, constraint) in constraints.iter().enumerate() {
        let terms = terms(&constraint.symmetry, order, &ranks);
        write_comparisons(&format!("@l{index}"), constraint, &terms, &weights, text);
    }
}

/// Derives the clauses of `constraint` from its dominance constraint `label`, and deletes that.
fn write_comparisons(
    label: &str,
    LexLeader { comparisons, equal_so_far, .. }: &LexLeader,
    terms: &[Term],
    weights: &[String],
    text: &mut Text<'_>,
) {
    // How many comparisons have their clauses.
    let mut done = 0;
    for &Term { rank, comparison } in terms {
        let Move { from, to } = comparison;
        let cancelling = if comparison == comparisons[done] {
            let before = done.checked_sub(1).map(|last| equal_so_far[last]);
            text.words(&format!("@le{done} rup")).clause(&implication(before, from, to)).end();
            let Some(&equal) = equal_so_far.get(done) else { break };
            define_equal(done, equal, before, comparison, text);
            done += 1;
            format!("@ge{}", done - 1)
        } else {
            // The later of two swapped literals repeats a comparison, the same way or reversed.
            let earlier = comparisons.iter().position(|earlier| earlier.to.var() == from.var());
            let earlier = earlier.expect("only the later of two swapped literals is left out");
            let relation = if comparisons[earlier].to == from { "le" } else { "ge" };
            format!("@{relation}{earlier}")
        };
        text.words(&format!("@old pol {label}")).end();
        text.words(&format!("del id {label}")).end_adding(0);
        text.words(&format!("{label} pol @old {cancelling} {} * +", weights[rank])).end();
        text.words("del id @old").end_adding(0);
    }
    text.words(&format!("del id {label}")).end_adding(0);
}

/// Defines `equal` as: `before` holds, and the comparison's `from` is at least its `to`.
fn define_equal(
    index: usize,
    equal: Lit,
    before: Option<Lit>,
    Move { from, to }: Move,
    text: &mut Text<'_>,
) {
    text.define(&format!("@ge{index}"), &[!equal, from, !to]);
    let unless_before: Vec<Lit> = before.map(|before| !before).into_iter().collect();
    if let Some(before) = before {
        text.define("", &[!equal, before]);
    }
    text.define("", &[&[equal, !from], &unless_before[..]].concat());
    text.define("", &[&[equal, to], &unless_before[..]].concat());
}

#[test]
fn weights_are_powers_of_two_beyond_any_machine_word() {
    let weights = weights(131);
    assert_eq!(weights[0], "1361129467683753853853498429727072845824");
    assert_eq!(weights[126..], ["16", "8", "4", "2", "1"]);
}
