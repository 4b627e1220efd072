//! Checks answers. It shares only `formats` with the solver, so one bug cannot fool both.

pub(crate) mod model;
