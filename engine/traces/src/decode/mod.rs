//! Other people's bytes as messages in the notation, and those as text.

pub mod document;
pub mod encode;
pub mod paste;
pub mod recognition;
pub mod summary;
pub mod traffic;
pub mod tree;
