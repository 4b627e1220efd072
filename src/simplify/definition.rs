//! Finds a definition of a variable that has the form of no known gate (Fleury and Biere, 2022).
//!
//! Take the variable's clauses without it. If some of those contradict each other, then whatever the
//! other variables are, they leave it at most one value. Elimination then need not resolve the
//! remaining clauses with each other, because the other resolvents imply the results.
//!
//! Instead of asking a solver, this takes the clauses over the most frequent neighbours, and tests
//! them on a truth table of all their values at once.

use std::cmp::Reverse;

use super::database::GatheredClauses;
use super::gates::ClauseIndex;
use crate::formats::lit::Lit;

/// The most inputs of a definition. Their truth table fills two cache lines.
const MAX_INPUTS: usize = 10;
/// A variable in more clauses is not tried. Guessed.
const MAX_CLAUSES: usize = 256;
/// How often the clauses with a pure literal are dropped, which makes more literals pure. Guessed.
const PRUNING_ROUNDS: usize = 2;

const INPUTS_PER_WORD: usize = u64::BITS.ilog2() as usize;
const WORDS: usize = 1 << (MAX_INPUTS - INPUTS_PER_WORD);

/// A set of assignments of the inputs. Bit `i` of an assignment's number is the value of input `i`.
type Table = [u64; WORDS];

/// For each input, the assignments in which it is true.
static INPUT_TABLES: [Table; MAX_INPUTS] = {
    let mut tables = [[0; WORDS]; MAX_INPUTS];
    let mut index = 0;
    while index < MAX_INPUTS << MAX_INPUTS {
        let input = index >> MAX_INPUTS;
        let assignment = index % (1 << MAX_INPUTS);
        tables[input][assignment / 64] |= ((assignment >> input & 1) as u64) << (assignment % 64);
        index += 1;
    }
    tables
};

fn union(a: &Table, b: &Table) -> Table {
    std::array::from_fn(|word| a[word] | b[word])
}

/// Scratch space for `find`.
#[derive(Default)]
pub(super) struct DefinitionFinder {
    /// For each literal, how many of the candidates have it. All zero between uses.
    counts: Vec<u16>,
    candidates: Vec<ClauseIndex>,
    /// Positive literals.
    inputs: Vec<Lit>,
    /// For each candidate, the assignments that falsify it.
    tables: Vec<Table>,
    /// For each candidate, those that falsify one before it.
    earlier: Vec<Table>,
}

/// The literals of a clause besides the variable to be defined.
fn rest(sides: &[GatheredClauses; 2], ClauseIndex { side, index }: ClauseIndex) -> &[Lit] {
    &sides[side].clause(index)[1..]
}

impl DefinitionFinder {
    pub(super) fn grow(&mut self, vars: usize) {
        self.counts.resize(2 * vars, 0);
    }

    /// Returns a minimal set of clauses that define the variable whose clauses are `sides`.
    pub(super) fn find(
        &mut self,
        sides: &[GatheredClauses; 2],
        ticks: &mut u64,
    ) -> Option<&[ClauseIndex]> {
        self.candidates.clear();
        for (side, gathered) in sides.iter().enumerate() {
            let clauses = (0..gathered.len()).map(|index| ClauseIndex { side, index });
            self.candidates.extend(clauses.filter(|&it| rest(sides, it).len() <= MAX_INPUTS));
        }
        if self.candidates.len() > MAX_CLAUSES {
            return None;
        }
        // The tick weights in this file are a guessed estimate of the cache lines touched.
        *ticks += 2 * self.candidates.len() as u64;
        for _ in 0..PRUNING_ROUNDS {
            self.drop_clauses_with_pure_literals(sides);
        }
        let inputs = &self.inputs;
        let is_input = |lit: &Lit| inputs.contains(&lit.var().lit(true));
        self.candidates.retain(|&clause| rest(sides, clause).iter().all(is_input));
        // Clauses that exclude every assignment exclude at least as many when counted one by one.
        let excluded = |&clause: &ClauseIndex| 1_usize << (MAX_INPUTS - rest(sides, clause).len());
        if self.candidates.iter().map(excluded).sum::<usize>() < 1 << MAX_INPUTS {
            return None;
        }
        *ticks += 4 * self.candidates.len() as u64;
        self.candidates.sort_by_key(|&clause| rest(sides, clause).len());
        if !self.fill_tables(sides) {
            return None;
        }
        self.minimize();
        Some(&self.candidates)
    }

    /// Such a clause is in no minimal contradiction. This also chooses the `inputs`: the variables
    /// that have the most pairs of clauses to resolve.
    fn drop_clauses_with_pure_literals(&mut self, sides: &[GatheredClauses; 2]) {
        let DefinitionFinder { counts, candidates, inputs, .. } = self;
        inputs.clear();
        for &lit in candidates.iter().flat_map(|&clause| rest(sides, clause)) {
            if counts[lit.index()] + counts[(!lit).index()] == 0 {
                inputs.push(lit.var().lit(true));
            }
            counts[lit.index()] += 1;
        }
        let pairs = |lit: Lit| u32::from(counts[lit.index()]) * u32::from(counts[(!lit).index()]);
        candidates.retain(|&clause| rest(sides, clause).iter().all(|&lit| pairs(lit) > 0));
        if inputs.len() > MAX_INPUTS {
            inputs.select_nth_unstable_by_key(MAX_INPUTS, |&lit| (Reverse(pairs(lit)), lit));
        }
        for &lit in inputs.iter() {
            counts[lit.index()] = 0;
            counts[(!lit).index()] = 0;
        }
        inputs.truncate(MAX_INPUTS);
    }

    /// Fills `tables` and `earlier` until the candidates exclude every assignment, and returns
    /// whether they do.
    fn fill_tables(&mut self, sides: &[GatheredClauses; 2]) -> bool {
        self.tables.clear();
        self.earlier.clear();
        let mut excluded = [0; WORDS];
        for &clause in &self.candidates {
            let mut table = [u64::MAX; WORDS];
            for lit in rest(sides, clause) {
                let input = self.inputs.iter().position(|input| input.var() == lit.var());
                let is_true = &INPUT_TABLES[input.expect("a candidate has only inputs")];
                let flip = if lit.is_negative() { 0 } else { u64::MAX };
                table = std::array::from_fn(|word| table[word] & (is_true[word] ^ flip));
            }
            self.tables.push(table);
            self.earlier.push(excluded);
            excluded = union(&excluded, &table);
            if excluded == [u64::MAX; WORDS] {
                self.candidates.truncate(self.tables.len());
                return true;
            }
        }
        false
    }

    /// Drops each candidate that the contradiction does not need, the longest first.
    fn minimize(&mut self) {
        let mut later = [0; WORDS];
        for index in (0..self.candidates.len()).rev() {
            if union(&self.earlier[index], &later) == [u64::MAX; WORDS] {
                self.candidates.remove(index);
            } else {
                later = union(&later, &self.tables[index]);
            }
        }
    }
}
