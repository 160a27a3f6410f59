//! Through a pseudo-terminal.

use std::fs::File;
use std::os::fd::OwnedFd;
use std::process::Command;

use inbench_cap::CAP2;
use nix::pty::{Winsize, openpty};
use nix::sys::termios::{LocalFlags, tcgetattr};
use serde_json::json;

use super::{Screen, Session};
use crate::client::{Client, gist};
use crate::support::Folder;

const UP: &str = "\x1b[A";

/// With the terminal's own end, which has its modes.
fn start(home: &Folder) -> (Session, OwnedFd) {
    let pty = openpty(&Winsize { ws_row: 50, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 }, None).unwrap();
    let ends = [(); 2].map(|()| pty.slave.try_clone().unwrap().into());
    let keys = File::from(pty.master);
    let screen = Screen::of(keys.try_clone().unwrap());
    let mut session = Session::start(home, &["--reset-timer", "600"], ends, keys, screen);
    session.sees("scp> ");
    (session, pty.slave)
}

fn echoes(terminal: &OwnedFd) -> bool {
    tcgetattr(terminal).unwrap().local_flags.contains(LocalFlags::ECHO | LocalFlags::ICANON)
}

/// Keys that come while no line is being edited are the terminal's to interpret, so this waits for the next line.
fn enter(session: &mut Session, terminal: &OwnedFd, keys: &str, outcome: &str) {
    session.press(&format!("{keys}\r"));
    session.sees(outcome);
    while echoes(terminal) {
        std::thread::yield_now();
    }
}

#[test]
fn tab_completes_and_the_history_outlasts_the_program() {
    let home = Folder::new();
    let (mut session, terminal) = start(&home);
    let mut client = Client::at(&session.url, &CAP2);
    // A call that comes in mid-line leaves the line as it is.
    session.press("conn");
    session.sees("conn");
    assert_eq!(gist(&client.dial("0800")), "continue resetTimer");
    session.sees("call 1 waits for an answer");
    enter(&mut session, &terminal, "\t { dest\t{ '123' }", "error: Lua");
    enter(&mut session, &terminal, &format!("{UP} }}"), "call 1 is over");
    assert_eq!(gist(&client.receive()), "end connect 123");
    session.press("\x04");
    assert_eq!(session.status(), Some(0));
    assert!(echoes(&terminal));

    let (mut session, terminal) = start(&home);
    let mut client = Client::at(&session.url, &CAP2);
    client.dial("0800");
    enter(&mut session, &terminal, UP, "call 1 is over");
    assert_eq!(gist(&client.receive()), "end connect 123");
}

#[test]
fn a_line_does_not_go_to_another_call_than_it_was_typed_for() {
    let home = Folder::new();
    let (mut session, terminal) = start(&home);
    let mut client = Client::at(&session.url, &CAP2);
    let first = client.dial("01");
    client.dial("02");
    session.press("connect 1");
    client.send(json!({ "abort": { "dtid": first["continue"]["otid"] } }));
    session.sees("call 2 is the current one");
    enter(&mut session, &terminal, "", "nothing is sent, as the current call has changed from 1 to 2");
    enter(&mut session, &terminal, "connect 2", "call 2 is over");
    assert_eq!(gist(&client.receive()), "end connect 2");
}

#[test]
fn ctrl_c_drops_a_line_and_then_ends_the_program_as_a_signal_does_with_the_terminal_restored() {
    let home = Folder::new();
    for is_signal in [false, true] {
        let (mut session, terminal) = start(&home);
        let mut client = Client::at(&session.url, &CAP2);
        client.dial("0800");
        session.sees("call 1 waits");
        session.press("release");
        session.sees("release");
        // Ctrl-C drops what is typed ahead too.
        session.press("\x03");
        session.sees("scp> ");
        session.press("calls\rhelp connect\r");
        session.sees("* call 1: cap2 to 0800");
        enter(&mut session, &terminal, "2 show", "call 2 is not open");
        if is_signal {
            let kill = format!("kill -TERM {}", session.child.id());
            assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        } else {
            session.press("\x03");
        }
        assert_eq!(gist(&client.receive()), "abort");
        assert_eq!(session.status(), Some(0));
        assert!(echoes(&terminal));
    }
}
