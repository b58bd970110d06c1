// One strip of ECG paper, with its leads, boxes, waves and episodes. The screen and the printer share it.

import { BOLD, DASHES, fillBox, HIGHLIGHT, INK, MUTED, strokeLine, strokeStretch, write } from "./canvas.js";
import {
  ARTEFACT,
  classOf,
  colourOf,
  data,
  episodeLabels,
  firstFrom,
  fs,
  mainLead,
  nameOf,
  wavePoint,
} from "./data.js";
import { labelled } from "./edits.js";
import { clock } from "./wording.js";

export const TOP_PX = 34;
export const BAND_PX = 20;
export const SQUARE_S = 0.2;
export const PULSE_S = 0.32; // the room that a calibration pulse takes
const AXIS_PX = 16;
const BOTTOM_PX = BAND_PX + AXIS_PX;
const ADDED_HALF_WIDTH_S = 0.05;
export const inMillivolts = data.leads.every((lead) => lead.inMillivolts);

// Where everything lies. A large square is as high as it is wide, and stands for `perSquare` millivolts.
export function layOut({ width, height }, leads, startS, spanS, gainSteps = 0) {
  const pxPerS = width / spanS;
  const [squarePx, lanePx] = [SQUARE_S * pxPerS, (height - TOP_PX - BOTTOM_PX) / leads.length];
  const tallest = Math.max(...leads.map((lead) => data.leads[lead].peak));
  const perSquare =
    0.5 * 2 ** (Math.max(0, Math.ceil(Math.log2((tallest * squarePx) / (0.5 * 0.65 * lanePx)))) - gainSteps);
  const baseline = (lane) => TOP_PX + Math.round((lanePx * (lane + 0.55)) / (squarePx / 5)) * (squarePx / 5);
  return {
    ...{ width, height, startS, stopS: startS + spanS, squarePx, lanePx, perSquare, bandTop: height - BOTTOM_PX },
    x: (seconds) => (seconds - startS) * pxPerS,
    y: (lane) => (value) => baseline(lane) - (value / perSquare) * squarePx,
  };
}

export const scaleText = ({ perSquare }) =>
  `A large square is 0.2 s by ${perSquare} ${inMillivolts ? "mV" : "of the usual beat's height, as the file gives no unit"}`;

export function drawGrid(pen, { width, startS, stopS, squarePx, x }, top, bottom) {
  fillBox(pen, "#fffafa", [0, top, width, bottom - top]);
  for (const [parts, colour] of [
    [5, "#fbe3e3"],
    [1, "#f1b0b0"],
  ]) {
    const [stepPx, stepS] = [squarePx / parts, SQUARE_S / parts];
    if (stepPx < 3.3) continue;
    for (let k = Math.ceil(startS / stepS); k * stepS < stopS; k++)
      fillBox(pen, colour, [x(k * stepS) - 0.4, top, 0.8, bottom - top]);
    for (let level = top; level < bottom; level += stepPx) fillBox(pen, colour, [0, level - 0.4, width, 0.8]);
  }
}

// 1 mV for 0.2 s, at the left edge.
export function drawPulse(pen, squarePx, y) {
  const [up, down] = [0.3 * squarePx, 1.3 * squarePx];
  const corners = [0, up, up, down, down, 1.5 * squarePx].map((left, i) => [left, y(Number(i === 2 || i === 3))]);
  if (inMillivolts) strokeLine(pen, corners, { lineWidth: 1.2, lineJoin: "miter" });
}

function drawTimes(pen, { width, height, startS, squarePx, x }) {
  const everyS = Math.ceil((120 * SQUARE_S) / squarePx);
  for (let timeS = Math.max(0, Math.ceil(startS / everyS) * everyS); x(timeS) < width - 60; timeS += everyS) {
    fillBox(pen, MUTED, [x(timeS), height - AXIS_PX, 1, 12]);
    write(pen, clock(timeS), x(timeS) + 4, height - 4);
  }
}

// The first place from `left` on at which `width` pixels lie outside all of `spans`.
function firstFree(left, width, spans) {
  const obstacle = spans.find(([from, to]) => from < left + width && left < to);
  return obstacle ? firstFree(obstacle[1], width, spans) : left;
}

