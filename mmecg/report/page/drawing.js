// Drawing on the page's canvases.

const colourOf = (label) => data.colours[label] || "#757575";
const UNREADABLE = "rgba(120, 130, 140, 0.3)";
const AXIS_PX = 52;

function clock(seconds, digits = 0) {
  const total = Number(seconds.toFixed(digits));
  const minutes = String(Math.floor(total / 60) % 60).padStart(2, "0");
  return `${Math.floor(total / 3600)}:${minutes}:${(total % 60).toFixed(digits).padStart(digits ? 3 + digits : 2, "0")}`;
}

function penFor(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.lineJoin = "round";
  return { pen, width, height };
}

function strokeSignal(pen, from, to, x, y, lineWidth) {
  const { start, step, values } = samplesBetween(from, to);
  pen.beginPath();
  values.forEach((value, i) => pen.lineTo(x(start + i * step), y(value)));
  Object.assign(pen, { strokeStyle: "#102a43", lineWidth });
  pen.stroke();
}

function shadeUnreadable(pen, x, height) {
  pen.fillStyle = UNREADABLE;
  for (const span of summary.unreadable) pen.fillRect(x(span.start_s), 0, Math.max(1, x(span.stop_s) - x(span.start_s)), height);
}

function drawPaper(pen, width, height, view, x) {
  const pxPerS = width / view.span;
  pen.fillStyle = "#fffafa";
  pen.fillRect(0, 0, width, height);
  for (const [square, colour] of [[0.04, "#fde8e8"], [0.2, "#f5b9b9"]]) {
    if (square * pxPerS < 4) continue;
    pen.fillStyle = colour;
    for (let k = Math.ceil(view.start / square); k * square < view.start + view.span; k++) pen.fillRect(Math.round(x(k * square)), 0, 1, height);
    for (let top = (height / 2) % (square * pxPerS); top < height; top += square * pxPerS) pen.fillRect(0, Math.round(top), width, 1);
  }
  pen.fillStyle = "#52606d";
  const every = Math.ceil(90 / pxPerS);
  for (let t = Math.ceil(view.start / every) * every; t < view.start + view.span; t += every) pen.fillText(clock(t), x(t) + 3, height - 5);
}

function drawTrace(canvas, view, selected) {
  const { pen, width, height } = penFor(canvas);
  const end = view.start + view.span;
  const x = (time) => ((time - view.start) / view.span) * width;
  const tallest = samplesBetween(view.start, end).values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const y = (value) => height * (0.54 - (0.38 * value) / Math.min(Math.max(tallest, 1.25), 3));
  drawPaper(pen, width, height, view, x);
  shadeUnreadable(pen, x, height);
  strokeSignal(pen, view.start, end, x, y, 1.3);
  pen.textAlign = "center";
  for (const beat of beats.slice(firstBeatFrom(view.start - 0.2), firstBeatFrom(end + 0.2))) {
    const heights = samplesBetween(beat.onset, beat.offset).values.map(y);
    const [top, bottom] = [Math.min(...heights) - 4, Math.max(...heights) + 4];
    const box = [x(beat.onset), top, x(beat.offset) - x(beat.onset), bottom - top];
    pen.fillStyle = pen.strokeStyle = colourOf(beat.label);
    pen.lineWidth = beat === selected ? 3 : 1.2;
    pen.strokeRect(...box);
    pen.font = "bold 14px system-ui, sans-serif";
    pen.fillText(beat.label, x(beat.time), 16);
    pen.font = "11px system-ui, sans-serif";
    if (view.span <= 25) pen.fillText(beat.edited ? "edited" : beat.score.toFixed(2), x(beat.time), 29);
  }
  pen.fillStyle = "#102a43";
  for (const item of data.disagreements || []) {
    const time = item.sample / fs;
    if (time > view.start && time < end) pen.fillText(`ref. ${item.reference || "none"}`, x(time), height - 20);
  }
}

// Returns the picture, so that moving the view's marker does not draw every beat again.
function drawOverview(canvas) {
  const picture = document.createElement("canvas");
  const { pen, width, height } = penFor(picture, canvas.clientWidth, canvas.clientHeight);
  const x = (time) => AXIS_PX + (time / Math.max(summary.duration_s, 1)) * (width - AXIS_PX);
  const top = Math.ceil((Math.max(summary.heart_rate_bpm.max || 0, 90) * 1.3) / 50) * 50;
  const y = (rate) => 6 + (height - 24) * (1 - Math.min(rate / top, 1));
  for (let rate = 50; rate <= top; rate += 50) {
    pen.fillStyle = "#e4e7eb";
    pen.fillRect(AXIS_PX, Math.round(y(rate)), width, 1);
    pen.fillStyle = "#52606d";
    pen.fillText(`${rate} bpm`, 0, y(rate) + 4);
  }
  const every = [1, 5, 10, 30, 60, 300, 600, 1800, 3600, 7200, 21600, 86400].find((s) => x(s) - x(0) > 80) || 864000;
  for (let t = 0; x(t) < width - 45; t += every) pen.fillText(clock(t), x(t), height - 3);
  shadeUnreadable(pen, x, height - 18);
  const rates = beats.map((beat, i) => 60 / intervalBefore(i));
  for (const ectopic of [false, true]) {
    const size = (ectopic ? 3.5 : 2) * (beats.length > 20000 ? 0.5 : 1);
    beats.forEach((beat, i) => {
      if ((kindOf(beat) !== "N") !== ectopic || !(rates[i] || ectopic)) return;
      pen.fillStyle = ectopic ? colourOf(beat.label) : "#829ab1";
      pen.fillRect(x(beat.time) - size / 2, y(rates[i] || 0) - size / 2, size, size);
    });
  }
  return { picture, x };
}

function drawViewMarker(canvas, overview, view) {
  const { pen, width, height } = penFor(canvas);
  if (overview.picture.width) pen.drawImage(overview.picture, 0, 0, width, height);
  pen.fillStyle = "rgba(240, 180, 41, 0.45)";
  pen.fillRect(overview.x(view.start), 0, Math.max(3, overview.x(view.span) - AXIS_PX), height - 18);
}

function drawThumbnail(canvas, time) {
  const { pen, width, height } = penFor(canvas, 104, 60);
  strokeSignal(pen, time - 0.5, time + 0.5, (t) => (t - time + 0.5) * width, (value) => height * (0.5 - 0.5 * Math.tanh(value / 1.6)), 1);
}
