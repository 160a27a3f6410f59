//! Judges the calls in a capture.
//!
//! [`Captures`] gives the frames in order of time, and a [`Joiner`] gathers their bytes into calls. The
//! [`Judges`] open each call that has ended, and hold it to the mapping rules in `scripts/check/`.

mod call;
mod captures;
mod events;
mod join;
mod judge;
mod judges;
mod quick;
mod script;

pub(crate) use captures::Captures;
pub(crate) use join::{Joiner, Totals};
pub(crate) use judge::Rules;
pub(crate) use judges::Judges;
