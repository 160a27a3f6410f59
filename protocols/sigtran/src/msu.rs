use inbench_notation::DecodeError;

use crate::Variant;

/// A message signal unit: what MTP3 or M3UA carries for a user part.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Msu {
    /// The originating point code.
    pub opc: u32,
    /// The destination point code.
    pub dpc: u32,
    /// The service indicator, such as [`Msu::SCCP`].
    pub service: u8,
    /// The network indicator: 0 international, 2 national, 1 and 3 their spares.
    pub network: u8,
    /// The message priority, a national option.
    pub priority: u8,
    /// The signalling link selection. Messages with the same value stay in order.
    pub sls: u8,
    /// The user part's message.
    pub data: Vec<u8>,
}

impl Msu {
    /// The service indicator of SCCP.
    pub const SCCP: u8 = 3;
    /// The service indicator of ISUP.
    pub const ISUP: u8 = 5;

    /// Reads an ITU MTP3 frame: service information octet, routing label and data (Q.704 §2.2, §14.2).
    ///
    /// # Errors
    /// The frame ends within its label.
    pub fn from_mtp3(frame: &[u8]) -> Result<Self, DecodeError> {
        Variant::Itu.parse_mtp3(frame)
    }
}
