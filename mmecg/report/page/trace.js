// The strip on the screen, and what the pointer does on it: move, select, measure, and mark episodes.

import { fillBox, INK, penFor, strokeLine, write } from "./canvas.js";
import { data, durationS, firstFrom, fs, hasSheet, mainLead, nearest } from "./data.js";
import { add, byId, on, say } from "./dom.js";
import { isMarked, labelled, relabel, replaceEpisode, stepPWave } from "./edits.js";
import { proposal } from "./questions.js";
import { stretchesOf, stretchOf } from "./samples.js";
import { drawStrip, inMillivolts, layOut, scaleText, TOP_PX } from "./strip.js";
import { select, selected, show, view, zoom } from "./view.js";

const GRIP_PX = 8;
const USUAL_PR_S = 0.4; // a P wave that is added this near to the next beat is conducted
const IN_A_MARK = "You marked this stretch as unreadable. Remove the mark first.";
const traceCanvas = byId("trace");
let traceLayout;
let drag;
let latestDrawing = 0;

function drawCaliper(pen, { x, y, perSquare, bandTop }) {
  const { from, to } = view.caliper;
  const [ms, heights] = [Math.abs(1000 * (to.timeS - from.timeS)), [from.y, to.y]];
  for (const { timeS } of [from, to]) fillBox(pen, INK, [x(timeS) - 0.5, TOP_PX, 1, bandTop - TOP_PX]);
  for (const top of heights)
    strokeLine(pen, [
      [x(from.timeS), top],
      [x(to.timeS), top],
    ]);
  const rise = Math.abs(((heights[1] - heights[0]) * perSquare) / (y(0)(0) - y(0)(perSquare)));
  const text = `${ms.toFixed(0)} ms · ${ms ? (60000 / ms).toFixed(0) : "–"} bpm${inMillivolts ? ` · ${rise.toFixed(2)} mV` : ""}`;
  const left = Math.max(0, Math.min(x(Math.max(from.timeS, to.timeS)) + 4, traceLayout.width - 176));
  fillBox(pen, INK, [left, TOP_PX + 2, 176, 18]);
  write(pen, text, left + 6, TOP_PX + 15, { fillStyle: "white" });
  byId("status").textContent = text;
}

async function drawTrace() {
  const [drawing, { startS, spanS, leads }] = [++latestDrawing, view];
  const stretches = await stretchesOf(leads, startS - 1, startS + spanS + 1);
  if (drawing !== latestDrawing || !traceCanvas.clientWidth) return;
  const paper = penFor(traceCanvas);
  traceLayout = layOut(paper, leads, startS, spanS, view.gainSteps);
  drawStrip(paper.pen, traceLayout, stretches, { ...selected, proposed: proposal.labels });
  if (drag?.span) {
    const [left, right] = drag.span.map(traceLayout.x);
    fillBox(paper.pen, INK, [left, TOP_PX, right - left, paper.height - TOP_PX - 16], 0.15);
  }
  if (view.caliper) drawCaliper(paper.pen, traceLayout);
  byId("scale").textContent = scaleText(traceLayout);
  document.body.dataset.ready ??= "trace";
}

function pointAt(event) {
  const box = traceCanvas.getBoundingClientRect();
  return { timeS: view.startS + ((event.clientX - box.left) / box.width) * view.spanS, y: event.clientY - box.top };
}

// Of the episodes at a time, the shortest: a longer one can be reached beside it.
function episodeAt(timeS) {
  const here = labelled.episodes.filter(({ start, stop }) => start <= timeS * fs && timeS * fs < stop);
  return here.sort((a, b) => a.stop - a.start - (b.stop - b.start))[0];
}

export function setEpisode(before, fromS, toS, label) {
  const [start, stop] = [fromS, toS]
    .map((time) => Math.round(Math.max(0, Math.min(time, durationS)) * fs))
    .sort((a, b) => a - b);
  if (stop <= start) return show();
  Object.assign(selected, { beat: undefined, group: undefined, episode: { start, stop, label } });
  replaceEpisode(before, selected.episode);
}

// Which ends of which episode a drag from this point moves.
function gripAt({ timeS, y }) {
  const isNear = (sample) => Math.abs(traceLayout.x(sample / fs) - traceLayout.x(timeS)) < GRIP_PX;
  const ends = selected.episode ? [selected.episode.start, selected.episode.stop].map(isNear) : [];
  if (ends.includes(true)) return { episode: selected.episode, ends: [ends[0] && !ends[1], ends[1]] };
  return y > traceLayout.bandTop ? { episode: episodeAt(timeS), ends: [true, true] } : {};
}

