//! Other people's bytes as messages in the notation, and those as text.

pub(crate) mod document;
pub(crate) mod encode;
pub(crate) mod paste;
pub(crate) mod recognition;
pub(crate) mod summary;
pub(crate) mod traffic;
pub(crate) mod tree;
