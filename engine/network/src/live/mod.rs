//! A node on real links and sockets, in real time.

mod link;
mod link_set;
mod m3ua_link;
mod opener;
mod pace;
mod routing;
mod socket;
mod user_parts;

use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_capture::IpMessage;
use inbench_io::outcome::{Failure, Result};
use inbench_io::{interrupt, log};
use inbench_sigtran::Msu;

use crate::wiring::PortOf;
use crate::{LinkStatus, Node, Outage, Packet, Peer, Ss7Links, Wiring, earliest};
use link::{Kind, Link};
use link_set::OpenLinkSet;
use m3ua_link::OpenM3uaLink;
use pace::Pace;
use socket::OpenSocket;
use user_parts::UserParts;

/// How long the last messages may take to leave.
const CLOSING_TIME: Duration = Duration::from_secs(2);
const NO_DEADLINE: Duration = Duration::from_secs(3600);

/// Links and sockets that stay up for one node after another.
pub struct Links {
    // Dropped first, since its sockets belong to the runtime.
    network: Network,
    runtime: tokio::runtime::Runtime,
}

/// What is made of a link that is down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Patience {
    /// It is tried again and again, and a port works while one of its links does.
    Lenient,
    /// Every link must work, and at the first attempt.
    Strict,
}

struct Network {
    links: Vec<Link>,
    user_parts: UserParts,
    port_of: Box<PortOf>,
    sockets: Vec<OpenSocket>,
    next_peer: u64,
    reachability: Result<(), String>,
    is_strict: bool,
    observer: Option<Box<dyn FnMut(Vec<LinkStatus>)>>,
}

/// Runs `node` until it is finished.
pub fn run(wiring: Wiring, node: &mut impl Node) -> Result<()> {
    Links::open(wiring, Patience::Lenient)?.serve(node).map(drop)
}

impl Links {
    pub fn open(wiring: Wiring, patience: Patience) -> Result<Self> {
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Failure::undecided)?;
        Ok(Self { network: runtime.block_on(Network::open(wiring, patience))?, runtime })
    }

    /// `observer` is told how all links stand, whenever that may have changed.
    pub fn observe(&mut self, observer: impl FnMut(Vec<LinkStatus>) + 'static) {
        self.network.observer = Some(Box::new(observer));
    }

    /// Runs `node` until it is finished or a strict link is refused, and gives what then keeps a link down.
    pub fn serve(&mut self, node: &mut impl Node) -> Result<Option<Outage>> {
        // A new node knows of no link.
        self.network.reachability = Err(String::new());
        self.runtime.block_on(self.network.serve(node))?;
        Ok(self.network.outage())
    }
}

impl Drop for Links {
    fn drop(&mut self) {
        self.runtime.block_on(async {
            for link in &mut self.network.links {
                let _ = tokio::time::timeout(CLOSING_TIME, link.close()).await;
            }
            for socket in &mut self.network.sockets {
                let _ = tokio::time::timeout(CLOSING_TIME, socket.close()).await;
            }
        });
    }
}

impl Network {
    async fn open(wiring: Wiring, patience: Patience) -> Result<Self> {
        let Ss7Links { m3ua, m2pa, probes, port_of } = wiring.ss7.unwrap_or_default();
        let (mut links, mut sockets, mut next_peer) = (Vec::new(), Vec::new(), 0);
        for link in m3ua {
            let ports = link.ports.clone();
            links.push(Link { ports, kind: Kind::M3ua(Box::new(OpenM3uaLink::open(link, &probes).await?)) });
        }
        for set in m2pa {
            next_peer += 1;
            let ports = set.ports.clone();
            links.push(Link {
                ports,
                kind: Kind::M2pa(Box::new(OpenLinkSet::open(set, Peer(next_peer)).await?)),
            });
        }
        for socket in wiring.sockets {
            sockets.push(OpenSocket::open(socket).await?);
        }
        let (reachability, is_strict) = (Err(String::new()), patience == Patience::Strict);
        let user_parts = UserParts::new(probes);
        Ok(Self { links, user_parts, port_of, sockets, next_peer, reachability, is_strict, observer: None })
    }

    /// A refusal if there is one, and else the trouble at the lowest layer.
    fn outage(&self) -> Option<Outage> {
        let probes = self.user_parts.probes();
        let of_links = self
            .links
            .iter()
            .flat_map(|link| link.ports.iter().filter_map(|port| link.reaches(&probes[*port]).err()));
        let of_sockets = self.sockets.iter().filter_map(OpenSocket::outage);
        of_links
            .chain(self.links.iter().flat_map(Link::partial_outages))
            .chain(self.user_parts.outage())
            .chain(of_sockets)
            .min_by_key(|outage| (!outage.is_refusal, outage.layer))
    }

