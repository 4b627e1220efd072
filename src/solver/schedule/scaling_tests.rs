//! No technique's ticks grow faster than the formula on awkward shapes, even with no limit on its
//! budget but the usual one.

use crate::testing::*;
use crate::{Limits, Solver};

/// The variables of the hard core, which keeps the search going.
const CORE_VARS: i32 = 150;

/// Formulas of a size that is linear in `n`, by name. They are satisfiable, and no technique can
/// tell that from the core.
fn shapes(n: i32) -> [(&'static str, Formula); 6] {
    let [a, b, g, h] = [1, 2, 3, 4];
    let own = || CORE_VARS + 1..=CORE_VARS + n;
    let and = |output: i32, inputs: Vec<i32>| {
        let long = inputs.iter().map(|input| -input).chain([output]).collect();
        inputs.into_iter().map(move |input| vec![-output, input]).chain([long])
    };
    let xor =
        |x: i32, y: i32, z: i32| [vec![x, y, -z], vec![x, -y, z], vec![-x, y, z], vec![-x, -y, -z]];
    [
        ("two wide gates", [g, h].into_iter().flat_map(|it| and(it, own().collect())).collect()),
        ("gates over two inputs", own().flat_map(|output| and(output, vec![a, b])).collect()),
        ("XORs with one variable", own().flat_map(|var| xor(a, var, var + n)).collect()),
        ("a chain of XORs", own().flat_map(|var| xor(var, var + 1, var + n + 1)).collect()),
        ("subsumed clauses", own().flat_map(|var| [vec![a, var], vec![a, b, var]]).collect()),
        ("a product", own().flat_map(|var| [a, b, g].map(|it| vec![it, var, -var - 1])).collect()),
    ]
}

/// Each counter of a technique's ticks, after a round and a short search.
fn ticks(shape: &Formula) -> Vec<(&'static str, u64)> {
    let mut solver = Solver::new();
    let rng = &mut rng(1);
    for _ in 0..5 * CORE_VARS {
        solver.add_clause(&random_clause(rng, CORE_VARS as _, 3)).unwrap();
    }
    add_formula(&mut solver, shape);
    for (name, value) in [("structure-delay", 0), ("probe-interval", 20), ("walk-interval", 20)] {
        solver.set_option(name, value).unwrap();
    }
    solver.simplify_for_test(true);
    solver.set_limits(Limits { conflicts: Some(100), ..Limits::default() });
    solver.solve().unwrap();
    solver.stats().iter().filter(|(name, _)| name.ends_with("-ticks")).collect()
}

#[test]
fn ten_times_the_size_takes_no_technique_twenty_times_the_ticks() {
    const SIZE: i32 = 2000;
    /// A technique may start to run only at the larger size, and then reads the formula.
    const SLACK: u64 = 200 * SIZE as u64;
    for ((shape, small), (_, big)) in shapes(SIZE).iter().zip(&shapes(10 * SIZE)) {
        for ((counter, small), (_, big)) in ticks(small).into_iter().zip(ticks(big)) {
            assert!(big < 20 * small + SLACK, "{shape}, {counter}: {small} and {big}");
        }
    }
}
