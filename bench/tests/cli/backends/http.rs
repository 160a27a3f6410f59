//! HTTP requests of a service.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, RwLock};

use inbench_cap::CAP4;
use serde_json::json;

use super::{call, free_port, on_real_time, on_virtual_time, service};
use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains, command, finish, inbench};

/// A web server on loopback. It answers with the request as JSON, unless the end of the path asks for more.
#[derive(Clone)]
struct Web {
    address: String,
    requests: Arc<AtomicUsize>,
    /// `/held` is answered when nobody has this for writing.
    gate: Arc<RwLock<()>>,
}

impl Web {
    fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let web = Self { address, requests: Arc::default(), gate: Arc::default() };
        let serving = web.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let web = serving.clone();
                std::thread::spawn(move || web.serve(&stream));
            }
        });
        web
    }

    fn serve(&self, mut stream: &TcpStream) -> Option<()> {
        let mut reader = BufReader::new(stream);
        loop {
            let lines = (&mut reader).lines().map_while(Result::ok);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let line = head.first()?;
            self.requests.fetch_add(1, Ordering::SeqCst);
            let headers: serde_json::Map<_, _> = head[1..]
                .iter()
                .filter_map(|it| it.split_once(": "))
                .map(|(k, v)| (k.into(), v.into()))
                .collect();
            let length = headers.get("content-length").map_or(0, |it| it.as_str().unwrap().parse().unwrap());
            let mut body = vec![0; length];
            reader.read_exact(&mut body).ok()?;
            let echo = json!({ "line": line, "headers": headers, "body": String::from_utf8(body).unwrap() });
            let (status, body) = match line.split(' ').nth(1)?.rsplit('/').next()? {
                "moved" => (format!("302 Found\r\nLocation: {}", headers["x-to"].as_str()?), String::new()),
                "missing" => ("404 Not Found\r\nX-Why: a\r\nX-Why: b".into(), "<p>no".into()),
                "most" => ("200 OK".into(), "x".repeat(1 << 20)),
                "more" => ("200 OK".into(), "x".repeat((1 << 20) + 1)),
                "garbled" => ("two hundred".into(), String::new()),
                "cut" => return None,
                "held" => self.gate.read().map(|_| ("200 OK".into(), "7".into())).ok()?,
                _ => ("200 OK".into(), echo.to_string()),
            };
            let answer = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
            stream.write_all(answer.as_bytes()).ok()?;
        }
    }

    fn option(&self) -> String {
        format!("--http=crm=http://{}/api", self.address)
    }
}

