//! The clauses of one round: sorted shortest first, without duplicates, and cut to a size that
//! grows only with the square root of the ranks that gave them.
//!
//! On the wire a clause is its length, its glue, and its literals in rising order.

use std::collections::HashSet;
use std::hash::BuildHasher;

use crate::formats::lit::Lit;
use crate::search::trade::Offers;

const WORDS_FOR_ONE_RANK: f64 = 2048.0;
const MAX_REMEMBERED: usize = 1 << 20;

fn records(mut words: &[i32]) -> impl Iterator<Item = &[i32]> {
    std::iter::from_fn(move || {
        let record;
        (record, words) = words.split_at_checked(*words.first()? as usize + 2)?;
        Some(record)
    })
}

/// Remembers the clauses that this rank has seen lately, by their hashes.
#[derive(Default)]
pub(super) struct Filter(HashSet<u64, foldhash::fast::FixedState>);

impl Filter {
    fn is_new(&mut self, record: &[i32]) -> bool {
        if self.0.len() == MAX_REMEMBERED {
            self.0.clear();
        }
        self.0.insert(self.0.hasher().hash_one(&record[2..]))
    }

    pub(super) fn admit(&mut self, words: &[i32]) -> Offers {
        let mut offers = Offers::default();
        for record in records(words).filter(|record| self.is_new(record)) {
            let lits: Vec<Lit> =
                record[2..].iter().map(|&code| Lit::from_code(code as u32)).collect();
            offers.clauses.push(&lits);
            offers.glues.push(record[1] as u8);
        }
        offers
    }
}

#[derive(Default)]
pub(super) struct Digest(Vec<Vec<i32>>);

impl Digest {
    pub(super) fn add_own(&mut self, offers: &Offers, user_vars: usize, filter: &mut Filter) {
        for (clause, &glue) in offers.clauses.iter().zip(&offers.glues) {
            let mut record = vec![clause.len() as i32, glue.into()];
            record.extend(clause.iter().map(|lit| lit.code() as i32));
            record[2..].sort_unstable();
            if clause.iter().all(|lit| lit.var().index() < user_vars) && filter.is_new(&record) {
                self.0.push(record);
            }
        }
    }

    pub(super) fn add_encoded(&mut self, words: &[i32]) {
        self.0.extend(records(words).map(<[i32]>::to_vec));
    }

    pub(super) fn encode(mut self, ranks: usize) -> Vec<i32> {
        self.0.sort_unstable_by(|a, b| (&a[2..], a[1]).cmp(&(&b[2..], b[1])));
        self.0.dedup_by(|a, b| a[2..] == b[2..]);
        self.0.sort_by_key(|record| (record[0], record[1]));
        let (most, mut words) = ((WORDS_FOR_ONE_RANK * (ranks as f64).sqrt()) as usize, Vec::new());
        for record in &self.0 {
            if words.len() + record.len() > most {
                break;
            }
            words.extend(record);
        }
        words
    }
}

#[test]
fn a_digest_is_sorted_bounded_and_free_of_duplicates() {
    let mut digest = Digest::default();
    digest.add_encoded(&[3, 2, 4, 6, 8, 1, 0, 9]);
    digest.add_encoded(&[3, 1, 4, 6, 8, 2, 1, 2, 5]);
    (0..2000).for_each(|lit| digest.add_encoded(&[4, 3, lit, 5000, 5002, 5004]));
    let words = digest.encode(4);
    assert_eq!(words[..13], [1, 0, 9, 2, 1, 2, 5, 3, 1, 4, 6, 8, 4]);
    assert!((4090..=4096).contains(&words.len()));
    let mut filter = Filter::default();
    assert_eq!([(); 2].map(|()| filter.admit(&words[..12]).clauses.len()), [3, 0]);
}
