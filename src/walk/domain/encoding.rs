//! Reads a formula as constraints on finite-domain variables, here called *groups*.
//!
//! A group is some variables with a list of their assignments, its *values*. The list may leave out
//! any: that can lose models, but what the walk finds is still one. A clause becomes a disjunction
//! of *conditions*, each of which says that one group has one of some values.
//!
//! The ticks in this file are a guessed estimate of the cache lines touched.

use std::ops::Range;

use crate::formats::lit::{Lit, Var};
use crate::simplify::marks::Marks;
use crate::store::bits::set_bits;
use crate::store::formula::Formula;

/// A set of values is one word.
const MAX_VALUES: usize = u64::BITS as usize;
/// The most bits of a number in binary.
const MAX_BITS: usize = MAX_VALUES.ilog2() as usize;
/// The fewest variables in a one-hot group. Guessed.
const MIN_ONE_HOT: usize = 4;
/// The bits of a number occur in at least this many clauses, unlike the signals of a gate. Guessed.
const MIN_BIT_OCCURRENCES: usize = 64;
/// The walk is of use only if this percentage of the variables is in groups. Guessed.
const MIN_GROUPED_PERCENT: usize = 90;
/// How many of a variable's clauses are read to find the other bits of its number. Guessed.
const SAMPLED_CLAUSES: usize = 64;

/// How many literals are compared to extend a one-hot group. Guessed.
const MAX_TRIED_EXTENSIONS: usize = 24;

pub(super) struct Group {
    /// The number of its values.
    pub(super) size: u8,
    /// The index of its first value among those of all groups.
    pub(super) first_value: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Condition {
    /// The values that meet it.
    pub(super) values: u64,
    /// `values` or the group's other values, whichever are fewer.
    pub(super) minority: u64,
    pub(super) clause: u32,
    pub(super) group: u32,
    /// A copy of the group's `first_value`.
    pub(super) first_value: u32,
}

impl Condition {
    #[inline(always)]
    pub(super) fn holds(&self, value: u8) -> bool {
        self.values >> value & 1 == 1
    }
}

/// A variable's group, and the set of the group's values in which the variable is true.
#[derive(Clone, Copy)]
struct Member {
    group: u32,
    true_in: u64,
}

#[derive(Default)]
pub(super) struct Encoding {
    pub(super) groups: Vec<Group>,
    /// By variable; `None` for one in no clause.
    members: Vec<Option<Member>>,
    /// Clause by clause. A clause that every value of a group satisfies is left out.
    pub(super) conditions: Vec<Condition>,
    clause_ends: Vec<u32>,
    /// Value by value, the conditions that have it in their minority. So a move changes only
    /// conditions that its old or its new value lists.
    pub(super) watchers: Vec<u32>,
    watcher_starts: Vec<u32>,
}

impl Encoding {
    /// Returns `None` unless most variables belong to groups.
    pub(super) fn find(
        formula: &Formula,
        ticks_per_literal: u64,
        ticks: &mut u64,
    ) -> Option<Encoding> {
        let mut encoding = Encoding { members: vec![None; formula.vars()], ..Encoding::default() };
        let max_ticks = *ticks + ticks_per_literal * formula.size() as u64;
        let mut finder = Finder { formula, marks: Marks::new(formula.vars()), ticks };
        let used: Vec<Var> =
            Var::all(formula.vars()).filter(|&var| formula.occurrence_count(var) > 0).collect();
        *finder.ticks += formula.len() as u64 / 4;
        for clause in formula.clauses().filter(|c| (MIN_ONE_HOT..=MAX_VALUES).contains(&c.len())) {
            if clause.iter().all(|lit| encoding.is_free(lit.var())) && finder.is_one_hot(clause) {
                encoding.add_one_hot(clause, clause.len());
            }
        }
        let mut ungrouped = Vec::new();
        for &var in &used {
            if !encoding.is_free(var) {
                continue;
            }
            if *finder.ticks > max_ticks {
                return None;
            }
            let cliques = [true, false].map(|value| finder.clique(var.lit(value), &encoding));
            if let Some(clique) = cliques.iter().find(|clique| clique.len() >= MIN_ONE_HOT) {
                // The last value makes all of them false.
                encoding.add_one_hot(clique, clique.len() + 1);
            } else if let bits @ [_, _, ..] = &finder.bits(var, &encoding)[..] {
                encoding.add_binary(bits, formula)?;
            } else {
                ungrouped.push(var);
                if 100 * ungrouped.len() > (100 - MIN_GROUPED_PERCENT) * used.len() {
                    return None;
                }
            }
        }
        for var in ungrouped {
            if encoding.is_free(var) {
                encoding.add_one_hot(&[var.lit(true)], 2);
            }
        }
        *ticks += formula.size() as u64;
        encoding.translate(formula)?;
        encoding.list_watchers();
        Some(encoding)
    }

