//! The watch lists against a model made of plain vectors.

use rand::RngExt;

use super::*;
use crate::store::layout::LINE_BYTES;
use crate::testing::rng;

#[test]
fn no_header_crosses_a_cache_line() {
    assert_eq!(size_of::<Watch>(), 8);
    assert_eq!(LINE_BYTES % size_of::<Header<Watch>>(), 0);
}

#[test]
fn lists_behave_like_vectors() {
    for seed in 0..20 {
        let mut rng = rng(seed);
        let mut lists = WatchLists::default();
        lists.grow(4);
        let mut model = vec![Vec::new(); 8];
        // With few pushes the lengths stay near a header's capacity; with many, buffers fill up.
        let push_percent = [60, 80, 95, 99][seed as usize % 4];
        for step in 0..3000 {
            let lit = Lit::from_code(rng.random_range(0..8));
            let expected = &mut model[lit.index()];
            if rng.random_ratio(push_percent, 100) {
                let watch = Watch::ternary(Lit::from_code(step), lit);
                lists.push(lit, watch);
                expected.push(watch);
            } else {
                let modulus = rng.random_range(1..6);
                let matches = |watch: Watch| watch.blocker().code().is_multiple_of(modulus);
                match rng.random_range(0..3) {
                    0 => lists.reserve(lit, rng.random_range(0..20)),
                    1 => {
                        let found = expected.iter().rposition(|&watch| matches(watch));
                        if let Some(index) = found {
                            expected.remove(index);
                        }
                        assert_eq!(lists.remove(lit, matches), found.is_some());
                    }
                    _ => {
                        lists.retain(lit, |watch| !matches(*watch));
                        expected.retain(|&watch| !matches(watch));
                    }
                }
            }
            assert!(Lit::all(4).all(|lit| lists[lit] == model[lit.index()]));
        }
    }
}
