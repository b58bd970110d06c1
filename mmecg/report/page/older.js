// Edits of formats 1 and 2, which hold the sum of the changes and not their steps. It mirrors migrations/edits.py.

import { beatParts } from "./replay.js";

export function asSteps(edits, text) {
  const digest = [...text.trim()].reduce((total, letter) => (31 * total + letter.codePointAt(0)) % 2 ** 32, 0);
  const rows = Object.entries(edits.beats).map(([key, symbol]) => ({ sample: Number(key), symbol }));
  const layer = (name, episodes) => episodes.map((episode) => ({ layer: name, on: true, ...episode }));
  const step = {
    id: `0-${digest}`,
    rebuilds: 0,
    beats: beatParts(rows.map((row) => ({ ...row, source: "reviewer", score: 1 }))),
    pWaves: edits.pWaves ?? {},
    episodes: [...layer("dismissed", edits.removed), ...layer("drawn", edits.added)],
    groups: edits.groups,
  };
  return [step];
}
