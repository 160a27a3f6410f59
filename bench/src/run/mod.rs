//! Runs test purposes against a switch.
//!
//! A [`Suite`] loads the scripts and lists their cases. A [`Runner`] takes each case through its phases.
//! The ports send and receive for the cases that are on the [`desk`], and a script reaches both through `api`.

mod api;
mod desk;
mod ports;
mod runner;
mod selection;
mod suite;

pub(crate) use desk::ends_alike;
pub(crate) use ports::Group;
pub(crate) use runner::{Options, Runner};
pub(crate) use selection::Selection;
pub(crate) use suite::{Planned, Suite};
