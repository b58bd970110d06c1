// One strip of ECG paper, with every lead, its boxes, waves and episodes. The screen and the printer share it.

import { DASHES, fillBox, INK, MUTED, strokeLine, strokeStretch, write } from "./canvas.js";
import { classOf, colourOf, data, episodeLabels, firstFrom, fs, wavePoint } from "./data.js";
import { ARTEFACT, labelled } from "./edits.js";
import { clock } from "./wording.js";

export const TOP_PX = 34;
export const BAND_PX = 20;
const SQUARE_S = 0.2;
const BOLD = "bold 13px system-ui, sans-serif";
const AXIS_PX = 16;
const BOTTOM_PX = BAND_PX + AXIS_PX;

// Where everything lies. A large square is as high as it is wide, and stands for `perSquare` millivolts.
export function layOut({ width, height }, startS, spanS, gainSteps = 0, pxPerS = width / spanS) {
  const [squarePx, lanePx] = [SQUARE_S * pxPerS, (height - TOP_PX - BOTTOM_PX) / data.leads.length];
  const tallest = Math.max(...data.leads.map((lead) => lead.peak));
  const perSquare =
    0.5 * 2 ** (Math.max(0, Math.ceil(Math.log2((tallest * squarePx) / (0.5 * 0.55 * lanePx)))) - gainSteps);
  const baseline = (lead) => TOP_PX + Math.round((lanePx * (lead + 0.55)) / (squarePx / 5)) * (squarePx / 5);
  return {
    ...{ width, height, startS, stopS: startS + spanS, squarePx, lanePx, perSquare, bandTop: height - BOTTOM_PX },
    x: (seconds) => (seconds - startS) * pxPerS,
    y: (lead) => (value) => baseline(lead) - (value / perSquare) * squarePx,
  };
}

export const scaleText = ({ perSquare }) =>
  `A large square is 0.2 s by ${perSquare} ${data.leads.every((lead) => lead.inMillivolts) ? "mV" : "of the usual beat's height, as the file gives no unit"}`;

function drawPaper(pen, { width, bandTop, height, startS, stopS, squarePx, x }) {
  fillBox(pen, "#fffafa", [0, TOP_PX, width, bandTop - TOP_PX]);
  for (const [parts, colour] of [
    [5, "#fbe3e3"],
    [1, "#f1b0b0"],
  ]) {
    const [stepPx, stepS] = [squarePx / parts, SQUARE_S / parts];
    if (stepPx < 3.5) continue;
    for (let k = Math.ceil(startS / stepS); k * stepS < stopS; k++)
      fillBox(pen, colour, [x(k * stepS) - 0.4, TOP_PX, 0.8, bandTop - TOP_PX]);
    for (let top = TOP_PX; top < bandTop; top += stepPx) fillBox(pen, colour, [0, top - 0.4, width, 0.8]);
  }
  const everyS = Math.ceil((120 * SQUARE_S) / squarePx);
  for (let timeS = Math.ceil(startS / everyS) * everyS; x(timeS) < width - 60; timeS += everyS) {
    fillBox(pen, MUTED, [x(timeS), height - AXIS_PX, 1, 12]);
    write(pen, clock(timeS), x(timeS) + 4, height - 4);
  }
}

// The first place from `left` on at which `width` pixels lie outside all of `spans`.
function firstFree(left, width, spans) {
  const obstacle = spans.find(([from, to]) => from < left + width && left < to);
  return obstacle ? firstFree(obstacle[1], width, spans) : left;
}

// A name stands where its own band shows. If that is nowhere, it follows the name of the band above.
function nameBands(pen, bands, bandTop) {
  const [above, names] = [[], []];
  for (const { episode, left, right } of bands) {
    const width = 9 * episode.label.length + 8;
    let place = firstFree(Math.max(left, 0), width, [...above, ...names]);
    if (place + width > right) place = firstFree(Math.max(left, 0), width, names);
    write(pen, episode.label, place + 6, bandTop + 14, { fillStyle: "white", font: "bold 12px system-ui, sans-serif" });
    above.push([left, right]);
    names.push([place, place + width]);
  }
}

