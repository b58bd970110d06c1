// Intervals and heart-rate variability. It mirrors analysis/hrv.py, intervals.py and wave_intervals.py,
// and a test compares them.

import { touches } from "./beat_rhythms.js";
import { data, firstFrom, fs, labelsWith, wavePoint } from "./data.js";
import { labelled, untilEdited } from "./edits.js";
import { LONGEST_RATIO, mean, sum } from "./figures.js";

const NO_SINUS_RHYTHM = labelsWith("ends_sinus_rhythm");
const [SHORTEST_RATIO, NEIGHBOURS] = [0.7, 11];
const [LONGEST_ADJACENT_RATIO, LONGEST_PAUSE_RATIO] = [1.5, 1.25];
const [LEAST_SCORE, SURE_SCORE] = [0.7, 0.99];
const [MAX_DEVIATIONS, LEAST_OUTLIER_MS] = [5, 40];
const LONGEST_NN_MS = 4000;
const FEWEST_INTERVALS = 10;
const SEGMENT_S = 300;
const RESAMPLING_HZ = 4;

const sinusBeats = untilEdited(() => {
  const { beats, episodes } = labelled;
  const sinus = new Uint8Array(beats.length).map((_, i) => "NLRB".includes(beats[i].symbol));
  for (const { start, stop, label } of episodes) {
    if (NO_SINUS_RHYTHM.includes(label)) sinus.fill(0, firstFrom(beats, start), firstFrom(beats, stop));
  }
  return sinus;
});

const firstNeighbour = (values, index) => Math.max(0, Math.min(index - (NEIGHBOURS >> 1), values.length - NEIGHBOURS));
const lowerMedian = (values) => values.sort()[(values.length - 1) >> 1];

function isOutlier(values, index) {
  const around = values.slice(firstNeighbour(values, index), firstNeighbour(values, index) + NEIGHBOURS);
  const usual = lowerMedian(around);
  const spread = lowerMedian(around.map((value) => Math.abs(value - usual)));
  return Math.abs(values[index] - usual) > Math.max(MAX_DEVIATIONS * spread, LEAST_OUTLIER_MS) + 1e-6;
}

// An interval is too long if it is too long for most of its neighbours, which spares sorting them for the median.
function misfit(values, index) {
  const [value, width] = [values[index], Math.min(NEIGHBOURS, values.length)];
  const first = firstNeighbour(values, index);
  const longestRatio = value >= 1000 * data.pauseS ? LONGEST_PAUSE_RATIO : LONGEST_RATIO;
  let [shortFor, longFor] = [0, 0];
  for (let i = first; i < first + width; i++) {
    if (value / values[i] < SHORTEST_RATIO - 1e-9) shortFor++;
    if (value / values[i] > longestRatio + 1e-9) longFor++;
  }
  const adjacent = ((values[index - 1] ?? values[index + 1]) + (values[index + 1] ?? values[index - 1])) / 2;
  return {
    tooShort: shortFor > width / 2,
    tooLong: longFor >= width / 2 || value / adjacent > LONGEST_ADJACENT_RATIO + 1e-9,
  };
}

// The interval before each beat in milliseconds, or NaN where it is not normal-to-normal.
const normalIntervals = untilEdited(() => {
  const sinus = sinusBeats();
  const disturbed = touches(labelled.beats, labelled.episodes, [...NO_SINUS_RHYTHM, "AVB2"]);
  for (const wave of labelled.pWaves) if (!wave.conducted) disturbed[firstFrom(labelled.beats, wave.sample + 1e-6)] = 1;
  const every = labelled.intervals.map((seconds, i) =>
    sinus[i] && sinus[i - 1] && !disturbed[i] ? 1000 * seconds : Number.NaN,
  );
  const known = every.filter(Boolean);
  const trusted = new Uint8Array(every.length).map((_, i) => labelled.beats[i].score >= LEAST_SCORE);
  let index = 0;
  const fitting = every.map((value, i) => {
    if (!value) return Number.NaN;
    const unsure = [i - 1, i].filter((beat) => labelled.beats[beat].score < SURE_SCORE);
    if (unsure.length && isOutlier(known, index)) for (const beat of unsure) trusted[beat] = 0;
    const { tooShort, tooLong } = misfit(known, index++);
    if (tooShort) trusted.fill(0, i - 1, i + 1); // either beat may be the false one
    return tooLong || value > LONGEST_NN_MS ? Number.NaN : value;
  });
  return fitting.map((value, i) => (trusted[i - 1] && trusted[i] ? value : Number.NaN));
});

