//! The vector evaluator against the machine's peak and against a naive evaluator:
//! `cargo bench --bench vectors`. An element is one literal evaluated in one assignment.

use std::hint::black_box;
use std::time::Instant;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput};
use linesat::unstable::{Assignments, Evaluator, Kernel, Planes};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The cache level that a formula fits in, and its number of variables.
/// Each variable takes 128 bytes of planes, and its clauses about 50 more.
const SIZES: [(&str, usize); 3] = [("L1", 120), ("L2", 1500), ("beyond", 400_000)];

/// A formula near the threshold, with 4.25 clauses a variable.
fn random_3sat(vars: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<Vec<i32>> {
    let mut literal = |_| rng.random_range(1..=vars as i32) * if rng.random() { 1 } else { -1 };
    (0..vars * 17 / 4).map(|_| (0..3).map(&mut literal).collect()).collect()
}

struct NaiveLiteral {
    negated: bool,
    var: usize,
}

/// The textbook evaluator: nested vectors, and one assignment. It evaluates every literal.
fn naive(formula: &[Vec<NaiveLiteral>], values: &[bool]) -> bool {
    let mut all = true;
    for clause in formula {
        let mut any = false;
        for &NaiveLiteral { negated, var } in clause {
            any |= if negated { !values[var] } else { values[var] };
        }
        all &= any;
    }
    all
}

/// The peak: one load and one `or` for each register's worth of `planes`, with no index to read
/// and no dependence between neighbours. It is assembly, so that the compiler cannot shorten it.
/// Requires AVX-512 if `wide`, and AVX2 otherwise.
#[cfg(target_arch = "x86_64")]
fn peak(planes: &[Planes; 64], wide: bool) {
    macro_rules! sweep {
        ($or:literal, $register:literal, $bytes:literal, $turns:literal) => {
            std::arch::asm!(
                ".set .Lplace, 0",
                concat!(".rept ", $turns),
                ".irp index, 0, 1, 2, 3",
                concat!($or, " ", $register, "\\index, ", $register, "\\index, [{0} + .Lplace]"),
                concat!(".set .Lplace, .Lplace + ", $bytes),
                ".endr",
                ".endr",
                "vzeroupper",
                in(reg) planes.as_ptr(),
                clobber_abi("C"),
                options(readonly, nostack),
            )
        };
    }
    // SAFETY: the caller has detected the instructions, and they read exactly `planes`.
    unsafe { if wide { sweep!("vporq", "zmm", 64, 16) } else { sweep!("vpor", "ymm", 32, 32) } }
}

type Group<'a> = BenchmarkGroup<'a, WallTime>;

fn bench_two_threads(
    group: &mut Group<'_>,
    evaluator: &Evaluator,
    assignments: &Assignments,
    literals: u64,
) {
    let widest = Kernel::available().pop().expect("the portable kernel");
    group.throughput(Throughput::Elements(2 * literals * Planes::COUNT as u64));
    group.bench_function("two threads", |bencher| {
        bencher.iter_custom(|iterations| {
            let work = || {
                for _ in 0..iterations {
                    black_box(evaluator.evaluate(black_box(assignments), widest));
                }
            };
            let started = Instant::now();
            std::thread::scope(|scope| {
                scope.spawn(work);
                scope.spawn(work);
            });
            started.elapsed()
        })
    });
}

#[cfg(target_arch = "x86_64")]
fn bench_peak(group: &mut Group<'_>) {
    let planes = [Planes::all(true); 64];
    for (bits, is_supported) in
        [(256, is_x86_feature_detected!("avx2")), (512, is_x86_feature_detected!("avx512f"))]
    {
        if is_supported {
            group.throughput(Throughput::Elements(64 * Planes::COUNT as u64));
            group.bench_function(format!("{bits}-bit peak"), |bencher| {
                bencher.iter(|| peak(black_box(&planes), bits == 512))
            });
        }
    }
}

fn bench_naive(group: &mut Group<'_>, clauses: &[Vec<i32>], values: &[bool], literals: u64) {
    let convert = |&literal: &i32| NaiveLiteral {
        negated: literal < 0,
        var: literal.unsigned_abs() as usize - 1,
    };
    let formula: Vec<Vec<NaiveLiteral>> =
        clauses.iter().map(|clause| clause.iter().map(convert).collect()).collect();
    group.throughput(Throughput::Elements(literals)).bench_function("naive", |bencher| {
        bencher.iter(|| naive(black_box(&formula), black_box(values)))
    });
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for (cache_level, vars) in SIZES {
        let clauses = random_3sat(vars, &mut rng);
        let literals = 3 * clauses.len() as u64;
        let evaluator = Evaluator::from_dimacs(vars, &clauses);
        let assignments = Assignments::new(vars, |_| Planes(rng.random()));
        let mut group = criterion.benchmark_group(cache_level);
        group.throughput(Throughput::Elements(literals * Planes::COUNT as u64));
        for kernel in Kernel::available() {
            group.bench_function(kernel.to_string(), |bencher| {
                bencher.iter(|| evaluator.evaluate(black_box(&assignments), kernel))
            });
        }
        if cache_level == "L1" {
            bench_two_threads(&mut group, &evaluator, &assignments, literals);
            #[cfg(target_arch = "x86_64")]
            bench_peak(&mut group);
            let values: Vec<bool> = (0..vars).map(|_| rng.random()).collect();
            bench_naive(&mut group, &clauses, &values, literals);
        }
    }
    criterion.final_summary();
}
