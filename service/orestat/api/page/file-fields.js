// A file's entry in the first step: what it is, its columns, and how it was read.

import { choiceField, labelled, select, textField } from "./controls.js";
import { lengthUnit } from "./drillholes.js";
import { button, figure, folded, heading, hint, html, idOf, row, table } from "./elements.js";
import { columnsOf, FIELDS, fileAs, grades, roleOf, rolesFor, stemOf, unitOf, UNITS } from "./files.js";

const ROLES = {
  samples: "Samples with coordinates", collar: "Collars", survey: "Surveys", assay: "Assays", geology: "Geology",
  blocks: "A block model", solid: "A solid of ore", below: "Ground below it counts", above: "Ground above it counts",
  unused: "Not used",
};
const FIELD_NAMES = {
  x: "Easting", y: "Northing", z: "Elevation", hole: "Hole", domain: "Domain", weight: "Declustering weight", depth: "Depth",
  azimuth: "Azimuth", dip: "Dip", from: "From", to: "To", dx: "Size east", dy: "Size north", dz: "Size up",
  density: "Density, t/m³", proportion: "Proportion",
};
const detect = (...values) => [["", "detect"], ...values];
const OPTIONS = [
  ["missing", "Missing code"],
  ["decimal", "Decimal mark", detect("point", "comma")],
  ["negative", "Negative grades are", detect(["limit", "detection limits"], ["missing", "missing"], ["keep", "grades"])],
  ["delimiter", "Separator", detect("comma", "semicolon", "tab", "pipe", "space")],
  ["header_row", "Row of names"],
  ["encoding", "Encoding"],
  ["sheet", "Sheet"],
  ["hidden_rows", "Hidden rows", [["", "keep"], "skip"]],
  ["controls", "Standards and blanks", [["", "skip, or ask"], "skip", "keep"]],
  ["part", "Layer or element"],
  ["azimuth", "Azimuth of the blocks"],
];

/** The reading options, and a button that calls `readAgain` with those that are set. */
export function optionFields(name, given, readAgain) {
  const options = { ...given };
  const read = () => readAgain(Object.fromEntries(Object.entries(options).filter(([, value]) => value)));
  const fields = OPTIONS.map(([option, label, choices]) => {
    const id = idOf(["option", name, option]);
    const control = choices
      ? select(id, choices, options[option] ?? "", (value) => (options[option] = value))
      : html("input", { id, value: options[option], placeholder: "detect", "data-live": "" });
    if (!choices) {
      control.addEventListener("input", () => (options[option] = control.value.trim()));
      control.addEventListener("keydown", (event) => {
        if (event.key !== "Enter") return;
        event.preventDefault();
        read();
      });
    }
    return labelled(label, control);
  });
  return row(...fields, button("Read again", read, { "aria-label": `Read ${name} again` }));
}

function tableDetails(dataset, role, options) {
  const chosen = role === "unused" ? {} : columnsOf(dataset);
  const names = [[null, "none"], ...dataset.columns.map(({ name }) => name)];
  const fields = (FIELDS[role] ?? []).map((field) =>
    choiceField(FIELD_NAMES[field], ["column", dataset.name, field], names, chosen[field] ?? null, { pointer: `/${role}/columns/${field} /${role}/${field}` }));
  const figures = ["name", "valid", "missing", "censored", "unreadable", "min", "mean", "max"];
  const headings = ["Column", "Valid", "Missing", "Below detection", "Unreadable", "Lowest", "Mean", "Highest"];
  const used = Object.entries(chosen).map(([field, name]) => `${FIELD_NAMES[field]}: ${name}`).join(" · ");
  return folded(
    ["file", dataset.name],
    used || "Columns",
    row(...fields),
    table(`Columns of ${dataset.name}`, headings, dataset.columns.map((each) => figures.map((name) => each[name]))),
    heading("Reading options"),
    options,
  );
}

export async function lengthUnitField(signal) {
  const unit = await lengthUnit(signal);
  const choices = [...(unit ? [] : [[null, "Not known"]]), ["m", "Metres"], ["ft", "Feet"]];
  return choiceField("Lengths are in", ["length unit"], choices, unit);
}

export const unitFields = () => grades().map((grade) => choiceField(`${grade} is in`, ["unit", grade], UNITS, unitOf(grade)));

export function fileEntry(dataset, options) {
  const [{ name, kind }, role] = [dataset, roleOf(dataset)];
  const volume = dataset.volume === null ? "an open surface" : `volume ${figure(dataset.volume)}`;
  const size = kind === "mesh" ? `${figure(dataset.triangles)} triangles, ${volume}` : `${figure(dataset.rows)} rows`;
  const superseded = FIELDS[role] && fileAs(role) !== dataset;
  return html(
    "li",
    { "aria-label": name },
    html("div", { class: "file-name" }, html("b", {}, name), hint(size, superseded && ". Not used: a later file has this role")),
    choiceField(`${name} is`, ["role", name], rolesFor(dataset).map((each) => [each, ROLES[each]]), role, { bare: true }),
    role === "solid" && row(textField("Domain", ["solid", name], stemOf(name))),
    dataset.parts?.length > 1 && kind === "mesh" && folded(["file", name], "Reading options", options),
    kind === "table" && tableDetails(dataset, role, options),
  );
}
