// Which beats follow the reviewer's labels. It mirrors analysis/learning.py, and a test compares the two.

import { classOf, data, originalBeats } from "./data.js";
import { labelled, untilEdited } from "./edits.js";

const CLASSES = Object.keys(data.classNames);
const CLASS_INDICES = new Map(Object.keys(data.aami).map((symbol) => [symbol, CLASSES.indexOf(classOf(symbol))]));
const classIndex = (label) => CLASS_INDICES.get(label);
const [V, F] = [CLASSES.indexOf("V"), CLASSES.indexOf("F")]; // N and S come before them
const COORDINATES = data.learning.scales[0].length;
const COLUMNS = COORDINATES + CLASSES.length;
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

function likenessBy(scale, index) {
  const likeness = new Float64Array(originalBeats.length);
  for (let beat = 0; beat < likeness.length; beat++) {
    let squares = 0;
    for (let i = 0; i < COORDINATES; i++) {
      const step = scale[i] * (descriptions[beat * COLUMNS + i] - descriptions[index * COLUMNS + i]);
      squares += step * step;
    }
    likeness[beat] = 1 / (1 + squares / 4) ** 2;
  }
  return likeness;
}

// How alike each beat is to the one with this index, by timing and by shape.
export function likenessTo(index) {
  if (likenessByBeat.has(index)) return likenessByBeat.get(index);
  if (!descriptions) {
    const text = atob(data.learning.descriptions);
    descriptions = new Int8Array(text.length);
    for (let i = 0; i < text.length; i++) descriptions[i] = text.charCodeAt(i);
  }
  const likeness = data.learning.scales.map((scale) => likenessBy(scale, index));
  if (likenessByBeat.size > data.learning.maxTeachers) likenessByBeat.delete(likenessByBeat.keys().next().value);
  likenessByBeat.set(index, likeness);
  return likeness;
}

const logOdds = (index) =>
  CLASSES.map((_, kind) => descriptions[index * COLUMNS + COORDINATES + kind] / data.learning.oddsSteps);

function softmax(odds) {
  const most = Math.max(...odds);
  const powers = odds.map((value) => Math.exp(value - most));
  const total = powers.reduce((a, b) => a + b);
  return powers.map((power) => power / total);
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

// Adds what the answers teach to the log-odds of the beat with this index.
function shifted(odds, index, answers) {
  for (const { likeness, lesson } of answers) {
    const [timing, shape] = [likeness[0][index], likeness[1][index]];
    for (let kind = 0; kind < odds.length; kind++) odds[kind] += (kind < V ? timing : shape) * lesson[kind];
  }
  return odds;
}

// Each answer with its `lesson`: what it adds to the log-odds of a beat that is just like it.
function lessonsOf(taught) {
  const { noise, strengths, doubts, leastChance } = data.learning;
  const answers = taught.map(({ index, label, byModel }) => ({
    index,
    kind: classIndex(label),
    was: classIndex(byModel.label),
    likeness: likenessTo(index),
    noise,
    lesson: CLASSES.map(() => 0),
  }));
  const fitted = (some, by, classCount) =>
    solved(
      some.map((one) => [
        ...some.map((other) => other.likeness[by][one.index] + one.noise * (other === one)),
        ...softmax(logOdds(one.index).slice(0, classCount)).map((chance, kind) => (kind === one.kind) - chance),
      ]),
    ).map((row) => row.map((value) => strengths[by] * value));
  const narrow = answers.filter(({ kind }) => kind < V); // the others say nothing about N against S
  for (const doubt of doubts) {
    for (const one of answers) {
      const others = answers.filter((other) => other !== one);
      one.noise /= (softmax(shifted(logOdds(one.index), one.index, others))[one.kind] + leastChance) ** doubt;
    }
    for (const [i, row] of fitted(answers, 1, CLASSES.length).entries()) answers[i].lesson = row.fill(0, 0, V);
    for (const [i, row] of fitted(narrow, 0, V).entries()) narrow[i].lesson.splice(0, V, ...row);
  }
  return answers;
}

// The class that the answers give a beat, and its probability.
function classified({ index, byModel }, answers) {
  const { lead, sureScore, alike } = data.learning;
  const said = classIndex(byModel.label);
  if (!answers.length) return { kind: said };
  const odds = shifted(logOdds(index).fill(lead, said, said + 1), index, answers);
  if (said === V) [odds[V], odds[F]] = [Math.log(Math.exp(odds[V]) + Math.exp(odds[F])), Number.NEGATIVE_INFINITY];
  if (odds.every((value) => value <= odds[said])) return { kind: said };
  const isSure = byModel.score >= sureScore;
  const supports = ({ kind, was, likeness }) => likeness[kind < V ? 0 : 1][index] > alike && (was === said || !isSure);
  const isAllowed = (kind) =>
    kind === said || answers.filter((answer) => answer.kind === kind && supports(answer)).length >= 1 + isSure;
  const chances = softmax(odds.map((value, kind) => (isAllowed(kind) ? value : Number.NEGATIVE_INFINITY)));
  const best = chances.indexOf(Math.max(...chances));
  return best === said ? { kind: said } : { kind: best, score: Math.floor(100 * chances[best] + 0.5) / 100 };
}

// The open beats that would change. One that the answers no longer decide goes back to the model's label.
export const inferredChanges = untilEdited(() => {
  const [answers, rows] = [lessonsOf(teachers()), []];
  for (const beat of labelled.beats) {
    if (!isOpen(beat) || (beat.source === "model" && !teachers().length)) continue;
    const { kind, score } = classified(beat, answers);
    if (kind === classIndex(beat.label)) continue;
    const change = score ? { symbol: CLASSES[kind], source: "inferred", score } : { source: "model" };
    rows.push({ sample: beat.sample, was: beat.label, label: CLASSES[kind], ...change });
  }
  return rows;
});
