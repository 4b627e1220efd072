//! From the numbers in a file to dense variables, in order of first use.
//!
//! Memory follows the variables that are used: a table serves the numbers up to a multiple of
//! their count, and a hash map the few beyond it. Each number is in exactly one of the two.

use std::collections::HashMap;

use super::lit::{Lit, MAX_VARS, Var};

const UNUSED: u32 = u32::MAX;
const MIN_TABLE_REACH: usize = 1 << 16;
const TABLE_REACH_PER_VAR: usize = 16;

#[derive(Default, Clone)]
pub(crate) struct VarMap {
    table: Vec<u32>,
    sparse: HashMap<u32, u32>,
    /// Each variable's number; 0 for one that has none.
    numbers: Vec<u32>,
}

impl VarMap {
    pub(crate) fn len(&self) -> usize {
        self.numbers.len()
    }

    pub(crate) fn number(&self, var: Var) -> u32 {
        self.numbers[var.index()]
    }

    #[inline]
    pub(crate) fn get(&self, literal: i32) -> Option<Lit> {
        let number = literal.unsigned_abs();
        let index = match self.table.get(number as usize) {
            Some(&index) => index,
            None => *self.sparse.get(&number)?,
        };
        (index != UNUSED).then(|| Var::new(index as usize).lit(literal > 0))
    }

    /// `None` if the literal's variable is new and there is no room for it.
    #[inline]
    pub(crate) fn get_or_add(&mut self, literal: i32) -> Option<Lit> {
        self.get(literal).or_else(|| Some(self.add(literal.unsigned_abs())?.lit(literal > 0)))
    }

    /// Adds a variable for an unused `number`, or a nameless one for 0.
    pub(crate) fn add(&mut self, number: u32) -> Option<Var> {
        let index = self.numbers.len();
        if index == MAX_VARS {
            return None;
        }
        self.numbers.push(number);
        if number as usize >= self.table.len() {
            self.widen_table(number);
        }
        match self.table.get_mut(number as usize) {
            Some(_) if number == 0 => {}
            Some(slot) => *slot = index as u32,
            None => drop(self.sparse.insert(number, index as u32)),
        }
        Some(Var::new(index))
    }

    fn widen_table(&mut self, number: u32) {
        let wanted = (number as usize + 1).next_power_of_two();
        if wanted > MIN_TABLE_REACH + TABLE_REACH_PER_VAR * self.len() {
            return;
        }
        self.table.resize(wanted, UNUSED);
        let table = &mut self.table;
        self.sparse.retain(|&number, &mut index| {
            table.get_mut(number as usize).map(|slot| *slot = index).is_none()
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_variable_when_the_table_overtakes_them() {
        let mut map = VarMap::default();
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
