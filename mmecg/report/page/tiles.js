// Rows of small pictures of beats, as many as fit the width, each leading to its place in the trace.

import { fillBox, HIGHLIGHT, penFor, strokeStretch } from "./canvas.js";
import { data, fs, mainLead } from "./data.js";
import { add } from "./dom.js";
import { stretchOf } from "./samples.js";
import { goTo } from "./view.js";
import { clock, count } from "./wording.js";

const [TILE_PX, TILE_HEIGHT_PX, GAP_PX, ARROWS_PX] = [104, 56, 6, 76];
const pageByTitle = {};

// Large beats are squeezed, so that each fits its picture.
export const squeezed =
  (lead, top, height, gain = 1) =>
  (value) =>
    top + height * (0.5 - 0.5 * Math.tanh((gain * value) / data.leads[lead].peak / 1.5));

async function drawTile(canvas, timeS) {
  const { pen } = penFor(canvas, TILE_PX, TILE_HEIGHT_PX);
  fillBox(pen, HIGHLIGHT, [TILE_PX / 2 - 7, 0, 14, TILE_HEIGHT_PX], 0.35);
  const stretch = await stretchOf(mainLead, timeS - 0.6, timeS + 0.6);
  strokeStretch(pen, stretch, (time) => ((time - timeS + 0.6) / 1.2) * TILE_PX, squeezed(mainLead, 0, TILE_HEIGHT_PX));
}

export function addTileRow(parent, title, items) {
  if (!items.length) return;
  add(parent, "h3", `${title} · ${count(items.length)}`);
  const row = add(parent, "div", "", { className: "row" });
  const fitting = Math.max(1, Math.floor((parent.clientWidth - ARROWS_PX) / (TILE_PX + 2 + GAP_PX)));
  const fill = (wanted) => {
    const page = Math.max(0, Math.min(wanted, Math.ceil(items.length / fitting) - 1));
    pageByTitle[title] = page;
    row.replaceChildren();
    add(row, "button", "‹", { disabled: !page, ariaLabel: "Earlier", onclick: () => fill(page - 1) });
    for (const { sample } of items.slice(page * fitting, (page + 1) * fitting)) {
      const tile = add(row, "button", "", { className: "tile" });
      tile.onclick = () => goTo(sample / fs);
      drawTile(add(tile, "canvas"), sample / fs);
      add(tile, "span", clock(sample / fs));
    }
    add(row, "button", "›", {
      disabled: (page + 1) * fitting >= items.length,
      ariaLabel: "Later",
      onclick: () => fill(page + 1),
    });
  };
  fill(pageByTitle[title] ?? 0);
}
