// The reviewer's edits, and the labels that result. Edits name beats by their sample, so they outlive the page.

import { beatLabels, classOf, data, episodeLabels, fs, nearest, originalBeats, originalPWaves } from "./data.js";
import { announce, byId } from "./dom.js";
import { episodesFromBeats, intervalsOf, overlap, partsOutside, piecesOutside } from "./rhythms.js";

export const ARTEFACT = "";
const EDITS_FORMAT = 2;
const SAME_BEAT_S = 0.08;
const SAME_P_WAVE_S = 0.08;
const P_WAVE_STATES = ["conducted", "blocked", "none"];
const SAME_EPISODE_S = 0.25;
const ADDED_HALF_WIDTH_S = 0.05;
const UNDO_STEPS = 200;
const storageKey = `mmecg ${data.recordingId}`;

const noEdits = () => ({
  format: EDITS_FORMAT,
  recording: data.recordingId,
  beats: {},
  pWaves: {},
  added: [],
  removed: [],
});
// Shape groups are numbered anew whenever the page is written.
const noGroupWork = () => ({ page: data.pageId, splits: [], checked: [] });

let edits = { ...noEdits(), groups: noGroupWork() };
const earlierEdits = [];
// `candidates` also has the beats that were marked as artefact.
export const labelled = { candidates: [], beats: [], pWaves: [], episodes: [], intervals: [], checked: [], changes: 0 };
// The labels for the tables. They include those inside the reviewer's unreadable marks, which do not count.
export const saved = { beats: [], pWaves: [], episodes: () => [] };
export const storage = { failed: false };

// Wraps a slow function of the labels, so that it runs once after each edit.
export function untilEdited(compute) {
  let [beats, result] = [undefined, undefined];
  return () => {
    if (beats !== labelled.beats) [beats, result] = [labelled.beats, compute()];
    return result;
  };
}

const sameEpisode = (a, b) =>
  a.label === b.label && Math.max(Math.abs(a.start - b.start), Math.abs(a.stop - b.stop)) < SAME_EPISODE_S * fs;

function editedBeats() {
  const beats = [...originalBeats];
  const reach = Math.round(ADDED_HALF_WIDTH_S * fs);
  for (const [key, symbol] of Object.entries(edits.beats)) {
    const [sample, beat] = [Number(key), nearest(originalBeats, Number(key), SAME_BEAT_S)];
    const change = {
      label: [ARTEFACT, ...beatLabels].includes(symbol) ? symbol : classOf(symbol),
      symbol,
      score: 1,
      edited: true,
      editKey: key,
    };
    if (beat) beats[beat.index] = { ...beat, ...change };
    else beats.push({ sample, onset: sample - reach, offset: sample + reach, ...change });
  }
  edits.groups.splits.forEach((indices, number) => {
    for (const index of indices) beats[index] = { ...beats[index], group: data.mixedGroups.length + number };
  });
  return beats.length > originalBeats.length ? beats.sort((a, b) => a.sample - b.sample) : beats;
}

function editedPWaves() {
  if (!Object.keys(edits.pWaves).length) return originalPWaves;
  const waves = [...originalPWaves];
  for (const [key, state] of Object.entries(edits.pWaves)) {
    const added = { index: waves.length, sample: Number(key), onset: Number.NaN, offset: Number.NaN };
    const wave = nearest(originalPWaves, Number(key), SAME_P_WAVE_S) ?? added;
    waves[wave.index] = { ...wave, state, conducted: state === "conducted", score: 1, editKey: key };
  }
  return waves.filter((wave) => wave.state !== "none").sort((a, b) => a.sample - b.sample);
}

const isBeat = (candidate) => candidate.label !== ARTEFACT;
const isUnreadable = (episode) => episode.label === "unreadable";
const byStart = (a, b) => a.start - b.start;

function applyEdits() {
  const replaced = [...edits.removed, ...edits.added];
  const kept = data.episodes.filter((episode) => !replaced.some((other) => sameEpisode(episode, other)));
  const known = [...kept, ...edits.added];
  const dismissed = [...data.dismissed, ...edits.removed];
  const isDismissed = (episode) => dismissed.some((other) => other.label === episode.label && overlap(other, episode));
  const marks = [
    ...data.marks.filter((mark) => kept.some((episode) => isUnreadable(episode) && overlap(episode, mark))),
    ...edits.added.filter(isUnreadable),
  ];
  const isSeen = ({ sample }) => !marks.some(({ start, stop }) => start <= sample && sample < stop);
  const everyCandidate = editedBeats();
  const candidates = everyCandidate.filter(isSeen);
  const beats = candidates.filter(isBeat);
  const episodes = episodesFromBeats(beats, known, edits.added, isDismissed)
    .flatMap((episode) => piecesOutside(episode, marks))
    .sort(byStart);
  saved.beats = everyCandidate.filter(isBeat);
  saved.pWaves = editedPWaves();
  saved.episodes = () => {
    const isMark = (episode) => isUnreadable(episode) && marks.some((mark) => overlap(mark, episode));
    const [others, drawn] = [known, edits.added].map((some) => some.filter((episode) => !isMark(episode)));
    return [...episodesFromBeats(saved.beats, others, drawn, isDismissed), ...known.filter(isMark)].sort(byStart);
  };
  const changes = Object.keys(edits.beats).length + Object.keys(edits.pWaves).length + replaced.length;
  const checked = edits.groups.checked;
  Object.assign(labelled, { candidates, beats, episodes, intervals: intervalsOf(beats, episodes), checked, changes });
  labelled.pWaves = saved.pWaves.filter(isSeen);
  byId("undo").disabled = !earlierEdits.length;
  announce("labels");
}

