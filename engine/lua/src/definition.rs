//! A service or a call model, as the user names it.

use crate::{Library, Setting};

#[derive(Clone)]
pub struct Definition {
    pub library: Library,
    /// A file, or a built-in name.
    pub script: String,
    pub settings: Vec<Setting>,
}
