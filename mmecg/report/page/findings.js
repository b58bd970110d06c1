// What matters, worst first, and the counts of the beats.

import { touches } from "./beat_rhythms.js";
import { beatLabels, classOf, colourOf, data, durationS, fs, labelsWith, nameOf } from "./data.js";
import { add, byId, emptied, on } from "./dom.js";
import { labelled } from "./edits.js";
import { countsOf, coveredS, findPattern, heartRate, meanRateIn, rateIn, secondsOf } from "./figures.js";
import { goTo, goToEpisode, selected } from "./view.js";
import { clock, count, fixed, lasting, several } from "./wording.js";

const PATTERN_LABELS = labelsWith("is_finding").filter((label) => data.episodeKinds[label].alternatives === "pattern");
const SERIOUS = labelsWith("is_finding").filter((label) => !PATTERN_LABELS.includes(label));
const longestFirst = (label) =>
  labelled.episodes.filter((episode) => episode.label === label).sort((a, b) => secondsOf(b) - secondsOf(a));

function episodeFinding(label) {
  const episodes = longestFirst(label);
  if (!episodes.length) return [];
  const fastest = episodes.map(rateIn).reduce((most, rate) => Math.max(most, rate || 0), 0);
  const share = (100 * coveredS(label)) / durationS;
  const details = [`${episodes.length > 1 ? "the longest at" : "at"} ${clock(episodes[0].start / fs)}`];
  const brief = episodes.length === 1 && share >= data.throughoutPercent ? "throughout" : "not sustained";
  if (label === "VT") details.unshift(secondsOf(episodes[0]) >= data.sustainedS ? "sustained" : brief);
  if (data.episodeKinds[label].rate === "mean" && fastest) details.push(`mean ${fixed(meanRateIn(episodes))} bpm`);
  else if (fastest) details.push(`${episodes.length > 1 ? "up to " : ""}${fixed(fastest)} bpm`);
  if (share >= 0.1) details.push(`${fixed(share, 1)} % of the time`);
  const longest = lasting(secondsOf(episodes[0]));
  const value = episodes.length > 1 ? `${count(episodes.length)} times, up to ${longest}` : longest;
  return [
    { colour: colourOf(label), title: data.episodeKinds[label].name, value, detail: details.join(" · "), episodes },
  ];
}

const percentOfBeats = (number) => {
  const share = (100 * number) / labelled.beats.length;
  return share > 0 && share < 0.05 ? "under 0.1 %" : `${fixed(share, 1)} %`;
};

// The first example is the surest one outside VT and SVT, which have examples of their own.
function beatFinding(title, colour, isOne) {
  const beats = labelled.beats.filter(isOne);
  if (!beats.length) return [];
  const inRun = touches(beats, labelled.episodes, ["VT", "SVT"]);
  const apart = beats.filter((_, i) => !inRun[i]);
  const choice = apart.length ? apart : beats;
  const best = choice.reduce((best, beat) => (beat.score > best.score ? beat : best), choice[choice.length >> 1]);
  const examples = [...beats.slice(beats.indexOf(best)), ...beats.slice(0, beats.indexOf(best))];
  const detail = `${count(beats.length)} of ${several(labelled.beats.length, "beat")}`;
  return [{ title, colour, value: percentOfBeats(beats.length), detail, beats: examples }];
}

function patternFinding(title, pattern, kind) {
  const beats = findPattern()(pattern, kind).map(([first]) => labelled.beats[first]);
  if (!beats.length) return [];
  const detail = `${beats.length > 1 ? "the first at" : "at"} ${clock(beats[0].sample / fs)}`;
  return [
    { title, colour: colourOf(kind), value: beats.length > 1 ? `${count(beats.length)} times` : "once", detail, beats },
  ];
}

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

const beatFindings = () => [
  ...beatFinding("Ventricular beats (V)", colourOf("V"), (beat) => classOf(beat.label) === "V"),
  ...patternFinding("Ventricular couplets", "couplets", "V"),
  ...PATTERN_LABELS.flatMap(episodeFinding),
  ...beatFinding("Supraventricular beats (S)", colourOf("S"), (beat) => classOf(beat.label) === "S"),
  ...["couplets", "bigeminy", "trigeminy"].flatMap((name) => patternFinding(`Supraventricular ${name}`, name, "S")),
  ...[..."LRB"].flatMap((symbol) =>
    beatFinding(capitalised(data.typeNames[symbol]), colourOf("N"), (beat) => beat.symbol === symbol),
  ),
];

