// What follows from the beats alone. It mirrors analysis/beat_rhythms.py, and a test compares the two.

import { classOf, data, firstFrom, fs } from "./data.js";
import { byStart, partsOutside, united, withLabel } from "./spans.js";

const BREAK = "|".charCodeAt(0);
const CLASS_CODES = new Uint8Array(128).map((_, code) => classOf(String.fromCharCode(code))?.charCodeAt(0));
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
    if (breaksBefore(i)) letters[length++] = BREAK;
    beatAt[length] = i;
    letters[length++] = CLASS_CODES[beat.label.charCodeAt(0)];
  });
  const text = new TextDecoder().decode(letters.subarray(0, length));
  return (name, ectopic) => {
    const pattern = new RegExp(`(?<!X)${data.patterns[name]}(?!X)`.replaceAll("X", ectopic), "g");
    return [...text.matchAll(pattern)].map((match) => [beatAt[match.index], beatAt[match.index + match[0].length - 1]]);
  };
}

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

// For each interval, whether the median of those around it passes a limit. It does if most of them do.
// They are mirrored at the ends.
function medianPasses(intervals, passes) {
  const [known, reach] = [intervals.filter(Boolean).map(passes), data.runRules.rateIntervals >> 1];
  const period = Math.max(1, 2 * known.length - 2);
  const mirrored = (k) => known[Math.min(k, period - k)];
  let place = -1;
  return intervals.map((interval) => {
    if (!interval) return 0;
    place++;
    let passing = 0;
    for (let k = place - reach; k <= place + reach; k++) {
      passing += k >= 0 && k < known.length ? known[k] : mirrored(Math.abs(k) % period);
    }
    return passing > reach;
  });
}

// The known episodes, and those that the beats show where their label was not dismissed.
export function episodesFromBeats(beats, known, dismissed) {
  const intervals = intervalsOf(beats, known);
  let found = known;
  const ruling = (label) => withLabel(found, ...ruledOutBy(label));
  const barred = (label) => {
    const refused = label === "IVR" ? [label, "VT"] : [label];
    return touches(beats, [...withLabel(dismissed, ...refused), ...ruling(label)], [...refused, ...ruledOutBy(label)]);
  };
  const addRuns = (label, ranges) => {
    const runs = ranges.map(([first, last]) => ({ start: beats[first].onset, stop: beats[last].offset + 1, label }));
    const others = ruling(label);
    if (runs.length) found = united([...found, ...runs.flatMap((run) => partsOutside(run, others))]);
  };
  for (const [label, ectopic] of Object.entries({ VT: "V", SVT: "S" })) {
    const broken = barred(label);
    const runs = patternFinder(beats, (i) => broken[i] || !(intervals[i] < data.pauseS))("runs", ectopic);
    const fast = runs.filter((run) => isFast(beats, run));
    addRuns(label, fast);
  }
  for (const label of ["bigeminy", "trigeminy"]) {
    const broken = barred(label);
    addRuns(label, patternFinder(beats, (i) => broken[i] || Number.isNaN(intervals[i]))(label, "V"));
  }
  for (const [label, symbols] of Object.entries(data.runSymbols)) {
    if (!data.lookedFor.includes(label)) continue;
    const broken = barred(label);
    const isInRun = (i) =>
      intervals[i] && !broken[i] && symbols.includes(beats[i].symbol) && symbols.includes(beats[i - 1].symbol);
    const counts = (run) => run[1] - run[0] >= data.runRules.beats - 1 && !(label === "IVR" && isFast(beats, run));
    addRuns(label, runsOf(beats.length, isInRun).filter(counts));
  }
  const lasts = ([first, last]) => beats[last].sample - beats[first].sample >= data.runRules.rateS * fs;
  const { brady_bpm, tachy_bpm } = data.limits;
  const tests = { brady: (seconds) => 60 / seconds < brady_bpm, tachy: (seconds) => 60 / seconds > tachy_bpm };
  for (const label of Object.keys(tests).filter((label) => data.lookedFor.includes(label))) {
    const [broken, isBeyond] = [barred(label), medianPasses(intervals, tests[label])];
    addRuns(label, runsOf(beats.length, (i) => !broken[i] && isBeyond[i]).filter(lasts));
  }
  const [taken, pauses] = [touches(beats, [...known, ...dismissed], ["pause"]), []];
  intervals.forEach((interval, i) => {
    if (interval >= data.limits.pause_s && !taken[i])
      pauses.push({ start: beats[i - 1].sample, stop: beats[i].sample, label: "pause" });
  });
  const unreadable = withLabel(found, "unreadable");
  return [...found, ...pauses]
    .flatMap((episode) => (episode.label === "unreadable" ? [episode] : partsOutside(episode, unreadable)))
    .sort(byStart);
}
