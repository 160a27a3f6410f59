//! The built-in peer: a relay in front of the server, so that it is more than one node.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Instant;

use inbench_network::simulated::Equipment;
use inbench_network::{IpMessage, Node, Packet, Peer, Socket, Transport};

use crate::line::{Line, Lines};
use crate::settings::{BUILT_IN_PEER, loopback};

const RELAY: SocketAddr = loopback(8);
const SERVER: SocketAddr = loopback(9);

/// A node that only reacts.
struct Reactor<F> {
    react: F,
    outbox: VecDeque<IpMessage>,
}

pub(crate) fn network(transport: Transport) -> Vec<Equipment> {
    let mut answer_to: Option<IpMessage> = None;
    let relay = move |message: IpMessage| match &answer_to {
        Some(question) if message.from == SERVER => vec![question.reply(message.data)],
        _ => vec![IpMessage::new(Transport::Udp, RELAY, SERVER, answer_to.insert(message).data.clone())],
    };
    let mut lines = Lines::default();
    let server = move |message: IpMessage| {
        let echo = |line: Line| Line { name: "ECHO".into(), text: line.text.to_uppercase(), ..line };
        lines.add(&message.data).into_iter().map(|line| message.reply(echo(line).emit())).collect()
    };
    vec![
        equipment(relay, &[(transport, BUILT_IN_PEER), (Transport::Udp, RELAY)]),
        equipment(server, &[(Transport::Udp, SERVER)]),
    ]
}

fn equipment(
    react: impl FnMut(IpMessage) -> Vec<IpMessage> + 'static,
    at: &[(Transport, SocketAddr)],
) -> Equipment {
    let sockets = at.iter().map(|&(transport, local)| Socket { transport, local, remote: None }).collect();
    Equipment { node: Box::new(Reactor { react, outbox: VecDeque::new() }), point_codes: Vec::new(), sockets }
}

impl<F: FnMut(IpMessage) -> Vec<IpMessage>> Node for Reactor<F> {
    fn handle_packet(&mut self, _: Instant, packet: Packet, _: Peer) {
        if let Packet::Ip(message) = packet {
            self.outbox.extend((self.react)(message));
        }
    }

    fn handle_timeout(&mut self, _: Instant) {}

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        Some((self.outbox.pop_front()?.into(), None))
    }

    fn poll_timeout(&self) -> Option<Instant> {
        None
    }

    fn stop(&mut self, _: Instant) {}

    fn is_finished(&self) -> bool {
        false
    }
}
