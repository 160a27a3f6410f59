//! `prepaid` keeps exact books: across crashes, threads and SCPs.

use std::time::Duration;

use inbench_cap::CAP4;
use rusqlite::{Connection, OptionalExtension};
use serde_json::{Value, json};

use super::redis::Redis;
use super::{call, free_port, invoke, invoke_of, opened, reply};
use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains, inbench};

/// In tenths of a second, as all times here.
const PERIOD: i64 = 600;

fn number(caller: usize) -> String {
    format!("0171{caller:04}")
}

fn key(caller: usize) -> String {
    format!("prepaid:spent:{}", number(caller))
}

fn granted(message: &Value) -> Option<i64> {
    let terms = &invoke_of(message, "applyCharging")?["parameter"]["aChBillingChargingCharacteristics"];
    terms["timeDurationCharging"]["maxCallPeriodDuration"].as_i64()
}

fn report(id: usize, talked: i64, goes_on: bool) -> Value {
    let result = json!({ "timeDurationChargingResult": {
        "partyToCharge": { "receivingSideID": 1 },
        "timeInformation": { "timeIfNoTariffSwitch": talked },
        "legActive": goes_on,
    }});
    invoke(id, "applyChargingReport", result)
}

fn release_cause(message: &Value) -> &Value {
    &invoke_of(message, "releaseCall").unwrap_or_else(|| panic!("{message}"))["parameter"]["cause"]["value"]
}

fn spent_in_file(file: &str, caller: usize) -> i64 {
    let connection = Connection::open(file).unwrap();
    let value =
        connection.query_row("SELECT value FROM store WHERE key = ?", [key(caller)], |row| row.get(0));
    value.optional().unwrap().map_or(0, |text: String| text.parse().unwrap())
}

/// What the switch knows of a caller, who has one call at a time.
#[derive(Clone, Copy, Default)]
struct Account {
    /// What the SCP's answers so far show to be booked.
    booked: i64,
    /// What the message that it has yet to answer adds to that.
    in_progress: i64,
    talked: i64,
}

/// Each caller has a message on its way whenever the SCP is killed. So the store must have one of just two sums
/// for it, that before this message or that after.
fn kill_twenty_times(store: &str, stored: impl Fn(usize) -> Vec<i64>) {
    const CALLERS: usize = 100;
    let folder = Folder::new();
    let table = format!("table={}", folder.write("credit.csv", "caller,seconds\n*,1000000"));
    let (mut accounts, mut random) = ([Account::default(); CALLERS], fastrand::Rng::with_seed(1));
    let mut ended_calls = 0;
    for kills in 0..=20 {
        let mut server =
            Server::start(&["scp", "prepaid", "--store", store, "--set", &table, "--threads", "2"]);
        for (account, stored) in accounts.iter_mut().zip(stored(CALLERS)) {
            let sums = [account.booked, account.booked + account.in_progress];
            assert!(
                sums.contains(&stored),
                "after {kills} kills the store has {stored}, and not one of {sums:?}"
            );
            *account = Account { booked: stored, in_progress: PERIOD, talked: 0 };
        }
        if kills == 20 {
            break;
        }
        let mut client = Client::connect(&server, &CAP4);
        client.burst(|client| (0..CALLERS).for_each(|caller| call(client, caller, &number(caller), "1")));
        for _ in 0..random.usize(200..700) {
            let answer = client.receive();
            let caller = opened(&answer).0;
            let account = &mut accounts[caller];
            account.booked += account.in_progress;
            if answer["end"].is_object() {
                assert_eq!(gist(&answer), "end continue");
                (account.in_progress, account.talked, ended_calls) = (PERIOD, 0, ended_calls + 1);
                call(&mut client, caller, &number(caller), "1");
                continue;
            }
            assert_eq!(granted(&answer), Some(PERIOD), "{answer}");
            let goes_on = random.bool();
            let used = if goes_on { PERIOD } else { random.i64(1..PERIOD) };
            account.talked += used;
            account.in_progress = if goes_on { PERIOD } else { used - PERIOD };
            let mut components = vec![report(2, account.talked, goes_on)];
            if !goes_on {
                components.push(invoke(3, "eventReportBCSM", json!({ "eventTypeBCSM": "oDisconnect" })));
            }
            reply(&mut client, &answer, &components);
        }
        server.child.kill().unwrap();
    }
    assert!(ended_calls > 1000, "{ended_calls}");
}

