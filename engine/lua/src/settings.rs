//! `--set KEY=VALUE`, which a script reads with `setting`.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::str::FromStr;

use inbench_io::outcome::{Failure, Result};
use inbench_notation::{Error, printable};
use mlua::{IntoLua, Lua};

use super::raise;

#[derive(Clone, Debug)]
pub struct Setting {
    key: String,
    value: String,
}

pub struct Settings {
    given: Vec<Setting>,
    asked: Rc<RefCell<BTreeMap<String, Meaning>>>,
}

/// What a script has said of a key.
struct Meaning {
    default: Option<String>,
    about: Option<String>,
}

impl FromStr for Setting {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (key, value) = text.split_once('=').ok_or("write KEY=VALUE")?;
        Ok(Self { key: key.trim().to_owned(), value: value.to_owned() })
    }
}

impl Setting {
    pub fn key(&self) -> &str {
        &self.key
    }

    pub fn value(&self) -> &str {
        &self.value
    }

    /// `KEY=VALUE`, if it is `NAME.KEY=VALUE`.
    pub fn within(&self, name: &str) -> Option<Self> {
        let key = self.key.strip_prefix(name)?.strip_prefix('.')?;
        Some(Self { key: key.into(), value: self.value.clone() })
    }
}

impl std::fmt::Display for Setting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}={}", self.key, self.value)
    }
}

impl Settings {
    /// Gives scripts the function `setting(key, default, about)`, whose result has the type of the default.
    pub fn install(lua: &Lua, given: &[Setting]) -> mlua::Result<Self> {
        let settings = Self { given: given.to_vec(), asked: Rc::default() };
        let (given, asked) = (given.to_vec(), settings.asked.clone());
        let setting =
            lua.create_function(move |lua, (key, default, about): (String, mlua::Value, mlua::Value)| {
                let meaning = Meaning { default: shown(&default), about: shown(&about) };
                let value =
                    given.iter().rfind(|setting| setting.key == key).map(|setting| setting.value.as_str());
                let wrong =
                    |kind| raise(format!("--set {key}: {:?} is not {kind}", value.unwrap_or_default()));
                let converted = match (value, default) {
                    (None, default) => Ok(default),
                    (Some(text), mlua::Value::Boolean(_)) => {
                        text.parse::<bool>().map_err(|_| wrong("true or false"))?.into_lua(lua)
                    }
                    (Some(text), mlua::Value::Integer(_)) => {
                        text.parse::<i64>().map_err(|_| wrong("a whole number"))?.into_lua(lua)
                    }
                    (Some(text), mlua::Value::Number(_)) => {
                        text.parse::<f64>().map_err(|_| wrong("a number"))?.into_lua(lua)
                    }
                    (Some(text), _) => text.into_lua(lua),
                };
                asked.borrow_mut().entry(key).or_insert(meaning);
                converted
            })?;
        lua.globals().set("setting", setting)?;
        Ok(settings)
    }

    /// Those that the script has read.
    pub fn keys(&self) -> Vec<String> {
        self.asked.borrow().keys().cloned().collect()
    }

    /// A line for each key that the script has read, for `--help`.
    pub fn lines(&self) -> Vec<String> {
        let asked = self.asked.borrow();
        let width = asked.keys().map(|key| key.chars().count()).max().unwrap_or_default();
        let line = |(key, Meaning { default, about }): (&String, &Meaning)| {
            let default = default.as_ref().map(|default| format!("[default: {default}]"));
            let text = about.iter().cloned().chain(default).collect::<Vec<_>>().join(" ");
            printable(format!("  {key:<width$}  {text}").trim_end()).to_string()
        };
        asked.iter().map(line).collect()
    }

    /// Makes sure, once the script is loaded, that no setting is misspelt.
    pub fn check_all_read(&self) -> Result<()> {
        let asked = self.asked.borrow();
        match self.given.iter().find(|setting| !asked.contains_key(&setting.key)) {
            Some(unread) if asked.is_empty() => {
                Err(Failure::input(format!("--set {}: the script reads no settings as it loads", unread.key)))
            }
            Some(unread) => {
                Err(Failure::input(Error::unknown("setting", &unread.key, asked.keys().map(String::as_str))))
            }
            None => Ok(()),
        }
    }
}

fn shown(value: &mlua::Value) -> Option<String> {
    match value {
        mlua::Value::String(text) if !text.as_bytes().is_empty() => Some(text.to_string_lossy()),
        mlua::Value::Boolean(flag) => Some(flag.to_string()),
        mlua::Value::Integer(number) => Some(number.to_string()),
        mlua::Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}
