//! The vector evaluator against the machine's peak and against a naive evaluator:
//! `cargo bench --bench vectors`. An element is one literal evaluated in one assignment.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use linesat::unstable::{Assignments, Evaluator, Kernel, Planes};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// Each variable takes 128 bytes of planes, and its clauses about 50 more.
const SIZES: [(&str, usize); 3] = [("L1", 120), ("L2", 1500), ("beyond", 400_000)];

fn random_3sat(vars: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<Vec<i32>> {
    let mut literal = |_| rng.random_range(1..=vars as i32) * if rng.random() { 1 } else { -1 };
    (0..vars * 17 / 4).map(|_| (0..3).map(&mut literal).collect()).collect()
}

/// Nested vectors and one assignment, as in the textbook. It evaluates every literal.
fn naive(formula: &[Vec<(bool, usize)>], values: &[bool]) -> bool {
    let mut all = true;
    for clause in formula {
        let mut any = false;
        for &(negated, var) in clause {
            any |= if negated { !values[var] } else { values[var] };
        }
        all &= any;
    }
    all
}

/// The peak: one load and one `or` for each register's worth of `planes`, with no index to read
/// and no dependence between neighbours. The compiler cannot shorten it.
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

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for (place, vars) in SIZES {
        let clauses = random_3sat(vars, &mut rng);
        let (evaluator, literals) =
            (Evaluator::from_dimacs(vars, &clauses), 3 * clauses.len() as u64);
        let assignments = Assignments::new(vars, |_| Planes(rng.random()));
        let mut group = criterion.benchmark_group(place);
        group.throughput(Throughput::Elements(literals * Planes::COUNT as u64));
        for kernel in Kernel::available() {
            group.bench_function(kernel.to_string(), |bencher| {
                bencher.iter(|| evaluator.evaluate(black_box(&assignments), kernel))
            });
        }
        if place != "L1" {
            continue;
        }
        let widest = Kernel::available().pop().expect("the portable kernel");
        group.throughput(Throughput::Elements(2 * literals * Planes::COUNT as u64)).bench_function(
            "two threads",
            |bencher| {
                bencher.iter_custom(|turns| {
                    let (started, work) = (std::time::Instant::now(), || {
                        (0..turns).for_each(|_| {
                            _ = black_box(evaluator.evaluate(black_box(&assignments), widest))
                        })
                    });
                    std::thread::scope(|scope| _ = [scope.spawn(work), scope.spawn(work)]);
                    started.elapsed()
                })
            },
        );
        #[cfg(target_arch = "x86_64")]
        for (bits, is_there) in
            [(256, is_x86_feature_detected!("avx2")), (512, is_x86_feature_detected!("avx512f"))]
        {
            let planes = [Planes::all(true); 64];
            if is_there {
                group.throughput(Throughput::Elements(64 * Planes::COUNT as u64));
                group.bench_function(format!("{bits}-bit peak"), |bencher| {
                    bencher.iter(|| peak(black_box(&planes), bits == 512))
                });
            }
        }
        let pair = |literal: &i32| (*literal < 0, literal.unsigned_abs() as usize - 1);
        let nested: Vec<Vec<(bool, usize)>> =
            clauses.iter().map(|clause| clause.iter().map(pair).collect()).collect();
        let values: Vec<bool> = (0..vars).map(|_| rng.random()).collect();
        group.throughput(Throughput::Elements(literals)).bench_function("naive", |bencher| {
            bencher.iter(|| naive(black_box(&nested), black_box(&values)))
        });
    }
    criterion.final_summary();
}
