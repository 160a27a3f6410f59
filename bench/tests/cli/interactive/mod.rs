//! `scp --interactive`, through pipes and through a terminal.

mod pipe;
mod terminal;

use std::io::{Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};

use crate::server::PATIENCE;
use crate::support::{Finished, Folder, command};

/// What a process writes, which can be waited on even where it ends no line.
struct Screen {
    pieces: Receiver<Vec<u8>>,
    bytes: Vec<u8>,
    seen: usize,
}

struct Session {
    child: Child,
    keys: Option<Box<dyn Write>>,
    screen: Screen,
    url: String,
}

impl Screen {
    fn of(mut output: impl Read + Send + 'static) -> Self {
        let (sender, pieces) = channel();
        std::thread::spawn(move || {
            let mut piece = [0; 4096];
            while let Ok(length @ 1..) = output.read(&mut piece) {
                let _ = sender.send(piece[..length].to_vec());
            }
        });
        Self { pieces, bytes: Vec::new(), seen: 0 }
    }

    /// What came between the last thing waited for and this.
    #[track_caller]
    fn wait_for(&mut self, part: &str) -> String {
        loop {
            let unseen = &self.bytes[self.seen..];
            if let Some(at) = unseen.windows(part.len()).position(|it| it == part.as_bytes()) {
                self.seen += at + part.len();
                return String::from_utf8_lossy(&unseen[..at]).into_owned();
            }
            match self.pieces.recv_timeout(PATIENCE) {
                Ok(piece) => self.bytes.extend(piece),
                Err(_) => panic!("no {part:?} at the end of:\n{}", String::from_utf8_lossy(&self.bytes)),
            }
        }
    }
}

impl Session {
    /// `ends` are the process's stdin and stdout.
    fn start(
        home: &Folder,
        options: &[&str],
        ends: [Stdio; 2],
        keys: impl Write + 'static,
        screen: Screen,
    ) -> Self {
        let [stdin, stdout] = ends;
        let mut scp =
            command(&[&["scp", "--interactive", "--listen", "tcp://127.0.0.1:0"], options].concat());
        scp.env("XDG_STATE_HOME", home.path("")).env("TERM", "xterm");
        let mut child = scp.stdin(stdin).stdout(stdout).stderr(Stdio::piped()).spawn().unwrap();
        let mut log = Screen::of(child.stderr.take().unwrap());
        log.wait_for("listening on ");
        let url = log.wait_for("\n").rsplit(' ').next().unwrap().to_owned();
        Self { child, keys: Some(Box::new(keys)), screen, url }
    }

    fn press(&mut self, keys: &str) {
        self.keys.as_mut().unwrap().write_all(keys.as_bytes()).unwrap();
    }

    #[track_caller]
    fn sees(&mut self, part: &str) -> String {
        self.screen.wait_for(part)
    }

    /// A call model of the built-in SSF, which runs beside the test.
    fn call(&self, line: &str) -> std::thread::JoinHandle<Finished> {
        let (line, url) = (line.to_owned(), self.url.clone());
        std::thread::spawn(move || crate::ssf::ssf(&line, &["--connect", &url]))
    }

    fn status(&mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
