//! The `inbench` binary, run as users run it.

mod decode;
mod support;
mod client;
mod links;
mod run;
mod scp;
mod server;
mod tables;
