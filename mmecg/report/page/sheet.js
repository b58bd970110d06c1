// A resting ECG in the standard layout: three rows, and a column for each three leads.

import { BOLD, fillBox, HIGHLIGHT, INK, MUTED, penFor, strokeStretch, write } from "./canvas.js";
import { between, colourOf, data, durationS, fs, hasSheet } from "./data.js";
import { byId, on } from "./dom.js";
import { labelled } from "./edits.js";
import { stretchOf } from "./samples.js";
import { drawGrid, drawPulse, PULSE_S, SQUARE_S } from "./strip.js";
import { goTo, selected } from "./view.js";

export const SHEET_S = 10;
const [ROWS, SQUARES_IN_A_ROW, SQUARES_ABOVE, LABELS_PX] = [3, 5.4, 3.6, 18];
const TALL_MV = 2.5;
const sheetLeads = [...data.leads.entries()].filter(([, { place }]) => place !== null);
const columnOf = (place) => Math.floor(place / ROWS);
const sheetColumns = [...new Set(sheetLeads.map(([, { place }]) => columnOf(place)))];
const columnS = SHEET_S / sheetColumns.length;
export const sheetPerSquare = sheetLeads.some(([, { peak }]) => peak > TALL_MV) ? 1 : 0.5;

// The columns follow on in time. A lead that a printout has at another time is shown from its own start.
const panels = sheetLeads
  .filter(([, { place }], i) => place !== sheetLeads[i - 1]?.[1].place)
  .map(([lead, { place, spanS }]) => {
    const leftS = sheetColumns.indexOf(columnOf(place)) * columnS;
    const coveredS = Math.min(spanS[1], leftS + columnS) - Math.max(spanS[0], leftS);
    const fromS = coveredS > 0.8 * Math.min(columnS, spanS[1] - spanS[0]) ? leftS : spanS[0];
    return { lead, row: place % ROWS, leftS, fromS };
  });

const pxPerSecond = (width) => width / (SHEET_S + PULSE_S);
const lastRowPeaks = sheetLeads.filter(([, { place }]) => place % ROWS === ROWS - 1).map(([, { peak }]) => peak);
const squaresBelow = Math.min(Math.max(2.8, ...lastRowPeaks.map((peak) => peak / sheetPerSquare)), 5); // for deep S waves
export const sheetHeight = (width) =>
  LABELS_PX + ((ROWS - 1) * SQUARES_IN_A_ROW + SQUARES_ABOVE + squaresBelow) * SQUARE_S * pxPerSecond(width);
export const sheetStretches = () =>
  Promise.all(panels.map(({ lead, fromS }) => stretchOf(lead, fromS, fromS + columnS)));

export function drawSheet({ pen, width, height }, stretches, chosen) {
  const x = (seconds) => (seconds + PULSE_S) * pxPerSecond(width);
  const squarePx = SQUARE_S * pxPerSecond(width);
  const y = (row) => (value) =>
    LABELS_PX + (SQUARES_IN_A_ROW * row + SQUARES_ABOVE - value / sheetPerSquare) * squarePx;
  drawGrid(pen, { width, startS: -PULSE_S, stopS: SHEET_S, squarePx, x }, LABELS_PX, height);
  for (let row = 0; row < ROWS; row++) drawPulse(pen, squarePx, y(row));
  panels.forEach(({ lead, row, leftS, fromS }, index) => {
    const [xOf, zero] = [(seconds) => x(seconds - fromS + leftS), y(row)(0)];
    const isTop = panels[index - 1]?.leftS !== leftS;
    for (const beat of between(labelled.beats, { start: fromS * fs, stop: (fromS + columnS) * fs })) {
      const left = xOf(beat.sample / fs);
      const band = [left - 0.4 * squarePx, zero - 3 * squarePx, 0.8 * squarePx, SQUARES_IN_A_ROW * squarePx];
      if (beat === chosen) fillBox(pen, HIGHLIGHT, band, 0.6);
      if (isTop) write(pen, beat.label, left, 13, { fillStyle: colourOf(beat.label), font: BOLD, textAlign: "center" });
    }
    strokeStretch(pen, stretches[index], xOf, y(row), { lineWidth: 1.1 });
    for (const top of [-2.6, 0.8]) fillBox(pen, MUTED, [x(leftS) - 1, zero + top * squarePx, 2, 0.8 * squarePx]);
    write(pen, data.leads[lead].name, x(leftS) + 4, zero - 1.9 * squarePx, { fillStyle: INK, font: BOLD });
  });
}

if (hasSheet) {
  const canvas = byId("sheet");
  byId("sheet-section").hidden = false;
  on("view", async () => {
    canvas.style.height = `${sheetHeight(canvas.clientWidth)}px`;
    const stretches = await sheetStretches();
    if (canvas.clientWidth) drawSheet(penFor(canvas), stretches, selected.beat);
  });
  canvas.onclick = ({ offsetX }) => {
    const placeS = offsetX / pxPerSecond(canvas.clientWidth) - PULSE_S;
    const { leftS, fromS } = panels.findLast((panel) => panel.leftS <= placeS) ?? panels[0];
    goTo(Math.max(0, Math.min(placeS - leftS + fromS, durationS)));
  };
}
