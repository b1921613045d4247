// The last step: classes, the resource table, and what to take away.

import { checkField, choiceField, textField } from "./controls.js";
import { checks } from "./drillholes.js";
import { button, figure, heading, hint, html, row, table } from "./elements.js";
import { lengthUnitField, unitFields } from "./file-fields.js";
import { grades, hasDrillholes, unitOf } from "./files.js";
import { blockOverlapsField } from "./ground.js";
import { layersOf } from "./layers.js";
import { estimate } from "./methods.js";
import { downloadButton, reportButton, saveFile, showReport, warnings } from "./outputs.js";
import * as work from "./resource.js";
import { resultOf } from "./runs.js";
import { oreSamples, pointsOf } from "./samples.js";
import { script } from "./script.js";
import { choiceSet, setting, textSet } from "./study.js";
import { viewer } from "./viewer.js";

const MODEL_FORMATS = [["CSV", "csv"], ["OMF", "omf"], ["ParaView", "vtu"], ["Parquet", "parquet"]];

async function fields(model, signal) {
  const rules = (await work.usualRules(signal)).map(({ name, spacing, holes, slope: least }, n) => {
    const field = (label, test, kind, usual) =>
      textField(`${label} for ${name}`, ["rule", name, test], usual, { bare: true, pointer: `/rules/${n}/${kind}/${model.checks[test]}` });
    const slope = model.checks.slope ? [field("Least slope", "slope", "at_least", least ?? "any")] : [];
    return [name, field("Widest spacing", "spacing", "at_most", spacing), field("Fewest holes", "holes", "at_least", holes), ...slope];
  });
  const settings = row(
    textField(`Cutoffs of ${grades()[0]}`, ["cutoffs"], work.usualCutoffs(model).join(", "), { pointer: "/cutoffs", wide: true }),
    !model.columns.density && textField("Density, t/m³", ["density"], work.USUAL_DENSITY, { pointer: "/blocks/density" }),
    !model.columns.z && textField("Thickness", ["thickness"], work.USUAL_THICKNESS, { pointer: "/blocks/size" }),
    await lengthUnitField(signal),
    ...unitFields(),
    blockOverlapsField(),
  );
  const headings = ["Class", "Widest spacing", "Fewest holes", ...(model.checks.slope ? ["Least slope"] : [])];
  return [
    html("div", { class: "beside top" }, table("Rules", headings, rules), settings),
    hint("A block's spacing is its mean distance to the three nearest holes. Its slope of regression is near 1 if its estimate can be selected on. These rules and cutoffs are only a start: they, and the signature, are the Competent Person's."),
  ];
}

/** What the tonnes rest on that the user has not given. */
function assumptions({ columns }, { length_unit }) {
  const guessed = [
    !setting(["length unit"]) && `lengths in ${length_unit === "ft" ? "feet" : "metres"}`,
    !columns.density && !textSet(["density"]) && `a density of ${work.USUAL_DENSITY} t/m³`,
    !columns.z && !textSet(["thickness"]) && `a thickness of ${work.USUAL_THICKNESS}`,
  ].filter(Boolean);
  return guessed.length > 0 && html("p", { class: "notice" }, `The tonnes assume ${guessed.join(" and ")}. Correct what is not so.`);
}

const threeFigures = (value) =>
  value && value.toLocaleString("en", { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });

/** The unit that suits the largest of some amounts, and a function that writes one in it. */
function scaled(amounts, unit) {
  const largest = Math.max(...amounts.map((each) => each ?? 0));
  const [prefix, size] = largest >= 1e6 ? ["M", 1e6] : largest >= 1e3 ? ["k", 1e3] : ["", 1];
  return [prefix + unit, (value) => (value > 0 && value < size / 1000 ? "<0.001" : threeFigures(value && value / size))];
}

const rowsOf = (columns) =>
  columns.cutoff.map((_, n) => Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[n]])));

