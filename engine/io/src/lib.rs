//! What every command has to do with its user: the log, the exit status, Ctrl-C, and text files as people save them.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

pub mod csv_reader;
pub mod excerpt;
pub mod interrupt;
pub mod log;
pub mod numbers;
pub mod outcome;
pub mod text_file;
