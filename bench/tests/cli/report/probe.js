// Added to a copy of a report: acts as a user would, then replaces the page with what it saw.

const one = (selector) => document.querySelector(selector);
const texts = (selector) =>
  Array.from(document.querySelectorAll(selector), (it) => it.innerText.replace(/\s+/g, " ").trim());
const pause = () => new Promise((resume) => setTimeout(resume, 10));

async function until(selector) {
  while (!one(selector)) await pause();
}

async function click(selector, label = "") {
  await until(selector);
  [...document.querySelectorAll(selector)].find((it) => it.textContent.includes(label)).click();
  await pause();
}

function enter(name, value) {
  one(`[name=${name}]`).value = value;
  one(`[name=${name}]`).dispatchEvent(new Event("input", { bubbles: true }));
}

async function probe(steps) {
  const seen = await steps().catch((error) => ({ error: error.stack }));
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  document.documentElement.textContent = JSON.stringify(seen).replace(/[^ -~]|[<>&]/g, escape);
}
