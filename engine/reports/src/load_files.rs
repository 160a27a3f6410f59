//! The reports of a load: written anew as it goes on, with a capture of its beginning.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::thread::{self, JoinHandle};
use std::time::SystemTime;

use inbench_capture::Writer;
use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_network::Packet;
use serde::Serialize;

use super::{Case, Files, Setup, files};

const CAPTURE: &str = "run.pcapng";

pub struct LoadFiles {
    folder: PathBuf,
    setup: Setup,
    protocol: String,
    /// The first error stays, since the calls in progress matter more than their capture.
    capture: io::Result<Writer<Counted>>,
    captured_bytes: Rc<Cell<u64>>,
    capture_limit: u64,
    messages: Messages,
    /// Reports are written beside the run, so that a slow disk does not show in its latency.
    update: Option<JoinHandle<Result<()>>>,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Messages {
    kept: u64,
    left_out: u64,
}

#[derive(Serialize)]
struct Load<F> {
    #[serde(flatten)]
    figures: F,
    capture: Messages,
}

struct Counted {
    file: BufWriter<File>,
    bytes: Rc<Cell<u64>>,
}

impl LoadFiles {
    /// Writes reports that say that the run has not ended. The capture stops at `capture_limit` bytes.
    pub fn create(folder: &Path, setup: Setup, protocol: &str, capture_limit: u64) -> Result<Self> {
        Files::write_load(folder, &setup, "null", &[files::unfinished(&setup)], false)?;
        let (path, bytes) = (folder.join(CAPTURE), Rc::<Cell<u64>>::default());
        let capture = File::create(&path)
            .and_then(|file| Writer::new(Counted { file: BufWriter::new(file), bytes: bytes.clone() }))
            .map_err(|error| Failure::file(&path, error))?;
        let mut files = Self {
            folder: folder.to_owned(),
            setup,
            protocol: protocol.into(),
            capture: Ok(capture),
            captured_bytes: bytes,
            capture_limit,
            messages: Messages::default(),
            update: None,
        };
        files.flush_capture();
        Ok(files)
    }

    pub fn record(&mut self, time: SystemTime, packet: &Packet) {
        let has_room = self.captured_bytes.get() < self.capture_limit;
        if has_room && self.write_capture(|writer| packet.capture(writer, time)) {
            self.messages.kept += 1;
        } else {
            self.messages.left_out += 1;
        }
    }

    pub fn flush_capture(&mut self) {
        self.write_capture(Writer::flush);
    }

    /// Puts the figures so far into the reports, unless the last ones are still being written.
    pub fn update(&mut self, figures: impl Serialize + Send + 'static) {
        if self.update.as_ref().is_some_and(|it| !it.is_finished()) {
            return;
        }
        self.await_update();
        let (folder, setup) = (self.folder.clone(), self.setup.clone());
        let load = Load { figures, capture: self.messages };
        let write = move || write(&folder, &setup, &load, &[files::unfinished(&setup)], false);
        self.update = thread::Builder::new().spawn(write).ok();
    }

    /// `cut_short` is why the run has not made all its calls.
    pub fn finish(
        mut self,
        figures: impl Serialize,
        mut cases: Vec<Case>,
        cut_short: Option<String>,
    ) -> Result<()> {
        self.await_update();
        self.flush_capture();
        for case in &mut cases {
            (case.started, case.description.protocol) = (self.setup.started, self.protocol.clone());
        }
        if let Some(why) = &cut_short {
            let mut rest = files::unfinished(&self.setup);
            rest.judgement.reason = format!("cut short: {why}");
            cases.push(rest);
        }
        let load = Load { figures, capture: self.messages };
        write(&self.folder, &self.setup, &load, &cases, cut_short.is_none())?;
        self.capture.map(drop).map_err(|error| Failure::file(&self.folder.join(CAPTURE), error))
    }

    fn await_update(&mut self) {
        if let Some(Ok(Err(failure))) = self.update.take().map(JoinHandle::join) {
            log::line(format_args!("the reports are not up to date: {failure}"));
        }
    }

    fn write_capture(&mut self, write: impl FnOnce(&mut Writer<Counted>) -> io::Result<()>) -> bool {
        if let Ok(writer) = &mut self.capture
            && let Err(error) = write(writer)
        {
            log::line(format_args!("{CAPTURE} ends here: {error}"));
            self.capture = Err(error);
        }
        self.capture.is_ok()
    }
}

fn write(folder: &Path, setup: &Setup, load: &impl Serialize, cases: &[Case], has_ended: bool) -> Result<()> {
    Files::write_load(folder, setup, &serde_json::to_string(load).map_err(Failure::input)?, cases, has_ended)
}

impl Write for Counted {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.bytes.set(self.bytes.get() + written as u64);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
