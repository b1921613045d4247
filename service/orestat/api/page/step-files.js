// The first step: files in, checked, and composited.

import { send } from "./api.js";
import { checkField, choiceField, textField, update } from "./controls.js";
import * as holes from "./drillholes.js";
import { button, byId, figure, folded, heading, hint, html, percent, prose, row, table } from "./elements.js";
import { Problem } from "./errors.js";
import { fileEntry, lengthUnitField, optionFields, unitFields } from "./file-fields.js";
import { addFile, contentOf, datasets, fileAs, gradeChoices, grades, hasDrillholes } from "./files.js";
import { reportButton, warnings } from "./outputs.js";
import { resultOf } from "./runs.js";
import { study } from "./study.js";

const EXAMPLES = {
  "Try the example deposit": ["collar.csv", "survey.csv", "assay.csv", "geology.csv", "ore.obj", "topography.obj"],
  "Try the example reef": ["reef.csv"],
};
const MOST_FINDINGS_LISTED = 200;

// Files that are still to be read, or that were refused, by name.
const waiting = new Map();

/** `content(signal)` gives the file's bytes. */
export function offer(name, content, options = {}) {
  waiting.set(name, { content, options });
}

export const forgetWaiting = () => waiting.clear();

function readAgain(name, content) {
  return (options) => {
    offer(name, content, options);
    update();
  };
}

async function readWaiting(view, signal) {
  for (const [name, file] of waiting) {
    if (file.problem) continue;
    view.say(`Reading ${name}…`);
    try {
      await addFile(name, await file.content(signal), file.options, signal);
      waiting.delete(name);
    } catch (problem) {
      if (signal.aborted || !(problem instanceof Problem)) throw problem;
      file.problem = problem;
    }
  }
}

function refusedEntry([name, { content, options, problem }]) {
  const remove = () => {
    waiting.delete(name);
    update();
  };
  return html(
    "li",
    { "aria-label": name },
    html("div", { class: "file-name" }, html("b", {}, name), hint("Not read")),
    button("Remove", remove, { "aria-label": `Remove ${name}` }),
    html("p", { class: "error", role: "alert" }, ...prose(problem.message)),
    optionFields(name, options, readAgain(name, content)),
  );
}

function dropZone() {
  const chooser = html("input", { id: "file", type: "file", multiple: "", class: "unseen", "data-live": "" });
  chooser.addEventListener("change", () => {
    for (const file of chooser.files) offer(file.name, () => file);
    update();
  });
  const examples = Object.entries(EXAMPLES).map(([label, names]) => button(label, () => {
    for (const name of names) offer(name, async (signal) => (await send(`page/${name}`, { signal })).blob());
    byId("file").focus();
    update();
  }));
  return html(
    "div",
    { id: "drop" },
    html("p", {}, html("strong", {}, "Drop your files here. "), "Samples with coordinates, or collar, survey, assay and geology tables; and any wireframes of the ore and the ground."),
    chooser,
    html("label", { for: "file", class: "button primary" }, "Choose files"),
    ...(study.files.length ? [] : examples),
  );
}

function fileList() {
  const entries = datasets().filter(({ name }) => !waiting.has(name)).map((dataset) => {
    const again = readAgain(dataset.name, (signal) => contentOf(dataset, signal));
    return fileEntry(dataset, optionFields(dataset.name, study.files.find(({ id }) => id === dataset.id).options, again));
  });
  return html("ul", { id: "files" }, ...[...waiting].map(refusedEntry), ...entries);
}

function gradeFields() {
  if (!gradeChoices().length) return [];
  const limits = [["half", "Half the limit"], ["limit", "The limit"], ["lognormal", "From a fitted lognormal"], ["drop", "Left out"]];
  return [
    heading("Grades to estimate"),
    html("div", { class: "checks" }, ...gradeChoices().map(({ name, ticked }) => checkField(name, ["grade", name], ticked))),
    row(
      ...unitFields(),
      grades().length > 1 && choiceField("Main grade, for cutoffs and classes", ["main grade"], grades(), grades()[0], { wide: true }),
      gradeChoices().some(({ ticked, censored }) => ticked && censored) &&
        choiceField("Below detection", ["below detection"], limits, holes.belowDetection(), { wide: true }),
    ),
  ];
}