/** The service's statement at one cutoff, then the unclassified blocks, and then any domains' classes. */
function statement({ table: found, summary }, { names, label }, request, cutoff) {
  const domain = request.by.length > 1 ? request.by[0] : undefined;
  const classes = rowsOf(found).filter((each) => each[label] !== null);
  const ofOneDomain = (each) => domain !== undefined && each[domain] !== null;
  const rows = [
    ...(summary.statement ? rowsOf(summary.statement) : []),
    ...classes.filter((each) => each[label] === "unclassified" && !ofOneDomain(each)),
    ...classes.filter(ofOneDomain),
  ].filter((each) => each.cutoff === cutoff);
  const group = (each) => (domain === undefined ? "" : `${each[domain] ?? "All domains"}: `);
  const amount = (title, name, unit) => {
    const [written, write] = scaled(rows.map((each) => each[name]), unit);
    return [`${title}, ${written}`, (each) => write(each[name])];
  };
  const inOunces = (grade) => ["g/t", "oz/t"].includes(unitOf(grade));
  const columns = [
    ["Class", (each) => group(each) + each[label].replace("unclassified", "unclassified, so not a resource")],
    amount("Tonnes", "tonnes", "t"),
    ...[...names].map(([grade, name]) => [`${grade}, ${unitOf(grade)}`, (each) => threeFigures(each[name])]),
    ...[...names].map(([grade, name]) => (inOunces(grade) ? amount(grade, `${name}_ounces`, "oz") : amount(grade, `${name}_tonnes`, "t"))),
  ];
  return table("Resource", columns.map(([title]) => title), rows.map((each) => columns.map(([, cell]) => cell(each))));
}

function downloads(model, record, records) {
  const ofTable = (format) => `v1/jobs/${record.job}/result?format=${format}`;
  const group = (title, ...buttons) => html("div", { class: "downloads", role: "group", "aria-label": title }, html("span", {}, title), ...buttons);
  return html(
    "div",
    { class: "downloads" },
    group("Table", reportButton(record), downloadButton("Excel", ofTable("xlsx"), "resource.xlsx")),
    group("Block model", ...MODEL_FORMATS.map(([label, format]) => downloadButton(label, `v1/datasets/${model.dataset.id}/table?format=${format}`, `block_model.${format}`))),
    group("Study", button("Python script", () => saveFile("study.py", new Blob([script(records)])))),
  );
}

function further(view, model, records) {
  const offer = (label, start) => button(label, () => view.more(async (signal) => {
    const { record } = await start(signal);
    records.push(record);
    showReport(record);
  }));
  return [
    heading("Beyond the table"),
    hint(`Estimates are smoother than true grades. Uniform conditioning gives what mining smaller units would recover, and simulation how uncertain the tonnes and metal are. Both are of ${grades()[0]}, over all the blocks, classified or not.`),
    row(
      textField("Mining unit", ["mining unit"], work.usualUnit(model).map(figure).join(", "), { pointer: "/block" }),
      offer("Recoverable tonnes", work.recoverable),
      textField("Realisations", ["realizations"], work.USUAL_REALIZATIONS, { pointer: "/realizations" }),
      offer("Simulate", work.simulation),
    ),
  ];
}

export default {
  title: "Resource",
  async show(view, signal) {
    view.controls(...(await fields(await estimate(signal), signal)));
    const [ore, { model, classes, table: made }] = [await oreSamples(signal), await work.resource(signal)];
    const [found, points, { request }] = [await resultOf(made, signal), await pointsOf(ore, signal), made.record];
    const records = [...(hasDrillholes() ? [(await checks(signal)).record] : []), made.record];
    const [cutoff, [main]] = [choiceSet(["shown cutoff"], request.cutoffs), grades()];
    const cutoffs = request.cutoffs.toSorted((a, b) => a - b).map((each) => [each, `${figure(each)} ${unitOf(main)} ${main}`]);
    view.results(
      warnings(classes, made),
      assumptions(model, request),
      row(
        choiceField("At or above", ["shown cutoff"], cutoffs, cutoff, { wide: true }),
        ore.domains.length > 1 && checkField("By domain", ["by domain"], setting(["by domain"])),
      ),
      statement(found, model, request, cutoff),
      downloads(model, made.record, records),
      ...further(view, model, records),
      heading("Classes"),
      viewer("layer of the resource", model, layersOf(model, ore, points), points),
    );
  },
};
