//! The tables in `docs/operations.md` are those of the code.

use std::collections::BTreeSet;

use inbench_tcap::{Invoker, Operation, Protocol};

use crate::{FAMILIES, assert_none};

fn row(family: &[&Protocol], operation: &Operation) -> String {
    let has_it = |protocol: &&&Protocol| protocol.operations().any(|it| it.name == operation.name);
    let label = |protocol: &&Protocol| {
        if **protocol == inbench_inap::CS1PLUS { "1+".to_owned() } else { protocol.version.to_string() }
    };
    let mut versions: Vec<_> = family.iter().filter(has_it).map(label).collect();
    versions.sort();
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
        let mut seen = BTreeSet::new();
        let operations = family.iter().flat_map(|protocol| protocol.operations);
        let rows: String = operations.filter(|it| seen.insert(it.name)).map(|it| row(family, it)).collect();
        let table =
            format!("| Operation | Code | Invoked by | Result | Versions |\n|---|---|---|---|---|\n{rows}\n");
        (!manual.contains(&table)).then(|| format!("docs/operations.md needs this table:\n\n{table}"))
    }));
}
