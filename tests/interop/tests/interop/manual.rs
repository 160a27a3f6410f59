//! The tables in `docs/operations.md` are those of the code.

use inbench_tcap::{Invoker, Operation, Protocol};

use crate::{FAMILIES, assert_none};

fn row(family: &[&Protocol], operation: &Operation) -> String {
    let has_it = |protocol: &&&Protocol| protocol.operations().any(|it| it.name == operation.name);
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
    let manual = include_str!("../../../../docs/operations.md");
    assert_none(FAMILIES.iter().filter_map(|family| {
        let mut rows: Vec<_> = family[0].operations.iter().map(|operation| row(family, operation)).collect();
        // An operation whose argument differs between versions is in the table once for each.
        rows.dedup();
        let rows = rows.concat();
        let table =
            format!("| Operation | Code | Invoked by | Result | Versions |\n|---|---|---|---|---|\n{rows}\n");
        (!manual.contains(&table)).then(|| format!("docs/operations.md needs this table:\n\n{table}"))
    }));
}
