// The page on screen. Its state is in the URL's fragment: search, verdict, group and the open case.

const FILTERS = ["search", "verdict", "group"];
/** With no more cases than this in the list, their purposes are open from the start. */
const FEW_CASES = 30;

const form = byId("filters");
const counts = tally(report.cases, report.unlisted);
const groups = groupBy(report.cases, "group");

function head() {
  const { version, lab, built_in_peer, started, command, pics, facts: more } = report.setup;
  const answers = Object.values(pics);
  const supported = `PICS: ${answers.filter(Boolean).length} of ${counted(answers.length, "item")} supported`;
  const outcome = (report.has_ended || counts.fail) && worst(counts);
  return [
    el(
      "div.bar",
      el("h1", words.title, " ", outcome && badge(outcome, reservations())),
      el(
        "div.tools",
        button("Print", () => print()),
      ),
    ),
    built_in_peer &&
      el(
        "p.notice.strong",
        el("strong", "No real equipment was tested. "),
        "The peer was the one built into inbench.",
      ),
    !report.has_ended &&
      el(
        "p.notice.strong",
        el("strong", "This report is incomplete. "),
        `inbench ${command} was cut short, or is still at work.`,
      ),
    editedNotice(),
    identification(),
    facts([
      ["Lab", lab ?? "no lab file"],
      ["Peer", built_in_peer && "built-in"],
      ...Object.entries(more),
      ["Protocol", distinct(report.cases.map((it) => it.protocol)).join(", ")],
      ["Started", started],
      ["With cases from", report.setup.earlier_runs?.map((it) => it.started).join(", ")],
      ["Made by", `inbench ${command}, version ${version}`],
    ]),
    answers.length > 0 && fold("pics", supported, picsList),
  ];
}

function picsList() {
  const item = ([name, answer]) =>
    el("li", el("code", name), el(answer ? "span" : "strong", answer ? "yes" : "no"));
  return el("ul.answers", Object.entries(report.setup.pics).map(item));
}

function summary() {
  if (!total(counts)) return el("h2", `No ${words.unit}s`);
  const verdicts = VERDICTS.filter((verdict) => counts[verdict]);
  const row = (name, tallied, filter) => {
    const count = (verdict) => {
      const text = number(tallied[verdict] ?? 0);
      return tallied[verdict]
        ? el(`td.${verdict}`, filter ? link(text, { ...filter, verdict }) : text)
        : el("td.muted", "–");
    };
    return el(
      "tr",
      el("th", filter ? link(name, filter) : name, groupTitle(name) && el("small", groupTitle(name))),
      verdicts.map(count),
      el("td", meter(tallied)),
    );
  };
  const rows = groups.map(([group, cases]) => row(group, tally(cases), { group }));
  const unlisted = total(report.unlisted) > 0 && row("Not listed", report.unlisted);
  return [
    el("h2", `${counted(total(counts), words.unit)}: ${tallyText(counts)}`),
    table("groups", ["Group", ...verdicts, ""], [rows, unlisted, rows.length > 1 && row("All", counts, {})]),
    causesPart(),
    waiversPart(),
  ];
}

function meter(tallied) {
  const part = (verdict) => {
    const span = el(`span.${verdict}`);
    span.style.flexGrow = tallied[verdict];
    return span;
  };
  return el("div.meter", VERDICTS.filter((verdict) => tallied[verdict]).map(part));
}

function limits() {
  const { listed, detailed } = report.limits;
  const amount = ({ cases, bytes }) => `up to ${counted(cases, words.unit)} or ${bytes / 1e6} MB`;
  const [unlisted, bare] = [total(report.unlisted), report.cases.filter((it) => it.started && !it.steps).length];
  const leftOut = `Here ${number(bare)} are listed without messages, and ${number(unlisted)} are only counted.`;
  return [
    `Limits: of each verdict, ${amount(listed)} are listed, and ${amount(detailed)} keep their messages. `,
    unlisted + bare ? [el("strong", leftOut), " results.json has them all."] : "Nothing was left out here.",
  ];
}

function matcher({ search, verdict, group }) {
  const terms = search.toLowerCase().split(/\s+/);
  return (it) => {
    const findings = [...(it.causes ?? []).map(({ cause }) => cause), hasWaived(it) ? "waived" : ""];
    const text = [it.id, it.purpose, it.title, it.variant, it.clause, it.reason, ...findings].join(" ").toLowerCase();
    return (
      (!verdict || it.verdict === verdict) &&
      (!group || it.group === group) &&
      terms.every((term) => text.includes(term))
    );
  };
}

function currentFilters() {
  return Object.fromEntries(FILTERS.map((name) => [name, form.elements[name].value]));
}

/** Lists what the filters let through, the worst first. */
function showList(openId) {
  const rank = (it) => VERDICTS.indexOf(it.verdict);
  const cases = report.cases.filter(matcher(currentFilters())).sort((one, other) => rank(one) - rank(other));
  const purposes = groupBy(cases, "purpose").map(([, those]) => those);
  const wanted = purposes.findIndex((those) => those.some((it) => it.id === openId));
  fill(byId("shown"), `${number(cases.length)} of ${counted(report.cases.length, words.unit)}`);
  fill(
    byId("list"),
    paged(purposes, (those) => purposeRow(those, openId, cases.length <= FEW_CASES), wanted),
  );
}

function purposeRow(cases, openId, isOpen) {
  const [{ id, purpose, title, reason }] = cases;
  if (id === purpose && cases.length === 1) return caseRow(cases[0], openId);
  const heading = [
    badgeOf(cases),
    el("code", purpose),
    el("span", title, reason && el("small", reason)),
    el("span.muted", tallyText(tally(cases))),
  ];
  const wanted = cases.findIndex((it) => it.id === openId);
  return fold(
    "purpose",
    heading,
    () => paged(cases, (it) => caseRow(it, openId), wanted),
    isOpen || wanted >= 0,
  );
}

function caseRow(entry, openId) {
  const { id, variant, title, reason } = entry;
  const heading = [
    badgeOf([entry]),
    el("code", id),
    el("span", variant ?? title, reason && el("small", reason)),
  ];
  return fold("case", heading, () => caseBody(entry), id === openId);
}

function followFragment() {
  const state = new URLSearchParams(location.hash.slice(1));
  for (const name of FILTERS) form.elements[name].value = state.get(name) ?? "";
  showList(state.get("case"));
  if (state.size) (document.querySelector(".case[open]") ?? form).scrollIntoView();
}

function followFilters() {
  history.replaceState(
    null,
    "",
    `#${new URLSearchParams(Object.entries(currentFilters()).filter(([, value]) => value))}`,
  );
  showList();
}

function focusSearch(event) {
  if (event.key !== "/" || event.target === form.elements.search) return;
  event.preventDefault();
  form.elements.search.focus();
}

document.title = [words.title, report.setup.lab].filter(Boolean).join(": ");
fill(byId("head"), head());
fill(byId("load"), report.load && loadParts(report.load));
fill(byId("summary"), summary());
fill(byId("limits"), isLoad ? loadLimits(report.load) : limits());
fill(byId("printed"), printedReport());
byId("browser").hidden = !report.cases.length;
for (const verdict of VERDICTS) form.elements.verdict.add(new Option(verdict));
for (const [group] of groups) form.elements.group.add(new Option(printable(group), group));
form.addEventListener("input", followFilters);
form.addEventListener("submit", (event) => event.preventDefault());
addEventListener("hashchange", followFragment);
addEventListener("keydown", focusSearch);
followFragment();
