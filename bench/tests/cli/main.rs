//! The `inbench` binary, run as users run it.

mod client;
mod decode;
mod links;
mod run;
mod scp;
mod scp_operation;
mod server;
mod suite;
mod support;
mod tables;
