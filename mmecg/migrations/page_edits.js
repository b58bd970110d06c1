// Edits of formats 1 and 2, which hold the sum of the changes and not their steps. It mirrors edits.py.

import { data } from "../report/page/data.js";
import { beatParts } from "../report/page/replay.js";

export function upgradedEdits(edits, text) {
  if (!(edits.format < data.edits.format)) return edits;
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
  return { ...edits, steps: [step] };
}

// Those releases kept all edits in one entry of the browser's storage. `adopt` tells whether it has stored them anew.
export function adoptStoredEdits(adopt) {
  const key = `mmecg ${data.recordingId}`;
  const text = localStorage.getItem(key);
  // Their corrected tables may already have these edits.
  if (text && !data.isCorrected && adopt(text)) localStorage.removeItem(key);
}
