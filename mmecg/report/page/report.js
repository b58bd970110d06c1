// The printed report. A browser does not wait for a page when it prints, so this is kept ready.

import { penFor } from "./canvas.js";
import { classOf, data, fs } from "./data.js";
import { add, addTable, byId } from "./dom.js";
import { labelled } from "./edits.js";
import { findPattern, periods } from "./figures.js";
import { absences, beatFigures, findings } from "./findings.js";
import { drawOverview, overviewHeight } from "./overview.js";
import { drawHourly, drawPoincare } from "./plots.js";
import { everyLead } from "./samples.js";
import { drawStrip, layOut } from "./strip.js";
import { addHourlyTable } from "./tables.js";
import { clock, count, several } from "./wording.js";

const PX_IN_A_MM = 96 / 25.4;
const [MM_IN_A_SECOND, STRIP_S] = [25, 7];
const REPORT_PX = STRIP_S * MM_IN_A_SECOND * PX_IN_A_MM;
const PRINT_DENSITY = 3;

function addDrawing(parent, width, height) {
  const canvas = add(parent, "canvas");
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  return penFor(canvas, width, height, PRINT_DENSITY);
}

// A title and a starting time for each finding, then for a couplet and the best beat of each class.
function sampleStrips() {
  const strips = findings().flatMap(({ title, value, episodes, timeS, label }) => {
    if (timeS !== undefined) return [[`${title}, ${value}`, timeS - STRIP_S / 2]];
    if (!label) return [];
    const [fromS, toS] = [episodes[0].start / fs, episodes[0].stop / fs];
    return [
      [
        episodes.length > 1 ? `${title}: the longest of ${count(episodes.length)}` : title,
        Math.min((fromS + toS - STRIP_S) / 2, fromS - 1.5),
      ],
    ];
  });
  const [couplet] = findPattern()("couplets", "V");
  if (couplet) strips.push(["Ventricular couplet", labelled.beats[couplet[0]].sample / fs - STRIP_S / 2]);
  for (const kind of "VSN") {
    const ofKind = labelled.beats.filter((beat) => classOf(beat.label) === kind);
    const best = ofKind.reduce((best, beat) => (beat.score > best.score ? beat : best), ofKind[ofKind.length >> 1]);
    if (best) strips.push([`A ${data.classNames[kind]} beat`, best.sample / fs - STRIP_S / 2]);
  }
  return strips.map(([title, startS]) => [title, Math.max(0, startS)]);
}

async function addStrip(parent, title, startS) {
  const figure = add(parent, "figure");
  const caption = add(figure, "figcaption");
  const paper = addDrawing(figure, REPORT_PX, 70 + (data.leads.length > 1 ? 28 * data.leads.length : 36) * PX_IN_A_MM);
  const layout = layOut(paper, startS, STRIP_S);
  const gain = data.leads.every((lead) => lead.inMillivolts)
    ? `${5 / layout.perSquare} mm/mV`
    : "height not calibrated";
  add(caption, "b", title);
  add(caption, "span", `${clock(startS)} · ${MM_IN_A_SECOND} mm/s · ${gain}`);
  drawStrip(paper.pen, layout, await everyLead(startS - 1, startS + STRIP_S + 1));
}

export async function prepareReport() {
  const report = document.createElement("div");
  const edited = labelled.changes ? `, with ${several(labelled.changes, "correction")} by a reviewer` : "";
  add(report, "h1", `ECG report: ${data.record}`);
  add(report, "p", byId("about").textContent);
  add(
    report,
    "p",
    `Model-labelled by mmecg${edited}. Research software: no medical device, and no alarm. ${data.warnings.join(" ")}`,
  );
  addTable(
    report,
    ["Findings", "", ""],
    findings().map(({ title, value, detail }) => [title, value, detail]),
  );
  add(report, "p", absences());
  addTable(report, ["Beats", "", ""], beatFigures());
  add(report, "h2", "Heart rate and episodes");
  drawOverview(addDrawing(report, REPORT_PX, overviewHeight()));
  add(report, "p", byId("key").textContent);
  const measures = add(report, "section");
  add(measures, "h2", "Intervals and variability, of normal beats");
  const columns = add(measures, "div", "", { className: "columns" });
  add(columns, "div").append(...byId("measures").cloneNode(true).children);
  drawPoincare(addDrawing(columns, 300, 300));
  const hours = add(report, "section");
  add(hours, "h2", periods().title);
  drawHourly(addDrawing(hours, REPORT_PX, 220));
  addHourlyTable(add(report, "div", "", { className: "hours" }));
  add(report, "h2", "Sample strips. Print at 100 % for the true scale.");
  for (const [title, startS] of sampleStrips()) await addStrip(report, title, startS);
  return report;
}
