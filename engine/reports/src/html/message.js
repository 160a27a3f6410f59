// A message in a chart, and its fields.

function stepHeading(seconds, content) {
  return [el("span.time", seconds.toFixed(3)), el("span.lanes", content)];
}

/** The named parts of a value, or null if it has none. Items count from 1, as in the paths of checks. */
function branches(value) {
  if (Array.isArray(value)) return value.length ? value.map((item, index) => [`[${index + 1}]`, item]) : null;
  const parts = typeof value === "object" ? Object.entries(value) : [];
  return parts.length > 1 || (parts.length && typeof value.hex !== "string") ? parts : null;
}

function leaf(value) {
  if (typeof value !== "object") return value === "" ? '""' : String(value);
  return "hex" in value ? `0x${value.hex}` : "{}";
}

/** Checks name a field from the parameters or the argument down, so the end of its path is compared. */
function field([name, value], parent, failedFields) {
  const path = name.startsWith("[") ? parent + name : `${parent}.${name}`;
  const parts = branches(value);
  const content = parts
    ? el(
        "ul",
        parts.map((it) => field(it, path, failedFields)),
      )
    : [": ", leaf(value)];
  const isFailing = failedFields.some((failed) => path.endsWith(`.${failed}`));
  return el(isFailing ? "li.failing" : "li", el("span.muted", name), content);
}
