//! One message with every layer in it opened.

use std::time::{SystemTime, UNIX_EPOCH};

use inbench_notation::{DecodeError, Deviation, Error, Map, Reading, Value, map};
use inbench_sigtran::{Msu, m3ua, sccp};
use inbench_tcap::{Operation, Payload, Protocol};

use super::bare;
use super::recognition::{Application, Basis, Hints, best_fit, newest_first};
use super::traffic::{Carried, Traffic, ansi_tcap};
use super::variants::Suggestion;

/// Where bytes start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Layer {
    /// An M3UA message, from its version octet
    M3ua,
    /// An SCCP message, from its type
    Sccp,
    /// A TCAP message
    Tcap,
    /// One or more TCAP components
    Component,
    /// An ISUP message, CIC first
    Isup,
    /// An ISUP message with no CIC, as in the body of a SIP-I message
    IsupBody,
    /// The argument of --operation, with its tag and length
    Arg,
    /// The result of --operation, with its tag and length
    Result,
}

impl Layer {
    /// Its key in a document.
    pub fn key(self) -> &'static str {
        match self {
            Self::M3ua => "m3ua",
            Self::Sccp => "sccp",
            Self::Tcap => "tcap",
            Self::Component => "components",
            Self::Isup | Self::IsupBody => "isup",
            Self::Arg => "arg",
            Self::Result => "result",
        }
    }

    /// What `operation` carries at this layer, which is `Arg` or `Result`.
    pub(super) fn payload(self, operation: &Operation) -> Result<Payload, Error> {
        let (payload, what) = if self == Self::Arg {
            (Some(operation.argument), "argument")
        } else {
            (operation.result, "result")
        };
        let payload = payload.filter(|payload| *payload != Payload::None);
        payload.ok_or_else(|| Error::new(format!("{} has no {what}", operation.name)))
    }
}

/// The operation with this name, in any case, or with this code.
pub(super) fn find_operation(protocol: &Protocol, name: &str) -> Result<&'static Operation, Error> {
    let is_meant = |it: &&Operation| it.name.eq_ignore_ascii_case(name) || name.parse() == Ok(it.code);
    protocol.operations().find(is_meant).map_or_else(|| protocol.operation(name), Ok)
}

/// The layers stand side by side, and each lacks the bytes that the next one shows.
#[derive(Clone, Default)]
pub struct Document {
    /// From the outermost, each under the key of its [`Layer`]. A capture gives the routing label as `mtp3`.
    pub layers: Map,
    pub application: Option<Application>,
    pub dialogue: Option<u64>,
    pub operation: Option<&'static str>,
    /// Their paths start with the layer.
    pub deviations: Vec<Deviation>,
}

/// The keys of [`Document::into_fields`] beside the layers.
pub(super) const NOTES: [&str; 6] = ["protocol", "chosenBy", "other", "dialogue", "operation", "deviations"];

impl Document {
    /// Opens bytes that start at `layer`, from where offsets count.
    pub fn open(layer: Layer, bytes: &[u8], operation: Option<&str>, hints: &Hints) -> Result<Self, Error> {
        let (mut document, traffic) = (Self::default(), &mut Traffic::new(hints.clone()));
        let msu = |service| Msu { service, data: bytes.to_vec(), ..Msu::default() };
        let opened = match layer {
            Layer::M3ua => document.add_m3ua(bytes, traffic),
            Layer::Sccp => document.add_user_part(msu(Msu::SCCP), 0, UNIX_EPOCH, traffic),
            Layer::Isup => document.add_user_part(msu(Msu::ISUP), 0, UNIX_EPOCH, traffic),
            Layer::Tcap => {
                let ansi = ansi_tcap(bytes).map(Application::Other);
                document.add_tcap(bytes, 0, ansi.unwrap_or_else(|| traffic.lone_message(bytes)))
            }
            Layer::Component => return bare::open_components(bytes, hints),
            Layer::IsupBody => return bare::open_isup(bytes, hints),
            Layer::Arg | Layer::Result => return Self::open_payload(layer, bytes, operation, hints.forced),
        };
        document.dialogue = None;
        opened.map(|()| document).map_err(|error| Error::new(error.to_string()))
    }

