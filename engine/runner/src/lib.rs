//! Runs test purposes against a system under test. It knows no protocol, no port and no suite.
//!
//! An [`Interface`] brings the [`Port`]s toward one kind of peer, and all else that the commands need of it.
//! [`Suites`] loads the scripts and lists their cases. A [`Testbed`] joins the bench to the lab's equipment or
//! to the built-in one, and there a [`Runner`] takes each case through its phases. The [`doctor`] uses all of it.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod api;
pub mod doctor;
mod examination;
mod interface;
mod numbers;
mod page;
mod port;
pub mod provisioning;
mod runner;
mod running_case;
mod running_cases;
mod selection;
mod suite;
mod suites;
mod testbed;
mod time_limit;
mod vocabulary;

pub use examination::{Examination, Finding, Scope, Steps};
pub use interface::{Interface, Interfaces};
pub use page::pages;
pub use port::{Port, Refusal};
pub use runner::{Options, Runner};
pub use running_case::RunningCase;
pub use running_cases::{Owner, RunningCases, Slot};
pub use selection::Selection;
pub use suite::{PicsItem, Planned, Suite};
pub use suites::Suites;
pub use testbed::Testbed;
pub use vocabulary::Vocabulary;
