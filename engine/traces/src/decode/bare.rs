//! Parts that are met without the message around them: TCAP components, and ISUP with no CIC.
//!
//! Each is read and written inside a made-up message, which is then taken away.

use inbench_asn1::ber::{self, Class, Element, Tag};
use inbench_notation::{Error, Value, hex, map};

use super::document::{Document, Layer};
use super::recognition::Hints;

const UNIDIRECTIONAL: Tag = Tag::new(Class::Application, 1).constructed();
const COMPONENT_PORTION: Tag = Tag::new(Class::Application, 12).constructed();
const NO_CIC: [u8; 2] = [0, 0];

/// The components in `bytes`, which may be a whole component portion.
pub(super) fn without_portion(bytes: &[u8]) -> &[u8] {
    match Element::parse(bytes, 0) {
        Ok(portion) if portion.tag == COMPONENT_PORTION && portion.encoding == bytes => portion.contents,
        _ => bytes,
    }
}

pub(super) fn open_components(bytes: &[u8], hints: &Hints) -> Result<Document, Error> {
    let components = without_portion(bytes);
    let start = super::document::position(bytes, components).unwrap_or(0);
    Element::parse(components, start)
        .map_err(|error| Error::new(error.within(0, "components").to_string()))?;
    let mut message = Vec::new();
    ber::write(&mut message, UNIDIRECTIONAL, |out| ber::write_bytes(out, COMPONENT_PORTION, components));
    let mut document = Document::open(Layer::Tcap, &message, None, hints)?;
    let tcap = document.layers.remove("tcap");
    let list = tcap.as_ref().and_then(|it| it.at(&["unidirectional", "components"]));
    document.layers.insert("components", list.cloned().unwrap_or_else(|| Value::Hex(components.to_vec())));
    for deviation in &mut document.deviations {
        let inner = deviation.path.strip_prefix("tcap.unidirectional.");
        deviation.path = inner.unwrap_or("components").into();
        deviation.offset = (start + deviation.offset).saturating_sub(message.len() - components.len());
    }
    Ok(document)
}

/// `close` writes a TCAP message. `components` is a list, or one alone.
pub(super) fn close_components(
    components: &Value,
    close: impl FnOnce(&Value) -> Result<Vec<u8>, Error>,
) -> Result<Vec<u8>, Error> {
    let list =
        if let Value::Map(_) = components { vec![components.clone()].into() } else { components.clone() };
    let message = close(&map! { "unidirectional" => map! { "components" => list } }).map_err(|error| {
        let path = error.path().trim_start_matches("unidirectional.components").trim_start_matches('.');
        Error::new(error.message()).within(path)
    })?;
    let portion = Element::parse(&message, 0).map_err(|error| Error::new(error.to_string()))?.contents;
    Ok(without_portion(portion).to_vec())
}

/// RFC 3204 §4.
pub(super) fn open_isup(bytes: &[u8], hints: &Hints) -> Result<Document, Error> {
    let with_cic = [&NO_CIC, bytes].concat();
    if let Err(mut error) = inbench_isup::Message::parse_fields(&with_cic) {
        error.offset = error.offset.saturating_sub(NO_CIC.len());
        return Err(Error::new(error.within(0, "isup").to_string()));
    }
    let mut document = Document::open(Layer::Isup, &with_cic, None, hints)?;
    if let Some(Value::Map(fields)) = document.layers.get_mut("isup") {
        fields.remove("cic");
        if fields.contains("hex") {
            fields.insert("hex", hex::encode(bytes));
        }
    }
    for deviation in &mut document.deviations {
        deviation.offset = deviation.offset.saturating_sub(NO_CIC.len());
    }
    Ok(document)
}

/// A CIC that `message` has is left out.
pub(super) fn close_isup(mut message: Value) -> Result<Vec<u8>, Error> {
    let raw = message.raw()?.map(|bytes| [&NO_CIC, &*bytes].concat());
    if let Value::Map(fields) = &mut message
        && !fields.contains("cic")
    {
        fields.insert("cic", 0);
        if let Some(raw) = raw {
            fields.insert("hex", hex::encode(&raw));
        }
    }
    Ok(inbench_isup::Message::from_value(&message)?.emit()?.split_off(NO_CIC.len()))
}