function press(event) {
  const from = pointAt(event);
  drag = { from, clientX: event.clientX, startS: view.startS, ...(view.tool === "move" ? gripAt(from) : {}) };
  traceCanvas.setPointerCapture(event.pointerId);
}

function move(event) {
  if (!drag) return;
  drag.moved ||= Math.abs(event.clientX - drag.clientX) > 3 || view.tool === "caliper";
  if (!drag.moved) return;
  const [to, { episode, from }] = [pointAt(event), drag];
  if (view.tool === "caliper") view.caliper = { from, to };
  else if (view.tool === "episode") drag.span = [from.timeS, to.timeS];
  else if (episode)
    drag.span = [episode.start, episode.stop].map(
      (sample, end) => sample / fs + drag.ends[end] * (to.timeS - from.timeS),
    );
  else view.startS = drag.startS - ((event.clientX - drag.clientX) / traceCanvas.clientWidth) * view.spanS;
  show();
}

function release() {
  if (!drag) return;
  const { span, episode, moved, from } = drag;
  drag = undefined;
  if (span) {
    view.tool = "move";
    setEpisode(episode, ...span, episode?.label ?? byId("episode-label").value);
  } else if (!moved && view.tool === "p-wave") {
    const sample = Math.max(0, Math.min(from.timeS * fs, data.length - 1));
    if (isMarked(sample)) return say(IN_A_MARK);
    stepPWave(sample, labelled.beats[firstFrom(labelled.beats, sample)]?.sample - sample < USUAL_PR_S * fs);
  } else if (!moved) {
    const beat = episode ? undefined : nearest(labelled.candidates, from.timeS * fs, 0.15);
    Object.assign(view, { cursorS: beat ? beat.sample / fs : from.timeS, caliper: undefined });
    select({ beat, episode });
  }
}

async function addBeat(event) {
  const { timeS, y } = pointAt(event);
  if (view.tool === "p-wave") return;
  if (y > traceLayout.bandTop || timeS >= durationS || nearest(labelled.beats, timeS * fs, 0.15)) return;
  if (isMarked(timeS * fs)) return say(IN_A_MARK);
  const { values, timeOf } = await stretchOf(mainLead, timeS - 0.05, timeS + 0.05);
  const tallest = values.reduce((best, value, i) => (Math.abs(value) > Math.abs(values[best] || 0) ? i : best), 0);
  const sample = Math.max(0, Math.min(Math.round(timeOf(tallest) * fs), data.length - 1));
  Object.assign(selected, {
    episode: undefined,
    group: undefined,
    beat: nearest(labelled.places, sample, 0.15) ?? { sample },
  });
  if (!selected.beat.label) relabel([selected.beat], "N");
}

// The wheel alone must go on scrolling the page.
function turnWheel(event) {
  const zooms = event.ctrlKey || event.metaKey;
  if (!zooms && !event.shiftKey && Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
  event.preventDefault();
  if (zooms) zoom(Math.exp(event.deltaY / 500), event.offsetX / traceCanvas.clientWidth);
  else show({ startS: view.startS + ((event.deltaX || event.deltaY) / traceCanvas.clientWidth) * view.spanS });
}

function showLeads(leads) {
  const lanesPx = Math.max(hasSheet ? 140 : 200, 125 * Math.min(leads.length, 3), 90 * leads.length);
  traceCanvas.style.height = `${70 + lanesPx}px`;
  for (const [lead, button] of leadButtons.entries()) button.ariaPressed = leads.includes(lead);
  view.leads = leads;
}

// The leads stay in the standard order, and one is always on.
function switchLead(lead) {
  const leads = [...data.leads.keys()].filter((other) => view.leads.includes(other) !== (other === lead));
  if (leads.length) showLeads(leads);
  show();
}

const leadButtons = data.leads.map(({ name }, lead) =>
  add(byId("leads"), "button", name, { onclick: () => switchLead(lead) }),
);
if (data.leadsLeftOut.length) add(byId("leads"), "small", `The page has no room for ${data.leadsLeftOut.join(", ")}.`);
byId("leads").hidden = data.leads.length < 2;
showLeads(view.leads);
Object.assign(traceCanvas, {
  onpointerdown: press,
  onpointermove: move,
  onpointerup: release,
  ondblclick: addBeat,
  onwheel: turnWheel,
});
traceCanvas.onpointercancel = () => {
  drag = undefined;
};
on("view", drawTrace);
