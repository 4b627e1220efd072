//! Candidate equivalence classes: sets of signals that no simulated pattern has told apart. Each
//! round simulates 512 patterns at once, one in each bit of a `Planes`.
//!
//! A signal's signature is a hash of all its values so far, complemented if it was true in the very
//! first pattern. So a signal and its complement share a class, and constants have signature 0. A
//! hash collision only yields a false candidate, which the SAT call then refutes.

use hashbrown::HashTable;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::netlist::Netlist;
use crate::context::Random;
use crate::formats::lit::{Lit, Var};
use crate::store::assignments::Assignments;
use crate::store::planes::{Block, Job, Kernel, Planes, RandomPlanes};
use crate::structure::HASH_MULTIPLIER;

/// The number of 64-bit words in a `Planes`. Each counterexample gets one.
pub(super) const COUNTEREXAMPLES_AT_ONCE: usize = 8;

/// What a variable seems to equal, or has been proved to equal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Partner {
    None,
    Constant(bool),
    /// The earliest signal of the variable's class, with the sign that makes the two equal.
    Lit(Lit),
}

/// Marks a signal that the next refinement drops.
const REMOVED: Partner = Partner::Lit(Lit::NONE);

#[derive(Clone, Copy)]
struct Member {
    /// The signal's literal that was false in the first pattern.
    lit: Lit,
    signature: u64,
}

/// The first member of a class.
struct Representative {
    /// The class's signature, mixed once more for the hash table.
    key: u64,
    member: u32,
}

pub(super) struct Classes {
    /// The values of all signals in the current round.
    assignments: Assignments,
    kernel: Kernel,
    random: Random,
    random_planes: RandomPlanes,
    /// The signals that seem constant or share their class, in topological order.
    members: Vec<Member>,
    /// By variable.
    partners: Vec<Partner>,
}

/// Computes the values of all gates from those of the primary inputs.
struct Evaluation<'a> {
    netlist: &'a Netlist,
    values: &'a mut Assignments,
}

impl Job for Evaluation<'_> {
    type Output = ();

    // Everything is inlined, so that it is compiled with the kernel's vector instructions.
    #[inline(always)]
    fn run<B: Block>(self) {
        let Evaluation { netlist, values } = self;
        for gate in netlist.list.gates.iter() {
            let value = netlist.list.evaluate(
                gate,
                #[inline(always)]
                |lit| values.get::<B>(lit),
            );
            values.set(gate.output, value);
        }
    }
}

impl Classes {
    /// Forms the classes from one round of uniformly random patterns.
    pub(super) fn new(netlist: &Netlist, vars: usize, seed: u64) -> Classes {
        let mut random = Random::new(seed);
        let mut random_planes = RandomPlanes::new(&mut random);
        let mut assignments = Assignments::new(vars, |_| random_planes.next());
        let kernel = Kernel::widest();
        kernel.run(Evaluation { netlist, values: &mut assignments });
        let member = |var: Var| {
            let first_value = assignments.planes(var.lit(true)).get(0);
            Member { lit: var.lit(!first_value), signature: 0 }
        };
        let members = netlist.signals().map(member).collect();
        let partners = vec![Partner::None; vars];
        let mut classes = Classes { assignments, kernel, random, random_planes, members, partners };
        classes.refine();
        classes
    }

    /// Returns what `var` has equalled in all patterns so far. Requires that it was not removed.
    pub(super) fn partner(&self, var: Var) -> Partner {
        self.partners[var.index()]
    }

    /// Removes a merged signal from its class.
    pub(super) fn remove(&mut self, var: Var) {
        self.partners[var.index()] = REMOVED;
    }

    /// Returns the cost of one more round: a guessed estimate of the cache lines touched.
    pub(super) fn round_ticks(&self, netlist: &Netlist) -> u64 {
        (netlist.list.gates.len() + netlist.inputs.len() + self.members.len()) as u64
    }

