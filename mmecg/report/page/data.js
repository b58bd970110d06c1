// The recording and its labels as the page was written. Positions count samples.

import { byId } from "./dom.js";

export const data = JSON.parse(byId("data").textContent);
export const fs = data.fsHz;
export const durationS = data.length / fs;
export const beatLabels = [...new Set([..."NSVFQ", ...data.classes])];
export const episodeLabels = Object.keys(data.episodeKinds);
export const labelsWith = (feature) => episodeLabels.filter((label) => data.episodeKinds[label][feature]);
export const colourOf = (label) => data.colours[label] ?? "#757575";
export const classOf = (label) => data.aami[label];

function unpackBeats({ steps, label, symbol, score, before, after, group, distance, centre }) {
  let sample = 0;
  return steps.map((step, index) => {
    sample += step;
    return {
      index,
      sample,
      label: label[index],
      symbol: symbol[index],
      score: score[index] / 1e4,
      onset: sample - before[index],
      offset: sample + after[index],
      group: group[index],
      distance: distance[index],
      centreS: sample / fs + centre[index] / 1000,
    };
  });
}

export const originalBeats = unpackBeats(data.beats);

function unpackPWaves({ steps, before, after, conducted, score }) {
  let peak = 0;
  const samples = (tenthsOfMs) => ((tenthsOfMs ?? Number.NaN) * fs) / 1e4;
  return steps.map((step, index) => {
    peak += step;
    const sample = samples(peak);
    const [onset, offset] = [sample - samples(before[index]), sample + samples(after[index])];
    return { index, sample, onset, offset, conducted: conducted[index] === 1, score: score[index] / 1e4 };
  });
}

export const originalPWaves = unpackPWaves(data.pWaves);

// The sample of a point of a beat's T wave, or NaN.
export function wavePoint(beat, name) {
  return beat.sample + ((data.waves[name]?.[beat.index] ?? Number.NaN) * fs) / 1e4;
}

export function firstFrom(beats, sample) {
  let [low, high] = [0, beats.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (beats[middle].sample < sample) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function nearest(beats, sample, reachS) {
  const index = firstFrom(beats, sample);
  const distance = (beat) => (beat ? Math.abs(beat.sample - sample) : Number.POSITIVE_INFINITY);
  const beat = distance(beats[index - 1]) < distance(beats[index]) ? beats[index - 1] : beats[index];
  return distance(beat) <= reachS * fs ? beat : undefined;
}
