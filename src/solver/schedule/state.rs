//! What a technique keeps from one run to the next, whatever its type.

use std::any::Any;

use super::effort::Effort;

/// What is kept for one row of a table.
#[derive(Default)]
pub(super) struct RowState {
    pub(super) effort: Effort,
    pub(super) state: State,
}

/// Each row of a table has one, so a new technique needs no field anywhere.
#[derive(Default)]
pub(super) struct State(Option<Box<dyn Any + Send>>);

impl State {
    /// The technique's state, which starts as its type's default.
    pub(super) fn get<T: Any + Send + Default>(&mut self) -> &mut T {
        let state = self.0.get_or_insert_with(|| Box::new(T::default()));
        state.downcast_mut().expect("a technique always asks for the same type")
    }
}
