//! What every command has to do with its user: the log, the exit status, signals, and text files as people save them.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

pub mod csv_reader;
pub mod daemon_log;
pub mod drain;
pub mod excerpt;
pub mod hangup;
pub mod interrupt;
pub mod log;
pub mod numbers;
pub mod outcome;
pub mod spool;
pub mod text_file;
