//! The irredundant clauses with full occurrence lists, laid out like the watch lists: binary and
//! ternary clauses sit whole in their lists, so one cache line often holds all that is known of
//! a variable.
//!
//! Removing a variable kills its clauses at once, but their entries in other lists stay until
//! those are read: a short entry is dead if one of its variables is removed, a long one if its
//! clause is flagged. After `propagate`, no live clause has an assigned variable.

mod occurrence;
mod parts;
mod transfer;

pub(crate) use occurrence::{Gathered, Occurrence, Occurs};

use super::marks::Marks;
use crate::formats::lit::{Lit, Var};
use crate::options::Options;
use crate::search::Unsat;
use crate::search::proof::Proof;
use crate::stats::Stats;
use crate::store::memory::HugeVec;
use crate::store::values::Values;
use crate::store::watch_lists::Lists;

/// Keeps what is needed to extend a model to the removed variables.
pub(crate) trait ReconstructionStack {
    /// Whether removed clauses may be needed back, for later clauses or assumptions.
    fn may_restore(&self) -> bool;

    /// Opens a record: `pivot` is to be true exactly if one of the clauses that follow needs it.
    fn begin(&mut self, pivot: Lit);

    fn record(&mut self, clause: &[Lit]);

    /// Names one more variable, if that is allowed.
    fn add_var(&mut self, proof: &mut Proof) -> bool;

    /// A variable number that the user will never use, if one can be known.
    fn unused_number(&mut self) -> Option<u32>;
}

/// In a long clause's length word.
const DEAD: u32 = 1 << 31;
/// A new short clause is compared with one list, if that is no longer than this.
const MAX_DUPLICATE_SCAN: usize = 32;

pub(crate) struct Database<'a> {
    pub(crate) options: &'a Options,
    pub(crate) stats: &'a mut Stats,
    pub(crate) proof: &'a mut Proof,
    stack: &'a mut dyn ReconstructionStack,
    lists: Lists<Occurrence>,
    /// Clauses of four or more literals, each after its length.
    long: HugeVec<Lit>,
    values: Values,
    /// Assigned, and not yet propagated.
    units: Vec<Lit>,
    removed: Marks<Var>,
    /// Literals whose lists may have dead entries.
    stale: Marks<Lit>,
    /// Variables that must stay, because the call assumes them.
    frozen: Marks<Var>,
    /// For each variable: its own positive literal, or an equivalent that replaced it.
    replacements: Vec<Lit>,
    /// Variables that gained a clause, and variables that gained or lost one.
    pub(crate) subsume_candidates: Marks<Var>,
    pub(crate) eliminate_candidates: Marks<Var>,
    clause_count: usize,
    scratch: Vec<Lit>,
}

#[inline(always)]
fn long_clause(long: &[Lit], offset: usize) -> Option<&[Lit]> {
    let len = long[offset].code();
    (len & DEAD == 0).then(|| &long[offset + 1..][..len as usize])
}

#[inline(always)]
fn is_live(occurrence: Occurrence, removed: &Marks<Var>, long: &[Lit]) -> bool {
    match occurrence.short_or_long() {
        Ok([a, b]) => !removed.has(a.var()) & !removed.has(b.var()),
        Err(offset) => long[offset].code() & DEAD == 0,
    }
}

