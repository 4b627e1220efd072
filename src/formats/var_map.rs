//! From the numbers in a file to dense variables, in order of first use.
//!
//! Memory follows the variables that are used: a table serves the numbers up to a multiple of
//! their count, and a hash map the few beyond it. Each number is in exactly one of the two.

use std::collections::HashMap;
use std::marker::PhantomData;

use super::lit::{Inner, Literal, MAX_VARS, Variable};

const UNUSED: u32 = u32::MAX;
/// The table may have this many entries, and so many more for each variable. Guessed.
const MIN_TABLE_REACH: usize = 1 << 16;
const TABLE_REACH_PER_VAR: usize = 16;

/// Maps numbers to variables of the numbering `N`, and back.
#[derive(Default, Clone)]
pub(crate) struct VarMap<N = Inner> {
    /// The variable of each small number, or `UNUSED`.
    table: Vec<u32>,
    /// The variable of each number that is beyond the table.
    sparse: HashMap<u32, u32>,
    /// Each variable's number; 0 for one that has none.
    numbers: Vec<u32>,
    highest_number: u32,
    numbering: PhantomData<N>,
}

impl<N: Copy> VarMap<N> {
    pub(crate) fn len(&self) -> usize {
        self.numbers.len()
    }

    /// 0 if no variable has a number.
    pub(crate) fn highest_number(&self) -> u32 {
        self.highest_number
    }

    pub(crate) fn number(&self, var: Variable<N>) -> u32 {
        self.numbers[var.index()]
    }

    #[inline]
    pub(crate) fn get(&self, literal: i32) -> Option<Literal<N>> {
        let number = literal.unsigned_abs();
        let index = match self.table.get(number as usize) {
            Some(&index) => index,
            None => *self.sparse.get(&number)?,
        };
        (index != UNUSED).then(|| Variable::new(index as usize).lit(literal > 0))
    }

    /// `None` if the literal's variable is new and there is no room for it.
    #[inline]
    pub(crate) fn get_or_add(&mut self, literal: i32) -> Option<Literal<N>> {
        self.get(literal).or_else(|| Some(self.add(literal.unsigned_abs())?.lit(literal > 0)))
    }

    /// Adds a variable for an unused `number`, or for 0 one that has no number.
    pub(crate) fn add(&mut self, number: u32) -> Option<Variable<N>> {
        let index = self.numbers.len();
        if index == MAX_VARS {
            return None;
        }
        self.numbers.push(number);
        self.highest_number = self.highest_number.max(number);
        if number as usize >= self.table.len() {
            self.widen_table(number);
        }
        match self.table.get_mut(number as usize) {
            Some(_) if number == 0 => {}
            Some(slot) => *slot = index as u32,
            None => drop(self.sparse.insert(number, index as u32)),
        }
        Some(Variable::new(index))
    }

    fn widen_table(&mut self, number: u32) {
        let wanted = (number as usize + 1).next_power_of_two();
        if wanted > MIN_TABLE_REACH + TABLE_REACH_PER_VAR * self.len() {
            return;
        }
        self.table.resize(wanted, UNUSED);
        let table = &mut self.table;
        self.sparse.retain(|&number, &mut index| {
            let Some(slot) = table.get_mut(number as usize) else { return true };
            *slot = index;
            false
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::lit::Var;

    #[test]
    fn numbers_keep_their_variable_when_the_table_overtakes_them() {
        let mut map: VarMap = VarMap::default();
        let numbers: Vec<i32> = [i32::MAX, 300_000].into_iter().chain(1..299_000).collect();
        for &number in &numbers {
            map.get_or_add(-number).unwrap();
        }
        for (index, &number) in numbers.iter().enumerate() {
            assert_eq!(map.get(number), Some(Var::new(index).lit(true)));
            assert_eq!(map.number(Var::new(index)), number as u32);
        }
        assert_eq!(map.get(299_999), None);
        assert_eq!(map.sparse.len(), 1);
        assert!(map.table.len() <= 1 << 19);
    }
}
