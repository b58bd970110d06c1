// The labels that result from some steps. It mirrors analysis/edits.py, and a property test compares the two.
// Steps name beats by their sample, so they also fit another page of the same recording.

import { ARTEFACT, beatLabels, classOf, data, firstFrom, fs, nearest, originalBeats, originalPWaves } from "./data.js";
import { erased, overlap } from "./spans.js";

export const LAYERS = ["drawn", "dismissed"];
const correctedInTable = new Map(data.beats.inTable);
const NOTHING = { label: ARTEFACT, symbol: ARTEFACT, score: 1 };
const stateOf = (wave) => wave?.state ?? "none";
export const labelFor = (symbol) => ([ARTEFACT, ...beatLabels].includes(symbol) ? symbol : classOf(symbol));

function editBeats(beats, { symbol, source, score, samples }, rebuilds) {
  const change = { label: labelFor(symbol), symbol, score };
  for (const sample of samples) {
    let beat = nearest(beats, sample, data.edits.samePlaceS);
    if (!beat && source === "reviewer" && symbol !== ARTEFACT) {
      beat = { sample, onset: sample, offset: sample, byModel: NOTHING };
      beats.splice(firstFrom(beats, sample), 0, beat);
    }
    if (!beat || correctedInTable.get(beat.sample) > rebuilds) continue;
    beats[firstFrom(beats, beat.sample)] = { ...beat, ...(source === "model" ? beat.byModel : change), source };
  }
}

function editedPWaves(steps) {
  const edits = steps.flatMap((step) => Object.entries(step.pWaves));
  if (!edits.length) return originalPWaves;
  const [waves, added] = [[...originalPWaves], {}];
  for (const [key, state] of edits) {
    const wave = nearest(originalPWaves, Number(key), data.edits.samePlaceS);
    const change = { state, conducted: state === "conducted" };
    const sample = (Math.round((key / fs) * 1e4) * fs) / 1e4; // as it will be stored
    if (wave) waves[wave.index] = { ...wave, ...change };
    else added[key] = { sample, onset: Number.NaN, offset: Number.NaN, ...change };
  }
  return [...waves, ...Object.values(added)].sort((a, b) => a.sample - b.sample);
}

// Its `beats` and `pWaves` also have those that were removed.
export function replay(steps) {
  const state = {
    beats: [...originalBeats],
    pWaves: editedPWaves(steps),
    drawn: data.drawn,
    dismissed: data.dismissed,
  };
  for (const step of steps) {
    for (const part of step.beats) editBeats(state.beats, part, step.rebuilds);
    for (const { layer, on, start, stop, label } of step.episodes) {
      const episode = { start, stop, label };
      state[layer] = on ? [...state[layer], episode] : erased(state[layer], [episode]);
    }
  }
  return state;
}

// The `beats` of a step, from rows of a sample, a symbol, a source and a score.
export function beatParts(rows) {
  const parts = {};
  for (const { sample, symbol, source, score } of rows) {
    const change = source === "model" ? { symbol: ARTEFACT, source, score: 1 } : { symbol, source, score };
    const key = `${change.symbol} ${source} ${change.score}`;
    parts[key] ??= { ...change, samples: [] };
    parts[key].samples.push(sample);
  }
  return Object.values(parts);
}

function beatDifference(now, wanted) {
  let place = 0;
  const rows = [];
  for (const beat of now) {
    while (wanted[place]?.sample < beat.sample) place++;
    const other =
      wanted[place]?.sample === beat.sample ? wanted[place] : { ...NOTHING, sample: beat.sample, source: "model" };
    if (other.symbol !== beat.symbol || other.source !== beat.source || other.score !== beat.score) rows.push(other);
  }
  return beatParts(rows);
}

function layerDifference(layer, now, wanted) {
  const keyOf = ({ start, stop, label }) => `${start} ${stop} ${label}`;
  const [had, wants] = [now, wanted].map((episodes) => new Set(episodes.map(keyOf)));
  const off = now.filter((episode) => !wants.has(keyOf(episode)));
  const isLost = (episode) => off.some((other) => other.label === episode.label && overlap(other, episode));
  const on = wanted.filter((episode) => !had.has(keyOf(episode)) || isLost(episode));
  return [off, on].flatMap((episodes, isOn) => episodes.map((episode) => ({ layer, on: isOn === 1, ...episode })));
}

// The step that leads from one state back to an earlier one.
export function difference(now, wanted) {
  const pWaves = {};
  for (const wave of now.pWaves === wanted.pWaves ? [] : now.pWaves) {
    const state = stateOf(nearest(wanted.pWaves, wave.sample, 0));
    if (state !== stateOf(wave)) pWaves[Math.round(wave.sample)] = state;
  }
  const episodes = LAYERS.flatMap((layer) => layerDifference(layer, now[layer], wanted[layer]));
  return { beats: beatDifference(now.beats, wanted.beats), pWaves, episodes };
}
