// Asking for the labels of a few beats, and offering to change the similar ones.

import { BOLD, fillBox, HIGHLIGHT, INK, MUTED, penFor, strokeStretch, write } from "./canvas.js";
import { classOf, colourOf, data, firstFrom, fs, nearest, originalBeats, usedLeads } from "./data.js";
import { add, byId, emptied, on, say } from "./dom.js";
import { applyInferred, labelled } from "./edits.js";
import { inferredChanges, isOpen, likenessTo, teachers } from "./learning.js";
import { stretchesOf } from "./samples.js";
import { addTileRow, squeezed } from "./tiles.js";
import { goTo, select, selected, show } from "./view.js";
import { count, several } from "./wording.js";

const ROUND = 10;
const [CONTEXT_BEFORE_S, CONTEXT_AFTER_S, LANE_HEIGHT_PX] = [0.4, 0.45, 100];
const NEIGHBOURING_BEATS = 8;
const skipped = new Set();
let [round, asked, declined] = [[], undefined, ""];
export const proposal = { rows: [], labels: new Map() };

const beatAt = (sample) => nearest(labelled.candidates, sample, 0);
const isWanted = (sample) => !skipped.has(sample) && beatAt(sample) && isOpen(beatAt(sample));
const nextRound = () =>
  data.learning.questions
    .map((index) => originalBeats[index].sample)
    .filter(isWanted)
    .slice(0, ROUND);
const lessons = () => teachers().reduce((text, { sample, label }) => `${text} ${sample}${label}`, "");

async function drawComparison(beat) {
  const canvas = byId("question-picture");
  const centresS = [beat, originalBeats[data.learning.usualBeat]].map(({ sample }) => sample / fs);
  canvas.style.height = `${18 + LANE_HEIGHT_PX * Math.min(usedLeads.length + 0.5, 2)}px`;
  const around = (timeS) => stretchesOf(usedLeads, timeS - CONTEXT_BEFORE_S, timeS + CONTEXT_AFTER_S);
  const stretches = await Promise.all(centresS.map(around));
  if (asked !== beat.sample) return;
  const { pen, width, height } = penFor(canvas);
  const [halfPx, lanePx] = [width / 2 - 4, (height - 18) / usedLeads.length];
  fillBox(pen, HIGHLIGHT, [0, 0, halfPx, height], 0.3);
  const draw = (which, side, style) => {
    const x = (timeS) =>
      side * (halfPx + 8) +
      ((timeS - centresS[which] + CONTEXT_BEFORE_S) / (CONTEXT_BEFORE_S + CONTEXT_AFTER_S)) * halfPx;
    for (const [lane, stretch] of stretches[which].entries())
      strokeStretch(pen, stretch, x, squeezed(stretch.lead, 18 + lane * lanePx, lanePx, 2), style);
  };
  draw(1, 0, { strokeStyle: MUTED, globalAlpha: 0.35 });
  draw(0, 0, { lineWidth: 1.5 });
  draw(1, 1, { strokeStyle: MUTED, lineWidth: 1.5 });
  for (const [lane, lead] of usedLeads.entries()) write(pen, data.leads[lead].name, 4, 30 + lane * lanePx);
  write(pen, "This beat", 4, 13, { fillStyle: INK, font: BOLD });
  write(pen, "The usual beat", halfPx + 12, 13, { font: BOLD });
}

function timingText(beat) {
  const at = firstFrom(labelled.beats, beat.sample);
  const near = labelled.intervals.slice(Math.max(0, at - NEIGHBOURING_BEATS), at + NEIGHBOURING_BEATS + 1);
  const known = near.filter(Boolean).sort();
  const [ms, usualMs] = [labelled.intervals[at], known[known.length >> 1]].map((seconds) => Math.round(1000 * seconds));
  return ms ? `It comes after ${ms} ms, where ${usualMs} ms is usual.` : "";
}

// The question is the first of the round that is still open. Undo thus goes back to the one before.
function showQuestion() {
  const sample = round.find(isWanted);
  const isNew = sample !== asked;
  asked = sample;
  byId("question").hidden = sample === undefined;
  byId("invitation").hidden = sample !== undefined;
  if (sample === undefined) return isNew && round.length && select({}); // one key too many changes nothing
  const beat = beatAt(sample);
  byId("question-title").textContent = `Beat ${round.indexOf(sample) + 1} of ${round.length}: what is it?`;
  byId("question-facts").textContent = `It is now labelled ${beat.label}. ${timingText(beat)}`;
  drawComparison(beat);
  if (isNew) goTo(sample / fs);
  likenessTo(beat.index); // now, so that the last answer does not take ten times as long
}

function showProposal() {
  const rows = asked === undefined && lessons() !== declined ? inferredChanges() : [];
  Object.assign(proposal, { rows, labels: new Map(rows.map(({ sample, label }) => [sample, label])) });
  byId("proposal").hidden = byId("proposed").hidden = !rows.length;
  const byKind = {};
  for (const row of rows) {
    const kind = `${classOf(row.was)} to ${classOf(row.label)}`;
    byKind[kind] ??= [];
    byKind[kind].push(row);
  }
  const [kinds, parent] = [Object.entries(byKind).sort((a, b) => b[1].length - a[1].length), emptied("proposed-beats")];
  byId("proposal-title").textContent = `${several(rows.length, "similar beat")} would change`;
  byId("proposal-kinds").textContent = kinds.map(([kind, some]) => `${count(some.length)} from ${kind}`).join(", ");
  for (const [kind, some] of kinds) addTileRow(parent, `From ${kind}`, some);
}

function showInvitation() {
  const [left, taught] = [nextRound().length, teachers().length];
  const more = round.length || taught >= ROUND ? "more " : "";
  byId("ask-text").textContent = left ? `Check ${several(left, `${more}beat`)}` : "No more beats to check";
  byId("ask").disabled = !left;
  const isTaught = taught && !proposal.rows.length && lessons() !== declined;
  byId("ask-hint").textContent = isTaught
    ? `No further beats follow from your ${several(taught, "label")}.`
    : "Each takes one key. Similar beats can then follow your answers.";
}

function showTeaching() {
  showQuestion();
  showProposal();
  showInvitation();
  show();
}

export function askQuestions() {
  if (asked !== undefined) return goTo(asked / fs);
  round = nextRound();
  showTeaching();
}

export const hasLeftQuestion = () => asked !== undefined && selected.beat?.sample !== asked;

export function skipQuestion() {
  skipped.add(asked);
  showTeaching();
}

export function stopQuestions() {
  round = [];
  showTeaching();
}

export function applyProposal() {
  const { rows } = proposal;
  if (!rows.length) return;
  applyInferred(rows);
  say(`${several(rows.length, "similar beat")} changed. Undo takes them all back.`);
}

export function declineProposal() {
  if (!proposal.rows.length) return;
  declined = lessons();
  showTeaching();
}

for (const [index, [label, name]] of [...Object.entries(data.classNames), ["", "no beat"]].entries()) {
  const button = add(byId("answers"), "button");
  button.dataset.key = label ? index + 1 : "delete";
  add(button, "kbd", label ? index + 1 : "Del");
  add(button, "b", ` ${label} `).style.color = colourOf(label);
  button.append(name);
}
// The buttons answer the question, whatever has been selected since.
byId("answers").addEventListener("click", () => asked === undefined || askQuestions(), { capture: true });
byId("question-picture").onclick = askQuestions;
on("labels", showTeaching);
