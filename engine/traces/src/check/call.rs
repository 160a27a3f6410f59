//! A call at one switch, as the bytes that were captured.

use std::ops::Range;

use inbench_sigtran::Msu;
use inbench_tcap::Protocol;

use crate::decode::recognition::Basis;

#[derive(Default)]
pub struct Call {
    /// The point code of the switch.
    pub(super) switch: u32,
    pub(super) strands: Vec<Strand>,
    /// Why the strands may not belong together, or one is lacking.
    pub(super) doubt: Option<&'static str>,
    /// Why the call was not followed to its end.
    pub(super) cut: Option<&'static str>,
    /// A strand was joined although one of its numbers differs.
    pub(super) is_loosely_joined: bool,
}

/// A call leg or a dialogue.
pub(super) struct Strand {
    pub(super) role: Role,
    pub(super) path: Path,
    /// The number that `decode` gives the dialogue.
    pub(super) dialogue: Option<u64>,
    pub(super) messages: Vec<Message>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Incoming,
    Outgoing,
    /// With the protocol that it was last read as.
    Dialogue(&'static Protocol, Basis),
}

/// The point codes of a strand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Path {
    pub(super) network: u8,
    /// The switch's end.
    pub(super) near: u32,
    pub(super) far: u32,
}

pub(super) struct Message {
    pub(super) stamp: Stamp,
    /// Whether the switch sent it.
    pub(super) is_sent: bool,
    pub(super) sls: u8,
    /// The ISUP or SCCP message. For TCAP that came in segments, the TCAP message alone.
    pub(super) bytes: Box<[u8]>,
    /// Where ISUP or TCAP is in the bytes.
    pub(super) payload: Range<u16>,
}

/// Where and when a message was captured.
#[derive(Clone, Copy, Default)]
pub(super) struct Stamp {
    /// Counts the messages of all captures.
    pub(super) order: u64,
    /// These two are narrow, since millions of stamps may be held. Wireshark counts no further either.
    pub(super) capture: u32,
    pub(super) frame: u32,
    /// Since the first frame.
    pub(super) seconds: f64,
}

impl Call {
    pub(super) fn has(&self, role: Role) -> bool {
        self.strands.iter().any(|strand| strand.role == role)
    }

    /// The protocol of the first dialogue.
    pub(super) fn protocol(&self) -> Option<&'static Protocol> {
        self.strands.iter().find_map(|strand| match strand.role {
            Role::Dialogue(protocol, _) => Some(protocol),
            Role::Incoming | Role::Outgoing => None,
        })
    }
}

impl Path {
    pub(super) fn of(msu: &Msu, is_sent: bool) -> Self {
        let (near, far) = if is_sent { (msu.opc, msu.dpc) } else { (msu.dpc, msu.opc) };
        Self { network: msu.network, near, far }
    }
}

impl Message {
    pub(super) fn new(stamp: Stamp, is_sent: bool, msu: &Msu, payload: &[u8]) -> Self {
        let start = msu.data.windows(payload.len().max(1)).position(|window| window == payload);
        let (bytes, start) = start.map_or((payload, 0), |start| (&msu.data, start));
        let offset = |offset: usize| offset.try_into().unwrap_or(u16::MAX);
        let payload = offset(start)..offset(start + payload.len());
        Self { stamp, is_sent, sls: msu.sls, bytes: bytes.into(), payload }
    }

    pub(super) fn payload(&self) -> &[u8] {
        &self.bytes[self.payload.start.into()..self.payload.end.into()]
    }

    /// The memory that it takes.
    pub(super) fn size(&self) -> usize {
        size_of::<Self>() + self.bytes.len()
    }

    /// The unit that carried it, if one did.
    pub(super) fn unit(&self, strand: &Strand) -> Option<Msu> {
        let Path { network, near, far } = strand.path;
        let (opc, dpc) = if self.is_sent { (near, far) } else { (far, near) };
        let service = if matches!(strand.role, Role::Dialogue(..)) { Msu::SCCP } else { Msu::ISUP };
        let unit = Msu { opc, dpc, service, network, priority: 0, sls: self.sls, data: self.bytes.to_vec() };
        (service == Msu::ISUP || self.payload.start > 0).then_some(unit)
    }
}
