//! What the reports share with other pages.

pub const STYLE: &str = include_str!("report.css");
pub const SCRIPTS: &str =
    concat!(include_str!("elements.js"), include_str!("message.js"), include_str!("graph.js"));
