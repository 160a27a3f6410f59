//! What ISUP shares with DSS1: the cause, and the information elements. Clauses are those of Q.931.

use crate::field::{Field, Names, flag, named, number};
use crate::layout::{Octet, Rest, bits, extension, group, rest};
use crate::parameter::{Parameter, parameter};
use crate::shape::Shape::{self, Table};

/// The elements that are opened inside access transport.
pub(crate) static ELEMENTS: &[Parameter] = &[
    parameter!(0x04, "bearerCapability", BEARER),
    parameter!(0x1E, "progressIndicator", PROGRESS),
    parameter!(0x4D, "connectedSubaddress", SUBADDRESS),
    parameter!(0x6D, "callingPartySubaddress", SUBADDRESS),
    parameter!(0x71, "calledPartySubaddress", SUBADDRESS),
    parameter!(0x7C, "lowLayerCompatibility", BEARER),
    parameter!(0x7D, "highLayerCompatibility", HIGH_LAYER),
];

const CODING_STANDARD: Field =
    named("codingStandard", 0x60, &[(0, "itu"), (1, "iso"), (2, "national"), (3, "networkSpecific")]);
const LOCATIONS: Names = &[
    (0, "user"),
    (1, "privateLocal"),
    (2, "publicLocal"),
    (3, "transit"),
    (4, "publicRemote"),
    (5, "privateRemote"),
    (7, "international"),
    (10, "beyondInterworking"),
];
const LOCATION: Field = named("location", 0x0F, LOCATIONS);
const CAUSE_VALUE: Field = number("value", 0x7F).required();

/// Q.850 §2
pub(super) static CAUSE: Shape = Table(&[
    group(&[CODING_STANDARD, LOCATION]),
    extension(&[number("recommendation", 0x7F)]),
    group(&[CAUSE_VALUE]),
    bits(Octet::Optional, &[named("ccbsIndicator", 0xFF, &[(1, "possible"), (2, "notPossible")])])
        .when(&CAUSE_VALUE, &[17, 34]),
    rest("diagnostics", Rest::Bytes),
]);

const PROGRESS_DESCRIPTIONS: Names = &[
    (1, "notEndToEndIsdn"),
    (2, "destinationNonIsdn"),
    (3, "originationNonIsdn"),
    (4, "returnedToIsdn"),
    (5, "serviceChange"),
    (8, "inbandInformation"),
];

/// §4.5.23
static PROGRESS: Shape = Table(&[
    group(&[CODING_STANDARD, LOCATION]),
    group(&[named("description", 0x7F, PROGRESS_DESCRIPTIONS).required()]),
]);

/// §4.5.9, §4.5.11
static SUBADDRESS: Shape = Table(&[
    group(&[named("type", 0x70, &[(0, "nsap"), (2, "userSpecified")]), flag("odd", 0x08)]),
    rest("address", Rest::Bytes),
]);

const TELESERVICES: Names = &[
    (0x01, "telephony"),
    (0x04, "facsimileGroup2Or3"),
    (0x21, "facsimileGroup4"),
    (0x24, "teletexMixedMode"),
    (0x28, "teletexProcessableMode"),
    (0x31, "teletexBasicMode"),
    (0x32, "syntaxBasedVideotex"),
    (0x33, "internationalVideotex"),
    (0x35, "telex"),
    (0x38, "messageHandling"),
    (0x41, "osiApplication"),
    (0x42, "ftam"),
    (0x5E, "maintenance"),
    (0x5F, "management"),
    (0x60, "videotelephony"),
    (0x61, "videoconferencing"),
    (0x62, "audiographicConferencing"),
    (0x68, "multimedia"),
];
const CHARACTERISTICS: Field = named("characteristics", 0x7F, TELESERVICES).required();
const MAINTENANCE_OR_MANAGEMENT: &[u32] = &[0x5E, 0x5F];

/// §4.5.17
pub(super) static HIGH_LAYER: Shape = Table(&[
    group(&[
        CODING_STANDARD,
        named("interpretation", 0x1C, &[(4, "first")]).or(4),
        named("presentation", 0x03, &[(1, "protocolProfile")]).or(1),
    ]),
    group(&[CHARACTERISTICS]),
    extension(&[named("extendedCharacteristics", 0x7F, TELESERVICES)])
        .when(&CHARACTERISTICS, MAINTENANCE_OR_MANAGEMENT),
    extension(&[number("audiovisualCharacteristics", 0x7F)])
        .unless(&CHARACTERISTICS, MAINTENANCE_OR_MANAGEMENT),
]);

