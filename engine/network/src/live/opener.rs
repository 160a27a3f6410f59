//! Where the connections of a link or a socket come from: a listener, or attempts that go on until one works.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_sigtran::net::{self, Connection, Listener, Options, Url};

use crate::{Layer, LinkStatus, Opening, Outage};

pub(super) const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// A peer that closes within this time, and has sent nothing, has turned the connection down.
const AT_ONCE: Duration = Duration::from_secs(2);
const MAX_CONNECTIONS: usize = 256;

type Attempt = Pin<Box<dyn Future<Output = Result<Connection, net::Error>>>>;

/// A new connection, and the place of the one that gives way to it.
type Arrival = (Connection, Option<usize>);

pub(super) struct Opener {
    source: Source,
    /// When the last connection was made.
    opened: Instant,
    /// Why there is no connection, for when there is none.
    pub(super) trouble: Outage,
}

enum Source {
    Listener(Listener),
    Caller { url: Url, options: Options, attempt: Option<Attempt>, pause: Duration },
}

impl Opener {
    pub(super) async fn new(opening: Opening, options: Options) -> Result<Self> {
        let (reason, source) = match opening {
            Opening::Listen(url) => {
                let listener = Listener::bind(&url, &options).await.map_err(Failure::undecided)?;
                log::line(format_args!("listening on {}", listener.url()));
                (format!("nobody has connected to {}", listener.url()), Source::Listener(listener))
            }
            Opening::Connect(url) => (
                format!("{url} has not answered"),
                Source::Caller { url, options, attempt: None, pause: Duration::ZERO },
            ),
        };
        Ok(Self {
            source,
            opened: Instant::now(),
            trouble: Outage { layer: Layer::Association, reason, is_refusal: false },
        })
    }

    /// A new connection beside the `open` ones, or none if an attempt has failed.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>, open: usize) -> Poll<Result<Option<Connection>>> {
        let trouble = match std::task::ready!(self.poll_source(cx, open)) {
            Ok(connection) if open < MAX_CONNECTIONS => {
                self.opened = Instant::now();
                return Poll::Ready(Ok(Some(connection)));
            }
            Ok(_) => format!("a connection is refused: a link takes at most {MAX_CONNECTIONS}"),
            Err(error @ net::Error::NoSctp) => return Poll::Ready(Err(Failure::undecided(error))),
            // The association can be gone again before its addresses have been read.
            Err(net::Error::Connect { url, cause }) if is_hang_up(cause.kind()) => {
                self.note_rejection(&url);
                return Poll::Ready(Ok(None));
            }
            Err(error) => error.to_string(),
        };
        self.note_trouble(trouble);
        Poll::Ready(Ok(None))
    }

    /// Like [`poll`](Self::poll). At the limit, the connection at the place `silent`, which has never spoken, is
    /// to give way to the new one.
    pub(super) fn poll_displacing(
        &mut self,
        cx: &mut Context<'_>,
        open: usize,
        silent: impl FnOnce() -> Option<usize>,
    ) -> Poll<Result<Option<Arrival>>> {
        let displaced = if open >= MAX_CONNECTIONS { silent() } else { None };
        let new = std::task::ready!(self.poll(cx, open - usize::from(displaced.is_some())))?;
        if new.is_some() && displaced.is_some() {
            self.note_trouble(format!(
                "a link takes {MAX_CONNECTIONS} connections, so the oldest that has never spoken gives way"
            ));
        }
        Poll::Ready(Ok(new.map(|connection| (connection, displaced))))
    }

    pub(super) fn status(&self, connections: usize, outage: Option<Outage>) -> LinkStatus {
        let name = match &self.source {
            Source::Listener(listener) => listener.url().to_string(),
            Source::Caller { url, .. } => url.to_string(),
        };
        LinkStatus { name, connections, outage: outage.map(|outage| outage.reason) }
    }

    /// A connection has proved good, so the next attempt need not wait long.
    pub(super) fn note_success(&mut self) {
        if let Source::Caller { pause, .. } = &mut self.source {
            *pause = FIRST_PAUSE;
        }
    }

    /// The connection of a link has ended. `has_heard` says whether any message came on it.
    pub(super) fn note_loss(&mut self, address: SocketAddr, error: &net::Error, has_heard: bool) {
        let is_closed = match error {
            net::Error::Io(error) => is_hang_up(error.kind()),
            error => matches!(error, net::Error::Closed),
        };
        match &self.source {
            Source::Caller { url, .. } if is_closed && !has_heard && self.opened.elapsed() < AT_ONCE => {
                self.note_rejection(&url.clone());
            }
            _ => self.note_trouble(format!("the link with {address} is lost: {error}")),
        }
    }

    fn note_rejection(&mut self, url: &Url) {
        let reason =
            format!("{url} took the connection and closed it at once; it may want a fixed `local_port`");
        self.note(Layer::Admission, reason);
    }

    pub(super) fn note_trouble(&mut self, trouble: String) {
        self.note(Layer::Association, trouble);
    }

    /// Logs `trouble`, unless it is the same as last time.
    fn note(&mut self, layer: Layer, trouble: String) {
        if trouble != self.trouble.reason {
            log::warn(&trouble);
            self.trouble = Outage { layer, reason: trouble, is_refusal: true };
        }
    }

    fn poll_source(&mut self, cx: &mut Context<'_>, open: usize) -> Poll<Result<Connection, net::Error>> {
        match &mut self.source {
            Source::Listener(listener) => listener.poll_accept(cx),
            Source::Caller { .. } if open > 0 => Poll::Pending,
            Source::Caller { url, options, attempt, pause } => {
                let running = attempt.get_or_insert_with(|| {
                    let (url, options, wait) = (url.clone(), options.clone(), *pause);
                    *pause = (*pause * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE);
                    Box::pin(async move {
                        tokio::time::sleep(wait).await;
                        net::connect(&url, &options).await
                    })
                });
                let outcome = std::task::ready!(running.as_mut().poll(cx));
                *attempt = None;
                Poll::Ready(outcome)
            }
        }
    }
}

fn is_hang_up(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::ConnectionReset | ErrorKind::BrokenPipe | ErrorKind::NotConnected)
}

/// Sends what is queued. Closing with unread input would reset the connection and could lose that.
pub(super) async fn take_leave(connection: &mut Connection) {
    if connection.flush().await.is_ok() {
        let farewell = async { while connection.receive().await.map(Iterator::count).is_ok() {} };
        let _ = tokio::time::timeout(FIRST_PAUSE, farewell).await;
    }
}
