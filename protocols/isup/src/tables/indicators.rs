//! The indicators of the basic call and of circuit supervision. Clauses are those of Q.763.

use super::parameters::PARAMETER_NAMES;
use crate::field::{Field, Names, flag, named, number};
use crate::layout::{Rest, extension, group, octet, rest};
use crate::shape::BARE;
use crate::shape::Shape::{self, Bare, List, Table};

pub(super) static OCTET: Shape = Bare(&[octet(&[number(BARE, 0xFF)])]);
pub(super) static COUNTER: Shape = Bare(&[octet(&[number(BARE, 0x1F)])]);
pub(super) static MILLISECONDS: Shape = Bare(&[octet(&[number(BARE, 0xFFFF)])]);

/// §3.35
pub(super) static NATURE_OF_CONNECTION: Shape = Table(&[octet(&[
    number("satellites", 0x03),
    named("continuityCheck", 0x0C, &[(0, "notRequired"), (1, "required"), (2, "previousCircuit")]),
    flag("echoControlDevice", 0x10),
])]);

const END_TO_END_METHODS: Names = &[(0, "none"), (1, "passAlong"), (2, "sccp"), (3, "passAlongAndSccp")];
const SCCP_METHODS: Names = &[
    (0, "noIndication"),
    (1, "connectionless"),
    (2, "connectionOriented"),
    (3, "connectionlessAndConnectionOriented"),
];

/// §3.23
pub(super) static FORWARD_CALL: Shape = Table(&[
    octet(&[
        flag("international", 0x01),
        named("endToEndMethod", 0x06, END_TO_END_METHODS),
        flag("interworking", 0x08),
        flag("endToEndInformation", 0x10),
        flag("isupAllTheWay", 0x20),
        named("isupPreference", 0xC0, &[(0, "preferred"), (1, "notRequired"), (2, "required")]),
    ]),
    octet(&[flag("isdnAccess", 0x01), named("sccpMethod", 0x06, SCCP_METHODS), number("nationalUse", 0xF0)]),
]);

/// §3.5
pub(super) static BACKWARD_CALL: Shape = Table(&[
    octet(&[
        named("charge", 0x03, &[(0, "noIndication"), (1, "noCharge"), (2, "charge")]),
        named(
            "calledPartysStatus",
            0x0C,
            &[(0, "noIndication"), (1, "subscriberFree"), (2, "connectWhenFree")],
        ),
        named("calledPartysCategory", 0x30, &[(0, "noIndication"), (1, "ordinary"), (2, "payphone")]),
        named("endToEndMethod", 0xC0, END_TO_END_METHODS),
    ]),
    octet(&[
        flag("interworking", 0x01),
        flag("endToEndInformation", 0x02),
        flag("isupAllTheWay", 0x04),
        flag("holding", 0x08),
        flag("isdnAccess", 0x10),
        flag("echoControlDevice", 0x20),
        named("sccpMethod", 0xC0, SCCP_METHODS),
    ]),
]);

/// §3.38
pub(super) static OPTIONAL_FORWARD_CALL: Shape = Table(&[octet(&[
    named(
        "closedUserGroup",
        0x03,
        &[(0, "none"), (2, "outgoingAccessAllowed"), (3, "outgoingAccessNotAllowed")],
    ),
    flag("simpleSegmentation", 0x04),
    flag("connectedLineIdentityRequest", 0x80),
])]);

/// §3.37
pub(super) static OPTIONAL_BACKWARD_CALL: Shape = Table(&[octet(&[
    flag("inbandInformation", 0x01),
    flag("callDiversionMayOccur", 0x02),
    flag("simpleSegmentation", 0x04),
    flag("mlppUser", 0x08),
    number("nationalUse", 0xF0),
])]);

const CATEGORIES: Names = &[
    (0, "unknown"),
    (1, "operatorFrench"),
    (2, "operatorEnglish"),
    (3, "operatorGerman"),
    (4, "operatorRussian"),
    (5, "operatorSpanish"),
    (10, "ordinary"),
    (11, "priority"),
    (12, "dataCall"),
    (13, "testCall"),
    (15, "payphone"),
];

/// §3.11
pub(super) static CATEGORY: Shape = Bare(&[octet(&[named(BARE, 0xFF, CATEGORIES)])]);

const MEDIA: Names = &[
    (0, "speech"),
    (2, "unrestricted64k"),
    (3, "audio3k1"),
    (6, "preferred64k"),
    (7, "unrestricted2x64k"),
    (8, "unrestricted384k"),
    (9, "unrestricted1536k"),
    (10, "unrestricted1920k"),
];

