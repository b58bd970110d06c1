// Going to the next beat or episode of a kind.

import { classOf, data, fs } from "./data.js";
import { say } from "./dom.js";
import { labelled } from "./edits.js";
import { findPattern } from "./figures.js";
import { goTo, goToEpisode, view } from "./view.js";

let doubtRank = -1;

// Each gives its places in time order. An episode also has its own limits.
const PLACES = {
  beat: () => labelled.beats,
  v: () => labelled.beats.filter((beat) => classOf(beat.label) === "V"),
  s: () => labelled.beats.filter((beat) => classOf(beat.label) === "S"),
  r: () =>
    [..."VS"]
      .flatMap((kind) => findPattern()("runs", kind))
      .map(([first]) => labelled.beats[first])
      .sort((a, b) => a.sample - b.sample),
  p: () => PLACES.n().filter(({ episode }) => episode.label === "pause"),
  b: () => labelled.pWaves.filter((wave) => !wave.conducted),
  n: () => labelled.episodes.map((episode) => ({ sample: episode.start, episode })),
  d: () => data.disagreements ?? [],
};

function jumpToDoubt(direction) {
  const doubtful = labelled.beats
    .filter((beat) => beat.byModel.label)
    .sort((a, b) => a.byModel.score - b.byModel.score);
  doubtRank = Math.max(0, Math.min(doubtRank + direction, doubtful.length - 1));
  if (doubtful.length) goTo(doubtful[doubtRank].sample / fs);
  else say("There are no beats.");
}

export function jump(kind, direction) {
  if (kind === "u") return jumpToDoubt(direction);
  const places = PLACES[kind]();
  const isInView = view.cursorS >= view.startS && view.cursorS <= view.startS + view.spanS;
  const from = fs * (isInView ? view.cursorS : view.startS + (direction > 0 ? -1 / fs : view.spanS));
  const next =
    direction > 0
      ? places.find(({ sample }) => sample > from + 0.5)
      : places.findLast(({ sample }) => sample < from - 0.5);
  if (next?.episode) goToEpisode(next.episode);
  else if (next && kind === "b") goTo(next.sample / fs, { pWave: next });
  else if (next) goTo(next.sample / fs);
  else say(places.length ? `None ${direction > 0 ? "after" : "before"} this point.` : "None in this recording.");
}