/** The fields that settle what compositing refuses. */
function remedyFields() {
  const faults = Object.entries(holes.REMEDIES).map(([option, [label, code, choices]]) =>
    choiceField(label, [option], [["error", "Stop"], ...choices], holes.remedy(option), { pointer: `!${code}` }));
  const negatives = [["auto", "Limits if small, or stop"], ["limit", "Detection limits"], ["missing", "Missing"], ["keep", "Grades"]];
  const caps = row(...grades().map((grade) => textField(`Cut ${grade} at`, ["assay cap", grade], "no limit")));
  caps.dataset.pointer = "!impossible_grade !coded_grade /cap";
  const units = [[null, "As headed"], ["m", "Metres"], ["ft", "Feet"]];
  const depths = row(...holes.TABLES.filter(fileAs).map((role) =>
    choiceField(`Depths of ${role}`, ["depth unit", role], units, holes.depthUnit(role))));
  depths.dataset.pointer = "!mixed_units";
  return [
    row(...faults),
    row(
      choiceField("Negative assays are", ["negative"], negatives, holes.negative(), { pointer: "!negative_grade", wide: true }),
      choiceField("Azimuths and dips are", ["angles"], holes.ANGLES, holes.angles(), { pointer: "!doubtful_angles", wide: true }),
    ),
    caps,
    depths,
  ];
}

async function compositingFields(signal) {
  const gaps = [["auto", "Barren, unless lost"], [0, "Always barren"], ["skip", "Always skipped"]];
  const dips = [[null, "As most are"], ["negative", "Negative"], ["positive", "Positive"]];
  return [
    heading("Compositing"),
    row(
      await lengthUnitField(signal),
      textField("Composite length", ["length"], await holes.usualLength(signal), { pointer: "/length" }),
      textField("Least coverage", ["coverage"], "none", { pointer: "/min_coverage" }),
      choiceField("Core with no assay is", ["unassayed"], gaps, holes.unassayed(), { wide: true }),
      choiceField("Downward dips are", ["down"], dips, holes.downward(), { pointer: "!mixed_dip_signs" }),
    ),
    hint(`The usual assay is ${figure(await holes.assayLength(signal))} long. That suggests both the unit and the composites' length: check the unit, since the tonnes depend on it. By default, core with no assay is barren. But a short gap is lost core, and a metal stays unknown where only others were assayed. If you give a least coverage, a composite with less than that share of its length gets no grade.`),
    folded("remedies", "What to do with faulty rows", ...remedyFields()),
  ];
}

async function findings(checks, signal) {
  const { holes: count, drilled_length: length, assays, findings: found, counts } = checks.summary;
  const listed = Object.entries(counts).filter(([, n]) => n).map(([code, n]) => `${code.replaceAll("_", " ")} (${figure(n)})`);
  const parts = [
    html("p", {}, `${figure(count)} holes, ${figure(length)} long in all, with ${figure(assays)} assays. `, found ? "" : "The checks found nothing wrong. ", reportButton(checks.record)),
  ];
  if (!found) return parts;
  const { table: rows } = await resultOf(checks, signal);
  const lines = rows.code.slice(0, MOST_FINDINGS_LISTED).map((_, n) => [`${rows.table[n]}, line ${rows.line[n]}`, rows.hole[n] ?? "", html("span", { class: "prose" }, ...prose(rows.message[n]))]);
  const more = found > MOST_FINDINGS_LISTED && hint(`These are the first ${MOST_FINDINGS_LISTED}.`);
  return [...parts, folded("findings", `The checks found: ${listed.join(", ")}`, table("Findings", ["Where", "Hole", "What"], lines), more)];
}

function balance({ summary, record }) {
  const rows = Object.entries(summary.grades).map(([grade, each]) => [
    grade, percent(each.unassayed_share), each.assay_mean, each.composite_mean,
    percent(each.composite_metal / each.assay_metal),
  ]);
  return [
    html("p", {}, `${figure(summary.composites)} composites. `, reportButton(record)),
    table("Metal before and after", ["Grade", "Core with no assay", "Mean of the assays", "Mean of the composites", "Metal kept"], rows),
  ];
}

export default {
  title: "Files",
  async show(view, signal) {
    view.controls(dropZone());
    await readWaiting(view, signal);
    const common = [dropZone(), fileList(), ...gradeFields()];
    view.controls(...common);
    view.results(warnings(...datasets()));
    if (!hasDrillholes() || !grades().length) return;
    if (!fileAs("collar")) return view.results(warnings(...datasets()), hint("Now drop the collars."));
    view.controls(...common, ...(await compositingFields(signal)));
    const checks = await holes.checks(signal);
    const checked = await findings(checks, signal);
    view.results(warnings(...datasets(), checks), ...checked);
    const composites = await holes.composites(signal);
    view.results(warnings(...datasets(), composites), ...checked, ...balance(composites));
  },
};