/// §3.54 to §3.56
pub(super) static TRANSMISSION_MEDIUM: Shape = Bare(&[octet(&[named(BARE, 0xFF, MEDIA)])]);

const EVENTS: Names = &[
    (1, "alerting"),
    (2, "progress"),
    (3, "inbandInformation"),
    (4, "forwardedOnBusy"),
    (5, "forwardedOnNoReply"),
    (6, "forwardedUnconditional"),
];

/// §3.21
pub(super) static EVENT: Shape =
    Table(&[octet(&[named("event", 0x7F, EVENTS).required(), flag("presentationRestricted", 0x80)])]);

/// §3.29
pub(super) static INFORMATION_REQUEST: Shape = Table(&[octet(&[
    flag("callingPartyAddress", 0x0100),
    flag("holding", 0x0200),
    flag("callingPartysCategory", 0x0800),
    flag("chargeInformation", 0x1000),
    flag("maliciousCallIdentification", 0x8000),
])]);

/// §3.28
pub(super) static INFORMATION: Shape = Table(&[octet(&[
    named("callingPartyAddress", 0x0300, &[(0, "notIncluded"), (1, "notAvailable"), (3, "included")]),
    flag("holdProvided", 0x0400),
    flag("callingPartysCategory", 0x2000),
    flag("chargeInformation", 0x4000),
    flag("unsolicited", 0x8000),
])]);

/// §3.2
pub(super) static ACCESS_DELIVERY: Shape =
    Bare(&[octet(&[named(BARE, 0x01, &[(0, "setupGenerated"), (1, "noSetupGenerated")])])]);

/// §3.18
pub(super) static CONTINUITY: Shape =
    Bare(&[octet(&[named(BARE, 0x01, &[(0, "failed"), (1, "successful")])])]);

/// §3.52
pub(super) static SUSPEND_RESUME: Shape =
    Bare(&[octet(&[named(BARE, 0x01, &[(0, "subscriberInitiated"), (1, "networkInitiated")])])]);

/// §3.13
pub(super) static SUPERVISION_TYPE: Shape =
    Bare(&[octet(&[named(BARE, 0x03, &[(0, "maintenance"), (1, "hardwareFailure")])])]);

/// §3.43
pub(super) static RANGE_AND_STATUS: Shape =
    Table(&[octet(&[number("range", 0xFF).required()]), rest("status", Rest::Status)]);

const BLOCKING: Names = &[(0, "none"), (1, "local"), (2, "remote"), (3, "localAndRemote")];

/// §3.14
pub(super) static CIRCUIT_STATE: Shape = List(&[octet(&[
    named("maintenanceBlocking", 0x03, BLOCKING),
    named(
        "callProcessing",
        0x0C,
        &[(0, "transientOrUnequipped"), (1, "incomingBusy"), (2, "outgoingBusy"), (3, "idle")],
    ),
    named("hardwareBlocking", 0x30, BLOCKING),
])]);

const END_NODE: Field = flag("endNodeInterpretation", 0x01);
const RELEASE_CALL: Field = flag("releaseCall", 0x02);
const SEND_NOTIFICATION: Field = flag("sendNotification", 0x04);
const DISCARD_MESSAGE: Field = flag("discardMessage", 0x08);
const BROADBAND_ACTIONS: Names =
    &[(0, "passOn"), (1, "discardMessage"), (2, "releaseCall"), (3, "discardParameter")];

/// §3.33
pub(super) static MESSAGE_COMPATIBILITY: Shape = Table(&[group(&[
    END_NODE,
    RELEASE_CALL,
    SEND_NOTIFICATION,
    DISCARD_MESSAGE,
    named("passOnNotPossible", 0x10, &[(0, "releaseCall"), (1, "discardInformation")]),
    named("broadbandInterworking", 0x60, BROADBAND_ACTIONS.split_at(3).0),
])]);

/// §3.41
pub(super) static PARAMETER_COMPATIBILITY: Shape = List(&[
    octet(&[named("parameter", 0xFF, PARAMETER_NAMES).required()]),
    group(&[
        END_NODE,
        RELEASE_CALL,
        SEND_NOTIFICATION,
        DISCARD_MESSAGE,
        flag("discardParameter", 0x10),
        named(
            "passOnNotPossible",
            0x60,
            &[(0, "releaseCall"), (1, "discardMessage"), (2, "discardParameter")],
        ),
    ]),
    extension(&[named("broadbandInterworking", 0x03, BROADBAND_ACTIONS)]),
]);
