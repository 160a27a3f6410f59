//! The report of `inbench ssf`.

use serde_json::json;

use super::browser::browse;
use super::text;
use crate::load::{HUNDRED_A_SECOND, MOSTLY_BARRED};
use crate::ssf::{service, ssf};
use crate::support::{Folder, assert_contains};

/// `drawn` reads a series off a graph as the eye does: its height on the screen, against the labels of the axis.
const READ_GRAPHS: &str = "
    const graphs = [...document.querySelectorAll('.graph')];
    const middle = (it) => it.getBoundingClientRect().top + it.getBoundingClientRect().height / 2;
    const drawn = (graph, name) => {
      const labels = [...graph.querySelectorAll('.up span')], [low, high] = [labels[0], labels.at(-1)];
      const top = graph.querySelector(`path[data-series=${name}]`).getBoundingClientRect().top;
      return high.textContent * (middle(low) - top) / (middle(low) - middle(high));
    };
    const point = (graph, share) => {
      const plot = graph.querySelector('svg'), { left, width } = plot.getBoundingClientRect();
      plot.dispatchEvent(new PointerEvent('pointermove', { clientX: left + width * share }));
      return graph.querySelector('.legend').innerText.replace(/\\s+/g, ' ');
    };";

#[test]
#[ignore = "needs chromium"]
fn it_shows_outcomes_thresholds_and_graphs() {
    let folder = Folder::new();
    ssf(MOSTLY_BARRED, &["--threshold", "released<5%", "--out", &folder.path("out")]).exits_with(1);
    let steps = format!(
        "{READ_GRAPHS}
        const legends = graphs.slice(0, 3).map(it => point(it, 0.3));
        graphs[0].querySelector('svg').dispatchEvent(new KeyboardEvent('keydown', {{ key: 'ArrowRight' }}));
        return {{ head: texts('header'), outcomes: texts('.outcomes tbody tr'), thresholds: texts('.thresholds tbody tr'),
          models: texts('.models tbody tr'), legends, next: texts('.legend')[0], foot: texts('footer'),
          heights: [drawn(graphs[0], 'ended'), drawn(graphs[1], 'p99'), drawn(graphs[2], 'continued'), drawn(graphs[2], 'released')].map(Math.round),
          notices: texts('main .notice'), loaded: performance.getEntriesByType('resource') }}"
    );
    let seen = browse(&folder, "case=calls/barred", &steps);
    for part in
        ["Load test report FAIL", "No real equipment", "barred=originating:9", "50 calls/s, 200 calls"]
    {
        assert_contains(text(&seen["head"]), part);
    }
    assert_eq!(seen["outcomes"], json!(["continued 20 10%", "released 180 90%", "cause 21 180 90%"]));
    assert_eq!(seen["thresholds"], json!(["released<5% FAIL 90%"]));
    assert_eq!(seen["models"][0], "barred 9 180 pass 180 released 2 ms 2 ms");
    let legends =
        ["1 to 2 s started 50 ended 50", "1 to 2 s p50 2 p99 2 max 2", "1 to 2 s continued 5 released 45"];
    assert_eq!(seen["legends"], json!(legends));
    assert_contains(text(&seen["next"]), "2 to 3 s");
    // The outcomes are stacked.
    assert_eq!(seen["heights"], json!([51, 2, 5, 51]));
    assert_eq!(seen["foot"], json!(["run.pcapng has all 400 messages."]));
    assert_eq!((&seen["notices"], &seen["loaded"]), (&json!([]), &json!([])));
}

#[test]
#[ignore = "needs chromium"]
fn it_shows_the_trials_of_a_search() {
    let folder = Folder::new();
    let more = ["--scp", &service(&folder, HUNDRED_A_SECOND), "--out", &folder.path("out")];
    ssf("originating --search 100..200 --duration 1 --threshold max<20ms", &more).exits_with(0);
    let steps =
        "return { headings: texts('#load h2'), trials: texts('.trials tbody tr'), ending: texts('#load > p'),
        latencies: texts('.graph .up')[1] }";
    let seen = browse(&folder, "", steps);
    assert_eq!(seen["headings"][0], "Search: 100 calls/s meet the thresholds");
    assert_contains(text(&seen["ending"]), "the SCP was the limit");
    assert_contains(text(&seen["trials"][0]), "100 PASS 100 pass");
    assert_contains(text(&seen["trials"][1]), "200 FAIL 200 pass");
    assert_eq!(seen["latencies"], "10 100 1,000 10,000");
}

#[test]
#[ignore = "needs chromium"]
fn markup_stays_text_in_a_run_that_took_no_time() {
    const MARKUP: &str = "</script><!--<img src=x><i>&amp;";
    let folder = Folder::new();
    let model = folder.write("<i>.lua", format!("return function(call) call:fail('{MARKUP}') end"));
    ssf("--out", &[&folder.path("out"), &model]).exits_with(1);
    let steps =
        "return { load: texts('#load'), elements: texts('img, i, .graph'), cases: texts('#list code') }";
    let seen = browse(&folder, "", steps);
    assert_contains(text(&seen["load"]), &format!("1 call, first call 1: fail: {MARKUP}"));
    assert_eq!(seen["elements"], json!([]));
    assert_eq!(seen["cases"][1], "calls/<i>");
}
