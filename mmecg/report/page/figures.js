// Counts, rates and episodes of the labels as they now stand. It mirrors analysis/summary.py.

import { classOf, durationS, firstFrom, fs } from "./data.js";
import { labelled } from "./edits.js";
import { patternFinder, rateOver } from "./rhythms.js";
import { startS } from "./wording.js";

const RATE_INTERVALS = 8;
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const secondsOf = (episode) => (episode.stop - episode.start) / fs;

// One pause can make the slowest rate, and is then what its strip must show.
function endOfLongest(indices) {
  const longest = indices.reduce((best, i) => (labelled.intervals[i] > labelled.intervals[best] ? i : best));
  return labelled.beats[longest].sample / fs;
}

// The mean rate of some beats, and the slowest and the fastest over eight intervals, each with its time.
export function heartRate(first = 0, stop = labelled.beats.length) {
  const known = [];
  for (let i = first; i < stop; i++) if (labelled.intervals[i]) known.push(i);
  if (!known.length) return {};
  const width = Math.min(RATE_INTERVALS, known.length);
  const found = { mean: 60 / mean(known.map((i) => labelled.intervals[i])) };
  let spanS = 0;
  known.forEach((i, place) => {
    spanS += labelled.intervals[i] - (labelled.intervals[known[place - width]] ?? 0);
    if (place < width - 1) return;
    const here = { bpm: (60 * width) / spanS, timeS: labelled.beats[known[place - (width >> 1)]].sample / fs };
    if (!(found.min?.bpm <= here.bpm))
      found.min = { ...here, timeS: endOfLongest(known.slice(place + 1 - width, place + 1)) };
    if (!(found.max?.bpm >= here.bpm)) found.max = here;
  });
  return found;
}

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
  const hasRate = stop - first > 1 && !["VF", "pause", "unreadable"].includes(episode.label);
  return hasRate ? rateOver(labelled.beats, first, stop - 1) : Number.NaN;
}

export function countsOf(beats, keyOf = (beat) => beat.label) {
  const counts = {};
  for (const beat of beats) counts[keyOf(beat)] = (counts[keyOf(beat)] ?? 0) + 1;
  return counts;
}

export const findPattern = () => patternFinder(labelled.beats, (i) => Number.isNaN(labelled.intervals[i]));

// A row for each hour of the clock. A short recording has shorter rows.
export function periods() {
  const lengthS = durationS > 3 * 3600 ? 3600 : durationS > 900 ? 300 : 60;
  const rows = [];
  for (let edgeS = -(startS % lengthS); edgeS < durationS; edgeS += lengthS) {
    const [fromS, toS] = [Math.max(0, edgeS), Math.min(edgeS + lengthS, durationS)];
    const [first, stop] = [fromS, toS].map((seconds) => firstFrom(labelled.beats, seconds * fs));
    const counts = countsOf(labelled.beats.slice(first, stop), (beat) => classOf(beat.label));
    rows.push({ fromS, toS, beats: stop - first, counts, rate: heartRate(first, stop) });
  }
  return { rows, title: { 3600: "Hour by hour", 300: "Every five minutes", 60: "Minute by minute" }[lengthS] };
}
