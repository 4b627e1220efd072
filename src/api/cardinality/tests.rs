//! At-most constraints against brute force, and the size and cost of their encodings.

use rand::RngExt;

use crate::testing::*;
use crate::{Answer, Error, ProofFormat, Solver};

#[test]
fn the_models_are_those_of_brute_force() {
    for seed in 0..cases(600) {
        let mut rng = rng(seed);
        let vars = rng.random_range(1..9);
        let mut solver = eager_solver(&mut rng);
        let len = rng.random_range(0..14);
        let shared = random_clause(&mut rng, vars, len);
        let mut constraints = Vec::new();
        for _ in 0..rng.random_range(1..4) {
            let guard = vec![random_literal(&mut rng, vars); rng.random_range(0..8)];
            let literals = [guard, shared.clone()].concat();
            let bound = rng.random_range(0..=literals.len());
            solver.add_at_most(&literals, bound).unwrap();
            solver.solve().unwrap();
            constraints.push((literals, bound));
        }
        let variables: Vec<i32> = (1..=vars).collect();
        let mut found: Vec<_> =
            solver.models(&variables, &[]).unwrap().map(Result::unwrap).collect();
        let mut expected: Vec<Vec<i32>> = (0..1 << vars)
            .map(|bits| {
                (1..=vars).map(|var| if bits >> (var - 1) & 1 == 1 { var } else { -var }).collect()
            })
            .collect();
        expected.retain(|model| {
            constraints.iter().all(|(literals, bound)| {
                literals.iter().filter(|it| model.contains(it)).count() <= *bound
            })
        });
        found.sort();
        expected.sort();
        assert_eq!(found, expected, "seed {seed}");
    }
}

#[test]
fn propagation_enforces_big_constraints_exactly() {
    for seed in 0..cases(150) {
        let mut rng = rng(seed);
        let vars = rng.random_range(2..150);
        let bound = if seed % 8 == 0 { 1 } else { rng.random_range(1..vars as usize) };
        let mut solver = Solver::new();
        let variables: Vec<i32> = (1..=vars).collect();
        solver.add_at_most(&variables, bound).unwrap();
        assert_eq!(solver.highest_variable(), vars);
        let order: Vec<i32> =
            random_signed_permutation(&mut rng, vars).iter().map(|it| it.abs()).collect();
        let found = solver.propagate(&order[..bound]).unwrap();
        assert!(!found.has_conflict && found.literals.len() == order.len(), "seed {seed}");
        assert_eq!(solver.solve_assuming(&order[..bound]).unwrap(), Answer::Sat);
        assert_eq!(solver.solve_assuming(&order[..=bound]).unwrap(), Answer::Unsat);
    }
}

#[test]
fn the_size_is_far_below_the_product_of_length_and_bound() {
    let variables: Vec<i32> = (1..=2000).collect();
    for (bound, max_clauses) in [(1, 6000), (1000, 200_000), (1997, 20_000)] {
        let mut solver = Solver::new();
        solver.add_at_most(&variables, bound).unwrap();
        assert!(solver.clause_count() < max_clauses, "{bound}: {}", solver.clause_count());
    }
}

#[test]
fn a_proof_is_refused() {
    let mut solver = Solver::new();
    solver.write_proof(std::io::sink(), ProofFormat::Text).unwrap();
    assert!(matches!(solver.add_at_most(&[1, 2], 1), Err(Error::AtMostWithProof)));
}

#[test]
fn weighted_constraints_have_the_models_of_brute_force() {
    for seed in 0..cases(400) {
        let mut rng = rng(seed);
        let vars = rng.random_range(1..9);
        let mut solver = eager_solver(&mut rng);
        let mut expected: Vec<u32> = (0..1 << vars).collect();
        for _ in 0..rng.random_range(1..4) {
            let max_weight = [1, 3, 10, 10_000, u64::MAX / 3, u64::MAX][rng.random_range(0..6)];
            let mut terms: Vec<(i32, u64)> = (0..rng.random_range(0..10))
                .map(|_| (random_literal(&mut rng, vars), rng.random_range(0..=max_weight)))
                .collect();
            let total = terms.iter().fold(0_u64, |sum, &(_, weight)| sum.saturating_add(weight));
            let mut bound = rng.random_range(total / 4..=total);
            if rng.random() {
                terms.push((random_literal(&mut rng, vars), total - bound));
                bound = total;
            }
            solver.add_weighted_at_most(&terms, bound).unwrap();
            solver.solve().unwrap();
            expected.retain(|bits| {
                let is_true = |it: i32| (bits >> (it.abs() - 1) & 1 == 1) == (it > 0);
                let counted = terms.iter().filter(|&&(literal, _)| is_true(literal));
                counted.map(|&(_, weight)| u128::from(weight)).sum::<u128>() <= bound.into()
            });
        }
        let to_bits =
            |model: Vec<i32>| model.iter().map(|&it| u32::from(it > 0) << (it.abs() - 1)).sum();
        let models = solver.models(&Vec::from_iter(1..=vars), &[]).unwrap();
        let mut found: Vec<u32> = models.map(|model| to_bits(model.unwrap())).collect();
        found.sort_unstable();
        assert_eq!(found, expected, "seed {seed}");
    }
}

#[test]
fn the_size_grows_with_the_digits_of_the_weights() {
    for (len, digits, max_clauses) in [(30, 14, 10_000), (30, 56, 40_000), (2000, 20, 150_000)] {
        let mut rng = rng(0);
        let terms: Vec<_> = (1..=len).map(|var| (var, rng.random_range(1..1 << digits))).collect();
        let mut solver = Solver::new();
        solver.add_weighted_at_most(&terms, (len as u64) << (digits - 2)).unwrap();
        assert!(solver.clause_count() < max_clauses, "{len}, {digits}: {}", solver.clause_count());
    }
}

#[test]
fn retired_constraints_leave_nothing_behind() {
    for max_weight in [1, 100] {
        let mut rng = rng(0);
        let mut solver = Solver::new();
        let mut ticks = Vec::new();
        let mut most_variables = 0;
        for guard in 100..1300 {
            let literals = random_signed_permutation(&mut rng, 30);
            let mut terms: Vec<_> =
                literals[..12].iter().map(|&it| (it, rng.random_range(1..=max_weight))).collect();
            let total: u64 = terms.iter().map(|&(_, weight)| weight).sum();
            terms.push((guard, total - total / 3));
            solver.add_weighted_at_most(&terms, total).unwrap();
            assert_eq!(solver.solve_assuming(&[guard]).unwrap(), Answer::Sat);
            most_variables = most_variables.max(solver.engine.search().free_vars());
            solver.add_clause(&[-guard]).unwrap();
            ticks.push(solver.stats().ticks);
        }
        assert!(ticks[1199] < 5 * ticks[599] / 2, "{} and {}", ticks[599], ticks[1199]);
        assert!(most_variables < 500, "{most_variables}");
    }
}
