//! The CAMEL Application Part, phases 1 to 4 (GSM 09.78, 3GPP TS 29.078).
//!
//! ```
//! use inbench_cap::CAP3;
//! use inbench_notation::map;
//!
//! let release = CAP3.operation("releaseCall")?;
//! let bytes = CAP3.write(release.argument, Some(&map! { "cause" => 16 }))?;
//! assert_eq!(bytes.unwrap().last(), Some(&0x90));
//! # Ok::<(), inbench_notation::Error>(())
//! ```

mod contexts;
mod errors;
mod formats;
mod operations;

use inbench_asn1::schema::Module;
use inbench_asn1::{Codec, modules};
use inbench_tcap::{Context, Protocol};

pub use contexts::is_in_context;
pub use formats::outline;

/// Phase 1.
pub static CAP1: Protocol = phase("cap1", 1, &modules::CAP1, contexts::PHASE_1);
/// Phase 2.
pub static CAP2: Protocol = phase("cap2", 2, &modules::CAP2, contexts::PHASE_2);
/// Phase 3.
pub static CAP3: Protocol = phase("cap3", 3, &modules::CAP3, contexts::PHASE_3);
/// Phase 4.
pub static CAP4: Protocol = phase("cap4", 4, &modules::CAP4, contexts::PHASE_4);

/// Every phase, from the first.
pub static PROTOCOLS: [&Protocol; 4] = [&CAP1, &CAP2, &CAP3, &CAP4];

const fn phase(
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
