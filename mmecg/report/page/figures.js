// Counts, rates and episodes of the labels as they now stand. It mirrors analysis/summary.py.

import { patternFinder, rateOver } from "./beat_rhythms.js";
import { classOf, data, durationS, firstFrom, fs } from "./data.js";
import { labelled, untilEdited } from "./edits.js";
import { startS } from "./wording.js";

const RATE_INTERVALS = 8;
export const LONGEST_RATIO = 1.75;
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const secondsOf = (episode) => (episode.stop - episode.start) / fs;

// One pause can make the slowest rate, and is then what its strip must show.
function endOfLongest(indices) {
  const longest = indices.reduce((best, i) => (labelled.intervals[i] > labelled.intervals[best] ? i : best));
  return labelled.beats[longest].sample / fs;
}

// The mean rate of some beats, and the slowest and the fastest over eight intervals, each with its time.
function rateOfBeats(first, stop) {
  const { beats, intervals } = labelled;
  const known = [];
  for (let i = first; i < stop; i++) if (intervals[i]) known.push(i);
  if (!known.length) return {};
  const width = Math.min(RATE_INTERVALS, known.length);
  const [longest, shortest] = [{ spanS: 0 }, { spanS: Number.POSITIVE_INFINITY }];
  let [spanS, totalS] = [0, 0];
  for (let place = 0; place < known.length; place++) {
    totalS += intervals[known[place]];
    spanS += intervals[known[place]] - (place < width ? 0 : intervals[known[place - width]]);
    if (place < width - 1) continue;
    if (spanS > longest.spanS) Object.assign(longest, { spanS, place });
    if (spanS < shortest.spanS) Object.assign(shortest, { spanS, place });
  }
  const slowest = known.slice(longest.place + 1 - width, longest.place + 1);
  return {
    mean: (60 * known.length) / totalS,
    min: { bpm: (60 * width) / longest.spanS, timeS: endOfLongest(slowest) },
    max: { bpm: (60 * width) / shortest.spanS, timeS: beats[known[shortest.place - (width >> 1)]].sample / fs },
  };
}

export const heartRate = untilEdited(() => rateOfBeats(0, labelled.beats.length));

// The seconds between two times that episodes with this label cover.
export function coveredS(label, fromS = 0, toS = durationS) {
  let [total, reached] = [0, fromS];
  for (const episode of labelled.episodes) {
    if (episode.label !== label) continue;
    const stopS = Math.min(episode.stop / fs, toS);
    total += Math.max(0, stopS - Math.max(episode.start / fs, reached));
    reached = Math.max(reached, stopS);
  }
  return total;
}

export function rateIn(episode) {
  const [first, stop] = [episode.start, episode.stop].map((sample) => firstFrom(labelled.beats, sample));
  if (stop - first < 2 || data.episodeKinds[episode.label].rate === "none") return Number.NaN;
  if (episode.label !== "VT") return rateOver(labelled.beats, first, stop - 1);
  // In a very fast VT only some complexes are found, and the gaps would make it look slow.
  const steps = labelled.beats.slice(first + 1, stop).map((beat, i) => beat.sample - labelled.beats[first + i].sample);
  const median = Float64Array.from(steps).sort()[(steps.length - 1) >> 1];
  const rate = (60 * fs) / mean(steps.filter((step) => step <= LONGEST_RATIO * median));
  return rate > data.tachycardiaBpm ? rate : Number.NaN;
}

export function meanRateIn(episodes) {
  let [intervals, samples] = [0, 0];
  for (const episode of episodes) {
    const [first, stop] = [episode.start, episode.stop].map((sample) => firstFrom(labelled.beats, sample));
    if (stop - first < 2) continue;
    intervals += stop - 1 - first;
    samples += labelled.beats[stop - 1].sample - labelled.beats[first].sample;
  }
  return (60 * fs * intervals) / samples;
}

export function countsOf(beats, keyOf = (beat) => beat.label) {
  const counts = {};
  for (const beat of beats) {
    const key = keyOf(beat);
    counts[key] = (counts[key] ?? 0) + 1;
  }
  return counts;
}

export const findPattern = untilEdited(() => patternFinder(labelled.beats, (i) => Number.isNaN(labelled.intervals[i])));

// A row for each hour of the clock. A short recording has shorter rows.
export const periods = untilEdited(() => {
  const lengthS = durationS > 3 * 3600 ? 3600 : durationS > 900 ? 300 : 60;
  const rows = [];
  for (let edgeS = -(startS % lengthS); edgeS < durationS; edgeS += lengthS) {
    const [fromS, toS] = [Math.max(0, edgeS), Math.min(edgeS + lengthS, durationS)];
    const [first, stop] = [fromS, toS].map((seconds) => firstFrom(labelled.beats, seconds * fs));
    const counts = countsOf(labelled.beats.slice(first, stop), (beat) => classOf(beat.label));
    rows.push({ fromS, toS, beats: stop - first, counts, rate: rateOfBeats(first, stop) });
  }
  return { rows, title: { 3600: "Hour by hour", 300: "Every five minutes", 60: "Minute by minute" }[lengthS] };
});
