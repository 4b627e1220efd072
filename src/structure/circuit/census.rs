//! A first, cheap look at whether a circuit has many equal signals: 128 patterns, once.
//!
//! Signals that are nearly always the same do not count, because so few patterns say little
//! about them.

use rand::RngExt;

use super::netlist::Netlist;
use crate::formats::lit::Lit;
use crate::search::Random;
use crate::store::memory::HugeVec;

/// A signal that counts takes each value in this many patterns.
const LEAST_ACTIVITY: u32 = 4;
/// Of a big circuit's classes, only about so many are counted.
const CLASSES: usize = 4096;

/// In percent of the signals that count.
#[derive(Debug)]
pub(super) struct Census {
    /// Those with exactly one partner, as in two versions of one circuit.
    pub(super) twins: usize,
    /// Those that would go if each class became one signal.
    pub(super) redundant: usize,
}

pub(super) fn take(netlist: &Netlist, vars: usize, seed: u64) -> Census {
    let (mut random, mut values) = (Random::new(seed).0, HugeVec::filled(vars, 0_u128));
    let signed = |value: u128, lit: Lit| value ^ u128::from(lit.is_negative()).wrapping_neg();
    netlist.free.iter().for_each(|var| values[var.index()] = random.random());
    let skipped = (netlist.list.gates.len() / CLASSES).next_power_of_two() as u64 - 1;
    let mut hashes = Vec::new();
    for gate in netlist.list.gates.iter() {
        let value = netlist.list.evaluate(gate, |lit| signed(values[lit.var().index()], lit));
        values[gate.output.var().index()] = signed(value, gate.output);
        let value = value ^ (value & 1).wrapping_neg();
        let hash = [value >> 64, value].into_iter().fold(0, |hash: u64, half| {
            (hash ^ half as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(24)
        });
        if hash & skipped == 0 && value.count_ones().min(value.count_zeros()) >= LEAST_ACTIVITY {
            hashes.push(hash);
        }
    }
    hashes.sort_unstable();
    let (classes, all) = (hashes.chunk_by(u64::eq), hashes.len().max(1));
    Census {
        twins: 200 * classes.clone().filter(|class| class.len() == 2).count() / all,
        redundant: 100 * (hashes.len() - classes.count()) / all,
    }
}
