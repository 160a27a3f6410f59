//! The application contexts of each phase (TS 29.078 §5.6).

use inbench_tcap::Context;
use inbench_tcap::ContextKind::{Assist, Call, Gprs, Resource, ScfInitiated, Sms};

/// Phase 4 has no GPRS contexts of its own.
const GPRS_FROM_SSF: Context = Context { oid: "0.4.0.0.1.21.3.50", kind: Gprs };
const GPRS_FROM_SCF: Context = Context { oid: "0.4.0.0.1.21.3.51", kind: Gprs };

pub(crate) const PHASE_1: &[Context] = &[Context { oid: "0.4.0.0.1.0.50.0", kind: Call }];

pub(crate) const PHASE_2: &[Context] = &[
    Context { oid: "0.4.0.0.1.0.50.1", kind: Call },
    Context { oid: "0.4.0.0.1.0.51.1", kind: Assist },
    Context { oid: "0.4.0.0.1.0.52.1", kind: Resource },
];

pub(crate) const PHASE_3: &[Context] = &[
    Context { oid: "0.4.0.0.1.21.3.4", kind: Call },
    Context { oid: "0.4.0.0.1.21.3.6", kind: Assist },
    Context { oid: "0.4.0.0.1.20.3.14", kind: Resource },
    Context { oid: "0.4.0.0.1.21.3.61", kind: Sms },
    GPRS_FROM_SSF,
    GPRS_FROM_SCF,
];

pub(crate) const PHASE_4: &[Context] = &[
    Context { oid: "0.4.0.0.1.23.3.4", kind: Call },
    Context { oid: "0.4.0.0.1.23.3.6", kind: Assist },
    Context { oid: "0.4.0.0.1.23.3.8", kind: ScfInitiated },
    Context { oid: "0.4.0.0.1.22.3.14", kind: Resource },
    Context { oid: "0.4.0.0.1.23.3.61", kind: Sms },
    GPRS_FROM_SSF,
    GPRS_FROM_SCF,
];
