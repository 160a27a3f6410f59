//! Other people's bytes as messages in the notation, and those as text.

mod dialogues;
pub mod document;
pub mod encode;
mod party;
pub mod paste;
pub mod recognition;
pub mod summary;
pub mod traffic;
pub mod tree;
pub mod variants;
