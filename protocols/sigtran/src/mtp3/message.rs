//! The messages of network management (Q.704 §15) and of the link test (Q.707 §5).
//!
//! ANSI has the link code after the heading, where the others have it in the label. Japan has a spare octet
//! before the heading, and lists of destinations.

use inbench_notation::DecodeError;

use crate::m3ua::{Destination, UnavailabilityCause};
use crate::{Msu, Variant};

/// The service indicators of MTP3's own messages.
const MANAGEMENT: u8 = 0;
const TEST: u8 = 1;
const SPECIAL_TEST: u8 = 2;

// The heading codes, with H1 in the high half.
const COO: u8 = 0x11;
const COA: u8 = 0x21;
const XCO: u8 = 0x31;
const XCA: u8 = 0x41;
const CBD: u8 = 0x51;
const CBA: u8 = 0x61;
const ECO: u8 = 0x12;
const ECA: u8 = 0x22;
const TFC: u8 = 0x23;
const TFP: u8 = 0x14;
const TCP: u8 = 0x24;
const TFR: u8 = 0x34;
const TCR: u8 = 0x44;
const TFA: u8 = 0x54;
const TCA: u8 = 0x64;
const RST: u8 = 0x15;
const RSR: u8 = 0x25;
const LIN: u8 = 0x16;
const LUN: u8 = 0x26;
const LIA: u8 = 0x36;
const LUA: u8 = 0x46;
const LID: u8 = 0x56;
const TRA: u8 = 0x17;
const UPU: u8 = 0x1a;
const SLTM: u8 = 0x11;
const SLTA: u8 = 0x21;
const SRT: u8 = 0x23;
const SRA: u8 = 0x84;

/// The members of an ANSI cluster differ in these low bits.
const CLUSTER_BITS: u8 = 8;
const MAX_PATTERN: usize = 15;

/// One of MTP3's own messages, without its point codes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// The code of the link that it is about.
    pub slc: u8,
    /// What it says.
    pub signal: Signal,
}

/// The messages by their abbreviations.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signal {
    /// A link test, with a pattern of up to 15 octets.
    Sltm(Vec<u8>),
    /// Its acknowledgement.
    Slta(Vec<u8>),
    /// Japan's route test, with its pattern.
    Srt(u16),
    /// Its acknowledgement.
    Sra(u16),
    /// A changeover order, with 7 bits of the number of the last message that was accepted.
    Coo(u32),
    /// Its acknowledgement.
    Coa(u32),
    /// An extended changeover order, with all 24 bits.
    Xco(u32),
    /// Its acknowledgement.
    Xca(u32),
    /// An emergency changeover order.
    Eco,
    /// Its acknowledgement.
    Eca,
    /// A changeback declaration, with its code.
    Cbd(u8),
    /// Its acknowledgement.
    Cba(u8),
    /// Transfer prohibited, also of an ANSI cluster. Only Japan has more than one destination.
    Tfp(Vec<Destination>),
    /// Transfer allowed. Transfer restricted is read as this too.
    Tfa(Vec<Destination>),
    /// A route set test, for a prohibited or a restricted destination.
    Rst(Vec<Destination>),
    /// Transfer controlled: this point code is congested.
    Tfc(u32),
    /// Link inhibit.
    Lin,
    /// Its acknowledgement.
    Lia,
    /// Its denial.
    Lid,
    /// Link uninhibit.
    Lun,
    /// Its acknowledgement.
    Lua,
    /// Traffic restart allowed.
    Tra,
    /// User part unavailable.
    Upu {
        /// Where it is missing.
        destination: u32,
        /// Its service indicator.
        user: u8,
        /// Why.
        cause: UnavailabilityCause,
    },
}

impl Message {
    /// Whether `msu` is for MTP3 itself, and not for a user part.
    pub fn is_in(msu: &Msu) -> bool {
        msu.service <= SPECIAL_TEST
    }

    /// Reads such a message, or gives none if its heading is not one of those here.
    ///
    /// # Errors
    /// It is cut short. The offset counts from the end of the routing label.
    pub fn parse(variant: Variant, msu: &Msu) -> Result<Option<Self>, DecodeError> {
        let mut reader = Reader { variant, data: &msu.data, at: 0, slc: msu.sls & 15 };
        reader.skip_japanese_spare()?;
        let heading = reader.number(1, "heading")? as u8;
        let signal =
            if msu.service == MANAGEMENT { reader.management(heading) } else { reader.test(heading) }?;
        Ok(signal.map(|signal| Self { slc: reader.slc, signal }))
    }

