//! What a running SCP shows of itself over HTTP: Prometheus metrics, and a live page.
//!
//! The link's thread only counts and copies. Decoding and serving are done on a thread of their own.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod answer_times;
mod http;
mod latest;
mod page;
mod prometheus;
mod state;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use inbench_emulators::scp::metrics::Metrics;
use inbench_emulators::scp::tally::Direction;
use inbench_lab::Lab;
use inbench_network::{LinkStatus, Packet};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::Reassembler;
use inbench_tcap::Message;

use state::State;

pub struct Monitor {
    state: Arc<State>,
    pub address: SocketAddr,
}

impl Monitor {
    /// Serves until the process ends. `threads` has what each thread of the SCP counts.
    pub fn start(
        address: SocketAddr,
        service: &str,
        lab: &Lab,
        threads: Vec<Arc<Metrics>>,
    ) -> io::Result<Self> {
        let state = Arc::new(State::new(service, lab, threads));
        Ok(Self { address: http::serve(address, state.clone())?, state })
    }

    pub fn link_observer(&self) -> impl FnMut(Vec<LinkStatus>) + use<> {
        let state = self.state.clone();
        move |links| state.seen().links = links
    }

    /// It is told of each packet whether it was received.
    pub fn traffic_observer(&self) -> impl FnMut(SystemTime, &Packet, bool) + use<> {
        let state = self.state.clone();
        let mut reassembler = Reassembler::in_variant(state.hints.variant);
        move |_, packet, is_received| {
            let Packet::Msu(msu @ Msu { service: Msu::SCCP, .. }) = packet else { return };
            let now = Instant::now();
            // What cannot be read is logged and counted by the SCP.
            let Ok(Some(unitdata)) = reassembler.receive(now, msu.clone()) else { return };
            let Ok(parsed) = Message::parse(&unitdata.data) else { return };
            let direction = if is_received { Direction::Received } else { Direction::Sent };
            let mut seen = state.seen();
            seen.answer_times.note(now, direction, &unitdata, &parsed.message);
            seen.latest.note(now, direction, unitdata, &parsed.message);
        }
    }
}
