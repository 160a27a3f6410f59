//! The `inbench` binary, run as users run it.

mod client;
mod decode;
mod links;
mod report;
mod run;
mod scp;
mod scp_operation;
mod server;
mod services;
mod shipping;
mod support;
mod tables;
