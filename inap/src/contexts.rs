//! The application contexts of each capability set.

use inbench_tcap::Context;
use inbench_tcap::ContextKind::{Assist, Call, FilteringReport, Resource, ScfInitiated};

/// ETSI's, which are proposed, and then those of Q.1218.
pub(crate) static CS1: &[Context] = &[
    Context { oid: "0.4.0.1.1.1.0.0", kind: Call },
    Context { oid: "0.4.0.1.1.1.1.0", kind: Assist },
    Context { oid: "0.4.0.1.1.1.2.0", kind: Resource },
    Context { oid: "0.4.0.1.1.1.3.0", kind: ScfInitiated },
    Context { oid: "0.4.0.1.1.1.4.0", kind: ScfInitiated }, // traffic management
    Context { oid: "0.4.0.1.1.1.5.0", kind: ScfInitiated }, // service management
    Context { oid: "0.4.0.1.1.1.6.0", kind: FilteringReport },
    Context { oid: "0.0.17.1218.1.0.0", kind: Call },
    Context { oid: "0.0.17.1218.1.1.0", kind: Call }, // with an operation for each detection point
    Context { oid: "0.0.17.1218.1.2.0", kind: Assist },
    Context { oid: "0.0.17.1218.1.3.0", kind: Resource },
    Context { oid: "0.0.17.1218.1.4.0", kind: ScfInitiated },
    Context { oid: "0.0.17.1218.1.5.0", kind: ScfInitiated }, // with an operation for each detection point
    Context { oid: "0.0.17.1218.1.6.0", kind: ScfInitiated }, // traffic management
    Context { oid: "0.0.17.1218.1.7.0", kind: ScfInitiated }, // service management
    Context { oid: "0.0.17.1218.1.8.0", kind: FilteringReport },
    Context { oid: "0.0.17.1218.1.9.0", kind: ScfInitiated }, // status reporting
];

/// Revision B, which is proposed, and then the first revision. The last arc tells them apart.
pub(crate) static CS1PLUS: &[Context] = &[
    Context { oid: "1.2.826.0.1249.51.1.1.1.0.1", kind: Call },
    Context { oid: "1.2.826.0.1249.51.1.1.1.1.1", kind: Assist },
    Context { oid: "1.2.826.0.1249.51.1.1.1.2.1", kind: Resource },
    Context { oid: "1.2.826.0.1249.51.1.1.1.3.1", kind: ScfInitiated },
    Context { oid: "1.2.826.0.1249.51.1.1.1.4.1", kind: ScfInitiated }, // traffic management
    Context { oid: "1.2.826.0.1249.51.1.1.1.5.1", kind: ScfInitiated }, // service management
    Context { oid: "1.2.826.0.1249.51.1.1.1.6.1", kind: FilteringReport },
    Context { oid: "1.2.826.0.1249.51.1.1.1.8.1", kind: ScfInitiated }, // traffic limitation
    Context { oid: "1.2.826.0.1249.51.1.1.1.0.0", kind: Call },
    Context { oid: "1.2.826.0.1249.51.1.1.1.1.0", kind: Assist },
    Context { oid: "1.2.826.0.1249.51.1.1.1.2.0", kind: Resource },
    Context { oid: "1.2.826.0.1249.51.1.1.1.3.0", kind: ScfInitiated },
    Context { oid: "1.2.826.0.1249.51.1.1.1.4.0", kind: ScfInitiated }, // traffic management
    Context { oid: "1.2.826.0.1249.51.1.1.1.5.0", kind: ScfInitiated }, // service management
    Context { oid: "1.2.826.0.1249.51.1.1.1.6.0", kind: FilteringReport },
    Context { oid: "1.2.826.0.1249.51.1.1.1.8.0", kind: ScfInitiated }, // traffic limitation
];

pub(crate) static CS2: &[Context] = &[
    Context { oid: "0.4.0.1.1.20.3.4", kind: Call },
    Context { oid: "0.4.0.1.1.20.3.6", kind: Assist },
    Context { oid: "0.4.0.1.1.20.3.7", kind: FilteringReport },
    Context { oid: "0.4.0.1.1.20.3.8", kind: ScfInitiated },
    Context { oid: "0.4.0.1.1.20.3.10", kind: ScfInitiated }, // traffic management
    Context { oid: "0.4.0.1.1.20.3.11", kind: ScfInitiated }, // service management
    Context { oid: "0.4.0.1.1.20.3.13", kind: ScfInitiated }, // trigger management
    Context { oid: "0.0.17.1228.2.3.14", kind: Resource },    // ETSI keeps the one of Q.1228
];

/// Unconfirmed: those of CS-2, with 30 for its arc 20. A lab file can map any other context to CS-3.
pub(crate) static CS3: &[Context] = &[
    Context { oid: "0.4.0.1.1.30.3.4", kind: Call },
    Context { oid: "0.4.0.1.1.30.3.6", kind: Assist },
    Context { oid: "0.4.0.1.1.30.3.7", kind: FilteringReport },
    Context { oid: "0.4.0.1.1.30.3.8", kind: ScfInitiated },
    Context { oid: "0.4.0.1.1.30.3.10", kind: ScfInitiated }, // traffic management
    Context { oid: "0.4.0.1.1.30.3.11", kind: ScfInitiated }, // service management
    Context { oid: "0.4.0.1.1.30.3.13", kind: ScfInitiated }, // trigger management
    Context { oid: "0.4.0.1.1.30.3.14", kind: Resource },
];
