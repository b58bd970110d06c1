// Groups of beats of one shape, each drawn as its beats superimposed.

import { penFor, strokeStretch } from "./canvas.js";
import { colourOf, data, usedLeads } from "./data.js";
import { add, byId, emptied, on, say } from "./dom.js";
import { labelled, relabelGroup, splitOff } from "./edits.js";
import { countsOf } from "./figures.js";
import { stretchesOf } from "./samples.js";
import { addTileRow, squeezed } from "./tiles.js";
import { revealGroup, select, selected } from "./view.js";
import { count } from "./wording.js";

const FIRST_GROUPS = 12;
const [SUPERIMPOSED, FARTHEST] = [24, 4];
const [BEFORE_S, AFTER_S] = [0.25, 0.45];
const OUTLIER_SHARE = 0.1;
const pictures = new Map();
const tracePainted = new Promise((resolve) => on("settled", resolve));
let groups = new Map();

const farthestFirst = (beats) => [...beats].sort((a, b) => b.distance - a.distance);

// A day's commonest group is too large to sort for a few beats.
function farthestFew(beats) {
  let few = [];
  for (const beat of beats) {
    if (few.length < FARTHEST || beat.distance > few.at(-1).distance)
      few = farthestFirst([...few, beat]).slice(0, FARTHEST);
  }
  return few;
}

// A few beats from all over the recording stand for the rest. The least alike are always among them.
async function drawGroup(canvas, beats) {
  const { pen, width, height } = penFor(canvas, 150, 40 + 50 * usedLeads.length);
  await tracePainted;
  const step = Math.ceil(beats.length / SUPERIMPOSED);
  const drawn = new Set([...beats.filter((_, i) => i % step === 0), ...farthestFew(beats)]);
  const lanePx = height / usedLeads.length;
  const centresS = [...drawn].map((beat) => beat.centreS);
  const stretches = await Promise.all(
    centresS.map((centreS) => stretchesOf(usedLeads, centreS - BEFORE_S, centreS + AFTER_S)),
  );
  centresS.forEach((centreS, index) => {
    const x = (timeS) => ((timeS - centreS + BEFORE_S) / (BEFORE_S + AFTER_S)) * width;
    stretches[index].forEach((stretch, lane) => {
      strokeStretch(pen, stretch, x, squeezed(stretch.lead, lane * lanePx, lanePx), {
        globalAlpha: Math.max(0.25, 1.5 / drawn.size),
      });
    });
  });
}

function pictureOf(group, beats) {
  const key = `${group} ${beats.length} ${beats[0].sample}`;
  if (!pictures.has(key)) {
    const canvas = document.createElement("canvas");
    pictures.set(key, { canvas, drawn: drawGroup(canvas, beats) });
  }
  return pictures.get(key).canvas;
}

export const shapesDrawn = () => Promise.all([...pictures.values()].map((picture) => picture.drawn));
const splitGroups = () => [...groups.keys()].filter((group) => group >= data.mixedGroups.length);

// The groups that most need a look, those that were split off, and the commonest to compare them with.
function shownGroups() {
  const numbers = [...groups.keys()].sort((a, b) => a - b);
  if (byId("all-groups").checked) return numbers;
  const commonest = [...numbers].sort((a, b) => groups.get(b).length - groups.get(a).length).slice(0, 1);
  return [...new Set([...commonest, ...numbers.slice(0, FIRST_GROUPS), ...splitGroups()])];
}

function showGroups() {
  groups = new Map();
  for (const beat of labelled.candidates) {
    if (beat.group !== undefined && (beat.label || beat.byModel.label))
      (groups.get(beat.group) ?? groups.set(beat.group, []).get(beat.group)).push(beat);
  }
  const parent = emptied("shapes");
  delete parent.dataset.chosen;
  for (const group of shownGroups()) {
    const beats = groups.get(group);
    const card = add(parent, "button", "", { className: "group", onclick: () => select({ group }) });
    card.dataset.group = group;
    card.append(pictureOf(group, beats));
    const caption = add(card, "span", labelled.checked.includes(group) ? "✓ " : "");
    for (const [label, number] of Object.entries(countsOf(beats)).sort((a, b) => b[1] - a[1])) {
      add(caption, "b", `${count(number)} ${label || "artefact"} `).style.color = colourOf(label);
    }
    if (data.mixedGroups[group] || group >= data.mixedGroups.length)
      add(caption, "small", data.mixedGroups[group] ? "no common shape" : "split off");
  }
  byId("group-count").textContent = `Show all ${groups.size} groups`;
}

function showChosenGroup() {
  if (byId("shapes").dataset.chosen === String(selected.group)) return;
  byId("shapes").dataset.chosen = selected.group;
  for (const card of byId("shapes").children) card.ariaPressed = Number(card.dataset.group) === selected.group;
  const parent = emptied("members");
  if (groups.has(selected.group))
    addTileRow(parent, "This group, least alike first", farthestFirst(groups.get(selected.group)));
}

export function stepGroup(direction) {
  const shown = shownGroups();
  select({ group: shown[Math.max(0, Math.min(shown.indexOf(selected.group) + direction, shown.length - 1))] });
  revealGroup();
}

// With no label, the group is only ticked as checked.
export function settleGroup(label) {
  relabelGroup(selected.group, label);
  stepGroup(1);
}

export function splitOutliers() {
  const beats = groups.get(selected.group) ?? [];
  if (beats.length < 2) return say("Select a group of two beats or more.");
  select({ group: splitOff(farthestFirst(beats).slice(0, Math.ceil(OUTLIER_SHARE * beats.length))) });
}

on("labels", showGroups);
on("view", showChosenGroup);
byId("all-groups").onchange = () => {
  showGroups();
  showChosenGroup();
};
