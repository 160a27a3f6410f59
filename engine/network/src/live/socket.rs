//! A socket for anything but M3UA: UDP, TCP, or SCTP with another payload.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::task::{Context, Poll};
use std::time::Instant;

use bytes::Bytes;
use inbench_capture::{IpMessage, Transport};
use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_sigtran::Transmit;
use inbench_sigtran::net::{self, Connection, Options, Url};
use tokio::io::ReadBuf;
use tokio::net::UdpSocket;

use super::opener::{self, Opener};
use crate::{BATCH, Node, Opening, Outage, Peer, Socket};

const MAX_DATAGRAM: usize = 65_535;
const MAX_QUEUED_DATAGRAMS: usize = 10_000;

pub(super) struct OpenSocket {
    pub(super) settings: Socket,
    kind: Kind,
}

enum Kind {
    Datagrams(Datagrams),
    Connections(Connections),
}

struct Datagrams {
    socket: UdpSocket,
    buffer: Box<[u8]>,
    queue: VecDeque<IpMessage>,
}

struct Connections {
    opener: Opener,
    open: Vec<OpenConnection>,
}

struct OpenConnection {
    /// The address by which the node knows its far end.
    remote: SocketAddr,
    connection: Connection,
    has_heard: bool,
}

impl OpenSocket {
    pub(super) async fn open(settings: Socket) -> Result<Self> {
        let kind = match settings.transport {
            Transport::Udp => Kind::Datagrams(Datagrams::bind(settings.local).await?),
            Transport::Tcp => Kind::Connections(Connections::open("tcp", settings).await?),
            Transport::Sctp { .. } => Kind::Connections(Connections::open("sctp", settings).await?),
        };
        Ok(Self { settings, kind })
    }

    /// Only a socket that connects can be down. Whether a peer has come to another is for its port to say.
    pub(super) fn outage(&self) -> Option<Outage> {
        match &self.kind {
            Kind::Connections(Connections { opener, open })
                if open.is_empty() && self.settings.remote.is_some() =>
            {
                Some(opener.trouble.clone())
            }
            _ => None,
        }
    }

    pub(super) fn send(&mut self, message: IpMessage) -> Result<(), String> {
        match &mut self.kind {
            Kind::Datagrams(Datagrams { queue, .. }) if queue.len() == MAX_QUEUED_DATAGRAMS => {
                Err(format!("{MAX_QUEUED_DATAGRAMS} datagrams wait to be sent"))
            }
            Kind::Datagrams(Datagrams { queue, .. }) => {
                queue.push_back(message);
                Ok(())
            }
            Kind::Connections(Connections { open, .. }) => {
                let OpenConnection { connection, .. } =
                    open.iter_mut().find(|it| it.remote == message.to).ok_or("there is no connection")?;
                let transmit = Transmit { stream: message.stream, bytes: &message.data };
                connection.queue(transmit).map_err(|error| error.to_string())
            }
        }
    }

    /// Sends what is queued, and hands `node` what has come. It is ready if anything happened.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>, node: &mut impl Node) -> Poll<Result<()>> {
        match &mut self.kind {
            Kind::Datagrams(datagrams) => datagrams.poll(cx, &self.settings, node).map(Ok),
            Kind::Connections(connections) => connections.poll(cx, &self.settings, node),
        }
    }

    pub(super) async fn close(&mut self) {
        match &mut self.kind {
            Kind::Datagrams(datagrams) => std::future::poll_fn(|cx| datagrams.poll_flush(cx)).await,
            Kind::Connections(Connections { open, .. }) => {
                for OpenConnection { connection, .. } in open {
                    opener::take_leave(connection).await;
                }
            }
        }
    }
}

fn deliver(node: &mut impl Node, socket: &Socket, from: SocketAddr, bytes: &[u8]) {
    let message = IpMessage::new(socket.transport, from, socket.local, Bytes::copy_from_slice(bytes));
    node.handle_packet(Instant::now(), message.into(), Peer::BY_ADDRESS);
}

