//! 512 truth values in one cache line, and the registers that work on them.
//!
//! The width is the same on every machine, so a seed gives the same result on all of them. What
//! differs is how many instructions one operation takes: eight, two or one.

use std::ops::{BitAnd, BitOr, BitXor, Not};

/// One value in each of 512 independent assignments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Planes(pub [u64; 8]);

impl Planes {
    /// How many assignments there are.
    pub const COUNT: usize = 512;

    /// The same value in all.
    pub const fn all(value: bool) -> Planes {
        Planes([if value { u64::MAX } else { 0 }; 8])
    }

    pub(crate) fn get(&self, plane: usize) -> bool {
        self.0[plane / 64] >> (plane % 64) & 1 != 0
    }

    /// The planes that are true, lowest first.
    pub(crate) fn ones(self) -> impl Iterator<Item = usize> {
        crate::store::bits::ones(self.0)
    }
}

/// `Planes` in registers. A vector type is only ever named by `Kernel::run`, on a processor that
/// has its instructions; that is why the methods are safe.
pub(crate) trait Block:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + Not<Output = Self>
{
    fn load(planes: &Planes) -> Self;
    fn store(self) -> Planes;
    fn is_zero(self) -> bool;
}

macro_rules! block {
    ($name:ident, $register:ty, $count:literal, $and:expr, $or:expr, $xor:expr, $is_zero:expr) => {
        #[derive(Clone, Copy)]
        struct $name([$register; $count]);

        block!(@operator $name, $count, BitAnd, bitand, $and);
        block!(@operator $name, $count, BitOr, bitor, $or);
        block!(@operator $name, $count, BitXor, bitxor, $xor);

        impl Not for $name {
            type Output = $name;

            #[inline(always)]
            fn not(self) -> $name {
                self ^ $name::load(&Planes::all(true))
            }
        }

        impl Block for $name {
            #[inline(always)]
            fn load(planes: &Planes) -> $name {
                // SAFETY: both are 64 bytes, and any bits are valid for both.
                unsafe { std::mem::transmute::<Planes, $name>(*planes) }
            }

            #[inline(always)]
            fn store(self) -> Planes {
                // SAFETY: as for `load`.
                unsafe { std::mem::transmute::<$name, Planes>(self) }
            }

            #[inline(always)]
            #[allow(unused_unsafe)]
            fn is_zero(self) -> bool {
                let mut all = self.0[0];
                // SAFETY: see `Block`.
                unsafe {
                    for &register in &self.0[1..] {
                        all = $or(all, register);
                    }
                    $is_zero(all)
                }
            }
        }
    };
    (@operator $name:ident, $count:literal, $trait:ident, $method:ident, $instruction:expr) => {
        impl $trait for $name {
            type Output = $name;

            #[inline(always)]
            #[allow(unused_unsafe)]
            fn $method(mut self, other: $name) -> $name {
                for index in 0..$count {
                    // SAFETY: see `Block`.
                    self.0[index] = unsafe { $instruction(self.0[index], other.0[index]) };
                }
                self
            }
        }
    };
}

block!(Portable, u64, 8, u64::bitand, u64::bitor, u64::bitxor, |all| all == 0);

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::*;

    #[inline(always)]
    unsafe fn is_zero_256(all: __m256i) -> bool {
        // SAFETY: see `Block`.
        unsafe { _mm256_testz_si256(all, all) != 0 }
    }

    #[inline(always)]
    unsafe fn is_zero_512(all: __m512i) -> bool {
        // SAFETY: see `Block`.
        unsafe { _mm512_test_epi64_mask(all, all) == 0 }
    }

    block!(Avx2, __m256i, 2, _mm256_and_si256, _mm256_or_si256, _mm256_xor_si256, is_zero_256);
    block!(Avx512, __m512i, 1, _mm512_and_si512, _mm512_or_si512, _mm512_xor_si512, is_zero_512);

    #[target_feature(enable = "avx2")]
    pub(super) fn run_avx2<J: Job>(job: J) -> J::Output {
        job.run::<Avx2>()
    }

    #[target_feature(enable = "avx512f")]
    pub(super) fn run_avx512<J: Job>(job: J) -> J::Output {
        job.run::<Avx512>()
    }
}

/// Work on planes, written once for every register width. `run` must be `#[inline(always)]`.
pub(crate) trait Job {
    type Output;

    fn run<B: Block>(self) -> Self::Output;
}

/// One way to run a job: a register width that this processor has, and a loop shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel {
    bits: usize,
    /// Whether the evaluator takes two clauses in each turn of its loop.
    pub(super) is_unrolled: bool,
}

impl Kernel {
    /// All that this processor can run, the widest last.
    pub fn available() -> Vec<Kernel> {
        #[cfg(target_arch = "x86_64")]
        let widths = [
            (64, true),
            (256, is_x86_feature_detected!("avx2")),
            (512, is_x86_feature_detected!("avx512f")),
        ];
        #[cfg(not(target_arch = "x86_64"))]
        let widths = [(64, true)];
        let usable = widths.into_iter().filter(|&(_, is_there)| is_there);
        usable
            .flat_map(|(bits, _)| [false, true].map(|is_unrolled| Kernel { bits, is_unrolled }))
            .collect()
    }

    #[inline]
    pub(crate) fn run<J: Job>(self, job: J) -> J::Output {
        match self.bits {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: only `available` makes a kernel, after detecting its instructions.
            256 => unsafe { x86::run_avx2(job) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            512 => unsafe { x86::run_avx512(job) },
            _ => job.run::<Portable>(),
        }
    }
}

impl std::fmt::Display for Kernel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}-bit{}", self.bits, if self.is_unrolled { " unrolled" } else { "" })
    }
}

/// A vector random generator: eight of Vigna's xorshift128+ side by side, which the compiler
/// turns into the instructions of the job that it is inlined in.
pub(crate) struct RandomPlanes([u64; 8], [u64; 8]);

impl RandomPlanes {
    pub(crate) fn new(random: &mut impl rand::Rng) -> RandomPlanes {
        let mut words = || std::array::from_fn(|_| random.next_u64() | 1);
        RandomPlanes(words(), words())
    }

    #[inline(always)]
    pub(crate) fn next(&mut self) -> Planes {
        Planes(std::array::from_fn(|lane| {
            let (mut older, newer) = (self.0[lane], self.1[lane]);
            older ^= older << 23;
            (self.0[lane], self.1[lane]) = (newer, older ^ newer ^ older >> 18 ^ newer >> 5);
            self.1[lane].wrapping_add(newer)
        }))
    }

    /// Each plane is true with a chance of `odds` in 256.
    #[inline(always)]
    pub(crate) fn with_odds<B: Block>(&mut self, odds: u8) -> B {
        let mut mask = B::load(&Planes::all(false));
        for bit in 0..8 {
            let coin = B::load(&self.next());
            mask = if odds >> bit & 1 == 1 { mask | coin } else { mask & coin };
        }
        mask
    }
}
