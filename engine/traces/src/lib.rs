//! Recorded traffic: [`decode`] shows and writes messages, and [`check`] judges a switch by a capture of its calls.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

pub mod check;
pub mod decode;
pub mod selection;
