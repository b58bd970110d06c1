// What matters, worst first, and the counts of the beats.

import { beatLabels, colourOf, data, durationS, fs, labelsWith } from "./data.js";
import { add, byId, emptied, on } from "./dom.js";
import { labelled } from "./edits.js";
import { countsOf, coveredS, findPattern, heartRate, meanRateIn, rateIn, secondsOf } from "./figures.js";
import { goTo, goToEpisode, revealTrace, selected } from "./view.js";
import { clock, count, fixed, lasting, several } from "./wording.js";

const SERIOUS = labelsWith("is_finding");
const longestFirst = (label) =>
  labelled.episodes.filter((episode) => episode.label === label).sort((a, b) => secondsOf(b) - secondsOf(a));

function episodeFinding(label) {
  const episodes = longestFirst(label);
  if (!episodes.length) return [];
  const fastest = episodes.map(rateIn).reduce((most, rate) => Math.max(most, rate || 0), 0);
  const share = (100 * coveredS(label)) / durationS;
  const details = [`${episodes.length > 1 ? "the longest at" : "at"} ${clock(episodes[0].start / fs)}`];
  if (label === "VT") details.unshift(secondsOf(episodes[0]) >= data.sustainedS ? "sustained" : "not sustained");
  if (data.episodeKinds[label].rate === "mean" && fastest) details.push(`mean ${fixed(meanRateIn(episodes))} bpm`);
  else if (fastest) details.push(`${episodes.length > 1 ? "up to " : ""}${fixed(fastest)} bpm`);
  if (share >= 0.1) details.push(`${fixed(share, 1)} % of the time`);
  const longest = lasting(secondsOf(episodes[0]));
  const value = episodes.length > 1 ? `${count(episodes.length)} times, up to ${longest}` : longest;
  return [{ label, title: data.episodeKinds[label].name, value, detail: details.join(" · "), episodes }];
}

// Each has `episodes` to open in turn, or else a time.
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
  const absent = SERIOUS.filter((label) => !labelled.episodes.some((episode) => episode.label === label));
  const [searched, skipped] = [true, false].map((wanted) =>
    absent.filter((label) => data.lookedFor.includes(label) === wanted),
  );
  const sentences = searched.length ? [`None found: ${searched.join(", ")}.`] : [];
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
  const episodesOf = (label) => count(labelled.episodes.filter((episode) => episode.label === label).length);
  const types = countsOf(labelled.beats, (beat) => beat.symbol);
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
    ...[..."LRB"]
      .filter((symbol) => types[symbol])
      .map((symbol) => [
        `Of N, ${data.typeNames[symbol]}`,
        count(types[symbol]),
        `${fixed((100 * types[symbol]) / total, 1)} %`,
      ]),
    ...(blocked || data.lookedFor.includes("AVB2")
      ? [["P waves not conducted", count(blocked), `of ${count(labelled.pWaves.length)}`]]
      : []),
    ["Bigeminy", episodesOf("bigeminy"), `and ${episodesOf("trigeminy")} of trigeminy`],
  ];
}

function addCard(parent, tag, title, value, detail) {
  const card = add(parent, tag, "", { className: "card" });
  add(card, "span", title);
  add(card, "b", value);
  add(card, "small", detail);
  return card;
}

function openFinding({ episodes, timeS }) {
  if (episodes) goToEpisode(episodes[(episodes.indexOf(selected.episode) + 1) % episodes.length]);
  else goTo(timeS);
  revealTrace();
}

on("labels", () => {
  const list = emptied("findings");
  for (const finding of findings()) {
    const card = addCard(list, "button", finding.title, finding.value, finding.detail);
    Object.assign(card, { onclick: () => openFinding(finding), disabled: finding.episodes?.length === 0 });
    if (finding.label) card.style.borderLeft = `5px solid ${colourOf(finding.label)}`;
  }
  byId("absences").textContent = absences();
  const figures = emptied("figures");
  for (const row of beatFigures()) addCard(figures, "div", ...row);
});
