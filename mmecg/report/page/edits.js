// The reviewer's edits, and the labels that result.

import { intervalsOf } from "./beat_rhythms.js";
import { ARTEFACT, data, firstFrom, nearest } from "./data.js";
import { announce } from "./dom.js";
import { beatParts, difference, replay } from "./replay.js";
import { episodesOf } from "./rhythms.js";
import { erased, overlap, partsOutside, withLabel } from "./spans.js";
import { addStep, dropStep, isOurKey, pendingSteps, readStorage, standing } from "./steps.js";

// `candidates` also has the beats that were marked as artefact. `places` also has those inside unreadable marks.
export const labelled = { places: [], candidates: [], beats: [], pWaves: [], episodes: [], intervals: [], checked: [] };
const undoneSteps = [];
let state;
let splitCount = 0;

// Wraps a slow function of the labels, so that it runs once after each edit.
export function untilEdited(compute) {
  let [beats, result] = [undefined, undefined];
  return () => {
    if (beats !== labelled.beats) [beats, result] = [labelled.beats, compute()];
    return result;
  };
}

function outsideMarks(items, marks) {
  if (!marks.length) return items;
  const hidden = new Uint8Array(items.length);
  for (const { start, stop } of marks) hidden.fill(1, firstFrom(items, start), firstFrom(items, stop));
  return items.filter((_, i) => !hidden[i]);
}

function labelsOf(now) {
  const marks = withLabel(now.drawn, "unreadable");
  const candidates = outsideMarks(now.beats, marks);
  const beats = candidates.filter((beat) => beat.label !== ARTEFACT);
  const pWaves = outsideMarks(now.pWaves, marks).filter((wave) => wave.state !== "none");
  return { places: now.beats, candidates, beats, pWaves, episodes: episodesOf(beats, pWaves, now) };
}

// Shape groups are numbered anew whenever the page is written, so work on them holds for this page only.
function applyGroupWork(steps) {
  const since = steps.slice(steps.findLastIndex((step) => step.discards) + 1);
  const work = since.map((step) => step.groups).filter((groups) => groups?.page === data.pageId);
  const splits = work.flatMap((groups) => groups.splits);
  const groupOf = new Map(splits.flatMap((indices, i) => indices.map((index) => [index, data.mixedGroups.length + i])));
  if (groupOf.size)
    state.beats = state.beats.map((beat) =>
      groupOf.has(beat.index) ? { ...beat, group: groupOf.get(beat.index) } : beat,
    );
  splitCount = splits.length;
  return work.flatMap((groups) => groups.checked);
}

// Relabelling or moving an episode removes one and draws another, which is one change.
function episodeChanges(edits) {
  const drawn = edits.filter(({ layer, on }) => layer === "drawn" && !on); // these edits lead back to the results
  const replaces = (now, old) =>
    now.label === old.label ? overlap(now, old) : now.start === old.start && now.stop === old.stop;
  return edits.filter((edit) => drawn.includes(edit) || !drawn.some((now) => replaces(now, edit))).length;
}

function applySteps() {
  const steps = pendingSteps();
  state = replay(steps);
  const checked = applyGroupWork(standing(steps));
  const { beats, pWaves, episodes } = difference(state, replay([]));
  const changes = beats.flatMap((part) => part.samples).length + Object.keys(pWaves).length + episodeChanges(episodes);
  Object.assign(labelled, labelsOf(state), { checked, changes });
  labelled.intervals = intervalsOf(labelled.beats, labelled.episodes);
  announce("labels");
}

export function refreshEdits() {
  readStorage();
  applySteps();
}

function takeStep(step) {
  undoneSteps.length = 0;
  addStep(step);
  refreshEdits();
}

// A beat that already has the label keeps its type.
const rowsFor = (beats, symbolOf, source) =>
  beatParts(beats.map((beat) => ({ sample: beat.sample, symbol: symbolOf(beat), source, score: 1 })));
const symbolUnder = (label) => (beat) => (beat.label === label ? beat.symbol : label);

