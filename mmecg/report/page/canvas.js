// What the drawings share. Each class has its own marker and dashes, so that colour is never needed.

import { classOf, colourOf } from "./data.js";

export const INK = "#102a43";
export const MUTED = "#52606d";
export const RULE = "#e4e7eb";
export const HIGHLIGHT = "#fce588";
export const BOLD = "bold 13px system-ui, sans-serif";
export const DASHES = { N: [], S: [2, 2], V: [], F: [6, 3], Q: [6, 2, 2, 2] };
export const SYMBOLS = { N: "·", S: "○", V: "▼", F: "□", Q: "×" };

export function penFor(canvas, width = canvas.clientWidth, height = canvas.clientHeight, density = devicePixelRatio) {
  [canvas.width, canvas.height] = [width * density, height * density];
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  Object.assign(pen, { font: "11px system-ui, sans-serif", lineJoin: "round" });
  return { pen, width, height };
}

export function write(pen, text, x, y, style = {}) {
  pen.save();
  Object.assign(pen, { fillStyle: MUTED, ...style });
  pen.fillText(text, x, y);
  pen.restore();
}

export function fillBox(pen, colour, box, globalAlpha = 1) {
  Object.assign(pen, { fillStyle: colour, globalAlpha });
  pen.fillRect(...box);
  pen.globalAlpha = 1;
}

export function strokeLine(pen, points, style = {}) {
  pen.save();
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1, ...style });
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
  pen.restore();
}

export function strokeStretch(pen, stretch, x, y, style) {
  strokeLine(
    pen,
    Array.from(stretch.values, (value, i) => [x(stretch.timeOf(i)), y(value)]),
    style,
  );
}

export function mark(pen, label, x, y, radius = 3) {
  const kind = classOf(label);
  pen.fillStyle = pen.strokeStyle = colourOf(kind);
  pen.beginPath();
  if (kind === "S") pen.arc(x, y, radius - 0.5, 0, 2 * Math.PI);
  else if (kind === "F") pen.rect(x - radius + 0.5, y - radius + 0.5, 2 * radius - 1, 2 * radius - 1);
  else if (kind === "V")
    for (const [dx, dy] of [
      [-1, -1],
      [1, -1],
      [0, 1],
    ])
      pen.lineTo(x + dx * radius, y + dy * radius);
  else {
    for (const side of [-radius, radius]) {
      pen.moveTo(x - radius, y - side);
      pen.lineTo(x + radius, y + side);
    }
  }
  if (kind === "V") pen.fill();
  else pen.stroke();
}

// A day has far more points than a plot has pixels. This gives a function that is true once for each cell.
export function oncePerCell(cellPx) {
  const seen = new Set();
  return (x, y, layer = 0) => {
    const key = (Math.round(x / cellPx) * 4096 + Math.round(y / cellPx)) * 128 + layer;
    return !seen.has(key) && Boolean(seen.add(key));
  };
}