#[test]
fn credit_in_a_file_is_exact_after_twenty_kills_under_load() {
    let folder = Folder::new();
    let file = folder.path("credit.db");
    kill_twenty_times(&file, |callers| (0..callers).map(|caller| spent_in_file(&file, caller)).collect());
    let verdict = Connection::open(&file).unwrap().query_row("PRAGMA integrity_check", [], |row| row.get(0));
    assert_eq!(verdict, Ok("ok".to_owned()));
}

#[test]
#[ignore = "needs redis-server"]
fn credit_in_redis_is_exact_after_twenty_kills_under_load() {
    let redis = Redis::start(&[]);
    kill_twenty_times(&redis.url(), |callers| {
        let keys = (0..callers).map(|caller| format!("inbench:store:{}", key(caller)));
        let values = redis.ask(&format!("MGET {}", keys.collect::<Vec<_>>().join(" ")));
        values.lines().map(|value| if value.is_empty() { 0 } else { value.parse().unwrap() }).collect()
    });
}

/// All SCPs are asked at once for far more than the callers have.
fn grants_just_the_credit(scps: usize, options: &[&str]) {
    const CALLERS: usize = 10;
    const CALLS: usize = 1000;
    let folder = Folder::new();
    let table = format!("table={}", folder.write("credit.csv", "caller,seconds\n*,500"));
    let line = [&["scp", "prepaid", "--set", &table, "--set", "period=7"], options].concat();
    let servers: Vec<_> = (0..scps).map(|_| Server::start(&line)).collect();
    let mut clients: Vec<_> = servers.iter().map(|server| Client::connect(server, &CAP4)).collect();
    let mut sums = [0; CALLERS];
    let mut take = |answer: Value| match granted(&answer) {
        Some(tenths) => sums[opened(&answer).0 % CALLERS] += tenths,
        None => assert_eq!(release_cause(&answer), 21),
    };
    // Each SCP has a share, however the race goes.
    for client in &mut clients {
        call(client, CALLS, &number(0), "1");
        take(Some(client.receive()).filter(|answer| granted(answer) == Some(70)).unwrap());
    }
    let gate = std::sync::Barrier::new(scps);
    std::thread::scope(|scope| {
        for client in &mut clients {
            scope.spawn(|| {
                client.burst(|client| {
                    (0..CALLS).for_each(|id| call(client, id, &number(id % CALLERS), "1"));
                    gate.wait();
                });
            });
        }
    });
    for client in &mut clients {
        (0..CALLS).for_each(|_| take(client.receive()));
    }
    assert_eq!(sums, [5000; CALLERS]);
}

#[test]
fn the_threads_of_an_scp_never_grant_more_than_a_caller_has() {
    grants_just_the_credit(1, &["--threads", "4"]);
}

#[test]
fn two_scps_on_one_file_never_grant_more_than_a_caller_has() {
    grants_just_the_credit(2, &["--threads", "2", "--store", &Folder::new().path("credit.db")]);
}

#[test]
#[ignore = "needs redis-server"]
fn two_scps_on_one_redis_never_grant_more_than_a_caller_has() {
    grants_just_the_credit(2, &["--threads", "2", "--store", &Redis::start(&[]).url()]);
}

