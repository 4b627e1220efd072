//! Families with each kind of structure, and their satisfiable near-twins, shuffled.
//!
//! An answer without a proof is compared with a certified one from the plain search.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::testing::*;
use crate::{Answer, Limits, Preset, Solver};

/// Renames and negates variables, and reorders clauses and literals.
fn shuffled(mut formula: Formula, rng: &mut Rng) -> Formula {
    let vars = formula.iter().flatten().map(|literal| literal.abs()).max().unwrap_or(0);
    let mut names: Vec<i32> = (1..=vars).map(|var| if rng.random() { var } else { -var }).collect();
    names.shuffle(rng);
    for clause in &mut formula {
        clause.iter_mut().for_each(|it| *it = it.signum() * names[it.unsigned_abs() as usize - 1]);
        clause.shuffle(rng);
    }
    formula.shuffle(rng);
    formula
}

fn subsets(lits: &[i32], len: usize) -> Formula {
    let Some(rest) = len.checked_sub(1) else { return vec![vec![]] };
    let from = |at: usize| {
        subsets(&lits[at + 1..], rest).into_iter().map(move |it| [vec![lits[at]], it].concat())
    };
    (0..lits.len()).flat_map(from).collect()
}

fn at_most(lits: &[i32], most: usize) -> Formula {
    subsets(&lits.iter().map(|lit| -lit).collect::<Vec<_>>(), most + 1)
}

/// With `ladders`, each hole's constraint has variables of its own.
fn pigeons(pigeons: i32, holes: i32, room: usize, ladders: bool) -> Formula {
    let var = |pigeon: i32, hole: i32| pigeon * holes + hole + 1;
    let mut formula: Formula =
        (0..pigeons).map(|p| (0..holes).map(|h| var(p, h)).collect()).collect();
    for hole in 0..holes {
        let guests: Vec<i32> = (0..pigeons).map(|pigeon| var(pigeon, hole)).collect();
        let rung = |guest: i32| guest + pigeons * holes;
        let ladder = |pair: &[i32]| {
            [
                vec![-pair[0], rung(pair[0])],
                vec![-rung(pair[0]), rung(pair[1])],
                vec![-rung(pair[0]), -pair[1]],
            ]
        };
        formula.extend(if ladders {
            guests.windows(2).flat_map(ladder).collect()
        } else {
            at_most(&guests, room)
        });
    }
    formula
}

/// Some graph has a clique of this size, and a colouring.
fn clique_colouring(nodes: i32, clique: i32, colours: i32) -> Formula {
    let edge = |a: i32, b: i32| a.min(b) * nodes + a.max(b) + 1;
    let member = |place: i32, node: i32| (nodes + place) * nodes + node + 1;
    let colour = |node: i32, colour: i32| member(clique + colour, node);
    let mut formula: Formula =
        (0..nodes).map(|n| (0..colours).map(|c| colour(n, c)).collect()).collect();
    for place in 0..clique {
        formula.push((0..nodes).map(|node| member(place, node)).collect());
    }
    for (a, b) in (0..nodes).flat_map(|a| (0..nodes).map(move |b| (a, b))) {
        for (p, q) in (0..clique).flat_map(|p| (0..p).map(move |q| (p, q))) {
            formula.push(
                [-member(p, a), -member(q, b)]
                    .into_iter()
                    .chain((a != b).then(|| edge(a, b)))
                    .collect(),
            );
        }
        formula.extend(
            (0..colours).filter(|_| a < b).map(|c| vec![-edge(a, b), -colour(a, c), -colour(b, c)]),
        );
    }
    formula
}

/// The variables around each node of a union of random cycles.
fn regular_graph(nodes: usize, cycles: usize, rng: &mut Rng) -> Formula {
    let (mut around, mut order) = (vec![vec![]; nodes], (0..nodes).collect::<Vec<_>>());
    for cycle in 0..cycles {
        order.shuffle(rng);
        for at in 0..nodes {
            let edge = (cycle * nodes + at + 1) as i32;
            [at, (at + 1) % nodes].into_iter().for_each(|end| around[order[end]].push(edge));
        }
    }
    around
}

