//! The message types (Q.763 table 4 and §4).

use Body::{Mandatory, National, PassAlong, WithOptional};

/// The longest message, in octets. Narrowband MTP carries 268, and broadband MTP 4091.
pub(crate) const MAX_LENGTH: usize = 4096;
/// The circuit identification code has 12 bits; the other four are spare (Q.763 §1.2).
pub(crate) const MAX_CIC: u16 = 0x0FFF;
/// The key for all the octets after the message type.
pub(crate) const BODY: &str = "body";
pub(crate) const END_OF_OPTIONAL_PART: u8 = 0;

pub(crate) struct MessageType {
    pub(crate) code: u8,
    pub(crate) name: &'static str,
    pub(crate) body: Body,
    /// The codes of the mandatory parameters of fixed length.
    pub(crate) fixed: &'static [u8],
    /// The codes of the mandatory parameters of variable length.
    pub(crate) variable: &'static [u8],
}

/// What follows the message type code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Body {
    Mandatory,
    WithOptional,
    /// Another message, without its CIC.
    PassAlong,
    /// The format is a national matter.
    National,
}

impl MessageType {
    pub(crate) fn mandatory(&self) -> impl Iterator<Item = u8> + Clone + use<> {
        self.fixed.iter().chain(self.variable).copied()
    }
}

const fn row(
    code: u8,
    name: &'static str,
    body: Body,
    fixed: &'static [u8],
    variable: &'static [u8],
) -> MessageType {
    MessageType { code, name, body, fixed, variable }
}

const MEDIUM: u8 = 0x02;
const CALLED_NUMBER: u8 = 0x04;
const SUBSEQUENT_NUMBER: u8 = 0x05;
const NATURE_OF_CONNECTION: u8 = 0x06;
const FORWARD_CALL: u8 = 0x07;
const CATEGORY: u8 = 0x09;
const INFORMATION_REQUEST: u8 = 0x0E;
const INFORMATION: u8 = 0x0F;
const CONTINUITY: u8 = 0x10;
const BACKWARD_CALL: u8 = 0x11;
const CAUSE: u8 = 0x12;
const SUPERVISION_TYPE: u8 = 0x15;
const RANGE: u8 = 0x16;
const FACILITY: u8 = 0x18;
const USER_TO_USER: u8 = 0x20;
const SUSPEND_RESUME: u8 = 0x22;
const EVENT: u8 = 0x24;
const CIRCUIT_STATE: u8 = 0x26;

pub(crate) static MESSAGES: &[MessageType] = &[
    row(0x01, "IAM", WithOptional, &[NATURE_OF_CONNECTION, FORWARD_CALL, CATEGORY, MEDIUM], &[CALLED_NUMBER]),
    row(0x02, "SAM", WithOptional, &[], &[SUBSEQUENT_NUMBER]),
    row(0x03, "INR", WithOptional, &[INFORMATION_REQUEST], &[]),
    row(0x04, "INF", WithOptional, &[INFORMATION], &[]),
    row(0x05, "COT", Mandatory, &[CONTINUITY], &[]),
    row(0x06, "ACM", WithOptional, &[BACKWARD_CALL], &[]),
    row(0x07, "CON", WithOptional, &[BACKWARD_CALL], &[]),
    row(0x08, "FOT", WithOptional, &[], &[]),
    row(0x09, "ANM", WithOptional, &[], &[]),
    row(0x0C, "REL", WithOptional, &[], &[CAUSE]),
    row(0x0D, "SUS", WithOptional, &[SUSPEND_RESUME], &[]),
    row(0x0E, "RES", WithOptional, &[SUSPEND_RESUME], &[]),
    row(0x10, "RLC", WithOptional, &[], &[]),
    row(0x11, "CCR", Mandatory, &[], &[]),
    row(0x12, "RSC", Mandatory, &[], &[]),
    row(0x13, "BLO", Mandatory, &[], &[]),
    row(0x14, "UBL", Mandatory, &[], &[]),
    row(0x15, "BLA", Mandatory, &[], &[]),
    row(0x16, "UBA", Mandatory, &[], &[]),
    row(0x17, "GRS", Mandatory, &[], &[RANGE]),
    row(0x18, "CGB", Mandatory, &[SUPERVISION_TYPE], &[RANGE]),
    row(0x19, "CGU", Mandatory, &[SUPERVISION_TYPE], &[RANGE]),
    row(0x1A, "CGBA", Mandatory, &[SUPERVISION_TYPE], &[RANGE]),
    row(0x1B, "CGUA", Mandatory, &[SUPERVISION_TYPE], &[RANGE]),
    row(0x1F, "FAR", WithOptional, &[FACILITY], &[]),
    row(0x20, "FAA", WithOptional, &[FACILITY], &[]),
    row(0x21, "FRJ", WithOptional, &[FACILITY], &[CAUSE]),
    row(0x24, "LPA", Mandatory, &[], &[]),
    row(0x28, "PAM", PassAlong, &[], &[]),
    row(0x29, "GRA", Mandatory, &[], &[RANGE]),
    row(0x2A, "CQM", Mandatory, &[], &[RANGE]),
    row(0x2B, "CQR", Mandatory, &[], &[RANGE, CIRCUIT_STATE]),
    row(0x2C, "CPG", WithOptional, &[EVENT], &[]),
    row(0x2D, "USR", WithOptional, &[], &[USER_TO_USER]),
    row(0x2E, "UCIC", Mandatory, &[], &[]),
    row(0x2F, "CFN", WithOptional, &[], &[CAUSE]),
    row(0x30, "OLM", Mandatory, &[], &[]),
    row(0x31, "CRG", National, &[], &[]),
    row(0x32, "NRM", WithOptional, &[], &[]),
    row(0x33, "FAC", WithOptional, &[], &[]),
    row(0x34, "UPT", WithOptional, &[], &[]),
    row(0x35, "UPA", WithOptional, &[], &[]),
    row(0x36, "IDR", WithOptional, &[], &[]),
    row(0x37, "IRS", WithOptional, &[], &[]),
    row(0x38, "SGM", WithOptional, &[], &[]),
    row(0x40, "LOP", WithOptional, &[], &[]),
    row(0x41, "APM", WithOptional, &[], &[]),
    row(0x42, "PRI", WithOptional, &[], &[]),
    row(0x43, "SDM", WithOptional, &[], &[]),
];
