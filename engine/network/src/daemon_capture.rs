//! The capture of a command that serves. A thread of its own writes it, so that no disk holds up a call. It
//! outlasts a full disk, is reopened on SIGHUP, and can rotate.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use inbench_capture::Writer;
use inbench_io::hangup::Hangups;
use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_io::spool::Spool;

use crate::{Packet, Rotation, capture_lock};

const MAX_WAITING_BYTES: usize = 64 << 20;
/// The thread rests between two writes, so that it need not be woken for each message.
const REST: Duration = Duration::from_millis(5);
const IDLE_LOOK: Duration = Duration::from_millis(250);
/// A disk that is full now and then must not flood the log, so an outage lasts at least so long.
const SHORTEST_OUTAGE: Duration = Duration::from_secs(1);
const CLOSING_TIME: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct DaemonCapture(Arc<Shared>);

struct Shared {
    path: PathBuf,
    packets: Spool<(SystemTime, Packet)>,
    /// The messages that found no room in the spool, and those that the file did not take.
    unspooled: AtomicU64,
    unwritten: AtomicU64,
}

impl DaemonCapture {
    pub fn start(path: &Path, rotation: Option<Rotation>) -> Result<Self> {
        let (packets, (unspooled, unwritten)) = (Spool::new(MAX_WAITING_BYTES), Default::default());
        let shared = Arc::new(Shared { path: path.to_owned(), packets, unspooled, unwritten });
        let output = Output::create(shared.clone(), rotation).map_err(|error| Failure::file(path, error))?;
        std::thread::spawn(|| output.run());
        Ok(Self(shared))
    }

    pub fn add(&self, time: SystemTime, packet: &Packet) {
        let bytes = match packet {
            Packet::Msu(msu) => msu.data.len(),
            Packet::Ip(message) => message.data.len(),
        };
        // The thread may be stuck, and cannot be left to say it.
        if !self.0.packets.push((time, packet.clone()), bytes)
            && self.0.unspooled.fetch_add(1, Ordering::Relaxed) == 0
        {
            let path = self.0.path.display();
            log::error(format_args!(
                "the capture {path} does not keep up; calls go on, and it lacks messages"
            ));
        }
    }

    /// Waits for the last messages to be written, and fails unless all were.
    pub fn finish(self) -> Result<()> {
        let is_done = self.0.packets.wait_until_done(CLOSING_TIME);
        match self.0.lost() {
            _ if !is_done => Err(Failure::file(&self.0.path, "the capture lacks its last messages")),
            0 => Ok(()),
            lost => Err(Failure::file(&self.0.path, format_args!("the capture lacks {lost} messages"))),
        }
    }
}

impl Shared {
    fn lost(&self) -> u64 {
        self.unspooled.load(Ordering::Relaxed) + self.unwritten.load(Ordering::Relaxed)
    }
}

struct Output {
    shared: Arc<Shared>,
    rotation: Option<Rotation>,
    hangups: Hangups,
    file: File,
    /// What every file starts with.
    head: Vec<u8>,
    /// It holds the `unflushed` messages.
    frames: Writer<Vec<u8>>,
    unflushed: u64,
    /// Since the last rotation: the bytes of frames that were written, and when it was.
    bytes: u64,
    began: Instant,
    /// When a write last failed, until the log has said that all is well again.
    last_failure: Option<Instant>,
}

impl Output {
    fn create(shared: Arc<Shared>, rotation: Option<Rotation>) -> io::Result<Self> {
        let mut frames = Writer::new(Vec::new())?;
        let (head, path) = (std::mem::take(frames.get_mut()), &shared.path);
        capture_lock::refuse_if_held(path)?;
        if let (Some(rotation), Ok(earlier)) = (rotation, fs::symlink_metadata(path)) {
            if !earlier.is_file() {
                return Err(io::Error::other("only a plain file can rotate"));
            }
            // The capture of the run before may be the one that tells why there is a new one.
            if earlier.len() > head.len() as u64 {
                rotation.make_way(path)?;
            }
        }
        let (hangups, began) = (Hangups::from_now(), Instant::now());
        let file = append_to(path)?;
        capture_lock::hold(&file);
        if file.metadata()?.is_file() {
            file.set_len(0)?;
        }
        let mut output = Self {
            shared,
            rotation,
            hangups,
            file,
            head,
            frames,
            unflushed: 0,
            bytes: 0,
            began,
            last_failure: None,
        };
        // Only a file shows by its length that it lacks the head.
        if output.file.metadata()?.is_file() {
            output.flush();
        } else if let Err(error) = output.file.write_all(&output.head) {
            output.note_failure(&error);
        }
        Ok(output)
    }