// A name stands where its own band shows. If that is nowhere, it follows the name of the band above, after a plus.
// It is spelled out if there is room.
function nameBands(pen, bands, bandTop, stripPx) {
  const [above, names] = [[], []];
  pen.save();
  pen.font = "bold 12px system-ui, sans-serif";
  for (const { episode, left, right } of bands) {
    const isCovered = above.some(([from, to]) => from < right && left < to);
    const options = [[...above, ...names], names].flatMap((taken) =>
      [nameOf(episode.label), episode.label].map((name) => {
        const text = taken === names && isCovered ? `+ ${name}` : name;
        const width = pen.measureText(text).width + 12;
        return { text, width, place: firstFree(Math.max(left, 0), width, taken) };
      }),
    );
    const fits = ({ place, width }) => place + width <= Math.min(right, stripPx);
    const { text, width, place } = options.find(fits) ?? options.at(-1);
    write(pen, text, place + 6, bandTop + 14, { fillStyle: "white" });
    above.push([left, right]);
    names.push([place, place + width]);
  }
  pen.restore();
}

function drawEpisodes(pen, { x, startS, stopS, bandTop, width }, chosen, leftPx) {
  const isShown = (episode) => episode.stop / fs > startS && episode.start / fs < stopS;
  const worstFirst = labelled.episodes
    .filter(isShown)
    .sort((a, b) => episodeLabels.indexOf(a.label) - episodeLabels.indexOf(b.label))
    .map((episode) => ({
      episode,
      left: Math.max(leftPx - 4, x(episode.start / fs)),
      right: x(Math.min(stopS + 1, episode.stop / fs)),
    }));
  for (const { episode, left, right } of [...worstFirst].reverse()) {
    const [colour, tint] = [colourOf(episode.label), episode.label === "unreadable" ? 0.25 : 0.07];
    fillBox(pen, colour, [left, TOP_PX, right - left, bandTop - TOP_PX], tint);
    fillBox(pen, colour, [left, bandTop + 2, right - left, BAND_PX - 4]);
  }
  nameBands(pen, worstFirst, bandTop, width);
  for (const { left, right } of worstFirst.filter(({ episode }) => episode === chosen))
    for (const edge of [left, right]) fillBox(pen, INK, [edge - 1.5, TOP_PX, 3, bandTop - TOP_PX + BAND_PX]);
  let freePx = 0; // AF and flutter can start together
  for (const episode of data.referenceEpisodes.filter(isShown)) {
    const [left, right] = [Math.max(leftPx, x(episode.start / fs)), x(Math.min(stopS, episode.stop / fs))];
    fillBox(pen, INK, [left, bandTop - 3, right - left, 2]);
    const [text, at] = [`reference: ${episode.label}`, Math.max(left + 4, freePx)];
    write(pen, text, at, bandTop - 7, { fillStyle: INK });
    freePx = at + pen.measureText(text).width + 12;
  }
}

function drawBox(pen, beat, stretch, x, y, isChosen) {
  const reachS = beat.offset > beat.onset ? 0 : ADDED_HALF_WIDTH_S; // an added beat has no limits
  const [fromS, toS] = [beat.onset / fs - reachS, beat.offset / fs + reachS];
  const heights = Array.from(stretch.between(fromS, toS), y).filter(Number.isFinite);
  const [top, bottom] = [Math.min(...heights) - 3, Math.max(...heights) + 3];
  pen.save();
  pen.setLineDash(DASHES[classOf(beat.label)] ?? [1, 3]);
  Object.assign(pen, {
    strokeStyle: colourOf(beat.label),
    lineWidth: (classOf(beat.label) === "V" ? 2 : 1) + 1.5 * isChosen,
  });
  pen.strokeRect(x(fromS), top, x(toS) - x(fromS), bottom - top);
  pen.restore();
}

function drawWave(pen, letter, peak, limits, colour, pointOf) {
  for (const [left, top] of limits.map(pointOf)) {
    strokeLine(
      pen,
      [
        [left, top - 6],
        [left, top + 6],
      ],
      { strokeStyle: colour },
    );
  }
  const [left, top] = pointOf(peak);
  write(pen, letter, left, top - 8, { fillStyle: colour, textAlign: "center" });
}

