//! What an SCP counts, served as Prometheus text.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

const MAX_REQUEST: u64 = 16 << 10;
/// One client is served at a time, so none may take long.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Metrics {
    pub dialogues: Count,
    pub open_dialogues: Count,
    /// What a drain waits for: the open dialogues, or the scripts that run if those are more.
    pub unfinished: Count,
    pub(super) refused_dialogues: Count,
    pub(super) script_errors: Count,
    pub(super) faults: Count,
    pub(super) reloads: Count,
    pub(super) refused_reloads: Count,
}

/// Written by one thread alone.
#[derive(Default)]
pub struct Count(AtomicU64);

impl Count {
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    pub(super) fn set(&self, value: u64) {
        self.0.store(value, Ordering::Relaxed);
    }

    pub(super) fn increment(&self) {
        self.set(self.get() + 1);
    }
}

/// Its name, where it is counted, and what it means.
type Metric = (&'static str, fn(&Metrics) -> &Count, &'static str);

pub fn total(threads: &[Arc<Metrics>], count: fn(&Metrics) -> &Count) -> u64 {
    threads.iter().map(|metrics| count(metrics).get()).sum()
}

/// Answers HTTP requests on a thread of its own, and gives the address at which it does.
pub fn serve(threads: Vec<Arc<Metrics>>, address: SocketAddr) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind(address)?;
    let bound = listener.local_addr();
    // A client that goes away is its own concern.
    std::thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let _ = answer(&threads, &client);
        }
    });
    bound
}

fn answer(threads: &[Arc<Metrics>], mut client: &TcpStream) -> io::Result<()> {
    client.set_read_timeout(Some(PATIENCE))?;
    client.set_write_timeout(Some(PATIENCE))?;
    let began = Instant::now();
    let lines = BufReader::new(client.take(MAX_REQUEST)).lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty() && began.elapsed() < PATIENCE).collect();
    let (status, body) = match head.first() {
        Some(request) if request.starts_with("GET /metrics") => ("200 OK", text(threads)),
        _ => ("404 Not Found", "The metrics are at /metrics.\n".into()),
    };
    let headers = format!(
        "Content-Type: text/plain; version=0.0.4\r\nContent-Length: {}\r\nConnection: close",
        body.len()
    );
    client.write_all(format!("HTTP/1.1 {status}\r\n{headers}\r\n\r\n{body}").as_bytes())
}

fn text(threads: &[Arc<Metrics>]) -> String {
    let all: [Metric; _] = [
        ("dialogues_total", |it| &it.dialogues, "Dialogues that peers have begun."),
        ("open_dialogues", |it| &it.open_dialogues, "Dialogues that are open."),
        (
            "refused_dialogues_total",
            |it| &it.refused_dialogues,
            "Dialogues aborted for the limit on open ones.",
        ),
        ("script_errors_total", |it| &it.script_errors, "Dialogues aborted for an error in the script."),
        ("faults_total", |it| &it.faults, "Messages and components that were refused or discarded."),
        ("reloads_total", |it| &it.reloads, "Times that a changed service was loaded."),
        ("refused_reloads_total", |it| &it.refused_reloads, "Times that a changed service was refused."),
    ];
    let of_threads = all.map(|(name, count, help)| (name, total(threads, count), help));
    let of_process = [
        ("records_total", super::records::written(), "Call records that were written."),
        ("lost_records_total", super::records::lost(), "Call records that could not be written."),
    ];
    let describe = |(name, value, help): (&str, u64, &str)| {
        let (kind, name) =
            (if name.ends_with("_total") { "counter" } else { "gauge" }, format!("inbench_scp_{name}"));
        format!("# HELP {name} {help}\n# TYPE {name} {kind}\n{name} {value}\n")
    };
    of_threads.into_iter().chain(of_process).map(describe).collect()
}
