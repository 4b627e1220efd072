//! Sorts a circuit's signals into classes that no pattern so far has told apart, simulating 512
//! patterns at once.
//!
//! A signal's signature is a hash of its values, negated if it was true in the very first
//! pattern. So complements share a class, and the constants have signature 0.

use hashbrown::HashTable;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::netlist::Netlist;
use crate::formats::lit::{Lit, Var};
use crate::search::Random;
use crate::walk::vector::evaluator::Assignments;
use crate::walk::vector::planes::{Block, Job, Kernel, Planes, RandomPlanes};

/// Each counterexample gets one word of the planes.
pub(super) const COUNTEREXAMPLES_AT_ONCE: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Partner {
    None,
    Constant(bool),
    /// The earliest signal of the class, with the sign that makes it equal the variable.
    Lit(Lit),
}

pub(super) struct Classes {
    assignments: Assignments,
    kernel: Kernel,
    random: Random,
    random_planes: RandomPlanes,
    /// The signals that may have a partner, in the circuit's order: each as the literal that was
    /// false at first, with its signature.
    members: Vec<(Lit, u64)>,
    pub(super) partners: Vec<Partner>,
}

struct Simulation<'a>(&'a Netlist, &'a mut Assignments);

impl Job for Simulation<'_> {
    type Output = ();

    #[inline(always)]
    fn run<B: Block>(self) {
        let Simulation(netlist, values) = self;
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
    pub(super) fn new(netlist: &Netlist, vars: usize, seed: u64) -> Classes {
        let mut random = Random::new(seed);
        let mut random_planes = RandomPlanes::new(&mut random.0);
        let mut assignments = Assignments::new(vars, |_| random_planes.next());
        let kernel = Kernel::available().pop().expect("the portable kernel");
        kernel.run(Simulation(netlist, &mut assignments));
        let members = netlist
            .signals()
            .map(|var| (var.lit(!assignments.planes(var.lit(true)).get(0)), 0))
            .collect();
        let partners = vec![Partner::None; vars];
        let mut classes = Classes { assignments, kernel, random, random_planes, members, partners };
        classes.split();
        classes
    }

    /// About what one more round of patterns costs.
    pub(super) fn ticks(&self, netlist: &Netlist) -> u64 {
        (netlist.list.gates.len() + netlist.free.len() + self.members.len()) as u64
    }

    /// Random patterns, in which an input is true with odds from 1 in 16 to 15 in 16.
    pub(super) fn try_random(&mut self, netlist: &Netlist) {
        for var in &netlist.free {
            let [a, b, c, d] = [(); 4].map(|()| self.random_planes.next().0);
            let word = |at: usize| {
                let rare =
                    [a[at], a[at] & b[at], a[at] & b[at] & c[at], a[at] & b[at] & c[at] & d[at]];
                if at < 4 { rare[at] } else { !rare[at - 4] }
            };
            self.assignments.set_planes(var.lit(true), Planes(std::array::from_fn(word)));
        }
        self.simulate(netlist);
    }

    /// Each counterexample is true literals of some inputs. It is tried as it is, and 63 times
    /// with one of them flipped, because its neighbours are likely to be rare patterns too.
    pub(super) fn try_counterexamples(&mut self, netlist: &Netlist, counterexamples: &[Vec<Lit>]) {
        for var in &netlist.free {
            self.assignments.set_planes(var.lit(true), self.random_planes.next());
        }
        let assignments = &mut self.assignments;
        let mut change = |lit: Lit, word: usize, change: &dyn Fn(u64) -> u64| {
            let mut planes = *assignments.planes(lit);
            planes.0[word] = change(planes.0[word]);
            assignments.set_planes(lit, planes);
        };
        for (word, lits) in counterexamples.iter().cycle().take(COUNTEREXAMPLES_AT_ONCE).enumerate()
        {
            lits.iter().for_each(|&lit| change(lit, word, &|_| u64::MAX));
            for plane in 1..64 {
                // A counterexample that comes round again strays further.
                for _ in 0..self.random.0.random_range(1..=1 + word / counterexamples.len()) {
                    let flipped = lits.choose(&mut self.random.0);
                    flipped
                        .into_iter()
                        .for_each(|&lit| change(lit, word, &|bits| bits ^ 1 << plane));
                }
            }
        }
        self.simulate(netlist);
    }

    fn simulate(&mut self, netlist: &Netlist) {
        self.kernel.run(Simulation(netlist, &mut self.assignments));
        self.split();
    }

    /// Takes a signal out, once it is merged or given up.
    pub(super) fn retire(&mut self, var: Var) {
        self.partners[var.index()] = Partner::Lit(Lit::NONE);
    }

    fn split(&mut self) {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        self.members.retain(|(lit, _)| self.partners[lit.var().index()] != Partner::Lit(Lit::NONE));
        let mut firsts = HashTable::<(u64, u32)>::with_capacity(self.members.len());
        let mut has_company = vec![false; self.members.len()];
        for index in 0..self.members.len() {
            let (lit, old) = self.members[index];
            let mix = |hash: u64, word: &u64| (hash.rotate_left(29) ^ word).wrapping_mul(ODD);
            let signature = self.assignments.planes(lit).0.iter().fold(old, mix);
            let key = signature.rotate_left(32) ^ signature;
            self.members[index].1 = signature;
            let first = firsts
                .entry(key, |it| it.0 == key, |it| it.0)
                .or_insert((key, index as u32))
                .get()
                .1 as usize;
            has_company[index] = first != index || signature == 0;
            has_company[first] |= has_company[index];
            self.partners[lit.var().index()] = match signature {
                0 => Partner::Constant(lit.is_negative()),
                _ if first == index => Partner::None,
                _ => Partner::Lit(self.members[first].0 ^ lit.is_negative()),
            };
        }
        let mut has_company = has_company.into_iter();
        self.members.retain(|_| has_company.next() == Some(true));
    }
}
