//! Writes all that a node sends and receives to a capture file, or to the log.

use std::fmt::Arguments;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::task::{Context, Poll};
use std::time::Instant;

use inbench_capture::Writer;
use inbench_sigtran::Msu;

use super::{Clock, Node, Peer};
use crate::decode::document::Document;
use crate::decode::recognition::Hints;
use crate::decode::summary;
use crate::decode::traffic::Traffic;
use crate::lab::Lab;
use crate::log;
use crate::outcome::{Failure, Result};

pub(crate) struct Recorded<N> {
    pub(crate) node: N,
    file: Option<CaptureFile>,
    trace: Option<(Traffic, fn(Arguments<'_>))>,
    clock: Clock,
    now: Instant,
}

struct CaptureFile {
    path: PathBuf,
    /// The first error stays, since the calls in progress matter more than their capture.
    writer: io::Result<Writer<BufWriter<File>>>,
}

impl<N> Recorded<N> {
    /// With no `path` nothing is written.
    pub(crate) fn new(node: N, path: Option<&Path>, clock: Clock) -> Result<Self> {
        let create = |path: &Path| match File::create(path).and_then(|file| Writer::new(BufWriter::new(file)))
        {
            Ok(writer) => Ok(CaptureFile { path: path.to_owned(), writer: Ok(writer) }),
            Err(error) => Err(Failure::file(path, error)),
        };
        Ok(Self { node, file: path.map(create).transpose()?, trace: None, clock, now: clock.start })
    }

    /// Also logs a line for each message.
    pub(crate) fn trace(&mut self, lab: &Lab) {
        self.trace_to(lab, |line| log::line(line));
    }

    pub(crate) fn trace_to(&mut self, lab: &Lab, write: fn(Arguments<'_>)) {
        let hints = Hints { contexts: lab.tcap_config().contexts, ..Hints::default() };
        self.trace = Some((Traffic::new(hints), write));
    }

    /// Gives the node back, and goes on with the same capture for the `next`.
    pub(crate) fn replace<M>(self, next: M) -> (N, Recorded<M>) {
        let Self { node, file, trace, clock, now } = self;
        (node, Recorded { node: next, file, trace, clock, now })
    }

    /// The node, and whether the whole capture was written.
    pub(crate) fn finish(self) -> (N, Result<()>) {
        let close = |CaptureFile { path, writer, .. }| {
            writer.and_then(|mut writer| writer.flush()).map_err(|error| Failure::file(&path, error))
        };
        (self.node, self.file.map_or(Ok(()), close))
    }

    fn record(&mut self, msu: Option<&Msu>) {
        if let (Some((traffic, write)), Some(msu)) = (&mut self.trace, msu) {
            let time = self.clock.time_of(self.now);
            let document = Document::of_msu(msu.clone(), time, traffic);
            write(format_args!(
                "{} {}→{} {}",
                humantime::format_rfc3339_millis(time),
                msu.opc,
                msu.dpc,
                summary::line(&document)
            ));
        }
        let Some(CaptureFile { writer, .. }) = &mut self.file else { return };
        let Ok(open) = writer else { return };
        let written = match msu {
            Some(msu) => open.write(self.clock.time_of(self.now), msu, None),
            None => open.flush(),
        };
        if let Err(error) = written {
            *writer = Err(error);
        }
    }
}

impl<N: Node> Node for Recorded<N> {
    fn handle_msu(&mut self, now: Instant, msu: Msu, from: Peer) {
        self.now = now;
        self.record(Some(&msu));
        self.node.handle_msu(now, msu, from);
    }

    fn handle_reachability(&mut self, now: Instant, reachability: Result<(), &str>) {
        self.now = now;
        self.node.handle_reachability(now, reachability);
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
    fn poll_transmit(&mut self) -> Option<(Msu, Option<Peer>)> {
        let transmit = self.node.poll_transmit();
        self.record(transmit.as_ref().map(|(msu, _)| msu));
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
