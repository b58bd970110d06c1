// The heart rate over the whole recording, with a lane for each kind of episode.

import { fillBox, mark, oncePerCell, penFor, RULE, write } from "./canvas.js";
import { classOf, colourOf, durationS, episodeLabels, fs, nameOf } from "./data.js";
import { byId, on } from "./dom.js";
import { labelled } from "./edits.js";
import { heartRate } from "./figures.js";
import { goTo, goToEpisode, view } from "./view.js";
import { clock, clockMinutes, startS } from "./wording.js";

const PLOT_PX = 110;
const LANE_PX = 13;
const TICKS_S = [1, 5, 10, 30, 60, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 864000];
const lanes = () => episodeLabels.filter((label) => labelled.episodes.some((episode) => episode.label === label));
export const overviewHeight = () => PLOT_PX + 22 + LANE_PX * lanes().length;
const namesFit = (width) => width > 600 && lanes().length > 0;
const marginOf = (width) => (namesFit(width) ? 176 : 74);

function overviewX(width) {
  const marginPx = marginOf(width);
  return (seconds) => marginPx + (seconds / Math.max(durationS, 1)) * (width - marginPx - 4);
}

export function drawOverview({ pen, width, height }) {
  const [x, marginPx] = [overviewX(width), marginOf(width)];
  const top = Math.min(300, Math.ceil((Math.max(heartRate().max?.bpm ?? 0, 90) * 1.25) / 50) * 50);
  const y = (rate) => 6 + (PLOT_PX - 6) * (1 - Math.min(rate / top, 1));
  for (let rate = 50; rate <= top; rate += 50) {
    fillBox(pen, RULE, [marginPx, Math.round(y(rate)), width, 1]);
    write(pen, `${rate} bpm`, marginPx - 6, y(rate) + 4, { textAlign: "right" });
  }
  const everyS = TICKS_S.find((seconds) => x(seconds) - x(0) > 85) ?? durationS;
  for (let timeS = (everyS - (startS % everyS)) % everyS; x(timeS) < width - 40; timeS += everyS) {
    fillBox(pen, RULE, [x(timeS), 6, 1, height - 10]);
    write(pen, everyS < 60 ? clock(timeS) : clockMinutes(timeS), x(timeS) + 3, height - 4);
  }
  for (const [lane, label] of [...lanes().entries()].reverse()) {
    const laneTop = PLOT_PX + 4 + LANE_PX * lane;
    write(pen, namesFit(width) ? nameOf(label) : label, marginPx - 6, laneTop + 9, { textAlign: "right" });
    for (const { start, stop } of labelled.episodes.filter((episode) => episode.label === label)) {
      const [left, right] = [x(start / fs), x(stop / fs)];
      fillBox(pen, colourOf(label), [left, laneTop, Math.max(1.5, right - left), LANE_PX - 3]);
      fillBox(pen, colourOf(label), [left, 6, right - left, PLOT_PX - 6], 0.12);
    }
  }
  const isCrowded = labelled.beats.length > 20000;
  for (const ectopic of [false, true]) {
    const isNew = oncePerCell(ectopic ? 3 : 1);
    labelled.beats.forEach((beat, i) => {
      if ((classOf(beat.label) !== "N") !== ectopic || !(labelled.intervals[i] || ectopic)) return;
      const left = x(beat.sample / fs);
      const level = y(60 / labelled.intervals[i] || 0);
      if (!isNew(left, level, beat.label.charCodeAt(0))) return;
      if (ectopic) mark(pen, beat.label, left, level, isCrowded ? 1.8 : 2.8);
      else fillBox(pen, "#829ab1", isCrowded ? [left, level, 1, 1] : [left - 1, level - 1, 2, 2]);
    });
  }
}

function placeMarker() {
  const x = overviewX(byId("overview").clientWidth);
  Object.assign(byId("marker").style, {
    left: `${x(view.startS) - 1}px`,
    width: `${Math.max(3, x(view.spanS) - x(0))}px`,
  });
}

on("view", placeMarker);
on("labels", () => {
  byId("overview").style.height = `${overviewHeight()}px`;
  drawOverview(penFor(byId("overview")));
});

byId("overview").onclick = (event) => {
  const x = overviewX(event.target.clientWidth);
  const label = lanes()[Math.floor((event.offsetY - PLOT_PX - 3) / LANE_PX)];
  const isHit = (episode) =>
    episode.label === label && x(episode.start / fs) - 4 < event.offsetX && event.offsetX < x(episode.stop / fs) + 4;
  const episode = labelled.episodes.find(isHit);
  if (episode) goToEpisode(episode);
  else goTo(Math.max(0, (event.offsetX - x(0)) / (x(1) - x(0))));
};
