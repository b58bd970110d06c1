// How the episodes follow the edits. It mirrors analysis/rhythms.py, and a property test compares the two.

import { episodesFromBeats } from "./beat_rhythms.js";
import { between, classOf, data, fs } from "./data.js";
import { erased, overlap, partsOutside, united, withLabel } from "./spans.js";

const isV = (beat) => classOf(beat.label) === "V";
const isCorrected = (beat) => beat.source !== "model";
const isPause = ({ start, stop }) => stop - start >= data.limits.pause_s * fs;

// A VT that has lost V beats is cut at the marks and at the corrected beats. A part needs a run's worth of V.
function restOfVt(episode, inside, marks) {
  const breaks = inside.filter((beat) => isCorrected(beat) && !isV(beat));
  const holes = [...marks, ...breaks.map(({ sample }) => ({ start: sample, stop: sample + 1 }))];
  return partsOutside(episode, holes)
    .map((part) => between(inside, part).filter(isV))
    .filter((run) => run.length >= data.runRules.beats)
    .map((run) => ({ start: run[0].onset, stop: run.at(-1).offset + 1, label: "VT" }));
}

// One of the model's episodes, as far as the beats and P waves still show it.
function borneOut(episode, beats, pWaves, marks) {
  const { start, stop, label, evidence } = episode;
  if (label === "VT") {
    const inside = between(beats, episode);
    return inside.filter(isV).length < evidence ? restOfVt(episode, inside, marks) : [episode];
  }
  if (label === "pause") {
    const cuts = between(beats, { start: start + 1, stop }).filter(isCorrected);
    const edges = [start, ...cuts.map(({ sample }) => sample), stop];
    const parts = edges.slice(1).map((end, i) => ({ start: edges[i], stop: end, label }));
    return cuts.length ? parts.filter(isPause) : parts;
  }
  return evidence && between(pWaves, episode).every((wave) => wave.conducted) ? [] : [episode];
}

// The beats and P waves are those outside the reviewer's unreadable marks.
export function episodesOf(beats, pWaves, { drawn, dismissed }) {
  const marks = withLabel(drawn, "unreadable");
  const found = data.found.flatMap((episode) => borneOut(episode, beats, pWaves, marks));
  const given = [...erased(found, dismissed), ...drawn];
  const covering = withLabel(given, "flutter").map((flutter) => ({ ...flutter, label: "AF" }));
  const known = united([...given, ...covering]).flatMap((episode) =>
    episode.label === "pause" && marks.some((mark) => overlap(mark, episode))
      ? partsOutside(episode, marks).filter(isPause)
      : [episode],
  );
  return episodesFromBeats(beats, known, dismissed);
}
