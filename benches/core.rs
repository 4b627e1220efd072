//! Micro-benchmarks of parsing and propagation: `cargo bench --bench core`.

use std::fmt::Write;
use std::hint::black_box;

use criterion::{Criterion, Throughput};
use linesat::dimacs::{Reader, Strictness};
use linesat::{Answer, Preset, Solver};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const INPUTS: i32 = 64;

/// A random circuit of AND gates. Each reads one of the last 200 signals, and any earlier signal.
fn circuit(gates: i32) -> Vec<Vec<i32>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut clauses = Vec::new();
    for gate in INPUTS + 1..=INPUTS + gates {
        let [a, b] = [200, gate].map(|reach| {
            rng.random_range((gate - reach).max(1)..gate) * if rng.random() { 1 } else { -1 }
        });
        clauses.extend([vec![-gate, a], vec![-gate, b], vec![gate, -a, -b]]);
    }
    clauses
}

fn parsing(criterion: &mut Criterion) {
    let mut text = String::new();
    for clause in circuit(200_000) {
        for literal in clause {
            write!(text, "{literal} ").expect("a string takes any text");
        }
        text += "0\n";
    }
    let mut group = criterion.benchmark_group("parse");
    group.throughput(Throughput::Bytes(text.len() as u64)).bench_function("circuit", |bencher| {
        bencher.iter(|| {
            let mut reader =
                Reader::new(text.as_bytes(), Strictness::Relaxed).expect("a valid header");
            while let Some(item) = reader.next_item().expect("a valid clause") {
                black_box(item);
            }
        })
    });
}

/// Assuming all inputs propagates every gate once, with no conflict.
fn propagation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("propagate");
    for gates in [1_000, 30_000, 1_000_000] {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        let mut solver = Solver::new();
        solver.apply_preset(Preset::Plain);
        for clause in &circuit(gates) {
            solver.add_clause(clause).expect("valid literals");
        }
        let mut inputs: Vec<i32> = (1..=INPUTS).collect();
        group.throughput(Throughput::Elements(gates as u64)).bench_function(
            format!("{gates} gates"),
            |bencher| {
                bencher.iter(|| {
                    // The first assumption changes, so that the last trail cannot be reused.
                    inputs[0] = -inputs[0];
                    for input in &mut inputs[1..] {
                        *input *= if rng.random() { 1 } else { -1 };
                    }
                    assert_eq!(
                        solver.solve_assuming(&inputs).expect("no proof to fail"),
                        Answer::Sat
                    );
                })
            },
        );
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    parsing(&mut criterion);
    propagation(&mut criterion);
    criterion.final_summary();
}
