//! The `inbench` binary, run as users run it.

mod decode;
mod support;
