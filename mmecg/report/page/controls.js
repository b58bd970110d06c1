// The buttons and the keys.

import { ARTEFACT, beatLabels, colourOf, data, episodeLabels, fs, nameOf } from "./data.js";
import { add, byId, on, say } from "./dom.js";
import { canRedo, canUndo, giveType, redo, relabel, relabelGroup, replaceEpisode, undo } from "./edits.js";
import { secondsOf } from "./figures.js";
import { saveEdits } from "./files.js";
import { jump } from "./jumps.js";
import {
  applyProposal,
  askQuestions,
  declineProposal,
  hasLeftQuestion,
  skipQuestion,
  stopQuestions,
} from "./questions.js";
import { settleGroup, splitOutliers, stepGroup } from "./shapes.js";
import { setEpisode } from "./trace.js";
import { canSeeSelection, revealSelection, select, selected, show, view, zoom } from "./view.js";
import { clock, lasting } from "./wording.js";

// Nothing changes out of sight. The first try only brings the selection back into view.
function editSelection(edit) {
  if (!selected.beat && !selected.episode && selected.group === undefined) return;
  if (canSeeSelection()) return edit(selected);
  revealSelection();
  say("This is what you had selected. Do that again to change it.");
}

// With no label, the present one is confirmed.
function labelSelection(label) {
  if (hasLeftQuestion()) {
    askQuestions();
    return say("This is the beat in question. Answer it, or press Esc to label others.");
  }
  editSelection(({ beat, episode, group }) => {
    if (group !== undefined) settleGroup(label);
    else if (beat) relabel([beat], label ?? beat.label);
    else if (label === ARTEFACT) replaceEpisode(episode);
  });
}

// An episode may be far longer than the view, so an end can also be set to the view's middle.
function moveEnd(end) {
  const { episode } = selected;
  if (!episode) return;
  const limits = [episode.start / fs, episode.stop / fs];
  limits[end] = view.startS + view.spanS / 2;
  setEpisode(episode, ...limits, episode.label);
}

function toggleTool(tool) {
  Object.assign(view, { tool: view.tool === tool ? "move" : tool, caliper: undefined });
  select(["episode", "p-wave"].includes(view.tool) ? {} : selected);
}

const step = (direction) => (selected.group === undefined ? jump("beat", direction) : stepGroup(direction));

// By key. A button names its action in `data-key`.
const ACTIONS = {
  arrowright: () => step(1),
  arrowleft: () => step(-1),
  ".": () => show({ startS: view.startS + 0.9 * view.spanS }),
  ",": () => show({ startS: view.startS - 0.9 * view.spanS }),
  delete: () => labelSelection(ARTEFACT),
  backspace: () => labelSelection(ARTEFACT),
  k: () => labelSelection(undefined),
  o: () => editSelection(splitOutliers),
  g: (direction) => stepGroup(direction),
  z: (direction) => (direction > 0 ? undo() : redo()),
  y: redo,
  q: askQuestions,
  " ": skipQuestion,
  a: applyProposal,
  x: declineProposal,
  c: () => toggleTool("caliper"),
  e: () => toggleTool("episode"),
  w: () => toggleTool("p-wave"),
  escape: () => (view.tool === "move" ? stopQuestions() : toggleTool("move")),
  "[": () => moveEnd(0),
  "]": () => moveEnd(1),
  "+": () => zoom(0.7),
  "=": () => zoom(0.7),
  "-": () => zoom(1 / 0.7),
  h: (direction) => show({ gainSteps: Math.max(-4, Math.min(view.gainSteps + direction, 5)) }),
  l: () => ACTIONS.h(-1),
  ...Object.fromEntries([..."vsrpnudb"].map((kind) => [kind, (direction) => jump(kind, direction)])),
  ...Object.fromEntries(beatLabels.map((label, i) => [i + 1, () => labelSelection(label)])),
};

// These move on to the next group or question. A double click or a held key must not label that one too.
const movesOn = (key) => /^(\d+|k|o|a|q| |delete|backspace)$/.test(key);

function beatText({ label, sample, source, score }) {
  const origin = { reviewer: "your label", group: "your label for its group", inferred: "inferred from your labels" };
  return `${label || "Artefact"} at ${clock(sample / fs, 2)}, ${origin[source] ?? `score ${score.toFixed(2)}`}`;
}

function selectionText({ beat, episode, group, pWave }) {
  if (beat) return beatText(beat);
  if (pWave) return `Blocked P wave at ${clock(pWave.sample / fs, 2)}`;
  if (episode)
    return `${nameOf(episode.label)} from ${clock(episode.start / fs, 1)}, for ${lasting(secondsOf(episode))}`;
  return group === undefined
    ? {
        episode: "Drag over the trace.",
        caliper: "Drag over the trace.",
        "p-wave": "Click to add a P wave, again to block it, and again to remove it.",
      }[view.tool]
    : "The whole group is selected.";
}

on("view", () => {
  const { beat, episode, group } = selected;
  const usable = {
    beats: beat || group !== undefined,
    group: group !== undefined,
    episode,
    any: beat || episode || group !== undefined,
  };
  for (const button of document.querySelectorAll("[data-needs]")) button.disabled = !usable[button.dataset.needs];
  for (const button of document.querySelectorAll("[data-tool]")) button.ariaPressed = view.tool === button.dataset.tool;
  if (episode) byId("episode-label").value = episode.label;
  byId("beat-type").value = beat?.symbol ?? "";
  byId("removal").textContent = episode ? "remove" : "artefact";
  byId("trace").dataset.tool = view.tool;
  byId("undo").disabled = !canUndo();
  byId("redo").disabled = !canRedo();
  say(selectionText(selected) ?? "");
});

beatLabels.forEach((label, i) => {
  const button = add(byId("labels"), "button", `${label} `);
  Object.assign(button.dataset, { key: i + 1, needs: "beats" });
  button.style.color = colourOf(label);
  if (i < 9) add(button, "kbd", i + 1);
});
for (const button of document.querySelectorAll("[data-key]")) {
  button.onclick = (event) => {
    const { key } = button.dataset;
    if (event.detail < 2 || !movesOn(key)) ACTIONS[key](event.shiftKey ? -1 : 1);
  };
}
for (const value of episodeLabels)
  add(byId("episode-label"), "option", data.episodeKinds[value].name, { value, selected: value === "AF" });
// The list also chooses the label of the next episode, so it leaves one that is out of sight alone.
byId("episode-label").onchange = ({ target }) => {
  const { episode } = selected;
  if (episode && canSeeSelection()) setEpisode(episode, episode.start / fs, episode.stop / fs, target.value);
  else if (episode) select({});
  target.blur();
};
for (const [value, name] of Object.entries(data.typeNames))
  add(byId("beat-type"), "option", `${value} ${name}`, { value });
byId("beat-type").onchange = ({ target }) => {
  const symbol = target.value;
  if (symbol) editSelection(({ beat, group }) => (beat ? giveType([beat], symbol) : relabelGroup(group, symbol, true)));
  target.blur();
};

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const isShortcut = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  const action = isShortcut ? { z: ACTIONS.z, y: redo, s: saveEdits }[key] : ACTIONS[key];
  const isOtherUse = event.target.tagName === "SELECT" || (key === " " && byId("question").hidden);
  if (!action || isOtherUse) return;
  event.preventDefault();
  if (!event.repeat || !movesOn(key)) action(event.shiftKey ? -1 : 1);
});
