// The log of the reviewer's steps, in the browser's storage and in the file of edits.
// Each step has its own name and its own entry in the storage. So tabs never overwrite each other, and a rebuilt page
// knows which steps its labels already have. A saved step is never changed: another one takes it back.

import { adoptStoredEdits, upgradedEdits } from "../../migrations/page_edits.js";
import { ARTEFACT, data, episodeLabels } from "./data.js";
import { LAYERS } from "./replay.js";

const keyPrefix = `mmecg ${data.recordingId} `;
const appliedSteps = new Set(data.appliedSteps);
const log = new Map();
const unstored = new Set();

export const pendingSteps = () => [...log.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
export const hasUnsavedSteps = () => [...log.values()].some((step) => !step.saved);
export const hasSavedSteps = () => [...log.values()].some((step) => step.saved);
export const isAtRisk = () => [...unstored].some((id) => log.has(id) && !log.get(id).saved);

// The steps that have not been taken back.
export function standing(steps) {
  const undone = new Set(steps.map((step) => step.undoes));
  return steps.filter((step) => !step.undoes && !undone.has(step.id));
}

function isValid(step) {
  const isSample = (value) => Number.isInteger(value) && value >= 0 && value <= data.length;
  const isBeatPart = ({ symbol, source, score, samples }) =>
    (symbol === ARTEFACT || Object.hasOwn(data.aami, symbol)) &&
    data.edits.sources.includes(source) &&
    score >= 0 &&
    score <= 1 &&
    samples.every((sample) => isSample(sample) && sample < data.length);
  const isPWave = ([sample, state]) => isSample(Number(sample)) && ["conducted", "blocked", "none"].includes(state);
  const isEpisode = ({ layer, start, stop, label }) =>
    LAYERS.includes(layer) && isSample(start) && isSample(stop) && start < stop && episodeLabels.includes(label);
  const isGroupWork = ({ splits, checked }) => splits.every(Array.isArray) && Array.isArray(checked);
  return (
    typeof step.id === "string" &&
    Number.isInteger(step.rebuilds) &&
    step.beats.every(isBeatPart) &&
    Object.entries(step.pWaves).every(isPWave) &&
    step.episodes.every(isEpisode) &&
    (!step.groups || isGroupWork(step.groups))
  );
}

function keep(step) {
  log.set(step.id, step);
  try {
    localStorage.setItem(keyPrefix + step.id, JSON.stringify(step));
    unstored.delete(step.id);
  } catch {
    unstored.add(step.id);
  }
}

export function addStep(step) {
  const latest = [...log.keys(), ...appliedSteps].reduce((most, id) => Math.max(most, Number.parseInt(id, 10) || 0), 0);
  const id = `${Math.max(Date.now(), latest + 1)}-${Math.random().toString(36).slice(2, 8)}`;
  keep({ beats: [], pWaves: {}, episodes: [], ...step, id, rebuilds: data.rebuilds, saved: false });
}

export function dropStep({ id }) {
  log.delete(id);
  if (!unstored.delete(id)) localStorage.removeItem(keyPrefix + id);
}

// Throws an Error whose message says what is wrong with the text.
function parseEdits(text) {
  let [found, valid] = [{}, false];
  try {
    found = upgradedEdits(JSON.parse(text), text);
    valid = found.format > data.edits.format || found.steps.every(isValid);
  } catch {
    throw new Error("That is no file of edits. Choose one that Save edits wrote.");
  }
  if (found.format > data.edits.format) throw new Error("Those edits are from a later mmecg. Upgrade it.");
  if (found.recording !== data.recordingId)
    throw new Error("Those edits belong to another recording, or to another first lead of it.");
  if (!valid) throw new Error("That file of edits is damaged.");
  return found.steps.filter((step) => !appliedSteps.has(step.id));
}

// Takes up what other tabs have done.
export function readStorage() {
  try {
    const keys = new Set(Object.keys(localStorage).filter((key) => key.startsWith(keyPrefix)));
    // A saved step leaves the storage once it is in the results. This page may be from before that.
    for (const { id, saved } of log.values())
      if (!saved && !unstored.has(id) && !keys.has(keyPrefix + id)) log.delete(id);
    for (const key of keys) {
      const id = key.slice(keyPrefix.length);
      if (appliedSteps.has(id)) localStorage.removeItem(key);
      else if (!log.get(id)?.saved) log.set(id, JSON.parse(localStorage.getItem(key)));
    }
    adoptStoredEdits((text) => {
      parseEdits(text).forEach(keep);
      return !unstored.size;
    });
  } catch {
    // The browser allows no storage. The page reports that at the first edit.
  }
}

export const isOurKey = (key) => key?.startsWith(keyPrefix);

export function saveSteps() {
  readStorage();
  for (const step of pendingSteps()) if (!step.saved) keep({ ...step, saved: true });
  const steps = pendingSteps().map(({ saved, ...step }) => step);
  return JSON.stringify({ format: data.edits.format, recording: data.recordingId, steps });
}

// The file's steps join those of the page. Returns whether it had any that the results lack.
export function loadSteps(text) {
  const steps = parseEdits(text);
  const ids = new Set(steps.map((step) => step.id));
  for (const step of steps) keep({ ...step, saved: true });
  const takesBack = (step) => ids.has(step.undoes) || (step.discards && step.id > steps[0]?.id);
  const later = pendingSteps().filter((step) => !ids.has(step.id));
  if (later.some(takesBack)) standing(steps).forEach(addStep);
  return steps.length > 0;
}