    /// Opens the next message of a capture. Offsets count from the start of the SCCP or ISUP message.
    pub fn of_msu(msu: Msu, time: SystemTime, traffic: &mut Traffic) -> Self {
        let Msu { opc, dpc, service, network, priority, sls, .. } = msu;
        let mut document = Self::default();
        let label = map! {
            "opc" => opc, "dpc" => dpc, "service" => service, "network" => network, "priority" => priority, "sls" => sls,
        };
        document.layers.insert("mtp3", label);
        let data = msu.data.clone();
        let opened = document.add_user_part(msu, 0, time, traffic);
        document.tolerate(opened);
        if document.layers.len() == 1
            && let Some(label) = document.fields_of("mtp3")
        {
            label.insert("data", Value::Hex(data));
        }
        document
    }

    fn open_payload(
        layer: Layer,
        bytes: &[u8],
        operation: Option<&str>,
        forced: Option<&'static Protocol>,
    ) -> Result<Self, Error> {
        let name =
            operation.ok_or_else(|| Error::new(format!("--layer {} needs --operation", layer.key())))?;
        let read = |protocol: &Protocol| {
            let operation = find_operation(protocol, name)?;
            let ty = protocol.type_of(layer.payload(operation)?);
            let ty = ty.ok_or_else(|| Error::new(format!("it carries nothing in {}", protocol.name)))?;
            let reading = protocol.codec.read(ty, bytes).map_err(|error| error.within(0, layer.key()));
            Ok::<_, Error>((operation, reading.map_err(|error| Error::new(error.to_string()))?))
        };
        let fittest = || Some(best_fit(newest_first(), |it| Some(read(it).ok()?.1.deviations))?.0);
        let knowing = || newest_first().find(|it| find_operation(it, name).is_ok());
        let protocol = forced.or_else(fittest).or_else(knowing).unwrap_or(&inbench_cap::CAP4);
        let (operation, reading) = read(protocol)?;
        let basis = if forced.is_some() { Basis::User } else { Basis::BestFit };
        let application = Some(Application::Ours(protocol, basis));
        let mut document = Self { application, operation: Some(operation.name), ..Self::default() };
        document.add(layer, 0, Ok(reading)).map_err(|error| Error::new(error.to_string()))?;
        Ok(document)
    }

    fn add_m3ua(&mut self, bytes: &[u8], traffic: &mut Traffic) -> Result<(), DecodeError> {
        self.add(Layer::M3ua, 0, m3ua::decode(bytes))?;
        let Ok(Some(msu)) = m3ua::unwrap_data_in(traffic.variant(), bytes) else { return Ok(()) };
        let offset = position(bytes, &msu.data).unwrap_or(0);
        let opened = self.add_user_part(msu, offset, UNIX_EPOCH, traffic);
        self.tolerate(opened);
        if self.layers.len() > 1 {
            match self.layers.get_mut("m3ua").and_then(data_parameter) {
                Some(Value::Map(fields)) => drop(fields.remove("data")),
                // The service information octet and the routing label stay.
                Some(Value::Hex(frame)) => frame.truncate(1 + traffic.variant().label_length()),
                _ => {}
            }
        }
        Ok(())
    }

    fn add_user_part(
        &mut self,
        msu: Msu,
        offset: usize,
        time: SystemTime,
        traffic: &mut Traffic,
    ) -> Result<(), DecodeError> {
        let (variant, has_label, unit) = (traffic.variant(), self.layers.contains("mtp3"), msu.clone());
        let known = self.deviations.len();
        let opened = self.open_user_part(msu, &unit.data, offset, time, traffic);
        let is_at_fault = opened.is_err() || self.deviations.len() > known;
        let suggestion = match unit.service {
            Msu::SCCP if has_label => Suggestion::for_sccp(variant, &unit),
            Msu::ISUP if has_label && traffic.doubts_isup(is_at_fault) => {
                Suggestion::for_isup(variant, &unit)
            }
            _ => Suggestion::for_addresses(variant, &unit),
        };
        let Some(note) = suggestion.map(|it| it.deviation(variant)) else { return opened };
        // The other deviations follow from this one.
        self.deviations.insert(0, note);
        opened
    }

