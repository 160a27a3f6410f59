//! What SCCP carries for its users, and how that goes into message signal units.

use inbench_notation::{DecodeError, Error};

use super::address::Octets;
use super::wire::{
    CALLED, CALLING, END_OF_OPTIONAL, Kind, MAX_HOPS, Message, RETURN_ON_ERROR, SEGMENTATION, Segmentation,
};
use super::{Address, GlobalTitle, ReturnCause, RouteOn};
use crate::{Msu, Variant};

/// The signalling information field, which starts with the routing label (Q.703 §2.3.8).
const MAX_FIELD: usize = 272;
/// The octets of a UDT, and of an XUDT with a segmentation parameter, that are neither address nor data.
const UDT_OVERHEAD: usize = 8;
const SEGMENT_OVERHEAD: usize = 17;
const MAX_SEGMENTS: usize = 16;

/// User data with its addresses (N-UNITDATA, Q.711 §6.2.2).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unitdata {
    /// The originating point code of the routing label.
    pub opc: u32,
    /// The destination point code of the routing label: with a global title, the node that translates it.
    pub dpc: u32,
    /// The network indicator.
    pub network: u8,
    /// The signalling link selection.
    pub sls: u8,
    /// The called party address.
    pub called: Address,
    /// The calling party address.
    pub calling: Address,
    /// Protocol class 1 rather than 0.
    pub in_sequence: bool,
    /// Whether the message comes back if it cannot be delivered.
    pub return_on_error: bool,
    /// Why it came back, if this is a UDTS, XUDTS or LUDTS.
    pub returned: Option<ReturnCause>,
    /// The user's message.
    pub data: Vec<u8>,
}

/// One message as received: all of some unitdata, or a segment of it.
pub(super) struct Received {
    pub(super) unitdata: Unitdata,
    pub(super) kind: Kind,
    pub(super) segmentation: Option<Segmentation>,
}

impl Received {
    /// The data stays in the buffer of `msu`.
    pub(super) fn parse(variant: Variant, msu: Msu) -> Result<Self, DecodeError> {
        let Msu { opc, dpc, network, sls, mut data, .. } = msu;
        let (message, [called_at, calling_at, data_at, optional_at]) = Message::parse(&data)?;
        let called = Address::parse(variant, message.called)
            .map_err(|text| DecodeError::new(called_at, CALLED, text))?;
        let calling = Address::parse(variant, message.calling)
            .map_err(|text| DecodeError::new(calling_at, CALLING, text))?;
        let segmentation = message.options().find(|option| option.0 == SEGMENTATION);
        let segmentation = segmentation.map(|(_, bytes)| Segmentation::parse(bytes)).transpose();
        let segmentation =
            segmentation.map_err(|text| DecodeError::new(optional_at, "segmentation", text))?;
        let (kind, octet) = (message.kind, message.class_or_cause);
        let returned = kind.is_returned().then_some(ReturnCause(octet));
        let in_sequence =
            segmentation.map_or(returned.is_none() && octet & 15 == 1, |segment| segment.in_sequence);
        let return_on_error = returned.is_none() && octet & RETURN_ON_ERROR != 0;
        data.truncate(data_at + message.data.len());
        data.drain(..data_at);
        let unitdata = Unitdata {
            opc,
            dpc,
            network,
            sls,
            called,
            calling,
            in_sequence,
            return_on_error,
            returned,
            data,
        };
        Ok(Self { unitdata, kind, segmentation })
    }
}

impl Unitdata {
    /// Data in class 1 that comes back on error, with network indicator and link selection 0.
    pub fn new(opc: u32, dpc: u32, called: Address, calling: Address, data: Vec<u8>) -> Self {
        Self {
            opc,
            dpc,
            network: 0,
            sls: 0,
            called,
            calling,
            in_sequence: true,
            return_on_error: true,
            returned: None,
            data,
        }
    }

    /// `data` for the address that sent this, from the address that it was sent to.
    ///
    /// It goes back to the node that this came from, unless the calling address is routed on SSN and names
    /// a point code of its own (Q.714 §2.7.5).
    pub fn reply(&self, data: Vec<u8>) -> Self {
        let dpc =
            self.calling.point_code.filter(|_| self.calling.route_on == RouteOn::Ssn).unwrap_or(self.opc);
        Self { opc: self.dpc, dpc, called: self.calling, calling: self.called, returned: None, data, ..*self }
    }

    /// Like [`reply`](Self::reply), for the first answer in a dialogue, whose calling address the peer uses
    /// from then on. It is in class 1 and from an address that can be routed back to: `own_title` if the peer
    /// uses global titles. The one that was called may be shared by several nodes, or have lost its meaning in
    /// the last translation (TS 29.078 §14.1.1.3.6, §14.2.2.1.2).
    pub fn answer(&self, own_title: Option<GlobalTitle>) -> Self {
        self.answer_in(Variant::Itu, own_title)
    }

