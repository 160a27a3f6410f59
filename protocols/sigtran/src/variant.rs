//! The national variants of MTP3 and SCCP: their routing labels, and how their point codes are written.

use std::fmt;
use std::str::FromStr;

use inbench_notation::{DecodeError, Error};

use crate::Msu;

/// The standard that a network follows for its point codes, routing labels and SCCP addresses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variant {
    /// Q.704: point codes of 14 bits.
    #[default]
    Itu,
    /// T1.111: point codes of 24 bits, and a link selection of 8.
    Ansi,
    /// GF 001-9001: point codes of 24 bits.
    China,
    /// JT-Q704: point codes of 16 bits.
    Japan,
}

impl Variant {
    /// Every variant, ITU first.
    pub const ALL: [Self; 4] = [Self::Itu, Self::Ansi, Self::China, Self::Japan];

    /// Its name on the command line and in a lab file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Itu => "itu",
            Self::Ansi => "ansi",
            Self::China => "china",
            Self::Japan => "japan",
        }
    }

    /// The bits of a point code.
    pub fn point_code_bits(self) -> u32 {
        match self {
            Self::Itu => 14,
            Self::Ansi | Self::China => 24,
            Self::Japan => 16,
        }
    }

    /// The highest point code.
    pub fn max_point_code(self) -> u32 {
        (1 << self.point_code_bits()) - 1
    }

    /// The octets that a point code takes outside the routing label, its low octet first.
    pub fn point_code_length(self) -> usize {
        self.point_code_bits().div_ceil(8) as usize
    }

    /// The octets of the routing label, which follows the service information octet.
    pub fn label_length(self) -> usize {
        (2 * self.point_code_bits() + self.sls_bits()).div_ceil(8) as usize
    }

    /// Whether MTP3 sends SLTM and TRA before any traffic, as it does everywhere but in Japan.
    pub fn has_link_test_and_restart(self) -> bool {
        self != Self::Japan
    }

    fn sls_bits(self) -> u32 {
        if self == Self::Ansi { 8 } else { 4 }
    }

    /// Reads an MTP3 frame: service information octet, routing label and data (Q.704 §2.2, §14.2).
    ///
    /// # Errors
    /// The frame ends within its label.
    pub fn parse_mtp3(self, frame: &[u8]) -> Result<Msu, DecodeError> {
        let length = 1 + self.label_length();
        let Some((&[sio, ref label @ ..], data)) = frame.split_at_checked(length) else {
            let text = format!("an MTP3 frame has at least {length} octets");
            return Err(DecodeError::new(frame.len(), "routingLabel", text));
        };
        let label = label.iter().rfold(0, |bits, &octet| bits << 8 | u64::from(octet));
        let width = self.point_code_bits();
        Ok(Msu {
            opc: (label >> width) as u32 & self.max_point_code(),
            dpc: label as u32 & self.max_point_code(),
            service: sio & 15,
            network: sio >> 6,
            priority: sio >> 4 & 3,
            sls: (label >> (2 * width)) as u8 & self.max_sls(),
            data: data.to_vec(),
        })
    }

    /// Writes an MTP3 frame. The link selection is cut to the bits that the label has for it.
    ///
    /// # Errors
    /// A point code or an indicator is out of range.
    pub fn emit_mtp3(self, msu: &Msu) -> Result<Vec<u8>, Error> {
        let ranges = [
            ("opc", msu.opc, self.max_point_code()),
            ("dpc", msu.dpc, self.max_point_code()),
            ("service", msu.service.into(), 15),
            ("network", msu.network.into(), 3),
            ("priority", msu.priority.into(), 3),
        ];
        for (name, value, max) in ranges {
            if value > max {
                return Err(Error::new(format!("{value} is out of range (0 to {max})")).within(name));
            }
        }
        let width = self.point_code_bits();
        let sls = u64::from(msu.sls & self.max_sls());
        let label = u64::from(msu.dpc) | u64::from(msu.opc) << width | sls << (2 * width);
        let sio = msu.network << 6 | msu.priority << 4 | msu.service;
        Ok([&[sio], &label.to_le_bytes()[..self.label_length()], &msu.data[..]].concat())
    }

    /// Reads a point code: a number, in decimal or after `0x`, or its three parts with dashes or dots.
    ///
    /// The parts have 3-8-3 bits in ITU, 8-8-8 in ANSI and China, and 7-4-5 in Japan, the highest first.
    ///
    /// # Errors
    /// It has another form, or is out of range.
    pub fn parse_point_code(self, text: &str) -> Result<u32, Error> {
        let whole = match text.strip_prefix("0x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok(),
            None => text.parse().ok().or_else(|| self.join_parts(text)),
        };
        whole.filter(|code| *code <= self.max_point_code()).ok_or_else(|| {
            let (kind, example) = match self {
                Self::Itu => ("ITU", "2-041-5"),
                Self::Ansi => ("ANSI", "244-2-1"),
                Self::China => ("Chinese", "11-255-3"),
                Self::Japan => ("Japanese", "100-2-17"),
            };
            let ([high, middle, low], max) = (self.part_bits(), self.max_point_code());
            Error::new(format!(
                "{text:?} is no {kind} point code; write 0 to {max}, or {high}-{middle}-{low} such as {example:?}"
            ))
        })
    }

    fn join_parts(self, text: &str) -> Option<u32> {
        let (mut parts, mut code) = (text.split(['-', '.']), 0);
        for bits in self.part_bits() {
            code = code << bits | parts.next()?.parse::<u32>().ok().filter(|part| part >> bits == 0)?;
        }
        parts.next().is_none().then_some(code)
    }

    /// A point code as it is usually written: in its three parts, but in ITU as a number. So is one out of range.
    pub fn format_point_code(self, code: u32) -> String {
        if self == Self::Itu || code > self.max_point_code() {
            return code.to_string();
        }
        let [_, middle, low] = self.part_bits();
        format!("{}-{}-{}", code >> (middle + low), (code >> low) % (1 << middle), code % (1 << low))
    }

    fn part_bits(self) -> [u32; 3] {
        match self {
            Self::Itu => [3, 8, 3],
            Self::Ansi | Self::China => [8, 8, 8],
            Self::Japan => [7, 4, 5],
        }
    }

    fn max_sls(self) -> u8 {
        u8::MAX >> (8 - self.sls_bits())
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Variant {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|variant| variant.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| Error::new(format!("{name:?} is not itu, ansi, china or japan")))
    }
}
