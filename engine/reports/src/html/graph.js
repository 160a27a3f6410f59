// Figures over time. The plot is SVG that stretches, and its labels are HTML, so that they keep their size.

/** The plot's own width and height. */
const PLOT_SIZE = 1000;
/** Values that differ by more than this factor get a logarithmic axis, if the graph allows one. */
const WIDEST_LINEAR_SPREAD = 50;
const TIME_UNITS = [
  ["days", 86400],
  ["hours", 3600],
  ["minutes", 60],
];

/** To four significant figures, or to a whole number if that has more. */
function figure(value) {
  return value.toLocaleString("en", value < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });
}

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** 1, 2 or 5 times a power of ten, of which `steps` reach `top`. */
function roundStep(top, steps) {
  const power = 10 ** Math.floor(Math.log10(top / steps));
  return [1, 2, 5, 10].map((it) => it * power).find((step) => step * steps >= top);
}

const multiples = (step, count) => Array.from({ length: count + 1 }, (_, index) => index * step);

/** An axis has `ticks`, and `place` says where a value is on it, from 0 to 1. */
function linearAxis(highest) {
  const step = roundStep(highest || 1, 5);
  const ticks = multiples(step, Math.floor(highest / step) + 1);
  return { ticks, place: (value) => value / ticks.at(-1) };
}

function logarithmicAxis(lowest, highest) {
  const [low, high] = [Math.floor(Math.log10(lowest)), Math.floor(Math.log10(highest)) + 1];
  const ticks = multiples(1, high - low).map((power) => 10 ** (low + power));
  return { ticks, place: (value) => Math.max(0, Math.log10(value) - low) / (high - low) };
}

function valueAxis(values, mayBeLogarithmic) {
  const positive = values.filter((value) => value > 0);
  const [lowest, highest] = [Math.min(...positive), Math.max(0, ...positive)];
  const isWide = mayBeLogarithmic && highest > lowest * WIDEST_LINEAR_SPREAD;
  return isWide ? logarithmicAxis(lowest, highest) : linearAxis(highest);
}

function timeAxis(end) {
  const [unit, size] = TIME_UNITS.find(([, seconds]) => end >= 5 * seconds) ?? ["seconds", 1];
  const step = roundStep(end / size, 10);
  const ticks = multiples(step, Math.floor(end / size / step));
  return { unit, ticks, size, place: (seconds) => seconds / end };
}

/** A level for each period, with a gap where it has no value. */
function stepPath(periods, values, across, up) {
  const x = (seconds) => (across.place(seconds) * PLOT_SIZE).toFixed(1);
  const y = (value) => ((1 - up.place(value)) * PLOT_SIZE).toFixed(1);
  const step = ({ from, to }, index) => {
    if (values[index] === undefined) return "";
    const start = values[index - 1] === undefined ? `M${x(from)} ` : "V";
    return `${start}${y(values[index])}H${x(to)}`;
  };
  return periods.map(step).join("");
}

function tick(value, side, place) {
  const label = el("span", figure(value));
  label.style[side] = `${place * 100}%`;
  return label;
}

/**
 * `periods` have `from` and `to` in seconds. Each of `series` is a name, and a function that gives its value in a period.
 * The legend shows the values under the pointer, or where the arrow keys have gone.
 */
function graph(title, periods, series, { isStacked, mayBeLogarithmic } = {}) {
  const names = series.map(([name]) => name);
  const values = series.map(([, valueIn]) => periods.map(valueIn));
  const sumUpTo = (last) => periods.map((_, at) => values.slice(0, last + 1).reduce((sum, it) => sum + it[at], 0));
  const heights = isStacked ? values.map((_, index) => sumUpTo(index)) : values;
  const [across, up] = [timeAxis(periods.at(-1).to), valueAxis(heights.flat(), mayBeLogarithmic)];

  const rule = (value) => svg("path", { class: "rule", d: `M0 ${(1 - up.place(value)) * PLOT_SIZE}H${PLOT_SIZE}` });
  const shape = (name, index) => {
    const path = stepPath(periods, heights[index], across, up);
    const [kind, d] = isStacked ? ["area", `${path}V${PLOT_SIZE}H0Z`] : ["line", path];
    return svg("path", { class: kind, "data-series": name, d });
  };
  const cursor = svg("rect", { class: "cursor", height: PLOT_SIZE });
  const plot = svg(
    "svg",
    {
      viewBox: `0 0 ${PLOT_SIZE} ${PLOT_SIZE}`,
      preserveAspectRatio: "none",
      role: "img",
      tabindex: 0,
      "aria-label": `${title}, over time`,
    },
    ...up.ticks.map(rule),
    ...names.map(shape).reverse(),
    cursor,
  );

  const legend = el("div.legend");
  legend.ariaLive = "polite";
  followPointer(plot, periods, (at) => {
    const period = periods[at];
    const reading = (name, index) => {
      const value = values[index][at];
      return keyed(name, period && el("b", " ", value === undefined ? "–" : figure(value)));
    };
    fill(legend, period && el("span.muted", `${figure(period.from)} to ${figure(period.to)} s`), names.map(reading));
    cursor.setAttribute("x", across.place(period?.from ?? 0) * PLOT_SIZE);
    cursor.setAttribute("width", period ? across.place(period.to - period.from) * PLOT_SIZE : 0);
  });
  const upTicks = up.ticks.map((it) => tick(it, "bottom", up.place(it)));
  const acrossTicks = across.ticks.map((it) => tick(it, "left", across.place(it * across.size)));
  return el(
    "figure.graph",
    el("figcaption", el("h4", title), legend),
    el("div.up", upTicks),
    plot,
    el("div.across", acrossTicks, el("small", across.unit)),
  );
}

/** The name of a series, after a patch of its colour. */
function keyed(name, ...more) {
  const key = el("span.key", name, more);
  key.dataset.series = name;
  return key;
}

/** Calls `show` with the index of the period that is pointed at, or with -1. */
function followPointer(plot, periods, show) {
  let current;
  const go = (index) => show((current = index));
  plot.addEventListener("pointermove", ({ clientX }) => {
    const { left, width } = plot.getBoundingClientRect();
    go(periods.findIndex(({ to }) => to >= ((clientX - left) / width) * periods.at(-1).to));
  });
  plot.addEventListener("keydown", ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (step) go(Math.min(Math.max(current + step, 0), periods.length - 1));
  });
  for (const event of ["pointerleave", "blur"]) plot.addEventListener(event, () => go(-1));
  go(-1);
}