function store() {
  try {
    localStorage.setItem(storageKey, JSON.stringify(edits));
    storage.failed = false;
  } catch {
    storage.failed = true;
  }
  byId("unsaved").hidden = !storage.failed;
}

function change(action) {
  earlierEdits.push(JSON.stringify(edits));
  earlierEdits.splice(0, earlierEdits.length - UNDO_STEPS);
  action();
  store();
  applyEdits();
}

function setLabels(beats, label) {
  for (const beat of beats) {
    delete edits.beats[beat.editKey];
    if (label !== (originalBeats[beat.index]?.label ?? ARTEFACT)) edits.beats[beat.sample] = label;
  }
}

export const relabel = (beats, label) => change(() => setLabels(beats, label));

export const giveType = (beats, symbol) =>
  change(() => {
    for (const beat of beats) {
      delete edits.beats[beat.editKey];
      if (symbol !== originalBeats[beat.index]?.symbol) edits.beats[beat.sample] = symbol;
    }
  });

// A conducted P wave near the sample becomes blocked, and a blocked one goes. Where there is none, one is added.
export function stepPWave(sample, beatFollows) {
  const wave = nearest(labelled.pWaves, sample, SAME_P_WAVE_S);
  const state = wave ? (wave.conducted ? "blocked" : "none") : beatFollows ? "conducted" : "blocked";
  const original = nearest(originalPWaves, sample, SAME_P_WAVE_S);
  const key = wave?.editKey ?? Math.round(original?.sample ?? sample);
  change(() => {
    edits.pWaves[key] = state;
    if (state === (original ? P_WAVE_STATES[Number(!original.conducted)] : "none")) delete edits.pWaves[key];
  });
}

export function relabelGroup(group, label) {
  change(() => {
    if (label !== undefined)
      setLabels(
        labelled.candidates.filter((beat) => beat.group === group),
        label,
      );
    edits.groups.checked = [...new Set([...edits.groups.checked, group])];
  });
}

// Returns the number of the new group.
export function splitOff(beats) {
  change(() => edits.groups.splits.push(beats.map((beat) => beat.index)));
  return data.mixedGroups.length + edits.groups.splits.length - 1;
}

const asStored = ({ start, stop, label, score }) => ({ start, stop, label, score });

// Adds, removes, moves or relabels an episode: either side may be absent.
export function replaceEpisode(shown, after) {
  const before = shown?.whole ?? shown;
  change(() => {
    if (before && edits.added.includes(before)) edits.added.splice(edits.added.indexOf(before), 1);
    else if (before) edits.removed.push(...[before, ...(before.sources ?? [])].map(asStored));
    if (shown?.whole) edits.added.push(...partsOutside(before, [shown]).map(asStored));
    if (after) edits.added.push(asStored(after));
  });
}

export function undo() {
  if (!earlierEdits.length) return;
  edits = JSON.parse(earlierEdits.pop());
  store();
  applyEdits();
}

export const discardEdits = () => change(() => Object.assign(edits, noEdits(), { groups: noGroupWork() }));
export const editsAsText = () => JSON.stringify(edits);

// Throws an Error whose message says what is wrong with the text.
function parseEdits(text) {
  const isSample = (value) => Number.isInteger(value) && value >= 0 && value <= data.length;
  const isEpisode = (episode) =>
    isSample(episode.start) && isSample(episode.stop) && episodeLabels.includes(episode.label);
  const isBeatEdit = ([sample, label]) =>
    isSample(Number(sample)) && (label === ARTEFACT || Object.hasOwn(data.aami, label));
  const isPWave = ([sample, state]) => isSample(Number(sample)) && P_WAVE_STATES.includes(state);
  let [found, valid] = [{}, false];
  try {
    found = JSON.parse(text);
    if (found.groups?.page !== data.pageId) found.groups = noGroupWork();
    valid = Object.entries(found.beats).every(isBeatEdit) && [...found.added, ...found.removed].every(isEpisode);
    found.pWaves ??= {}; // format 1 has none
    valid &&= Object.entries(found.pWaves).every(isPWave);
    valid &&= found.groups.splits.flat().every((index) => originalBeats[index]) && Array.isArray(found.groups.checked);
  } catch {
    throw new Error("That is no file of edits. Choose one that Save edits wrote.");
  }
  if (found.format > EDITS_FORMAT) throw new Error("Those edits are from a later mmecg. Upgrade it.");
  if (found.recording !== data.recordingId) throw new Error("Those edits belong to another recording.");
  if (!valid) throw new Error("That file of edits is damaged.");
  for (const episode of found.added) episode.score = 1;
  return { ...found, format: EDITS_FORMAT };
}

export function loadEdits(text) {
  const found = parseEdits(text);
  change(() => Object.assign(edits, found));
}

export function restoreEdits() {
  try {
    edits = parseEdits(localStorage.getItem(storageKey));
  } catch {
    // Nothing is stored, or the browser allows no storage. `store` reports that at the first edit.
  }
  applyEdits();
}

// Another tab with the same recording must not be overwritten by this one's next edit.
addEventListener("storage", (event) => event.key === storageKey && restoreEdits());
