// The tables of intervals, variability and hours.

import { data, fs } from "./data.js";
import { addTable, emptied, on } from "./dom.js";
import { labelled } from "./edits.js";
import { coveredS, periods } from "./figures.js";
import { variability, waveIntervals } from "./variability.js";
import { clockMinutes, count, fixed } from "./wording.js";

const INTERVAL_NAMES = {
  pr_ms: "PR",
  qrs_ms: "QRS",
  qt_ms: "QT",
  qtc_fridericia_ms: "QTc (Fridericia)",
  qtc_bazett_ms: "QTc (Bazett)",
};
const VARIABILITY_NAMES = {
  mean_nn_ms: "Mean NN, ms",
  sdnn_ms: "SDNN, ms",
  rmssd_ms: "RMSSD, ms",
  pnn50_percent: "pNN50, %",
  sdann_ms: "SDANN, ms",
  sdnn_index_ms: "SDNN index, ms",
  lf_ms2: "LF power, ms²",
  hf_ms2: "HF power, ms²",
  lf_hf: "LF/HF",
  used_percent: "Intervals used, %",
};

export function addHourlyTable(parent) {
  const header = ["From", "Beats", "Lowest", "Mean", "Highest", "V", "S", "VT", "SVT", "Pauses", "AF, %", "Read, %"];
  const rows = periods().rows.map(({ fromS, toS, beats, counts, rate }) => {
    const begun = labelled.episodes.filter(({ start }) => start / fs >= fromS && start / fs < toS);
    const share = (label) => (100 * coveredS(label, fromS, toS)) / (toS - fromS);
    return [
      ...[clockMinutes(fromS), count(beats), ...[rate.min?.bpm, rate.mean, rate.max?.bpm].map((bpm) => fixed(bpm))],
      ...[..."VS"].map((label) => count(counts[label] ?? 0)),
      ...["VT", "SVT", "pause"].map((label) => begun.filter((episode) => episode.label === label).length),
      ...[data.lookedFor.includes("AF") || share("AF") ? fixed(share("AF")) : "–", fixed(100 - share("unreadable"))],
    ];
  });
  addTable(parent, header, rows);
}

function withoutUnsupported(figures) {
  for (const key of data.unsupported) if (key in figures) figures[key] = {};
  return figures;
}

export function intervalRows() {
  const intervals = withoutUnsupported(waveIntervals());
  return Object.entries(INTERVAL_NAMES).map(([key, name]) => {
    const { median, q1, q3 } = intervals[key];
    return [name, fixed(median), median === undefined ? "–" : `${fixed(q1)} to ${fixed(q3)}`];
  });
}

on("settled", () => {
  const [hrv, parent] = [withoutUnsupported(variability()), emptied("measures")];
  addTable(parent, ["Interval, ms", "Median", "Quartiles"], intervalRows());
  addTable(
    parent,
    ["Variability", ""],
    Object.entries(VARIABILITY_NAMES).map(([key, name]) => [name, fixed(hrv[key], key === "lf_hf" ? 2 : 1)]),
  );
});
