// One case: why it ended as it did, its chart, its messages and its checks.

function caseBody(entry) {
  const chart = el("div.steps");
  showSteps(entry, chart).catch((error) =>
    fill(chart, el("p.notice", `The messages cannot be read: ${error}`)),
  );
  return [
    facts([
      ["Purpose", entry.purpose],
      ["Clause", entry.clause],
      ["Variant", entry.variant],
      ["Protocol", entry.protocol],
      ["Started", entry.started],
      ["Duration", entry.started && `${entry.seconds.toFixed(3)} s`],
    ]),
    (entry.reason || entry.notes) && reasonBox(entry),
    statements(
      "Waived",
      entry.waived?.map(({ seen, reason }) => `${seen} (${reason})`),
    ),
    chart,
    statements("What is checked", entry.checks),
    statements("Not observed", entry.not_observed),
    statements("Not applicable", entry.not_applicable),
  ];
}

function statements(heading, items) {
  return (
    items && [
      el("h4", heading),
      el(
        "ul",
        items.map((item) => el("li", item)),
      ),
    ]
  );
}

function reasonBox({ verdict, reason, script = [], notes = [], causes = [] }) {
  const keys = distinct(causes.flatMap((it) => it.look_at ?? []));
  const excerpt = ({ file, line, text }) =>
    el("div.excerpt", el("span.muted", `${file}:${line}`), el("code", text));
  return el(
    `div.reason.${verdict}`,
    el("strong", reason),
    script.map(excerpt),
    causes.length > 1 && el("p", `All causes: ${causes.map((it) => it.cause).join("; ")}`),
    keys.length > 0 && el("p", `Look at: ${keys.join(", ")}`),
    notes.map((it) => el("p", it)),
  );
}

async function showSteps(entry, place) {
  const failed = entry.failed_checks && checksTable(entry.failed_checks);
  if (!entry.steps) {
    return fill(
      place,
      failed,
      entry.started && !isLoad && el("p.notice", "Its messages were left out: see the limits at the end of the report."),
    );
  }
  const steps = JSON.parse(new TextDecoder().decode(await unpack(entry.steps)), keepLongNumbers);
  if (!steps.length) return fill(place, failed);
  const chart = chartOf(entry, steps);
  const setAll = (open) => chart.querySelectorAll("details").forEach((step) => (step.open = open));
  const tools = el(
    "div.tools",
    button("Open all", () => setAll(true)),
    button("Close all", () => setAll(false)),
    link("Link", { search: entry.id, case: entry.id }),
    await captureLink(entry),
  );
  fill(place, !steps.some(hasFailed) && failed, el("div.bar", el("h4", "Messages and checks"), tools), chart);
}

/** JavaScript would round a number of more than 53 bits. */
function keepLongNumbers(_, value, context) {
  return Number.isInteger(value) && !Number.isSafeInteger(value) ? (context?.source ?? value) : value;
}

async function captureLink({ id, capture }) {
  const bytes = Array.from(await unpack(capture), (byte) => String.fromCharCode(byte)).join("");
  return Object.assign(el("a", "Download pcapng"), {
    href: `data:application/x-pcapng;base64,${btoa(bytes)}`,
    download: `${id.replace(/[^\w-]+/g, "-")}.pcapng`,
  });
}

const fails = (check) => !check.holds && !check.is_waived;

function hasFailed(step) {
  return step.checks?.some(fails);
}

/** The port of the first message is on the left of the peer, and the others are on its right. */
function chartOf(entry, steps) {
  const ports = distinct(steps.map((step) => step.port));
  const lanes = ports.toSpliced(1, 0, null);
  const firstFailures = (entry.failed_checks ?? []).filter((it, _, [first]) => it.subject === first.subject);
  const row = (step, index) => {
    if (step.checks) return checksRow(step);
    const failedFields = index === entry.culprit && firstFailures.map((it) => it.field);
    return messageRow(step, lanes.indexOf(step.port), failedFields);
  };
  const names = lanes.map((port) =>
    port ? el("span", el("b", port)) : el("span", el("b.peer", words.peer)),
  );
  const chart = el(
    "div.chart",
    el("div.heading", el("span.time", "seconds"), el("div.names", names)),
    steps.map(row),
  );
  chart.style.setProperty("--lanes", lanes.length);
  return chart;
}

/** Only the message that failed the case has `failedFields`. */
function messageRow({ seconds, label, port, is_from_peer, value, deviations }, lane, failedFields) {
  const direction = is_from_peer === (lane === 0) ? "left" : "right";
  const arrow = el(`span.arrow.${direction}`, failedFields && "✗ ", label, deviations.length > 0 && " ⚠");
  arrow.title = is_from_peer ? `${words.peer} to ${port}` : `${port} to ${words.peer}`;
  arrow.style.setProperty("--from", Math.min(lane, 1));
  arrow.style.setProperty("--span", Math.abs(lane - 1));
  const body = () => [
    deviations.map((deviation) => el("p.notice", deviation)),
    el("ul.fields", branches(value)?.map((it) => field(it, "", failedFields || [])) ?? el("li", leaf(value))),
  ];
  return fold(failedFields ? "message.failing" : "message", stepHeading(seconds, arrow), body);
}

function checksRow(step) {
  const { seconds, subject, checks } = step;
  const failures = checks.filter(fails);
  const waived = checks.filter((check) => check.is_waived).length;
  const amount = checks.length ? counted(checks.length, "check") : "came as expected";
  const text = failures.length
    ? `✗ ${subject}: ${failures.length} of ${amount} failed`
    : `✓ ${subject}: ${amount}${waived ? `, ${waived} waived` : ""}`;
  const body = () => (checks.length ? checksTable(checks) : el("p.muted", "No field was checked."));
  const heading = stepHeading(seconds, el("span.outcome", text));
  return fold(failures.length ? "checked.failing" : "checked", heading, body, failures.length);
}

function checksTable(checks) {
  const row = ({ subject, name, field, expected, actual, holds, is_waived }) => {
    const place = [subject && el("div.muted", subject), field, name && el("div.muted", name)];
    if (is_waived) return el("tr.waived", cells("≈", [place, el("div", "waived")], expected, actual));
    return el(holds ? "tr" : "tr.failing", cells(holds ? "✓" : "✗", place, expected, actual));
  };
  const failuresFirst = checks.toSorted((one, other) => one.holds - other.holds);
  return table("checks", ["", "Field", "Expected", "Actual"], failuresFirst.map(row));
}
