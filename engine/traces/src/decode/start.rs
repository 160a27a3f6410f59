//! Pasted bytes: opens them at the layer that the user names, or finds the layer that they start at.

use std::cmp::Reverse;
use std::time::UNIX_EPOCH;

use clap::ValueEnum;
use inbench_capture::{Content, Start as Outermost};
use inbench_notation::Error;
use inbench_sigtran::{Msu, Variant};

use super::document::{Document, Layer, position};
use super::likeness::{self, Likeness};
use super::recognition::{Application, Hints, newest_first};
use super::summary;
use super::traffic::Traffic;

const SEQUENCE: u8 = 0x30;

/// Where pasted bytes start. Of layers that they look equally like, the one listed first is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Start {
    /// Find the layer
    Auto,
    /// An Ethernet frame, from its destination address
    #[value(alias = "eth")]
    Ethernet,
    /// A frame from Linux's interface `any`, in either version
    #[value(alias = "sll")]
    LinuxCooked,
    /// An IPv4 or IPv6 packet
    Ip,
    /// A whole frame: one of those three, loopback, PPP, or an exported PDU
    Frame,
    /// An M3UA message, from its version octet
    M3ua,
    /// An M2UA message, from its version octet
    M2ua,
    /// An M2PA message, from its version octet
    M2pa,
    /// An SUA message, from its version octet
    Sua,
    /// An SCTP packet from its source port, or a DATA chunk
    Sctp,
    /// A TCAP message
    Tcap,
    /// One or more TCAP components, or a component portion
    #[value(alias = "components")]
    Component,
    /// An SCCP message, from its type
    Sccp,
    /// An ISUP message, CIC first
    Isup,
    /// An MTP3 message, from its service information octet
    Mtp3,
    /// An MTP2 signal unit, from its backward sequence number
    Mtp2,
    /// An ISUP message with no CIC, as in the body of a SIP-I message
    #[value(alias = "sip-i")]
    IsupBody,
    /// The argument of --operation, with its tag and length
    Arg,
    /// The result of --operation, with its tag and length
    Result,
}

/// Pasted bytes, opened.
pub struct Opened {
    /// Never `Auto`.
    pub start: Start,
    /// At least one. SCTP may bundle several.
    pub documents: Vec<Document>,
    /// What else the user should know.
    pub notes: Vec<String>,
    likeness: Likeness,
}

/// Bytes, with what the user knows of them.
pub struct Pasted<'a> {
    pub bytes: &'a [u8],
    pub operation: Option<&'a str>,
    pub hints: &'a Hints,
}

impl Start {
    /// Its name on the command line.
    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Auto => "a message",
            Self::Ethernet => "a whole frame on Ethernet",
            Self::LinuxCooked => "a whole frame with a Linux cooked header",
            Self::Ip => "a whole IP packet",
            Self::Frame => "a whole frame",
            Self::M3ua => "an M3UA message",
            Self::M2ua => "an M2UA message",
            Self::M2pa => "an M2PA message",
            Self::Sua => "an SUA message",
            Self::Sctp => "an SCTP packet",
            Self::Tcap => "a TCAP message",
            Self::Component => "a TCAP component",
            Self::Sccp => "an SCCP message",
            Self::Isup => "an ISUP message",
            Self::Mtp3 => "an MTP3 message",
            Self::Mtp2 => "an MTP2 signal unit",
            Self::IsupBody => "an ISUP message with no CIC",
            Self::Arg => "an operation's argument",
            Self::Result => "an operation's result",
        }
    }

    /// Whether its messages start with nothing that marks them, so that other bytes can pass for one.
    fn has_no_header(self) -> bool {
        matches!(self, Self::Sccp | Self::Isup | Self::IsupBody | Self::Mtp2 | Self::Mtp3)
    }

    fn refusal(self, why: &str) -> Error {
        Error::new(format!("this is not {}: {why}", self.noun()))
    }

    /// The name that the user has for a layer that the capture reader knows by its header.
    fn of(outermost: Outermost) -> Self {
        match outermost {
            Outermost::Ethernet => Self::Ethernet,
            Outermost::LinuxCooked | Outermost::LinuxCooked2 => Self::LinuxCooked,
            Outermost::Ip => Self::Ip,
            Outermost::Sctp => Self::Sctp,
            Outermost::M2ua => Self::M2ua,
            Outermost::M2pa => Self::M2pa,
            Outermost::M3ua => Self::M3ua,
            Outermost::Sua => Self::Sua,
            _ => Self::Frame,
        }
    }
}

