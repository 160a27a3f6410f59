//! The tables in `docs/operations.md` are those of the code.

use inbench_tcap::{Invoker, Operation, Protocol};

use crate::FAMILIES;

fn row(family: &[&Protocol], operation: &Operation) -> String {
    let has_it = |protocol: &&&Protocol| {
        protocol.operations().any(|it| (it.name, it.argument) == (operation.name, operation.argument))
    };
    let versions: Vec<_> =
        family.iter().filter(has_it).map(|protocol| protocol.version.to_string()).collect();
    let invoker = match operation.invoker {
        Invoker::Scf => "SCF",
        Invoker::Ssf => "SSF or SRF",
        Invoker::Either => "either",
    };
    let result = if operation.result.is_some() { "yes" } else { "" };
    format!(
        "| `{}` | {} | {invoker} | {result} | {} |\n",
        operation.name,
        operation.code,
        versions.join(", ")
    )
}

#[test]
fn the_manual_lists_every_operation() {
    let manual = include_str!("../../../docs/operations.md");
    for family in FAMILIES {
        let rows: String = family[0].operations.iter().map(|operation| row(family, operation)).collect();
        let table =
            format!("| Operation | Code | Invoked by | Result | Versions |\n|---|---|---|---|---|\n{rows}\n");
        assert!(manual.contains(&table), "docs/operations.md needs this table:\n\n{table}");
    }
}
