//! The `inbench` binary, run as users run it.

mod check;
mod client;
mod cs1plus;
mod decode;
mod describe;
mod fuzz;
mod generated;
mod lab;
mod layout;
mod links;
mod manual;
mod released;
mod report;
mod run;
mod scp;
mod scp_operation;
mod server;
mod services;
mod shipping;
mod ssf;
mod ssf_load;
mod suite;
mod support;
mod tables;
mod ts29078;
mod verdicts;