impl Pasted<'_> {
    /// A message of the named layer is opened whatever its deviations. Other bytes are refused.
    pub fn open(&self, start: Start) -> Result<Opened, Error> {
        if start == Start::Auto {
            return self.find();
        }
        let named = self.open_at(start);
        let likeness = named.as_ref().ok().map(|opened| opened.likeness);
        if likeness == Some(Likeness::Sound) || likeness == Some(Likeness::Likely) && !start.has_no_header() {
            return named;
        }
        let is_rival = |it: &Opened| it.likeness >= Likeness::Likely && Some(it.likeness) > likeness;
        let advice = match self.candidates().into_iter().find(is_rival) {
            Some(rival) => Some(format!("The bytes look like {}", rival.description())),
            None if likeness < Some(Likeness::Likely)
                && let Some(advice) = self.in_another_variant() =>
            {
                Some(advice)
            }
            None if named.as_ref().is_ok_and(|it| !self.is_rather_an_argument(it)) => return named,
            None => self.outline().filter(|(like, _)| *like != start).map(|(_, text)| text),
        };
        let cause =
            named.err().map_or_else(|| format!("this is not {}", start.noun()), |error| error.to_string());
        Err(Error::new(advice.map_or_else(|| cause.clone(), |advice| format!("{cause}\n{advice}"))))
    }

    fn find(&self) -> Result<Opened, Error> {
        let mut candidates = self.candidates().into_iter();
        match candidates.next() {
            Some(mut best) if best.likeness >= Likeness::Likely && !self.is_rather_an_argument(&best) => {
                let likeness = best.likeness;
                for rival in candidates.filter(|it| it.likeness == likeness && it.start.has_no_header()) {
                    best.notes.push(format!("the bytes also read as {}", rival.description()));
                }
                Ok(best)
            }
            doubtful => {
                let maybe = doubtful.map(|it| format!("The bytes might be {}", it.description()));
                let advice = self.in_another_variant().or_else(|| Some(self.outline()?.1)).or(maybe);
                let advice = advice.unwrap_or("Name the layer with --layer to see where it fails".into());
                Err(Error::new(format!("no layer is found in these bytes\n{advice}")))
            }
        }
    }

    /// Every reading of the bytes, the likeliest first.
    fn candidates(&self) -> Vec<Opened> {
        let mut all: Vec<_> =
            Start::value_variants().iter().filter_map(|start| self.open_at(*start).ok()).collect();
        // A lone number or flag would fit some operation by chance.
        if self.operation.is_none()
            && self.bytes.first() == Some(&SEQUENCE)
            && let [(start, name)] = self.fitting_operations()[..]
            && let Ok(mut opened) = (Pasted { operation: Some(name), ..*self }).open_at(start)
        {
            opened
                .notes
                .push(format!("{name} is the only operation that the bytes fit; --operation names another"));
            all.push(opened);
        }
        // An operation that the user names decides between equals.
        all.sort_by_key(|it| Reverse((it.likeness, it.documents[0].operation.is_some())));
        all
    }

    /// Whether a faulty reading has little to show for itself, while the bytes are a sound argument or result.
    fn is_rather_an_argument(&self, reading: &Opened) -> bool {
        let is_weak = match reading.likeness {
            Likeness::Doubtful => true,
            Likeness::Likely => reading.start.has_no_header(),
            Likeness::Sound => false,
        };
        is_weak && self.operation.is_none() && !self.fitting_operations().is_empty()
    }

    /// Advice for bytes that are sound with a routing label of another length.
    fn in_another_variant(&self) -> Option<String> {
        // ANSI has the label of China, so it is named only for addresses that are its own.
        for variant in [Variant::Itu, Variant::China, Variant::Ansi, Variant::Japan] {
            let hints = &Hints { variant, ..self.hints.clone() };
            for start in [Start::Mtp3, Start::Mtp2] {
                if let Ok(opened) = (Pasted { hints, ..*self }).open_at(start)
                    && opened.likeness == Likeness::Sound
                {
                    return Some(format!(
                        "With --variant {variant}, the bytes look like {}",
                        opened.description()
                    ));
                }
            }
        }
        None
    }

    /// The operations whose argument or result the bytes are, with no deviation.
    fn fitting_operations(&self) -> Vec<(Start, &'static str)> {
        let mut fitting = Vec::new();
        if !likeness::is_one_element(self.bytes) {
            return fitting;
        }
        for protocol in newest_first().filter(|it| self.hints.forced.is_none_or(|forced| forced == *it)) {
            // A vendor's operations take the arguments of standard ones.
            if *protocol == inbench_inap::CS1PLUS && !fitting.is_empty() {
                continue;
            }
            for operation in protocol.operations() {
                for (start, payload) in
                    [(Start::Arg, Some(operation.argument)), (Start::Result, operation.result)]
                {
                    let read = payload
                        .and_then(|it| protocol.type_of(it))
                        .map(|ty| protocol.codec.read(ty, self.bytes));
                    let fits = read.is_some_and(|read| read.is_ok_and(|it| it.deviations.is_empty()));
                    if fits && !fitting.contains(&(start, operation.name)) {
                        fitting.push((start, operation.name));
                    }
                }
            }
        }
        fitting
    }

    /// What can be said of bytes that no layer opens.
    fn outline(&self) -> Option<(Start, String)> {
        const MAX_NAMES: usize = 6;
        if let Some(start) = Outermost::recognise(self.bytes).map(Start::of) {
            let cause = self.open_at(start).err()?;
            return Some((start, format!("The bytes look like {}, but {cause}", start.noun())));
        }
        if self.operation.is_some() || !likeness::is_one_element(self.bytes) {
            return None;
        }
        let mut names: Vec<_> = self.fitting_operations().into_iter().map(|(_, name)| name).collect();
        names.dedup();
        let more = if names.len() > MAX_NAMES { " and more" } else { "" };
        names.truncate(MAX_NAMES);
        let fitting =
            if names.is_empty() { String::new() } else { format!(". They fit {}{more}", names.join(", ")) };
        let text = "The bytes look like an operation's argument or result: name it with --layer arg --operation NAME";
        Some((Start::Arg, format!("{text}{fitting}")))
    }

    fn open_at(&self, start: Start) -> Result<Opened, Error> {
        let layer = match start {
            Start::M3ua => Layer::M3ua,
            Start::Sccp => Layer::Sccp,
            Start::Tcap => Layer::Tcap,
            Start::Component => Layer::Component,
            Start::Isup => Layer::Isup,
            Start::IsupBody => Layer::IsupBody,
            Start::Arg => Layer::Arg,
            Start::Result => Layer::Result,
            _ => return self.unwrap(start),
        };
        let document = Document::open(layer, self.bytes, self.operation, self.hints)?;
        let likeness = likeness::of(layer, self.bytes, &document).map_err(|why| start.refusal(&why))?;
        Ok(Opened { start, documents: vec![document], notes: Vec::new(), likeness })
    }

    /// Opens one of the layers that are read as in a capture, and are not shown.
    fn unwrap(&self, start: Start) -> Result<Opened, Error> {
        let recognised = Outermost::recognise(self.bytes);
        let is_recognised = recognised.map(Start::of) == Some(start);
        let chunk_in_packet = likeness::is_data_chunk(self.bytes).then(|| [&[0; 12], self.bytes].concat());
        let is_frame = |it: &Outermost| {
            matches!(Start::of(*it), Start::Ethernet | Start::LinuxCooked | Start::Ip | Start::Frame)
        };
        let (outermost, bytes) = match (start, &chunk_in_packet) {
            (Start::Sctp, Some(packet)) => (Outermost::Sctp, packet.as_slice()),
            (Start::Sctp, None) => (Outermost::Sctp, self.bytes),
            (Start::M2ua, _) => (Outermost::M2ua, self.bytes),
            (Start::M2pa, _) => (Outermost::M2pa, self.bytes),
            (Start::Sua, _) => (Outermost::Sua, self.bytes),
            (Start::Mtp2, _) => (Outermost::Mtp2, self.bytes),
            (Start::Mtp3, _) => (Outermost::Mtp3, self.bytes),
            _ => match recognised.filter(|it| is_recognised || start == Start::Frame && is_frame(it)) {
                Some(outermost) => (outermost, self.bytes),
                None => return Err(start.refusal("it does not start with such a header")),
            },
        };
        let mut opened =
            Opened { start, documents: Vec::new(), notes: Vec::new(), likeness: Likeness::Sound };
        let traffic = &mut Traffic::new(self.hints.clone());
        let mut passed_over = None;
        for content in outermost.unwrap(self.hints.variant, bytes) {
            match content {
                Content::Msu(msu) => {
                    if matches!(start, Start::Mtp2 | Start::Mtp3) {
                        opened.likeness =
                            likeness::of_user_part(&msu, self.hints).map_err(|why| start.refusal(&why))?;
                    }
                    opened.documents.push(self.document_of(msu, traffic));
                }
                Content::M3ua(message) => {
                    opened.documents.push(Document::open(Layer::M3ua, &message, None, self.hints)?)
                }
                Content::Problem(text) => opened.notes.push(text),
                Content::Other(name)
                    if matches!(start, Start::M2ua | Start::M2pa | Start::Sua | Start::Mtp2) =>
                {
                    opened.likeness =
                        likeness::of_control(start, self.bytes).map_err(|why| start.refusal(&why))?;
                    let application = Some(Application::Other(name));
                    opened.documents.push(Document { application, ..Document::default() });
                }
                Content::Other(name) => passed_over = Some(name),
            }
        }
        if opened.documents.is_empty() {
            let nothing =
                format!("it holds no whole SS7 message, only: {}", passed_over.unwrap_or("headers"));
            return Err(Error::new(opened.notes.into_iter().next().unwrap_or(nothing)));
        }
        Ok(opened)
    }

    fn document_of(&self, msu: Msu, traffic: &mut Traffic) -> Document {
        let offset = position(self.bytes, &msu.data).unwrap_or(0);
        let mut document = Document::of_msu(msu, UNIX_EPOCH, traffic);
        document.dialogue = None;
        // Outside a capture, a later segment is bound to come without the first.
        document.deviations.retain(|it| (it.path.as_str(), it.offset) != ("sccp.segmentation", 0));
        let label = offset.saturating_sub(self.hints.variant.label_length());
        for deviation in &mut document.deviations {
            deviation.offset += if deviation.path == "mtp3" { label } else { offset };
        }
        document
    }
}

impl Opened {
    /// Such as `an MTP3 message (--layer mtp3): ISUP ANM cic=7`.
    fn description(&self) -> String {
        let first = &self.documents[0];
        let operation = first.operation.map(|name| format!(" --operation {name}")).unwrap_or_default();
        format!("{} (--layer {}{operation}): {}", self.start.noun(), self.start.name(), summary::line(first))
    }
}
