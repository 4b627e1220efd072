//! The irredundant clauses with full occurrence lists, on which an inprocessing round works.
//!
//! The lists are laid out like the watch lists. A short (binary or ternary) clause is stored whole
//! in the list of each of its literals, so one cache line often holds all of a variable's clauses.
//! A long clause is stored once, and the lists hold its offset.
//!
//! Removing a variable deletes its clauses at once, but their entries in other lists stay until
//! those lists are flushed. Such an entry is *dead*: a short one has a removed variable, and a long
//! one points to a flagged clause. After `propagate`, no live clause has an assigned variable.
//!
//! The tick weights in this folder are a guessed estimate of the cache lines touched.

mod delegate;
mod equivalences;
mod occurrence;
mod reconstruction_stack;
mod removal;
mod transfer;

pub(crate) use delegate::{Progress, View};
use occurrence::Storage;
pub(crate) use occurrence::{GatheredClauses, NEGATIVE, Occurrence, OccurrenceKind, POSITIVE};
pub(crate) use reconstruction_stack::ReconstructionStack;

use foldhash::HashMap;

use super::marks::Marks;
use crate::formats::lit::{Lit, MAX_VARS, Var};
use crate::options::Options;
use crate::proof::Proof;
use crate::search::Unsat;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use crate::store::memory::HugeVec;
use crate::store::tried::Tried;
use crate::store::values::Values;
use crate::store::watch_lists::Lists;

/// The length of the longest short clause: an `Occurrence` has room for two other literals.
const MAX_SHORT_LEN: usize = 3;
/// The flag, in a long clause's length word, which says that the clause has been deleted.
const DEAD: u32 = 1 << 31;
/// The longest list that is searched for a clause which subsumes a new short one. Guessed.
const MAX_SUBSUMPTION_SCAN: usize = 32;

pub(crate) struct Database<'a> {
    pub(crate) options: &'a Options,
    pub(crate) stats: &'a mut Stats,
    pub(crate) proof: &'a mut Proof,
    is_final_call: bool,
    stack: &'a mut dyn ReconstructionStack,
    lists: Lists<Occurrence>,
    /// The long clauses, each as a length word and then its literals.
    long: HugeVec<Lit>,
    values: Values,
    /// The literals that are assigned, but not yet propagated.
    units: Vec<Lit>,
    /// The variables that are eliminated, substituted, or fixed and propagated.
    removed: Marks<Var>,
    /// The literals whose lists may have dead entries.
    stale: Marks<Lit>,
    /// The variables that must not be eliminated or substituted, because something outside the
    /// database, such as an assumption, refers to them. They may still be fixed.
    frozen: Marks<Var>,
    /// For each variable, the literal that replaced its positive literal, or else that literal.
    replacements: Vec<Lit>,
    pub(crate) tried: Tried,
    clause_count: usize,
    /// The buffer of `add`.
    scratch: Vec<Lit>,
}

/// The long clause at `offset`, unless it has been deleted.
#[inline(always)]
fn long_clause(long: &[Lit], offset: usize) -> Option<&[Lit]> {
    let len = long[offset].code();
    if len & DEAD == 0 { Some(&long[offset + 1..][..len as usize]) } else { None }
}

#[inline(always)]
fn is_live(occurrence: Occurrence, removed: &Marks<Var>, long: &[Lit]) -> bool {
    match occurrence.storage() {
        // The `&` saves a branch.
        Storage::Short(a, b) => !removed.has(a.var()) & !removed.has(b.var()),
        Storage::Long(offset) => long[offset].code() & DEAD == 0,
    }
}

/// Variables.
impl Database<'_> {
    /// The number of variables, removed ones included.
    pub(crate) fn vars(&self) -> usize {
        self.replacements.len()
    }

    pub(crate) fn active_vars(&self) -> usize {
        self.vars() - self.removed.count()
    }

    /// Whether the variable has not been removed. An assigned one is active until `propagate`.
    #[inline(always)]
    pub(crate) fn is_active(&self, var: Var) -> bool {
        !self.removed.has(var)
    }

    /// Whether the variable must not be eliminated or substituted.
    #[inline(always)]
    pub(crate) fn is_frozen(&self, var: Var) -> bool {
        self.frozen.has(var)
    }

    #[inline(always)]
    pub(crate) fn value(&self, lit: Lit) -> Option<bool> {
        self.values.get(lit)
    }

    /// Returns a fresh variable, or `None` if no more can be added.
    pub(crate) fn add_var(&mut self) -> Option<Var> {
        let vars = self.vars() + 1;
        let is_allowed = self.may_add_proof_vars() || !self.proof.is_on();
        if vars > MAX_VARS || !is_allowed || !self.stack.add_var(self.proof) {
            return None;
        }
        self.grow(vars);
        Some(Var::new(vars - 1))
    }

    /// Returns the positive literal of a fresh extension variable that only the proof knows, if one
    /// can be had. The caller must end it with `Proof::truncate_numbers`.
    pub(crate) fn add_proof_var(&mut self) -> Option<Lit> {
        let index = self.proof.numbers().len();
        if index >= MAX_VARS || !self.may_add_proof_vars() {
            return None;
        }
        self.proof.name_next_var(self.stack.unused_number()?);
        Some(Var::new(index).lit(true))
    }

    /// Before the final call, the user may yet use any number.
    fn may_add_proof_vars(&self) -> bool {
        self.options.proof_variables && self.is_final_call
    }

    fn grow(&mut self, vars: usize) {
        self.lists.grow(vars);
        self.values.grow(vars);
        self.stale.grow(vars);
        self.replacements.extend((self.vars()..vars).map(|index| Var::new(index).lit(true)));
        self.removed.grow(vars);
        self.frozen.grow(vars);
    }
}

