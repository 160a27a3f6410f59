//! A connection to Redis, which is made anew when it has been lost.
//!
//! The socket is ours, since the library's bounds neither the size of an answer nor the time for all of it.

use std::fmt;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use percent_encoding::percent_decode_str;
use redis::{Cmd, Parser, Value, cmd};
use url::Url;

use super::MAX_VALUE;
use crate::pool::{Outcome, TOO_LATE};

const DEFAULT_PORT: u16 = 6379;
const FORMAT_KEY: &str = "inbench:format";
const FORMAT: &str = "1";
const MAX_ANSWER: usize = 2 * MAX_VALUE;
const USAGE: &str =
    "write FILE, or redis://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE] with %-escapes in the password";

/// It is shown without the user and the password.
#[derive(Clone)]
pub(super) struct Address {
    host_and_port: String,
    database: u32,
    user: Vec<u8>,
    password: Option<Vec<u8>>,
}

pub(super) enum Trouble {
    /// It may pass.
    Unreachable(String),
    /// The server has answered, and is not for us.
    Refused(String),
}

pub(super) struct Connection {
    pub(super) address: Address,
    open: Option<Open>,
}

struct Open {
    stream: TcpStream,
    parser: Parser,
}

impl Address {
    pub(super) fn parse(text: &str, other_password: Option<&str>) -> Outcome<Self> {
        let url = Url::parse(text).map_err(|_| USAGE)?;
        let host = match (url.scheme(), url.host_str(), url.query().or(url.fragment())) {
            ("redis", Some(host), None) => host,
            ("rediss", ..) => return Err("TLS is not built in; name a tunnel that adds it".into()),
            _ => return Err(USAGE.into()),
        };
        let database = match url.path().trim_start_matches('/') {
            "" => 0,
            number => number.parse().map_err(|_| USAGE)?,
        };
        let decode = |text| percent_decode_str(text).collect();
        Ok(Self {
            host_and_port: format!("{host}:{}", url.port().unwrap_or(DEFAULT_PORT)),
            database,
            user: decode(url.username()),
            password: url.password().map(decode).or(other_password.map(Vec::from)),
        })
    }

    /// What opens a connection. The last answer is the format of the keys.
    fn greeting(&self) -> Vec<Cmd> {
        let mut commands = Vec::new();
        if let Some(password) = &self.password {
            let user = Some(&self.user).filter(|user| !user.is_empty());
            commands.push(cmd("AUTH").arg(user).arg(password).clone());
        }
        if self.database != 0 {
            commands.push(cmd("SELECT").arg(self.database).clone());
        }
        let script = "return redis.call('GET', KEYS[1]) or redis.call('SET', KEYS[1], ARGV[1]) and ARGV[1]";
        commands.push(cmd("EVAL").arg(script).arg(1).arg(FORMAT_KEY).arg(FORMAT).clone());
        commands
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "redis://{}/{}", self.host_and_port, self.database)
    }
}

impl Connection {
    pub(super) fn new(address: Address) -> Self {
        Self { address, open: None }
    }

    pub(super) fn connect(&mut self, deadline: Instant) -> Result<(), Trouble> {
        let stream = dial(&self.address.host_and_port, deadline).map_err(explain);
        let mut open = Open { stream: stream.map_err(Trouble::Unreachable)?, parser: Parser::new() };
        // One at a time, so that nothing is written to database 0 when another cannot be selected.
        let mut answer = Value::Nil;
        for command in self.address.greeting() {
            let answers = open.exchange([&command].into_iter(), deadline).map_err(Trouble::Unreachable)?;
            answer = answers.into_iter().next().unwrap_or_default();
            if let Value::ServerError(error) = &answer {
                let code = error.code();
                return Err(match (code, error.details().unwrap_or_default()) {
                    ("LOADING" | "BUSY", details) => Trouble::Unreachable(details.into()),
                    ("NOAUTH", _) => Trouble::Refused("it needs a password".into()),
                    // A server that does not know AUTH repeats its arguments.
                    _ if command.get_packed_command().windows(6).any(|word| word == b"\nAUTH\r") => {
                        Trouble::Refused("it does not take this user and password".into())
                    }
                    (_, details) => Trouble::Refused(format!("{code} {details}")),
                });
            }
        }
        if answer != Value::BulkString(FORMAT.into()) {
            return Err(Trouble::Refused(format!(
                "{FORMAT_KEY} is not {FORMAT}, so a newer inbench uses it"
            )));
        }
        self.open = Some(open);
        Ok(())
    }

    /// Sends the commands at once, and gives an answer for each. None is ever sent twice.
    pub(super) fn exchange<'a>(
        &mut self,
        commands: impl ExactSizeIterator<Item = &'a Cmd>,
        deadline: Instant,
    ) -> Outcome<Vec<Value>> {
        self.open.take_if(|open| !open.is_quiet());
        if self.open.is_none() {
            self.connect(deadline)
                .map_err(|(Trouble::Unreachable(cause) | Trouble::Refused(cause))| cause)?;
        }
        let mut open = self.open.take().ok_or(TOO_LATE)?;
        let answers = open.exchange(commands, deadline)?;
        self.open = Some(open);
        Ok(answers)
    }
}

impl Open {
    /// It is not if the server has closed it since the last answer.
    fn is_quiet(&self) -> bool {
        let peeked = self.stream.set_nonblocking(true).and_then(|()| self.stream.peek(&mut [0]));
        peeked.is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
            && self.stream.set_nonblocking(false).is_ok()
    }

    fn exchange<'a>(
        &mut self,
        commands: impl ExactSizeIterator<Item = &'a Cmd>,
        deadline: Instant,
    ) -> Outcome<Vec<Value>> {
        let (count, mut bytes) = (commands.len(), Vec::new());
        for command in commands {
            command.write_packed_command(&mut bytes);
        }
        let mut stream = Timed { stream: &self.stream, deadline };
        stream.write_all(&bytes).map_err(explain)?;
        let read = |_| {
            self.parser.parse_value((&mut stream).take(MAX_ANSWER as u64)).map_err(|error| match error {
                _ if error.is_timeout() => TOO_LATE.into(),
                _ if error.is_io_error() => "the connection is lost".to_owned(),
                _ => "its answer is not that of Redis".into(),
            })
        };
        (0..count).map(read).collect()
    }
}

/// A stream on which all must be over by a deadline.
struct Timed<'a> {
    stream: &'a TcpStream,
    deadline: Instant,
}

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(Some(time_left(self.deadline)?))?;
        self.stream.read(buffer)
    }
}

impl Write for Timed<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(Some(time_left(self.deadline)?))?;
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn time_left(deadline: Instant) -> io::Result<Duration> {
    match deadline.saturating_duration_since(Instant::now()) {
        Duration::ZERO => Err(ErrorKind::TimedOut.into()),
        left => Ok(left),
    }
}

fn dial(host_and_port: &str, deadline: Instant) -> io::Result<TcpStream> {
    let mut outcome = Err(ErrorKind::AddrNotAvailable.into());
    for address in host_and_port.to_socket_addrs()? {
        outcome = TcpStream::connect_timeout(&address, time_left(deadline)?);
        if let Ok(stream) = &outcome {
            stream.set_nodelay(true)?;
            break;
        }
    }
    outcome
}

fn explain(error: io::Error) -> String {
    match error.kind() {
        ErrorKind::TimedOut | ErrorKind::WouldBlock => TOO_LATE.into(),
        _ => error.to_string(),
    }
}
