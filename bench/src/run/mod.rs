//! Runs test purposes against a switch.
//!
//! A [`Suite`] loads the scripts and lists their cases. A [`Runner`] takes each case through its phases.
//! The ports send and receive for the cases that are on the [`desk`], and a script reaches both through `api`.

mod api;
mod desk;
mod numbers;
mod ports;
mod runner;
mod running;
mod selection;
mod suite;
mod time_limit;

pub(crate) use numbers::ends_alike;
pub(crate) use ports::Group;
pub(crate) use runner::{Options, Runner};
pub(crate) use selection::Selection;
pub(crate) use suite::{Planned, Suite};