/// Reading clauses.
impl Database<'_> {
    pub(crate) fn clause_count(&self) -> usize {
        self.clause_count
    }

    /// The length of the literal's list. Dead entries count, so it may exceed the live clauses.
    #[inline(always)]
    pub(crate) fn count(&self, lit: Lit) -> usize {
        self.lists[lit].len()
    }

    /// Prefetches the headers of the variable's two lists, which share a cache line.
    #[inline(always)]
    pub(crate) fn prefetch(&self, var: Var) {
        self.lists.prefetch(var.lit(true));
    }

    /// Drops the dead entries of the literal's list, and returns the number of live ones.
    #[inline(always)]
    pub(crate) fn flush_list(&mut self, lit: Lit) -> usize {
        self.stats.ticks += 1 + self.count(lit) as u64 / 4;
        if self.stale.remove(lit) {
            self.drop_dead_entries(lit);
        }
        debug_assert!(self.lists[lit].iter().all(|&entry| is_live(
            entry,
            &self.removed,
            &self.long
        )));
        self.count(lit)
    }

    fn drop_dead_entries(&mut self, lit: Lit) {
        let removed = &self.removed;
        let long = &self.long[..];
        self.lists.retain(lit, |occurrence| is_live(*occurrence, removed, long));
    }

    /// The literal's list. It may have dead entries, unless it has just been flushed.
    #[inline(always)]
    pub(crate) fn occurrences(&self, lit: Lit) -> &[Occurrence] {
        &self.lists[lit]
    }

    /// The long clause at `offset`, unless it has been deleted.
    #[inline(always)]
    pub(crate) fn long_clause(&self, offset: usize) -> Option<&[Lit]> {
        long_clause(&self.long, offset)
    }

    /// Replaces the contents of `gathered` by copies of the literal's live clauses.
    #[inline]
    pub(crate) fn gather(&mut self, lit: Lit, gathered: &mut GatheredClauses) {
        self.flush_list(lit);
        gathered.clear();
        for &occurrence in &self.lists[lit] {
            match occurrence.kind() {
                OccurrenceKind::Long(offset) => {
                    let clause = long_clause(&self.long, offset).unwrap_or_default();
                    self.stats.ticks += 1 + clause.len() as u64 / 16;
                    gathered.push_long(lit, occurrence, clause);
                }
                _ => gathered.push_short(lit, occurrence),
            }
        }
    }

    /// Gathers the clauses of both literals of `var`, in `sides[POSITIVE]` and `sides[NEGATIVE]`.
    #[inline]
    pub(crate) fn gather_both(&mut self, var: Var, sides: &mut [GatheredClauses; 2]) {
        self.gather(var.lit(true), &mut sides[POSITIVE]);
        self.gather(var.lit(false), &mut sides[NEGATIVE]);
    }
}

