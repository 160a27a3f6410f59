// The elements that every page is made of.

const byId = (id) => document.getElementById(id);

/** Shows control characters, and those that would reorder the text around them, as the terminal does. */
function printable(text) {
  const escape = (character) => `\\u{${character.codePointAt(0).toString(16)}}`;
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, escape);
}

/** An element from `tag.class.class`. Every child that is no node becomes text, never markup. */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  return fill(element, ...children);
}

function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity).filter((it) => it || it === 0)) {
    element.append(child instanceof Node ? child : printable(String(child)));
  }
  return element;
}

/** A fold whose body is made when it is first opened. */
function fold(selector, heading, makeBody, isOpen) {
  const details = el(`details.${selector}`, el("summary", heading));
  let isMade = false;
  const make = () => {
    if (details.open && !isMade) details.append(el("div.body", makeBody()));
    isMade ||= details.open;
  };
  details.open = Boolean(isOpen);
  details.addEventListener("toggle", make);
  make();
  return details;
}

function table(name, headings, rows) {
  return el(
    `table.${name}`,
    el(
      "thead",
      el(
        "tr",
        headings.map((it) => el("th", it)),
      ),
    ),
    el("tbody", rows),
  );
}

const cells = (...values) => values.map((value) => el("td", value));
const number = (count) => count.toLocaleString("en");

/** Names with their values, leaving out those that have none. */
function facts(pairs) {
  const known = pairs.filter(([, value]) => value);
  return el(
    "dl.facts",
    known.map(([name, value]) => el("div", el("dt", name), el("dd", value))),
  );
}
