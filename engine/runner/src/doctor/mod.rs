//! Finds out whether a lab is fit for `inbench run`, and what would make it so.
//!
//! Each interface tries its own steps, and then a few cases of each suite are run. [`Learning`] repeats both
//! while it changes the lab file.

mod diagnosis;
mod examiner;
mod learning;
mod probes;

pub use diagnosis::Diagnosis;
pub use examiner::Doctor;
pub use learning::Learning;
