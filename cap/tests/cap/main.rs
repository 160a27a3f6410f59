//! What is particular to CAP. The tests that it shares with INAP are in `interop/`.

mod formats;
mod phases;
mod vectors;

use inbench_notation::Value;

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}
