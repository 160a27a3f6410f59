//! Nodes in one process, on virtual time. They still meet only as encoded bytes.
//!
//! Equipment that has point codes has an M3UA link to the node under way, and one to each other such piece.
//! Any other message goes to the socket that has its address.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use inbench_capture::IpMessage;
use inbench_io::interrupt;
use inbench_sigtran::m3ua::{Association, Config, Event, Role};

use crate::{Node, Packet, Peer, Socket, earliest};

/// The time that a message takes, so that a chart shows what caused what.
const LATENCY: Duration = Duration::from_millis(1);

/// Built-in equipment, and the sockets on which the bench meets it.
#[derive(Default)]
pub struct BuiltIn {
    pub equipment: Vec<Equipment>,
    pub bench_sockets: Vec<Socket>,
}

pub struct Equipment {
    pub node: Box<dyn Node>,
    /// A message for a point code that nobody has takes the sender's first link.
    pub point_codes: Vec<u32>,
    pub sockets: Vec<Socket>,
}

struct Member<'a> {
    node: &'a mut dyn Node,
    sockets: &'a [Socket],
    links: Vec<Link<'a>>,
    arriving: VecDeque<(Instant, Arrival)>,
}

/// One end of an M3UA link.
struct Link<'a> {
    association: Association,
    far_member: usize,
    far_point_codes: &'a [u32],
    is_active: bool,
}

enum Arrival {
    M3ua { from_member: usize, bytes: Vec<u8> },
    Ip(IpMessage),
}

/// Runs `node` on one M3UA link with `peer`. See [`run_with`].
pub fn run(start: Instant, node: &mut dyn Node, peer: &mut dyn Node) -> Instant {
    let mut members = vec![Member::new(node, &[]), Member::new(peer, &[])];
    join(start, &mut members, [(0, &[]), (1, &[])]);
    run_members(start, members)
}

/// Runs until `node` is finished or nothing is left to happen, and gives the virtual time then.
pub fn run_with(start: Instant, node: &mut dyn Node, built_in: &mut BuiltIn) -> Instant {
    let mut members = vec![Member::new(node, &built_in.bench_sockets)];
    let mut signalling_points: Vec<(usize, &[u32])> = vec![(0, &[])];
    for Equipment { node, point_codes, sockets } in &mut built_in.equipment {
        members.push(Member::new(&mut **node, sockets));
        if !point_codes.is_empty() {
            let new = (members.len() - 1, point_codes.as_slice());
            for earlier in &signalling_points {
                join(start, &mut members, [*earlier, new]);
            }
            signalling_points.push(new);
        }
    }
    run_members(start, members)
}

fn join<'a>(now: Instant, members: &mut [Member<'a>], [asp, gateway]: [(usize, &'a [u32]); 2]) {
    for (near, (far_member, far_point_codes), role) in
        [(asp.0, gateway, Role::Asp), (gateway.0, asp, Role::Sg)]
    {
        let association = Association::new(Config { routing_contexts: vec![1], ..Config::new(role) }, now);
        members[near].links.push(Link { association, far_member, far_point_codes, is_active: false });
    }
}

fn run_members(start: Instant, mut members: Vec<Member<'_>>) -> Instant {
    connect_sockets(start, &mut members);
    let (mut now, mut leaving) = (start, Vec::new());
    loop {
        if interrupt::take() {
            members[0].node.stop(now);
        }
        for sender in 0..members.len() {
            members[sender].receive(now);
            transmit(&mut members, sender, &mut leaving);
            for (receiver, arrival) in leaving.drain(..) {
                members[receiver].arriving.push_back((now + LATENCY, arrival));
            }
        }
        let goes_on = !members[0].node.is_finished() || members[1..].iter().any(|it| !it.arriving.is_empty());
        match earliest(members.iter().map(Member::deadline)) {
            Some(next) if goes_on => now = now.max(next),
            _ => return now,
        }
    }
}

fn connect_sockets(now: Instant, members: &mut [Member<'_>]) {
    for caller in 0..members.len() {
        for socket in members[caller].sockets {
            let Some(remote) = socket.connects_to() else { continue };
            let listens = |it: &&Socket| it.serves(socket.transport, remote, socket.local);
            let listener = members.iter_mut().find_map(|it| Some((it.sockets.iter().find(listens)?, it)));
            if let Some((listening, listener)) = listener {
                listener.node.handle_connection(now, listening.flow(socket.local), Ok(()));
                members[caller].node.handle_connection(now, socket.flow(remote), Ok(()));
            }
        }
    }
    for member in members.iter_mut().filter(|member| member.links.is_empty()) {
        member.node.handle_reachability(now, Ok(()));
    }
}

/// Gathers what a member has to send, each with its receiver. As on a real network, the rest is lost.
fn transmit(members: &mut [Member<'_>], sender: usize, leaving: &mut Vec<(usize, Arrival)>) {
    while let Some((packet, _)) = members[sender].node.poll_transmit() {
        match packet {
            Packet::Msu(msu) => {
                let links = &mut members[sender].links;
                let place = links.iter().position(|link| link.far_point_codes.contains(&msu.dpc));
                if let Some(link) = links.get_mut(place.unwrap_or(0)) {
                    let _ = link.association.send(&msu);
                }
            }
            Packet::Ip(message) => {
                let takes = |socket: &Socket| socket.serves(message.transport, message.to, message.from);
                if let Some(receiver) = members.iter().position(|member| member.sockets.iter().any(takes)) {
                    leaving.push((receiver, Arrival::Ip(message)));
                }
            }
        }
    }
    for link in &mut members[sender].links {
        while let Some(transmit) = link.association.poll_transmit() {
            leaving.push((
                link.far_member,
                Arrival::M3ua { from_member: sender, bytes: transmit.bytes.to_vec() },
            ));
        }
    }
}

impl<'a> Member<'a> {
    fn new(node: &'a mut dyn Node, sockets: &'a [Socket]) -> Self {
        Self { node, sockets, links: Vec::new(), arriving: VecDeque::new() }
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([self.arriving.front().map(|(at, _)| *at), self.node.poll_timeout()])
    }

    fn receive(&mut self, now: Instant) {
        while let Some((_, arrival)) = self.arriving.pop_front_if(|(at, _)| *at <= now) {
            match arrival {
                Arrival::Ip(message) => self.node.handle_packet(now, message.into(), Peer::BY_ADDRESS),
                Arrival::M3ua { from_member, bytes } => {
                    if let Some(link) = self.links.iter_mut().find(|link| link.far_member == from_member) {
                        link.association.handle_message(now, &bytes);
                    }
                }
            }
        }
        for place in 0..self.links.len() {
            while let Some(event) = self.links[place].association.poll_event() {
                match event {
                    Event::Active => {
                        self.links[place].is_active = true;
                        if self.links.iter().all(|link| link.is_active) {
                            self.node.handle_reachability(now, Ok(()));
                        }
                    }
                    Event::Data(msu) => self.node.handle_packet(now, msu.into(), Peer(place as u64)),
                    _ => {}
                }
            }
        }
        if self.node.poll_timeout().is_some_and(|deadline| deadline <= now) {
            self.node.handle_timeout(now);
        }
    }
}