fn tseitin(nodes: usize, is_odd: bool, rng: &mut Rng) -> Formula {
    let mut around = regular_graph(nodes, 2, rng);
    around[usize::from(is_odd)..].iter_mut().for_each(|edges| edges[0] *= -1);
    around.iter().flat_map(|edges| odd_clauses(edges)).collect()
}

/// Each row has at least half of its edges, and each column at most half.
fn subset_cardinality(size: usize, has_extra_edge: bool, rng: &mut Rng) -> Formula {
    let mut edges: Vec<i32> = (1..=4 * size as i32).collect();
    let mut rows: Formula =
        edges.chunks(4).map(|row| row.iter().map(|edge| -edge).collect()).collect();
    edges.shuffle(rng);
    let mut columns: Formula = edges.chunks(4).map(<[i32]>::to_vec).collect();
    if has_extra_edge {
        rows[0].push(-(4 * size as i32 + 1));
        columns[0].push(4 * size as i32 + 1);
    }
    rows.iter().chain(&columns).flat_map(|lits| at_most(lits, 2)).collect()
}

/// A few random clauses, and their images under swaps of rows or columns, turns and negation.
fn closed_under_a_group(rng: &mut Rng) -> Formula {
    let (rows, columns) = (rng.random_range(2..6), rng.random_range(2..6));
    let moves: [&dyn Fn(i32, i32) -> (i32, i32, i32); 5] = [
        &|r, c| (if r < 2 { 1 - r } else { r }, c, 1),
        &|r, c| ((r + 1) % rows, c, 1),
        &|r, c| (r, if c < 2 { 1 - c } else { c }, 1),
        &|r, c| (r, (c + 1) % columns, if c == 0 && rows == 3 { -1 } else { 1 }),
        &|r, c| (r, c, -1),
    ];
    let moves: Vec<_> = moves.into_iter().filter(|_| rng.random()).collect();
    let mut formula = Formula::new();
    while formula.len() < (3 * rows * columns) as usize {
        let len = rng.random_range(2..5);
        let mut waiting = vec![random_clause(rng, rows * columns, len)];
        while let Some(mut clause) = waiting.pop() {
            clause.sort();
            if !formula.contains(&clause) {
                waiting.extend(moves.iter().map(|step| {
                    let image = |lit: &i32| {
                        let (r, c, sign) =
                            step((lit.abs() - 1) / columns, (lit.abs() - 1) % columns);
                        (r * columns + c + 1) * sign * lit.signum()
                    };
                    clause.iter().map(image).collect()
                }));
                formula.push(clause);
            }
        }
    }
    formula
}

/// Two array multipliers whose full adders are built differently; `fault` changes one gate.
fn multiplier_miter(bits: usize, fault: Option<usize>) -> Formula {
    let (mut formula, mut vars, mut gates) = (Formula::new(), 2 * bits as i32 + 1, 0);
    let zero = vars;
    formula.push(vec![-zero]);
    let mut and = |a: i32, b: i32| {
        (vars, gates) = (vars + 1, gates + 1);
        let b = if fault == Some(gates) { -b } else { b };
        formula.extend([vec![-vars, a], vec![-vars, b], vec![vars, -a, -b]]);
        vars
    };
    let xor = |and: &mut dyn FnMut(i32, i32) -> i32, a: i32, b: i32| {
        let (both, neither) = (and(a, b), and(-a, -b));
        and(-both, -neither)
    };
    let [first, second] = [false, true].map(|is_second| {
        let mut sums = vec![zero; 2 * bits];
        for row in 0..bits {
            let mut carry = zero;
            for column in 0..bits {
                let (product, sum) =
                    (and(row as i32 + 1, (bits + column) as i32 + 1), sums[row + column]);
                let [a, b, c] =
                    if is_second { [carry, product, sum] } else { [product, sum, carry] };
                let half = xor(&mut and, a, b);
                sums[row + column] = xor(&mut and, half, c);
                let (generated, passed) = (and(a, b), and(half, c));
                carry = -and(-generated, -passed);
            }
            sums[row + bits] = carry;
        }
        sums
    });
    let differences = first.iter().zip(second).map(|(&a, b)| xor(&mut and, a, b)).collect();
    formula.push(differences);
    formula
}

