// What the trace shows, and what is selected: a beat, an episode or a group of beats.

import { data, durationS, fs, hasSheet, mainLead, nearest, usedLeads } from "./data.js";
import { announce, byId, on } from "./dom.js";
import { labelled } from "./edits.js";
import { overlap, withLabel } from "./spans.js";

const PX_IN_A_SECOND = 110; // over 4 px to a small square
const fittingS = Math.max(3, Math.min(12, Math.round(byId("trace").clientWidth / PX_IN_A_SECOND)));
export const view = {
  startS: 0,
  spanS: data.isResting && durationS < 1.4 * fittingS ? Math.max(durationS, 2) : fittingS,
  gainSteps: 0,
  tool: "move",
  leads: hasSheet ? [mainLead] : usedLeads,
};
export const selected = {};

export function show(changes = {}) {
  Object.assign(view, changes);
  view.startS = Math.max(0, Math.min(view.startS, durationS - view.spanS));
  announce("view");
}

export function select({ beat, episode, group, pWave }) {
  Object.assign(selected, { beat, episode, group, pWave });
  show();
}

export const revealTrace = () => byId("trace").scrollIntoView({ block: "nearest" });
const groupCard = () => byId("shapes").querySelector("[aria-pressed=true]");
export const revealGroup = () => groupCard()?.scrollIntoView({ block: "nearest" });

export function goTo(timeS, selection = { beat: nearest(labelled.candidates, timeS * fs, 0.1) }) {
  Object.assign(view, { startS: timeS - view.spanS / 2, cursorS: timeS });
  select(selection);
  revealTrace();
}

function isOnScreen(element) {
  const { top, bottom } = element?.getBoundingClientRect() ?? {};
  return bottom > 0 && top < byId("status").parentElement.getBoundingClientRect().top;
}

export function canSeeSelection() {
  const { beat, episode, group } = selected;
  if (group !== undefined) return isOnScreen(groupCard()) || isOnScreen(byId("members"));
  const span = episode ?? { start: beat?.sample, stop: beat?.sample + 1 };
  return isOnScreen(byId("trace")) && overlap(span, { start: view.startS * fs, stop: (view.startS + view.spanS) * fs });
}

export function revealSelection() {
  if (selected.episode) goToEpisode(selected.episode);
  else if (selected.beat) goTo(selected.beat.sample / fs);
  else revealGroup();
}

// A short episode is centred. A long one shows how it begins.
export function goToEpisode(episode) {
  const [fromS, toS] = [episode.start / fs, episode.stop / fs];
  const startS = Math.min((fromS + toS) / 2 - view.spanS / 2, fromS - Math.min(2, view.spanS / 5));
  Object.assign(view, { startS, cursorS: fromS });
  select({ episode });
  revealTrace();
}

export function zoom(factor, anchor = 0.5) {
  const spanS = Math.min(60, Math.max(1, view.spanS * factor));
  show({ startS: view.startS + (view.spanS - spanS) * anchor, spanS });
}

// Edits make new beats and episodes, so the selection is looked up again.
on("labels", () => {
  const { beat, episode, group } = selected;
  selected.beat = beat && nearest(labelled.candidates, beat.sample, 0);
  selected.episode = episode && withLabel(labelled.episodes, episode.label).find((other) => overlap(other, episode));
  selected.group = labelled.candidates.some((other) => other.group === group) ? group : undefined;
});