    fn run(mut self) {
        loop {
            let packets = self.shared.packets.take(IDLE_LOOK);
            if self.hangups.has_come() && self.shared.path.metadata().ok().is_none_or(|it| it.is_file()) {
                self.reopen("cannot be reopened", |_| Ok(()));
            }
            self.rotate_if_due();
            for (time, packet) in &packets {
                match packet.capture(&mut self.frames, *time) {
                    Ok(()) => self.unflushed += 1,
                    Err(_) => _ = self.shared.unwritten.fetch_add(1, Ordering::Relaxed),
                }
                self.rotate_if_due();
            }
            if !packets.is_empty() {
                self.flush();
                std::thread::sleep(REST);
            }
        }
    }

    fn rotate_if_due(&mut self) {
        let Some(rotation) = self.rotation else { return };
        let (head, frames) = (self.head.len() as u64, self.bytes + self.frames.get_mut().len() as u64);
        if !rotation.is_due(head + frames, self.began.elapsed()) {
            return;
        }
        self.flush();
        // Files with nothing in them would push out those that have something.
        if self.bytes > 0 {
            self.reopen("cannot rotate", |path| rotation.make_way(path));
        }
        (self.bytes, self.began) = (0, Instant::now());
    }

    fn reopen(&mut self, trouble: &str, prepare: impl FnOnce(&Path) -> io::Result<()>) {
        let path = &self.shared.path;
        match prepare(path).and_then(|()| append_to(path)) {
            Ok(file) => {
                self.bytes = file.metadata().map_or(0, |it| it.len().saturating_sub(self.head.len() as u64));
                self.file = file;
                capture_lock::hold(&self.file);
                self.flush();
            }
            Err(error) => log::error(format_args!(
                "the capture {} {trouble}, and goes on in the old file: {error}",
                path.display()
            )),
        }
    }

    /// Writes whole frames or none, so that the file can always be read.
    fn flush(&mut self) {
        let (frames, messages) = (std::mem::take(self.frames.get_mut()), std::mem::take(&mut self.unflushed));
        let length = self.file.metadata().ok().filter(fs::Metadata::is_file).map(|it| it.len());
        // It is new, or somebody has emptied it to make room.
        let head = if length == Some(0) { &self.head[..] } else { &[] };
        match self.file.write_all(head).and_then(|()| self.file.write_all(&frames)) {
            Ok(()) => {
                self.bytes += frames.len() as u64;
                let is_over = |failure: &mut Instant| messages > 0 && failure.elapsed() >= SHORTEST_OUTAGE;
                if self.last_failure.take_if(is_over).is_some() {
                    let (path, lost) = (self.shared.path.display(), self.shared.lost());
                    log::block(format_args!(
                        "the capture {path} is written again, and lacks {lost} messages"
                    ));
                }
            }
            Err(error) => {
                if let Some(length) = length {
                    // If even this fails, there is nothing more to try.
                    let _ = self.file.set_len(length);
                }
                self.shared.unwritten.fetch_add(messages, Ordering::Relaxed);
                self.note_failure(&error);
            }
        }
    }

    fn note_failure(&mut self, error: &io::Error) {
        if self.last_failure.replace(Instant::now()).is_none() {
            log::error(format_args!(
                "the capture {} cannot be written; calls go on, and it lacks their messages until it can: {error}",
                self.shared.path.display()
            ));
        }
    }
}

fn append_to(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path)
}
