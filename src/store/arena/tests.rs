//! The arena against a model made of plain vectors, at the lengths where a head or a chunk fills.

use rand::RngExt;

use super::*;
use crate::testing::rng;

const LENGTHS: [usize; 19] = [2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 18, 19, 29, 30, 31, 45, 46, 60, 300];

fn sorted(lits: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
    let mut lits: Vec<Lit> = lits.into_iter().collect();
    lits.sort();
    lits
}

fn find(arena: &mut Arena, clause: ClauseRef, wanted: impl FnMut(Lit) -> bool) -> Option<Lit> {
    // SAFETY: the tests pass live clauses.
    let (lit, _slot) = unsafe { arena.raw().find_unwatched(clause, &mut 0, wanted) }?;
    Some(lit)
}

#[test]
fn clauses_keep_their_literals_through_reuse_and_searches() {
    let mut rng = rng(7);
    let mut arena = Arena::default();
    let mut model = Vec::<(ClauseRef, Vec<Lit>)>::new();
    for step in 0..4000 {
        if model.len() < rng.random_range(1..40) {
            let len = LENGTHS[rng.random_range(0..LENGTHS.len())] as u32;
            let lits: Vec<Lit> = (0..len).map(|i| Lit::from_code(step * 512 + i)).collect();
            let clause = arena.add(&lits, Meta::learnt(1));
            assert!(arena.lits(clause).eq(lits.iter().copied()));
            if WIDE_HEAD > 0 {
                let start = arena.words[clause.offset()..].as_ptr().addr();
                assert!(start % LINE_BYTES + 4 * arena.block_width(clause) <= LINE_BYTES);
            }
            model.push((clause, lits));
        } else {
            let (clause, _) = model.swap_remove(rng.random_range(0..model.len()));
            arena.remove(clause);
        }
        for (clause, lits) in &model {
            let target = rng.random_range(0..lits.len());
            let found = find(&mut arena, *clause, |lit| lit == lits[target]);
            let is_watched = target < 2;
            assert_eq!(found, if is_watched { None } else { Some(lits[target]) });
            assert_eq!(sorted(arena.lits(*clause)), *lits);
            assert_eq!(arena.watched(*clause), lits[..2]);
            assert_eq!(arena.meta(*clause).len(), lits.len().min(255));
        }
    }
    assert!(arena.words.len() < 60 * 320, "freed blocks are reused");
}

#[test]
fn falsifying_a_long_clause_takes_linear_work() {
    let lits: Vec<Lit> = (0..3000).map(Lit::from_code).collect();
    let mut arena = Arena::default();
    let clause = arena.add(&lits, Meta::IRREDUNDANT);
    let mut lits_read = 0;
    for &next in &lits[2..] {
        let found = find(&mut arena, clause, |lit| {
            lits_read += 1;
            lit >= next
        });
        assert_eq!(found, Some(next));
    }
    assert!(WIDE_HEAD == 0 || lits_read < 32 * lits.len(), "{lits_read}");
}