    /// As [`answer`](Self::answer), where addresses hold the point codes of `variant`.
    pub fn answer_in(&self, variant: Variant, own_title: Option<GlobalTitle>) -> Self {
        let mut answer = Self { in_sequence: true, ..self.reply(Vec::new()) };
        let is_peer_far = self.calling.route_on == RouteOn::GlobalTitle;
        let title = match (own_title, self.called.global_title) {
            (Some(own), called) if is_peer_far || called.is_some() => Some(own),
            (None, Some(called)) if is_peer_far && self.called.route_on == RouteOn::Ssn => Some(called),
            _ => None,
        };
        let is_relayed = is_peer_far || answer.dpc != self.opc;
        if let Some(title) = title {
            answer.calling =
                Address { national: self.called.national, ..Address::global(title, self.called.ssn) };
        } else if is_relayed
            && self.called.route_on == RouteOn::Ssn
            && self.dpc <= self.called.layout(variant).max_point_code()
        {
            answer.calling.point_code.get_or_insert(self.dpc);
        }
        answer
    }

    /// The message without a segmentation parameter, if it fits a UDT.
    pub(super) fn whole(&self, variant: Variant) -> Result<Option<Msu>, Error> {
        let fits = self.data.len() <= self.room(variant, UDT_OVERHEAD)?;
        fits.then(|| self.emit(variant, false, &self.data, None)).transpose()
    }

    /// The message as XUDT segments of about the same size (Q.714 §4.1.1.1).
    pub(super) fn segments(&self, variant: Variant, reference: u32) -> Result<Vec<Msu>, Error> {
        let (length, room) = (self.data.len(), self.room(variant, SEGMENT_OVERHEAD)?);
        if length > MAX_SEGMENTS * room {
            let text = format!(
                "{length} octets are more than the {} of {MAX_SEGMENTS} segments",
                MAX_SEGMENTS * room
            );
            return Err(Error::new(text).within("data"));
        }
        let parts = self.data.chunks(length.div_ceil(length.div_ceil(room)));
        let last = parts.len() - 1;
        let segment = |(index, part)| {
            let remaining = (last - index) as u8;
            let place =
                Segmentation { is_first: index == 0, in_sequence: self.in_sequence, remaining, reference };
            self.emit(variant, true, part, Some(place))
        };
        parts.enumerate().map(segment).collect()
    }

    /// This message on its way back, with as much of its data as fits (Q.714 §4.2).
    pub(super) fn turned_back(
        &self,
        variant: Variant,
        cause: ReturnCause,
        is_extended: bool,
        place: Option<Segmentation>,
    ) -> Result<Msu, Error> {
        let room = self.room(variant, if is_extended { SEGMENT_OVERHEAD } else { UDT_OVERHEAD })?;
        let back = Self { returned: Some(cause), ..self.reply(Vec::new()) };
        back.emit(variant, is_extended, &self.data[..self.data.len().min(room)], place)
    }

    fn room(&self, variant: Variant, overhead: usize) -> Result<usize, Error> {
        let [called, calling] = self.addresses(variant)?;
        Ok((MAX_FIELD - variant.label_length() - overhead - called.len() - calling.len()).min(u8::MAX.into()))
    }

    fn addresses(&self, variant: Variant) -> Result<[Octets; 2], Error> {
        let called = self.called.emit(variant).map_err(|error| error.within(CALLED))?;
        Ok([called, self.calling.emit(variant).map_err(|error| error.within(CALLING))?])
    }

    fn emit(
        &self,
        variant: Variant,
        is_extended: bool,
        data: &[u8],
        place: Option<Segmentation>,
    ) -> Result<Msu, Error> {
        // Segments need class 1 to stay in order, and one of them coming back is enough.
        let returns = self.return_on_error && place.is_none_or(|place| place.is_first);
        let class = u8::from(self.in_sequence || place.is_some()) | if returns { RETURN_ON_ERROR } else { 0 };
        let (kind, class_or_cause) = match self.returned {
            Some(cause) => (if is_extended { Kind::XUDTS } else { Kind::UDTS }, cause.0),
            None => (if is_extended { Kind::XUDT } else { Kind::UDT }, class),
        };
        let optional =
            place.map(Segmentation::emit).map(|[a, b, c, d]| [SEGMENTATION, 4, a, b, c, d, END_OF_OPTIONAL]);
        let optional = optional.as_slice().as_flattened();
        let [called, calling] = &self.addresses(variant)?;
        let data = Message { kind, class_or_cause, hop_counter: MAX_HOPS, called, calling, data, optional }
            .emit()?;
        Ok(Msu {
            opc: self.opc,
            dpc: self.dpc,
            service: Msu::SCCP,
            network: self.network,
            priority: 0,
            sls: self.sls,
            data,
        })
    }
}