impl Database<'_> {
    pub(crate) fn vars(&self) -> usize {
        self.replacements.len()
    }

    pub(crate) fn active_vars(&self) -> usize {
        self.vars() - self.removed.count()
    }

    pub(crate) fn clause_count(&self) -> usize {
        self.clause_count
    }

    #[inline(always)]
    pub(crate) fn is_active(&self, var: Var) -> bool {
        !self.removed.has(var)
    }

    #[inline(always)]
    pub(crate) fn is_frozen(&self, var: Var) -> bool {
        self.frozen.has(var)
    }

    #[inline(always)]
    pub(crate) fn value(&self, lit: Lit) -> Option<bool> {
        self.values.get(lit)
    }

    /// What stands for `lit` after all substitutions.
    #[inline]
    pub(crate) fn replacement(&self, mut lit: Lit) -> Lit {
        loop {
            let next = self.replacements[lit.var().index()] ^ lit.is_negative();
            if next == lit {
                return lit;
            }
            lit = next;
        }
    }

    /// At least the number of a literal's clauses.
    #[inline(always)]
    pub(crate) fn count(&self, lit: Lit) -> usize {
        self.lists[lit].len()
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, var: Var) {
        self.lists.prefetch(var.lit(true));
    }

    /// Drops the dead entries of a literal's list.
    #[inline(always)]
    pub(crate) fn flush_list(&mut self, lit: Lit) -> usize {
        self.stats.ticks += 1 + self.count(lit) as u64 / 4;
        if self.stale.remove(lit) {
            self.drop_dead_entries(lit);
        }
        debug_assert!(self.lists[lit].iter().all(|&it| is_live(it, &self.removed, &self.long)));
        self.count(lit)
    }

    fn drop_dead_entries(&mut self, lit: Lit) {
        let (removed, long) = (&self.removed, &self.long[..]);
        self.lists.retain(lit, |occurrence| is_live(*occurrence, removed, long));
    }

    /// A literal's entries; the dead ones too, unless it has just been tidied.
    #[inline(always)]
    pub(crate) fn occurrences(&self, lit: Lit) -> &[Occurrence] {
        &self.lists[lit]
    }

    #[inline(always)]
    pub(crate) fn long_clause(&self, offset: usize) -> Option<&[Lit]> {
        long_clause(&self.long, offset)
    }

    /// Copies out a literal's live clauses.
    #[inline]
    pub(crate) fn gather(&mut self, lit: Lit, gathered: &mut Gathered) {
        self.flush_list(lit);
        gathered.clear();
        for &occurrence in &self.lists[lit] {
            match occurrence.kind() {
                Occurs::Long(offset) => {
                    let clause = long_clause(&self.long, offset).unwrap_or_default();
                    self.stats.ticks += 1 + clause.len() as u64 / 16;
                    gathered.push_long(lit, occurrence, clause);
                }
                _ => gathered.push_short(lit, occurrence),
            }
        }
    }

    /// The clauses of the positive literal, then of the negative one.
    #[inline]
    pub(crate) fn gather_both(&mut self, var: Var, sides: &mut [Gathered; 2]) {
        self.gather(var.lit(true), &mut sides[0]);
        self.gather(var.lit(false), &mut sides[1]);
    }

    /// Adds a clause that follows by unit propagation. It repeats no variable, and those that it
    /// has are active or assigned. A unit waits for `propagate`.
    pub(crate) fn add(&mut self, clause: &[Lit]) -> Result<(), Unsat> {
        if clause.iter().any(|&lit| self.values.is_true(lit)) {
            return Ok(());
        }
        let mut lits = std::mem::take(&mut self.scratch);
        lits.clear();
        lits.extend(clause.iter().filter(|&&lit| !self.values.is_false(lit)));
        match lits[..] {
            [] => return Err(Unsat),
            [unit] => {
                self.proof.add(&lits);
                self.assign(unit);
                self.stats.fixed += 1;
            }
            _ if self.is_known(&lits) => {}
            _ => {
                self.proof.add(&lits);
                self.attach(&lits);
                for lit in &lits {
                    self.subsume_candidates.insert(lit.var());
                    self.eliminate_candidates.insert(lit.var());
                }
            }
        }
        self.scratch = lits;
        Ok(())
    }

    fn assign(&mut self, unit: Lit) {
        self.values.set(unit);
        self.units.push(unit);
    }

    /// Whether a short clause, or a part of it, shows in its shortest list.
    #[inline]
    fn is_known(&self, clause: &[Lit]) -> bool {
        if clause.len() > 3 {
            return false;
        }
        let from = (0..clause.len()).min_by_key(|&from| self.count(clause[from])).unwrap_or(0);
        let (list, same) = (&self.lists[clause[from]], Occurrence::short(clause, from));
        let (a, b) = match same.kind() {
            Occurs::Ternary(a, b) => (Occurrence::binary(a), Occurrence::binary(b)),
            _ => (same, same),
        };
        list.len() <= MAX_DUPLICATE_SCAN
            && list.iter().any(|&entry| (entry == same) | (entry == a) | (entry == b))
    }

    #[inline]
    fn attach(&mut self, clause: &[Lit]) {
        self.clause_count += 1;
        self.stats.ticks += clause.len() as u64;
        if clause.len() <= 3 {
            return (0..clause.len())
                .for_each(|from| self.lists.push(clause[from], Occurrence::short(clause, from)));
        }
        let offset =
            u32::try_from(self.long.len()).unwrap_or_else(|_| crate::store::block::exhausted());
        self.long.push(Lit::from_code(clause.len() as u32));
        self.long.extend_from_slice(clause);
        clause.iter().for_each(|&lit| self.lists.push(lit, Occurrence::long(offset)));
    }

    /// Accounts for a clause's end, but for its short entries.
    #[inline]
    fn retire(&mut self, clause: &[Lit], occurrence: Occurrence) {
        self.clause_count -= 1;
        for &lit in clause {
            self.eliminate_candidates.insert(lit.var());
            self.stale.insert(lit);
        }
        if let Occurs::Long(offset) = occurrence.kind() {
            self.long[offset] = Lit::from_code(self.long[offset].code() | DEAD);
        }
    }

    /// Deletes a live clause that the others imply. `occurrence` is its first literal's entry.
    pub(crate) fn delete(&mut self, clause: &[Lit], occurrence: Occurrence) {
        self.proof.delete_irredundant(clause.iter().copied());
        self.retire(clause, occurrence);
        if clause.len() <= 3 {
            for (from, &lit) in clause.iter().enumerate() {
                let (list, entry) = (&self.lists[lit], Occurrence::short(clause, from));
                let place = list
                    .iter()
                    .rposition(|&other| other == entry)
                    .expect("a live clause is in all its lists");
                self.stats.ticks += 1 + (list.len() - place) as u64 / 16;
                self.lists.swap_remove(lit, place);
            }
        }
    }

    /// Removes a variable with its clauses, as just gathered. They stay in the proof if `keep`.
    fn remove(&mut self, var: Var, sides: &[Gathered; 2], keep: bool) {
        for side in sides {
            for (index, clause) in side.iter().enumerate() {
                self.retire(clause, side.occurrence(index));
                if !keep {
                    self.proof.delete_irredundant(clause.iter().copied());
                }
            }
        }
        self.removed.insert(var);
        self.lists.retain(var.lit(true), |_| false);
        self.lists.retain(var.lit(false), |_| false);
    }

    /// Removes a variable whose resolvents have all been added.
    pub(crate) fn eliminate(&mut self, var: Var, sides: &[Gathered; 2]) -> Result<(), Unsat> {
        let (smaller, restorable) =
            (usize::from(sides[1].len() < sides[0].len()), self.stack.may_restore());
        self.stack.begin(var.lit(smaller == 0));
        for side in if restorable { &sides[..] } else { &sides[smaller..=smaller] } {
            side.iter().for_each(|clause| self.stack.record(clause));
        }
        self.remove(var, sides, restorable);
        self.propagate()
    }

    /// Clears the assigned variables out of all clauses.
    #[inline]
    pub(crate) fn propagate(&mut self) -> Result<(), Unsat> {
        if self.units.is_empty() {
            return Ok(());
        }
        let mut sides = Default::default();
        while let Some(unit) = self.units.pop() {
            self.gather_both(unit.var(), &mut sides);
            sides[usize::from(!unit.is_negative())]
                .iter()
                .try_for_each(|clause| self.add(clause))?;
            self.remove(unit.var(), &sides, false);
            self.record_unit(unit);
        }
        Ok(())
    }

    fn record_unit(&mut self, unit: Lit) {
        if !self.is_frozen(unit.var()) {
            self.stack.begin(unit);
            self.stack.record(&[unit]);
        }
    }

    /// Replaces the first literal of each pair by the second. Both binary clauses of a pair follow
    /// by unit propagation; they stay in the proof, for the learnt clauses and for restoring. No
    /// first variable is frozen, or in another pair.
    pub(crate) fn substitute(&mut self, pairs: &[(Lit, Lit)]) -> Result<(), Unsat> {
        for &(old, new) in pairs {
            debug_assert!(
                self.is_active(old.var()) && self.is_active(new.var()) && self.units.is_empty()
            );
            self.replacements[old.var().index()] = new ^ old.is_negative();
            self.proof.add(&[old, !new]);
            self.proof.add(&[!old, new]);
            self.stack.begin(old);
            self.stack.record(&[old, !new]);
            if self.stack.may_restore() {
                self.stack.record(&[!old, new]);
            }
        }
        let (mut sides, mut mapped): ([Gathered; 2], _) = Default::default();
        for &(old, _) in pairs {
            self.gather_both(old.var(), &mut sides);
            for clause in sides.iter().flat_map(Gathered::iter) {
                if self.map_clause(clause, &mut mapped) {
                    self.add(&mapped)?;
                }
            }
            self.remove(old.var(), &sides, false);
        }
        self.propagate()
    }

    /// Like `substitute`, but the first variable of a pair may be frozen; and adds units.
    pub(crate) fn merge(&mut self, mut pairs: Vec<(Lit, Lit)>, units: &[Lit]) -> Result<(), Unsat> {
        let frozen: Vec<_> = pairs.extract_if(.., |(old, _)| self.is_frozen(old.var())).collect();
        self.substitute(&pairs)?;
        frozen
            .iter()
            .try_for_each(|&(old, new)| self.add(&[!old, new]).and(self.add(&[old, !new])))?;
        units.iter().try_for_each(|&unit| self.add(&[unit]))?;
        self.propagate()
    }

    /// Applies all substitutions to a clause. False if that makes it a tautology.
    fn map_clause(&self, clause: &[Lit], mapped: &mut Vec<Lit>) -> bool {
        mapped.clear();
        mapped.extend(clause.iter().map(|&lit| self.replacement(lit)));
        mapped.sort_unstable();
        mapped.dedup();
        mapped.windows(2).all(|pair| pair[0].var() != pair[1].var())
    }

    /// Makes two literals one, given that the proof has their two binary clauses. Neither is
    /// eliminated. Says whether a variable went; if both must stay, the clauses are added instead.
    pub(crate) fn equate(&mut self, a: Lit, b: Lit) -> Result<bool, Unsat> {
        let (a, b) = (self.replacement(a), self.replacement(b));
        if a.var() == b.var() {
            return if a == b { Ok(false) } else { self.add(&[a]).and(Err(Unsat)) };
        }
        let weight = |lit: Lit| (self.is_frozen(lit.var()), self.count(lit) + self.count(!lit));
        let (old, new) = if weight(a) <= weight(b) { (a, b) } else { (b, a) };
        if self.is_frozen(old.var()) || self.value(a).or(self.value(b)).is_some() {
            self.add(&[a, !b])?;
            self.add(&[!a, b])?;
            return self.propagate().map(|()| false);
        }
        self.substitute(&[(old, new)]).map(|()| true)
    }

    /// A variable that no clause has yet, if new variables are allowed.
    pub(crate) fn add_var(&mut self) -> Option<Var> {
        let vars = self.vars() + 1;
        if vars > crate::formats::lit::MAX_VARS || !self.stack.add_var(self.proof) {
            return None;
        }
        self.grow(vars);
        Some(Var::new(vars - 1))
    }

    /// A new variable for the proof alone. The caller takes it out of `proof.numbers` again.
    pub(crate) fn add_proof_var(&mut self) -> Option<Lit> {
        let index =
            Some(self.proof.numbers.len()).filter(|&it| it < crate::formats::lit::MAX_VARS)?;
        self.proof.name_next_var(self.stack.unused_number()?);
        Some(Var::new(index).lit(true))
    }

    fn grow(&mut self, vars: usize) {
        self.lists.grow(vars);
        self.values.grow(vars);
        self.stale.grow(vars);
        self.replacements.extend((self.vars()..vars).map(|index| Var::new(index).lit(true)));
        [
            &mut self.removed,
            &mut self.frozen,
            &mut self.subsume_candidates,
            &mut self.eliminate_candidates,
        ]
        .into_iter()
        .for_each(|marks| marks.grow(vars));
    }
}
