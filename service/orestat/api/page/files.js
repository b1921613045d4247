// The study's files: what each one is, and which of its columns holds what.

import { discard, json, send } from "./api.js";
import { orMissing } from "./runs.js";
import { choiceSet, save, setting, study, textSet } from "./study.js";

export const stemOf = (name) => name.replace(/\.\w+$/, "");

export const FIELDS = {
  samples: ["x", "y", "z", "hole", "domain", "weight"],
  collar: ["hole", "x", "y", "z", "depth", "azimuth", "dip"],
  survey: ["hole", "depth", "azimuth", "dip"],
  assay: ["hole", "from", "to"],
  geology: ["hole", "from", "to", "domain"],
  blocks: ["x", "y", "z", "dx", "dy", "dz", "domain", "density", "proportion"],
};
const MESH_ROLES = ["solid", "below", "above"];
const METAL = /^(au|ag|pt|pd|cu|ni|zn|pb|mo|co|sn|w|wo3|u3o8|li2o)(?![a-z])/i;
// More metals than this are a laboratory's suite, and not all of them ore.
const MOST_TICKED = 4;
const PRECIOUS = /^(au|ag|pt|pd|gold|silver)(?![a-z])/i;

const descriptions = new Map();

/** Each file's dataset, as the service describes it. */
export const datasets = () => study.files.map(({ id }) => descriptions.get(id)).filter(Boolean);

/** Ask for what a reload has forgotten. Files that the service no longer has are named, and dropped. */
export async function describeFiles(signal) {
  const lost = [];
  for (const file of study.files.filter(({ id }) => !descriptions.has(id))) {
    const found = await json(`v1/datasets/${file.id}`, { signal }).catch(orMissing);
    if (found) descriptions.set(file.id, found);
    else lost.push(file.name);
  }
  if (lost.length) {
    study.files = study.files.filter(({ name }) => !lost.includes(name));
    save();
  }
  return lost;
}

/** Upload a file, in place of any of the same name. */
export async function addFile(name, content, options, signal) {
  const query = new URLSearchParams({ name, ...options });
  const headers = { "Content-Type": "application/octet-stream" };
  const dataset = await json(`v1/datasets?${query}`, { method: "POST", headers, body: content, signal });
  descriptions.set(dataset.id, dataset);
  const place = study.files.findIndex((each) => each.name === name);
  const [old] = study.files.splice(place < 0 ? study.files.length : place, 1, { id: dataset.id, name, options });
  if (old) study.replaced.push(old);
  save();
}

export const contentOf = async (dataset, signal) =>
  (await send(`v1/datasets/${dataset.id}/file`, { signal })).blob();

export const deleteFiles = () =>
  Promise.all([...study.files, ...study.replaced].map(({ id }) => discard(`v1/datasets/${id}`)));

function guessedRole(dataset) {
  if (dataset.kind === "mesh") {
    return dataset.volume !== null ? "solid" : /pit/i.test(dataset.name) ? "above" : "below";
  }
  const has = (...fields) => fields.every((field) => dataset.suggested[field]);
  const graded = has("value") && !dataset.warnings.some(({ code }) => code === "grade_guessed");
  if (has("x", "dx")) return "blocks";
  if (has("hole", "from", "to")) {
    const collars = datasets().some((each) => !each.suggested.from && guessedRole(each) === "collar");
    if (!has("x") || collars) return graded ? "assay" : "geology";
  }
  if (has("hole", "azimuth", "dip") && !has("x")) return "survey";
  return has("hole", "x", "z") && !graded ? "collar" : "samples";
}

export const rolesFor = (dataset) => [...(dataset.kind === "mesh" ? MESH_ROLES : Object.keys(FIELDS)), "unused"];

export const roleOf = (dataset) => choiceSet(["role", dataset.name], rolesFor(dataset), guessedRole(dataset));

export const filesAs = (role) => datasets().filter((each) => roleOf(each) === role);

/** The one table that has a role. Of several, the last that was dropped. */
export const fileAs = (role) => filesAs(role).at(-1);

export const solidName = ({ name }) => textSet(["solid", name], stemOf(name));

function guessedColumn(dataset, field) {
  const suggested = dataset.suggested[field];
  // A column called Weight is as often the sample's mass.
  if (field === "weight") return /declus/i.test(suggested ?? "") ? suggested : null;
  if (suggested || field !== "domain" || roleOf(dataset) !== "geology") return suggested ?? null;
  return dataset.columns.find(({ name, type }) => type === "text" && name !== dataset.suggested.hole)?.name ?? null;
}

/** A table's column for each field that has one. */
export function columnsOf(dataset) {
  const names = [null, ...dataset.columns.map(({ name }) => name)];
  const chosen = (field) => choiceSet(["column", dataset.name, field], names, guessedColumn(dataset, field));
  const pairs = FIELDS[roleOf(dataset)].map((field) => [field, chosen(field)]);
  return Object.fromEntries(pairs.filter(([, name]) => name !== null));
}

export const column = (dataset, name) => dataset.columns.find((each) => each.name === name);

export const hasDrillholes = () => Boolean(fileAs("assay"));
const gradeFile = () => fileAs("assay") ?? fileAs("samples");

/** The columns that could be grades, each with whether it is `ticked`. */
export function gradeChoices() {
  const dataset = gradeFile();
  if (!dataset) return [];
  const taken = Object.values(columnsOf(dataset));
  const few = dataset.columns.filter(({ name }) => METAL.test(name)).length <= MOST_TICKED;
  const usual = (name) => name === dataset.suggested.value || (few && METAL.test(name));
  return dataset.columns
    .filter(({ name, type, valid }) => type === "number" && valid > 0 && !taken.includes(name))
    .map((each) => ({ ...each, ticked: setting(["grade", each.name]) ?? usual(each.name) }));
}

export const UNITS = ["%", "g/t", "ppm", "ppb", "oz/t"];

const MARKS = [[/ppb/i, "ppb"], [/oz|opt(?![a-z])/i, "oz/t"], [/g\/t|gpt|g_t/i, "g/t"], [/%|pct|perc/i, "%"], [PRECIOUS, "g/t"], [/ppm/i, "ppm"]];
const namedUnit = (name) => MARKS.find(([mark]) => mark.test(`${name} ${gradeFile().detected.units?.[name] ?? ""}`))?.[1];
// A metal that passes 100 but averages less than this is in per cent, and has a faulty assay.
const LEAST_MEAN_PPM = 10;

/** Metals with no unit in their names share one: if any of them passes 100, it is not per cent. */
function guessedUnit(grade) {
  const unnamed = gradeFile().columns.filter(({ name }) => !namedUnit(name) && (name === grade || METAL.test(name)));
  return namedUnit(grade) ?? (unnamed.some(({ max, mean }) => max > 100 && mean > LEAST_MEAN_PPM) ? "ppm" : "%");
}

export const unitOf = (grade) => choiceSet(["unit", grade], UNITS, guessedUnit(grade));

/** The grades to estimate. The first is the main one: by default, the highest that is in per cent. */
export function grades() {
  const ticked = gradeChoices().filter((each) => each.ticked);
  const inPerCent = ticked.filter(({ name }) => unitOf(name) === "%").sort((a, b) => b.mean - a.mean);
  const names = ticked.map(({ name }) => name);
  const main = choiceSet(["main grade"], names, (inPerCent[0] ?? ticked.find(({ name }) => name === gradeFile().suggested.value) ?? ticked[0])?.name);
  return names.length ? [main, ...names.filter((name) => name !== main)] : [];
}
