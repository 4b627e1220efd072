//! Two kinds of incremental use: `cargo bench --bench calls`.
//!
//! It times a million calls that each add and retire a clause, on one thread and on two. With
//! `-- FOLDER` it instead writes iCNF traces of easy designs that grow by a frame for each call, to
//! replay on any IPASIR library.

use std::fmt::Write;
use std::time::Instant;

use linesat::{Answer, Solver};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

type Rng = Xoshiro256PlusPlus;

const BASE_VARIABLES: i32 = 1000;
const CALLS_PER_ROW: usize = 200_000;
const ROWS: usize = 5;

fn random_literal(rng: &mut Rng, variables: std::ops::RangeInclusive<i32>) -> i32 {
    rng.random_range(variables) * if rng.random() { 1 } else { -1 }
}

fn resident_mib() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find(|line| line.starts_with("VmRSS:")).unwrap_or_default();
    line.split_whitespace().nth(1).and_then(|kib| kib.parse().ok()).unwrap_or(0.0) / 1024.0
}

/// Each call's clause is retired through an activation variable, or else is its constraint.
fn add_and_retire(threads: u64, uses_constraint: bool) -> Result<(), linesat::Error> {
    let rng = &mut Rng::seed_from_u64(0);
    let mut clause = || [(); 3].map(|()| random_literal(rng, 1..=BASE_VARIABLES));
    let mut solver = Solver::new();
    solver.set_option("threads", threads)?;
    for _ in 0..3 * BASE_VARIABLES {
        solver.add_clause(&clause())?;
    }
    let way = if uses_constraint { "constraint" } else { "activation variable" };
    print!("| {way} | {threads} |");
    for _ in 0..ROWS {
        let started = Instant::now();
        for _ in 0..CALLS_PER_ROW {
            let [a, b, c] = clause();
            if uses_constraint {
                solver.constrain(&[a, b, c])?;
                assert_eq!(solver.solve()?, Answer::Sat);
            } else {
                let activation = solver.reserve_variables(1)?;
                solver.add_clause(&[-activation, a, b, c])?;
                assert_eq!(solver.solve_assuming(&[activation])?, Answer::Sat);
                solver.add_clause(&[-activation])?;
            }
        }
        let microseconds = started.elapsed().as_secs_f64() * 1e6 / CALLS_PER_ROW as f64;
        print!(" {microseconds:.1} µs, {:.0} MiB |", resident_mib());
    }
    println!();
    Ok(())
}

/// A random circuit of AND gates with latches, unrolled. Each call asks for three literals of the
/// new frame, and has the answer of linesat as a comment.
fn growing_design(latches: i32, gates: i32, frames: i32) -> Result<String, linesat::Error> {
    let rng = &mut Rng::seed_from_u64(1);
    let inputs = latches / 4;
    // Within a frame come the latches, the inputs and the gates, in that order.
    let frame_len = latches + inputs + gates;
    let operands: Vec<[i32; 2]> = (latches + inputs..frame_len)
        .map(|before| [(); 2].map(|()| random_literal(rng, 1..=before)))
        .collect();
    let next: Vec<i32> = (0..latches).map(|_| random_literal(rng, latches..=frame_len)).collect();
    let mut solver = Solver::new();
    let mut text = String::from("p inccnf\n");
    let line =
        |literals: &[i32]| literals.iter().map(|it| format!("{it} ")).collect::<String>() + "0";
    for frame in 0..frames {
        let at = |frame: i32, literal: i32| literal + literal.signum() * frame * frame_len;
        let mut clauses = Vec::new();
        for (latch, &source) in (1..).zip(&next) {
            let (latch, source) = (at(frame, latch), at(frame - 1, source));
            match frame {
                0 => clauses.push(vec![-latch]),
                _ => clauses.extend([vec![-latch, source], vec![latch, -source]]),
            }
        }
        for (gate, &[a, b]) in (latches + inputs + 1..).zip(&operands) {
            let [gate, a, b] = [gate, a, b].map(|literal| at(frame, literal));
            clauses.extend([vec![-gate, a], vec![-gate, b], vec![gate, -a, -b]]);
        }
        for clause in clauses {
            solver.add_clause(&clause)?;
            let _ = writeln!(text, "{}", line(&clause));
        }
        let query = [(); 3].map(|()| at(frame, random_literal(rng, 1..=frame_len)));
        let answer = if solver.solve_assuming(&query)? == Answer::Sat { "SAT" } else { "UNSAT" };
        let _ = writeln!(text, "a {}\nc {answer}", line(&query));
    }
    Ok(text)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    if let Some(folder) = std::env::args().skip(1).find(|argument| argument != "--bench") {
        for (latches, gates, frames) in [(100, 1000, 200), (1000, 5000, 60)] {
            let path = format!("{folder}/growing-{gates}-{frames}.icnf");
            std::fs::write(path, growing_design(latches, gates, frames)?)?;
        }
        return Ok(());
    }
    println!("| Retired by | Threads | Each call and all memory, for each {CALLS_PER_ROW} calls |");
    for (threads, uses_constraint) in [(1, true), (1, false), (2, false)] {
        add_and_retire(threads, uses_constraint)?;
    }
    Ok(())
}
