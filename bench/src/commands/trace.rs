//! `--trace`: a line for each message.

use std::time::SystemTime;

use inbench_io::daemon_log;
use inbench_lab::Lab;
use inbench_network::Packet;
use inbench_traces::decode::document::Document;
use inbench_traces::decode::recognition::Hints;
use inbench_traces::decode::summary;
use inbench_traces::decode::traffic::Traffic;
use inbench_traces::selection::{Selection, Selector};

/// The lines that wait to see whether a later message of their call has a number that is followed.
const MAX_HELD: usize = 100_000;

pub(super) fn lines(lab: &Lab, write: fn(String)) -> impl FnMut(SystemTime, &Packet) + use<> {
    each_message(lab, move |time, _, line| {
        write(format!("{} {line}", humantime::format_rfc3339_millis(time)))
    })
}

/// For a daemon, whose log has the time. With a `selection`, only its dialogues and calls are traced.
pub(super) fn to_log(lab: &Lab, selection: Option<Selection>) -> impl FnMut(SystemTime, &Packet) + use<> {
    // There is one, and it lasts as long as the process.
    let mut selector = selection.map(|selection| Selector::new(Box::leak(Box::new(selection)), MAX_HELD));
    each_message(lab, move |_, document, line| match &mut selector {
        Some(selector) => selector.add(document, line).iter().for_each(|line| daemon_log::trace(line)),
        None => daemon_log::trace(&line),
    })
}

fn each_message<F: FnMut(SystemTime, &Document, String)>(
    lab: &Lab,
    mut take: F,
) -> impl FnMut(SystemTime, &Packet) + use<F> {
    let mut traffic = Traffic::new(Hints::of(lab));
    let variant = lab.variant();
    move |time, packet| {
        if let Packet::Msu(msu) = packet {
            let document = Document::of_msu(msu.clone(), time, &mut traffic);
            let [opc, dpc] = [msu.opc, msu.dpc].map(|code| variant.format_point_code(code));
            take(time, &document, format!("{opc}→{dpc} {}", summary::line(&document)));
        }
    }
}
