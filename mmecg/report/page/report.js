// The printed report. A browser does not wait for a page when it prints, so this is kept ready.

import { penFor } from "./canvas.js";
import { classOf, data, durationS, fs, hasSheet, mainLead, usedLeads } from "./data.js";
import { add, addTable, byId } from "./dom.js";
import { labelled } from "./edits.js";
import { heartRate, periods } from "./figures.js";
import { absences, beatFigures, findings, provenance } from "./findings.js";
import { drawOverview, overviewHeight } from "./overview.js";
import { drawHourly, drawPoincare } from "./plots.js";
import { stretchesOf } from "./samples.js";
import { drawSheet, SHEET_S, sheetHeight, sheetPerSquare, sheetStretches } from "./sheet.js";
import { drawStrip, inMillivolts, layOut, PULSE_S } from "./strip.js";
import { addHourlyTable, intervalRows } from "./tables.js";
import { clock, count, fixed } from "./wording.js";

const PX_IN_A_MM = 96 / 25.4;
const MM_IN_A_SECOND = 25;
const STRIP_S = 7 - PULSE_S;
const widthFor = (seconds) => (seconds + PULSE_S) * MM_IN_A_SECOND * PX_IN_A_MM;
const REPORT_PX = widthFor(STRIP_S);
const PRINT_DENSITY = 3;

function addDrawing(parent, width, height) {
  const canvas = add(parent, "canvas");
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  return penFor(canvas, width, height, PRINT_DENSITY);
}

// A title and a starting time for each finding, and for the best normal beat.
function sampleStrips() {
  const strips = findings().flatMap(({ title, value, episodes, beats, timeS, colour }) => {
    if (timeS !== undefined) return [[`${title}, ${value}`, timeS - STRIP_S / 2]];
    if (beats) return [[`${title}: an example`, beats[0].sample / fs - STRIP_S / 3]];
    if (!colour) return [];
    const [fromS, toS] = [episodes[0].start / fs, episodes[0].stop / fs];
    const caption = episodes.length > 1 ? `${title}: the longest of ${count(episodes.length)}` : title;
    return [[caption, Math.min((fromS + toS - STRIP_S) / 2, fromS - 1.5)]];
  });
  const normal = labelled.beats.filter((beat) => classOf(beat.label) === "N");
  const best = normal.reduce((best, beat) => (beat.score > best.score ? beat : best), normal[normal.length >> 1]);
  if (best) strips.push(["A normal beat", best.sample / fs - STRIP_S / 2]);
  return strips.map(([title, startS]) => [title, Math.max(0, startS)]);
}

function addFigure(parent, title) {
  const figure = add(parent, "figure");
  const caption = add(figure, "figcaption");
  add(caption, "b", title);
  const addScale = (startS, perSquare) => {
    const gain = inMillivolts ? `${5 / perSquare} mm/mV` : "height not calibrated";
    add(caption, "span", `${clock(startS)} · ${MM_IN_A_SECOND} mm/s · ${gain}`);
  };
  return { figure, addScale };
}

async function addStrip(parent, title, leads, startS, spanS, laneMm) {
  const { figure, addScale } = addFigure(parent, title);
  const paper = addDrawing(figure, widthFor(spanS), 70 + laneMm * leads.length * PX_IN_A_MM);
  const layout = layOut(paper, leads, startS - PULSE_S, spanS + PULSE_S);
  addScale(startS, layout.perSquare);
  drawStrip(paper.pen, layout, await stretchesOf(leads, startS - 1, startS + spanS + 1), {}, true);
}

// One page, as an ECG machine prints it.
async function addRestingReport(report) {
  const list = add(report, "div", "", { className: "facts" });
  const intervals = intervalRows().map(([name, median]) => `${name} ${median}`);
  const rows = [
    ["Heart rate", `${fixed(heartRate().mean)} bpm`],
    ...findings()
      .filter(({ colour, episodes }) => colour || episodes?.length)
      .map(({ title, value }) => [title, value]),
  ];
  for (const [title, value] of rows) add(add(list, "span", `${title}: `), "b", value);
  add(report, "p", `Median intervals of normal beats, in ms: ${intervals.join(" · ")}`);
  if (hasSheet) {
    const { figure, addScale } = addFigure(report, "Print at 100 % for the true scale.");
    addScale(0, sheetPerSquare);
    drawSheet(addDrawing(figure, widthFor(SHEET_S), sheetHeight(widthFor(SHEET_S))), await sheetStretches());
  }
  const strips = Math.max(1, Math.ceil(durationS / SHEET_S - (hasSheet ? 0.2 : 0.1))); // a short rest is left out
  const leads = hasSheet || strips > 1 ? [mainLead] : usedLeads;
  const title = durationS > strips * SHEET_S + 0.05 ? `The first ${strips * SHEET_S} s` : "";
  for (let strip = 0; strip < strips; strip++)
    await addStrip(report, strip ? "" : title, leads, strip * SHEET_S, SHEET_S, 25);
  add(report, "small", absences());
}

async function addLongReport(report) {
  const tables = add(report, "div", "", { className: "lists" });
  const rows = findings().map(({ title, value, detail }) => [title, value, detail]);
  addTable(tables, ["Findings", "", ""], rows);
  add(tables, "p", absences());
  addTable(tables, ["Beats", "", ""], beatFigures());
  const overview = add(report, "section");
  add(overview, "h2", "Heart rate and episodes");
  drawOverview(addDrawing(overview, REPORT_PX, overviewHeight()));
  add(overview, "p", byId("key").textContent);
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
  const laneMm = usedLeads.length > 1 ? 26 : 36;
  for (const [title, startS] of sampleStrips()) await addStrip(report, title, usedLeads, startS, STRIP_S, laneMm);
}

// Every browser repeats the head of a table on each page.
export async function prepareReport() {
  const pages = Object.assign(document.createElement("table"), { className: "pages" });
  const title = `${data.isCorrected || labelled.changes ? "Corrected ECG report" : "ECG report"}: ${data.record}`;
  add(add(add(pages, "thead"), "tr"), "th", title);
  const report = add(add(add(pages, "tbody"), "tr"), "td");
  add(report, "p", byId("about").textContent);
  add(report, "p", `${provenance()} Research software: no medical device, and no alarm. ${data.warnings.join(" ")}`);
  await (data.isResting ? addRestingReport(report) : addLongReport(report));
  return pages;
}
