//! `--set KEY=VALUE`, which a script reads with `setting`.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::str::FromStr;

use inbench_io::outcome::{Failure, Result};
use inbench_notation::Error;
use mlua::{IntoLua, Lua};

use super::raise;

#[derive(Clone, Debug)]
pub struct Setting {
    key: String,
    value: String,
}

pub struct Settings {
    given: Vec<Setting>,
    asked: Rc<RefCell<BTreeSet<String>>>,
}

impl FromStr for Setting {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (key, value) = text.split_once('=').ok_or("write KEY=VALUE")?;
        Ok(Self { key: key.trim().to_owned(), value: value.to_owned() })
    }
}

impl Settings {
    /// Gives scripts the function `setting(key, default)`, whose result has the type of the default.
    pub fn install(lua: &Lua, given: &[Setting]) -> mlua::Result<Self> {
        let settings = Self { given: given.to_vec(), asked: Rc::default() };
        let (given, asked) = (given.to_vec(), settings.asked.clone());
        let setting = lua.create_function(move |lua, (key, default): (String, mlua::Value)| {
            let value =
                given.iter().rfind(|setting| setting.key == key).map(|setting| setting.value.as_str());
            let wrong = |kind| raise(format!("--set {key}: {:?} is not {kind}", value.unwrap_or_default()));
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
            asked.borrow_mut().insert(key);
            converted
        })?;
        lua.globals().set("setting", setting)?;
        Ok(settings)
    }

    /// Makes sure, once the script is loaded, that no setting is misspelt.
    pub fn check_all_read(&self) -> Result<()> {
        let asked = self.asked.borrow();
        match self.given.iter().find(|setting| !asked.contains(&setting.key)) {
            Some(unread) if asked.is_empty() => {
                Err(Failure::input(format!("--set {}: the script reads no settings as it loads", unread.key)))
            }
            Some(unread) => {
                Err(Failure::input(Error::unknown("setting", &unread.key, asked.iter().map(String::as_str))))
            }
            None => Ok(()),
        }
    }
}
