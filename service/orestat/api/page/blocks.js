// The block model before it has grades: a grid or an imported model, cut to the ore and the ground.

import { roundNumber } from "./charts.js";
import { compositeLength } from "./drillholes.js";
import { rounded } from "./elements.js";
import { Problem } from "./errors.js";
import { column, columnsOf, fileAs, filesAs, hasDrillholes } from "./files.js";
import { blockOverlaps, importedProportion, solidOverlaps, surfaces } from "./ground.js";
import { runAndKeep } from "./runs.js";
import { allSamples, axesOf, groups, loggedDomains, oreSamples, picked, pointsOf, sameNames, solids } from "./samples.js";
import { drillSpacing } from "./spacing.js";
import { numberSet } from "./study.js";

export const SIZES = ["dx", "dy", "dz"];
export const ROUND_LENGTHS = [1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10];
const ROUND_SIZES = [1, 2, 2.5, 5, 10];
const MOST_CELLS = 4e6;

const positive = (value, otherwise) => (value > 0 ? value : otherwise);

export async function spacing(signal) {
  const ore = await oreSamples(signal);
  return drillSpacing(await pointsOf(ore, signal), ore.columns.hole);
}

/** The lowest and highest coordinate along each axis: of the solids, or else of the samples' reach. */
function box(ore, reach) {
  const corners = filesAs("solid").flatMap(({ bounds }) => bounds);
  return axesOf(ore).map((axis, n) => {
    const { min, max } = column(ore.dataset, ore.columns[axis]);
    const along = corners.map((corner) => corner[n]);
    return corners.length ? [Math.min(...along), Math.max(...along)] : [min - reach, max + reach];
  });
}

/** Half the drill spacing across, and two composites high. Larger, if that would be too many. */
function usualSizes(ends, apart, length) {
  const extents = ends.map(([low, high]) => high - low);
  const height = length > 0 ? 2 * length : Math.min(apart / 4, extents[2] / 40);
  const wanted = [apart / 2, apart / 2, Math.min(height, apart / 2)].slice(0, ends.length);
  const cells = extents.reduce((product, extent, n) => (product * extent) / wanted[n], 1);
  const growth = Math.max(cells / MOST_CELLS, 1) ** (1 / ends.length);
  return wanted.map((size) => roundNumber(size * growth, ROUND_SIZES));
}

/** The grid and the `reach` to use, and in `usual` what each would be if its field were blank. */
export async function layout(signal) {
  const [ore, apart] = [await oreSamples(signal), await spacing(signal)];
  const usual = { reach: roundNumber(apart, ROUND_LENGTHS) };
  const reach = numberSet(["reach"], usual.reach);
  const ends = box(ore, positive(reach, usual.reach));
  const typed = (field) => usual[field].map((each, n) => numberSet([field, n], each));
  usual.size = usualSizes(ends, apart, hasDrillholes() && (await compositeLength(signal)));
  const size = typed("size").map((each, n) => positive(each, usual.size[n]));
  usual.origin = ends.map(([low], n) => rounded(Math.floor(low / size[n]) * size[n], 14));
  const origin = typed("origin").map((each, n) => (Number.isFinite(each) ? each : usual.origin[n]));
  usual.count = ends.map(([, high], n) => Math.max(Math.ceil(rounded((high - origin[n]) / size[n], 12)), 1));
  return { usual, reach, apart, grid: { kind: "grid", origin: typed("origin"), size: typed("size"), count: typed("count") } };
}

/** A name for a new column that the dataset does not have yet. */
export function newName(dataset, name) {
  while (dataset && column(dataset, name)) name += "_new";
  return name;
}

/** A model as the `targets` of a request. */
export const targetsOf = ({ dataset, columns }) => ({
  kind: "blocks",
  dataset: dataset.id,
  columns: { ...columns, density: undefined },
  overlaps: blockOverlaps(),
});

function imported(grid) {
  const dataset = fileAs("blocks");
  const columns = { ...columnsOf(dataset), proportion: importedProportion() };
  const untyped = columns.dx ? -1 : grid.size.findIndex((_, n) => numberSet(["size", n]) === undefined);
  if (untyped >= 0) throw Problem.at(`/targets/size/${untyped}`, `${dataset.name} has no sizes. Give its blocks' size.`);
  if (columns.dx) return { dataset, columns, targets: targetsOf({ dataset, columns }) };
  const unsized = { ...columns, dx: null, dy: null, dz: null };
  return { dataset, columns, targets: { ...targetsOf({ dataset, columns: unsized }), size: grid.size } };
}

/** The same ground, with each block split into `parts` along each axis. */
const split = (grid, parts) => ({
  ...grid,
  size: grid.size.map((each) => (each > 0 ? each / parts : each)),
  count: grid.count.map((each) => (each > 0 ? each * parts : each)),
});

/** The model as a source, and the `runs` that made it. With `parts`, that of a simulation's nodes. */
export async function blocks(signal, parts = 1) {
  const [all, { grid, reach }] = [await allSamples(signal), await layout(signal)];
  const [axes, runs, what] = [axesOf(all), [], parts > 1 ? "Nodes" : "Blocks"];
  const place = sameNames([...axes, ...SIZES.slice(0, axes.length)]);
  let model = fileAs("blocks") ? imported(grid) : { columns: {}, targets: split(grid, parts) };

  async function cut(name, route, request, saved) {
    const names = Object.fromEntries(saved.map((each) => [each === "domain" ? each : newName(model.dataset, each), each]));
    const made = await runAndKeep(name, route, { ...request, targets: model.targets, keep: "inside" }, names, signal);
    if (!made.dataset.rows) {
      throw new Problem({ detail: ["No block is left.", ...made.warnings.map(({ message }) => message)].join(" ") });
    }
    const added = Object.entries(names).filter(([, each]) => each !== "distance").map((pair) => pair.reverse());
    model = { dataset: made.dataset, columns: { ...model.columns, ...place, ...Object.fromEntries(added) } };
    model.targets = targetsOf(model);
    runs.push(made);
  }

  if (!solids().length) {
    // An imported model's own domains are kept, but merged or left out as the samples' are.
    if (model.columns.domain && (await loggedDomains(signal)).some(({ label, domain, used }) => !used || label !== domain)) {
      const own = { dataset: model.dataset.id, columns: picked(model.columns, [...axes, "domain"]) };
      await cut(`${what} by domain`, "geometry/nearest", { samples: own, groups: await groups(signal) }, ["domain"]);
    }
    const grouped = model.columns.domain ? undefined : await groups(signal);
    const fields = [...axes, grouped && "domain", axes.length > 2 && "hole"];
    const samples = { dataset: all.dataset.id, columns: picked(all.columns, fields) };
    const request = { samples, ranges: [reach], groups: grouped };
    await cut(`${what} near the drilling`, "geometry/nearest", request, [grouped ? "domain" : "distance"]);
  }
  const [below, above] = ["below", "above"].map(surfaces);
  if (solids().length || below.length || above.length) {
    const saved = solids().length ? ["domain", "proportion"] : ["proportion"];
    await cut(`${what} cut to the wireframes`, "geometry/flag", { solids: solids(), overlaps: solidOverlaps(), below, above }, saved);
  }
  return { dataset: model.dataset, columns: model.columns, runs };
}
