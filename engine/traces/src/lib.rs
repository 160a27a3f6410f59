//! Recorded traffic: [`decode`] shows and writes messages, [`check`] judges a switch by a capture of its calls,
//! and [`script`] turns a dialogue or a call into Lua.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

pub mod check;
pub mod decode;
pub mod script;
pub mod selection;
