"use strict";
// The recording and its beats, with the reviewer's edits. Times are in seconds.

const data = JSON.parse(document.getElementById("data").textContent);
const summary = data.summary;
const fs = summary.fs_hz;
const encoded = document.getElementById("samples").textContent;
const PAUSE_S = 2;

const beats = data.beats.sample.map((sample, i) => ({
  time: sample / fs,
  onset: (sample - data.beats.before[i]) / fs,
  offset: (sample + data.beats.after[i]) / fs,
  label: data.beats.label[i],
  score: data.beats.score[i],
}));
const undoStack = [];

// Only the stretch that is asked for is decoded, so a day opens as fast as a minute.
function samplesBetween(from, to) {
  const { rateHz, knee, steps } = data.trace;
  const group = Math.max(0, Math.floor((from * rateHz) / 3));
  const bytes = atob(encoded.slice(group * 4, Math.max(0, Math.ceil((to * rateHz) / 3) + 1) * 4));
  const values = Float32Array.from(bytes, (byte) => knee * Math.sinh((byte.charCodeAt(0) - 128) / steps));
  return { start: (group * 3) / rateHz, step: 1 / rateHz, values };
}

function firstBeatFrom(time) {
  let [low, high] = [0, beats.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (beats[middle].time < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function beatNear(time, reach) {
  const i = firstBeatFrom(time);
  const distance = (beat) => Math.abs(beat.time - time);
  return [beats[i - 1], beats[i]].filter((beat) => beat && distance(beat) <= reach).sort((a, b) => distance(a) - distance(b))[0];
}

// The interval that ends at beat i, or NaN where it spans something unreadable.
function intervalBefore(i) {
  if (i < 1) return NaN;
  const [from, to] = [beats[i - 1].time, beats[i].time];
  return summary.unreadable.some((span) => span.start_s < to && span.stop_s > from) ? NaN : to - from;
}

const kindOf = (beat) => beat && data.aami[beat.label];

function startsRun(i) {
  const kind = kindOf(beats[i]);
  return "VS".includes(kind) && kindOf(beats[i - 1]) !== kind && kindOf(beats[i + 1]) === kind && kindOf(beats[i + 2]) === kind;
}

// Every edit swaps one beat for another; either may be absent.
function swap(before, after) {
  if (before) beats.splice(beats.indexOf(before), 1);
  if (after) beats.splice(firstBeatFrom(after.time), 0, after);
}

function edit(before, after) {
  swap(before, after);
  undoStack.push([before, after]);
}

function undoEdit() {
  const [before, after] = undoStack.pop();
  swap(after, before);
  return before;
}

function newBeatAt(time) {
  const { start, step, values } = samplesBetween(time - 0.05, time + 0.05);
  const tallest = values.reduce((best, value, i) => (Math.abs(value) > Math.abs(values[best]) ? i : best), 0);
  const peak = Math.min(start + tallest * step, summary.duration_s - 1 / fs);
  return { time: peak, onset: peak - 0.05, offset: peak + 0.05, label: "N", score: 1, edited: true, added: true };
}

// An added beat has no limits, so that `mmecg convert` finds them.
function beatsAsCsv() {
  const rows = beats.map((beat) => {
    const limits = beat.added ? ["", ""] : [beat.onset.toFixed(4), beat.offset.toFixed(4)];
    return [Math.round(beat.time * fs), beat.time.toFixed(4), beat.label, beat.score.toFixed(4), ...limits].join(",");
  });
  return ["sample,time_s,label,score,onset_s,offset_s", ...rows, ""].join("\n");
}
