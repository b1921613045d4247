// From drillhole tables to composites.

import { roundNumber } from "./charts.js";
import { Problem } from "./errors.js";
import { column, columnsOf, fileAs, grades, hasDrillholes, unitOf } from "./files.js";
import { look, run, runAndKeep } from "./runs.js";
import { choiceSet, numberSet, setting } from "./study.js";

// Core is seldom sampled in lengths of five metres, and usually in five or ten feet.
const SHORTEST_IN_FEET = 4.5;
// For each option that settles a refusal: its label, the code of that refusal, and its choices.
export const REMEDIES = {
  overlaps: ["Overlapping assays", "overlap", [["average", "Average them"], ["first", "Take the first"]]],
  inverted: ["To less than From", "inverted_interval", [["swap", "Swap them"], ["drop", "Leave them out"]]],
  no_collar: ["Assays with no collar", "no_collar", [["drop", "Leave them out"]]],
  repeated_collars: ["Repeated collars", "repeated_collar", [["first", "Take the first"]]],
  stray_collars: ["Stray collars", "stray_collar", [["drop", "Leave them out"], ["keep", "Use them"]]],
  invalid_angles: ["Impossible angles", "invalid_dip !invalid_azimuth", [["drop", "Leave them out"]]],
};
export const ANGLES = [
  [null, "Degrees, or stop"], ["from_horizontal", "Degrees from the horizontal"], ["from_vertical", "Degrees from the vertical"],
  ["from_vertical_up", "Degrees, 180 straight down"], ["radians", "Radians"], ["dip_radians", "Only dips in radians"],
  ["azimuth_radians", "Only azimuths in radians"], ["swapped", "Swapped"],
];
export const TABLES = ["collar", "survey", "assay", "geology"];

export const remedy = (option) => choiceSet([option], ["error", ...REMEDIES[option][2].map(([value]) => value)]);
export const unassayed = () => choiceSet(["unassayed"], ["auto", 0, "skip"]);
export const negative = () => choiceSet(["negative"], ["auto", "limit", "missing", "keep"]);
export const angles = () => choiceSet(["angles"], ANGLES.map(([value]) => value));
export const depthUnit = (role) => choiceSet(["depth unit", role], [null, "m", "ft"]);
export const downward = () => choiceSet(["down"], [null, "negative", "positive"]);
export const belowDetection = () => choiceSet(["below detection"], ["half", "limit", "lognormal", "drop"]);

function tables() {
  if (!fileAs("collar")) throw new Problem({ detail: "Assays need a table of collars. Drop one in the first step." });
  const given = (role, more) =>
    fileAs(role) && { dataset: fileAs(role).id, columns: columnsOf(fileAs(role)), depth_unit: depthUnit(role) ?? undefined, ...more };
  const directions = { down: downward() ?? undefined, angles: angles() ?? undefined };
  // Only these could be over 100%. To give the others' units would repeat every run when one is changed.
  const high = grades().filter((grade) => column(fileAs("assay"), grade).max > 100);
  // A depth that is left out would be the suggested one.
  const columns = { depth: null, ...columnsOf(fileAs("collar")) };
  return {
    collar: given("collar", { columns, ...(fileAs("survey") ? {} : directions) }),
    survey: given("survey", directions),
    assay: given("assay", { grades: grades(), negative: negative(), units: Object.fromEntries(high.map((grade) => [grade, unitOf(grade)])) }),
    geology: given("geology"),
    length_unit: setting(["length unit"]) ?? undefined,
  };
}

export const checks = (signal) => run("Drillhole checks", "drillholes/checks", tables(), signal);

/**
 * The median `length` of an assay, and the `unit` of the coordinates. Faulty rows are let through,
 * since this only sets defaults. If it is refused even so, compositing will say why.
 */
async function usualAssay(signal) {
  const { collar, assay, length_unit } = tables();
  const [grade] = assay.grades;
  const request = {
    collar: { ...collar, down: "negative", angles: "from_horizontal" },
    assay: { ...assay, grades: [grade], negative: "keep", units: undefined },
    length_unit,
    unassayed: "skip",
    cap: { [grade]: 1 },
    ...Object.fromEntries(Object.entries(REMEDIES).map(([option, [, , choices]]) => [option, choices.at(-1)[0]])),
  };
  const found = await look("drillholes/composites", request, signal).catch((problem) => {
    if (problem.status !== 422) throw problem;
  });
  if (!found) return { length: 1, unit: null };
  const length = Float64Array.from(found.table.length).sort()[found.table.length.length >> 1] ?? 1;
  return { length, unit: found.provenance.defaults["/length_unit"] ?? (length >= SHORTEST_IN_FEET ? "ft" : "m") };
}

export const assayLength = async (signal) => (await usualAssay(signal)).length;
export const usualLength = async (signal) => roundNumber(2 * (await assayLength(signal)), [1, 2, 3, 5, 10]);
export const compositeLength = async (signal) => numberSet(["length"], await usualLength(signal));

/** The user's choice; or what the files state, or the assays suggest; or null if they cannot be read. */
export async function lengthUnit(signal) {
  const found = hasDrillholes() ? (await usualAssay(signal)).unit : fileAs("samples")?.length_unit ?? "m";
  return choiceSet(["length unit"], ["m", "ft"], found);
}

export async function composites(signal) {
  const caps = grades().map((grade) => [grade, numberSet(["assay cap", grade])]).filter(([, cap]) => cap !== undefined);
  const request = {
    ...tables(),
    length: await compositeLength(signal),
    min_coverage: numberSet(["coverage"]),
    unassayed: unassayed(),
    below_detection: belowDetection(),
    cap: caps.length ? Object.fromEntries(caps) : undefined,
    ...Object.fromEntries(Object.keys(REMEDIES).map((option) => [option, remedy(option)])),
  };
  return runAndKeep("Composites", "drillholes/composites", request, undefined, signal);
}
