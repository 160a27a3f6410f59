// The report's data, and what the screen and the printed page share. All scripts form one module.

/** The worst is first. */
const VERDICTS = ["fail", "error", "inconclusive", "pass", "skipped"];
const PAGE_SIZE = 200;

const WORDING = {
  run: { title: "Conformance test report", unit: "case", peer: "System under test" },
  check: { title: "Trace check report", unit: "call", peer: "SSP" },
  fuzz: { title: "Robustness test report", unit: "finding", peer: "System under test" },
  ssf: { title: "Load test report", unit: "case", peer: "SCP" },
};

const report = readReport(byId("data").textContent);
const words = WORDING[report.setup.command];
/** Its cases sum up many calls, and have no messages of their own. */
const isLoad = report.setup.command === "ssf";

/** `GG_NS_CLIP_01` is in `GG_NS`. An id of another form is a group of its own. */
function groupOf(purpose) {
  return purpose.match(/^[A-Z]+(_[A-Z]+)?(?=_)/)?.[0] ?? purpose;
}

function readReport(text) {
  const read = { cases: [], unlisted: {}, has_ended: false };
  for (const line of text.split("\n").filter((it) => it.trim())) {
    try {
      const data = JSON.parse(line);
      if ("id" in data) read.cases.push({ ...data, group: groupOf(data.purpose) });
      else Object.assign(read, data);
    } catch {
      break; // The command was killed within this line, and the page says that it did not end.
    }
  }
  // A command that was killed may have written a case and not yet taken out its stand-in.
  const ended = new Set(read.cases.filter((it) => it.started).map((it) => it.id));
  read.cases = read.cases.filter((it) => it.started || !ended.has(it.id));
  const { compare } = new Intl.Collator("en", { numeric: true });
  read.cases.sort((one, other) => compare(one.id, other.id));
  return read;
}

async function unpack(base64) {
  const { readable, writable } = new DecompressionStream("deflate");
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  writer.write(Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)));
  writer.close();
  const bytes = [];
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    for (const byte of part.value) bytes.push(byte);
  }
  return new Uint8Array(bytes);
}

function button(label, onclick) {
  return Object.assign(el("button", label), { type: "button", onclick });
}

function link(label, state) {
  return Object.assign(el("a", label), { href: `#${new URLSearchParams(state)}` });
}

/** A page of items that reaches at least to the index `wanted`, and a button for the next. */
function paged(items, render, wanted = 0) {
  const end = Math.max(PAGE_SIZE, wanted + 1);
  const rest = items.slice(end);
  const more = button(`Show more (${number(rest.length)} left)`, () => {
    const next = paged(rest, render);
    more.replaceWith(...next);
    next[0].querySelector("summary").focus();
  });
  return items
    .slice(0, end)
    .map(render)
    .concat(rest.length ? [more] : []);
}

const badge = (verdict, reservation) =>
  verdict === "pass" && reservation
    ? el("span.badge.pass.reserved", `pass with ${reservation}`)
    : el(`span.badge.${verdict}`, verdict);
const badgeOf = (cases) => badge(worst(tally(cases)), cases.some(hasWaived) && "waivers");
const counted = (count, unit) => `${number(count)} ${unit}${count === 1 ? "" : "s"}`;
const distinct = (values) => [...new Set(values.filter(Boolean))];
const groupBy = (cases, key) => [...Map.groupBy(cases, (it) => it[key])];
const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);
const worst = (counts) => VERDICTS.find((verdict) => counts[verdict]);
const isUnsettled = ({ verdict }) => verdict !== "pass" && verdict !== "skipped";

/** The number of cases with each verdict, on top of those in `start`. */
function tally(cases, start = {}) {
  const counts = { ...start };
  for (const { verdict } of cases) counts[verdict] = (counts[verdict] ?? 0) + 1;
  return counts;
}

function tallyText(counts) {
  return VERDICTS.filter((it) => counts[it])
    .map((it) => `${number(counts[it])} ${it}`)
    .join(", ");
}