    fn is_free(&self, var: Var) -> bool {
        self.members[var.index()].is_none()
    }

    pub(super) fn value_count(&self) -> usize {
        self.groups.last().map_or(0, |last| last.first_value as usize + usize::from(last.size))
    }

    pub(super) fn clause_count(&self) -> usize {
        self.clause_ends.len()
    }

    fn add_group(&mut self, size: usize) -> u32 {
        self.groups.push(Group { size: size as u8, first_value: self.value_count() as u32 });
        self.groups.len() as u32 - 1
    }

    /// Adds a group of `size` values, in which value `i` makes only `lits[i]` true.
    fn add_one_hot(&mut self, lits: &[Lit], size: usize) {
        let group = self.add_group(size);
        for (value, lit) in lits.iter().enumerate() {
            let true_in = if lit.is_negative() { !(1 << value) } else { 1 << value };
            self.members[lit.var().index()] = Some(Member { group, true_in });
        }
    }

    /// Adds a group with those assignments of `bits` that the clauses over them alone allow.
    /// Returns `None` if there is none.
    fn add_binary(&mut self, bits: &[Var], formula: &Formula) -> Option<()> {
        let mut numbers: Vec<usize> = (0..1 << bits.len()).collect();
        let position = |lit: &Lit| bits.iter().position(|&bit| bit == lit.var());
        let lits = bits.iter().flat_map(|bit| [bit.lit(true), bit.lit(false)]);
        for clause in lits.flat_map(|lit| formula.occurrences(lit)).map(|&at| formula.clause(at)) {
            numbers.retain(|number| {
                let may_hold = |lit: &Lit| {
                    position(lit).is_none_or(|bit| (number >> bit & 1 == 1) != lit.is_negative())
                };
                clause.len() > bits.len() || clause.iter().any(may_hold)
            });
        }
        numbers.first()?;
        let group = self.add_group(numbers.len());
        for (bit, var) in bits.iter().enumerate() {
            let values = numbers.iter().enumerate();
            let true_in = values.map(|(value, number)| (*number as u64 >> bit & 1) << value).sum();
            self.members[var.index()] = Some(Member { group, true_in });
        }
        Some(())
    }

    /// Fills `conditions`. Returns `None` if no values can satisfy some clause.
    fn translate(&mut self, formula: &Formula) -> Option<()> {
        let mut parts: Vec<Member> = Vec::new();
        for clause in formula.clauses() {
            parts.clear();
            for lit in clause {
                let Member { group, true_in } = self.members[lit.var().index()]?;
                parts.push(Member {
                    group,
                    true_in: if lit.is_negative() { !true_in } else { true_in },
                });
            }
            parts.sort_unstable_by_key(|part| part.group);
            let start = self.conditions.len();
            let mut is_always_true = false;
            for of_group in parts.chunk_by(|a, b| a.group == b.group) {
                let group = of_group[0].group;
                let Group { size, first_value } = self.groups[group as usize];
                let all = u64::MAX >> (u64::BITS - u32::from(size));
                let values = of_group.iter().fold(0, |any, part| any | part.true_in) & all;
                let minority = std::cmp::min_by_key(values, all & !values, |set| set.count_ones());
                is_always_true |= values == all;
                if values != 0 {
                    let clause = self.clause_ends.len() as u32;
                    self.conditions.push(Condition {
                        values,
                        minority,
                        clause,
                        group,
                        first_value,
                    });
                }
            }
            if is_always_true {
                self.conditions.truncate(start);
            } else if self.conditions.len() == start {
                return None;
            } else {
                self.clause_ends.push(self.conditions.len() as u32);
            }
        }
        Some(())
    }

    fn list_watchers(&mut self) {
        let mut pairs: Vec<(u32, u32)> = Vec::new();
        for (index, condition) in (0..).zip(&self.conditions) {
            let values = set_bits(condition.minority);
            pairs.extend(values.map(|value| (condition.first_value + value as u32, index)));
        }
        pairs.sort_unstable();
        let start_of = |value: u32| pairs.partition_point(|pair| pair.0 < value) as u32;
        self.watcher_starts = (0..=self.value_count() as u32).map(start_of).collect();
        self.watchers = pairs.into_iter().map(|(_, index)| index).collect();
    }

