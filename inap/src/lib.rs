//! The Intelligent Network Application Protocol between the SCF and the SSF or SRF, in ETSI's profiles
//! and in Ericsson's CS1+.
//!
//! ```
//! use inbench_inap::CS2;
//! use inbench_notation::map;
//!
//! let release = CS2.operation("releaseCall")?;
//! let bytes = CS2.write(release.argument, Some(&map! { "cause" => 16 }))?;
//! assert_eq!(bytes.unwrap().last(), Some(&0x90));
//! # Ok::<(), inbench_notation::Error>(())
//! ```

mod contexts;
mod cs1plus;
mod errors;
mod formats;
mod operations;

use inbench_asn1::schema::Module;
use inbench_asn1::{Codec, modules};
use inbench_tcap::{Context, Protocol};

pub use formats::outline;

/// Capability set 1 (ETS 300 374-1). It also serves the contexts of ITU-T Q.1218.
pub static CS1: Protocol = capability_set("inap-cs1", 1, &modules::INAP_CS1, contexts::CS1);
/// Capability set 2 (EN 301 140-1).
pub static CS2: Protocol = capability_set("inap-cs2", 2, &modules::INAP_CS2, contexts::CS2);
/// Capability set 2 with the fields of capability set 3 that TS 102 112-1 uses, tagged as in Q.1248.
pub static CS3: Protocol = capability_set("inap-cs3", 3, &modules::INAP_CS3, contexts::CS3);
/// Ericsson's extension of capability set 1. Its `version` is 1 too, and it has tables of its own.
pub static CS1PLUS: Protocol = Protocol {
    operations: &cs1plus::OPERATIONS,
    errors: errors::CS1PLUS,
    ..capability_set("inap-cs1plus", 1, &modules::INAP_CS1PLUS, contexts::CS1PLUS)
};

/// Every capability set, from the first.
pub static PROTOCOLS: [&Protocol; 3] = [&CS1, &CS2, &CS3];
/// The capability sets, and then the vendors' variants.
pub static ALL: &[&Protocol] = &[&CS1, &CS2, &CS3, &CS1PLUS];

const fn capability_set(
    name: &'static str,
    version: u8,
    module: &'static Module,
    contexts: &'static [Context],
) -> Protocol {
    Protocol {
        name,
        version,
        codec: Codec { module, formats: formats::find },
        check_format: formats::check_pattern,
        operations: operations::OPERATIONS,
        errors: errors::ERRORS,
        contexts,
    }
}
