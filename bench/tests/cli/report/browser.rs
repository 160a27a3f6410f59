//! Opens a report in headless Chromium.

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
    let probe = include_str!("probe.js");
    let probe = format!("<script type=module>{probe} probe(async () => {{ {steps} }})</script></head>");
    let page = folder.write("probed.html", folder.read("out/report.html").replacen("</head>", &probe, 1));
    let mut chromium = Command::new("chromium");
    chromium.args(FLAGS).arg(format!("--user-data-dir={}", folder.path("profile")));
    // Chromium refuses to start as root with its sandbox on.
    if std::fs::metadata(&page).unwrap().uid() == 0 {
        chromium.arg("--no-sandbox");
    }
    let dom = finish(chromium.arg(format!("file://{page}#{fragment}")), b"").exits_with(0).stdout;
    let seen = dom.split_once("<html lang=\"en\">").and_then(|(_, rest)| rest.split_once("</html>"));
    let seen: Value = seen.and_then(|(json, _)| serde_json::from_str(json).ok()).expect("the steps end");
    assert_eq!(seen.get("error"), None);
    seen
}
