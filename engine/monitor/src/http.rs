//! The server. It answers one GET on each connection, and can change nothing.

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio::time::{MissedTickBehavior, interval, sleep, timeout};

use crate::state::State;
use crate::{page, prometheus};

const MAX_REQUEST: usize = 16 << 10;
const MAX_HEADERS: usize = 100;
/// Past this, the oldest gives way to a new one.
const MAX_CLIENTS: usize = 64;
const PATIENCE: Duration = Duration::from_secs(10);
const POLICY: &str = "default-src 'none'; connect-src 'self'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; \
    base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'";

/// Answers on a thread of its own, and gives the address at which it does.
pub(crate) fn serve(address: SocketAddr, state: Arc<State>) -> io::Result<SocketAddr> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let listener = runtime.block_on(TcpListener::bind(address))?;
    let bound = listener.local_addr();
    runtime.spawn(keep_samples(state.clone()));
    std::thread::spawn(move || runtime.block_on(accept(listener, state)));
    bound
}

async fn keep_samples(state: Arc<State>) {
    let mut seconds = interval(Duration::from_secs(1));
    seconds.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        seconds.tick().await;
        state.keep_sample();
    }
}

async fn accept(listener: TcpListener, state: Arc<State>) {
    let mut clients: VecDeque<JoinHandle<_>> = VecDeque::new();
    loop {
        let Ok((client, _)) = listener.accept().await else {
            // Out of file descriptors, it would fail again at once.
            sleep(Duration::from_millis(100)).await;
            continue;
        };
        clients.retain(|client| !client.is_finished());
        if clients.len() == MAX_CLIENTS
            && let Some(oldest) = clients.pop_front()
        {
            oldest.abort();
        }
        // A client that goes away is its own concern.
        clients.push_back(tokio::spawn(timeout(PATIENCE, answer(client, state.clone()))));
        tokio::task::yield_now().await;
    }
}

async fn answer(mut client: TcpStream, state: Arc<State>) -> io::Result<()> {
    const TEXT: &str = "text/plain; charset=utf-8";
    let request = read_request(&mut client).await?;
    let (status, kind, body) = match request.as_ref().map(|(method, path)| (&**method, &**path)) {
        Some(("GET", "/")) => ("200 OK", "text/html; charset=utf-8", page::html()),
        Some(("GET", "/live.json")) => ("200 OK", "application/json", page::json(&state)),
        Some(("GET", path)) if path.starts_with("/metrics") => {
            ("200 OK", "text/plain; version=0.0.4", prometheus::text(&state))
        }
        Some(("GET", _)) => {
            ("404 Not Found", TEXT, "The live page is at /, and the metrics are at /metrics.\n".into())
        }
        Some(_) => ("405 Method Not Allowed", TEXT, "Nothing can be changed here.\n".into()),
        None => ("400 Bad Request", TEXT, "This is no HTTP request of at most 16 KiB.\n".into()),
    };
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {}\r\nAllow: GET\r\nCache-Control: no-store\r\n\
         X-Content-Type-Options: nosniff\r\nContent-Security-Policy: {POLICY}\r\nConnection: close\r\n\r\n",
        body.len()
    );
    client.write_all((head + &body).as_bytes()).await
}

/// The method, and the path without its query.
async fn read_request(client: &mut TcpStream) -> io::Result<Option<(String, String)>> {
    let mut bytes = Vec::with_capacity(MAX_REQUEST);
    while bytes.len() < MAX_REQUEST && client.read_buf(&mut bytes).await? > 0 {
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        match request.parse(&bytes) {
            Ok(httparse::Status::Partial) => {}
            Ok(httparse::Status::Complete(_)) => {
                let path = request.path.and_then(|path| path.split('?').next());
                return Ok(request.method.zip(path).map(|(method, path)| (method.into(), path.into())));
            }
            Err(_) => break,
        }
    }
    Ok(None)
}
