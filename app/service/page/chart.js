// The load against the site's capacities, which arrive lowest first.

import { fill, html, svg } from "./dom.js";
import { day, month, number } from "./format.js";
import { t } from "./words.js";

const MARGIN = { left: 52, right: 10, top: 22, bottom: 24 };
const LOAD_HEIGHT = 250;
const PEAK_HEIGHT = 76;
const DATE_WIDTH = 96;

const kilowatts = (kw) => `${number(`${kw}`)}\u00a0kW`;
const rank = (at, capacities) => (at === capacities.length - 1 ? "highest" : "lower");

/** Round values from zero to a little above the greatest. */
function ticks(values) {
  const greatest = values.reduce((one, other) => Math.max(one, other), 1) * 1.03;
  const power = 10 ** Math.floor(Math.log10(greatest / 7));
  const step = power * [1, 2, 2.5, 5, 10].find((each) => each * power * 7 >= greatest);
  return Array.from({ length: Math.ceil(greatest / step) + 1 }, (_, at) =>
    Number((at * step).toPrecision(6)),
  );
}

/** Drawn anew for each width, so that its text keeps its size. */
function figure(height, legend, draw) {
  const picture = svg("svg", { height, "role": "img", "aria-label": t("Load against reserved capacity") });
  const element = html("figure", { class: "chart" }, html("figcaption", {}, legend), picture);
  new ResizeObserver(() => element.clientWidth && fill(picture, draw(element.clientWidth))).observe(element);
  return element;
}

const key = (kind, label, kw) =>
  html("span", { class: `key ${kind}` }, label, " ", html("strong", {}, kilowatts(kw)));

const capacityKeys = (capacities) =>
  capacities.map((each, at) => key(rank(at, capacities), each.label, each.kw));

/** `load` holds pairs of a local time and the mean kW from then on. */
export function loadChart(load, capacities) {
  const highest = load.reduce((one, other) => (Number(other[1]) > Number(one[1]) ? other : one));
  const scale = ticks([highest[1], ...capacities.map((each) => each.kw)]);
  const bottom = LOAD_HEIGHT - MARGIN.bottom;
  const y = (kw) => bottom - (kw / scale.at(-1)) * (bottom - MARGIN.top);
  const midnights = load.flatMap(([time], at) =>
    time.slice(0, 10) === load[at - 1]?.[0].slice(0, 10) ? [] : [at],
  );
  const legend = [key("load", t("Highest load"), highest[1]), capacityKeys(capacities)];

  return figure(LOAD_HEIGHT, legend, (width) => {
    const [left, right] = [MARGIN.left, width - MARGIN.right];
    const x = (at) => left + (at / load.length) * (right - left);
    const level = (kind, kw) => svg("line", { class: kind, x1: left, x2: right, y1: y(kw), y2: y(kw) });
    const steps = load.map(([, kw], at) => `V${y(kw).toFixed(1)}H${x(at + 1).toFixed(2)}`).join("");
    const overruns = load.flatMap(([, kw], at) => (Number(kw) > Number(capacities[0]?.kw) ? [[at, kw]] : []));
    const daysApart = Math.ceil((midnights.length * DATE_WIDTH) / (right - left));
    const readout = svg("text", { "class": "readout", "x": right, "y": 12, "text-anchor": "end" });
    const point = ({ offsetX }) => {
      const [time, kw] = load[Math.floor(((offsetX - left) / (right - left)) * load.length)] ?? highest;
      fill(readout, `${day(time)} ${time.slice(11, 16)} · ${kilowatts(kw)}`);
    };
    point({});
    return [
      scale.map((kw) => [
        level("grid", kw),
        svg("text", { "x": left - 8, "y": y(kw) + 4, "text-anchor": "end" }, number(`${kw}`)),
      ]),
      svg("text", { "x": left - 8, "y": 10, "text-anchor": "end" }, "kW"),
      midnights
        .filter((at, count) => count % daysApart === 0 && x(at) + DATE_WIDTH * 0.7 < width)
        .map((at) => [
          svg("line", { class: "grid", x1: x(at), x2: x(at), y1: bottom, y2: bottom + 18 }),
          svg("text", { x: x(at) + 4, y: bottom + 16 }, day(load[at][0])),
        ]),
      svg("path", { class: "load", d: `M${left} ${bottom}${steps}V${bottom}Z` }),
      svg("path", {
        class: "overrun",
        d: overruns.map(([at, kw]) => `M${x(at + 0.5)} ${y(capacities[0].kw)}V${y(kw)}`).join(""),
      }),
      capacities.map((each, at) => level(rank(at, capacities), each.kw)),
      readout,
      svg("rect", {
        width,
        height: LOAD_HEIGHT,
        fill: "transparent",
        onpointermove: point,
        onpointerleave: () => point({}),
      }),
    ];
  });
}

