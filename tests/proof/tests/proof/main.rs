//! Shows that the verdicts can be trusted, by tampering with what the built-in switch sends.
//! `docs/verdicts.md` has the method and the counts.

mod conditions;
mod edits;
mod faults;
mod forms;
mod freedoms;
mod fuzzer;
mod harness;
mod idle;
mod lacking;
mod link;
mod points;
mod stuck;
mod survivors;
mod ts29078;
