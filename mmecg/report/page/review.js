// The page's state and controls.

const byId = (id) => document.getElementById(id);
const labels = [...new Set([...Object.keys(summary.counts), ..."NSVFQ"])];
const TILES = 10;
const view = { start: 0, span: Math.min(10, Math.max(summary.duration_s, 1)) };
const pages = {};
let selected;
let overview;
let unsaved = false;
let doubtRank = -1;

function add(parent, tag, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, ...properties }));
}

function show(message = "") {
  view.start = Math.max(0, Math.min(view.start, summary.duration_s - view.span));
  drawTrace(byId("trace"), view, selected);
  drawViewMarker(byId("overview"), overview, view);
  const certainty = selected?.edited ? "edited" : `score ${selected?.score.toFixed(2)}`;
  byId("status").textContent = message || (selected ? `${selected.label} at ${clock(selected.time, 2)}, ${certainty}` : "");
  for (const button of [byId("delete"), ...byId("labels").children]) button.disabled = !selected;
  byId("undo").disabled = !undoStack.length;
}

function goTo(time) {
  selected = beatNear(time, 0.1);
  view.start = time - view.span / 2;
  view.cursor = time;
  show();
}

function zoom(factor, anchor = 0.5) {
  const span = Math.min(60, Math.max(1, view.span * factor));
  Object.assign(view, { start: view.start + (view.span - span) * anchor, span });
  show();
}

function jump(key, direction) {
  if (key === "u") {
    const doubtful = data.beats.score.map((score, i) => i).sort((a, b) => data.beats.score[a] - data.beats.score[b]);
    doubtRank = Math.max(0, Math.min(doubtRank + direction, doubtful.length - 1));
    return doubtful.length ? goTo(data.beats.sample[doubtful[doubtRank]] / fs) : show("There are no beats.");
  }
  const wanted = {
    v: (beat) => kindOf(beat) === "V",
    s: (beat) => kindOf(beat) === "S",
    r: (beat, i) => startsRun(i),
    p: (beat, i) => intervalBefore(i) >= PAUSE_S,
    beat: () => true,
  }[key];
  const times = wanted ? beats.filter(wanted).map((beat) => beat.time) : (data.disagreements || []).map((item) => item.sample / fs);
  const inView = view.cursor >= view.start && view.cursor <= view.start + view.span;
  const from = inView ? view.cursor : view.start + (direction > 0 ? -1e-3 : view.span);
  const next = direction > 0 ? times.find((time) => time > from + 1e-6) : times.findLast((time) => time < from - 1e-6);
  if (next !== undefined) goTo(next);
  else show(times.length ? `None ${direction > 0 ? "after" : "before"} this point.` : "None in this recording.");
}

function showSummary() {
  const card = (title, value, detail, colour = "") => {
    const box = add(byId("summary"), "div");
    add(box, "dt", title);
    const figure = add(box, "dd", value);
    figure.style.color = colour;
    add(figure, "small", detail);
  };
  byId("summary").replaceChildren();
  card("Beats", beats.length.toLocaleString("en"), undoStack.length ? `${undoStack.length} edited` : `in ${clock(summary.duration_s)}`);
  for (const label of labels) {
    const count = beats.filter((beat) => beat.label === label).length;
    if (count || "NSV".includes(label)) card(label, count.toLocaleString("en"), `${((100 * count) / (beats.length || 1)).toFixed(1)} %`, colourOf(label));
  }
  const unedited = undoStack.length ? ", before edits" : "";
  const rate = summary.heart_rate_bpm;
  if (rate.mean !== null) {
    card(`Heart rate${unedited}`, `${Math.round(rate.mean)} bpm`, `${Math.round(rate.min)} to ${Math.round(rate.max)}`);
    card(`Longest pause${unedited}`, `${summary.longest_pause_s.toFixed(2)} s`, `at ${clock(summary.longest_pause_start_s)}`);
  }
  for (const [title, found] of [["Ventricular", summary.ventricular], ["Supraventricular", summary.supraventricular]]) {
    card(title + unedited, `runs ${found.runs} · couplets ${found.couplets}`, `bigeminy ${found.bigeminy} · trigeminy ${found.trigeminy}`);
  }
  const lost = summary.unreadable.reduce((total, span) => total + span.stop_s - span.start_s, 0);
  card("Unreadable", clock(lost), `stretches: ${summary.unreadable.length}`);
}

function tileRow(parent, title, items, colour = "") {
  const row = add(parent, "div", "", { className: "row" });
  const fill = (page) => {
    pages[title] = page = Math.max(0, Math.min(page, Math.ceil(items.length / TILES) - 1));
    row.replaceChildren();
    add(row, "b", `${title} · ${items.length.toLocaleString("en")}`).style.color = colour;
    add(row, "button", "‹", { disabled: !page, title: "Earlier", onclick: () => fill(page - 1) });
    for (const { time } of items.slice(page * TILES, (page + 1) * TILES)) {
      const tile = add(row, "button", "", { className: "tile", onclick: () => (goTo(time), byId("trace").scrollIntoView({ block: "nearest" })) });
      drawThumbnail(add(tile, "canvas"), time);
      add(tile, "span", clock(time, 1));
    }
    add(row, "button", "›", { disabled: (page + 1) * TILES >= items.length, title: "Later", onclick: () => fill(page + 1) });
  };
  if (items.length) fill(pages[title] || 0);
}