/// Adding and deleting clauses.
impl Database<'_> {
    /// Adds a clause to the database and the proof, without its false literals. A satisfied clause
    /// is skipped, and a subsumed one may be. A unit is assigned, but waits for `propagate`.
    ///
    /// Requires that the clause is RUP, that it repeats no variable, and that each of its variables
    /// is active or assigned.
    pub(crate) fn add(&mut self, clause: &[Lit]) -> Result<(), Unsat> {
        self.add_with(clause, Proof::add)
    }

    /// Like `add`, for a clause that is RAT on its first literal, whose variable is new.
    pub(crate) fn add_definition(&mut self, clause: &[Lit]) -> Result<(), Unsat> {
        self.add_with(clause, Proof::add_definition)
    }

    #[inline]
    fn add_with(
        &mut self,
        clause: &[Lit],
        prove: impl Fn(&mut Proof, &[Lit]),
    ) -> Result<(), Unsat> {
        if clause.iter().any(|&lit| self.values.is_true(lit)) {
            self.proof.drop_hints();
            return Ok(());
        }
        let mut lits = std::mem::take(&mut self.scratch);
        lits.clear();
        lits.extend(clause.iter().filter(|&&lit| !self.values.is_false(lit)));
        match lits[..] {
            [] => return Err(Unsat),
            [unit] => {
                prove(self.proof, &lits);
                self.values.set(unit);
                self.units.push(unit);
                self.stats.fixed += 1;
            }
            _ if self.is_cheaply_subsumed(&lits) => self.proof.drop_hints(),
            _ => {
                prove(self.proof, &lits);
                self.attach(&lits);
                lits.iter().for_each(|&lit| self.tried.note_added(lit));
            }
        }
        self.scratch = lits;
        Ok(())
    }

    /// Whether `clause` is short, and the shortest list of its literals has a duplicate of it or a
    /// binary clause that subsumes it.
    #[inline]
    fn is_cheaply_subsumed(&self, clause: &[Lit]) -> bool {
        if clause.len() > MAX_SHORT_LEN {
            return false;
        }
        let rarest = (0..clause.len()).min_by_key(|&at| self.count(clause[at])).unwrap_or(0);
        let list = &self.lists[clause[rarest]];
        let same = Occurrence::short(clause, rarest);
        // Always three comparisons, joined by `|`, so that an entry costs one branch.
        let [a, b] = match same.kind() {
            OccurrenceKind::Ternary(a, b) => [Occurrence::binary(a), Occurrence::binary(b)],
            _ => [same, same],
        };
        list.len() <= MAX_SUBSUMPTION_SCAN
            && list.iter().any(|&entry| (entry == same) | (entry == a) | (entry == b))
    }

    /// Stores a clause of two or more literals, and enters it in their lists.
    #[inline]
    fn attach(&mut self, clause: &[Lit]) {
        self.clause_count += 1;
        self.stats.ticks += clause.len() as u64;
        if clause.len() <= MAX_SHORT_LEN {
            for (position, &lit) in clause.iter().enumerate() {
                self.push_entry(lit, Occurrence::short(clause, position));
            }
            return;
        }
        let offset =
            u32::try_from(self.long.len()).unwrap_or_else(|_| crate::store::block::exhausted());
        self.long.push(Lit::from_code(clause.len() as u32));
        self.long.extend_from_slice(clause);
        for &lit in clause {
            self.push_entry(lit, Occurrence::long(offset));
        }
    }

    /// A long list that is full drops its dead entries before it takes more memory.
    #[inline(always)]
    fn push_entry(&mut self, lit: Lit, entry: Occurrence) {
        /// Guessed.
        const MIN_LEN_TO_FLUSH: usize = 32;
        /// The list grows anyway unless that frees one entry in so many, so that flushes are rare.
        /// Guessed.
        const SLACK_DIVISOR: usize = 16;
        if self.count(lit) >= MIN_LEN_TO_FLUSH && self.lists.is_full(lit) {
            let len = self.flush_list(lit);
            self.lists.reserve(lit, len / SLACK_DIVISOR);
        }
        self.lists.push(lit, entry);
    }

    /// Deletes a clause from the database and the proof. Requires that it is live, and that the
    /// others imply it. `occurrence` is any of its entries, and serves to locate a long clause.
    pub(crate) fn delete(&mut self, clause: &[Lit], occurrence: Occurrence) {
        self.proof.delete_irredundant(clause.iter().copied());
        self.mark_deleted(clause, occurrence);
        if clause.len() > MAX_SHORT_LEN {
            return;
        }
        // A short entry has no flag that could make it dead, so it has to go now.
        for (position, &lit) in clause.iter().enumerate() {
            let list = &self.lists[lit];
            let entry = Occurrence::short(clause, position);
            let index = list
                .iter()
                .rposition(|&other| other == entry)
                .expect("a live clause is in all its lists");
            self.stats.ticks += 1 + (list.len() - index) as u64 / 16;
            self.lists.swap_remove(lit, index);
        }
    }

    /// Like `delete` for each of `clauses`, with its entry in `occurrences`. It reads each list
    /// once, however many of the clauses are in it.
    pub(crate) fn delete_all(&mut self, clauses: &ClauseList, occurrences: &[Occurrence]) {
        let mut entries: HashMap<(Lit, Occurrence), usize> = HashMap::default();
        for (clause, &occurrence) in clauses.iter().zip(occurrences) {
            self.proof.delete_irredundant(clause.iter().copied());
            self.mark_deleted(clause, occurrence);
            if clause.len() <= MAX_SHORT_LEN {
                for (position, &lit) in clause.iter().enumerate() {
                    *entries.entry((lit, Occurrence::short(clause, position))).or_default() += 1;
                }
            }
        }
        let mut lits: Vec<Lit> = entries.keys().map(|&(lit, _)| lit).collect();
        lits.sort_unstable();
        lits.dedup();
        for lit in lits {
            self.stats.ticks += 1 + self.count(lit) as u64 / 4;
            // A duplicate of a deleted clause stays.
            self.lists.retain(lit, |entry| match entries.get_mut(&(lit, *entry)) {
                Some(copies) if *copies > 0 => {
                    *copies -= 1;
                    false
                }
                _ => true,
            });
        }
    }

    /// Does the bookkeeping for a deleted clause, and flags it if it is long. If it is short, the
    /// caller must remove either its entries or one of its variables.
    #[inline]
    fn mark_deleted(&mut self, clause: &[Lit], occurrence: Occurrence) {
        self.clause_count -= 1;
        for &lit in clause {
            self.tried.note_deleted(lit);
            self.stale.insert(lit);
        }
        if let OccurrenceKind::Long(offset) = occurrence.kind() {
            self.long[offset] = Lit::from_code(self.long[offset].code() | DEAD);
        }
    }
}
