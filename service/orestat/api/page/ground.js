// What only the user can know about wireframes and imported blocks, and the fields that ask it.

import { choiceField } from "./controls.js";
import { Problem } from "./errors.js";
import { column, columnsOf, fileAs, filesAs } from "./files.js";
import { choiceSet } from "./study.js";

const ASK = [null, "Ask if it matters"];
const BEYOND = [ASK, ["keep", "Keep all the ground"], ["drop", "Keep none of it"], ["extend", "Extend the edge's elevation"]];
const SOLID_OVERLAPS = [ASK, ["smallest", "The smallest wins"], ["first", "The first listed wins"]];
const BLOCK_OVERLAPS = [ASK, ["smallest", "The smallest wins"], ["all", "Count them all"]];
const PROPORTIONS = [ASK, ["replace", "Replaced by the solids'"], ["multiply", "Multiplied by the solids'"]];

const chosen = (key, choices) => choiceSet(key, choices.map(([value]) => value)) ?? undefined;
const field = (label, key, choices, pointer) => choiceField(label, key, choices, chosen(key, choices), { pointer, wide: true });

/** The `below` or `above` of `geometry/flag`. */
export const surfaces = (role) => filesAs(role).map(({ id, name }) => ({ dataset: id, beyond: chosen(["beyond", name], BEYOND) }));

export const surfaceFields = () => ["below", "above"].flatMap((role) =>
  filesAs(role).map(({ name }, n) => field(`Beyond the outline of ${name}`, ["beyond", name], BEYOND, `/${role}/${n}`)));

export const solidOverlaps = () => chosen(["solid overlaps"], SOLID_OVERLAPS);

export const solidOverlapsField = () =>
  filesAs("solid").length > 1 && field("Where solids overlap", ["solid overlaps"], SOLID_OVERLAPS, "!solids_overlap");

export const blockOverlaps = () => fileAs("blocks") && chosen(["block overlaps"], BLOCK_OVERLAPS);

export const blockOverlapsField = () =>
  fileAs("blocks") && field("Where blocks overlap", ["block overlaps"], BLOCK_OVERLAPS, "/blocks/overlaps /targets/overlaps");

/** Whether solids are to cut an imported model that has been cut already. */
function isCutTwice() {
  const dataset = fileAs("blocks");
  const name = dataset && columnsOf(dataset).proportion;
  return Boolean(name) && filesAs("solid").length > 0 && column(dataset, name).min < 1;
}

/** The imported model's column of proportions, or null if they do not count. */
export function importedProportion() {
  const dataset = fileAs("blocks");
  const name = columnsOf(dataset).proportion ?? null;
  if (!isCutTwice()) return name;
  const choice = chosen(["proportions"], PROPORTIONS);
  if (choice) return choice === "multiply" ? name : null;
  throw Problem.at(
    "/targets/columns/proportion",
    `${dataset.name} has proportions already. If they came from these solids, or an earlier version of them, replace them. If they are another cut, such as topography, multiply them.`,
  );
}

export const proportionsField = () =>
  isCutTwice() && field("The model's proportions are", ["proportions"], PROPORTIONS, "/targets/columns/proportion");