export const relabel = (beats, label) => takeStep({ beats: rowsFor(beats, symbolUnder(label), "reviewer") });
export const giveType = (beats, symbol) => takeStep({ beats: rowsFor(beats, () => symbol, "reviewer") });
export const applyInferred = (rows) => takeStep({ beats: beatParts(rows) });

// Beats that were labelled or removed one by one stay as they are. With no symbol, the group is only ticked.
export function relabelGroup(group, symbol, isType = false) {
  const differs = (beat) => symbol !== undefined && (isType ? beat.symbol : beat.label) !== symbol;
  const beats = labelled.candidates.filter(
    (beat) => beat.group === group && beat.source !== "reviewer" && differs(beat),
  );
  takeStep({
    beats: rowsFor(beats, () => symbol, "group"),
    groups: { page: data.pageId, splits: [], checked: [group] },
  });
}

// Returns the number of the new group.
export function splitOff(beats) {
  takeStep({ groups: { page: data.pageId, splits: [beats.map((beat) => beat.index)], checked: [] } });
  return data.mixedGroups.length + splitCount - 1;
}

// A conducted P wave near the sample becomes blocked, and a blocked one goes. Where there is none, one is added.
export function stepPWave(sample, beatFollows) {
  const wave = nearest(state.pWaves, sample, data.edits.samePlaceS);
  const next = { conducted: "blocked", blocked: "none" }[wave?.state] ?? (beatFollows ? "conducted" : "blocked");
  takeStep({ pWaves: { [Math.round(wave?.sample ?? sample)]: next } });
}

// What the reviewer drew is rubbed out. Whatever would still show there is dismissed.
function removal(now, { start, stop, label }) {
  const span = { start, stop, label };
  now.drawn = erased(now.drawn, [span]);
  const remains = withLabel(labelsOf(now).episodes, label).some((other) => overlap(other, span));
  if (remains) now.dismissed = [...now.dismissed, span];
  return [{ layer: "drawn", on: false, ...span }, ...(remains ? [{ layer: "dismissed", on: true, ...span }] : [])];
}

// Adds, removes, moves or relabels an episode: either side may be absent.
export function replaceEpisode(before, after) {
  const gone = before ? [before] : [];
  if (before?.label === "AF") {
    // Flutter lies inside AF, so it goes where the AF goes.
    const flutter = withLabel(labelled.episodes, "flutter").filter((other) => overlap(other, before));
    const covered = withLabel(after ? [after] : [], "AF", "flutter");
    gone.unshift(...flutter.flatMap((other) => partsOutside(other, covered)));
  }
  const rivals = (label) => data.episodeKinds[label].alternatives;
  const isRival = ({ start, stop, label }) =>
    start === after.start && stop === after.stop && label !== before?.label && rivals(label) === rivals(after.label);
  if (after && rivals(after.label)) gone.push(...labelled.episodes.filter(isRival));
  const now = { ...state };
  const episodes = gone.flatMap((episode) => removal(now, episode));
  if (after) episodes.push({ layer: "drawn", on: true, start: after.start, stop: after.stop, label: after.label });
  takeStep({ episodes });
}

export const isMarked = (sample) => !outsideMarks([{ sample }], withLabel(state.drawn, "unreadable")).length;
export const canUndo = () => standing(pendingSteps()).length > 0;
export const canRedo = () => undoneSteps.length > 0;

export function undo() {
  readStorage();
  const steps = pendingSteps();
  const last = standing(steps).at(-1);
  if (!last) return;
  undoneSteps.push(last);
  if (!last.saved && last === steps.at(-1)) dropStep(last);
  else {
    const others = steps.filter((step) => step.id < last.id || (step.undoes && !(step.undoes > last.id)));
    addStep({ ...difference(replay(steps), replay(others)), undoes: last.id });
  }
  applySteps();
}

export function redo() {
  if (!canRedo()) return;
  addStep(undoneSteps.pop());
  refreshEdits();
}

export const discardEdits = () => takeStep({ ...difference(state, replay([])), discards: true });

addEventListener("storage", (event) => isOurKey(event.key) && refreshEdits());
