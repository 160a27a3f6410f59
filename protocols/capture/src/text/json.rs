//! The output of `tshark -T json -x`: a list that has an object for each frame.

use std::io::{self, ErrorKind, Read};

use inbench_notation::hex;
use serde::Deserialize;
use serde_json::Value as Json;

use super::{Printed, Source, parse_time, skip};

/// The text of one frame. A full Ethernet frame of TCAP messages takes about 1 MiB.
const MAX_TEXT: u64 = 16 << 20;

#[derive(Deserialize)]
struct Packet {
    #[serde(rename = "_source")]
    source: Dissection,
}

#[derive(Deserialize)]
struct Dissection {
    layers: Layers,
}

#[derive(Deserialize)]
struct Layers {
    /// The hex, alone or at the head of a list.
    frame_raw: Option<Json>,
    #[serde(default)]
    frame: Json,
}

/// Other JSON, and what is no JSON, gives [`ErrorKind::InvalidData`].
pub(super) fn next_frame(source: &mut Source) -> io::Result<Option<Printed>> {
    // The frames are taken one at a time, so the list may be of any length, unfinished, or followed by another.
    if skip(source, |octet| octet.is_ascii_whitespace() || b"[,]".contains(&octet))?.is_none() {
        return Ok(None);
    }
    let mut parser = serde_json::Deserializer::from_reader(source.take(MAX_TEXT));
    let Layers { frame_raw, frame } = match Packet::deserialize(&mut parser) {
        Ok(packet) => packet.source.layers,
        Err(error) if error.is_io() || error.is_eof() => return Err(error.into()),
        Err(error) => {
            return Err(io::Error::new(
                ErrorKind::InvalidData,
                format!("in the JSON of the next frame, {error}"),
            ));
        }
    };
    let Some(digits) = frame_raw.as_ref().and_then(|raw| raw.get(0).unwrap_or(raw).as_str()) else {
        return Err(io::Error::other("the JSON has no frame_raw; give tshark -x as well as -T json"));
    };
    let field = |name: &str| frame.get(name)?.as_str();
    let mut printed = Printed {
        number: field("frame.number").and_then(|text| text.parse().ok()),
        since_epoch: field("frame.time_epoch").and_then(parse_time),
        encapsulation: field("frame.encap_type").and_then(|text| text.parse().ok()),
        ..Printed::default()
    };
    match hex::decode(digits) {
        Ok(data) => printed.data = data,
        Err(error) => printed.fault = Some(format!("frame_raw: {error}")),
    }
    Ok(Some(printed))
}
