// From the estimated model to classes, the resource table, recoverable tonnes and a simulation.

import { blocks, layout, newName, ROUND_LENGTHS, spacing, targetsOf } from "./blocks.js";
import { roundNumber } from "./charts.js";
import { lengthUnit } from "./drillholes.js";
import { Problem } from "./errors.js";
import { column, fileAs, grades, unitOf } from "./files.js";
import { blockOverlaps } from "./ground.js";
import { estimate, requestOf, variogramOf } from "./methods.js";
import { run, runAndKeep } from "./runs.js";
import { axesOf, oreSamples, samples } from "./samples.js";
import { numberSet, numbersSet, setting } from "./study.js";

export const [USUAL_DENSITY, USUAL_THICKNESS, USUAL_REALIZATIONS] = [2.7, 1, 20];
// For each class, the widest spacing as a multiple of the drilling's, the fewest holes, and the
// least slope of regression.
const CLASSES = { measured: [0.5, 3, 0.8], indicated: [1, 3, 0.5], inferred: [2, 1] };
const METRES = { m: 1, ft: 0.3048 };

export async function usualRules(signal) {
  const apart = await spacing(signal);
  return Object.entries(CLASSES).map(([name, [times, holes, slope]]) => (
    { name, spacing: roundNumber(times * apart, ROUND_LENGTHS), holes, slope }
  ));
}

/** Round cutoffs about the model's mean. The first, two thirds of it, leads the report. */
export function usualCutoffs(model) {
  const { mean } = column(model.dataset, model.names.get(grades()[0]));
  const round = (times) => (mean > 0 ? roundNumber(times * mean, [1, 1.5, 2, 3, 4, 5, 7, 10]) : 0);
  return [...new Set([round(2 / 3), 0, round(1), round(1.5), round(2)])];
}

const cutoffs = (model) => numbersSet(["cutoffs"], usualCutoffs(model));
const density = () => numberSet(["density"], USUAL_DENSITY);
const thickness = () => numberSet(["thickness"], USUAL_THICKNESS);

function blocksOf({ dataset, columns }) {
  const given = { dataset: dataset.id, columns: { ...columns, domain: undefined }, overlaps: blockOverlaps() };
  if (!columns.density) given.density = density();
  if (columns.z) return given;
  const sides = ["dx", "dy"].map((name) => column(dataset, name));
  if (sides.some(({ min, max }) => min !== max)) throw new Problem({ detail: "In 2D the page needs blocks of one size." });
  return { ...given, columns: { ...given.columns, dx: undefined, dy: undefined }, size: [...sides.map(({ min }) => min), thickness()] };
}

/** The classified `model`, and the runs of its `classes` and its `table`. */
export async function resource(signal) {
  const [estimated, length_unit] = [await estimate(signal), await lengthUnit(signal)];
  const { checks, names, columns } = estimated;
  const rules = (await usualRules(signal)).map(({ name, ...usual }) => ({
    class: name,
    at_most: { [checks.spacing]: numberSet(["rule", name, "spacing"], usual.spacing) },
    at_least: {
      [checks.holes]: numberSet(["rule", name, "holes"], usual.holes),
      ...(checks.slope && { [checks.slope]: numberSet(["rule", name, "slope"], usual.slope) }),
    },
  }));
  const label = newName(estimated.dataset, "class");
  const request = { blocks: blocksOf(estimated), rules, length_unit };
  const classes = await runAndKeep("Classes", "resources/classification", request, { [label]: "class" }, signal);
  const model = { ...estimated, dataset: classes.dataset, label };
  const statement = {
    blocks: blocksOf(model),
    length_unit,
    grades: Object.fromEntries(grades().map((grade) => [names.get(grade), unitOf(grade)])),
    cutoff_on: names.get(grades()[0]),
    cutoffs: cutoffs(estimated),
    by: columns.domain && setting(["by domain"]) ? [columns.domain, label] : [label],
  };
  return { model, classes, table: await run("Resource table", "resources/table", statement, signal) };
}

/** A model as targets that have tonnes. In 2D a density is in tonnes for each square metre. */
async function weighed(model, signal) {
  const { dataset, columns } = model;
  const targets = { ...targetsOf(model), length_unit: await lengthUnit(signal) };
  if (columns.z) return columns.density ? { ...targets, columns } : { ...targets, density: density() };
  const rock = columns.density ? column(dataset, columns.density).mean : density();
  return { ...targets, density: rock * thickness() * METRES[targets.length_unit] };
}

/** A quarter of a block across, and its whole height. */
export const usualUnit = (model) =>
  axesOf(model).map((axis) => column(model.dataset, `d${axis}`).min / (axis === "z" ? 1 : 4));

export async function recoverable(signal) {
  const [ore, model, [grade]] = [await oreSamples(signal), await estimate(signal), grades()];
  const request = {
    ...requestOf(ore, grade, "ordinary"),
    samples: { ...samples(ore, grade), unit: unitOf(grade) },
    targets: await weighed(model, signal),
    block: { size: numbersSet(["mining unit"], usualUnit(model)) },
    cutoffs: cutoffs(model).toSorted((a, b) => a - b),
  };
  return run(`Recoverable ${grade}`, "support/uniform-conditioning", request, signal);
}

/** A grid's blocks are averaged from two nodes along each axis. Imported ones are drawn whole. */
export async function simulation(signal) {
  const [ore, model, [grade]] = [await oreSamples(signal), await estimate(signal), grades()];
  const whole = Boolean(fileAs("blocks"));
  const targets = await weighed(whole ? model : await blocks(signal, 2), signal);
  const request = {
    samples: { ...samples(ore, grade), unit: unitOf(grade) },
    variogram: variogramOf(ore, grade, "scores"),
    targets: { ...targets, discretization: axesOf(model).map(() => (whole ? 2 : 1)) },
    block: whole ? undefined : { size: (await layout(signal)).grid.size },
    cutoffs: cutoffs(model).toSorted((a, b) => a - b),
    realizations: numberSet(["realizations"], USUAL_REALIZATIONS),
  };
  return run(`Simulation of ${grade}`, "simulations", request, signal);
}
