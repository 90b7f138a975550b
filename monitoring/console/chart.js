// A line chart over time. Its caption reads the values under the pointer, or else the latest.

import { h, redraw } from "./dom.js";
import { clock } from "./format.js";

const SIZE = 1000; // of the drawing in both directions; it is stretched to fit
const TICKS = {
  rate: (values) => ticksFor(0, Math.max(1, ...values)),
  price: (values) => ticksFor(Math.min(...values), Math.max(...values)),
  decades: (values) => decadesFor(Math.min(1e-4, ...values), Math.max(1e-3, ...values)),
};
const pointers = new Map(); // how far across each chart the pointer is

/** A series has a name, a tone, and points of [time, value]. A null value leaves a gap. */
export function chart(name, series, { from, to, show, scale = "rate" }) {
  const isPrice = scale === "price";
  const values = series.flatMap((each) => each.points.map(([, value]) => value).filter((value) => value != null));
  const ticks = TICKS[scale](values);
  const level = scale === "decades" ? Math.log10 : Number;
  const [bottom, top] = [level(ticks[0]), level(ticks.at(-1))];
  const x = (time) => Math.round(((time - from) / (to - from)) * SIZE * 10) / 10;
  const y = (value) => Math.round((1 - (level(value) - bottom) / (top - bottom)) * SIZE);
  const pointer = pointers.get(name);
  const pointedAt = pointer == null ? to : from + pointer * (to - from);
  const follow = (event) => {
    const { left, width } = event.currentTarget.getBoundingClientRect();
    pointers.set(name, event.type === "pointerleave" ? null : (event.clientX - left) / width);
    redraw();
  };
  const reading = ({ name, tone, points }) =>
    h(`span.${tone}`, name, h("b", show(points.findLast(([time, value]) => time <= pointedAt && value != null)?.[1])));
  return h(
    `figure.chart.${isPrice ? "tall" : ""}`,
    h("figcaption", series.map(reading), pointer != null && h("time", clock(pointedAt))),
    h("div.axis.values", ticks.map((tick) => h("span", show(tick)))),
    h(
      "svg",
      { viewBox: `0 0 ${SIZE} ${SIZE}`, preserveAspectRatio: "none", role: "img", "aria-label": name, onpointermove: follow, onpointerleave: follow },
      h("path.grid", { d: ticks.map((tick) => `M0 ${y(tick)}H${SIZE}`).join("") }),
      series.map((each, index) => draw(each, x, y, isPrice, index === 0 && scale !== "decades")),
      pointer != null && h("path.cursor", { d: `M${x(pointedAt)} 0V${SIZE}` }),
    ),
    h("div.axis.times", [from, (from + to) / 2, to].map((time) => h("span", clock(time)))),
  );
}

function draw({ tone, points }, x, y, isPrice, isAdorned) {
  const runs = [[]];
  for (const [time, value] of points) {
    if (value != null) runs.at(-1).push([x(time), y(value)]);
    else if (runs.at(-1).length) runs.push([]);
  }
  // A price holds until the next trade, so it moves in steps.
  const onward = ([across, down]) => (isPrice ? `H${across}V${down}` : `L${across} ${down}`);
  const lines = runs.filter((run) => run.length).map((run) => [run, `M${run[0].join(" ")}${run.map(onward).join("")}`]);
  return [
    isAdorned && !isPrice && h(`path.area.${tone}`, { d: lines.map(([run, d]) => `${d}V${SIZE}H${run[0][0]}Z`).join("") }),
    h(`path.${tone}`, { d: lines.map(([, d]) => (isPrice ? `${d}H${SIZE}` : d)).join("") }),
    isAdorned && isPrice && h(`path.dots.${tone}`, { d: runs.flat().map((point) => `M${point.join(" ")}h0`).join("") }),
  ];
}

function decadesFor(low, high) {
  const first = Math.floor(Math.log10(low));
  return Array.from({ length: Math.ceil(Math.log10(high)) - first + 1 }, (_, index) => 10 ** (first + index));
}

/** Round values that span the range. */
function ticksFor(low, high) {
  const rough = (high - low || 0.03) / 4;
  const magnitude = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * magnitude).find((each) => each >= rough);
  const first = Math.floor(low / step + 1e-9);
  const steps = Math.max(Math.ceil(high / step - 1e-9) - first, 1);
  return Array.from({ length: steps + 1 }, (_, index) => (first + index) * step);
}
