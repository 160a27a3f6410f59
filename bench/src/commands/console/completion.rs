//! What Tab offers.

use inbench_describe::suggestions;
use inbench_emulators::scp::by_hand::command::{COMMANDS, EVENTS, first_word, steps};
use inbench_tcap::{Invoker, Protocol};

/// Where the word at the end of `line` starts, and what it may become.
pub(super) fn complete(line: &str, protocols: &[&'static Protocol]) -> (usize, Vec<String>) {
    let start = line.trim_end_matches(is_in_word).len();
    let (before, begun) = (steps(&line[..start]).pop().unwrap_or_default(), line[start..].to_lowercase());
    let (word, rest) = first_word(before.trim_start().trim_start_matches(|c: char| c.is_ascii_digit()));
    let operations = protocols.iter().flat_map(|it| it.operations());
    let words = |names: &mut dyn Iterator<Item = &str>| names.map(str::to_owned).collect::<Vec<_>>();
    let mut offers = match word {
        "" if rest.is_empty() => {
            let own = operations.filter(|it| it.invoker != Invoker::Ssf).map(|it| it.name);
            words(&mut own.chain(COMMANDS.map(|it| it.0)))
        }
        "help" => words(&mut operations.map(|it| it.name)),
        "arm" | "notify" => words(&mut EVENTS.into_iter()),
        "error" if rest.is_empty() => {
            words(&mut protocols.iter().flat_map(|it| it.errors()).map(|it| it.name))
        }
        operation => in_argument(protocols, operation, rest),
    };
    offers.retain(|offer| offer.trim_start_matches('"').to_lowercase().starts_with(&begun));
    offers.sort();
    offers.dedup();
    (start, offers)
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '-'
}

fn in_argument(protocols: &[&'static Protocol], operation: &str, argument: &str) -> Vec<String> {
    let Place { tables, key, quote } = Place::after(argument);
    let path: Vec<&str> = tables.iter().chain([&key]).flatten().copied().collect();
    let mut offers = Vec::new();
    for protocol in protocols {
        let catalogue = inbench_describe::of_versions(&[*protocol]);
        let suggestions = suggestions(&catalogue, operation, &path);
        if key.is_some() {
            offers.extend(suggestions.values.iter().map(|value| match quote {
                Some(quote) => format!("{value}{quote}"),
                None if is_lua_name(value) => (*value).to_owned(),
                None => format!("\"{value}\""),
            }));
        } else if !tables.is_empty() && quote.is_none() {
            let field = |name: &&str| {
                if is_lua_name(name) { format!("{name} = ") } else { format!("[\"{name}\"] = ") }
            };
            offers.extend(suggestions.fields.iter().map(field));
        }
    }
    offers
}

fn is_lua_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic) && !name.contains('-') && !matches!(name, "local" | "end")
}

/// Where some unfinished Lua has got to.
#[derive(Default)]
struct Place<'a> {
    /// The key of each table that is open; none for the outermost, and for an item of a list.
    tables: Vec<Option<&'a str>>,
    /// The key whose value comes next.
    key: Option<&'a str>,
    quote: Option<char>,
}

impl<'a> Place<'a> {
    fn after(lua: &'a str) -> Self {
        let mut place = Self::default();
        for (at, c) in lua.char_indices() {
            match c {
                _ if place.quote.is_some() => place.quote = place.quote.filter(|quote| *quote != c),
                '"' | '\'' => place.quote = Some(c),
                '=' => place.key = lua[..at].rsplit(|c| !is_in_word(c)).find(|word| !word.is_empty()),
                '{' => place.tables.push(place.key.take()),
                '}' => {
                    place.tables.pop();
                    place.key = None;
                }
                ',' | ';' => place.key = None,
                _ => {}
            }
        }
        place
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offers(protocol: &str, line: &str) -> Vec<String> {
        complete(line, &[inbench_lab::protocols::named(protocol).unwrap()]).1
    }

    #[test]
    fn commands_operations_fields_and_values_are_completed_in_the_version_of_the_call() {
        let events = "requestReportBCSMEvent { bcsmEvents = { { legID = { sendingSideID = 1 }, ";
        for (line, expected) in [
            ("rel", &["release", "releaseCall"][..]),
            ("2 arm busy no_a", &["no_answer"]),
            ("arm busy; connectt", &["connectToResource"]),
            ("error missingC", &["missingCustomerRecord"]),
            ("connect { dest", &["destinationRoutingAddress = "]),
            ("connect { destinationRoutingAddress = { { na", &["nature = "]),
            ("connect { destinationRoutingAddress = { { nature = \"int", &["international\""]),
            (&format!("{events}mon"), &["monitorMode = "]),
            (&format!("{events}monitorMode = not"), &["notifyAndContinue"]),
            ("connect { legToBe", &[]),
            ("connect 030", &[]),
            ("é } = { é", &[]),
        ] {
            assert_eq!(offers("cap2", line), expected, "{line}");
        }
        assert_eq!(offers("cap4", "connect { legToBe"), ["legToBeConnected = "]);
    }
}
