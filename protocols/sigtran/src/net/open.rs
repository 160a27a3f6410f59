//! Listening and connecting.

use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::task::{Context, Poll, ready};

use tokio::net::{TcpListener, TcpSocket};

use super::{Connection, Error, Options, Transport, Url, sctp};

/// Connects to `url`, once.
///
/// # Errors
/// [`Error::NoSctp`] or [`Error::Connect`].
pub async fn connect(url: &Url, options: &Options) -> Result<Connection, Error> {
    check_transport(url)?;
    let silence =
        || io::Error::new(io::ErrorKind::TimedOut, format!("no answer within {:?}", options.connect_timeout));
    let outcome = tokio::time::timeout(options.connect_timeout, dial(url, options)).await;
    match outcome.unwrap_or_else(|_| Err(silence())) {
        Ok(connection) => Ok(connection.speaking(url.adaptation())),
        Err(cause) => Err(Error::Connect { url: url.clone(), cause }),
    }
}

fn check_transport(url: &Url) -> Result<(), Error> {
    if url.transport() == Transport::Sctp && sctp::is_missing() { Err(Error::NoSctp) } else { Ok(()) }
}

async fn dial(url: &Url, options: &Options) -> io::Result<Connection> {
    let peers = url.resolve().await?;
    let local = options.local(&peers);
    let unbound = |cause: io::Error| io::Error::new(cause.kind(), format!("cannot bind {local:?}: {cause}"));
    if url.transport() == Transport::Sctp {
        let socket = sctp::Socket::new(local.iter().chain(&peers).any(SocketAddr::is_ipv6), options)?;
        socket.bind(&local).map_err(unbound)?;
        return Connection::over_sctp(socket.connect(&peers).await?);
    }
    let socket = if peers[0].is_ipv6() { TcpSocket::new_v6() } else { TcpSocket::new_v4() }?;
    socket.set_reuseaddr(true)?;
    match local[..] {
        [] => {}
        [address] => socket.bind(address).map_err(unbound)?,
        _ => return Err(io::Error::other("only sctp:// can use several local addresses")),
    }
    Connection::over_tcp(socket.connect(peers[0]).await?)
}

/// A socket that takes connections.
#[derive(Debug)]
pub struct Listener {
    socket: Listening,
    url: Url,
}

#[derive(Debug)]
enum Listening {
    Tcp(TcpListener),
    Sctp(sctp::Socket),
}

impl Listener {
    /// Listens on every host of `url`.
    ///
    /// # Errors
    /// [`Error::NoSctp`] or [`Error::Listen`].
    pub async fn bind(url: &Url, options: &Options) -> Result<Self, Error> {
        check_transport(url)?;
        Self::open(url, options).await.map_err(|cause| Error::Listen { url: url.clone(), cause })
    }

    async fn open(url: &Url, options: &Options) -> io::Result<Self> {
        let addresses = url.resolve().await?;
        if url.transport() == Transport::Tcp {
            let socket = TcpListener::bind(addresses[0]).await?;
            return Ok(Self {
                url: url.with_port(socket.local_addr()?.port()),
                socket: Listening::Tcp(socket),
            });
        }
        let socket = sctp::Socket::new(addresses.iter().any(SocketAddr::is_ipv6), options)?;
        socket.bind(&addresses)?;
        socket.listen()?;
        Ok(Self { url: url.with_port(socket.local_addr()?.port()), socket: Listening::Sctp(socket) })
    }

    /// Where it listens, with the port that the system chose in place of 0.
    pub fn url(&self) -> &Url {
        &self.url
    }

    /// The next connection. One that has ended before it is taken is passed over.
    ///
    /// # Errors
    /// The system lacks resources, such as file descriptors. The listener stays usable.
    pub fn poll_accept(&mut self, cx: &mut Context<'_>) -> Poll<Result<Connection, Error>> {
        loop {
            let connection = match &self.socket {
                Listening::Tcp(socket) => Connection::over_tcp(ready!(socket.poll_accept(cx))?.0),
                Listening::Sctp(socket) => Connection::over_sctp(ready!(socket.poll_accept(cx))?),
            };
            if let Ok(connection) = connection {
                return Poll::Ready(Ok(connection.speaking(self.url.adaptation())));
            }
        }
    }

    /// Waits for [`poll_accept`](Self::poll_accept). It is safe to cancel.
    ///
    /// # Errors
    /// As there.
    pub async fn accept(&mut self) -> Result<Connection, Error> {
        poll_fn(|cx| self.poll_accept(cx)).await
    }
}
