//! The ASN.1 modules of TCAP, CAP and INAP, and their BER.
//!
//! The build turns each module into rasn types and into [`schema`] tables. The rasn types judge whether
//! an encoding is correct, in both directions. The tables carry it to and from the notation, keep what
//! rasn cannot (unknown fields, wrong sizes, deliberate faults) and say where a fault is.

mod accept;
pub mod ber;
mod codec;
mod constructed;
mod members;
mod primitive;
mod read;
mod sample;
pub mod schema;
mod shape;
mod write;

pub use codec::{Codec, MAX_LENGTH};

/// One module for each protocol version.
#[allow(non_upper_case_globals, clippy::all)]
pub mod modules {
    #[allow(unused_imports)]
    use inbench_notation::{Value, map};

    use crate::ber::{Class, Tag};
    use crate::codec::strict;
    use crate::rasn_types;
    use crate::schema::*;

    include!(concat!(env!("OUT_DIR"), "/tables.rs"));
}

#[allow(nonstandard_style, unreachable_pub, unused, clippy::all)]
mod rasn_types {
    include!(concat!(env!("OUT_DIR"), "/rasn_types.rs"));
}