// Each has `episodes` or `beats` to open in turn, or else a time.
export function findings() {
  const rate = heartRate();
  const rates = [
    ["Fastest rate", rate.max],
    ["Slowest rate", rate.min],
  ].filter(([, found]) => found);
  const lostS = coveredS("unreadable");
  const episodes = longestFirst("unreadable");
  const value = `${fixed(Math.floor(1000 * (1 - lostS / (durationS || 1))) / 10, 1)} %`;
  return [
    ...SERIOUS.flatMap(episodeFinding),
    ...beatFindings(),
    ...rates.map(([title, { bpm, timeS }]) => ({
      title,
      value: `${fixed(bpm)} bpm`,
      detail: `at ${clock(timeS)}`,
      timeS,
    })),
    {
      title: "Could be read",
      value,
      detail: lostS ? `${lasting(lostS)} could not` : `all ${lasting(durationS)}`,
      episodes,
    },
  ];
}

export function absences() {
  const lostS = coveredS("unreadable");
  if (lostS > 0.999 * durationS) return "Nothing could be read, so no rhythm was assessed.";
  const absent = SERIOUS.filter((label) => !labelled.episodes.some((episode) => episode.label === label));
  const [searched, skipped] = [true, false].map((wanted) =>
    absent
      .filter((label) => data.lookedFor.includes(label) === wanted)
      .map((label) => nameOf(label).replace(/^./, (letter) => letter.toLowerCase())),
  );
  const sentences = searched.length
    ? [`None found${lostS ? " in the readable part" : ""}: ${searched.join(", ")}.`]
    : [];
  sentences.push(`This model does not look for ${[...skipped, ...data.neverLookedFor].join(", ")}.`);
  const { brady_bpm, tachy_bpm, pause_s } = data.limits;
  if (data.lookedFor.includes("brady"))
    sentences.push(`Bradycardia is under ${brady_bpm} bpm, and tachycardia over ${tachy_bpm}.`);
  return [...sentences, `A pause is ${pause_s} s or more.`].join(" ");
}

// Rows of a title, a figure and a detail.
export function beatFigures() {
  const [counts, find, total] = [countsOf(labelled.beats), findPattern(), labelled.beats.length];
  const patterns = (label) =>
    ["couplet", "run"].map((name) => several(find(`${name}s`, label).length, name)).join(" · ");
  const blocked = labelled.pWaves.filter((wave) => !wave.conducted).length;
  const classes = beatLabels.filter((label) => counts[label] || "NSV".includes(label));
  return [
    ["Beats", count(total), `mean ${fixed(heartRate().mean)} bpm`],
    ...classes.map((label) => {
      const share = `${fixed((100 * (counts[label] ?? 0)) / total, 1)} %`;
      return [
        `${label}, ${data.classNames[label] ?? "beats"}`,
        count(counts[label] ?? 0),
        "SV".includes(label) ? `${share} · ${patterns(label)}` : share,
      ];
    }),
    ...(blocked || data.lookedFor.includes("AVB2")
      ? [["P waves not conducted", count(blocked), `of ${count(labelled.pWaves.length)}`]]
      : []),
  ];
}

function addCard(parent, tag, title, value, detail) {
  const card = add(parent, tag, "", { className: "card" });
  add(card, "span", title);
  add(card, "b", value);
  add(card, "small", detail);
  return card;
}

// Who gave the labels.
export function provenance() {
  if (!data.isCorrected && !labelled.changes) return "Model-labelled by mmecg.";
  const { reviewer = 0, group = 0, inferred = 0 } = countsOf(labelled.places, (beat) => beat.source);
  if (!(reviewer + group + inferred)) return "Corrected by a reviewer. The beats are model-labelled.";
  const sentences = [`Corrected by a reviewer, who labelled ${several(reviewer + group, "beat")}.`];
  if (inferred) sentences.push(`From those, mmecg inferred the labels of ${count(inferred)} more.`);
  return [...sentences, `${inferred ? "These and all" : "All"} other beats are model-labelled.`].join(" ");
}

function openFinding({ episodes, beats, timeS }) {
  if (episodes) goToEpisode(episodes[(episodes.indexOf(selected.episode) + 1) % episodes.length]);
  else goTo(beats ? beats[(beats.indexOf(selected.beat) + 1) % beats.length].sample / fs : timeS);
}

on("labels", () => {
  const list = emptied("findings");
  for (const finding of findings()) {
    const card = addCard(list, "button", finding.title, finding.value, finding.detail);
    Object.assign(card, { onclick: () => openFinding(finding), disabled: finding.episodes?.length === 0 });
    if (finding.colour) card.style.borderLeftColor = finding.colour;
  }
  byId("absences").textContent = absences();
  byId("provenance").textContent = provenance();
  const figures = emptied("figures");
  for (const row of beatFigures()) addCard(figures, "div", ...row);
});
