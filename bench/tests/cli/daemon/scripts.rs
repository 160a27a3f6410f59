//! Scripts that would hang the process. Those that can be stopped at their line are in `scp`.

use std::net::TcpListener;
use std::process::Stdio;

use serde_json::json;

use super::serve;
use crate::client::gist;
use crate::server::Server;
use crate::support::{Folder, assert_contains, command, inbench};

const BACKTRACK: &str = r#"string.find(("1"):rep(60), ("1-"):rep(25) .. "x")"#;

#[test]
fn the_log_names_a_script_that_is_stuck_in_a_pattern_and_one_sigterm_ends_the_scp() {
    let folder = Folder::new();
    let (mut server, mut client) = serve(&folder, &format!("return function() {BACKTRACK} end"), &[]);
    client.begin("initialDP", json!({ "serviceKey": 2 }));
    assert_contains(&server.wait_for("has been stuck"), "service.lua");
    server.signal("TERM");
    assert_eq!(server.exit_status(), 3);
}

#[test]
fn a_case_that_is_stuck_in_a_pattern_is_named_too() {
    let folder = Folder::new();
    let script =
        folder.write("stuck.lua", format!("purpose {{ id = 'STUCK', run = function() {BACKTRACK} end }}"));
    let mut run =
        Server::spawn(command(&["run", &script]).current_dir(folder.path("")).stdout(Stdio::null()));
    assert_contains(&run.wait_for("has been stuck"), "case STUCK");
    run.signal("TERM");
    assert_eq!(run.exit_status(), 3);
}

#[test]
fn a_script_that_waits_for_a_slow_server_is_not_taken_to_be_stuck() {
    let (folder, silent) = (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let script = folder
        .write("service.lua", "print(pcall(http.get, 'slow', '/', { within = 5 })) return function() end");
    let server =
        Server::start(&["scp", &script, "--http", &format!("slow=http://{}", silent.local_addr().unwrap())]);
    assert!(server.log().contains("false") && !server.log().contains("stuck"), "{}", server.log());
}

#[test]
fn no_metatable_of_the_host_takes_a_finalizer() {
    let script = r#"return function(dialogue)
      for _, object in ipairs { dialogue, dialogue:expect("initialDP"), json.list() } do
        getmetatable(object).__gc = function() while true do end end
      end
      for _ = 1, 100 do local _ = ("x"):rep(1 << 20) end
      dialogue:invoke("continue")
    end"#;
    let folder = Folder::new();
    let (mut server, mut client) = serve(&folder, script, &[]);
    for _ in 0..5 {
        assert_eq!(gist(&client.dial("1")), "end continue");
    }
    server.signal("TERM");
    assert_eq!(server.exit_status(), 0);

    let model = "return function(call) getmetatable(call).__gc = function() while true do end end end";
    let model = folder.write("model.lua", model);
    let mut ssf = Server::spawn(command(&["ssf", &model, "--calls", "3"]).stdout(Stdio::null()));
    assert_ne!(ssf.exit_status(), -1);
}

#[test]
fn a_script_that_lets_no_virtual_time_pass_is_stopped() {
    let folder = Folder::new();
    let service = folder.write("service.lua", "return function() while true do sleep(1e-9) end end");
    let mut ssf = Server::spawn(command(&["ssf", "originating", "--scp", &service]).stdout(Stdio::null()));
    assert_contains(&ssf.wait_for("endless loop"), "service.lua:1");
    assert_eq!(ssf.exit_status(), 1);
}

#[test]
fn the_guarded_functions_work_as_those_of_lua_do() {
    let script = r#"local function proxy(list)
      return setmetatable({}, { __index = list, __newindex = list, __len = function() return #list end })
    end
    for _, wrap in ipairs { proxy, function(list) return list end } do
      local list = { 3, 1 }
      local seen = wrap(list)
      table.insert(seen, 5) table.insert(seen, 1, 4) table.insert(seen, 5, 2)
      assert(table.concat(seen, ",") == "4,3,1,5,2")
      assert(table.remove(seen, 2) == 3 and table.remove(seen) == 2 and table.remove(seen, 4) == nil)
      table.sort(seen, function(a, b) return a > b end)
      assert(table.concat(table.move(seen, 1, 2, 2), "", 1, 3) == "554" and #list == 3)
      assert(not pcall(table.insert, seen, 9, 0) and not pcall(table.remove, seen, 9))
      assert(table.remove(wrap {}) == nil and ("ab"):rep(2, "-") == "ab-ab" and (""):rep(3, "-") == "--")
    end
    local closed
    do local _ <close> = setmetatable({}, { __close = function() closed = true end }) end
    assert(closed)
    local long = {}
    for n = 1, 100000 do long[n] = -n end
    table.sort(long)
    return function(dialogue) dialogue:invoke("continue") end"#;
    let (_server, mut client) = serve(&Folder::new(), script, &[]);
    assert_eq!(gist(&client.dial("1")), "end continue");
}

#[test]
fn a_missing_module_gets_a_hint_only_if_one_fits() {
    let folder = Folder::new();
    folder.write("tariffs.lua", "return {}");
    for (module, advice) in [
        ("socket.http", "makes HTTP requests with the global `http`"),
        ("lib.chargin", "did you mean `lib.charging`?"),
        ("tarifs", "did you mean `tariffs`?"),
        ("pl.stringx", "`require` finds only Lua files"),
        ("lib.xyz", "`require` finds only Lua files"),
    ] {
        let script = folder.write("service.lua", format!("require '{module}'"));
        assert_contains(&inbench(&["scp", &script]).exits_with(2).stderr, advice);
    }
}
