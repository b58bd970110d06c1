// The rate and the ectopic beats by the hour, and the Poincaré plot.

import { fillBox, INK, MUTED, mark, oncePerCell, penFor, RULE, SYMBOLS, strokeLine, write } from "./canvas.js";
import { classOf, colourOf, data, fs } from "./data.js";
import { byId, on } from "./dom.js";
import { labelled, untilEdited } from "./edits.js";
import { periods } from "./figures.js";
import { goTo } from "./view.js";
import { clockMinutes, count } from "./wording.js";

const MARGIN_PX = 50;

function drawScale(pen, width, y, top, unit) {
  for (const value of [0, top / 2, top]) {
    fillBox(pen, RULE, [MARGIN_PX, Math.round(y(value)), width, 1]);
    if (value) write(pen, count(value), MARGIN_PX - 5, y(value) + 4, { textAlign: "right" });
  }
  write(pen, unit, MARGIN_PX + 4, y(top) - 4, { fillStyle: INK });
}

export function drawHourly({ pen, width, height }) {
  const { rows } = periods();
  const [stepPx, panelPx] = [(width - MARGIN_PX) / rows.length, (height - 16) / 3];
  const x = (index) => MARGIN_PX + stepPx * (index + 0.5);
  const scale = (panel, top) => (value) => panelPx * (panel + 1) - ((panelPx - 22) * value) / top;
  const fastest = Math.ceil(Math.max(100, ...rows.map((row) => row.rate.max?.bpm ?? 0)) / 20) * 20;
  const y = scale(0, fastest);
  drawScale(pen, width, y, fastest, "Beats a minute: lowest, mean and highest");
  rows.forEach(({ rate }, index) => {
    if (!rate.mean) return;
    strokeLine(
      pen,
      [rate.min, rate.max].map(({ bpm }) => [x(index), y(bpm)]),
      { strokeStyle: "#829ab1", lineWidth: Math.min(4, stepPx / 2) },
    );
    fillBox(pen, INK, [x(index) - Math.min(6, stepPx / 2), y(rate.mean) - 1, Math.min(12, stepPx), 2]);
  });
  [..."VS"].forEach((label, panel) => {
    const most = Math.max(2, ...rows.map((row) => row.counts[label] ?? 0));
    const round = 2 * 10 ** Math.max(0, Math.floor(Math.log10(most)) - 1);
    const level = scale(panel + 1, Math.ceil(most / round) * round);
    drawScale(pen, width, level, Math.ceil(most / round) * round, `${SYMBOLS[label]} ${label} beats`);
    rows.forEach(({ counts }, index) => {
      const [top, barPx] = [level(counts[label] ?? 0), Math.min(0.7 * stepPx, 40)];
      fillBox(pen, colourOf(label), [x(index) - barPx / 2, top, barPx, level(0) - top]);
    });
  });
  for (let index = 0; index < rows.length; index += Math.ceil(80 / stepPx)) {
    if (x(index) < width - 30)
      write(pen, clockMinutes(rows[index].fromS), x(index), height - 3, { textAlign: "center" });
  }
}

const poincareSpanS = untilEdited(() => {
  const sorted = labelled.intervals.filter(Boolean).sort();
  return Math.min(3, Math.max(1.5, Math.ceil(2 * 1.1 * (sorted[Math.floor(0.999 * sorted.length)] ?? 0)) / 2));
});

// Each beat lies at the interval before it and the interval after it.
function poincareLayout(size) {
  const longestS = poincareSpanS();
  const x = (seconds) => 36 + (size - 46) * Math.min(seconds / longestS, 1);
  const y = (seconds) => size - x(seconds);
  return { longestS, x, y, pointOf: (i) => ({ left: x(labelled.intervals[i]), top: y(labelled.intervals[i + 1]) }) };
}

export function drawPoincare({ pen, width }) {
  const { longestS, x, y, pointOf } = poincareLayout(width);
  for (let seconds = 0; seconds <= longestS; seconds += 0.5) {
    strokeLine(
      pen,
      [
        [x(seconds), y(0)],
        [x(seconds), y(longestS)],
      ],
      { strokeStyle: RULE },
    );
    strokeLine(
      pen,
      [
        [x(0), y(seconds)],
        [x(longestS), y(seconds)],
      ],
      { strokeStyle: RULE },
    );
    write(pen, seconds, x(seconds), y(0) + 13, { textAlign: "center" });
    if (seconds) write(pen, seconds, x(0) - 4, y(seconds) + 4, { textAlign: "right" });
  }
  strokeLine(
    pen,
    [
      [x(0), y(0)],
      [x(longestS), y(longestS)],
    ],
    { strokeStyle: MUTED, lineWidth: 0.5 },
  );
  write(pen, "interval before the beat, s", x(longestS / 2), width - 6, { textAlign: "center" });
  pen.rotate(-Math.PI / 2);
  write(pen, "interval after it, s", -y(longestS / 2), 10, { textAlign: "center" });
  pen.rotate(Math.PI / 2);
  for (const ectopic of [false, true]) {
    const isNew = oncePerCell(ectopic ? 3 : 1);
    labelled.beats.forEach(({ label }, i) => {
      if ((classOf(label) !== "N") !== ectopic) return;
      const { left, top } = pointOf(i);
      if (!(left + top) || !isNew(left, top, label.charCodeAt(0))) return;
      if (ectopic) mark(pen, label, left, top, 2.5);
      else fillBox(pen, "#486581", [left - 0.75, top - 0.75, 1.5, 1.5], 0.7);
    });
  }
}

on("settled", () => {
  if (data.isResting) return;
  byId("hourly-title").textContent = periods().title;
  drawHourly(penFor(byId("hourly")));
  drawPoincare(penFor(byId("poincare")));
});

byId("hourly").onclick = (event) => {
  const { rows } = periods();
  const row = rows[Math.floor(((event.offsetX - MARGIN_PX) / (event.target.clientWidth - MARGIN_PX)) * rows.length)];
  if (!row) return;
  goTo(row.fromS);
};

byId("poincare").onclick = (event) => {
  const { pointOf } = poincareLayout(event.target.clientWidth);
  let [closest, distance] = [undefined, 12];
  labelled.beats.forEach((beat, i) => {
    const { left, top } = pointOf(i);
    const apart = Math.hypot(left - event.offsetX, top - event.offsetY);
    if (apart < distance) [closest, distance] = [beat, apart];
  });
  if (!closest) return;
  goTo(closest.sample / fs);
};
