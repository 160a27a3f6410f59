//! Numbers, digits and locations. Clauses are those of Q.763.

use crate::field::{Field, Names, flag, named, number};
use crate::layout::{Part, Rest, group, octet, rest};
use crate::shape::Shape::{self, Table};

const NATURES: Names =
    &[(1, "subscriber"), (2, "unknown"), (3, "national"), (4, "international"), (5, "networkSpecific")];
const PLANS: Names = &[(0, "unknown"), (1, "isdn"), (3, "data"), (4, "telex"), (5, "private")];
const PRESENTATIONS: Names =
    &[(0, "allowed"), (1, "restricted"), (2, "notAvailable"), (3, "restrictedByNetwork")];
const SCREENINGS: Names = &[
    (0, "userProvidedNotVerified"),
    (1, "userProvidedVerifiedPassed"),
    (2, "userProvidedVerifiedFailed"),
    (3, "networkProvided"),
];
const QUALIFIERS: Names = &[
    (0, "dialledDigits"),
    (1, "additionalCalled"),
    (5, "additionalConnected"),
    (6, "additionalCallingParty"),
    (7, "additionalOriginalCalled"),
    (8, "additionalRedirecting"),
    (9, "additionalRedirection"),
];

const NATURE: Part = octet(&[named("nature", 0x7F, NATURES).or(3)]);
const PLAN: Field = named("plan", 0x70, PLANS).or(1);
const PRESENTATION: Field = named("presentation", 0x0C, PRESENTATIONS);
const SCREENING: Field = named("screening", 0x03, SCREENINGS).or(3);
const INN: Field = flag("internalRoutingNotAllowed", 0x80);
const INCOMPLETE: Field = flag("incomplete", 0x80);
const DIGITS: Part = rest("digits", Rest::Digits { odd_at: 0, odd_mask: 0x80 });

/// §3.9
pub(super) static CALLED: Shape = Table(&[NATURE, octet(&[INN, PLAN]), DIGITS]);

/// §3.10
pub(super) static CALLING: Shape =
    Table(&[NATURE, octet(&[INCOMPLETE, PLAN, PRESENTATION, SCREENING]), DIGITS]);

/// §3.16
pub(super) static CONNECTED: Shape = Table(&[NATURE, octet(&[PLAN, PRESENTATION, SCREENING]), DIGITS]);

/// §3.30
pub(super) static LOCATION: Shape = Table(&[NATURE, octet(&[INN, PLAN, PRESENTATION, SCREENING]), DIGITS]);

/// §3.39, §3.44
pub(super) static REDIRECTING: Shape = Table(&[NATURE, octet(&[PLAN, PRESENTATION]), DIGITS]);

/// §3.51
pub(super) static SUBSEQUENT: Shape = Table(&[octet(&[]), DIGITS]);

/// §3.26
pub(super) static GENERIC: Shape = Table(&[
    octet(&[named("qualifier", 0xFF, QUALIFIERS).or(6)]),
    NATURE,
    octet(&[INCOMPLETE, PLAN, PRESENTATION, SCREENING.or(0)]),
    rest("digits", Rest::Digits { odd_at: 1, odd_mask: 0x80 }),
]);

/// Codes 0 and 1 are BCD with an even and an odd count, which follows from the digits.
const ENCODING: Field = named("encoding", 0xE0, &[(0, "bcd"), (1, "bcd"), (2, "ia5"), (3, "binary")]);
const DIGIT_TYPES: Names = &[
    (0, "accountCode"),
    (1, "authorisationCode"),
    (2, "privateNetworkTravellingClassMark"),
    (3, "businessCommunicationGroupIdentity"),
];

/// §3.24
pub(super) static GENERIC_DIGITS: Shape = Table(&[
    octet(&[ENCODING, named("type", 0x1F, DIGIT_TYPES)]),
    rest("digits", Rest::Digits { odd_at: 0, odd_mask: 0x20 }).when(&ENCODING, &[0]),
    rest("digits", Rest::Ia5).when(&ENCODING, &[2]),
    rest("data", Rest::Bytes).unless(&ENCODING, &[0, 2]),
]);

/// §3.53
pub(super) static TRANSIT_NETWORK: Shape = Table(&[
    octet(&[named("type", 0x70, &[(0, "itu"), (2, "national")]).or(2), number("plan", 0x0F)]),
    DIGITS,
]);

const SHAPES: Names = &[
    (0, "point"),
    (1, "pointWithUncertainty"),
    (2, "pointWithAltitude"),
    (3, "ellipse"),
    (4, "circleSector"),
    (5, "polygon"),
];
const SHAPE: Field = named("shape", 0x7F, SHAPES);
const STARTS_WITH_POINT: &[u32] = &[0, 1, 2, 3, 4];

/// §3.88
pub(super) static GEODETIC_LOCATION: Shape = Table(&[
    octet(&[PRESENTATION, SCREENING]),
    group(&[SHAPE]),
    octet(&[flag("south", 0x80_0000), number("latitude", 0x7F_FFFF)]).when(&SHAPE, STARTS_WITH_POINT),
    octet(&[number("longitude", 0xFF_FFFF)]).when(&SHAPE, STARTS_WITH_POINT),
    rest("details", Rest::Bytes),
]);
