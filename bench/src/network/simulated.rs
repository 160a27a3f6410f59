//! Two nodes in one process on virtual time. They still meet only as encoded M3UA.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use inbench_sigtran::m3ua::{Association, Config, Event, Role};

use super::{Node, Peer, earliest};
use crate::interrupt;

/// The time that a message takes, so that a chart shows what caused what.
const LATENCY: Duration = Duration::from_millis(1);

struct End<'a> {
    node: &'a mut dyn Node,
    association: Association,
    arriving: VecDeque<(Instant, Vec<u8>)>,
}

/// Runs until `node` is finished or nothing is left to happen, and gives the virtual time then.
pub(crate) fn run(start: Instant, node: &mut dyn Node, peer: &mut dyn Node) -> Instant {
    let (mut near, mut far) = (End::new(start, node, Role::Asp), End::new(start, peer, Role::Sg));
    let mut now = start;
    loop {
        if interrupt::take() {
            near.node.stop(now);
        }
        near.advance(now, &mut far.arriving);
        far.advance(now, &mut near.arriving);
        match earliest([near.deadline(), far.deadline()]) {
            Some(next) if !near.node.is_finished() || !far.arriving.is_empty() => now = now.max(next),
            _ => return now,
        }
    }
}

impl<'a> End<'a> {
    fn new(now: Instant, node: &'a mut dyn Node, role: Role) -> Self {
        let config = Config { routing_contexts: vec![1], ..Config::new(role) };
        Self { node, association: Association::new(config, now), arriving: VecDeque::new() }
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([self.arriving.front().map(|(at, _)| *at), self.node.poll_timeout()])
    }

    fn advance(&mut self, now: Instant, leaving: &mut VecDeque<(Instant, Vec<u8>)>) {
        while let Some((_, message)) = self.arriving.pop_front_if(|(at, _)| *at <= now) {
            self.association.handle_message(now, &message);
        }
        while let Some(event) = self.association.poll_event() {
            match event {
                Event::Active => self.node.handle_reachability(now, Ok(())),
                Event::Data(msu) => self.node.handle_msu(now, msu, Peer(0)),
                _ => {}
            }
        }
        if self.node.poll_timeout().is_some_and(|deadline| deadline <= now) {
            self.node.handle_timeout(now);
        }
        while let Some((msu, _)) = self.node.poll_transmit() {
            // As on a real link, what is sent before it is active is lost.
            let _ = self.association.send(&msu);
        }
        while let Some(transmit) = self.association.poll_transmit() {
            leaving.push_back((now + LATENCY, transmit.bytes.to_vec()));
        }
    }
}
