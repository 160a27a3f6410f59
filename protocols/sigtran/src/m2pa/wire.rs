//! The messages of RFC 4165 §2.

use inbench_notation::DecodeError;

use crate::codes::codes;
use crate::m3ua::MAX_MESSAGE;

/// M2PA's payload protocol identifier in SCTP.
pub const PAYLOAD_PROTOCOL: u32 = 5;
/// The most octets of a message signal unit, from its service information octet on.
pub const MAX_MSU: usize = MAX_MESSAGE - HEADER - 1;
/// Sequence numbers have 24 bits. This one also stands before the first.
pub(super) const MAX_SEQUENCE: u32 = 0x00ff_ffff;

const VERSION: u8 = 1;
pub(crate) const CLASS: u8 = 11;
const USER_DATA: u8 = 1;
const LINK_STATUS: u8 = 2;
/// The common header, and the two sequence numbers.
const HEADER: usize = 16;

codes! {
    /// What a Link Status message says (§2.3.2).
    pub Status(u32) {
        ALIGNMENT = 1 "Alignment",
        PROVING_NORMAL = 2 "Proving Normal",
        PROVING_EMERGENCY = 3 "Proving Emergency",
        READY = 4 "Ready",
        PROCESSOR_OUTAGE = 5 "Processor Outage",
        PROCESSOR_RECOVERED = 6 "Processor Recovered",
        BUSY = 7 "Busy",
        BUSY_ENDED = 8 "Busy Ended",
        OUT_OF_SERVICE = 9 "Out of Service",
    }
}

/// One M2PA message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message<'a> {
    /// The backward sequence number: that of the last User Data that the sender has accepted.
    pub bsn: u32,
    /// The forward sequence number: that of this User Data, or else of the last that was sent.
    pub fsn: u32,
    /// What follows the numbers.
    pub body: Body<'a>,
}

/// What a message carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body<'a> {
    /// User Data.
    Data {
        /// 0 to 3, in Japan.
        priority: u8,
        /// The service information octet and the signalling information field.
        msu: &'a [u8],
    },
    /// User Data with no data.
    Acknowledgement,
    /// Link Status. The filler of a proving message is not kept.
    Status(Status),
}

impl<'a> Message<'a> {
    /// Reads one whole message.
    ///
    /// # Errors
    /// It is cut short, or of another version, class or type.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, DecodeError> {
        let short = |field| DecodeError::new(bytes.len(), field, "the message is cut short");
        let word = |at: usize| Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?));
        let (Some(&[version, _, class, kind]), Some(length)) = (bytes.first_chunk(), word(4)) else {
            return Err(short("header"));
        };
        if version != VERSION {
            return Err(DecodeError::new(0, "version", format!("{version} is not M2PA's version 1")));
        }
        if class != CLASS {
            let owner = if matches!(class, 0..=4 | 9) { "M3UA's, not" } else { "not" };
            return Err(DecodeError::new(2, "class", format!("class {class} is {owner} M2PA's")));
        }
        if length as usize != bytes.len() {
            let text = format!("it says {length} octets, and the message has {}", bytes.len());
            return Err(DecodeError::new(4, "length", text));
        }
        let (bsn, fsn) = word(8).zip(word(12)).ok_or_else(|| short("fsn"))?;
        let body = match (kind, &bytes[HEADER..]) {
            (USER_DATA, []) => Body::Acknowledgement,
            (USER_DATA, [first, msu @ ..]) => Body::Data { priority: first >> 6, msu },
            (LINK_STATUS, _) => Body::Status(Status(word(HEADER).ok_or_else(|| short("state"))?)),
            _ => return Err(DecodeError::new(3, "type", format!("M2PA has no type {kind}"))),
        };
        Ok(Self { bsn: bsn & MAX_SEQUENCE, fsn: fsn & MAX_SEQUENCE, body })
    }

    /// Appends the message to `out`.
    pub fn emit(&self, out: &mut Vec<u8>) {
        let (kind, length) = match self.body {
            Body::Data { msu, .. } => (USER_DATA, 1 + msu.len()),
            Body::Acknowledgement => (USER_DATA, 0),
            Body::Status(_) => (LINK_STATUS, 4),
        };
        out.extend([VERSION, 0, CLASS, kind]);
        for word in [(HEADER + length) as u32, self.bsn & MAX_SEQUENCE, self.fsn & MAX_SEQUENCE] {
            out.extend(word.to_be_bytes());
        }
        match self.body {
            Body::Data { priority, msu } => {
                out.push(priority << 6);
                out.extend_from_slice(msu);
            }
            Body::Acknowledgement => {}
            Body::Status(status) => out.extend(status.0.to_be_bytes()),
        }
    }
}
