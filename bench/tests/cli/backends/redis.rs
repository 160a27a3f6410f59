//! The store in Redis, and the signals that go through it.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use inbench_cap::CAP4;
use serde_json::json;

use super::store::{MINUTES_PASS, OPERATIONS};
use super::{begin, free_port, invoke, invoke_of, on_real_time, on_virtual_time, reply, service};
use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains, command, finish, inbench};

/// A server on loopback. Dropping it kills it.
pub(super) struct Redis {
    child: Child,
    port: u16,
    _folder: Folder,
}

impl Redis {
    pub(super) fn start(options: &[&str]) -> Self {
        Self::start_at(free_port(), options)
    }

    fn start_at(port: u16, options: &[&str]) -> Self {
        let folder = Folder::new();
        let mut server = Command::new("redis-server");
        server.args([
            "--bind",
            "127.0.0.1",
            "--port",
            &port.to_string(),
            "--save",
            "",
            "--dir",
            &folder.path(""),
        ]);
        let child = server.args(options).stdout(Stdio::null()).spawn().expect("redis-server");
        let redis = Self { child, port, _folder: folder };
        let answers = |_| {
            std::thread::sleep(Duration::from_millis(10));
            !redis.ask("PING").is_empty()
        };
        assert!((0..3000).any(answers));
        redis
    }

    pub(super) fn url(&self) -> String {
        format!("redis://127.0.0.1:{}", self.port)
    }

    pub(super) fn ask(&self, words: &str) -> String {
        let mut client = Command::new("redis-cli");
        finish(client.args(["-h", "127.0.0.1", "-p", &self.port.to_string()]).args(words.split(' ')), b"")
            .stdout
    }
}

impl Drop for Redis {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
#[ignore = "needs redis-server"]
fn redis_does_the_same_as_the_other_stores() {
    let redis = Redis::start(&[]);
    let options = ["--store", &format!("{}/3", redis.url())];
    on_real_time(OPERATIONS, &options);
    on_virtual_time(&format!("{OPERATIONS}{MINUTES_PASS}"), &options);
    assert_eq!([redis.ask("DBSIZE"), redis.ask("-n 3 GET inbench:store:calls")], ["0\n", "1\n"]);

    redis.ask("-n 3 SETRANGE inbench:store:long 1000000 x");
    redis.ask("-n 3 SET inbench:store:bare word");
    redis.ask("-n 3 RPUSH inbench:store:list 1");
    let of_others = "fails('over 64 KiB', store.get, 'long') fails('is no JSON', store.get, 'bare')
                     fails('WRONGTYPE', store.add, 'list', 1)";
    on_real_time(of_others, &options);
}

#[test]
#[ignore = "needs redis-server"]
fn a_dead_redis_is_an_error_for_the_script_and_is_connected_to_again() {
    let (folder, port) = (Folder::new(), free_port());
    let script =
        service(&folder, "local is_well, sum = pcall(store.add, 'n', 1) return is_well and sum or 0");
    let mut server = Server::start(&["scp", &script, "--store", &format!("redis://127.0.0.1:{port}")]);
    let mut client = Client::connect(&server, &CAP4);
    let mut sum = || gist(&client.dial("1")).replace("end connect ", "");
    assert_eq!(sum(), "0");
    let redis = Redis::start_at(port, &[]);
    assert_eq!([sum(), sum()], ["1", "2"]);
    server.wait_for("works again");
    // A restart between two calls fails none.
    drop(redis);
    let redis = Redis::start_at(port, &[]);
    assert_eq!(sum(), "1");
    drop(redis);
    assert_eq!(sum(), "0");
    server.wait_for("fails: ");
}

#[test]
#[ignore = "needs redis-server"]
fn passwords_are_used_and_never_shown_and_a_newer_format_is_refused() {
    let redis =
        Redis::start(&["--requirepass", "s3cret@", "--user", "scp", "on", ">s3cret2", "~inbench:*", "+@all"]);
    let run = |login: &str, password: &str| {
        let url = format!("redis://{login}127.0.0.1:{}", redis.port);
        let mut line = command(&["ssf", "originating", "--scp", "prepaid", "--set", "expect=applyCharging"]);
        let finished = finish(line.args(["--store", &url]).env("INBENCH_REDIS_PASSWORD", password), b"");
        assert!(!format!("{finished:?}").contains("s3cret"), "{finished:?}");
        finished
    };
    for (login, password) in [(":s3cret%40@", ""), ("scp:s3cret2@", ""), ("", "s3cret@"), ("scp@", "s3cret2")]
    {
        run(login, password).exits_with(0);
    }
    assert_contains(&run("", "").exits_with(2).stderr, "it needs a password");
    assert_contains(&run(":s3cret3@", "").exits_with(2).stderr, "does not take this user and password");
    redis.ask("-a s3cret@ SET inbench:format 2");
    assert_contains(&run("", "s3cret@").exits_with(2).stderr, "a newer inbench");
}

#[test]
fn a_url_that_is_wrong_is_not_shown() {
    for url in [
        "redis://:s3cret@127.0.0.1:port",
        "redis://:s3cret/x@127.0.0.1:1",
        "redis://:s3cret#@127.0.0.1:1",
        "redis:/:s3cret@127.0.0.1:1",
        "rediss://:s3cret@127.0.0.1:1",
        "postgres://user:s3cret@127.0.0.1:1",
    ] {
        let refusal = inbench(&["ssf", "originating", "--store", url]).exits_with(2).stderr;
        assert!(refusal.contains("--store: ") && !refusal.contains("s3cret"), "{refusal}");
    }
}

#[test]
fn a_server_that_is_silent_or_is_no_redis_is_an_error_for_the_script() {
    let flood = [&b"$999999999\r\n"[..], &[b'x'; 1 << 20]].concat();
    for (answer, failure) in [
        (Vec::new(), "no answer came in time"),
        (b"HTTP/1.1 400 Bad Request\r\n\r\n".to_vec(), "not that of Redis"),
        (b"*1\r\n".repeat(10_000), "not that of Redis"),
        (flood, "the connection is lost"),
    ] {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("redis://{}", listener.local_addr().unwrap());
        let within = if answer.is_empty() { 0.1 } else { 60.0 };
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let _ = stream.write_all(&answer).and_then(|()| stream.read_to_end(&mut Vec::new()));
            }
        });
        on_virtual_time(
            &format!("fails('{failure}', store.get, 'k', {{ within = {within} }})"),
            &["--store", &url],
        );
    }
}

