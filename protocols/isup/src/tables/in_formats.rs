//! The formats that CAP and INAP have in common, beyond the parameters of ISUP.

use crate::field::{Names, named, number};
use crate::layout::{Octet, Rest, bits, octet, rest};
use crate::parameter::{Parameter, parameter};
use crate::shape::BARE;
use crate::shape::Shape::{self, Bare, Table};

/// They have no code, since no ISUP message carries them.
pub(crate) static IN_FORMATS: &[Parameter] = &[
    parameter!(0, "legType", LEG),
    parameter!(0, "dateAndTime", DATE_AND_TIME),
    parameter!(0, "date", DATE),
    parameter!(0, "time", TIME),
    parameter!(0, "price", PRICE),
    parameter!(0, "keys", KEYS),
    parameter!(0, "tbcd", TBCD),
    parameter!(0, "addressString", ADDRESS_STRING),
    parameter!(0, "requestTreatment", REQUEST_TREATMENT),
    parameter!(0, "serviceTreatment", SERVICE_TREATMENT),
    parameter!(0, "offeringTreatment", OFFERING_TREATMENT),
    parameter!(0, "restrictionTreatment", RESTRICTION_TREATMENT),
];

static LEG: Shape = Bare(&[octet(&[number(BARE, 0xFF)])]);

// CAP has four digits for the year, and INAP two.
static DATE_AND_TIME: Shape =
    Bare(&[rest(BARE, Rest::Decimal(&["0000-00-00T00:00:00", "00-00-00T00:00:00"]))]);
static DATE: Shape = Bare(&[rest(BARE, Rest::Decimal(&["0000-00-00", "00-00-00"]))]);
static TIME: Shape = Bare(&[rest(BARE, Rest::Decimal(&["00:00"]))]);
static PRICE: Shape = Bare(&[rest(BARE, Rest::Decimal(&["000000.00"]))]);

static KEYS: Shape = Bare(&[rest(BARE, Rest::Keys)]);
static TBCD: Shape = Bare(&[rest(BARE, Rest::Tbcd)]);

const NATURES: Names = &[
    (0, "unknown"),
    (1, "international"),
    (2, "national"),
    (3, "networkSpecific"),
    (4, "subscriber"),
    (6, "abbreviated"),
];
const PLANS: Names = &[
    (0, "unknown"),
    (1, "isdn"),
    (3, "data"),
    (4, "telex"),
    (6, "landMobile"),
    (8, "national"),
    (9, "private"),
];

/// TS 29.002 §17.7.8, and the called party BCD number of TS 24.008 §10.5.4.7.
static ADDRESS_STRING: Shape = Table(&[
    bits(Octet::Unextended, &[named("nature", 0x70, NATURES), named("plan", 0x0F, PLANS).or(1)]),
    rest("digits", Rest::Tbcd),
]);

// The one-octet indicators in serviceInteractionIndicatorsTwo, with the names of their ISUP counterparts.
static REQUEST_TREATMENT: Shape = Bare(&[octet(&[named(BARE, 0x03, &[(1, "accept"), (2, "reject")])])]);
static SERVICE_TREATMENT: Shape = Bare(&[octet(&[named(BARE, 0x03, &[(1, "allowed"), (2, "notAllowed")])])]);
static OFFERING_TREATMENT: Shape = Bare(&[octet(&[named(BARE, 0x03, &[(1, "notAllowed"), (2, "allowed")])])]);
static RESTRICTION_TREATMENT: Shape =
    Bare(&[octet(&[named(BARE, 0x03, &[(1, "noINImpact"), (2, "presentationRestricted")])])]);