    fn open_user_part(
        &mut self,
        msu: Msu,
        bytes: &[u8],
        offset: usize,
        time: SystemTime,
        traffic: &mut Traffic,
    ) -> Result<(), DecodeError> {
        let is_sccp = msu.service == Msu::SCCP;
        if is_sccp {
            self.add(Layer::Sccp, offset, sccp::decode_in(traffic.variant(), bytes))?;
        }
        match traffic.receive(time, msu) {
            Ok(Carried::Isup(Reading { value, deviations })) => {
                self.add(Layer::Isup, offset, Ok(Reading { value: value.to_value(), deviations }))?;
            }
            Ok(Carried::Tcap(unitdata, dialogue)) => {
                self.dialogue = Some(dialogue.number);
                // A message that was joined from segments is not in these bytes, and counts from its own start.
                let start = position(bytes, &unitdata.data);
                let opened =
                    self.add_tcap(&unitdata.data, start.map_or(0, |at| offset + at), dialogue.application);
                if opened.is_ok() && start.is_some() {
                    self.fields_of("sccp").and_then(|fields| fields.remove("data"));
                }
                self.tolerate(opened);
            }
            Ok(Carried::ReturnedStart(number)) => self.dialogue = Some(number),
            Ok(Carried::Other(name)) => self.application = Some(Application::Other(name)),
            Ok(Carried::Segment | Carried::Management) => {}
            // Outside a capture, a later segment is bound to come without the first.
            Err(error) if is_sccp && error.path == "segmentation" && !self.layers.contains("mtp3") => {}
            Err(error) if is_sccp => self.tolerate(Err(error.within(offset, "sccp"))),
            Err(error) => return Err(error.within(offset, "isup")),
        }
        Ok(())
    }

    fn add_tcap(&mut self, bytes: &[u8], offset: usize, application: Application) -> Result<(), DecodeError> {
        let reading = match ansi_tcap(bytes) {
            Some(_) => Ok(Reading { value: Value::Hex(bytes.to_vec()), deviations: Vec::new() }),
            None => inbench_tcap::notation::decode(bytes, application.protocol()),
        };
        self.add(Layer::Tcap, offset, reading)?;
        self.application = Some(application);
        Ok(())
    }

    fn add(
        &mut self,
        layer: Layer,
        offset: usize,
        read: Result<Reading, DecodeError>,
    ) -> Result<(), DecodeError> {
        let Reading { value, deviations } = read.map_err(|error| error.within(offset, layer.key()))?;
        self.layers.insert(layer.key(), value);
        self.deviations.extend(deviations.into_iter().map(|it| it.within(offset, layer.key())));
        Ok(())
    }

    /// An inner layer that cannot be read stays as bytes in the one around it.
    fn tolerate(&mut self, opened: Result<(), DecodeError>) {
        if let Err(DecodeError { offset, path, message }) = opened
            && !self.deviations.iter().any(|known| known.path == path && known.offset == offset)
        {
            self.deviations.push(Deviation::violation(offset, path, message));
        }
    }

    fn fields_of(&mut self, layer: &str) -> Option<&mut Map> {
        self.layers.get_mut(layer)?.as_map_mut()
    }

    /// The JSON form.
    pub fn into_fields(self) -> Map {
        let mut fields = Map::new();
        match self.application {
            Some(Application::Ours(protocol, basis)) => {
                fields.insert("protocol", protocol.name);
                fields.insert("chosenBy", basis.name());
            }
            Some(Application::Other(name)) => fields.insert("other", name),
            None => {}
        }
        if let Some(number) = self.dialogue {
            fields.insert("dialogue", number as i64);
        }
        if let Some(name) = self.operation {
            fields.insert("operation", name);
        }
        for (key, layer) in self.layers {
            fields.insert(key, layer);
        }
        if !self.deviations.is_empty() {
            let entry = |Deviation { offset, path, message, is_extension }| {
                map! { "offset" => offset as i64, "field" => path, "message" => message, "extension" => is_extension }
            };
            fields.insert("deviations", self.deviations.into_iter().map(entry).collect::<Vec<_>>());
        }
        fields
    }
}

/// The parameter of an M3UA message that holds the user part: fields, or an MTP3 frame in the early drafts.
pub(super) fn data_parameter(message: &mut Value) -> Option<&mut Value> {
    let Value::List(parameters) = message.as_map_mut()?.get_mut("parameters")? else { return None };
    let has = |key: &str| parameters.iter().any(|parameter| parameter.get(key).is_some());
    let key = if has("protocolData") { "protocolData" } else { "mtp3Frame" };
    parameters.iter_mut().find_map(|parameter| parameter.as_map_mut()?.get_mut(key))
}

pub(super) fn position(outer: &[u8], inner: &[u8]) -> Option<usize> {
    outer.windows(inner.len().max(1)).position(|window| window == inner)
}