    #[inline]
    pub(super) fn conditions_of(&self, clause: u32) -> &[Condition] {
        let start = clause.checked_sub(1).map_or(0, |last| self.clause_ends[last as usize]);
        &self.conditions[start as usize..self.clause_ends[clause as usize] as usize]
    }

    /// The range of `watchers` for one value.
    #[inline]
    pub(super) fn watchers_of(&self, group: usize, value: u8) -> Range<usize> {
        let index = self.groups[group].first_value as usize + usize::from(value);
        self.watcher_starts[index] as usize..self.watcher_starts[index + 1] as usize
    }

    /// The value of each variable, given that of each group.
    pub(super) fn decode(&self, values: &[u8]) -> Vec<bool> {
        let is_true = |Member { group, true_in }| true_in >> values[group as usize] & 1 == 1;
        self.members.iter().map(|member| member.is_some_and(is_true)).collect()
    }
}

/// Recognises groups.
struct Finder<'a> {
    formula: &'a Formula,
    marks: Marks<Lit>,
    ticks: &'a mut u64,
}

impl Finder<'_> {
    /// The literals that a binary clause keeps from being true together with `lit`.
    fn excluded_by(&mut self, lit: Lit) -> Vec<Lit> {
        let clauses = self.formula.occurrences(!lit);
        *self.ticks += 1 + clauses.len() as u64 / 2;
        let other = |&index: &u32| match *self.formula.clause(index) {
            [a, b] => Some(!(!lit).other(a, b)),
            _ => None,
        };
        clauses.iter().filter_map(other).collect()
    }

    /// Keeps those `candidates` that `lit` excludes.
    fn keep_excluded(&mut self, lit: Lit, candidates: &mut Vec<Lit>) {
        let excluded = self.excluded_by(lit);
        self.marks.insert_all(&excluded);
        candidates.retain(|&candidate| self.marks.has(candidate));
        self.marks.remove_all(&excluded);
    }

    /// Whether only one literal of `clause` can be true, or no other clause gains from a second.
    fn is_one_hot(&mut self, clause: &[Lit]) -> bool {
        if clause.iter().all(|&lit| self.formula.occurrences(lit).len() == 1) {
            return true;
        }
        let mut rest = clause.to_vec();
        while let Some(lit) = rest.pop() {
            let len = rest.len();
            self.keep_excluded(lit, &mut rest);
            if rest.len() < len {
                return false;
            }
        }
        true
    }

    /// Grows a set of free literals from `start`, of which at most one can be true.
    fn clique(&mut self, start: Lit, encoding: &Encoding) -> Vec<Lit> {
        let mut clique = vec![start];
        let mut candidates = self.excluded_by(start);
        candidates.retain(|lit| encoding.is_free(lit.var()));
        while clique.len() + candidates.len() >= MIN_ONE_HOT
            && clique.len() + 1 < MAX_VALUES
            && let Some(next) = self.best_extension(&candidates)
        {
            clique.push(next);
            candidates.retain(|lit| lit.var() != next.var());
            self.keep_excluded(next, &mut candidates);
        }
        clique
    }

    /// Of the first few `candidates`, the one that excludes the most others.
    fn best_extension(&mut self, candidates: &[Lit]) -> Option<Lit> {
        candidates.iter().copied().take(MAX_TRIED_EXTENSIONS).max_by_key(|&lit| {
            let mut kept = candidates.to_vec();
            *self.ticks += kept.len() as u64 / 8;
            self.keep_excluded(lit, &mut kept);
            kept.len()
        })
    }

    /// `var`, and the free variables that share over half of a sample of its clauses. If those are
    /// too many for a number, only `var`.
    fn bits(&mut self, var: Var, encoding: &Encoding) -> Vec<Var> {
        let count = self.formula.occurrence_count(var);
        if count < MIN_BIT_OCCURRENCES {
            return vec![var];
        }
        let lists = [true, false].map(|value| self.formula.occurrences(var.lit(value)));
        let sample: Vec<&u32> =
            lists.into_iter().flatten().step_by(count / SAMPLED_CLAUSES).collect();
        let lits = sample.iter().flat_map(|&&index| self.formula.clause(index));
        let mut vars: Vec<Var> =
            lits.map(|lit| lit.var()).filter(|&v| encoding.is_free(v)).collect();
        *self.ticks += vars.len() as u64;
        vars.sort_unstable();
        let frequent = vars.chunk_by(Var::eq).filter(|copies| 2 * copies.len() > sample.len());
        let bits: Vec<Var> = frequent.map(|copies| copies[0]).collect();
        if bits.len() <= MAX_BITS { bits } else { vec![var] }
    }
}
