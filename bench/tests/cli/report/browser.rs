//! Opens a page in headless Chromium.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, finish};

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--virtual-time-budget=20000",
    "--dump-dom",
];

/// What `steps` return on `out/report.html`. They are JavaScript, with the functions of `probe.js`.
#[track_caller]
pub(super) fn browse(folder: &Folder, fragment: &str, steps: &str) -> Value {
    let page = folder.write("probed.html", with_probe(&folder.read("out/report.html"), steps));
    seen_at(folder, &format!("file://{page}#{fragment}"))
}

/// The same on the page that is served at `address`, through a relay that adds the probe.
#[track_caller]
pub(crate) fn browse_address(folder: &Folder, address: &str, steps: &'static str) -> Value {
    let (relay, address) = (TcpListener::bind("127.0.0.1:0").unwrap(), address.to_owned());
    let url = format!("http://{}/", relay.local_addr().unwrap());
    let pass_on = move |mut browser: TcpStream| -> io::Result<()> {
        let request = BufReader::new(&browser).lines().map_while(Result::ok).take_while(|it| !it.is_empty());
        let request: String = request.map(|line| line + "\r\n").collect();
        let (mut server, mut answer) = (TcpStream::connect(&address)?, String::new());
        server.write_all(format!("{request}\r\n").as_bytes())?;
        server.read_to_string(&mut answer)?;
        browser.write_all(with_probe(&answer, steps).replacen("Content-Length", "Old-Length", 1).as_bytes())
    };
    std::thread::spawn(move || {
        for browser in relay.incoming().flatten() {
            let pass_on = pass_on.clone();
            std::thread::spawn(move || pass_on(browser));
        }
    });
    seen_at(folder, &url)
}

fn with_probe(page: &str, steps: &str) -> String {
    let probe = include_str!("probe.js");
    page.replacen(
        "</head>",
        &format!("<script type=module>{probe} probe(async () => {{ {steps} }})</script></head>"),
        1,
    )
}

#[track_caller]
fn seen_at(folder: &Folder, url: &str) -> Value {
    let mut chromium = Command::new("chromium");
    chromium.args(FLAGS).arg(format!("--user-data-dir={}", folder.path("profile")));
    // Chromium refuses to start as root with its sandbox on.
    if std::fs::metadata(folder.path("")).unwrap().uid() == 0 {
        chromium.arg("--no-sandbox");
    }
    let dom = finish(chromium.arg(url), b"").exits_with(0).stdout;
    let seen = dom.split_once("<html lang=\"en\">").and_then(|(_, rest)| rest.split_once("</html>"));
    let seen: Value = seen.and_then(|(json, _)| serde_json::from_str(json).ok()).expect("the steps end");
    assert_eq!(seen.get("error"), None);
    seen
}