    async fn serve(&mut self, node: &mut impl Node) -> Result<()> {
        let mut alarm = pin!(tokio::time::sleep(NO_DEADLINE));
        let mut interrupted = pin!(interrupt::wait());
        let mut pace = Pace::new(Instant::now());
        self.tell_reachability(node);
        loop {
            let now = Instant::now();
            if self.user_parts.poll_timeout().is_some_and(|deadline| deadline <= now) {
                self.test_user_parts(now);
                self.tell_reachability(node);
            }
            if node.poll_timeout().is_some_and(|deadline| deadline <= now) {
                node.handle_timeout(now);
            }
            while let Some((packet, peer)) = node.poll_transmit() {
                match packet {
                    Packet::Msu(msu) => self.send_msu(&msu, peer),
                    Packet::Ip(message) => self.send_ip(message),
                }
                pace.count_sent(now);
            }
            if node.is_finished() || self.is_strict && self.outage().is_some_and(|it| it.is_refusal) {
                return Ok(());
            }
            let of_links = self.links.iter().map(Link::poll_timeout);
            let deadline = earliest(of_links.chain([self.user_parts.poll_timeout(), node.poll_timeout()]));
            // The timer has steps of a millisecond, which a node with more to do should not wait for.
            let is_due = deadline.is_some_and(|deadline| deadline <= now);
            let deadline = deadline.unwrap_or(now + NO_DEADLINE).into();
            // Waking too early costs less than moving the alarm for every batch.
            if !is_due && (alarm.is_elapsed() || deadline < alarm.deadline()) {
                alarm.as_mut().reset(deadline);
            }
            let stays_awake = !is_due && pace.is_dense(now) && !node.uses_other_threads(now);
            tokio::select! {
                biased;
                () = &mut interrupted => {
                    interrupted.set(interrupt::wait());
                    node.stop(Instant::now());
                }
                outcome = poll_fn(|cx| self.poll_links(cx, node)) => outcome?,
                () = tokio::task::yield_now(), if is_due => {}
                // Any other thread that wants the core gets it.
                () = tokio::task::yield_now(), if stays_awake => std::thread::yield_now(),
                () = &mut alarm, if !is_due => {}
            }
        }
    }

    fn poll_links(&mut self, cx: &mut Context<'_>, node: &mut impl Node) -> Poll<Result<()>> {
        let mut outcome = node.poll_progress(cx).map(Ok);
        for index in 0..self.links.len() {
            let link = &mut self.links[index];
            if let Poll::Ready(has_changed) =
                link.poll(cx, &mut self.next_peer, &mut self.user_parts, node)?
            {
                outcome = Poll::Ready(Ok(()));
                if has_changed {
                    self.tell_reachability(node);
                }
            }
        }
        for index in 0..self.sockets.len() {
            if self.sockets[index].poll(cx, node)?.is_ready() {
                outcome = Poll::Ready(Ok(()));
                self.tell_reachability(node);
            }
        }
        outcome
    }

    /// Why a port has no link that works, or a socket no connection.
    fn outage_of_ports(&self) -> Option<Outage> {
        let of_port = |(port, probe): (usize, &Msu)| {
            let links = self.links.iter().filter(|link| link.ports.contains(&port));
            links.map(|link| link.reaches(probe)).reduce(Result::or)?.err()
        };
        let of_links = self.user_parts.probes().iter().enumerate().find_map(of_port);
        of_links
            .or_else(|| self.user_parts.outage())
            .or_else(|| self.sockets.iter().find_map(OpenSocket::outage))
    }

    fn tell_reachability(&mut self, node: &mut impl Node) {
        let outage = if self.is_strict { self.outage() } else { self.outage_of_ports() };
        let reachability = outage.map_or(Ok(()), |outage| Err(outage.reason));
        if reachability != self.reachability {
            if self.is_strict && reachability.is_ok() {
                for link in &mut self.links {
                    link.audit();
                }
            }
            node.handle_reachability(Instant::now(), reachability.as_ref().map(drop).map_err(String::as_str));
            self.reachability = reachability;
        }
        self.user_parts.note_told();
        if let Some(observer) = &mut self.observer {
            observer(self.links.iter().flat_map(|link| link.statuses(self.user_parts.probes())).collect());
        }
    }

    fn send_msu(&mut self, msu: &Msu, wanted: Option<Peer>) {
        if let Some(port) = (self.port_of)(msu)
            && !self.user_parts.bars(msu)
        {
            routing::send(&mut self.links, port, msu, wanted);
        }
    }

    fn test_user_parts(&mut self, now: Instant) {
        self.user_parts.handle_timeout(now, |probe| {
            (self.port_of)(probe).is_some_and(|port| routing::send(&mut self.links, port, probe, None))
        });
    }

    fn send_ip(&mut self, message: IpMessage) {
        let to = message.to;
        let sent = match self.sockets.iter_mut().find(|socket| socket.settings.sends(&message)) {
            Some(socket) => socket.send(message),
            None => Err(format!("there is no socket at {}", message.from)),
        };
        if let Err(reason) = sent {
            log::warn(format_args!("a message for {to} is lost: {reason}"));
        }
    }
}
