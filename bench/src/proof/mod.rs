//! Shows that the verdicts can be trusted, by tampering with what the built-in switch sends.
//! `docs/verdicts.md` has the method and the counts.

mod faults;
mod freedoms;
mod idle;
mod link;
mod points;
mod rig;
mod survivors;