    /// Refines the classes by biased random patterns. Depending on the word, an input is true with
    /// a probability from 1/16 to 15/16.
    pub(super) fn evaluate_random(&mut self, netlist: &Netlist) {
        for var in &netlist.inputs {
            let [a, b, c, d] = [(); 4].map(|()| self.random_planes.next().0);
            let word = |at: usize| {
                // Each bit of `rare[i]` is set with probability `1 / 2^(i+1)`.
                let rare =
                    [a[at], a[at] & b[at], a[at] & b[at] & c[at], a[at] & b[at] & c[at] & d[at]];
                if at < rare.len() { rare[at] } else { !rare[at - rare.len()] }
            };
            self.assignments.set_planes(var.lit(true), Planes(std::array::from_fn(word)));
        }
        self.evaluate(netlist);
    }

    /// Refines the classes by counterexamples. Each lists true literals of some primary inputs, and
    /// the other inputs are random. It is simulated once as it is, and 63 times with an input
    /// flipped, because its neighbours are likely to be rare patterns too.
    pub(super) fn evaluate_counterexamples(
        &mut self,
        netlist: &Netlist,
        counterexamples: &[Vec<Lit>],
    ) {
        for var in &netlist.inputs {
            self.assignments.set_planes(var.lit(true), self.random_planes.next());
        }
        for (word, lits) in counterexamples.iter().cycle().take(COUNTEREXAMPLES_AT_ONCE).enumerate()
        {
            for &lit in lits {
                self.update_word(lit, word, |_| u64::MAX);
            }
            // Too few counterexamples are repeated to fill the words, with more flips each time.
            let max_flips = 1 + word / counterexamples.len();
            for bit in 1..u64::BITS {
                for _ in 0..self.random.random_range(1..=max_flips) {
                    if let Some(&lit) = lits.choose(&mut self.random) {
                        self.update_word(lit, word, |bits| bits ^ 1 << bit);
                    }
                }
            }
        }
        self.evaluate(netlist);
    }

    /// Changes the values of `lit` in the 64 patterns of one word.
    fn update_word(&mut self, lit: Lit, word: usize, update: impl FnOnce(u64) -> u64) {
        let mut planes = *self.assignments.planes(lit);
        planes.0[word] = update(planes.0[word]);
        self.assignments.set_planes(lit, planes);
    }

    fn evaluate(&mut self, netlist: &Netlist) {
        self.kernel.run(Evaluation { netlist, values: &mut self.assignments });
        self.refine();
    }

    /// Hashes the current values into the signatures, recomputes the partners, and drops the
    /// members that are now alone in their class.
    fn refine(&mut self) {
        let mix =
            |hash: u64, word: &u64| (hash.rotate_left(29) ^ word).wrapping_mul(HASH_MULTIPLIER);
        self.members.retain(|member| self.partners[member.lit.var().index()] != REMOVED);
        let mut representatives = HashTable::<Representative>::with_capacity(self.members.len());
        let mut is_kept = vec![false; self.members.len()];
        for index in 0..self.members.len() {
            let Member { lit, signature } = self.members[index];
            let signature = self.assignments.planes(lit).0.iter().fold(signature, mix);
            self.members[index].signature = signature;
            let key = signature.rotate_left(32) ^ signature;
            let representative = representatives
                .entry(key, |other| other.key == key, |other| other.key)
                .or_insert(Representative { key, member: index as u32 });
            let first = representative.get().member as usize;
            is_kept[index] = first != index || signature == 0;
            is_kept[first] |= is_kept[index];
            self.partners[lit.var().index()] = if signature == 0 {
                Partner::Constant(lit.is_negative())
            } else if first == index {
                Partner::None
            } else {
                Partner::Lit(self.members[first].lit ^ lit.is_negative())
            };
        }
        let mut is_kept = is_kept.into_iter();
        self.members.retain(|_| is_kept.next() == Some(true));
    }
}
