//! Whether the editor completions are in step with what scripts really get.

use std::collections::BTreeSet;

use inbench_scripts::{COMPLETIONS, FILES};

use crate::support::{Folder, inbench};

/// `show` logs the keys of a table, and those that it inherits.
const SHOW: &str = r#"
local function show(owner, object)
  while type(object) == "table" do
    for key in pairs(object) do
      if type(key) == "string" and key:sub(1, 1) ~= "_" then print("<" .. owner .. "." .. key .. ">") end
    end
    object = (getmetatable(object) or {}).__index
  end
end
local function show_globals()
  local standard = "assert error getmetatable ipairs math next os pairs pcall print rawequal rawget rawlen rawset "
    .. "require select setmetatable string table tonumber tostring type utf8 warn xpcall"
  local own = {}
  for name in pairs(_G) do own[name] = true end
  for name in standard:gmatch("%S+") do own[name] = nil end
  show("", own)
  show("Match", match)
end
"#;

const PURPOSE: &str = r#"purpose { id = "SHOW", run = function(t)
  show_globals() show("Test", t) show("Port", getmetatable(t.a)) t:check("nothing", 1, 1)
end }"#;

const PURPOSE_FOR_SCP: &str = r#"purpose { id = "SHOW", peer = "scp", run = function(t)
  show("Test", t) t:check("nothing", 1, 1)
end }"#;

const SERVICE: &str = r#"return function(dialogue)
  show_globals() show("Dialogue", dialogue)
  show("Store", store) show("Http", http) show("Sql", sql) show("Json", json)
  show("NumberTable", { lookup = number_table { columns = { "number" }, default = {} }.lookup })
  dialogue:expect("initialDP") dialogue:invoke("continue")
end"#;

const MODEL: &str = r#"return function(call)
  show_globals() show("Ssf", ssf) show("SsfCall", call)
  call:dial { iam = { calledPartyNumber = ssf.number } } call:routed()
end"#;

/// Classes that scripts fill in, or that take a file to make.
const NOT_SHOWN: [&str; 8] =
    ["Info", "Latest", "Purpose", "Suite", "PicsItem", "Setup", "NumberList", "Captured"];

fn name_at(text: &str) -> &str {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap()
}

/// Each name as `Class.name`, or `.name` for a global.
fn declared() -> BTreeSet<String> {
    let (mut names, mut class) = (BTreeSet::new(), "");
    for line in COMPLETIONS.lines() {
        let (owner, name) = match line.split_once(' ') {
            Some(("---@class", rest)) => {
                class = name_at(&rest["inbench.".len()..]);
                continue;
            }
            Some(("---@field", rest)) => (class, rest),
            Some(("function", rest)) if rest[name_at(rest).len()..].starts_with('.') => {
                (class, &rest[name_at(rest).len() + 1..])
            }
            Some(("function", rest)) => rest.split_once(':').unwrap_or(("", rest)),
            Some((global, "= {}")) => ("", global),
            _ => continue,
        };
        let owners = if owner == "Tcap" { vec!["Dialogue", "Port"] } else { vec![owner] };
        names.extend(owners.iter().map(|owner| format!("{owner}.{}", name_at(name))));
    }
    names
}

#[test]
fn the_completions_have_what_scripts_get_and_no_more() {
    let folder = Folder::new();
    let [purpose, for_scp, service, model] = [
        ("purpose.lua", PURPOSE),
        ("scp.lua", PURPOSE_FOR_SCP),
        ("service.lua", SERVICE),
        ("model.lua", MODEL),
    ]
    .map(|(name, script)| folder.write(name, format!("{SHOW}{script}")));
    let log = inbench(&["run", &purpose]).exits_with(0).stderr
        + &inbench(&["run", &for_scp]).exits_with(0).stderr
        + &inbench(&["ssf", &model, "--scp", &service]).exits_with(0).stderr;
    let shown = log.lines().filter_map(|line| Some(line.strip_suffix('>')?.rsplit_once('<')?.1.to_owned()));
    // The host keeps what is its own under names in brackets.
    let shown = shown.filter(|name| !name.contains('('));
    let mut declared = declared();
    declared.retain(|name| !NOT_SHOWN.contains(&name_at(name)));
    assert_eq!(shown.collect::<BTreeSet<_>>().symmetric_difference(&declared).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn the_completions_have_each_key_of_a_purpose_and_a_suite() {
    let host = include_str!("../../../../engine/runner/src/purpose.lua");
    for (class, list) in [("Purpose.", "local KEYS = {"), ("Suite.", "local SUITE_KEYS = {")] {
        let keys = host.split_once(list).unwrap().1.split_once('}').unwrap().0;
        let keys = keys.split('"').skip(1).step_by(2).map(|key| format!("{class}{key}"));
        let declared = declared().into_iter().filter(|name| name.starts_with(class));
        assert_eq!(declared.collect::<Vec<_>>(), keys.collect::<Vec<_>>());
    }
}

#[test]
fn every_type_that_the_scripts_name_is_declared() {
    let texts = || FILES.iter().map(|file| file.1).chain([COMPLETIONS]);
    let after = |marker: &'static str| texts().flat_map(move |text| text.split(marker).skip(1).map(name_at));
    let declared: BTreeSet<_> = after("@class inbench.").chain(after("@alias inbench.")).collect();
    let unknown: Vec<_> =
        after("inbench.").filter(|name| !name.is_empty() && !declared.contains(name)).collect();
    assert_eq!(unknown, [""; 0]);
}
