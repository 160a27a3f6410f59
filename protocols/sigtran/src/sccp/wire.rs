//! The connectionless messages (Q.713 §2, §4.10, §4.11, §4.18 to §4.21).

use inbench_notation::{DecodeError, Error};

use crate::codes::codes;

codes! {
    /// The message type (§2.1).
    pub(super) Kind(u8) {
        CR = 0x01 "CR",
        CC = 0x02 "CC",
        CREF = 0x03 "CREF",
        RLSD = 0x04 "RLSD",
        RLC = 0x05 "RLC",
        DT1 = 0x06 "DT1",
        DT2 = 0x07 "DT2",
        AK = 0x08 "AK",
        UDT = 0x09 "UDT",
        UDTS = 0x0a "UDTS",
        ED = 0x0b "ED",
        EA = 0x0c "EA",
        RSR = 0x0d "RSR",
        RSC = 0x0e "RSC",
        ERR = 0x0f "ERR",
        IT = 0x10 "IT",
        XUDT = 0x11 "XUDT",
        XUDTS = 0x12 "XUDTS",
        LUDT = 0x13 "LUDT",
        LUDTS = 0x14 "LUDTS",
    }
}

codes! {
    /// Why a message came back (Q.713 §3.12).
    pub ReturnCause(u8) {
        NO_TRANSLATION_FOR_NATURE = 0 "noTranslationForAnAddressOfSuchNature",
        NO_TRANSLATION_FOR_ADDRESS = 1 "noTranslationForThisSpecificAddress",
        SUBSYSTEM_CONGESTION = 2 "subsystemCongestion",
        SUBSYSTEM_FAILURE = 3 "subsystemFailure",
        UNEQUIPPED_USER = 4 "unequippedUser",
        MTP_FAILURE = 5 "mtpFailure",
        NETWORK_CONGESTION = 6 "networkCongestion",
        UNQUALIFIED = 7 "unqualified",
        ERROR_IN_MESSAGE_TRANSPORT = 8 "errorInMessageTransport",
        ERROR_IN_LOCAL_PROCESSING = 9 "errorInLocalProcessing",
        CANNOT_REASSEMBLE = 10 "destinationCannotPerformReassembly",
        SCCP_FAILURE = 11 "sccpFailure",
        HOP_COUNTER_VIOLATION = 12 "hopCounterViolation",
        SEGMENTATION_NOT_SUPPORTED = 13 "segmentationNotSupported",
        SEGMENTATION_FAILURE = 14 "segmentationFailure",
    }
}

pub(super) const CALLED: &str = "calledPartyAddress";
pub(super) const CALLING: &str = "callingPartyAddress";
pub(super) const SEGMENTATION: u8 = 0x10;
pub(super) const IMPORTANCE: u8 = 0x12;
pub(super) const END_OF_OPTIONAL: u8 = 0;
pub(super) const RETURN_ON_ERROR: u8 = 0x80;
pub(super) const MAX_HOPS: u8 = 15;

impl Kind {
    pub(super) fn is_connectionless(self) -> bool {
        matches!(self, Self::UDT | Self::UDTS) || self.is_extended()
    }

    /// Whether the message has a hop counter and an optional part.
    pub(super) fn is_extended(self) -> bool {
        matches!(self, Self::XUDT | Self::XUDTS | Self::LUDT | Self::LUDTS)
    }

    pub(super) fn is_returned(self) -> bool {
        matches!(self, Self::UDTS | Self::XUDTS | Self::LUDTS)
    }

    /// The octets of a pointer, and of the length of the data.
    fn width(self) -> usize {
        if matches!(self, Self::LUDT | Self::LUDTS) { 2 } else { 1 }
    }

