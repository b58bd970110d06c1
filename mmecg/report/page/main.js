// Starting the page. The trace and the findings follow an edit at once, and the rest when the edits pause.

import { SYMBOLS } from "./canvas.js";
import { data, durationS, fs } from "./data.js";
import { add, announce, byId, on } from "./dom.js";
import { refreshEdits } from "./edits.js";
import { prepareReport } from "./report.js";
import { stretchesOf } from "./samples.js";
import { shapesDrawn } from "./shapes.js";
import { show, view } from "./view.js";
import { clock, hasClock, lasting } from "./wording.js";

const PAUSE_IN_EDITS_MS = 300;
const FRAME_MS = 20;
let settling;
let drawnWidth = innerWidth;

const painted = () => new Promise((resolve) => setTimeout(resolve, FRAME_MS));

async function settle() {
  const started = settling;
  // The trace is painted first. Its samples are unpacked in steps, which the plots would hold up.
  await stretchesOf(view.leads, view.startS - 1, view.startS + view.spanS + 1);
  await painted();
  announce("settled");
  await shapesDrawn();
  if (started !== settling) return;
  document.body.dataset.ready = "plots";
  await painted();
  const report = await prepareReport();
  if (started !== settling) return;
  byId("report").replaceChildren(report);
  document.body.dataset.ready = "all";
}

on("labels", () => {
  show();
  if (document.body.dataset.ready) document.body.dataset.ready = "trace";
  clearTimeout(settling);
  settling = setTimeout(settle, settling ? PAUSE_IN_EDITS_MS : 0);
});

byId("print").onclick = async () => {
  await settle();
  print();
};

// A phone changes its height whenever its address bar slides away.
addEventListener("resize", () => {
  if (innerWidth === drawnWidth || matchMedia("print").matches) return;
  drawnWidth = innerWidth;
  announce("labels");
});

const leadNames = data.usedLeads.map((lead) => data.leads[lead].name).join(", ");
const period = `${lasting(durationS)}${hasClock ? ` from ${clock(0)}` : ""}`;
document.title = `${data.record} · mmecg`;
byId("name").textContent = data.record;
const sampling = data.printout ?? `${Number(fs.toFixed(3))} Hz`;
byId("about").textContent =
  `${period} · labelled on lead ${leadNames} · ${sampling} · shown from ${data.band} · model ${data.model}`;
byId("key").textContent = Object.entries(SYMBOLS)
  .map(([label, symbol]) => `${symbol} ${label} ${data.classNames[label]}`.replaceAll(" ", "\u00a0"))
  .join("    ");
byId("picture-section").hidden = !data.picture;
if (data.picture) add(byId("picture-section"), "img", "", { src: `data:image/png;base64,${data.picture}`, alt: "" });
document.body.classList.toggle("resting", data.isResting);
Object.assign(byId("warnings"), { textContent: data.warnings.join(" "), hidden: !data.warnings.length });
refreshEdits();
