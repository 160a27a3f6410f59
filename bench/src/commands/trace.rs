//! `--trace`: a line for each message.

use std::time::SystemTime;

use inbench_lab::Lab;
use inbench_network::Packet;
use inbench_traces::decode::document::Document;
use inbench_traces::decode::recognition::Hints;
use inbench_traces::decode::summary;
use inbench_traces::decode::traffic::Traffic;

pub(super) fn lines(lab: &Lab, write: fn(String)) -> impl FnMut(SystemTime, &Packet) + use<> {
    let mut traffic = Traffic::new(Hints::of(lab));
    let variant = lab.variant();
    move |time, packet| {
        if let Packet::Msu(msu) = packet {
            let line = summary::line(&Document::of_msu(msu.clone(), time, &mut traffic));
            let [opc, dpc] = [msu.opc, msu.dpc].map(|code| variant.format_point_code(code));
            write(format!("{} {opc}→{dpc} {line}", humantime::format_rfc3339_millis(time)));
        }
    }
}
