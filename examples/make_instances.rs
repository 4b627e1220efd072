//! Writes the formulas in `instances/`: `cargo run --example make_instances`.

use std::fs::File;
use std::io::{self, Write};

struct Formula {
    comment: &'static str,
    variables: i32,
    clauses: Vec<Vec<i32>>,
}

impl Formula {
    fn new(comment: &'static str, variables: i32) -> Formula {
        Formula { comment, variables, clauses: Vec::new() }
    }

    fn at_most_one(&mut self, literals: &[i32]) {
        for (index, &a) in literals.iter().enumerate() {
            self.clauses.extend(literals[..index].iter().map(|&b| vec![-a, -b]));
        }
    }

    fn exactly_one(&mut self, literals: impl Iterator<Item = i32>) {
        let literals: Vec<i32> = literals.collect();
        self.at_most_one(&literals);
        self.clauses.push(literals);
    }

    /// Returns a new variable that equals `function` of `inputs`. It adds a clause for each row of
    /// the truth table.
    fn gate<const N: usize>(
        &mut self,
        inputs: [i32; N],
        function: impl Fn([bool; N]) -> bool,
    ) -> i32 {
        self.variables += 1;
        for row in 0..1 << N {
            let values: [bool; N] = std::array::from_fn(|bit| row >> bit & 1 == 1);
            let inputs_differ =
                inputs.iter().zip(values).map(|(&input, value)| if value { -input } else { input });
            let output = if function(values) { self.variables } else { -self.variables };
            self.clauses.push(inputs_differ.chain([output]).collect());
        }
        self.variables
    }

    fn write(&self, mut out: impl Write) -> io::Result<()> {
        for line in self.comment.lines() {
            writeln!(out, "c {line}")?;
        }
        writeln!(out, "p cnf {} {}", self.variables, self.clauses.len())?;
        for clause in &self.clauses {
            for literal in clause {
                write!(out, "{literal} ")?;
            }
            writeln!(out, "0")?;
        }
        Ok(())
    }
}

fn sudoku() -> Formula {
    let mut formula = Formula::new(
        "A sudoku. Variable RCD says that row R, column C holds digit D. Satisfiable.",
        999,
    );
    let holds = |row: i32, column: i32, digit: i32| 100 * (row + 1) + 10 * (column + 1) + digit + 1;
    for (i, j) in (0..81).map(|cell| (cell / 9, cell % 9)) {
        // Cell (i, j) holds one digit, and digit j occurs once in row i, column i and box i.
        formula.exactly_one((0..9).map(|digit| holds(i, j, digit)));
        formula.exactly_one((0..9).map(|column| holds(i, column, j)));
        formula.exactly_one((0..9).map(|row| holds(row, i, j)));
        formula
            .exactly_one((0..9).map(|cell| holds(i / 3 * 3 + cell / 3, i % 3 * 3 + cell % 3, j)));
        // The clues are a scattered part of a grid whose rows are shifts of the first.
        if (i * i + 3 * j + i * j) % 5 < 2 {
            formula.clauses.push(vec![holds(i, j, (3 * i + i / 3 + j) * 4 % 9)]);
        }
    }
    formula
}

fn petersen_colouring() -> Formula {
    let comment = "Three colours for the Petersen graph. Variable 3V+C+1 says that vertex V has colour C,\nboth counted from 0. Satisfiable.";
    let mut formula = Formula::new(comment, 30);
    for vertex in 0..10 {
        formula.exactly_one((1..=3).map(|colour| 3 * vertex + colour));
    }
    // The edges: the outer cycle, the spokes and the inner star.
    for (a, b) in (0..5).flat_map(|i| [(i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5)]) {
        for colour in 1..=3 {
            formula.at_most_one(&[3 * a + colour, 3 * b + colour]);
        }
    }
    formula
}

fn pigeonhole() -> Formula {
    let comment = "Seven pigeons in six holes. Variable 6P+H says that pigeon P (from 0) is in hole H (from 1).\nUnsatisfiable.";
    let mut formula = Formula::new(comment, 42);
    formula.clauses.extend((0..7).map(|pigeon| (1..=6).map(|hole| 6 * pigeon + hole).collect()));
    for hole in 1..=6 {
        formula.at_most_one(&[0, 1, 2, 3, 4, 5, 6].map(|pigeon| 6 * pigeon + hole));
    }
    formula
}

fn adder_miter() -> Formula {
    let comment = "Can two designs of an 8-bit adder differ? Variables 1-8 and 9-16 are the summands.\nUnsatisfiable: they cannot.";
    let mut formula = Formula::new(comment, 16);
    let zero = formula.gate([], |[]| false);
    let mut first_carry = zero;
    let mut second_carry = zero;
    let mut differences = Vec::new();
    for (a, b) in (1..=8).zip(9..) {
        let first_sum = formula.gate([a, b, first_carry], |[a, b, c]| a ^ b ^ c);
        first_carry = formula.gate([a, b, first_carry], |[a, b, c]| a & b | a & c | b & c);
        let half = formula.gate([a, b], |[a, b]| a ^ b);
        let second_sum = formula.gate([half, second_carry], |[half, c]| half ^ c);
        second_carry =
            formula.gate([half, second_carry, a], |[half, c, a]| if half { c } else { a });
        differences.push(formula.gate([first_sum, second_sum], |[x, y]| x != y));
    }
    differences.push(formula.gate([first_carry, second_carry], |[x, y]| x != y));
    formula.clauses.push(differences);
    formula
}

fn main() -> io::Result<()> {
    let create =
        |name: &str| File::create(format!("{}/instances/{name}", env!("CARGO_MANIFEST_DIR")));
    let mut compressed =
        flate2::write::GzEncoder::new(create("sudoku.cnf.gz")?, flate2::Compression::best());
    sudoku().write(&mut compressed)?;
    compressed.finish()?;
    petersen_colouring().write(create("petersen-colouring.cnf")?)?;
    pigeonhole().write(create("pigeonhole.cnf")?)?;
    adder_miter().write(create("adder-miter.cnf")?)
}
