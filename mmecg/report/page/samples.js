// The signal. Only the pieces that are asked for are unpacked, so a day opens as fast as a minute.

import { data } from "./data.js";
import { byId } from "./dom.js";

const KEPT_PIECES = 2000;
const packedPieces = byId("samples").textContent.split("\n");
const piecesInLead = packedPieces.length / data.leads.length;
const unpackedPieces = new Map();

async function unpackPiece(text) {
  const [step, encoded] = text.split(" ");
  const packed = Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0));
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Float32Array(bytes.length / 2);
  let level = 0;
  for (let i = 0; i < values.length; i++) {
    const zigzag = bytes[i] | (bytes[i + values.length] << 8);
    level += (zigzag >> 1) ^ -(zigzag & 1);
    values[i] = level * step;
  }
  return values;
}

function pieceOf(lead, number) {
  const key = lead * piecesInLead + number;
  if (!unpackedPieces.has(key)) {
    if (unpackedPieces.size >= KEPT_PIECES) unpackedPieces.delete(unpackedPieces.keys().next().value);
    unpackedPieces.set(key, packedPieces[key] ? unpackPiece(packedPieces[key]) : new Float32Array());
  }
  return unpackedPieces.get(key);
}

// A stretch of one lead, in millivolts where the file gives a unit. It is NaN outside the lead.
export async function stretchOf(lead, fromS, toS) {
  const length = data.pieceS * data.rateHz;
  const first = Math.floor(fromS * data.rateHz);
  const values = new Float32Array(Math.ceil(toS * data.rateHz) + 1 - first).fill(Number.NaN);
  const last = Math.min(Math.floor((first + values.length - 1) / length), piecesInLead - 1);
  for (let number = Math.max(0, Math.floor(first / length)); number <= last; number++) {
    const skipped = first - number * length;
    const piece = await pieceOf(lead, number);
    values.set(piece.subarray(Math.max(0, skipped), skipped + values.length), Math.max(0, -skipped));
  }
  const indexAt = (seconds) => Math.round(seconds * data.rateHz) - first;
  const [from, to] = data.leads[lead].spanS.map((seconds) => Math.max(0, indexAt(seconds)));
  values.fill(Number.NaN, 0, from).fill(Number.NaN, to);
  return {
    lead,
    values,
    timeOf: (index) => (first + index) / data.rateHz,
    at: (seconds) => values[indexAt(seconds)],
    between: (from, to) => values.subarray(Math.max(0, indexAt(from)), Math.max(0, indexAt(to) + 1)),
  };
}

export const stretchesOf = (leads, fromS, toS) => Promise.all(leads.map((lead) => stretchOf(lead, fromS, toS)));
