//! A section of the lab file that an interface brings with it.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::de::{Error, ValueDeserializer};

/// The settings of an interface. Scripts see them as `t.lab.NAME`, and a file without them has the default.
pub trait Section: Any + Clone + Debug + Default + DeserializeOwned + Serialize + Send + Sync {
    const NAME: &str;
    /// What `inbench init` writes: the section, with each key explained.
    const TEMPLATE: &str;
    /// The messages that a waiver may name on its ports.
    const MESSAGES: &[&str];

    fn ports(&self) -> Vec<String>;

    /// A key that contradicts another, and what to do about it.
    fn mistake(&self) -> Option<(&'static str, String)> {
        None
    }
}

/// A type of [`Section`], as a value.
#[derive(Clone, Copy, Debug)]
pub struct SectionKind {
    pub(crate) name: &'static str,
    pub(crate) template: &'static str,
    pub(crate) messages: &'static [&'static str],
    pub(crate) default: fn() -> Arc<dyn AnySection>,
    pub(crate) read: fn(ValueDeserializer<'_>) -> Result<Arc<dyn AnySection>, Error>,
}

pub(crate) trait AnySection: Any + Debug + Send + Sync {
    fn to_json(&self) -> serde_json::Value;
    fn port_names(&self) -> Vec<String>;
    fn first_mistake(&self) -> Option<(&'static str, String)>;
}

impl SectionKind {
    pub fn of<T: Section>() -> Self {
        Self {
            name: T::NAME,
            template: T::TEMPLATE,
            messages: T::MESSAGES,
            default: || Arc::new(T::default()),
            read: |value| Ok(Arc::new(T::deserialize(value)?)),
        }
    }
}

impl<T: Section> AnySection for T {
    fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self)
    }

    fn port_names(&self) -> Vec<String> {
        self.ports()
    }

    fn first_mistake(&self) -> Option<(&'static str, String)> {
        self.mistake()
    }
}
