//! The reference switch of inbench.