const CAPABILITIES: Names = &[
    (0x00, "speech"),
    (0x08, "unrestrictedDigital"),
    (0x09, "restrictedDigital"),
    (0x10, "audio3k1"),
    (0x11, "unrestrictedDigitalWithTones"),
    (0x18, "video"),
];
const TRANSFER_RATES: Names = &[
    (0x00, "packetMode"),
    (0x10, "rate64k"),
    (0x11, "rate2x64k"),
    (0x13, "rate384k"),
    (0x15, "rate1536k"),
    (0x17, "rate1920k"),
    (0x18, "multirate"),
];
const LAYER_1_PROTOCOLS: Names = &[
    (1, "v110"),
    (2, "g711MuLaw"),
    (3, "g711ALaw"),
    (4, "g721"),
    (5, "h221"),
    (6, "h223"),
    (7, "nonItu"),
    (8, "v120"),
    (9, "x31"),
];
const USER_RATES: Names = &[
    (0x00, "indicatedByEBits"),
    (0x01, "bps600"),
    (0x02, "bps1200"),
    (0x03, "bps2400"),
    (0x04, "bps3600"),
    (0x05, "bps4800"),
    (0x06, "bps7200"),
    (0x07, "bps8000"),
    (0x08, "bps9600"),
    (0x09, "bps14400"),
    (0x0A, "bps16000"),
    (0x0B, "bps19200"),
    (0x0C, "bps32000"),
    (0x0D, "bps38400"),
    (0x0E, "bps48000"),
    (0x0F, "bps56000"),
    (0x10, "bps64000"),
    (0x12, "bps57600"),
    (0x13, "bps28800"),
    (0x14, "bps24000"),
    (0x1E, "bps300"),
    (0x1F, "bps12000"),
];
const MODEMS: Names = &[
    (0x11, "v21"),
    (0x12, "v22"),
    (0x13, "v22bis"),
    (0x14, "v23"),
    (0x15, "v26"),
    (0x16, "v26bis"),
    (0x17, "v26ter"),
    (0x18, "v27"),
    (0x19, "v27bis"),
    (0x1A, "v27ter"),
    (0x1B, "v29"),
    (0x1C, "v32"),
    (0x1E, "v34"),
];
const TRANSFER_RATE: Field = named("transferRate", 0x1F, TRANSFER_RATES).or(0x10);
const LAYER_1: Field = named("layer1Protocol", 0x1F, LAYER_1_PROTOCOLS).required();
const MULTIRATE: &[u32] = &[0x18];
const V120: &[u32] = &[8];

/// Bearer capability (§4.5.5) and low layer compatibility (§4.5.19), which adds octet 3a.
pub(super) static BEARER: Shape = Table(&[
    group(&[CODING_STANDARD, named("transferCapability", 0x1F, CAPABILITIES)]),
    extension(&[flag("outbandNegotiation", 0x40)]),
    group(&[named("transferMode", 0x60, &[(0, "circuit"), (2, "packet")]), TRANSFER_RATE]),
    group(&[number("rateMultiplier", 0x7F).required()]).when(&TRANSFER_RATE, MULTIRATE),
    bits(Octet::Layer(1), &[LAYER_1]),
    extension(&[
        flag("asynchronous", 0x40),
        flag("inbandNegotiation", 0x20),
        named("userRate", 0x1F, USER_RATES),
    ]),
    extension(&[
        named("intermediateRate", 0x60, &[(0, "notUsed"), (1, "bps8000"), (2, "bps16000"), (3, "bps32000")]),
        flag("independentClockOnTx", 0x10),
        flag("independentClockOnRx", 0x08),
        flag("flowControlOnTx", 0x04),
        flag("flowControlOnRx", 0x02),
    ])
    .unless(&LAYER_1, V120),
    extension(&[
        flag("rateAdaptionHeader", 0x40),
        flag("multipleFrame", 0x20),
        flag("protocolSensitive", 0x10),
        flag("linkIdNegotiation", 0x08),
        flag("assignor", 0x04),
        flag("negotiationOnLinkZero", 0x02),
    ])
    .when(&LAYER_1, V120),
    extension(&[
        named("stopBits", 0x60, &[(0, "notUsed"), (1, "one"), (2, "oneAndAHalf"), (3, "two")]),
        named("dataBits", 0x18, &[(0, "notUsed"), (1, "five"), (2, "seven"), (3, "eight")]),
        named("parity", 0x07, &[(0, "odd"), (2, "even"), (3, "none"), (4, "forcedTo0"), (5, "forcedTo1")])
            .or(3),
    ]),
    extension(&[flag("fullDuplex", 0x40), named("modemType", 0x3F, MODEMS)]),
    bits(Octet::Layer(2), &[named("layer2Protocol", 0x1F, &[(2, "q921"), (6, "x25"), (12, "lanLlc")])]),
    bits(Octet::Layer(3), &[named("layer3Protocol", 0x1F, &[(2, "q931"), (6, "x25"), (11, "tr9577")])]),
]);
