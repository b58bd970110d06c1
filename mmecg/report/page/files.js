// Saving and loading: the edits, and the corrected tables.

import { data, fs } from "./data.js";
import { byId, say } from "./dom.js";
import { editsAsText, loadEdits, saved, storage } from "./edits.js";

function download(suffix, text, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: `${data.name}${suffix}` }).click();
}

const downloadTable = (suffix, header, rows) => download(suffix, `${[header, ...rows].join("\n")}\n`, "text/csv");

// An added beat has no limits, so that `mmecg convert` finds them.
byId("save-beats").onclick = () => {
  const rows = saved.beats.map((beat) => {
    const limits = [beat.onset, beat.offset].map((sample) =>
      beat.index === undefined ? "" : (sample / fs).toFixed(4),
    );
    return [beat.sample, (beat.sample / fs).toFixed(4), beat.label, beat.score.toFixed(4), ...limits, beat.symbol];
  });
  downloadTable(".beats.csv", "sample,time_s,label,score,onset_s,offset_s,symbol", rows);
};

byId("save-p-waves").onclick = () => {
  const seconds = (sample) => (Number.isFinite(sample) ? (sample / fs).toFixed(4) : "");
  const rows = saved.pWaves.map(({ sample, onset, offset, conducted, score }) => [
    ...[sample, onset, offset].map(seconds),
    Number(conducted),
    score.toFixed(4),
  ]);
  downloadTable(".pwaves.csv", "time_s,onset_s,offset_s,conducted,score", rows);
};

byId("save-episodes").onclick = () => {
  const rows = saved
    .episodes()
    .map(({ start, stop, label, score }) => [(start / fs).toFixed(5), (stop / fs).toFixed(5), label, score.toFixed(4)]);
  downloadTable(".episodes.csv", "start_s,stop_s,label,score", rows);
};

byId("save-edits").onclick = () => {
  download(".edits.json", editsAsText(), "application/json");
  storage.failed = false;
};

byId("load-edits").onclick = () => byId("edits-file").click();
byId("edits-file").onchange = async ({ target }) => {
  try {
    loadEdits(await target.files[0].text());
    say("The edits were loaded. Undo brings back those from before.");
  } catch (error) {
    say(error.message);
  }
  target.value = "";
};

addEventListener("beforeunload", (event) => storage.failed && event.preventDefault());