    /// Where the pointers start, and how many there are.
    fn pointers(self) -> (usize, usize) {
        if self.is_extended() { (3, 4) } else { (2, 3) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Message<'a> {
    pub(super) kind: Kind,
    /// The protocol class, or in a returned message the cause.
    pub(super) class_or_cause: u8,
    pub(super) hop_counter: u8,
    pub(super) called: &'a [u8],
    pub(super) calling: &'a [u8],
    pub(super) data: &'a [u8],
    /// The optional parameters with their end marker, or nothing.
    pub(super) optional: &'a [u8],
}

/// Where in a parsed message its called address, calling address, data and optional part start.
pub(super) type Offsets = [usize; 4];

impl<'a> Message<'a> {
    pub(super) fn parse(bytes: &'a [u8]) -> Result<(Self, Offsets), DecodeError> {
        let kind = Kind(*bytes.first().ok_or_else(|| DecodeError::new(0, "type", "the message is empty"))?);
        if !kind.is_connectionless() {
            return Err(DecodeError::new(0, "type", format!("{kind} is not a connectionless message")));
        }
        let ((first, count), width) = (kind.pointers(), kind.width());
        if bytes.len() < first + count * width {
            return Err(DecodeError::new(bytes.len(), "pointers", "the message ends within its fixed part"));
        }
        let pointer = |index| first + index * width;
        let (called_at, called) = variable(bytes, pointer(0), width, 1, CALLED)?;
        let (calling_at, calling) = variable(bytes, pointer(1), width, 1, CALLING)?;
        let (data_at, data) = variable(bytes, pointer(2), width, width, "data")?;
        let optional_at = if kind.is_extended() { follow(bytes, pointer(3), width) } else { None };
        let optional = optional_at.map_or(Ok(&[][..]), |at| optional_part(bytes, at))?;
        let hop_counter = if kind.is_extended() { bytes[2] } else { MAX_HOPS };
        let message = Self { kind, class_or_cause: bytes[1], hop_counter, called, calling, data, optional };
        Ok((message, [called_at, calling_at, data_at, optional_at.unwrap_or(0)]))
    }

    /// The name and the value of each optional parameter.
    pub(super) fn options(&self) -> impl Iterator<Item = (u8, &'a [u8])> {
        let mut rest = self.optional;
        std::iter::from_fn(move || next_option(&mut rest))
    }

    pub(super) fn length(&self) -> usize {
        let ((first, count), width) = (self.kind.pointers(), self.kind.width());
        let parts = self.called.len() + self.calling.len() + self.data.len() + self.optional.len();
        first + count * width + 2 + width + parts
    }

    pub(super) fn emit(&self) -> Result<Vec<u8>, Error> {
        let ((first, count), width) = (self.kind.pointers(), self.kind.width());
        let mut out = Vec::with_capacity(self.length());
        out.extend_from_slice(&[self.kind.0, self.class_or_cause, self.hop_counter][..first]);
        out.resize(first + count * width, 0);
        let parts = [
            (CALLED, self.called, 1),
            (CALLING, self.calling, 1),
            ("data", self.data, width),
            ("optional", self.optional, 0),
        ];
        for (index, (name, part, length_width)) in parts.into_iter().enumerate() {
            if length_width == 0 && part.is_empty() {
                break;
            }
            let (pointer, start) = (first + index * width, out.len());
            put(&mut out[pointer..][..width], start - (pointer + width - 1))
                .ok_or_else(|| Error::new("lies beyond the reach of its pointer").within(name))?;
            out.resize(start + length_width, 0);
            if length_width > 0 {
                put(&mut out[start..], part.len()).ok_or_else(|| {
                    Error::new(format!("{} octets are too many for {}", part.len(), self.kind)).within(name)
                })?;
            }
            out.extend_from_slice(part);
        }
        Ok(out)
    }
}

fn little_endian(bytes: &[u8]) -> usize {
    bytes.iter().rfold(0, |number, &octet| number << 8 | usize::from(octet))
}

/// Writes `number` with its low octet first, if it fits.
fn put(field: &mut [u8], number: usize) -> Option<()> {
    (number >> (8 * field.len()) == 0).then(|| field.copy_from_slice(&number.to_le_bytes()[..field.len()]))
}

/// Where a pointer leads, unless it is zero. It counts from its own last octet (§2.3).
fn follow(bytes: &[u8], pointer: usize, width: usize) -> Option<usize> {
    let distance = little_endian(&bytes[pointer..][..width]);
    (distance != 0).then_some(pointer + width - 1 + distance)
}

/// The offset and the value of a mandatory variable parameter.
fn variable<'a>(
    bytes: &'a [u8],
    pointer: usize,
    width: usize,
    length_width: usize,
    name: &str,
) -> Result<(usize, &'a [u8]), DecodeError> {
    let at = follow(bytes, pointer, width)
        .ok_or_else(|| DecodeError::new(pointer, name, "its pointer is zero"))?;
    let start = at + length_width;
    let length = bytes.get(at..start).map(little_endian);
    let length =
        length.ok_or_else(|| DecodeError::new(pointer, name, "its pointer leads out of the message"))?;
    let too_long = || {
        DecodeError::new(
            at,
            name,
            format!("its length is {length}, and {} octets are left", bytes.len() - start),
        )
    };
    Ok((start, bytes.get(start..start + length).ok_or_else(too_long)?))
}

/// The optional part that starts `at`. Its end marker may be missing where the message ends.
fn optional_part(bytes: &[u8], at: usize) -> Result<&[u8], DecodeError> {
    let outside = || DecodeError::new(bytes.len(), "optional", "its pointer leads out of the message");
    let all = bytes.get(at..).ok_or_else(outside)?;
    let mut rest = all;
    while next_option(&mut rest).is_some() {}
    match rest {
        [] => Ok(all),
        [END_OF_OPTIONAL, after @ ..] => Ok(&all[..all.len() - after.len()]),
        [name, ..] => {
            let text = format!("parameter {name} runs past the end of the message");
            Err(DecodeError::new(bytes.len() - rest.len(), "optional", text))
        }
    }
}

fn next_option<'a>(rest: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let (&[name @ 1..=u8::MAX, length], tail) = rest.split_first_chunk()? else { return None };
    let value;
    (value, *rest) = tail.split_at_checked(length.into())?;
    Some((name, value))
}

/// The segmentation parameter (§3.17).
#[derive(Clone, Copy, Debug)]
pub(super) struct Segmentation {
    pub(super) is_first: bool,
    /// The class that the user asked for. The segments themselves travel in class 1.
    pub(super) in_sequence: bool,
    pub(super) remaining: u8,
    pub(super) reference: u32,
}

impl Segmentation {
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, String> {
        let &[flags, low, middle, high] = bytes else {
            return Err(format!("it has {} octets, not 4", bytes.len()));
        };
        let reference = u32::from_le_bytes([low, middle, high, 0]);
        Ok(Self {
            is_first: flags & 0x80 != 0,
            in_sequence: flags & 0x40 != 0,
            remaining: flags & 15,
            reference,
        })
    }

    pub(super) fn emit(self) -> [u8; 4] {
        let [low, middle, high, _] = self.reference.to_le_bytes();
        [u8::from(self.is_first) << 7 | u8::from(self.in_sequence) << 6 | self.remaining, low, middle, high]
    }
}