#[test]
fn credit_outlasts_a_run_on_virtual_time_and_the_messages_are_those_of_any_store() {
    let folder = Folder::new();
    let line = ["ssf", "originating", "--scp", "prepaid", "--set", "talk=70"];
    let run = |options: &[&str]| {
        let trace = inbench(&[&line, options].concat()).exits_with(0).stdout;
        let sent = trace.lines().filter(|line| line.contains(" 2→1 "));
        sent.map(|line| line.split_once("dtid=").unwrap().1.split_once(' ').unwrap().1)
            .collect::<Vec<_>>()
            .join("\n")
    };
    let store = ["--store", &folder.path("credit.db")];
    assert_eq!(run(&store), run(&[]));
    assert_contains(&run(&store), "applyCharging(period=200)");
    assert_contains(&run(&store), "releaseCall(cause=21");
}

#[test]
fn a_period_comes_back_if_the_call_is_gone_before_it_is_granted() {
    let folder = Folder::new();
    let file = folder.path("credit.db");
    let server = Server::start(&["scp", "prepaid", "--store", &file, "--threads", "1"]);
    let mut client = Client::connect(&server, &CAP4);
    call(&mut client, 0, &number(0), "1");
    let grant = client.receive();
    let other_program = Connection::open(&file).unwrap();
    other_program.execute_batch("BEGIN IMMEDIATE").unwrap();
    reply(&mut client, &grant, &[report(2, PERIOD, true)]);
    client.send(json!({ "abort": { "dtid": grant["continue"]["otid"] } }));
    // The answer to this shows that the SCP has seen the abort, and serves on while the file is locked.
    reply(&mut client, &grant, &[invoke(3, "eventReportBCSM", json!({ "eventTypeBCSM": "oDisconnect" }))]);
    assert_contains(&gist(&client.receive()), "abort");
    other_program.execute_batch("COMMIT").unwrap();
    // This is booked after the period that nobody is left to get.
    call(&mut client, 1, &number(1), "1");
    assert_eq!(granted(&client.receive()), Some(PERIOD));
    let is_back = |_| {
        std::thread::sleep(Duration::from_millis(10));
        spent_in_file(&file, 0) == PERIOD
    };
    assert!((0..6000).any(is_back));
}

#[test]
fn a_period_comes_back_if_the_protocol_cannot_grant_it() {
    let folder = Folder::new();
    let file = folder.path("credit.db");
    let line = ["ssf", "originating", "--scp", "prepaid", "--protocol", "cap1", "--store", &file];
    assert_contains(&inbench(&line).exits_with(1).stderr, "applyCharging");
    let sums =
        Connection::open(&file)
            .unwrap()
            .query_row("SELECT group_concat(value) FROM store", [], |row| row.get(0));
    assert_eq!(sums, Ok("0".to_owned()));
    let backwards = ["ssf", "originating", "--scp", "prepaid", "--scp-set", "period=-60"];
    assert_contains(&inbench(&backwards).exits_with(2).stderr, "at least 1 second");
}

#[test]
fn a_report_counts_when_it_follows_an_event_in_the_end() {
    let folder = Folder::new();
    let table = format!("table={}", folder.write("credit.csv", "caller,seconds\n*,60"));
    let server = Server::start(&["scp", "prepaid", "--set", &table, "--threads", "1"]);
    let mut client = Client::connect(&server, &CAP4);
    call(&mut client, 0, &number(0), "1");
    let grant = client.receive();
    let event = invoke(2, "eventReportBCSM", json!({ "eventTypeBCSM": "oDisconnect" }));
    let components = [event, report(3, 250, false)];
    client.send(json!({ "end": { "dtid": grant["continue"]["otid"], "components": components } }));
    call(&mut client, 1, &number(0), "1");
    assert_eq!(granted(&client.receive()), Some(350));
}

#[test]
fn with_a_dead_store_nothing_is_granted() {
    let url = format!("redis://127.0.0.1:{}", free_port());
    let mut server = Server::start(&["scp", "prepaid", "--store", &url]);
    assert_contains(server.log(), &format!("the store at {url}/0 fails"));
    assert_eq!(release_cause(&Client::connect(&server, &CAP4).dial("1")), 41);
    assert_contains(&server.wait_for("may not be booked"), "refused");
}
