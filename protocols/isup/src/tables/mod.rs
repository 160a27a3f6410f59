//! What the standards say, as data.

pub(crate) mod in_formats;
mod indicators;
pub(crate) mod messages;
mod numbers;
pub(crate) mod parameters;
pub(crate) mod q931;
mod services;
