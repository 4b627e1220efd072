//! Random constraint problems with a planted solution, in each encoding.

use rand::RngExt;

use super::*;
use crate::formats::lit::Lit;
use crate::testing::{self, Rng, Totals, cases, rng, satisfies};
use crate::{Answer, Solver};

const VARIABLES: i32 = 14;
const VALUES: i32 = 7;

#[derive(Clone, Copy, Debug)]
enum Style {
    ExactlyOne,
    AtLeastOne,
    /// All false is a value too.
    AtMostOne,
    Binary,
}

/// Literals of which one is true unless `variable` has `value`.
fn unless(style: Style, variable: i32, value: i32) -> Vec<i32> {
    let first = 1 + variable * VALUES;
    match style {
        Style::Binary => {
            (0..3).map(|bit| (1 + 3 * variable + bit) * (1 - 2 * (value >> bit & 1))).collect()
        }
        Style::AtMostOne if value == VALUES - 1 => (first..first + value).collect(),
        _ => vec![-(first + value)],
    }
}

fn planted_problem(style: Style, rng: &mut Rng) -> testing::Formula {
    let mut formula = testing::Formula::new();
    for variable in 0..VARIABLES {
        let count = if matches!(style, Style::AtMostOne) { VALUES - 1 } else { VALUES };
        let lits: Vec<i32> = (0..count).map(|value| 1 + variable * VALUES + value).collect();
        if matches!(style, Style::ExactlyOne | Style::AtLeastOne) {
            formula.push(lits.clone());
        }
        if matches!(style, Style::ExactlyOne | Style::AtMostOne) {
            for (index, a) in lits.iter().enumerate() {
                formula.extend(lits[..index].iter().map(|b| vec![-a, -b]));
            }
        }
        if matches!(style, Style::Binary) {
            formula.push(unless(style, variable, VALUES));
        }
    }
    let planted: Vec<i32> = (0..VARIABLES).map(|_| rng.random_range(0..VALUES)).collect();
    // Without the other clause of a group, dense conflicts would hide it among their own cliques.
    for _ in 0..if matches!(style, Style::AtMostOne) { 250 } else { 1100 } {
        let [a, b] = [(); 2].map(|()| rng.random_range(0..VARIABLES));
        let [x, y] = [(); 2].map(|()| rng.random_range(0..VALUES));
        if a != b && [x, y] != [planted[a as usize], planted[b as usize]] {
            formula.push([unless(style, a, x), unless(style, b, y)].concat());
        }
    }
    formula
}

const STYLES: [Style; 4] = [Style::ExactlyOne, Style::AtLeastOne, Style::AtMostOne, Style::Binary];

impl DomainWalk {
    /// The weight of the false clauses, counted afresh.
    fn false_weight(&self, values: &[u8]) -> i32 {
        let is_false = |&clause: &u32| {
            let mut conditions = self.encoding.conditions_of(clause).iter();
            !conditions.any(|condition| condition.holds(values[condition.group as usize]))
        };
        let clauses = (0..self.clauses.len() as u32).filter(is_false);
        clauses.map(|clause| self.clauses[clause as usize].weight).sum()
    }
}

#[test]
fn each_encoding_is_recognised_and_the_costs_stay_right_up_to_a_model() {
    for seed in 0..cases(40).min(2000) {
        let style = STYLES[seed as usize % 4];
        let clauses = planted_problem(style, &mut rng(seed));
        let formula = Formula::new((VARIABLES * VALUES) as usize, |add| {
            for clause in &clauses {
                add(&clause.iter().map(|&literal| Lit::from_dimacs(literal)).collect::<Vec<_>>());
            }
        });
        let mut walk = DomainWalk::new(&formula, seed, &Thresholds::FOR_SMALL_FORMULAS, &mut 0)
            .unwrap_or_else(|| panic!("{style:?}"));
        if !matches!(style, Style::AtMostOne) {
            let sizes = walk.encoding.groups.iter().map(|group| i32::from(group.size));
            assert!(sizes.eq([VALUES; VARIABLES as usize]), "{style:?}");
        }
        walk.run(3000);
        let now = walk.false_weight(&walk.values);
        for (index, group) in walk.encoding.groups.iter().enumerate() {
            let cost = |value: u8| walk.costs[group.first_value as usize + usize::from(value)];
            for value in 0..group.size {
                let mut values = walk.values.clone();
                values[index] = value;
                assert_eq!(
                    walk.false_weight(&values) - now,
                    cost(value) - cost(walk.values[index])
                );
            }
        }
        walk.run(100_000_000);
        let model = walk.model().unwrap_or_else(|| panic!("no model for {style:?}, seed {seed}"));
        assert!(satisfies(&clauses, |x| model[x.unsigned_abs() as usize - 1] == (x > 0)));
    }
}

#[test]
fn the_solver_takes_the_models_of_the_walk_only_where_they_hold() {
    let mut totals = Totals::new();
    for seed in 0..cases(200).min(5000) {
        let mut rng = rng(seed);
        let mut formula = planted_problem(STYLES[seed as usize % 4], &mut rng);
        let mut solver = testing::eager_solver(&mut rng);
        solver.set_option("simulate", 0).unwrap();
        if seed % 8 < 4 {
            assert!(testing::solve_certified(&formula, solver, &mut totals));
            continue;
        }
        let assumption = testing::random_clause(&mut rng, 3 * VARIABLES, 1);
        testing::add_formula(&mut solver, &formula);
        let is_sat = solver.solve_assuming(&assumption).unwrap() == Answer::Sat;
        formula.push(assumption);
        assert_eq!(is_sat, satisfies(&formula, |literal| solver.value(literal) == Some(true)));
        assert_eq!(is_sat, testing::solve_certified(&formula, Solver::new(), &mut Totals::new()));
    }
    assert!(totals["domain-walks"] > 0 && totals["domain-models"] > 0, "{totals:?}");
}
