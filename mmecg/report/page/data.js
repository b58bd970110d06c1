// The recording and its labels as the page was written. Positions count samples.

import { byId } from "./dom.js";

export const data = JSON.parse(byId("data").textContent);
export const ARTEFACT = "";
export const fs = data.fsHz;
export const durationS = data.length / fs;
export const beatLabels = [...new Set([..."NSVFQ", ...data.classes])];
export const episodeLabels = Object.keys(data.episodeKinds);
export const labelsWith = (feature) => episodeLabels.filter((label) => data.episodeKinds[label][feature]);
export const colourOf = (label) => data.colours[label] ?? "#757575";
export const classOf = (label) => data.aami[label];

// "Atrial fibrillation or flutter", for AF.
export const nameOf = (label) => data.episodeKinds[label].name.replace(/ \(.*/, "");
export const mainLead = data.usedLeads[0];
export const usedLeads = [...data.usedLeads].sort((a, b) => a - b);
// A resting ECG with several standard leads is also shown in the standard layout.
export const hasSheet = data.isResting && data.leads.filter((lead) => lead.place !== null).length > 3;

function unpackBeats({ steps, source, before, after, group, distance, centre, ...columns }) {
  const sources = Object.fromEntries(data.edits.sources.map((name) => [name[0], name]));
  const labelsAt = ({ label, symbol, score }, index) => ({
    label: label[index].trim(),
    symbol: symbol[index].trim(),
    score: score[index] / 1e4,
  });
  let sample = 0;
  return steps.map((step, index) => {
    sample += step;
    const labels = labelsAt(columns, index);
    return {
      index,
      sample,
      label: labels.label,
      symbol: labels.symbol,
      score: labels.score,
      source: sources[source[index]],
      byModel: columns.byModel ? labelsAt(columns.byModel, index) : labels,
      onset: sample - before[index],
      offset: sample + after[index],
      group: group[index],
      distance: distance[index],
      centreS: sample / fs + centre[index] / 1000,
    };
  });
}

export const originalBeats = unpackBeats(data.beats);

function unpackPWaves({ steps, before, after, states }) {
  let peak = 0;
  const samples = (tenthsOfMs) => ((tenthsOfMs ?? Number.NaN) * fs) / 1e4;
  return steps.map((step, index) => {
    peak += step;
    const sample = samples(peak);
    const [onset, offset] = [sample - samples(before[index]), sample + samples(after[index])];
    const state = { c: "conducted", b: "blocked", n: "none" }[states[index]];
    return { index, sample, onset, offset, state, conducted: state === "conducted" };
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

export const between = (beats, { start, stop }) => beats.slice(firstFrom(beats, start), firstFrom(beats, stop));

export function nearest(beats, sample, reachS) {
  const index = firstFrom(beats, sample);
  const distance = (beat) => (beat ? Math.abs(beat.sample - sample) : Number.POSITIVE_INFINITY);
  const beat = distance(beats[index - 1]) < distance(beats[index]) ? beats[index - 1] : beats[index];
  return distance(beat) <= reachS * fs ? beat : undefined;
}
