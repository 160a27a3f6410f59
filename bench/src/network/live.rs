//! A node on the lab's links, in real time.

use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_sigtran::Msu;

use super::link::Link;
use super::pace::Pace;
use super::{Node, Outage, Part, Peer, earliest};
use crate::lab::Lab;
use crate::outcome::{Failure, Result};
use crate::{interrupt, log};

/// How long the last messages may take to leave.
const CLOSING_TIME: Duration = Duration::from_secs(2);
const NO_DEADLINE: Duration = Duration::from_secs(3600);

struct Network<'a> {
    lab: &'a Lab,
    part: Part,
    links: Vec<Link>,
    next_peer: u64,
    reachability: std::result::Result<(), String>,
    /// Every link must work, and at the first attempt.
    is_strict: bool,
}

/// The lab's links, which stay up for one node after another.
pub(crate) struct Links<'a> {
    // Dropped first, since its sockets belong to the runtime.
    network: Network<'a>,
    runtime: tokio::runtime::Runtime,
}

/// Runs `node` until it is finished.
pub(crate) fn run(lab: &Lab, part: Part, node: &mut impl Node) -> Result<()> {
    Links::open(lab, part, false)?.serve(node).map(drop)
}

impl<'a> Links<'a> {
    /// The bench's links, each of which must work at the first attempt.
    pub(crate) fn strict(lab: &'a Lab) -> Result<Self> {
        Self::open(lab, Part::Bench, true)
    }

    fn open(lab: &'a Lab, part: Part, is_strict: bool) -> Result<Self> {
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Failure::undecided)?;
        Ok(Self { network: runtime.block_on(Network::open(lab, part, is_strict))?, runtime })
    }

    /// Runs `node` until it is finished or a strict link is refused, and gives what then keeps a link down.
    pub(crate) fn serve(&mut self, node: &mut impl Node) -> Result<Option<Outage>> {
        // A new node knows of no link.
        self.network.reachability = Err(String::new());
        self.runtime.block_on(self.network.serve(node))?;
        Ok(self.network.outage())
    }
}

impl Drop for Links<'_> {
    fn drop(&mut self) {
        self.runtime.block_on(async {
            for link in &mut self.network.links {
                let _ = tokio::time::timeout(CLOSING_TIME, link.close()).await;
            }
        });
    }
}

impl<'a> Network<'a> {
    async fn open(lab: &'a Lab, part: Part, is_strict: bool) -> Result<Self> {
        let ports = part.ports(lab);
        if let Some(port) = ports.iter().find(|port| !lab.links.iter().any(|link| link.carries(port))) {
            return Err(lab.error(
                &["link.0.ports"],
                format!("no link carries the port `{port}`; add it to the `ports` of one"),
            ));
        }
        let mut links = Vec::new();
        for settings in &lab.links {
            let carried: Vec<_> =
                ports.iter().filter(|port| settings.carries(port)).map(|port| port.to_string()).collect();
            let ends: Vec<_> = carried.iter().map(|port| part.ends(lab, port)).collect();
            if carried.is_empty() {
                continue;
            }
            let mut link = Link::open(settings, carried, &ends).await?;
            // An SCP answers at whatever point code it is called.
            if part != Part::Scf {
                link.serve_only(ends.iter().map(|(own, _)| *own).collect());
            }
            links.push(link);
        }
        Ok(Self { lab, part, links, next_peer: 0, reachability: Err(String::new()), is_strict })
    }

    /// A refusal if there is one, and else the trouble at the lowest layer.
    fn outage(&self) -> Option<Outage> {
        let outages = self
            .links
            .iter()
            .flat_map(|link| link.destinations.iter().filter_map(|it| link.reaches(*it).err()));
        outages.min_by_key(|outage| (!outage.is_refusal, outage.layer))
    }

    async fn serve(&mut self, node: &mut impl Node) -> Result<()> {
        let mut alarm = pin!(tokio::time::sleep(NO_DEADLINE));
        let mut interrupted = pin!(interrupt::wait());
        let mut pace = Pace::new(Instant::now());
        self.tell_reachability(node);
        loop {
            let now = Instant::now();
            if node.poll_timeout().is_some_and(|deadline| deadline <= now) {
                node.handle_timeout(now);
            }
            while let Some((msu, peer)) = node.poll_transmit() {
                self.send(&msu, peer);
                pace.count_sent(now);
            }
            if node.is_finished() || self.is_strict && self.outage().is_some_and(|it| it.is_refusal) {
                return Ok(());
            }
            let deadline = earliest(self.links.iter().map(Link::poll_timeout).chain([node.poll_timeout()]));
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
            if let Poll::Ready(has_changed) = self.links[index].poll(cx, &mut self.next_peer, node)? {
                outcome = Poll::Ready(Ok(()));
                if has_changed {
                    self.tell_reachability(node);
                }
            }
        }
        outcome
    }

    fn tell_reachability(&mut self, node: &mut impl Node) {
        let of_port = |port: &str| {
            let links = self.links.iter().filter(|link| link.ports.iter().any(|own| own == port));
            links
                .map(|link| link.reaches(self.part.ends(self.lab, port).1))
                .reduce(Result::or)
                .unwrap_or(Ok(()))
        };
        let outage = match self.is_strict {
            true => self.outage(),
            false => self.part.ports(self.lab).into_iter().try_for_each(of_port).err(),
        };
        let reachability = outage.map_or(Ok(()), |outage| Err(outage.reason));
        if reachability != self.reachability {
            if self.is_strict && reachability.is_ok() {
                self.links.iter_mut().for_each(Link::audit);
            }
            node.handle_reachability(Instant::now(), reachability.as_ref().map(drop).map_err(String::as_str));
            self.reachability = reachability;
        }
    }

    /// Sends on the association that was asked for, if it still can, or else shares the load by SLS.
    fn send(&mut self, msu: &Msu, wanted: Option<Peer>) {
        // An answer about a circuit that the lab does not have, such as UCIC, goes the way of its neighbour.
        let of_neighbour = || self.lab.trunks.keys().find(|name| self.lab.point_code_of(name) == msu.dpc);
        let port = self.lab.port_of(msu).or_else(|| of_neighbour().map(String::as_str));
        let links = self
            .links
            .iter()
            .enumerate()
            .filter(|(_, link)| link.ports.iter().any(|own| Some(&**own) == port));
        let mut usable = links.flat_map(|(link, it)| {
            let sessions = it.sessions.iter().enumerate().filter(|(_, session)| session.reaches(msu.dpc));
            sessions.map(move |(index, session)| (link, index, session.peer))
        });
        let chosen = usable.clone().find(|it| Some(it.2) == wanted).or_else(|| {
            let count = usable.clone().count();
            usable.nth(usize::from(msu.sls).checked_rem(count)?)
        });
        if let Some((link, index, _)) = chosen
            && let Err(error) = self.links[link].sessions[index].association.send(msu)
        {
            log::line(format_args!("a message for point code {} is lost: {error}", msu.dpc));
        }
    }
}
