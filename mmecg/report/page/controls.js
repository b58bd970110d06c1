// The buttons and the keys.

import { beatLabels, colourOf, data, episodeLabels, fs } from "./data.js";
import { add, byId, on, say } from "./dom.js";
import { ARTEFACT, discardEdits, giveType, labelled, relabel, replaceEpisode, undo } from "./edits.js";
import { secondsOf } from "./figures.js";
import { jump } from "./jumps.js";
import { settleGroup, splitOutliers, stepGroup } from "./shapes.js";
import { setEpisode } from "./trace.js";
import { selected, show, view, zoom } from "./view.js";
import { clock, count, lasting } from "./wording.js";

function labelSelection(label) {
  if (selected.group !== undefined) settleGroup(label);
  else if (selected.beat && label !== undefined) relabel([selected.beat], label);
  else if (selected.episode && label === ARTEFACT) replaceEpisode(selected.episode);
}

// An episode may be far longer than the view, so an end can also be set to the view's middle.
function moveEnd(end) {
  const { episode } = selected;
  if (!episode) return;
  const limits = [episode.start / fs, episode.stop / fs];
  limits[end] = view.startS + view.spanS / 2;
  setEpisode(episode, ...limits, episode.label);
}

const toggleTool = (tool) => show({ tool: view.tool === tool ? "move" : tool, caliper: undefined });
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
  o: splitOutliers,
  g: (direction) => stepGroup(direction),
  z: undo,
  c: () => toggleTool("caliper"),
  e: () => toggleTool("episode"),
  w: () => toggleTool("p-wave"),
  escape: () => toggleTool("move"),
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

function selectionText({ beat, episode, group }) {
  if (beat)
    return `${beat.label || "Artefact"} at ${clock(beat.sample / fs, 2)}, ${beat.edited ? "edited" : `score ${beat.score.toFixed(2)}`}`;
  if (episode) return `${episode.label} from ${clock(episode.start / fs, 1)}, for ${lasting(secondsOf(episode))}`;
  return group === undefined
    ? {
        episode: "Drag over the trace.",
        caliper: "Drag over the trace.",
        "p-wave": "Click to add a P wave, again to block it, and again to remove it.",
      }[view.tool]
    : `Group ${group + 1}`;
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
  byId("changes").textContent = labelled.changes ? `${count(labelled.changes)} changed` : "";
  byId("discard").disabled = !labelled.changes && !labelled.checked.length;
  say(selectionText(selected) ?? "");
});

beatLabels.forEach((label, i) => {
  const button = add(byId("labels"), "button", `${label} `);
  Object.assign(button.dataset, { key: i + 1, needs: "beats" });
  button.style.color = colourOf(label);
  if (i < 9) add(button, "kbd", i + 1);
});
for (const button of document.querySelectorAll("[data-key]"))
  button.onclick = (event) => ACTIONS[button.dataset.key](event.shiftKey ? -1 : 1);
for (const label of episodeLabels) add(byId("episode-label"), "option", label, { selected: label === "AF" });
byId("episode-label").onchange = ({ target }) => {
  const { episode } = selected;
  if (episode) setEpisode(episode, episode.start / fs, episode.stop / fs, target.value);
  target.blur();
};
for (const [value, name] of Object.entries(data.typeNames))
  add(byId("beat-type"), "option", `${value} ${name}`, { value });
byId("beat-type").onchange = ({ target }) => {
  const { beat, group } = selected;
  if (target.value) giveType(beat ? [beat] : labelled.beats.filter((other) => other.group === group), target.value);
  target.blur();
};
byId("discard").onclick = discardEdits;

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const isShortcut =
    (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph") && key !== "z";
  if (isShortcut || event.target.tagName === "SELECT" || !Object.hasOwn(ACTIONS, key)) return;
  event.preventDefault();
  ACTIONS[key](event.shiftKey ? -1 : 1);
});
