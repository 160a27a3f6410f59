//! The provisioning sheet, for whoever sets up the equipment and has never seen the bench.

use std::fmt::Display;

use inbench_io::outcome::Result;
use inbench_lab::Lab;

use crate::Interfaces;

/// A label and its text.
pub type Row = (String, String);

pub fn sheet(lab: &Lab, interfaces: Interfaces, peers: &[&str]) -> Result<String> {
    let name = lab.name.as_ref().map(|name| format!(" for {name}")).unwrap_or_default();
    let mut paragraphs = vec![format!("Provisioning sheet{name}")];
    for interface in peers.iter().flat_map(|peer| interfaces.toward(peer, lab)) {
        paragraphs.extend(interface.provisioning(lab)?);
    }
    Ok(paragraphs.join("\n\n"))
}

pub fn row(label: impl Display, text: impl Display) -> Row {
    (label.to_string(), text.to_string())
}

pub fn section(title: &str, rows: Vec<Row>) -> String {
    rows.iter().fold(title.to_owned(), |section, (label, text)| format!("{section}\n  {label:<28} {text}"))
}
