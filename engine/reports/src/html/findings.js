// What the cases come to together, and who tested what: the parts of a report that a vendor reads first.

/** So few purposes are named beside their count. */
const FEW_PURPOSES = 3;

const hasWaived = (entry) => entry.waived?.length > 0;

/** What a plain "pass" would leave out. */
function reservations() {
  const waivers = report.cases.some(hasWaived) && "waivers";
  const scripts = report.setup.edited_scripts.length > 0 && "edited scripts";
  return [waivers, scripts].filter(Boolean).join(" and ");
}

function identification() {
  const { report: given, specifications } = report.setup;
  return facts([
    ...specifications.map(({ name, edition, title }) => ["Specification", `${name} ${edition}: ${title}`]),
    ["Reference", given.reference],
    ["Client", given.client],
    ["Laboratory", given.laboratory],
    ["Tester", given.tester],
    ["Supplier", given.supplier],
    ["Equipment", given.equipment],
    ["Equipment version", given.equipment_version],
    ["Remarks", given.remarks],
  ]);
}

function groupTitle(group) {
  return report.setup.specifications.find((it) => Object.hasOwn(it.groups, group))?.groups[group];
}

function editedNotice() {
  const files = report.setup.edited_scripts;
  return (
    files.length > 0 &&
    el(
      "p.notice.strong.edited",
      el("strong", "These verdicts come from edited scripts: "),
      files.join(", "),
    )
  );
}

/** How many purposes, or calls, these cases are. */
function reach(cases) {
  if (report.setup.command !== "run") return counted(cases.length, words.unit);
  const purposes = distinct(cases.map((it) => it.purpose));
  return counted(purposes.length, "purpose") + (purposes.length > FEW_PURPOSES ? "" : `: ${purposes.join(", ")}`);
}

/** The widest first. A key is named if it could explain the cause in every case. */
function causesPart() {
  const found = report.cases.flatMap((entry) => (entry.causes ?? []).map((it) => ({ ...it, entry })));
  const row = ([cause, those]) => {
    const keys = (those[0].look_at ?? []).filter((key) => those.every((it) => it.look_at?.includes(key)));
    const cases = those.map((it) => it.entry);
    return el("tr", cells(link(cause, { search: cause }), reach(cases), keys.join(", ")));
  };
  const width = ([, those]) => distinct(those.map((it) => it.entry.purpose)).length;
  const causes = groupBy(found, "cause").sort(
    (one, other) => width(other) - width(one) || other[1].length - one[1].length,
  );
  const shown = causes.slice(0, PAGE_SIZE).map(row);
  return (
    causes.length > 0 && [
      el("h2", "Failures by cause"),
      table("causes", ["Cause", "Where", "Look at"], shown),
      causes.length > shown.length && el("p.muted", `results.json has all ${number(causes.length)} causes.`),
    ]
  );
}

function waiverText({ message, port, field, purposes }) {
  return message + (port ? ` on ${port}` : "") + (field ? `: ${field}` : "") + (purposes ? ` in ${purposes.join(", ")}` : "");
}

function waiversPart() {
  const row = (waiver) => {
    const isIt = (it) => waiverText(it) === waiverText(waiver) && it.reason === waiver.reason;
    const cases = report.cases.filter((entry) => entry.waived?.some(isIt));
    return el("tr", cells(waiverText(waiver), waiver.reason, cases.length ? reach(cases) : el("strong", "unused")));
  };
  const { waivers } = report.setup;
  return waivers.length > 0 && [el("h2", "Waivers"), table("waivers", ["Accepts", "Reason", "Needed by"], waivers.map(row))];
}
