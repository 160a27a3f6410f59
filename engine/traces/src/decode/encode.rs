//! From the JSON form of a document, or from a bare value, back to bytes.

use inbench_lab::protocols;
use inbench_notation::{Error, Fields, Map, Value};
use inbench_sigtran::{m3ua, sccp};
use inbench_tcap::Protocol;

use super::bare;
use super::document::{Document, Layer, NOTES, data_parameter, find_operation};
use super::recognition::{Hints, newest_first};
use super::summary::context_of;

const LAYERS: [&str; 8] = ["mtp3", "m3ua", "sccp", "tcap", "components", "isup", "arg", "result"];
/// What the line of a capture has besides, and that of hex whose layer was found.
const FRAME_KEYS: [&str; 3] = ["frame", "time", "layer"];

/// Closes the layers of one document.
pub struct Encoder<'a> {
    document: Map,
    operation: Option<&'a str>,
    /// `hints.forced` is the protocol, once one is known.
    hints: Hints,
    /// The protocol that was taken because nothing named one.
    pub guess: Option<&'static Protocol>,
}

impl<'a> Encoder<'a> {
    /// The options go before what `input` says. A bare value is taken to be at `layer`.
    pub fn new(
        input: &'a Value,
        layer: Layer,
        operation: Option<&'a str>,
        mut hints: Hints,
    ) -> Result<Self, Error> {
        let Some(document) = input.as_map().filter(|map| LAYERS.iter().any(|key| map.contains(key))) else {
            let document = Map::from_iter([(layer.key(), input.clone())]);
            return Ok(Self { document, operation, hints, guess: None });
        };
        let fields = Fields::of(input, LAYERS.into_iter().chain(NOTES).chain(FRAME_KEYS))?;
        hints.forced = hints.forced.or(fields.optional("protocol", |name| protocols::named(name.to_str()?))?);
        let operation = operation.or(fields.optional("operation", Value::to_str)?);
        Ok(Self { document: document.clone(), operation, hints, guess: None })
    }

    pub fn close(&mut self, layer: Layer) -> Result<Vec<u8>, Error> {
        let Some(mut value) = self.document.get(layer.key()).cloned() else {
            let present: Vec<_> = LAYERS.into_iter().filter(|key| self.document.contains(key)).collect();
            return Err(Error::new(format!("there is no `{}`, only {}", layer.key(), present.join(", "))));
        };
        if let Some(bytes) = self.unedited(layer, &value) {
            return Ok(bytes);
        }
        let inner = match layer {
            Layer::M3ua => [Layer::Sccp, Layer::Isup].as_slice(),
            Layer::Sccp => &[Layer::Tcap],
            _ => &[],
        };
        let inner = inner.iter().find(|inner| self.document.contains(inner.key()));
        let data = inner.map(|inner| self.close(*inner)).transpose()?;
        let closed = match layer {
            Layer::M3ua => fill(data_parameter(&mut value), data).and_then(|()| m3ua::encode(&value)),
            Layer::Sccp => {
                fill(Some(&mut value), data).and_then(|()| sccp::encode_in(self.hints.variant, &value))
            }
            Layer::Isup => inbench_isup::Message::from_value(&value).and_then(|message| message.emit()),
            Layer::IsupBody => bare::close_isup(value),
            Layer::Tcap => self.close_tcap(&value),
            Layer::Component => bare::close_components(&value, |message| self.close_tcap(message)),
            Layer::Arg | Layer::Result => self.close_payload(layer, &value),
        };
        closed.map_err(|error| error.within(layer.key()))
    }

    /// The bytes that an outer layer keeps as `hex`, if the layers still say the same. Closing the inner ones
    /// might give their lengths another form.
    fn unedited(&self, layer: Layer, value: &Value) -> Option<Vec<u8>> {
        let bytes = value.raw().ok()?.filter(|_| matches!(layer, Layer::M3ua | Layer::Sccp))?;
        let opened = Document::open(layer, &bytes, None, &self.hints).ok()?.layers;
        let is_same = opened.len() > 1 && opened.iter().all(|(key, it)| self.document.get(key) == Some(it));
        is_same.then(|| bytes.into_owned())
    }

    fn close_tcap(&mut self, message: &Value) -> Result<Vec<u8>, Error> {
        let write = |protocol| inbench_tcap::notation::encode(message, protocol);
        let by_context = || self.hints.by_context(context_of(message)?.parse().ok()?)?.protocol();
        match self.hints.forced.or_else(by_context) {
            Some(protocol) => write(Some(protocol)),
            None => write(None).or_else(|_| self.first_that_takes(|protocol| write(Some(protocol)))),
        }
    }

    fn close_payload(&mut self, layer: Layer, value: &Value) -> Result<Vec<u8>, Error> {
        let name = self.operation.ok_or_else(|| Error::new("needs --operation"))?;
        let write = |protocol: &Protocol| {
            let payload = layer.payload(find_operation(protocol, name)?)?;
            Ok(protocol.write(payload, Some(value))?.unwrap_or_default())
        };
        self.hints.forced.map_or_else(|| self.first_that_takes(write), write)
    }

    /// If none takes it, the error is of the one that got furthest into the value.
    fn first_that_takes(
        &mut self,
        write: impl Fn(&'static Protocol) -> Result<Vec<u8>, Error>,
    ) -> Result<Vec<u8>, Error> {
        let mut errors = Vec::new();
        for protocol in newest_first() {
            match write(protocol) {
                Ok(bytes) => {
                    self.guess = Some(protocol);
                    return Ok(bytes);
                }
                Err(error) => errors.push(
                    Error::new(format!("{} (as {})", error.message(), protocol.name)).within(error.path()),
                ),
            }
        }
        let furthest =
            errors.into_iter().rev().max_by_key(|error| error.path().split_terminator('.').count());
        Err(furthest.unwrap_or_else(|| Error::new("needs --protocol")))
    }
}

/// Puts the bytes of the inner layer, if there is one, into their `carrier`.
fn fill(carrier: Option<&mut Value>, data: Option<Vec<u8>>) -> Result<(), Error> {
    let Some(data) = data else { return Ok(()) };
    match carrier {
        Some(Value::Map(fields)) if fields.contains("data") => {
            return Err(Error::new("is also given as a layer of its own; remove one of them").within("data"));
        }
        Some(Value::Map(fields)) => fields.insert("data", Value::Hex(data)),
        Some(Value::Hex(head)) => head.extend(data),
        _ => return Err(Error::new("has no place for the layer inside it")),
    }
    Ok(())
}