function deviation(values) {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

// A cubic spline through the points, at even steps.
function evenlySampled(x, y) {
  const [factors, curvature] = [x.map(() => 0), x.map(() => 0)];
  for (let i = 1; i < x.length - 1; i++) {
    const [before, after] = [x[i] - x[i - 1], x[i + 1] - x[i]];
    const pivot = 2 * (before + after) - before * factors[i - 1];
    factors[i] = after / pivot;
    curvature[i] = (6 * ((y[i + 1] - y[i]) / after - (y[i] - y[i - 1]) / before) - before * curvature[i - 1]) / pivot;
  }
  for (let i = x.length - 2; i > 0; i--) curvature[i] -= factors[i] * curvature[i + 1];
  const values = [];
  for (let [i, time] = [0, x[0]]; time < x.at(-1); time += 1 / RESAMPLING_HZ) {
    while (x[i + 1] <= time) i++;
    const step = x[i + 1] - x[i];
    const b = (time - x[i]) / step;
    const a = 1 - b;
    values.push(
      a * y[i] +
        b * y[i + 1] +
        ((a * (a * a - 1) * curvature[i] + b * (b * b - 1) * curvature[i + 1]) * step * step) / 6,
    );
  }
  return new Float64Array(values);
}

// LF and HF power, from the Hann-windowed periodogram. A segment that is too short or too broken has none.
function bandPowers({ times, nn }) {
  const spanS = times.at(-1) - times[0];
  if (spanS < 120 || sum(nn.slice(1)) / 1000 < 0.8 * spanS || times.some((time, i) => time - times[i - 1] > 5))
    return [];
  const even = evenlySampled(times, nn);
  const [size, level, middle] = [even.length, mean(even), (even.length - 1) / 2];
  const slope = sum(even.map((value, i) => value * (i - middle))) / sum(even.map((_, i) => (i - middle) ** 2));
  const tapered = even.map((value, i) => (value - level - slope * (i - middle)) * Math.sin((Math.PI * i) / size) ** 2);
  const powers = [0, 0];
  for (let bin = Math.ceil((0.04 * size) / RESAMPLING_HZ); (bin * RESAMPLING_HZ) / size < 0.4; bin++) {
    const feedback = 2 * Math.cos((2 * Math.PI * bin) / size); // Goertzel's recursion for one frequency
    let [last, earlier] = [0, 0];
    for (let i = 0; i < size; i++) {
      const next = tapered[i] + feedback * last - earlier;
      earlier = last;
      last = next;
    }
    const power = last ** 2 + earlier ** 2 - feedback * last * earlier;
    powers[Number((bin * RESAMPLING_HZ) / size >= 0.15)] += (2 * power) / (0.375 * size ** 2);
  }
  return [powers];
}

// A figure that there is too little signal for is absent.
export function variability() {
  const every = normalIntervals();
  const nn = every.filter(Boolean);
  const figures = { used_percent: (100 * nn.length) / (every.length - 1) };
  if (nn.length < FEWEST_INTERVALS) return figures;
  Object.assign(figures, { mean_nn_ms: mean(nn), sdnn_ms: deviation(nn) });
  const changes = every.map((value, i) => Math.abs(value - every[i - 1])).filter(Number.isFinite);
  if (changes.length >= FEWEST_INTERVALS) {
    figures.rmssd_ms = Math.sqrt(mean(changes.map((value) => value ** 2)));
    figures.pnn50_percent = (100 * changes.filter((value) => value > 50.000001).length) / nn.length;
  }
  const bySegment = [];
  every.forEach((value, i) => {
    if (!value) return;
    const time = labelled.beats[i].sample / fs;
    const number = Math.floor(time / SEGMENT_S);
    bySegment[number] ??= { times: [], nn: [] };
    bySegment[number].times.push(time);
    bySegment[number].nn.push(value);
  });
  const segments = bySegment.filter((segment) => segment.nn.length >= FEWEST_INTERVALS);
  const full = segments.map((segment) => segment.nn).filter((nn) => sum(nn) / 1000 >= SEGMENT_S / 2);
  if (full.length >= 6)
    Object.assign(figures, { sdann_ms: deviation(full.map(mean)), sdnn_index_ms: mean(full.map(deviation)) });
  const powers = segments.flatMap(bandPowers);
  const [low, high] = [0, 1].map((band) => mean(powers.map((bands) => bands[band])));
  return { ...figures, lf_ms2: low, hf_ms2: high, lf_hf: low / high };
}

function quartiles(values) {
  const all = values.slice().sort(); // NaN comes last
  const sorted = all.subarray(0, all.findLastIndex(Number.isFinite) + 1);
  const at = (share) => {
    const place = share * (sorted.length - 1);
    return sorted[Math.floor(place)] + (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]);
  };
  return sorted.length < 3 ? {} : { median: at(0.5), q1: at(0.25), q3: at(0.75) };
}

// The onset of each beat's own P wave, by the beat's sample.
function pOnsets() {
  const onsets = new Map();
  for (const wave of labelled.pWaves.filter(({ conducted }) => conducted)) {
    const next = firstFrom(labelled.beats, wave.sample);
    const beat = labelled.beats[next + (labelled.beats[next]?.onset < wave.sample)];
    if (beat?.onset - wave.sample < data.longestPrS * fs) onsets.set(beat.sample, wave.onset);
  }
  return onsets;
}

export function waveIntervals() {
  const pOnset = pOnsets();
  const sinus = sinusBeats();
  const nn = normalIntervals();
  const measured = (samplesOf) =>
    nn.map((_, i) => {
      const beat = labelled.beats[i];
      return sinus[i] && beat.offset > beat.onset ? (1000 * samplesOf(beat)) / fs : Number.NaN;
    });
  const qt = measured((beat) => wavePoint(beat, "t_offset") - beat.onset);
  return {
    pr_ms: quartiles(measured((beat) => beat.onset - pOnset.get(beat.sample))),
    qrs_ms: quartiles(measured((beat) => beat.offset - beat.onset)),
    qt_ms: quartiles(qt),
    qtc_fridericia_ms: quartiles(qt.map((value, i) => value / Math.cbrt(nn[i] / 1000))),
    qtc_bazett_ms: quartiles(qt.map((value, i) => value / Math.sqrt(nn[i] / 1000))),
  };
}
