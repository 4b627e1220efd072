//! A straight-line program that tests a circuit's constraints on 2,048 input patterns at once, and
//! the loop that runs it on all patterns.
//!
//! The last `PLANE_BITS` inputs vary within the planes, and the others are the bits of a counter.
//! *Stage* `s` holds the instructions that depend on counter bit `s` and on no lower one. The
//! stages run from the highest down, so after a step of the counter only the stages of the bits
//! that changed run again. If a check in stage `s` fails in all planes, it fails whatever the lower
//! bits are, so their values are skipped.

use std::ops::Range;

use super::logic::OPERANDS;
use crate::store::planes::{Block, Job, Kernel, Planes};

/// An instruction works on this many `Planes`, which spreads the cost of decoding it. Guessed.
const WIDTH: usize = 4;
pub(super) const PLANE_BITS: usize = (WIDTH * Planes::COUNT).ilog2() as usize;

type Slot = [Planes; WIDTH];

#[derive(Clone, Copy)]
pub(super) enum Operation {
    And,
    /// `a` and not `b`.
    AndNot,
    Nor,
    Xor,
    False,
    /// The input at position `a` of the order.
    Input,
    /// Goes on only if `a` is true in some plane.
    Check,
    /// Goes on only if `a` is false in some plane.
    CheckNot,
}

#[derive(Clone, Copy)]
pub(super) struct Instruction {
    pub(super) operation: Operation,
    pub(super) a: u16,
    pub(super) b: u16,
    pub(super) result: u16,
}

pub(super) struct Program {
    /// The inputs: the counter's bits from the lowest, and then those of the planes.
    order: Vec<usize>,
    pub(super) counter_bits: usize,
    /// The instructions of each stage. Stage `counter_bits` depends on no counter bit. The last
    /// instruction to run checks the conjunction of all constraints.
    stages: Vec<Vec<Instruction>>,
    pub(super) slots: usize,
}

/// What a run over some counter values has found and cost.
pub(super) struct Outcome {
    /// The first input pattern that meets all constraints: bit `i` is the value of input `i`.
    pub(super) pattern: Option<u64>,
    pub(super) instructions: u64,
}

impl Program {
    pub(super) fn new(order: Vec<usize>, counter_bits: usize) -> Program {
        Program { order, counter_bits, stages: vec![Vec::new(); counter_bits + 1], slots: 0 }
    }

    pub(super) fn push(&mut self, stage: usize, instruction: Instruction) {
        self.stages[stage].push(instruction);
    }

    /// The most instructions that a run over `2^bits` aligned counter values takes.
    pub(super) fn max_instructions(&self, bits: usize) -> u64 {
        let runs = |stage: usize| 1 << bits.saturating_sub(stage);
        self.stages.iter().enumerate().map(|(stage, list)| runs(stage) * list.len() as u64).sum()
    }

    pub(super) fn run(&self, counters: Range<u64>, kernel: Kernel) -> Outcome {
        kernel.run(Run { program: self, counters })
    }

    /// The value in each plane of the input at `position` of the order.
    fn input(&self, position: usize, counter: u64) -> Slot {
        let Some(bit) = position.checked_sub(self.counter_bits) else {
            return [Planes::all(counter >> position & 1 == 1); WIDTH];
        };
        let word = |index: usize| match bit.checked_sub(OPERANDS.len()) {
            None => OPERANDS[bit],
            Some(index_bit) => 0_u64.wrapping_sub(index as u64 >> index_bit & 1),
        };
        std::array::from_fn(|part| Planes(std::array::from_fn(|index| word(8 * part + index))))
    }

    /// The pattern of the first plane in which `slot` has `value`.
    fn pattern(&self, counter: u64, slot: &Slot, value: bool) -> Option<u64> {
        let has_value =
            |&plane: &usize| slot[plane / Planes::COUNT].get(plane % Planes::COUNT) == value;
        let plane = (0..WIDTH * Planes::COUNT).find(has_value)?;
        let bits = counter | (plane as u64) << self.counter_bits;
        Some(self.order.iter().enumerate().map(|(at, input)| (bits >> at & 1) << input).sum())
    }
}

struct Run<'a> {
    program: &'a Program,
    counters: Range<u64>,
}

impl Job for Run<'_> {
    type Output = Outcome;

    #[inline(always)]
    fn run<B: Block>(self) -> Outcome {
        let Run { program, counters } = self;
        let mut slots = vec![[Planes::all(false); WIDTH]; program.slots];
        let mut instructions = 0;
        let mut counter = counters.start;
        let mut stage = program.counter_bits;
        while counter < counters.end {
            let list = &program.stages[stage];
            let failed_check = execute::<B>(list, &mut slots, program, counter);
            instructions += failed_check.unwrap_or(list.len()) as u64;
            if failed_check.is_some() {
                counter = ((counter >> stage) + 1) << stage;
                stage = counter.trailing_zeros() as usize;
            } else if stage > 0 {
                stage -= 1;
            } else {
                let last = program.stages.iter().find_map(|list| list.last());
                let Instruction { operation, a, .. } = *last.expect("there is always a check");
                let value = matches!(operation, Operation::Check);
                let pattern = program.pattern(counter, &slots[usize::from(a)], value);
                return Outcome { pattern, instructions };
            }
        }
        Outcome { pattern: None, instructions }
    }
}

/// Runs one stage, up to the first check that fails. Returns that check's index.
#[inline(always)]
fn execute<B: Block>(
    list: &[Instruction],
    slots: &mut [Slot],
    program: &Program,
    counter: u64,
) -> Option<usize> {
    // A macro, because a closure would not be compiled with the kernel's instructions.
    macro_rules! compute {
        ($instruction:ident, |$a:ident, $b:ident| $value:expr) => {{
            let first = slots[usize::from($instruction.a)];
            let second = slots[usize::from($instruction.b)];
            let result = &mut slots[usize::from($instruction.result)];
            for part in 0..WIDTH {
                let $a = B::load(&first[part]);
                let $b = B::load(&second[part]);
                result[part] = $value.store();
            }
        }};
    }
    for (index, &instruction) in list.iter().enumerate() {
        let Instruction { operation, a, result, .. } = instruction;
        match operation {
            Operation::And => compute!(instruction, |a, b| a & b),
            Operation::AndNot => compute!(instruction, |a, b| a & !b),
            Operation::Nor => compute!(instruction, |a, b| !(a | b)),
            Operation::Xor => compute!(instruction, |a, b| a ^ b),
            Operation::False => slots[usize::from(result)] = [Planes::all(false); WIDTH],
            Operation::Input => slots[usize::from(result)] = program.input(a.into(), counter),
            Operation::Check | Operation::CheckNot => {
                let failing = B::load(&Planes::all(matches!(operation, Operation::CheckNot)));
                let mut passes = B::load(&Planes::all(false));
                for planes in &slots[usize::from(a)] {
                    passes = passes | (B::load(planes) ^ failing);
                }
                if passes.is_zero() {
                    return Some(index);
                }
            }
        }
    }
    None
}
