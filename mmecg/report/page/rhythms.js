// What follows from the beats alone. It mirrors analysis/beat_rhythms.py, and a test compares the two.

import { classOf, data, firstFrom, fs } from "./data.js";

// For each beat, whether the interval before it touches an episode with one of these labels.
export function touches(beats, episodes, labels) {
  const touched = new Uint8Array(beats.length + 1);
  for (const { start, stop, label } of episodes) {
    if (labels.includes(label)) touched.fill(1, firstFrom(beats, start + 1), firstFrom(beats, stop) + 1);
  }
  return touched;
}

// The interval before each beat in seconds, or NaN where beats could not be seen.
export function intervalsOf(beats, episodes) {
  const hidden = touches(beats, episodes, ["unreadable", "VF"]);
  const inVt = touches(beats, episodes, ["VT"]);
  return new Float64Array(beats.length).map((_, i) => {
    const interval = i && !hidden[i] && (beats[i].sample - beats[i - 1].sample) / fs;
    return interval && !(inVt[i] && interval >= data.pauseS) ? interval : Number.NaN;
  });
}

// Gives a function that finds the first and last beat of each match of a pattern. None reaches across a break.
export function patternFinder(beats, breaksBefore) {
  const [letters, beatAt] = [new Uint8Array(2 * beats.length), new Int32Array(2 * beats.length)];
  let length = 0;
  beats.forEach((beat, i) => {
    if (breaksBefore(i)) letters[length++] = "|".charCodeAt(0);
    beatAt[length] = i;
    letters[length++] = classOf(beat.label).charCodeAt(0);
  });
  const text = new TextDecoder().decode(letters.subarray(0, length));
  return (name, ectopic) => {
    const pattern = new RegExp(`(?<!X)${data.patterns[name]}(?!X)`.replaceAll("X", ectopic), "g");
    return [...text.matchAll(pattern)].map((match) => [beatAt[match.index], beatAt[match.index + match[0].length - 1]]);
  };
}

export const overlap = (first, second) => first.start < second.stop && second.start < first.stop;
export const rateOver = (beats, first, last) => (60 * fs * (last - first)) / (beats[last].sample - beats[first].sample);

// The first and last beat of each run of intervals that pass a test. Interval `i` ends at beat `i`.
function runsOf(count, passes) {
  const runs = [];
  for (let i = 1; i < count; i++) {
    if (!passes(i)) continue;
    if (runs.at(-1)?.[1] === i - 1) runs.at(-1)[1] = i;
    else runs.push([i - 1, i]);
  }
  return runs;
}

// For each interval, the rate of the median of those around it, mirrored at the ends.
function medianRates(intervals) {
  const [known, reach] = [intervals.filter(Boolean), data.runRules.rateIntervals >> 1];
  const [around, period] = [new Float64Array(2 * reach + 1), Math.max(1, 2 * known.length - 2)];
  let place = -1;
  return intervals.map((interval) => {
    if (!interval) return Number.NaN;
    place++;
    for (let k = 0; k < around.length; k++) {
      const wrapped = Math.abs(place - reach + k) % period;
      around[k] = known[Math.min(wrapped, period - wrapped)];
    }
    return 60 / around.sort()[reach];
  });
}

function furtherRanges(beats, intervals) {
  const ranges = {};
  for (const [label, symbols] of Object.entries(data.runSymbols)) {
    const isInRun = (i) => intervals[i] && symbols.includes(beats[i].symbol) && symbols.includes(beats[i - 1].symbol);
    ranges[label] = runsOf(beats.length, isInRun).filter(([first, last]) => last - first >= data.runRules.beats - 1);
  }
  const rates = medianRates(intervals);
  const lasts = ([first, last]) => beats[last].sample - beats[first].sample >= data.runRules.rateS * fs;
  ranges.brady = runsOf(beats.length, (i) => rates[i] < data.limits.brady_bpm).filter(lasts);
  ranges.tachy = runsOf(beats.length, (i) => rates[i] > data.limits.tachy_bpm).filter(lasts);
  return Object.entries(ranges).filter(([label]) => data.lookedFor.includes(label));
}

export function episodesFromBeats(beats, known) {
  const intervals = intervalsOf(beats, known);
  const found = [];
  const keep = (episode, covering) => {
    if (!known.some((other) => covering.includes(other.label) && overlap(other, episode))) found.push(episode);
  };
  const over = (label, [first, last]) => {
    const score = beats.slice(first, last + 1).reduce((sum, beat) => sum + beat.score, 0) / (last + 1 - first);
    return { start: beats[first].onset, stop: beats[last].offset + 1, label, score };
  };
  const findRuns = patternFinder(beats, (i) => !(intervals[i] < data.pauseS));
  for (const [label, ectopic, other] of [
    ["VT", "V", "VF"],
    ["SVT", "S", "AF"],
  ]) {
    const fast = findRuns("runs", ectopic).filter((run) => rateOver(beats, ...run) > data.tachycardiaBpm);
    for (const run of fast) keep(over(label, run), [label, other]);
  }
  const find = patternFinder(beats, (i) => Number.isNaN(intervals[i]));
  for (const label of ["bigeminy", "trigeminy"]) {
    for (const match of find(label, "V")) keep(over(label, match), [label]);
  }
  const runsOfVt = found.filter((episode) => episode.label === "VT");
  for (const [label, ranges] of furtherRanges(beats, intervals)) {
    for (const episode of ranges.map((range) => over(label, range))) {
      if (label !== "IVR") keep(episode, [label]);
      else if (!runsOfVt.some((other) => overlap(other, episode))) keep(episode, [label, "VT", "VF"]);
    }
  }
  intervals.forEach((interval, i) => {
    if (!(interval >= data.limits.pause_s)) return;
    const score = Math.min(beats[i - 1].score, beats[i].score);
    keep({ start: beats[i - 1].sample, stop: beats[i].sample, label: "pause", score }, ["pause"]);
  });
  return found;
}
