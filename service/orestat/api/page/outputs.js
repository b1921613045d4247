// What runs give to the user: their warnings, their reports and their files.

import { send } from "./api.js";
import { button, byId, folded, html, prose } from "./elements.js";
import { task } from "./task.js";

// Longer warnings start folded, with only their kinds on show.
const MOST_CHARACTERS_OPEN = 300;

/** The warnings of some runs or datasets, with those of one kind together. */
export function warnings(...sources) {
  const kinds = new Map();
  for (const { name, warnings: own } of sources.filter(Boolean)) {
    for (const { code, message } of own) {
      if (!kinds.has(code)) kinds.set(code, new Map());
      kinds.get(code).set(message, [...(kinds.get(code).get(message) ?? []), name]);
    }
  }
  if (!kinds.size) return undefined;
  const items = [...kinds.values()].map((messages) => {
    const paragraphs = [...messages].map(([message, names]) => html("p", {}, html("b", {}, `${names.join(", ")}: `), ...prose(message)));
    return html("li", {}, ...paragraphs);
  });
  const codes = [...kinds.keys()].map((code) => code.replaceAll("_", " ")).join(", ");
  const group = folded(["warnings", codes], `Warnings: ${codes}`, html("ul", { tabindex: 0 }, ...items));
  group.className = "warnings";
  group.open = group.lastChild.textContent.length <= MOST_CHARACTERS_OPEN;
  return group;
}

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// A plain link could not carry the key.
const fetched = async (path, signal) => (await send(path, { signal })).blob();

/** A button that saves what the service has at `path`. */
export function downloadButton(label, path, name) {
  const busy = (busy) => made.setAttribute("aria-disabled", busy);
  const saving = task("download", { errors: "step-errors", busy });
  const made = button(label, () => saving.start(async (signal) => saveFile(name, await fetched(path, signal))));
  return made;
}

const drawing = task("report", { busy: (busy) => (byId("report-status").textContent = busy ? "Drawing the report…" : "") });
let shown;

export function showReport({ name, job, route }) {
  byId("report-title").textContent = name;
  byId("report").hidden = byId("save-report").hidden = true;
  byId("report-dialog").showModal();
  drawing.start(async (signal) => {
    const blob = await fetched(`v1/jobs/${job}/result?format=html`, signal);
    signal.throwIfAborted();
    shown = [`${route.replace("/", "-")}.html`, blob];
    URL.revokeObjectURL(byId("report").src);
    byId("report").src = URL.createObjectURL(blob);
    byId("report").hidden = byId("save-report").hidden = false;
  });
}

export const reportButton = (record) =>
  button("Report", () => showReport(record), { "aria-label": `Report: ${record.name}`, class: "small" });

byId("save-report").addEventListener("click", () => saveFile(...shown));
byId("close-report").addEventListener("click", () => byId("report-dialog").close());
byId("report-dialog").addEventListener("close", drawing.stop);