/// Two chains of and-gates over the same literals, whose ends random patterns never make true.
fn rare_signals(inputs: i32, are_equal: bool, rng: &mut Rng) -> Formula {
    let mut lits: Vec<i32> =
        (1..=inputs).map(|var| if var % 2 == 0 { var } else { -var }).collect();
    let (mut formula, mut vars) = (Formula::new(), inputs);
    let [first, second] = [true, are_equal].map(|is_whole| {
        lits.shuffle(rng);
        lits[usize::from(!is_whole)..]
            .iter()
            .copied()
            .reduce(|a, b| {
                vars += 1;
                formula.extend([vec![-vars, a], vec![-vars, b], vec![vars, -a, -b]]);
                vars
            })
            .unwrap()
    });
    formula.extend(odd_clauses(&[first, second]));
    formula
}

fn small_family(rng: &mut Rng) -> Formula {
    let (size, twin) = (rng.random_range(2..5), rng.random_range(0..2));
    let mut formula = match rng.random_range(0..12) {
        0 => pigeons(size + 1 + twin, size + 1, 1, rng.random()),
        1 => pigeons(2 * size.min(3) + twin, size.min(3), 2, false),
        2 => clique_colouring(size + 1, size, size - twin),
        3 => tseitin(2 * size as usize, twin == 1, rng),
        4 => subset_cardinality(size as usize + 1, twin == 1, rng),
        5 => multiplier_miter(size.min(3) as usize, (twin == 1).then(|| rng.random_range(1..60))),
        6 => (0..5 * size)
            .flat_map(|index| {
                odd_clauses(&random_clause(rng, 5 * size + twin, 3 + index as usize % 2))
            })
            .collect(),
        7 => rare_signals(20 + size, twin == 1, rng),
        _ => closed_under_a_group(rng),
    };
    match rng.random_range(0..6) {
        0 => drop(formula.swap_remove(rng.random_range(0..formula.len()))),
        1 => formula.push(random_clause(rng, 4, 2)),
        _ => {}
    }
    shuffled(formula, rng)
}

/// Without a proof, as the final call.
fn solve(formula: &Formula, mut solver: Solver, totals: &mut Totals) -> Answer {
    formula.iter().for_each(|clause| solver.add_clause(clause).unwrap());
    solver.promise_final_call();
    let answer = solver.solve().unwrap();
    assert_eq!(
        satisfies(formula, |literal| solver.value(literal) == Some(true)),
        answer == Answer::Sat
    );
    solver.stats().iter().for_each(|(name, count)| *totals.entry(name).or_default() += count);
    answer
}

#[test]
fn answers_on_structured_formulas_agree_with_certified_ones() {
    let (mut totals, mut answers) = (Totals::new(), [0; 2]);
    for seed in 0..cases(1500) {
        let (mut rng, mut plain) = (rng(seed), Solver::new());
        plain.apply_preset(Preset::Plain);
        let formula = small_family(&mut rng);
        let is_sat = certified(&formula, plain, &mut Totals::new());
        answers[usize::from(is_sat)] += 1;
        let mut solver = eager_solver(&mut rng);
        solver
            .set_option("lucky", 0)
            .and(solver.set_option("threads", 1 + u64::from(seed % 16 == 0)))
            .unwrap();
        assert_eq!(solve(&formula, solver, &mut totals) == Answer::Sat, is_sat, "seed {seed}");
        assert_eq!(certified(&formula, eager_solver(&mut rng), &mut totals), is_sat, "seed {seed}");
    }
    assert!(answers.iter().all(|&count| count > 100), "{answers:?}");
    let is_ours = |name: &str| {
        ["circuit-", "parity-", "counting-", "symmetry-"].iter().any(|it| name.starts_with(it))
    };
    totals.retain(|&name, count| *count == 0 && is_ours(name) && name != "symmetry-walk-models");
    assert!(totals.is_empty(), "never fired: {totals:?}");
}