#[test]
fn a_service_sends_and_reads_json() {
    let web = Web::start();
    let body = r#"
        local answer = http.get("crm", "/a b?x=1", { query = { n = "+49 &", i = 2 }, headers = { ["X-Key"] = "k" } })
        same({ answer.status, answer.json.line }, { 200, "GET /api/a%20b?x=1&i=2&n=%2B49+%26 HTTP/1.1" })
        same({ answer.json.headers["x-key"], answer.json.headers.authorization }, { "k", "Basic dXNlcjpwYXNz" })
        answer = http.post("crm", "/calls", { price = 0.5, to = { "1" }, tags = json.list(), note = json.null }).json
        same(answer.body, '{"note":null,"price":0.5,"tags":[],"to":["1"]}')
        same({ answer.line, answer.headers["content-type"] }, { "POST /api/calls HTTP/1.1", "application/json" })
        answer = http.request("crm", { method = "PUT", body = "plain" }).json
        same({ answer.line, answer.body }, { "PUT /api HTTP/1.1", "plain" })
        answer = http.get("crm", "/missing")
        same({ answer.status, answer.body, answer.headers["x-why"], answer.json }, { 404, "<p>no", "a, b" })
        same(#http.get("crm", "/most").body, 1 << 20)
        fails("http crm: the answer has over 1 MiB", http.get, "crm", "/more")
        fails("http crm: ", http.get, "crm", "/garbled")
        fails("http crm: ", http.get, "crm", "/cut")
        fails("http dead: Connection refused", http.get, "dead", "/")
    "#;
    let (crm, dead) =
        (web.option().replace("//", "//user:pass@"), format!("dead=http://127.0.0.1:{}", free_port()));
    on_real_time(body, &[&crm, "--http", &dead]);
    on_virtual_time(body, &[&crm, "--http", &dead]);
}

#[test]
fn requests_go_only_where_the_command_line_says() {
    let (folder, web, other) = (Folder::new(), Web::start(), Web::start());
    let body = r#"
        local answer = http.get("crm", "/moved", { headers = { ["x-to"] = "http://OTHER/" } })
        same({ answer.status, answer.headers.location }, { 302, "http://OTHER/" })
        same(http.get("crm", "//OTHER/").json.line, "GET /api//OTHER/ HTTP/1.1")
        fails("the first argument is the NAME of --http NAME=URL", http.get, "http://OTHER", "/")
        fails("did you mean `crm`", http.get, "crn", "/")
        fails("must start with /", http.get, "crm", "http://OTHER/")
        fails("must start with /", http.get, "crm", "@OTHER/")
        fails("leads out of /api", http.get, "crm", "/%2e%2e/admin")
        fails("cannot set the header", http.get, "crm", "/", { headers = { Host = "OTHER" } })
        fails("has a control character", http.get, "crm", "/", { headers = { a = "1\r\nHost: OTHER" } })
        fails("the method is one of", http.request, "crm", { method = "CONNECT" })
        fails("1 MiB of body", http.request, "crm", { method = "PUT", body = ("x"):rep((1 << 20) + 1) })
    "#;
    let script = service(&folder, &body.replace("OTHER", &other.address));
    let mut line = command(&["ssf", "originating", "--scp", &script, &web.option()]);
    for name in ["http_proxy", "HTTP_PROXY", "ALL_PROXY"] {
        line.env(name, format!("http://{}", other.address));
    }
    finish(line.env_remove("no_proxy").env_remove("NO_PROXY"), b"").exits_with(0);
    assert_eq!([&web, &other].map(|it| it.requests.load(Ordering::SeqCst)), [2, 0]);
    on_virtual_time("fails('the command line has no --http crm=URL', http.get, 'crm', '/')", &[]);
}

#[test]
fn a_wrong_option_is_refused_without_its_password() {
    for (value, refusal) in [
        ("http://user:s3cret@127.0.0.1:1/?a=b", "write --http NAME=URL"),
        ("crm=https://user:s3cret@127.0.0.1:1", "--http crm: TLS is not built in"),
        ("crm=user:s3cret@127.0.0.1:1", "--http crm: write http://HOST:PORT"),
    ] {
        let log = inbench(&["ssf", "originating", "--http", value]).exits_with(2).stderr;
        assert!(log.contains(refusal) && !log.contains("s3cret"), "{log}");
    }
}

#[test]
fn waiting_suspends_one_dialogue_and_a_late_answer_is_not_taken_for_the_next() {
    let (folder, web) = (Folder::new(), Web::start());
    let body = r#"
        if dialled == "1" then
          dialogue:invoke("resetTimer", { timervalue = 60 })
          return http.get("crm", "/held", { within = 60 }).json
        elseif dialled == "2" then
          fails("http crm: no answer came in time", http.get, "crm", "/held", { within = 0.05 })
        end
        return http.get("crm", "/missing", { within = 60 }).status
    "#;
    let server = Server::start(&["scp", &service(&folder, body), &web.option()]);
    let (mut client, gate) = (Client::connect(&server, &CAP4), web.gate.write().unwrap());
    for id in 100..150 {
        call(&mut client, id, "0", "1");
        assert_eq!(gist(&client.receive()), "continue resetTimer");
    }
    assert_eq!([gist(&client.dial("2")), gist(&client.dial("3"))], ["end connect 404"; 2]);
    drop(gate);
    for _ in 100..150 {
        assert_eq!(gist(&client.receive()), "end connect 7");
    }
}

#[test]
fn on_virtual_time_a_wait_takes_its_time_while_other_calls_go_on() {
    let web = Web::start();
    let _gate = web.gate.write().unwrap();
    let body = r#"
        if store.add("calls", 1) == 1 then
          local began = now()
          fails("no answer came in time", http.get, "crm", "/held", { within = 0.35 })
          print(("waited %.2f s beside %d calls"):format(now() - began, store.get("calls") - 1))
        end
    "#;
    let run = on_virtual_time(body, &[&web.option(), "--calls", "10", "--rate", "10"]);
    assert_contains(&run.stderr, "waited 0.35 s beside 3 calls");
}
