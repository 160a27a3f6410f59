//! Intelligent Network Application Protocol, capability sets 1 to 3.
