//! The application contexts of each phase (TS 29.078 §5.6), and the operations that each allows.

use inbench_tcap::ContextKind::{
    Assist, Call, Gprs, GprsFromScf, Resource, ScfInitiated, Sms, TerminatingSms,
};
use inbench_tcap::{Context, ContextKind, Group, Operation};

/// Phase 4 has no contexts of its own for these (§7.2.1, §8.2.1).
const ORIGINATING_SMS: Context = Context { oid: "0.4.0.0.1.21.3.61", kind: Sms };
const GPRS_FROM_SSF: Context = Context { oid: "0.4.0.0.1.21.3.50", kind: Gprs };
const GPRS_FROM_SCF: Context = Context { oid: "0.4.0.0.1.21.3.51", kind: GprsFromScf };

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
    ORIGINATING_SMS,
    GPRS_FROM_SSF,
    GPRS_FROM_SCF,
];

pub(crate) const PHASE_4: &[Context] = &[
    Context { oid: "0.4.0.0.1.23.3.4", kind: Call },
    Context { oid: "0.4.0.0.1.23.3.6", kind: Assist },
    Context { oid: "0.4.0.0.1.23.3.8", kind: ScfInitiated },
    Context { oid: "0.4.0.0.1.22.3.14", kind: Resource },
    ORIGINATING_SMS,
    Context { oid: "0.4.0.0.1.23.3.61", kind: TerminatingSms },
    GPRS_FROM_SSF,
    GPRS_FROM_SCF,
];

/// What a specialised resource takes and gives (§6.2.2).
const OF_RESOURCE: [&str; 6] = [
    "assistRequestInstructions",
    "playAnnouncement",
    "promptAndCollectUserInformation",
    "specializedResourceReport",
    "cancel",
    "activityTest",
];
/// What an assisting gsmSSF takes besides (§6.1.2).
const OF_ASSISTING_SSF: [&str; 4] = [
    "connectToResource",
    "disconnectForwardConnection",
    "disconnectForwardConnectionWithArgument",
    "resetTimer",
];
/// What needs a GPRS dialogue that waits for instructions, and so a TCAP dialogue that the gprsSSF began.
const OF_WAITING_GPRS: [&str; 4] = ["initialDPGPRS", "connectGPRS", "continueGPRS", "resetTimerGPRS"];

/// Whether dialogues in a context of this kind may have `operation`. Any other is rejected (§14.1.1.4.1).
pub fn is_in_context(kind: ContextKind, operation: &Operation) -> bool {
    let name = &operation.name;
    match (operation.group, kind) {
        (Group::Sms, _) => matches!(kind, Sms | TerminatingSms),
        (Group::Gprs, Gprs) => *name != "activityTestGPRS",
        (Group::Gprs, GprsFromScf) => !OF_WAITING_GPRS.contains(name),
        (Group::Gprs, _) => false,
        (_, Call) => *name != "assistRequestInstructions",
        (_, Assist) => OF_RESOURCE.contains(name) || OF_ASSISTING_SSF.contains(name),
        (_, Resource) => OF_RESOURCE.contains(name),
        (_, ScfInitiated) => {
            !["initialDP", "assistRequestInstructions", "callGap", "sendChargingInformation"].contains(name)
        }
        _ => false,
    }
}