    /// The message with its service indicator and link selection. The rest of the label is left as 0.
    pub fn emit(&self, variant: Variant) -> Msu {
        let mut writer = Writer { variant, slc: self.slc & 15, service: MANAGEMENT, data: Vec::new() };
        writer.japanese_spare();
        match &self.signal {
            Signal::Sltm(pattern) => writer.link_test(SLTM, pattern),
            Signal::Slta(pattern) => writer.link_test(SLTA, pattern),
            Signal::Srt(pattern) => writer.route_test(SRT, *pattern),
            Signal::Sra(pattern) => writer.route_test(SRA, *pattern),
            Signal::Coo(fsn) => writer.about_link(COO, fsn & 0x7f, 1),
            Signal::Coa(fsn) => writer.about_link(COA, fsn & 0x7f, 1),
            Signal::Xco(fsn) => writer.about_link(XCO, fsn & 0x00ff_ffff, 3),
            Signal::Xca(fsn) => writer.about_link(XCA, fsn & 0x00ff_ffff, 3),
            Signal::Eco => writer.about_link(ECO, 0, 0),
            Signal::Eca => writer.about_link(ECA, 0, 0),
            Signal::Cbd(code) => writer.about_link(CBD, (*code).into(), 1),
            Signal::Cba(code) => writer.about_link(CBA, (*code).into(), 1),
            Signal::Lin => writer.about_link(LIN, 0, 0),
            Signal::Lia => writer.about_link(LIA, 0, 0),
            Signal::Lid => writer.about_link(LID, 0, 0),
            Signal::Lun => writer.about_link(LUN, 0, 0),
            Signal::Lua => writer.about_link(LUA, 0, 0),
            Signal::Tfp(list) => writer.destinations(if is_cluster(list) { TCP } else { TFP }, list),
            Signal::Tfa(list) => writer.destinations(if is_cluster(list) { TCA } else { TFA }, list),
            Signal::Rst(list) => writer.destinations(RST, list),
            Signal::Tfc(destination) => {
                writer.data.push(TFC);
                writer.japanese_spare();
                writer.point_code(*destination);
                // The status of the congestion has an octet of its own, unless the point code leaves room.
                writer.data.extend((variant != Variant::Itu).then_some(0));
            }
            Signal::Tra => writer.data.push(TRA),
            Signal::Upu { destination, user, cause } => {
                writer.data.push(UPU);
                writer.point_code(*destination);
                writer.data.push((cause.0 as u8) << 4 | user & 15);
            }
        }
        let priority = if matches!(variant, Variant::Ansi | Variant::Japan) { 3 } else { 0 };
        Msu { service: writer.service, priority, sls: writer.slc, data: writer.data, ..Msu::default() }
    }
}

fn is_cluster(destinations: &[Destination]) -> bool {
    destinations.first().is_some_and(|destination| destination.mask == CLUSTER_BITS)
}

struct Reader<'a> {
    variant: Variant,
    data: &'a [u8],
    at: usize,
    slc: u8,
}

