// The live page of an SCP: it asks for the state each second, and draws it anew.

const PAUSE_MS = 1000;
const PATIENCE_MS = 5000;

function showHead({ service, seconds, counts }) {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  fill(
    byId("head"),
    el("h1", `SCP: ${service}`),
    facts([
      ["Running for", `${hours} h ${minutes} min ${Math.floor(seconds % 60)} s`],
      ["Dialogues", number(counts.dialogues_total)],
      ["Open", number(counts.open_dialogues)],
      ["Refused", number(counts.refused_dialogues_total)],
      ["Script errors", number(counts.script_errors_total)],
      ["Faulty messages", number(counts.faults_total)],
      ["Records", counts.records_total && number(counts.records_total)],
      ["Lost records", counts.lost_records_total && number(counts.lost_records_total)],
      ["Reloads", number(counts.reloads_total)],
      ["Refused reloads", number(counts.refused_reloads_total)],
    ]),
  );
}

function showLinks(links) {
  const row = ({ name, connections, outage }) =>
    el("tr", cells(name, outage ? el("span.badge.fail", "down") : el("span.badge.pass", "up"), connections, outage));
  fill(byId("links"), el("h2", "Links"), table("links", ["link", "state", "connections", "reason"], links.map(row)));
}

function showRates(rates) {
  // A graph that is being read stays as it is.
  if (!rates.length || byId("rates").querySelector("svg:hover, svg:focus-visible")) return;
  const start = rates[0].from;
  const periods = rates.map((it) => ({ ...it, from: it.from - start, to: it.to - start }));
  const outcomes = Object.keys(rates.at(-1).outcomes).map((name) => [name, (it) => it.outcomes[name] ?? 0]);
  fill(
    byId("rates"),
    graph("Dialogues a second", periods, [["begun", (it) => it.dialogues]]),
    graph("Outcomes a second", periods, outcomes, { isStacked: true }),
    graph("Answer time, ms", periods, [["mean", (it) => it.answer_ms ?? undefined]]),
  );
}

function showTotals({ outcomes, operations }) {
  const part = (name, headings, rows) => {
    const row = (values) => el("tr", cells(...values.with(-1, number(values.at(-1)))));
    return el("div", el("h2", name), table(name.toLowerCase(), headings, rows.map(row)));
  };
  fill(
    byId("totals"),
    part("Outcomes", ["outcome", "cause", "dialogues"], outcomes),
    part("Operations", ["operation", "direction", "count"], operations),
  );
}

function dialogueChart({ switch: peer, messages, left_out }) {
  const row = ({ seconds, is_received, label, fields }) =>
    fold("message", stepHeading(seconds, el(`span.arrow.${is_received ? "right" : "left"}`, label)), () =>
      el("ul.fields", branches(fields)?.map((it) => field(it, "", []))),
    );
  const names = el("div.names", el("span", el("b", "Switch"), " ", peer), el("span", el("b.peer", "SCP")));
  return [
    el("div.chart", el("div.heading", el("span.time", "seconds"), names), messages.map(row)),
    left_out > 0 && el("p.notice", `${number(left_out)} later messages are not kept.`),
  ];
}

function showDialogues(dialogues) {
  const isHeld = Boolean(byId("dialogues").querySelector(".dialogue[open]"));
  byId("held").hidden = !isHeld;
  if (isHeld || byId("dialogues").querySelector(":focus-visible")) return;
  const row = (dialogue) => {
    const heading = [
      el("span.time", dialogue.started),
      !dialogue.has_ended && el("span.badge.skipped", "open"),
      el("span", dialogue.messages.map((it) => it.label).join(" · ")),
    ];
    return fold("dialogue", heading, () => dialogueChart(dialogue));
  };
  fill(byId("dialogues"), dialogues.length ? dialogues.map(row) : el("p.muted", "None yet."));
}

async function refresh() {
  try {
    const answer = await fetch("live.json", { signal: AbortSignal.timeout(PATIENCE_MS) });
    const state = await answer.json();
    showHead(state);
    showLinks(state.links);
    showRates(state.rates);
    showTotals(state);
    showDialogues(state.dialogues);
    byId("trouble").hidden = true;
  } catch (error) {
    fill(byId("trouble"), `The SCP does not answer, so what is shown is old: ${error.message}`).hidden = false;
  }
  setTimeout(refresh, PAUSE_MS);
}

refresh();
