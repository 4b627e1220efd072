//! Glue tiers (Oh, 2015), with bounds that follow which glues analysis really uses (Gstrein,
//! Pollitt, Schidler, Fleury and Biere, 2025).

const GLUES: usize = 128;

#[derive(Clone)]
pub(crate) struct Tiers {
    uses: [u64; GLUES],
}

impl Default for Tiers {
    fn default() -> Tiers {
        Tiers { uses: [0; GLUES] }
    }
}

impl Tiers {
    #[inline(always)]
    pub(super) fn note_use(&mut self, glue: usize) {
        self.uses[glue.min(GLUES - 1)] += 1;
    }

    /// The highest glue of the first tier, which has half of all uses, and of the second, with
    /// which they have nine tenths.
    pub(crate) fn bounds(&self) -> [usize; 2] {
        let total: u64 = self.uses.iter().sum();
        if total == 0 {
            return [2, 6];
        }
        [total / 2, total - total / 10].map(|share| {
            let mut sum = 0;
            self.uses
                .iter()
                .take_while(|&uses| {
                    sum += uses;
                    sum < share
                })
                .count()
        })
    }
}
