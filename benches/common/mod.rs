//! What the race and the papers' experiments share.

pub mod formulas;
pub mod mean;
pub mod svg;