fn impatient(without: &[&str]) -> Solver {
    let mut solver = Solver::new();
    without.iter().for_each(|name| solver.set_option(name, 0).unwrap());
    solver.set_limits(Limits { conflicts: Some(50_000), ..Limits::default() });
    solver
}

#[test]
fn large_members_of_each_family_need_little_search_and_their_twins_have_models() {
    let (mut rng, totals) = (rng(1), &mut Totals::new());
    for (is_unsat, expected) in [(true, Answer::Unsat), (false, Answer::Sat)] {
        let more = i32::from(is_unsat);
        let families = [
            (pigeons(16 + more, 16, 1, false), "symmetry"),
            (pigeons(16 + more, 16, 1, false), "counting"),
            (pigeons(14 + more, 14, 1, true), "symmetry"),
            (pigeons(16 + more, 8, 2, false), "symmetry"),
            (subset_cardinality(40, is_unsat, &mut rng), "symmetry"),
            (clique_colouring(12, 9, 9 - more), "counting"),
        ];
        for (index, (formula, without)) in families.into_iter().enumerate() {
            assert_eq!(
                solve(&shuffled(formula, &mut rng), impatient(&[without]), totals),
                expected,
                "{index}"
            );
        }
        for formula in
            [tseitin(100, is_unsat, &mut rng), multiplier_miter(10, (!is_unsat).then_some(700))]
        {
            assert_eq!(certified(&shuffled(formula, &mut rng), impatient(&[]), totals), !is_unsat);
        }
    }
}

#[test]
fn symmetry_leaves_assumptions_and_later_clauses_alone() {
    let (formula, mut rng) = (pigeons(7, 7, 1, false), rng(2));
    for literal in 1..=49 {
        let mut solver = eager_solver(&mut rng);
        solver.set_option("lucky", 0).unwrap();
        formula.iter().for_each(|clause| solver.add_clause(clause).unwrap());
        if literal % 2 == 0 {
            assert_eq!(solver.solve().unwrap(), Answer::Sat);
            solver.add_clause(&[literal]).unwrap();
        }
        solver.promise_final_call();
        assert_eq!(solver.solve_assuming(&[literal][..literal as usize % 2]).unwrap(), Answer::Sat);
        assert_eq!(solver.stats().symmetries, 0);
    }
}

#[test]
fn the_walks_use_a_single_symmetry() {
    // No three numbers in arithmetic progression are true, and no nine are false.
    let progressions = |len: i32, sign: i32| {
        let all = (1..77)
            .flat_map(move |step| (1..=76 - (len - 1) * step).map(move |first| (first, step)));
        all.map(move |(first, step)| (0..len).map(|at| sign * (first + at * step)).collect())
    };
    let formula: Formula = progressions(3, -1).chain(progressions(9, 1)).collect();
    for engine in [0, 2] {
        let mut totals = Totals::new();
        for seed in 0..3 {
            let mut solver = Solver::new();
            for (name, value) in [
                ("engine", engine),
                ("seed", seed),
                ("structure-delay", 0),
                ("walk-interval", 10),
                ("walk-effort", 1000),
            ] {
                solver.set_option(name, value).unwrap();
            }
            assert_eq!(solve(&formula, solver, &mut totals), Answer::Sat);
        }
        assert!(totals["symmetry-walk-models"] > 0, "engine {engine}");
    }
}
