// The figures of `inbench ssf`: what became of the calls, the thresholds, the search, and graphs over time.

const PERCENTILES = { p50: "p50", p90: "p90", p99: "p99", p999: "p99.9", max: "max" };

const milliseconds = (value) => (value === undefined ? "–" : `${figure(value)} ms`);
const verdictsOf = ({ pass, fail, inconclusive, error }) => ({ pass, fail, inconclusive, error });
const occurring = (outcomes) => Object.entries(outcomes).filter(([, calls]) => calls > 0);

function loadParts(load) {
  return [
    load.search && searchPart(load.search),
    thresholdsPart(load),
    totalsPart(load),
    outcomesTable(load),
    graphsPart(load.timeline ?? []),
    load.models.length > 1 && modelsPart(load.models),
    reasonsPart(load.reasons),
  ];
}

function searchPart({ highest_rate, trials }) {
  const found = highest_rate ? `${figure(highest_rate)} calls/s meet the thresholds` : "no rate has met the thresholds";
  const ending = report.cases.find((it) => it.id === "search");
  const row = ({ rate, verdict, calls, latency_ms, reason }) =>
    el("tr", cells(figure(rate), badge(verdict), tallyText(calls), milliseconds(latency_ms?.p99), reason));
  return [
    el("h2", `Search: ${found}`),
    ending && el("p", ending.reason || ending.notes),
    table("trials", ["Rate", "Verdict", "Calls", "p99", "Missed"], trials.map(row)),
  ];
}

function thresholdsPart({ thresholds, search }) {
  const row = ({ threshold, verdict, text }) => el("tr", cells(el("code", threshold), badge(verdict), text));
  return (
    thresholds.length > 0 && [
      el("h2", search ? `Thresholds at ${figure(search.highest_rate ?? search.from)} calls/s` : "Thresholds"),
      table("thresholds", ["Threshold", "Verdict", "Measured"], thresholds.map(row)),
    ]
  );
}

function totalsPart(load) {
  const { started, seconds, rate, latency_ms, open, behind, link_losses, seed, search } = load;
  const verdicts = tallyText(verdictsOf(load));
  const latency = ([key, name]) => [name, latency_ms && milliseconds(latency_ms[key])];
  return [
    el("h2", counted(started, "call"), search && " in all trials", verdicts && `: ${verdicts}`),
    facts([
      ["Time", `${figure(seconds)} s`],
      ["Rate", `${figure(rate)} calls/s`],
      ...Object.entries(PERCENTILES).map(latency),
      ["Still open", open && number(open)],
      ["Due and not started", behind && number(behind)],
      ["Link lost", link_losses && counted(link_losses, "time")],
      ["Seed", seed?.toString()],
    ]),
  ];
}

function outcomesTable({ outcomes, causes }) {
  const ended = total(outcomes);
  const row = (selector, label, outcome, calls) => {
    const [share, bar] = [(calls * 100) / ended, el("div.share")];
    bar.dataset.series = outcome;
    bar.style.width = `${share}%`;
    return el(selector, cells(label, number(calls), `${figure(share)}%`, bar));
  };
  const rows = ([outcome, calls]) => [
    row("tr", keyed(outcome), outcome, calls),
    Object.entries(causes[outcome] ?? {}).map(([cause, those]) => row("tr.cause", `cause ${cause}`, outcome, those)),
  ];
  return ended > 0 && table("outcomes", ["Outcome", "Calls", "Share", ""], occurring(outcomes).map(rows));
}

function graphsPart(timeline) {
  const periods = timeline
    .map((point, index) => ({ ...point, from: timeline[index - 1]?.seconds ?? 0, to: point.seconds }))
    .filter(({ from, to }) => to > from);
  if (!periods.length) return null;
  const rate = (name, count) => [name, (it) => count(it) / (it.to - it.from)];
  const isEverAboveZero = ([, valueIn]) => periods.some((it) => valueIn(it) > 0);
  const draw = (title, series, options) => {
    const shown = series.filter(isEverAboveZero);
    return shown.length > 0 && graph(title, periods, shown, options);
  };
  const rates = [
    rate("started", (it) => it.started),
    rate("ended", (it) => it.ended),
    rate("not passed", (it) => it.not_passed),
  ];
  const latencies = ["p50", "p99", "max"].map((name) => [name, (it) => it.latency_ms?.[name]]);
  const outcomes = Object.keys(periods[0].outcomes).map((name) => rate(name, (it) => it.outcomes[name]));
  const waiting = ["open", "behind"].map((name) => [name, (it) => it[name]]);
  return [
    el("h2", "Over time"),
    draw("Rate, in calls a second", rates),
    draw("Latency, in milliseconds", latencies, { mayBeLogarithmic: true }),
    draw("Outcomes, in calls a second", outcomes, { isStacked: true }),
    draw("Calls open, and due but not started", waiting),
  ];
}

function modelsPart(models) {
  const row = (model) => {
    const { name, weight, outcomes, latency_ms } = model;
    const became = occurring(outcomes).map(([outcome, calls]) => `${number(calls)} ${outcome}`);
    const latencies = [latency_ms?.p50, latency_ms?.p99].map(milliseconds);
    return el("tr", cells(name, number(weight), tallyText(verdictsOf(model)), became.join(", "), ...latencies));
  };
  return [
    el("h2", "Call models"),
    table("models", ["Model", "Weight", "Calls", "Outcomes", "p50", "p99"], models.map(row)),
  ];
}

function reasonsPart(reasons) {
  const box = (it) => {
    const subject = `${counted(it.calls, "call")}${it.model ? ` of ${it.model}` : ""}, first call ${it.first_call}`;
    return reasonBox({ ...it, reason: `${subject}: ${it.verdict}: ${it.reason}` });
  };
  return reasons.length > 0 && [el("h2", "Calls that did not pass"), reasons.map(box)];
}

function loadLimits(load) {
  if (!load) return null;
  const { kept, left_out } = load.capture;
  return left_out
    ? el("strong", `run.pcapng has the first ${counted(kept, "message")}, and lacks the other ${number(left_out)}.`)
    : `run.pcapng has all ${counted(kept, "message")}.`;
}
