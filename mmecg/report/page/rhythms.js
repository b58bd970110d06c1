// What follows from the beats alone. It mirrors analysis/beat_rhythms.py, and a test compares the two.

import { classOf, data, firstFrom, fs } from "./data.js";

const ruledOutBy = (label) => data.episodeKinds[label].ruled_out_by;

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
const isFast = (beats, run) => rateOver(beats, ...run) > data.tachycardiaBpm;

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

function furtherRanges(beats, intervals, episodes) {
  const ranges = {};
  for (const [label, symbols] of Object.entries(data.runSymbols)) {
    const broken = touches(beats, episodes, ruledOutBy(label));
    const isInRun = (i) =>
      intervals[i] && !broken[i] && symbols.includes(beats[i].symbol) && symbols.includes(beats[i - 1].symbol);
    ranges[label] = runsOf(beats.length, isInRun).filter(([first, last]) => last - first >= data.runRules.beats - 1);
  }
  ranges.IVR = ranges.IVR.filter((run) => !isFast(beats, run));
  const rates = medianRates(intervals);
  const lasts = ([first, last]) => beats[last].sample - beats[first].sample >= data.runRules.rateS * fs;
  ranges.brady = runsOf(beats.length, (i) => rates[i] < data.limits.brady_bpm).filter(lasts);
  ranges.tachy = runsOf(beats.length, (i) => rates[i] > data.limits.tachy_bpm).filter(lasts);
  return Object.entries(ranges).filter(([label]) => data.lookedFor.includes(label));
}

// What is left of an episode outside some others.
export function partsOutside(episode, others) {
  let parts = [episode];
  for (const other of others.filter((other) => overlap(other, episode))) {
    parts = parts.flatMap((part) => [
      { ...part, stop: Math.min(part.stop, other.start) },
      { ...part, start: Math.max(part.start, other.stop) },
    ]);
    parts = parts.filter((part) => part.stop > part.start);
  }
  return parts;
}

// An episode outside the reviewer's unreadable marks. Each piece knows the `whole` from which it was cut.
export function piecesOutside(episode, marks) {
  if (episode.label === "unreadable" || !marks.some((mark) => overlap(mark, episode))) return [episode];
  return partsOutside({ ...episode, whole: episode }, marks).filter(
    ({ start, stop, label }) => label !== "pause" || stop - start >= data.limits.pause_s * fs,
  );
}

// One episode from a run and the known ones that it meets. `sources` are those, so that they can be removed with it.
function joined(parts) {
  const total = (measure) => parts.reduce((sum, part) => sum + measure(part), 0);
  return {
    start: Math.min(...parts.map((part) => part.start)),
    stop: Math.max(...parts.map((part) => part.stop)),
    label: parts[0].label,
    score: total((part) => part.score * (part.stop - part.start)) / total((part) => part.stop - part.start),
    sources: parts.slice(1).flatMap((part) => part.sources ?? [part]),
  };
}

// The known episodes, and those that the beats show. The reviewer's own `drawn` episodes keep their limits.
export function episodesFromBeats(beats, known, drawn, isDismissed) {
  const intervals = intervalsOf(beats, known);
  const [extendable, found] = [new Set(known.filter((episode) => !drawn.includes(episode))), []];
  const withLabel = (labels) => known.filter((episode) => labels.includes(episode.label));
  const addRuns = (label, ranges, ruledOut = withLabel(ruledOutBy(label))) => {
    const taken = [...withLabel([label, "unreadable"]), ...ruledOut];
    for (const [first, last] of ranges) {
      const score = beats.slice(first, last + 1).reduce((sum, beat) => sum + beat.score, 0) / (last + 1 - first);
      const run = { start: beats[first].onset, stop: beats[last].offset + 1, label, score };
      if (drawn.some((other) => other.label === label && overlap(other, run))) continue;
      for (const part of partsOutside(run, taken)) {
        const meets = (other) => other.label === label && other.start <= part.stop && part.start <= other.stop;
        const met = taken.some(meets) && !isDismissed(part) ? [...extendable].filter(meets) : [];
        for (const other of met) extendable.delete(other);
        if (met.length) extendable.add(joined([part, ...met]));
        else found.push(part);
      }
    }
  };
  for (const [label, ectopic] of Object.entries({ VT: "V", SVT: "S" })) {
    const broken = touches(beats, known, ruledOutBy(label));
    const runs = patternFinder(beats, (i) => broken[i] || !(intervals[i] < data.pauseS))("runs", ectopic);
    const fast = runs.filter((run) => isFast(beats, run));
    addRuns(label, fast);
  }
  const find = patternFinder(beats, (i) => Number.isNaN(intervals[i]));
  for (const label of ["bigeminy", "trigeminy"]) addRuns(label, find(label, "V"));
  const soFar = [...extendable, ...drawn, ...found];
  for (const [label, ranges] of furtherRanges(beats, intervals, soFar)) {
    const ruledOut = soFar.filter((other) => ruledOutBy(label).includes(other.label));
    addRuns(label, ranges, ruledOut);
  }
  const knownPauses = withLabel(["pause"]);
  intervals.forEach((interval, i) => {
    if (!(interval >= data.limits.pause_s)) return;
    const score = Math.min(beats[i - 1].score, beats[i].score);
    const pause = { start: beats[i - 1].sample, stop: beats[i].sample, label: "pause", score };
    if (!knownPauses.some((other) => overlap(other, pause))) found.push(pause);
  });
  return [...extendable, ...drawn, ...found.filter((episode) => !isDismissed(episode))];
}