function showDisagreements() {
  byId("comparison").hidden = byId("next-disagreement").hidden = false;
  byId("comparison-title").textContent = `Disagreements with the reference annotations: ${data.disagreements.length}`;
  const groups = {};
  for (const { sample, reference, model } of data.disagreements) {
    const title = !model ? `${reference} missed` : !reference ? `extra ${model}` : `${reference} as ${model}`;
    (groups[title] ||= []).push({ time: sample / fs });
  }
  for (const [title, items] of Object.entries(groups).sort((a, b) => b[1].length - a[1].length)) tileRow(byId("disagreements"), title, items);
}

function showAll() {
  showSummary();
  overview = drawOverview(byId("overview"));
  byId("gallery").replaceChildren();
  for (const label of labels) tileRow(byId("gallery"), label, beats.filter((beat) => beat.label === label), colourOf(label));
  show();
}

function change(before, after) {
  edit(before, after);
  [selected, unsaved, view.cursor] = [after, true, (after || before).time];
  showAll();
}

const relabel = (label) => selected && change(selected, { ...selected, label, score: 1, edited: true });
const removeSelected = () => selected && change(selected, undefined);

function undo() {
  if (!undoStack.length) return;
  [selected, unsaved] = [undoEdit(), true];
  showAll();
}

function download() {
  const href = URL.createObjectURL(new Blob([beatsAsCsv()], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `${data.name}.beats.csv` }).click();
  unsaved = false;
}

function onKey(event) {
  const key = event.key.toLowerCase();
  if (key !== "z" && (event.ctrlKey || event.metaKey || event.altKey)) return;
  const actions = {
    arrowright: () => jump("beat", 1),
    arrowleft: () => jump("beat", -1),
    delete: removeSelected,
    backspace: removeSelected,
    z: undo,
    "+": () => zoom(0.7),
    "=": () => zoom(0.7),
    "-": () => zoom(1 / 0.7),
  };
  for (const target of "vsrpud") actions[target] = () => jump(target, event.shiftKey ? -1 : 1);
  labels.forEach((label, i) => (actions[i + 1] = () => relabel(label)));
  if (!Object.hasOwn(actions, key)) return;
  event.preventDefault();
  actions[key]();
}

function connectTrace(canvas) {
  const timeAt = (event) => view.start + (event.offsetX / canvas.clientWidth) * view.span;
  let grab;
  canvas.onpointerdown = (event) => {
    grab = { x: event.clientX, start: view.start };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!grab) return;
    view.start = grab.start - ((event.clientX - grab.x) / canvas.clientWidth) * view.span;
    show();
  };
  canvas.onpointerup = (event) => {
    if (grab && Math.abs(event.clientX - grab.x) < 4) {
      selected = beatNear(timeAt(event), 0.15);
      view.cursor = selected ? selected.time : timeAt(event);
    }
    grab = undefined;
    show();
  };
  canvas.onpointercancel = () => (grab = undefined);
  canvas.ondblclick = (event) => {
    const time = timeAt(event);
    if (time < summary.duration_s && !beatNear(time, 0.15)) change(undefined, newBeatAt(time));
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    view.start += (event.deltaX / canvas.clientWidth) * view.span;
    zoom(Math.exp(event.deltaY / 500), event.offsetX / canvas.clientWidth);
  };
}

document.title = `${summary.record} · mmecg`;
byId("name").textContent = summary.record;
byId("about").textContent = `Lead ${summary.lead} · ${Number(fs.toFixed(3))} Hz · model ${summary.model}`;
Object.assign(byId("warnings"), { textContent: summary.warnings.join(" "), hidden: !summary.warnings.length });
labels.forEach((label, i) => {
  const button = add(byId("labels"), "button", `${label} `, { onclick: () => relabel(label) });
  button.style.color = colourOf(label);
  if (i < 9) add(button, "kbd", i + 1);
});
for (const button of document.querySelectorAll("[data-jump]")) button.onclick = (event) => jump(button.dataset.jump, event.shiftKey ? -1 : 1);
byId("zoom-in").onclick = () => zoom(0.7);
byId("zoom-out").onclick = () => zoom(1 / 0.7);
byId("delete").onclick = removeSelected;
byId("undo").onclick = undo;
byId("download").onclick = download;
byId("overview").onclick = (event) => goTo(Math.max(0, (event.offsetX - AXIS_PX) / (event.target.clientWidth - AXIS_PX)) * summary.duration_s);
connectTrace(byId("trace"));
addEventListener("keydown", onKey);
addEventListener("resize", showAll);
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
if (data.disagreements) showDisagreements();
showAll();
document.body.dataset.ready = "true";
