//! Every clause of a formula and its proof in one array, and a hash table to find the live copy
//! of a clause that is to be deleted.

use crate::check::Refusal;
use crate::formats::lit::Lit;

/// The offset of a clause's literals in the array. Its header is just before them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(super) struct Clause(pub(super) u32);

const LEN: usize = 1;
/// Where the last search for a watch ended.
const CURSOR: usize = 2;
/// The key, shifted left, and whether the clause is in the core.
const KEY: usize = 3;
const HEADER: usize = 3;

#[derive(Default)]
pub(super) struct Store {
    words: Vec<Lit>,
    count: u32,
}

impl Store {
    pub(super) fn add(&mut self, lits: &[Lit]) -> Result<Clause, Refusal> {
        if self.words.len() + HEADER + lits.len() > u32::MAX as usize {
            return Err(Refusal("the proof is above the checker's limit of 2^32 literals".into()));
        }
        self.count += 1;
        self.words.extend([self.count << 1, 2, lits.len() as u32].map(Lit::from_code));
        self.words.extend_from_slice(lits);
        Ok(Clause((self.words.len() - lits.len()) as u32))
    }

    pub(super) fn count(&self) -> u64 {
        self.count.into()
    }

    #[inline(always)]
    fn field(&self, clause: Clause, field: usize) -> u32 {
        self.words[clause.0 as usize - field].code()
    }

    #[inline(always)]
    pub(super) fn lits(&self, clause: Clause) -> &[Lit] {
        &self.words[clause.0 as usize..][..self.field(clause, LEN) as usize]
    }

    /// The search cursor, which is a place among the literals, and the literals.
    #[inline(always)]
    pub(super) fn open(&mut self, clause: Clause) -> (&mut Lit, &mut [Lit]) {
        let len = self.field(clause, LEN) as usize;
        let (header, lits) =
            self.words[clause.0 as usize - CURSOR..][..CURSOR + len].split_at_mut(CURSOR);
        (&mut header[0], lits)
    }

    /// Clauses count from 1, in the order in which they came.
    pub(super) fn key(&self, clause: Clause) -> u64 {
        (self.field(clause, KEY) >> 1).into()
    }

    pub(super) fn is_core(&self, clause: Clause) -> bool {
        self.field(clause, KEY) & 1 != 0
    }

    pub(super) fn set_core(&mut self, clause: Clause) {
        self.words[clause.0 as usize - KEY] = Lit::from_code(self.field(clause, KEY) | 1);
    }
}

/// The live clauses by a hash that ignores the order of their literals.
#[derive(Default)]
pub(super) struct Index {
    table: hashbrown::HashTable<(u32, Clause)>,
    /// By literal; all false between calls.
    wanted: Vec<bool>,
}

fn hash(lits: &[Lit]) -> u32 {
    let mix = |lit: &Lit| {
        let product = (u64::from(lit.code()) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (product ^ product >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    (lits.iter().map(mix).fold(0, u64::wrapping_add) >> 32) as u32
}

fn widened(hash: u32) -> u64 {
    u64::from(hash) * 0x1_0000_0001
}

impl Index {
    pub(super) fn insert(&mut self, clause: Clause, lits: &[Lit]) {
        let hash = hash(lits);
        self.table.insert_unique(widened(hash), (hash, clause), |entry| widened(entry.0));
    }

    /// Takes out a clause with exactly these literals, if there is one that `may_go`.
    pub(super) fn take(
        &mut self,
        lits: &[Lit],
        store: &Store,
        vars: usize,
        may_go: impl Fn(Clause) -> bool,
    ) -> Option<Clause> {
        let hash = hash(lits);
        self.wanted.resize(2 * vars, false);
        lits.iter().for_each(|lit| self.wanted[lit.index()] = true);
        let is_same = |other: &[Lit]| {
            other.len() == lits.len() && other.iter().all(|lit| self.wanted[lit.index()])
        };
        let entry = self.table.find_entry(widened(hash), |&(other, clause)| {
            other == hash && is_same(store.lits(clause)) && may_go(clause)
        });
        let found = entry.ok().map(|entry| entry.remove().0.1);
        lits.iter().for_each(|lit| self.wanted[lit.index()] = false);
        found
    }
}
