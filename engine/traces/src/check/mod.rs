//! Judges the calls in a capture.
//!
//! [`Captures`] gives the frames in order of time, and a [`Joiner`] gathers their bytes into calls. The
//! [`Judges`] open each call that has ended, and hold it to the mapping rules in `scripts/check/`.

mod call;
mod captures;
mod events;
mod export;
mod join;
mod judge;
mod judges;
mod numbering;
mod rules;
mod script;
mod selected;
mod time_order;
mod unchanged;

pub(crate) use call::Call;
pub use captures::{Captures, Order};
pub use join::{Joiner, Totals};
pub use judges::Judges;
pub use numbering::Numbering;
pub use rules::Rules;