#[test]
#[ignore = "needs redis-server"]
fn the_two_dialogues_of_an_assisted_call_find_each_other_on_two_scps() {
    let redis = Redis::start(&[]);
    let servers = [(); 2].map(|()| Server::start(&["scp", "assist", "--store", &redis.url()]));
    let mut clients = servers.each_ref().map(|server| Client::connect(server, &CAP4));
    for (serial, key, destination) in
        [(1, "1", "4930123456"), (2, "2", "49407654321"), (3, "1", "4930123456")]
    {
        let [initiating, assisting] = &mut clients;
        let connection = initiating.dial("1");
        let id =
            &invoke_of(&connection, "establishTemporaryConnection").unwrap()["parameter"]["correlationID"];
        assert_eq!(id["digits"], format!("{serial:08}"));
        if serial == 3 {
            redis.ask("CLIENT KILL TYPE normal");
        }
        let request =
            json!({ "correlationID": { "digits": id["digits"] }, "iPSSPCapabilities": { "hex": "00" } });
        begin(assisting, 9, "0.4.0.0.1.23.3.6", invoke(1, "assistRequestInstructions", request));
        let prompt = assisting.receive();
        let operation = "promptAndCollectUserInformation";
        let result = json!({ "returnResultLast": {
            "invokeID": invoke_of(&prompt, operation).unwrap()["invokeID"],
            "result": { "operationCode": operation, "parameter": { "digitsResponse": { "digits": key } } },
        }});
        reply(assisting, &prompt, &[result]);
        assert_eq!(
            gist(&initiating.receive()),
            format!("end disconnectForwardConnection connect {destination}")
        );
        assisting.send(json!({ "end": { "dtid": prompt["continue"]["otid"] } }));
        clients.swap(0, 1);
    }
}

#[test]
#[ignore = "needs redis-server"]
fn signals_through_redis_behave_as_those_within_one_scp() {
    let redis = Redis::start(&[]);
    let options = ["--store", &redis.url()];
    let nobody_waits =
        "same(signal('x'), false) same(dialogue:wait_for('x', 30), nil) same(signal('x'), false)";
    on_virtual_time(nobody_waits, &options);
    let calls =
        ["ssf", "originating", "--scp", "assist", "--calls", "10", "--set", "destination=+4930123456"];
    inbench(&[&calls[..], &options].concat()).exits_with(0);
    assert_eq!(redis.ask("KEYS inbench:waiter:*").trim(), "");
}
