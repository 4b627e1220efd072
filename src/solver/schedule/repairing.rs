//! When calls repair the last model.
//!
//! A repair needs a copy of the clauses, so it starts only with the second model. A call gives it
//! up after a few conflicts. If many calls do that, repair rests: it is off for a number of models
//! that grows each time.
//!
//! It also rests for a client that assumes much of the formula. Such a call costs about as much as a
//! whole model anyway, and the client is usually growing a satisfiable subset: it needs several times
//! as many calls if its models change as little as they can. Measured with PySAT's LBX and OptUx.
//! And it rests for a client that has forbidden many models by long clauses, since every flip would
//! have to read those.

use crate::context::Context;

const FIRST_MODEL: u64 = 2;
/// A success earns one credit, and a failure costs this many. Measured: extracting an unsatisfiable
/// subset is half as slow again with repairs of which six in ten succeed.
const FAILURE_COST: i64 = 4;
/// Repairing rests at this debt, and earlier successes count up to the credit. Guessed.
const MAX_DEBT: i64 = 8;
const MAX_CREDIT: i64 = 64;
/// A rest lasts for as many models as there have been, up to this. Guessed.
const MAX_REST_MODELS: u64 = 1000;
/// Assumptions or a clause name much of the formula if they name one in so many variables, and at
/// least the second number. Repair then rests for the third number of models. Guessed.
const VARS_PER_NAMED: usize = 8;
const MIN_MANY_NAMED: usize = 16;
const MANY_NAMED_REST: u64 = 100;

#[inline]
pub(crate) fn is_much_of(named: usize, vars: usize) -> bool {
    named >= MIN_MANY_NAMED && named >= vars / VARS_PER_NAMED
}

#[derive(Default)]
pub(crate) struct Repairing {
    models: u64,
    /// It rests until there have been so many models.
    due_models: u64,
    credit: i64,
    /// The running call follows the repair up to so many conflicts.
    max_conflicts: u64,
}

impl Repairing {
    pub(crate) fn begin_call(&mut self, context: &Context) {
        self.max_conflicts = context.stats.conflicts + context.options.repair_conflicts;
    }

    /// Returns whether repair must rest, because a call's assumptions or blocking clause have `named`
    /// so many variables.
    pub(crate) fn note_named(&mut self, named: usize, vars: usize) -> bool {
        let are_many = is_much_of(named, vars);
        if are_many {
            self.due_models = self.due_models.max(self.models + MANY_NAMED_REST);
        }
        are_many
    }

    #[inline]
    pub(crate) fn is_followed(&self, context: &Context) -> bool {
        context.stats.conflicts <= self.max_conflicts
    }

    /// Counts a model, and returns whether the next call should repair it.
    pub(crate) fn note_model(&mut self, had_repair: bool, context: &Context) -> bool {
        self.models += 1;
        if had_repair {
            let gain = if self.is_followed(context) { 1 } else { -FAILURE_COST };
            self.credit = MAX_CREDIT.min(self.credit + gain);
        }
        if self.credit <= -MAX_DEBT {
            self.credit = 0;
            self.due_models = self.models + self.models.min(MAX_REST_MODELS);
        }
        self.models >= FIRST_MODEL.max(self.due_models)
    }
}

#[test]
fn repairs_that_keep_failing_rest_ever_longer() {
    let mut context = Context::default();
    let mut repairing = Repairing::default();
    let mut has_repair = false;
    let mut repairs = 0;
    for _ in 0..1000 {
        repairing.begin_call(&context);
        context.stats.conflicts += 100;
        has_repair = repairing.note_model(has_repair, &context);
        repairs += u64::from(has_repair);
    }
    assert!((10..40).contains(&repairs), "{repairs}");
}
