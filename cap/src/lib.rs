//! CAMEL Application Part, phases 1 to 4.
