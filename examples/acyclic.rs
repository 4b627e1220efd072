//! A user propagator at work: a knight's tour, whose short cycles are ruled out lazily.
//!
//! The clauses say only that the knight enters and leaves each square once, which allows many
//! separate cycles. The propagator follows the paths as they grow, and forbids the move that would
//! close one too early. Run it with `cargo run --release --example acyclic -- 12`.

use std::collections::HashMap;

use linesat::{Answer, Error, Propagator, Solver};

/// Variable `i + 1` says that the knight makes `moves[i]`.
struct NoShortCycle {
    /// From a square to a square.
    moves: Vec<(usize, usize)>,
    variable_of: HashMap<(usize, usize), i32>,
    /// The moves that are chosen so far, by the square that they leave and that they enter.
    successor: Vec<Option<usize>>,
    predecessor: Vec<Option<usize>>,
    /// Those moves in order, and how many there were when each level began.
    chosen: Vec<(usize, usize)>,
    level_starts: Vec<usize>,
    /// How many of them `propagate` has looked at.
    propagated: usize,
}

impl NoShortCycle {
    fn new(side: usize) -> NoShortCycle {
        let squares = side * side;
        let is_move = |&(from, to): &(usize, usize)| {
            (from / side).abs_diff(to / side) * (from % side).abs_diff(to % side) == 2
        };
        let pairs = (0..squares).flat_map(|from| (0..squares).map(move |to| (from, to)));
        let moves: Vec<_> = pairs.filter(is_move).collect();
        NoShortCycle {
            variable_of: moves.iter().copied().zip(1..).collect(),
            moves,
            successor: vec![None; squares],
            predecessor: vec![None; squares],
            chosen: Vec::new(),
            level_starts: Vec::new(),
            propagated: 0,
        }
    }

    /// The squares from `first` on, to the end of the path or until it returns.
    fn path(&self, first: usize) -> Vec<usize> {
        let next = |&square: &usize| self.successor[square].filter(|&next| next != first);
        std::iter::successors(Some(first), next).collect()
    }
}

impl Propagator for NoShortCycle {
    fn notify_assignment(&mut self, literal: i32) {
        if literal > 0 {
            let (from, to) = self.moves[literal as usize - 1];
            self.successor[from] = Some(to);
            self.predecessor[to] = Some(from);
            self.chosen.push((from, to));
        }
    }

    fn notify_new_level(&mut self) {
        self.level_starts.push(self.chosen.len());
    }

    fn notify_backtrack(&mut self, level: usize) {
        for (from, to) in self.chosen.drain(self.level_starts[level]..) {
            self.successor[from] = None;
            self.predecessor[to] = None;
        }
        self.level_starts.truncate(level);
        self.propagated = self.propagated.min(self.chosen.len());
    }

    fn propagate(&mut self) -> Option<i32> {
        while let Some(&(_, to)) = self.chosen.get(self.propagated) {
            self.propagated += 1;
            let previous = |&square: &usize| self.predecessor[square].filter(|&it| it != to);
            let first = std::iter::successors(Some(to), previous).last()?;
            let path = self.path(first);
            // If the path is a cycle already, this literal is false, and so a conflict.
            if path.len() < self.successor.len()
                && let Some(closing) = self.variable_of.get(&(path[path.len() - 1], first))
            {
                return Some(-closing);
            }
        }
        None
    }

    fn reason(&mut self, literal: i32) -> Vec<i32> {
        let (last, first) = self.moves[literal.unsigned_abs() as usize - 1];
        // The path may have grown since.
        let path = self.path(first);
        let steps = path.windows(2).take_while(|step| step[0] != last);
        steps.map(|step| -self.variable_of[&(step[0], step[1])]).chain([literal]).collect()
    }
}

fn add_exactly_one(solver: &mut Solver, variables: &[i32]) -> Result<(), Error> {
    for (index, first) in variables.iter().enumerate() {
        for second in &variables[..index] {
            solver.add_clause(&[-first, -second])?;
        }
    }
    solver.add_clause(variables)
}

/// The squares of a closed tour, in order.
fn find_tour(side: usize) -> Result<Option<Vec<usize>>, Error> {
    let mut theory = NoShortCycle::new(side);
    let mut solver = Solver::new();
    let mut leaving = vec![Vec::new(); side * side];
    let mut entering = leaving.clone();
    for (&(from, to), variable) in theory.moves.iter().zip(1..) {
        solver.observe(variable)?;
        leaving[from].push(variable);
        entering[to].push(variable);
    }
    for variables in leaving.iter().chain(&entering) {
        add_exactly_one(&mut solver, variables)?;
    }
    if solver.solve_with(&[], &mut theory)? != Answer::Sat {
        return Ok(None);
    }
    let next = |&square: &usize| {
        let variable = leaving[square].iter().find(|&&it| solver.value(it) == Some(true))?;
        Some(theory.moves[*variable as usize - 1].1).filter(|&next| next != 0)
    };
    Ok(Some(std::iter::successors(Some(0), next).collect()))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let side: usize = std::env::args().nth(1).map_or(Ok(8), |text| text.parse())?;
    let Some(tour) = find_tour(side.max(1))? else {
        println!("There is no closed tour.");
        return Ok(());
    };
    let mut board = vec![0; tour.len()];
    for (square, step) in tour.into_iter().zip(1..) {
        board[square] = step;
    }
    for row in board.chunks(side) {
        println!("{}", row.iter().map(|step| format!("{step:4}")).collect::<String>());
    }
    Ok(())
}

#[test]
fn closed_tours_exist_from_a_side_of_six() {
    let lengths = [4, 6, 8].map(|side| find_tour(side).unwrap().map(|tour| tour.len()));
    assert_eq!(lengths, [None, Some(36), Some(64)]);
}
