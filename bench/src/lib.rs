//! A test bench for Intelligent Network signalling.
