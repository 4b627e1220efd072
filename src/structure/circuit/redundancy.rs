//! Estimates how many signals of a circuit are equivalent, from one simulation of 128 random
//! patterns. The estimate only decides whether fraiging is worth starting.
//!
//! Gates that are nearly constant are left out, because so few patterns cannot tell them apart.

use rand::RngExt;

use super::netlist::Netlist;
use crate::context::Random;
use crate::formats::lit::Lit;
use crate::store::memory::HugeVec;
use crate::structure::HASH_MULTIPLIER;

/// A gate is sampled only if it takes each value in at least this many patterns. Guessed.
const MIN_PATTERNS_PER_VALUE: u32 = 4;
/// A large circuit is sampled down to this many gates, within a factor of two. Guessed.
const SAMPLE_SIZE: usize = 4096;

/// Both are percentages of the sampled gates.
pub(super) struct Redundancy {
    /// The gates that agree with exactly one other, as in a miter of two versions of a circuit.
    pub(super) paired_percent: usize,
    /// The gates that would go if each class of agreeing gates were merged into one.
    pub(super) removable_percent: usize,
}

pub(super) fn estimate(netlist: &Netlist, vars: usize, seed: u64) -> Redundancy {
    let mut signatures = sample_signatures(netlist, vars, seed);
    signatures.sort_unstable();
    let classes = signatures.chunk_by(u64::eq);
    let paired = 2 * classes.clone().filter(|class| class.len() == 2).count();
    let removable = signatures.len() - classes.count();
    let sampled = signatures.len().max(1);
    Redundancy {
        paired_percent: 100 * paired / sampled,
        removable_percent: 100 * removable / sampled,
    }
}

/// Simulates the circuit, and returns a hash of the values of each sampled gate.
fn sample_signatures(netlist: &Netlist, vars: usize, seed: u64) -> Vec<u64> {
    let mut random = Random::new(seed);
    let mut values = HugeVec::filled(vars, 0_u128);
    for var in &netlist.inputs {
        values[var.index()] = random.random();
    }
    // Sampling by signature takes a class whole or not at all.
    let sample_mask = (netlist.list.gates.len() / SAMPLE_SIZE).next_power_of_two() as u64 - 1;
    let mut signatures = Vec::new();
    for gate in netlist.list.gates.iter() {
        let value_of = |lit: Lit| negate_if(values[lit.var().index()], lit.is_negative());
        let value = netlist.list.evaluate(gate, value_of);
        values[gate.output.var().index()] = negate_if(value, gate.output.is_negative());
        // A signal and its complement get the same signature.
        let signature = hash(negate_if(value, value & 1 == 1));
        if signature & sample_mask == 0
            && value.count_ones().min(value.count_zeros()) >= MIN_PATTERNS_PER_VALUE
        {
            signatures.push(signature);
        }
    }
    signatures
}

/// Flips all bits if `condition` holds, without a branch.
fn negate_if(value: u128, condition: bool) -> u128 {
    value ^ u128::from(condition).wrapping_neg()
}

fn hash(value: u128) -> u64 {
    let mix = |hash: u64, half: u64| (hash ^ half).wrapping_mul(HASH_MULTIPLIER).rotate_left(24);
    [(value >> 64) as u64, value as u64].into_iter().fold(0, mix)
}
