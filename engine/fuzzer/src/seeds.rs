//! Arguments from a capture, which get further into a peer than made-up ones.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use inbench_capture::{Content, Reader};
use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_lab::{Lab, protocols};
use inbench_notation::Value;
use inbench_signalling::Target;
use inbench_tcap::{Code, Component, Message, Protocol};
use inbench_traces::decode::recognition::Hints;
use inbench_traces::decode::traffic::{Carried, Traffic};

use super::stimulus;

const MAX_SEEDS_OF_OPERATION: usize = 100;

/// By operation.
pub(crate) type Seeds = BTreeMap<&'static str, Vec<Value>>;

/// The arguments that the bench could send toward `target`, and that are valid in `protocol`.
pub fn read_seeds(path: &Path, lab: &Lab, protocol: &'static Protocol, target: Target) -> Result<Seeds> {
    let file = File::open(path).map_err(|error| Failure::file(path, error))?;
    let frames = Reader::new(BufReader::new(file)).map_err(|error| Failure::file(path, error))?;
    let frames = frames.in_variant(lab.variant());
    let (mut traffic, mut seeds) = (Traffic::new(Hints::of(lab)), Seeds::new());
    for frame in frames {
        let warn = |error: &_| log::line(format_args!("warning: {}", Failure::file(path, error)));
        let Ok(frame) = frame.inspect_err(warn) else { break };
        let Content::Msu(msu) = frame.content else { continue };
        let Ok(Carried::Tcap(unitdata, dialogue)) = traffic.receive(frame.time, msu) else { continue };
        let is_of_family = |spoken| protocols::is_cap(spoken) == protocols::is_cap(protocol);
        let parsed = Message::parse(&unitdata.data).ok();
        let parsed = if dialogue.application.protocol().is_some_and(is_of_family) { parsed } else { None };
        for component in parsed.into_iter().flat_map(|parsed| parsed.message.components) {
            let Some((name, argument)) = seed(protocol, target, component) else { continue };
            let known = seeds.entry(name).or_default();
            if known.len() < MAX_SEEDS_OF_OPERATION && !known.contains(&argument) {
                known.push(argument);
            }
        }
    }
    if seeds.is_empty() {
        let (protocol, peer) = (protocol.name, target.noun());
        return Err(Failure::file(path, format!("has no valid {protocol} argument to send to the {peer}")));
    }
    log::line(format_args!("{} gives {} arguments", path.display(), seeds.values().flatten().count()));
    Ok(seeds)
}

fn seed(protocol: &Protocol, target: Target, component: Component) -> Option<(&'static str, Value)> {
    let Component::Invoke { operation: code, parameter, .. } = component else { return None };
    let operation = stimulus::operations(protocol, target).find(|it| Code::Local(it.code) == code)?;
    let reading = protocol.codec.read(protocol.type_of(operation.argument)?, &parameter?).ok()?;
    reading.deviations.iter().all(|it| it.is_extension).then_some((operation.name, reading.value))
}