/** Without a meter file, only the peak is known. */
export function peakChart(peak, capacities) {
  const scale = ticks([peak.kw, ...capacities.map((each) => each.kw)]);

  return figure(PEAK_HEIGHT, [key("load", peak.label, peak.kw), capacityKeys(capacities)], (width) => {
    const x = (kw) => 6 + (kw / scale.at(-1)) * (width - 28);
    const bar = (kind, from, to) =>
      svg("rect", { class: kind, x: x(from), width: x(to) - x(from), y: 16, height: 24 });
    return [
      bar("track", 0, scale.at(-1)),
      bar("load", 0, peak.kw),
      Number(peak.kw) > Number(capacities[0].kw) && bar("overrun", capacities[0].kw, peak.kw),
      scale.map((kw) => svg("text", { "x": x(kw), "y": 66, "text-anchor": "middle" }, number(`${kw}`))),
      capacities.map((each, at) =>
        svg("line", { class: rank(at, capacities), x1: x(each.kw), x2: x(each.kw), y1: 6, y2: 50 }),
      ),
    ];
  });
}

/** Each month's peak as a bar, and over the bars the capacity that a plan orders. */
export function planChart(months, unit) {
  const scale = ticks(months.flatMap(({ peak, capacity }) => [peak ?? 0, capacity ?? 0]));
  const bottom = LOAD_HEIGHT - MARGIN.bottom;
  const y = (value) => bottom - (value / scale.at(-1)) * (bottom - MARGIN.top);
  const legend = [
    html("span", { class: "key load" }, t("Peak")),
    months.some((each) => each.capacity) && html("span", { class: "key planned" }, t("Planned RK")),
  ];

  return figure(LOAD_HEIGHT, legend, (width) => {
    const [left, right] = [MARGIN.left, width - MARGIN.right];
    const x = (at) => left + (at / months.length) * (right - left);
    const bar = (kind, at, from, to) =>
      svg("rect", { class: kind, x: x(at + 0.18), width: x(0.64) - left, y: y(to), height: y(from) - y(to) });
    const steps = months.map(({ capacity }, at) => {
      if (!capacity) return "";
      return `${months[at - 1]?.capacity ? "L" : "M"}${x(at)} ${y(capacity)}H${x(at + 1)}`;
    });
    const monthsApart = Math.ceil((months.length * DATE_WIDTH * 0.65) / (right - left));
    return [
      scale.map((value) => [
        svg("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }),
        svg("text", { "x": left - 8, "y": y(value) + 4, "text-anchor": "end" }, number(`${value}`)),
      ]),
      svg("text", { "x": left - 8, "y": 10, "text-anchor": "end" }, unit),
      months.map(({ start, peak, capacity, message }, at) =>
        svg(
          "g",
          {},
          svg("title", {}, `${month(start)}: ${number(peak ?? "0")}\u00a0${unit} · ${message}`),
          bar("load", at, 0, peak ?? 0),
          capacity && Number(peak) > Number(capacity) && bar("overrun", at, capacity, peak),
          at % monthsApart === 0 &&
            svg("text", { "x": x(at + 0.5), "y": bottom + 16, "text-anchor": "middle" }, month(start)),
        ),
      ),
      svg("path", { class: "planned", d: steps.join("") }),
    ];
  });
}