impl Datagrams {
    async fn bind(address: SocketAddr) -> Result<Self> {
        let refuse = |error| Failure::undecided(format!("cannot listen on udp://{address}: {error}"));
        let socket = UdpSocket::bind(address).await.map_err(refuse)?;
        log::line(format_args!("listening on udp://{}", socket.local_addr().map_err(refuse)?));
        Ok(Self { socket, buffer: vec![0; MAX_DATAGRAM].into(), queue: VecDeque::new() })
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        while let Some(IpMessage { to, data, .. }) = self.queue.front() {
            if let Err(error) = std::task::ready!(self.socket.poll_send_to(cx, data, *to)) {
                log::warn(format_args!("a message for {to} is lost: {error}"));
            }
            self.queue.pop_front();
        }
        Poll::Ready(())
    }

    fn poll(&mut self, cx: &mut Context<'_>, settings: &Socket, node: &mut impl Node) -> Poll<()> {
        let _ = self.poll_flush(cx);
        let mut outcome = Poll::Pending;
        for _ in 0..BATCH {
            let mut space = ReadBuf::new(&mut self.buffer);
            match self.socket.poll_recv_from(cx, &mut space) {
                Poll::Ready(Ok(from)) => deliver(node, settings, from, space.filled()),
                Poll::Ready(Err(error)) => log::warn(format_args!("udp://{}: {error}", settings.local)),
                Poll::Pending => break,
            }
            outcome = Poll::Ready(());
        }
        outcome
    }
}

impl Connections {
    async fn open(scheme: &str, Socket { local, remote, .. }: Socket) -> Result<Self> {
        let url = |address| format!("{scheme}://{address}").parse::<Url>().map_err(Failure::input);
        let opener = match remote {
            Some(remote) => {
                let from = Options {
                    local_addresses: vec![local.ip()],
                    local_port: local.port(),
                    ..Options::default()
                };
                Opener::new(Opening::Connect(url(remote)?), from).await?
            }
            None => Opener::new(Opening::Listen(url(local)?), Options::default()).await?,
        };
        Ok(Self { opener, open: Vec::new() })
    }

    fn poll(&mut self, cx: &mut Context<'_>, settings: &Socket, node: &mut impl Node) -> Poll<Result<()>> {
        let mut outcome = Poll::Pending;
        let silent = || self.open.iter().position(|it| !it.has_heard);
        if let Poll::Ready(new) = self.opener.poll_displacing(cx, self.open.len(), silent)? {
            outcome = Poll::Ready(Ok(()));
            if let Some((mut connection, displaced)) = new {
                if let Some(place) = displaced {
                    let flow = settings.flow(self.open.remove(place).remote);
                    node.handle_connection(Instant::now(), flow, Err("it has never spoken, and gave way"));
                }
                let remote = settings.remote.unwrap_or(connection.peer_addr());
                connection.carry_other(settings.transport.payload_protocol());
                self.open.push(OpenConnection { remote, connection, has_heard: false });
                node.handle_connection(Instant::now(), settings.flow(remote), Ok(()));
            }
        }
        self.open.retain_mut(|OpenConnection { remote, connection, has_heard }| {
            let Poll::Ready(received) = connection.poll_receive(cx) else { return true };
            outcome = Poll::Ready(Ok(()));
            match received {
                Ok(messages) => {
                    self.opener.note_success();
                    for bytes in messages {
                        *has_heard = true;
                        deliver(node, settings, *remote, bytes);
                    }
                    true
                }
                Err(error) => {
                    let reason = format!("the connection with {remote} is lost: {error}");
                    node.handle_connection(Instant::now(), settings.flow(*remote), Err(&reason));
                    if matches!(error, net::Error::Restarted) {
                        node.handle_connection(Instant::now(), settings.flow(*remote), Ok(()));
                        return true;
                    }
                    self.opener.note_trouble(reason);
                    false
                }
            }
        });
        outcome
    }
}
