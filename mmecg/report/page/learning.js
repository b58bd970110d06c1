// Which beats follow the reviewer's labels. It mirrors analysis/learning.py, and a test compares the two.

import { classOf, data, originalBeats } from "./data.js";
import { labelled, untilEdited } from "./edits.js";

const CLASSES = Object.keys(data.classNames);
const CLASS_INDICES = new Map(Object.keys(data.aami).map((symbol) => [symbol, CLASSES.indexOf(classOf(symbol))]));
const classIndex = (label) => CLASS_INDICES.get(label);
const likenessByBeat = new Map();
let descriptions;

// No person has labelled it.
export const isOpen = ({ source, label }) => Boolean(label) && (source === "model" || source === "inferred");

export const teachers = untilEdited(() => {
  const [all, most] = [
    labelled.beats.filter((beat) => beat.source === "reviewer" && beat.byModel.label),
    data.learning.maxTeachers,
  ];
  return all.length <= most ? all : Array.from({ length: most }, (_, i) => all[Math.floor((i * all.length) / most)]);
});

// How alike each beat is to the one with this index.
export function likenessTo(index) {
  if (likenessByBeat.has(index)) return likenessByBeat.get(index);
  if (!descriptions) {
    const text = atob(data.learning.descriptions);
    descriptions = new Int8Array(text.length).map((_, i) => text.charCodeAt(i));
  }
  const size = descriptions.length / originalBeats.length;
  const likeness = new Float64Array(originalBeats.length);
  for (let beat = 0; beat < likeness.length; beat++) {
    let squares = 0;
    for (let i = 0; i < size; i++) {
      const step = descriptions[beat * size + i] - descriptions[index * size + i];
      squares += step * step;
    }
    likeness[beat] = Math.exp(-squares / (2 * data.learning.steps ** 2));
  }
  if (likenessByBeat.size > data.learning.maxTeachers) likenessByBeat.delete(likenessByBeat.keys().next().value);
  likenessByBeat.set(index, likeness);
  return likeness;
}

function priorOf({ label, score }) {
  const [said, least] = [classIndex(label), Math.max(score, 0.5)];
  return data.learning.rivals[said].map((share, kind) => (kind === said ? least : share * (1 - least)));
}

// Gauss-Jordan elimination on rows that hold a positive definite matrix, and then the right-hand sides.
function solved(rows) {
  rows.forEach((pivot, i) => {
    for (const row of rows) {
      const factor = row === pivot ? 0 : row[i] / pivot[i];
      for (let k = i; k < row.length; k++) row[k] -= factor * pivot[k];
    }
  });
  return rows.map((row, i) => row.slice(rows.length).map((value) => value / row[i]));
}

// The class that the answers give a beat, and its probability.
function classifier(taught) {
  const { noise, strength, floor, sureScore, alike } = data.learning;
  const [likeness, answers] = [
    taught.map(({ index }) => likenessTo(index)),
    taught.map(({ label }) => classIndex(label)),
  ];
  const errors = solved(
    taught.map((beat, i) => [
      ...likeness.map((other, k) => other[beat.index] + noise * (i === k)),
      ...priorOf(beat.byModel).map((chance, kind) => (kind === answers[i]) - chance),
    ]),
  );
  const shifts = new Float64Array(CLASSES.length);
  return ({ index, byModel }) => {
    shifts.fill(0);
    for (let i = 0; i < errors.length; i++) {
      const weight = strength * likeness[i][index];
      for (let kind = 0; kind < shifts.length; kind++) shifts[kind] += weight * errors[i][kind];
    }
    const said = classIndex(byModel.label);
    if (shifts[said] >= Math.max(shifts[0], shifts[1], shifts[2], shifts[3], shifts[4])) return { kind: said };
    const odds = priorOf(byModel).map((chance, kind) => (chance + floor) * Math.exp(shifts[kind]));
    const best = odds.indexOf(Math.max(...odds));
    if (best === said) return { kind: said };
    const agreeing = answers.filter((answer, i) => answer === best && likeness[i][index] > alike).length;
    if (byModel.score >= sureScore && agreeing < 2) return { kind: said };
    return { kind: best, score: Math.floor((100 * odds[best]) / odds.reduce((a, b) => a + b) + 0.5) / 100 };
  };
}

// The open beats that would change. One that the answers no longer decide goes back to the model's label.
export const inferredChanges = untilEdited(() => {
  const [classify, rows] = [classifier(teachers()), []];
  for (const beat of labelled.beats) {
    if (!isOpen(beat) || (beat.source === "model" && !teachers().length)) continue;
    const { kind, score } = classify(beat);
    if (kind === classIndex(beat.label)) continue;
    const change = score ? { symbol: CLASSES[kind], source: "inferred", score } : { source: "model" };
    rows.push({ sample: beat.sample, was: beat.label, label: CLASSES[kind], ...change });
  }
  return rows;
});