function drawPWaves(pen, { startS, stopS, squarePx }, pointOf) {
  const shown = labelled.pWaves.slice(...[startS, stopS].map((time) => firstFrom(labelled.pWaves, time * fs)));
  for (const { sample, onset, offset, conducted } of shown) {
    if (!conducted) drawWave(pen, "P×", sample, [onset, offset], colourOf("AVB2"), pointOf);
    else if (squarePx >= 12) drawWave(pen, "P", sample, [onset, offset], colourOf("P wave"), pointOf);
  }
}

// A dot says that the reviewer gave a label, and a ring that it was inferred. An arrow shows a change that is proposed.
function drawLabel(pen, beat, left, proposed, isRoomy) {
  const fillStyle = colourOf(beat.label);
  write(pen, beat.label || "–", left, 14, { fillStyle, font: BOLD, textAlign: "center" });
  if (!isRoomy) return;
  const sign = { reviewer: "●", group: "●", inferred: "○" }[beat.source];
  if (sign) write(pen, sign, left - 7, 13, { fillStyle, font: "8px system-ui, sans-serif", textAlign: "right" });
  if (proposed) write(pen, `→${proposed}`, left + 7, 14, { fillStyle: colourOf(proposed), font: BOLD });
  else if (beat.symbol !== beat.label) write(pen, `(${beat.symbol})`, left + 7, 14, { fillStyle });
}

function drawBeats(pen, layout, stretches, { beat: chosen, proposed }) {
  const { x, startS, stopS, squarePx } = layout;
  const lane = Math.max(0, stretches.map(({ lead }) => lead).indexOf(mainLead));
  const pointOf = (sample) => [x(sample / fs), layout.y(lane)(stretches[lane].at(sample / fs))];
  drawPWaves(pen, layout, pointOf);
  const shown = labelled.candidates.slice(
    ...[startS - 0.7, stopS + 0.7].map((time) => firstFrom(labelled.candidates, time * fs)),
  );
  for (const beat of shown.filter((other) => other.label || other.byModel.label || other === chosen)) {
    drawLabel(pen, beat, x(beat.sample / fs), proposed?.get(beat.sample), squarePx >= 12);
    drawBox(pen, beat, stretches[lane], x, layout.y(lane), beat === chosen);
    if (beat.label === ARTEFACT || squarePx < 12) continue;
    drawWave(pen, "T", wavePoint(beat, "t_peak"), [wavePoint(beat, "t_offset")], colourOf("P wave"), pointOf);
    const interval = labelled.intervals[firstFrom(labelled.beats, beat.sample)];
    if (interval * 5 * squarePx > 28)
      write(pen, Math.round(1000 * interval), x(beat.sample / fs - interval / 2), 28, { textAlign: "center" });
  }
  for (const { sample, reference } of data.disagreements ?? []) {
    if (sample / fs > startS && sample / fs < stopS)
      write(pen, `ref. ${reference || "none"}`, x(sample / fs), TOP_PX + 12, { fillStyle: INK, textAlign: "center" });
  }
}

// `marks` has the selection and the proposed labels. With `hasPulse`, the first PULSE_S have a calibration pulse.
export function drawStrip(pen, layout, stretches, marks = {}, hasPulse = false) {
  const { x, y, width, height, bandTop, squarePx, lanePx } = layout;
  const leftPx = hasPulse ? x(layout.startS + PULSE_S) : 0;
  const clipTo = (bottom) => {
    pen.beginPath();
    pen.rect(leftPx, 0, width, bottom);
    pen.clip();
  };
  drawGrid(pen, layout, TOP_PX, bandTop);
  drawTimes(pen, layout);
  if (hasPulse) for (const lane of stretches.keys()) drawPulse(pen, squarePx, y(lane));
  pen.save();
  clipTo(height);
  drawEpisodes(pen, layout, marks.episode, leftPx);
  clipTo(bandTop);
  const [point, reachPx] = [marks.beat ?? marks.pWave, Math.max(6, 0.5 * squarePx)];
  if (point) fillBox(pen, HIGHLIGHT, [x(point.sample / fs) - reachPx, 0, 2 * reachPx, bandTop], 0.6);
  stretches.forEach((stretch, lane) => {
    strokeStretch(pen, stretch, x, y(lane), { lineWidth: 1.2 });
    write(pen, data.leads[stretch.lead].name, leftPx + 5, TOP_PX + lanePx * lane + 15, { fillStyle: INK, font: BOLD });
  });
  drawBeats(pen, layout, stretches, marks);
  pen.restore();
}
