// The report on paper: every purpose whatever the filters, then what went wrong and what was left open.

const MAX_PRINTED_IN_FULL = 25;

function printedReport() {
  const { cases } = report;
  const skipped = cases.filter((it) => it.verdict === "skipped");
  const unsettled = cases.filter(isUnsettled);
  return [
    printedPart(
      "Verdicts",
      ["Purpose", "Title", "Clause", "Results", "Verdict"],
      groupBy(cases, "purpose").map(verdictRow),
    ),
    printedPart(
      "Not passed",
      ["Reason", "Where"],
      statementRows(unsettled, (it) => [`${it.verdict}: ${it.reason}`]),
    ),
    printedPart(
      "Skipped",
      ["Reason", "Where"],
      statementRows(skipped, (it) => [it.reason]),
    ),
    printedPart(
      "Not observed",
      ["What", "Where"],
      statementRows(cases, (it) => it.not_observed),
    ),
    printedPart(
      "Not applicable",
      ["What", "Where"],
      statementRows(cases, (it) => it.not_applicable),
    ),
    Object.keys(report.setup.pics).length > 0 && [el("h2", "PICS"), picsList()],
    printedFailures(cases.filter((it) => it.verdict === "fail")),
  ];
}

function printedPart(heading, columns, rows) {
  return rows.length > 0 && [el("h2", heading), table("printed", columns, rows)];
}

function verdictRow([purpose, cases]) {
  const counts = tally(cases);
  return el(
    "tr",
    cells(el("code", purpose), cases[0].title, cases[0].clause, tallyText(counts), badgeOf(cases)),
  );
}

/** Each statement once, with the purposes that it is made of. */
function statementRows(cases, statementsOf) {
  const made = cases.flatMap((it) => (statementsOf(it) ?? []).map((text) => ({ text, purpose: it.purpose })));
  const place = ([purpose, those]) => `${purpose} (${number(those.length)})`;
  const where = (those) =>
    those.length === report.cases.length ? "everywhere" : groupBy(those, "purpose").map(place).join(", ");
  return groupBy(made, "text").map(([text, those]) => el("tr", cells(text, where(those))));
}

/** Variants tend to fail in the same way, which is shown once. */
function printedFailures(failures) {
  const samples = groupBy(failures, "reason")
    .map(([, [first]]) => first)
    .slice(0, MAX_PRINTED_IN_FULL);
  const inFull = (entry) =>
    el("article", el("h3", badge(entry.verdict), ` ${entry.id}: ${entry.title}`), caseBody(entry));
  return (
    samples.length > 0 && [
      el("h2.new-page", "Failures in full"),
      el(
        "p.muted",
        `${samples.length} of ${number(failures.length)}: the first for each reason, up to ${MAX_PRINTED_IN_FULL}.`,
      ),
      samples.map(inFull),
    ]
  );
}
