//! The one notation for every message: in Lua, in JSON, in reports and in error messages.
//!
//! A [`Value`] is a tree of named fields. Codecs read bytes into a [`Reading`], which lists each
//! [`Deviation`] from the standard, and write a value back or say in an [`Error`] what is wrong with it.

mod display;
mod error;
mod fields;
mod format;
pub mod hex;
mod json;
mod outline;
mod sort;
mod value;

pub use display::printable;
pub use error::{DecodeError, Deviation, Error, Reading, nearest};
pub use fields::Fields;
pub use format::Format;
pub use outline::{Member, Outline};
pub use sort::Sort;
pub use value::{Key, Map, Value, is_same};