impl Reader<'_> {
    fn test(&mut self, heading: u8) -> Result<Option<Signal>, DecodeError> {
        Ok(Some(match heading {
            SLTM => Signal::Sltm(self.pattern()?),
            SLTA => Signal::Slta(self.pattern()?),
            SRT if self.variant == Variant::Japan => Signal::Srt((self.number(3, "pattern")? >> 8) as u16),
            SRA if self.variant == Variant::Japan => Signal::Sra((self.number(3, "pattern")? >> 8) as u16),
            _ => return Ok(None),
        }))
    }

    fn management(&mut self, heading: u8) -> Result<Option<Signal>, DecodeError> {
        let has_clusters = self.variant == Variant::Ansi;
        Ok(Some(match heading {
            COO => Signal::Coo(self.about_link(1)? & 0x7f),
            COA => Signal::Coa(self.about_link(1)? & 0x7f),
            XCO => Signal::Xco(self.about_link(3)? & 0x00ff_ffff),
            XCA => Signal::Xca(self.about_link(3)? & 0x00ff_ffff),
            CBD => Signal::Cbd(self.about_link(1)? as u8),
            CBA => Signal::Cba(self.about_link(1)? as u8),
            ECO => self.about_link(0).and(Ok(Signal::Eco))?,
            ECA => self.about_link(0).and(Ok(Signal::Eca))?,
            LIN => self.about_link(0).and(Ok(Signal::Lin))?,
            LIA => self.about_link(0).and(Ok(Signal::Lia))?,
            LID => self.about_link(0).and(Ok(Signal::Lid))?,
            LUN => self.about_link(0).and(Ok(Signal::Lun))?,
            LUA => self.about_link(0).and(Ok(Signal::Lua))?,
            TFP => Signal::Tfp(self.destinations(0)?),
            TFA | TFR => Signal::Tfa(self.destinations(0)?),
            TCP if has_clusters => Signal::Tfp(self.destinations(CLUSTER_BITS)?),
            TCA | TCR if has_clusters => Signal::Tfa(self.destinations(CLUSTER_BITS)?),
            RST | RSR => Signal::Rst(self.destinations(0)?),
            TFC => {
                self.skip_japanese_spare()?;
                Signal::Tfc(self.point_code()?)
            }
            TRA => Signal::Tra,
            UPU => {
                let (destination, octet) = (self.point_code()?, self.number(1, "userPart")? as u8);
                Signal::Upu { destination, user: octet & 15, cause: UnavailabilityCause((octet >> 4).into()) }
            }
            _ => return Ok(None),
        }))
    }

    fn take(&mut self, count: usize, field: &str) -> Result<&[u8], DecodeError> {
        let octets = self.data.get(self.at..self.at + count);
        self.at += count;
        octets.ok_or_else(|| DecodeError::new(self.data.len(), field, "the message is cut short"))
    }

    /// Up to four octets, the low one first.
    fn number(&mut self, count: usize, field: &str) -> Result<u32, DecodeError> {
        Ok(self.take(count, field)?.iter().rfold(0, |number, &octet| number << 8 | u32::from(octet)))
    }

    fn skip_japanese_spare(&mut self) -> Result<(), DecodeError> {
        self.take(usize::from(self.variant == Variant::Japan), "spare").map(drop)
    }

    /// The value, of so many octets, in a message about a link.
    fn about_link(&mut self, count: usize) -> Result<u32, DecodeError> {
        if self.variant != Variant::Ansi {
            return self.number(count, "value");
        }
        let number = self.number(count + 1, "slc")?;
        self.slc = number as u8 & 15;
        Ok(number >> 4)
    }

    fn pattern(&mut self) -> Result<Vec<u8>, DecodeError> {
        let octet = self.number(1, "length")? as u8;
        if self.variant == Variant::Ansi {
            self.slc = octet & 15;
        }
        Ok(self.take((octet >> 4).into(), "pattern")?.to_vec())
    }

    fn point_code(&mut self) -> Result<u32, DecodeError> {
        Ok(self.number(self.variant.point_code_length(), "destination")? & self.variant.max_point_code())
    }

    fn destinations(&mut self, mask: u8) -> Result<Vec<Destination>, DecodeError> {
        if self.variant != Variant::Japan {
            return Ok(vec![Destination { point_code: self.point_code()?, mask }]);
        }
        let count = self.number(1, "count")?;
        // Two spare octets follow each point code.
        (0..count)
            .map(|_| Ok(Destination { point_code: self.number(4, "destination")? & 0xffff, mask }))
            .collect()
    }
}

struct Writer {
    variant: Variant,
    slc: u8,
    service: u8,
    data: Vec<u8>,
}

impl Writer {
    fn number(&mut self, number: u32, count: usize) {
        self.data.extend(&number.to_le_bytes()[..count]);
    }

    fn japanese_spare(&mut self) {
        self.data.extend((self.variant == Variant::Japan).then_some(0));
    }

    fn link_test(&mut self, heading: u8, pattern: &[u8]) {
        let pattern = &pattern[..pattern.len().min(MAX_PATTERN)];
        let (service, slc) = if self.variant == Variant::Ansi { (SPECIAL_TEST, self.slc) } else { (TEST, 0) };
        self.service = service;
        self.data.extend([heading, (pattern.len() as u8) << 4 | slc]);
        self.data.extend(pattern);
    }

    fn route_test(&mut self, heading: u8, pattern: u16) {
        self.service = TEST;
        self.data.extend([heading, 0]);
        self.number(pattern.into(), 2);
    }

    fn about_link(&mut self, heading: u8, value: u32, count: usize) {
        self.data.push(heading);
        match self.variant {
            Variant::Ansi => self.number(value << 4 | u32::from(self.slc), count + 1),
            _ => self.number(value, count),
        }
    }

    fn point_code(&mut self, point_code: u32) {
        self.number(point_code, self.variant.point_code_length());
    }

    fn destinations(&mut self, heading: u8, destinations: &[Destination]) {
        let is_list = self.variant == Variant::Japan;
        let count = destinations.len().min(if is_list { u8::MAX.into() } else { 1 });
        self.data.push(heading);
        self.data.extend(is_list.then_some(count as u8));
        for destination in &destinations[..count] {
            self.point_code(destination.point_code);
            self.number(0, if is_list { 2 } else { 0 });
        }
    }
}