function drawEpisodes(pen, { x, startS, stopS, bandTop }, chosen) {
  const isShown = (episode) => episode.stop / fs > startS && episode.start / fs < stopS;
  const worstFirst = labelled.episodes
    .filter(isShown)
    .sort((a, b) => episodeLabels.indexOf(a.label) - episodeLabels.indexOf(b.label))
    .map((episode) => ({
      episode,
      left: Math.max(-4, x(episode.start / fs)),
      right: x(Math.min(stopS + 1, episode.stop / fs)),
    }));
  for (const { episode, left, right } of [...worstFirst].reverse()) {
    const [colour, tint] = [colourOf(episode.label), episode.label === "unreadable" ? 0.25 : 0.07];
    fillBox(pen, colour, [left, TOP_PX, right - left, bandTop - TOP_PX], tint);
    fillBox(pen, colour, [left, bandTop + 2, right - left, BAND_PX - 4]);
  }
  nameBands(pen, worstFirst, bandTop);
  for (const { left, right } of worstFirst.filter(({ episode }) => episode === chosen))
    for (const edge of [left, right]) fillBox(pen, INK, [edge - 1.5, TOP_PX, 3, bandTop - TOP_PX + BAND_PX]);
  for (const episode of data.referenceEpisodes.filter(isShown)) {
    const [left, right] = [x(Math.max(startS, episode.start / fs)), x(Math.min(stopS, episode.stop / fs))];
    fillBox(pen, INK, [left, bandTop - 3, right - left, 2]);
    write(pen, `reference: ${episode.label}`, left + 4, bandTop - 7, { fillStyle: INK });
  }
}

function drawBox(pen, beat, stretch, x, y, isChosen) {
  const heights = Array.from(stretch.between(beat.onset / fs, beat.offset / fs), y).filter(Number.isFinite);
  const [top, bottom] = [Math.min(...heights) - 3, Math.max(...heights) + 3];
  pen.save();
  pen.setLineDash(DASHES[classOf(beat.label)] ?? [1, 3]);
  Object.assign(pen, {
    strokeStyle: colourOf(beat.label),
    lineWidth: (classOf(beat.label) === "V" ? 2 : 1) + 1.5 * isChosen,
  });
  pen.strokeRect(x(beat.onset / fs), top, x(beat.offset / fs) - x(beat.onset / fs), bottom - top);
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

function drawBeats(pen, layout, stretches, chosen) {
  const { x, startS, stopS, squarePx } = layout;
  const pointOf = (sample) => [x(sample / fs), layout.y(0)(stretches[0].at(sample / fs))];
  drawPWaves(pen, layout, pointOf);
  const shown = labelled.candidates.slice(
    ...[startS - 0.7, stopS + 0.7].map((time) => firstFrom(labelled.candidates, time * fs)),
  );
  for (const beat of shown.filter(
    (other) => other.label !== ARTEFACT || other === chosen || other.index !== undefined,
  )) {
    const left = x(beat.sample / fs);
    if (beat === chosen) fillBox(pen, "#fce588", [left - 9, 1, 18, 16]);
    write(pen, beat.label || "–", left, 14, { fillStyle: colourOf(beat.label), font: BOLD, textAlign: "center" });
    drawBox(pen, beat, stretches[0], x, layout.y(0), beat === chosen);
    if (beat.label === ARTEFACT || squarePx < 12) continue;
    if (beat.symbol !== beat.label) write(pen, `(${beat.symbol})`, left + 7, 14, { fillStyle: colourOf(beat.label) });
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

export function drawStrip(pen, layout, stretches, selection = {}) {
  drawPaper(pen, layout);
  drawEpisodes(pen, layout, selection.episode);
  pen.save();
  pen.rect(0, 0, layout.width, layout.bandTop);
  pen.clip();
  stretches.forEach((stretch, lead) => {
    strokeStretch(pen, stretch, layout.x, layout.y(lead), { lineWidth: 1.2 });
    write(pen, data.leads[lead].name, 5, TOP_PX + layout.lanePx * lead + 15, { fillStyle: INK, font: BOLD });
  });
  drawBeats(pen, layout, stretches, selection.beat);
  pen.restore();
}
