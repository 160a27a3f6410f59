//! Writes all that a node sends and receives to a capture file, and shows it to whoever asks.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::task::{Context, Poll};
use std::time::{Instant, SystemTime};

use inbench_capture::Writer;
use inbench_io::log;
use inbench_io::outcome::{Failure, Result};

use crate::{Clock, Flow, Node, Packet, Peer, capture_lock};

type Observer = Box<dyn FnMut(SystemTime, &Packet, bool)>;

pub struct Recorded<N> {
    pub node: N,
    file: Option<CaptureFile>,
    observers: Vec<Observer>,
    clock: Clock,
    now: Instant,
}

struct CaptureFile {
    path: PathBuf,
    /// The first error stays, since the calls in progress matter more than their capture.
    writer: io::Result<Writer<BufWriter<File>>>,
}

impl CaptureFile {
    fn create(path: &Path) -> Result<Self> {
        let file = capture_lock::refuse_if_held(path).and_then(|()| File::create(path));
        let writer = file.inspect(capture_lock::hold).and_then(|file| Writer::new(BufWriter::new(file)));
        Ok(Self { path: path.to_owned(), writer: Ok(writer.map_err(|error| Failure::file(path, error))?) })
    }

    fn write(&mut self, write: impl FnOnce(&mut Writer<BufWriter<File>>) -> io::Result<()>) {
        if let Ok(writer) = &mut self.writer
            && let Err(error) = write(writer)
        {
            log::error(format_args!(
                "the capture {} ends here, and calls go on: {error}",
                self.path.display()
            ));
            self.writer = Err(error);
        }
    }

    fn close(self) -> Result<()> {
        self.writer.and_then(|mut writer| writer.flush()).map_err(|error| Failure::file(&self.path, error))
    }
}

impl<N> Recorded<N> {
    /// With no `path` nothing is written.
    pub fn new(node: N, path: Option<&Path>, clock: Clock) -> Result<Self> {
        let file = path.map(CaptureFile::create).transpose()?;
        Ok(Self { node, file, observers: Vec::new(), clock, now: clock.start })
    }

    pub fn observe(&mut self, mut observer: impl FnMut(SystemTime, &Packet) + 'static) {
        self.observe_both_ways(move |time, packet, _| observer(time, packet));
    }

    /// `observer` is also told whether the packet was received.
    pub fn observe_both_ways(&mut self, observer: impl FnMut(SystemTime, &Packet, bool) + 'static) {
        self.observers.push(Box::new(observer));
    }

    /// Gives the node back, and goes on with the same capture for the `next`.
    pub fn replace<M>(self, next: M) -> (N, Recorded<M>) {
        let Self { node, file, observers, clock, now } = self;
        (node, Recorded { node: next, file, observers, clock, now })
    }

    /// The node, and whether the whole capture was written.
    pub fn finish(self) -> (N, Result<()>) {
        (self.node, self.file.map_or(Ok(()), CaptureFile::close))
    }

    fn record(&mut self, packet: &Packet, is_received: bool) {
        for observer in &mut self.observers {
            observer(self.clock.time_of(self.now), packet, is_received);
        }
        if let Some(file) = &mut self.file {
            file.write(|writer| packet.capture(writer, self.clock.time_of(self.now)));
        }
    }
}

impl<N: Node> Node for Recorded<N> {
    fn handle_packet(&mut self, now: Instant, packet: Packet, from: Peer) {
        self.now = now;
        self.record(&packet, true);
        self.node.handle_packet(now, packet, from);
    }

    fn handle_reachability(&mut self, now: Instant, reachability: Result<(), &str>) {
        self.now = now;
        self.node.handle_reachability(now, reachability);
    }

    fn handle_connection(&mut self, now: Instant, flow: Flow, state: Result<(), &str>) {
        self.now = now;
        self.node.handle_connection(now, flow, state);
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.now = now;
        self.node.handle_timeout(now);
    }

    fn uses_other_threads(&self, now: Instant) -> bool {
        self.node.uses_other_threads(now)
    }

    fn poll_progress(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.node.poll_progress(cx).map(|()| self.now = Instant::now())
    }

    /// When the node has no more to send, the file is brought up to date.
    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        let transmit = self.node.poll_transmit();
        match (&transmit, &mut self.file) {
            (Some((packet, _)), _) => self.record(packet, false),
            (None, Some(file)) => file.write(Writer::flush),
            (None, None) => {}
        }
        transmit
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.node.poll_timeout()
    }

    fn stop(&mut self, now: Instant) {
        self.now = now;
        self.node.stop(now);
    }

    fn is_finished(&self) -> bool {
        self.node.is_finished()
    }
}
