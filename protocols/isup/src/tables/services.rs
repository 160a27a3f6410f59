//! The parameters of supplementary and IN services. Clauses are those of Q.763.

use crate::field::{Field, Names, flag, named, number};
use crate::layout::{Octet, Rest, bits, group, octet, rest};
use crate::shape::BARE;
use crate::shape::Shape::{self, Bare, Table};

const REDIRECTING: Names = &[
    (0, "noRedirection"),
    (1, "rerouted"),
    (2, "reroutedAllRestricted"),
    (3, "diverted"),
    (4, "divertedAllRestricted"),
    (5, "reroutedNumberRestricted"),
    (6, "divertedNumberRestricted"),
];
const REASONS: Names = &[
    (0, "unknown"),
    (1, "userBusy"),
    (2, "noReply"),
    (3, "unconditional"),
    (4, "deflectionDuringAlerting"),
    (5, "deflectionImmediate"),
    (6, "mobileNotReachable"),
];

/// §3.45. Blue Book exchanges may leave out the second octet.
pub(super) static REDIRECTION_INFORMATION: Shape = Table(&[
    octet(&[named("redirecting", 0x07, REDIRECTING), named("originalReason", 0xF0, REASONS)]),
    bits(Octet::Optional, &[number("counter", 0x07).or(1), named("reason", 0xF0, REASONS)]),
]);

/// §3.47
pub(super) static REDIRECTION_RESTRICTION: Shape =
    Bare(&[octet(&[named(BARE, 0x03, &[(0, "allowed"), (1, "restricted")])])]);

const SUBSCRIPTIONS: Names =
    &[(0, "unknown"), (1, "notAllowed"), (2, "allowedWithNumber"), (3, "allowedWithoutNumber")];

/// §3.6
pub(super) static CALL_DIVERSION: Shape =
    Table(&[octet(&[named("notification", 0x07, SUBSCRIPTIONS), named("reason", 0x78, REASONS)])]);

const NOTIFICATIONS: Names = &[
    (0x00, "userSuspended"),
    (0x01, "userResumed"),
    (0x02, "bearerServiceChange"),
    (0x04, "callCompletionDelay"),
    (0x42, "conferenceEstablished"),
    (0x43, "conferenceDisconnected"),
    (0x44, "otherPartyAdded"),
    (0x45, "isolated"),
    (0x46, "reattached"),
    (0x47, "otherPartyIsolated"),
    (0x48, "otherPartyReattached"),
    (0x49, "otherPartySplit"),
    (0x4A, "otherPartyDisconnected"),
    (0x4B, "conferenceFloating"),
    (0x60, "callIsAWaitingCall"),
    (0x68, "diversionActivated"),
    (0x69, "callTransferAlerting"),
    (0x6A, "callTransferActive"),
    (0x79, "remoteHold"),
    (0x7A, "remoteRetrieval"),
    (0x7B, "callIsDiverting"),
];

/// §3.25
pub(super) static NOTIFICATION: Shape = Bare(&[group(&[named(BARE, 0x7F, NOTIFICATIONS)])]);

/// §3.72
pub(super) static DIVERSION_TREATMENT: Shape =
    Bare(&[group(&[named(BARE, 0x03, &[(0, "noIndication"), (1, "allowed"), (2, "notAllowed")])])]);

/// §3.74
pub(super) static OFFERING_TREATMENT: Shape =
    Bare(&[group(&[named(BARE, 0x03, &[(0, "noIndication"), (1, "notAllowed"), (2, "allowed")])])]);

/// §3.76
pub(super) static CONFERENCE_TREATMENT: Shape =
    Bare(&[group(&[named(BARE, 0x03, &[(0, "noIndication"), (1, "accept"), (2, "reject")])])]);

/// §3.78
pub(super) static UID_ACTION: Shape = Table(&[group(&[flag("throughConnect", 0x01), flag("stopT9", 0x02)])]);

/// §3.79
pub(super) static UID_CAPABILITY: Shape =
    Table(&[group(&[flag("throughConnectPossible", 0x01), flag("stopT9Possible", 0x02)])]);

const TYPE: Field = named("type", 0x01, &[(0, "request"), (1, "response")]);
const REQUESTS: Names = &[(0, "noInformation"), (2, "notEssential"), (3, "essential")];
const RESPONSES: Names = &[(0, "noInformation"), (1, "notProvided"), (2, "provided")];

const fn services(names: Names) -> [Field; 3] {
    [named("service1", 0x06, names), named("service2", 0x18, names), named("service3", 0x60, names)]
}

/// §3.60
pub(super) static USER_TO_USER_INDICATORS: Shape = Table(&[
    octet(&[TYPE, flag("discardedByNetwork", 0x80)]),
    bits(Octet::Shared, &services(REQUESTS)).when(&TYPE, &[0]),
    bits(Octet::Shared, &services(RESPONSES)).when(&TYPE, &[1]),
]);

/// §3.61, and Q.931 §4.5.30
pub(super) static USER_TO_USER_INFORMATION: Shape = Table(&[
    octet(&[named("protocol", 0xFF, &[(0, "userSpecific"), (4, "ia5")])]),
    rest("data", Rest::Bytes),
]);

/// §3.22
pub(super) static FACILITY: Shape = Bare(&[octet(&[named(BARE, 0xFF, &[(2, "userToUserService")])])]);

/// §3.31
pub(super) static MCID_REQUEST: Shape = Table(&[octet(&[flag("requested", 0x01), flag("holding", 0x02)])]);

/// §3.32
pub(super) static MCID_RESPONSE: Shape =
    Table(&[octet(&[flag("included", 0x01), flag("holdProvided", 0x02)])]);

/// §3.15
pub(super) static INTERLOCK_CODE: Shape =
    Table(&[octet(&[number("networkIdentity", 0xFFFF)]), octet(&[number("code", 0xFFFF)])]);

const LOOP_RESPONSES: Names =
    &[(0, "insufficientInformation"), (1, "noLoopExists"), (2, "simultaneousTransfer")];

/// §3.67
pub(super) static LOOP_PREVENTION: Shape = Table(&[
    octet(&[TYPE]),
    bits(Octet::Shared, &[named("response", 0x06, LOOP_RESPONSES)]).when(&TYPE, &[1]),
]);

/// §3.63
pub(super) static CCSS: Shape = Bare(&[octet(&[named(BARE, 0x01, &[(0, "noIndication"), (1, "ccssCall")])])]);

/// §3.81
pub(super) static COLLECT_CALL: Shape =
    Bare(&[octet(&[named(BARE, 0x01, &[(0, "noIndication"), (1, "requested")])])]);

/// §3.83
pub(super) static CCNR_POSSIBLE: Shape =
    Bare(&[octet(&[named(BARE, 0x01, &[(0, "notPossible"), (1, "possible")])])]);
