// Saving, loading and discarding the edits.

import { data } from "./data.js";
import { byId, on, say } from "./dom.js";
import { discardEdits, labelled, refreshEdits } from "./edits.js";
import { hasSavedSteps, hasUnsavedSteps, isAtRisk, loadSteps, saveSteps } from "./steps.js";
import { several } from "./wording.js";

export function saveEdits() {
  const href = URL.createObjectURL(new Blob([saveSteps()], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: data.edits.file }).click();
  refreshEdits();
  say(`Put ${data.edits.file} into the results folder, and run mmecg report.`);
}

byId("save-edits").onclick = saveEdits;
byId("load-edits").onclick = () => byId("edits-file").click();
byId("edits-file").onchange = async ({ target }) => {
  try {
    const hasNew = loadSteps(await target.files[0].text());
    refreshEdits();
    say(hasNew ? "The edits were loaded." : "These results already have those edits.");
  } catch (error) {
    say(error.message);
  }
  target.value = "";
};

byId("discard").onclick = () => {
  if (confirm(`Discard ${several(labelled.changes, "change")}, and the work on the groups?`)) discardEdits();
};

on("labels", () => {
  const progress = hasUnsavedSteps() ? "not saved" : "saved";
  const isWorthTelling = labelled.changes || hasSavedSteps(); // the file may have edits that were taken back since
  byId("changes").textContent = isWorthTelling ? `${several(labelled.changes, "change")}, ${progress}` : "";
  byId("discard").disabled = !labelled.changes && !labelled.checked.length;
  byId("unsaved").hidden = !isAtRisk();
});

addEventListener("beforeunload", (event) => isAtRisk() && event.preventDefault());
