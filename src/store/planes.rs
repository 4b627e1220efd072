//! Bit-parallel truth values: 512 in one cache line, and the vector code that works on them.
//!
//! A *plane* is one of the 512 bit positions, and stands for one assignment. `Planes` holds the
//! bits in memory, and a `Block` holds them in registers. A `Job` is code that is generic over the
//! kind of `Block`, and a `Kernel` runs it with a kind that the processor supports.
//!
//! The number of planes is the same on every machine, so a seed gives the same result on all of
//! them. What differs is how many instructions one operation takes: eight, four, two or one.

use std::ops::{BitAnd, BitOr, BitXor, Not};

/// One truth value for each of 512 independent assignments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Planes(pub [u64; 8]);

impl Planes {
    /// How many assignments there are.
    pub const COUNT: usize = 512;

    /// The same value in every plane.
    pub const fn all(value: bool) -> Planes {
        Planes([if value { u64::MAX } else { 0 }; 8])
    }

    pub(super) fn complement(self) -> Planes {
        Planes(self.0.map(|word| !word))
    }

    pub(crate) fn get(&self, plane: usize) -> bool {
        self.0[plane / 64] >> (plane % 64) & 1 != 0
    }

    /// The planes that are true, lowest first.
    pub(crate) fn ones(self) -> impl Iterator<Item = usize> {
        crate::store::bits::ones(self.0)
    }
}

/// `Planes` in registers.
///
/// The methods are safe although they use vector instructions: the implementing types are private,
/// and only `Kernel::run` picks one, on a processor that has its instructions.
pub(crate) trait Block:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + Not<Output = Self>
{
    fn load(planes: &Planes) -> Self;
    fn store(self) -> Planes;
    fn is_zero(self) -> bool;
}

/// Defines the `Block` type `$name` as `$count` registers, given the operations on one register.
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

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    use super::*;

    #[inline(always)]
    unsafe fn is_zero(all: uint32x4_t) -> bool {
        // SAFETY: every 64-bit Arm processor has NEON.
        unsafe { vmaxvq_u32(all) == 0 }
    }

    block!(Neon, uint32x4_t, 4, vandq_u32, vorrq_u32, veorq_u32, is_zero);

    pub(super) fn run_neon<J: Job>(job: J) -> J::Output {
        job.run::<Neon>()
    }
}

/// Work on planes, written once for every register width.
///
/// `run` and all that it calls on a `Block` must be `#[inline(always)]`. Only code that is inlined
/// into a kernel's entry point is compiled with that kernel's instructions.
pub(crate) trait Job {
    type Output;

    fn run<B: Block>(self) -> Self::Output;
}

/// One way to run a job: a register width that this processor has, and a loop shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel {
    register_bits: usize,
    /// Whether the evaluator takes two clauses in each iteration of its loop.
    pub(crate) is_unrolled: bool,
}

impl Kernel {
    pub(crate) fn widest() -> Kernel {
        Kernel::available().pop().expect("the portable kernel runs everywhere")
    }

    /// All kernels that this processor can run, the widest last.
    pub fn available() -> Vec<Kernel> {
        let mut kernels = Vec::new();
        let mut add_width = |register_bits| {
            kernels.push(Kernel { register_bits, is_unrolled: false });
            kernels.push(Kernel { register_bits, is_unrolled: true });
        };
        add_width(64);
        #[cfg(target_arch = "aarch64")]
        add_width(128);
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            add_width(256);
        }
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx512f") {
            add_width(512);
        }
        kernels
    }

    /// Runs `job` with the `Block` type of this kernel's register width.
    #[inline]
    pub(crate) fn run<J: Job>(self, job: J) -> J::Output {
        match self.register_bits {
            #[cfg(target_arch = "aarch64")]
            128 => arm::run_neon(job),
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
        write!(f, "{}-bit{}", self.register_bits, if self.is_unrolled { " unrolled" } else { "" })
    }
}

/// A generator of random planes: eight of Vigna's xorshift128+ generators side by side. The
/// compiler vectorises it with the instructions of the job that it is inlined in.
pub(crate) struct RandomPlanes {
    /// The first state word of each generator.
    older: [u64; 8],
    /// The second state word of each generator.
    newer: [u64; 8],
}

impl RandomPlanes {
    pub(crate) fn new(random: &mut impl rand::Rng) -> RandomPlanes {
        // The set bit rules out the all-zero state, which xorshift never leaves.
        let mut words = || std::array::from_fn(|_| random.next_u64() | 1);
        RandomPlanes { older: words(), newer: words() }
    }

    /// Returns planes that are each true with probability 1/2.
    #[inline(always)]
    pub(crate) fn next(&mut self) -> Planes {
        Planes(std::array::from_fn(|lane| {
            // The three shifts are part of the definition of xorshift128+.
            let mut older = self.older[lane];
            let newer = self.newer[lane];
            older ^= older << 23;
            self.older[lane] = newer;
            self.newer[lane] = older ^ newer ^ older >> 18 ^ newer >> 5;
            self.newer[lane].wrapping_add(newer)
        }))
    }

    /// Returns planes that are each true with probability `odds / 256`.
    #[inline(always)]
    pub(crate) fn with_odds<B: Block>(&mut self, odds: u8) -> B {
        let mut mask = B::load(&Planes::all(false));
        // With a fair coin, OR turns a probability p into (1 + p) / 2, and AND into p / 2. So each
        // step shifts one binary digit of `odds` into the probability.
        for bit in 0..u8::BITS {
            let coin = B::load(&self.next());
            mask = if odds >> bit & 1 == 1 { mask | coin } else { mask & coin };
        }
        mask
    }
}
