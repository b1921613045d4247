// The samples that the estimate uses: their dataset, their domains and their top cuts.
// A "source" is a `dataset` with its `columns` for each field.

import { belowDetection, composites } from "./drillholes.js";
import { Problem } from "./errors.js";
import { columnsOf, fileAs, filesAs, grades, hasDrillholes, solidName } from "./files.js";
import { solidOverlaps } from "./ground.js";
import { look, runAndKeep } from "./runs.js";
import { choiceSet, numberSet, setting, textSet } from "./study.js";

export const AXES = ["x", "y", "z"];
// A rock type with fewer samples cannot show a variogram of its own, so by default it is left out.
export const FEWEST_IN_A_DOMAIN = 15;

export const axesOf = ({ columns }) => AXES.filter((axis) => columns[axis]);
export const picked = (columns, fields) =>
  Object.fromEntries(fields.filter((field) => columns[field]).map((field) => [field, columns[field]]));
export const sameNames = (fields) => Object.fromEntries(fields.map((field) => [field, field]));
export const solids = () => filesAs("solid").map((each) => ({ dataset: each.id, domain: solidName(each) }));

/** Every sample, waste included. */
export async function allSamples(signal) {
  if (!hasDrillholes() && !fileAs("samples")) {
    throw new Problem({ detail: "Drop a file of samples, or collar and assay tables, in the first step." });
  }
  if (!grades().length) throw new Problem({ detail: "Tick a grade to estimate, in the first step." });
  if (hasDrillholes()) {
    const { dataset } = await composites(signal);
    return { dataset, columns: sameNames([...AXES, "hole", ...(fileAs("geology") ? ["domain"] : [])]) };
  }
  const source = { dataset: fileAs("samples"), columns: columnsOf(fileAs("samples")) };
  if (source.columns.x && source.columns.y) return source;
  throw new Problem({ detail: `Choose the easting and the northing of ${source.dataset.name}, in the first step.` });
}

/** A source's rows as lists: `x`, `y`, any `z`, and each grade, hole and domain by its column. */
export async function pointsOf({ dataset, columns }, signal) {
  const names = [...new Set([...grades(), columns.hole, columns.domain].filter(Boolean))];
  const blocks = { dataset: dataset.id, columns: picked(columns, AXES) };
  const everything = { blocks, axis: "x", at: 0, width: 1e15, columns: names };
  return (await look("resources/section", everything, signal)).table;
}

/** Each label with its number of samples of the main grade, the commonest first. */
async function labelCounts(source, signal) {
  const [counts, points] = [new Map(), await pointsOf(source, signal)];
  const values = points[grades()[0]];
  points[source.columns.domain]?.forEach((label, n) => {
    if (label !== null) counts.set(`${label}`, (counts.get(`${label}`) ?? 0) + (values[n] !== null));
  });
  return [...counts].sort((a, b) => b[1] - a[1]);
}

/** Where there are no solids: each logged label, its `count`, its `domain` and whether it is `used`. */
export async function loggedDomains(signal) {
  const all = await allSamples(signal);
  if (solids().length || !all.columns.domain) return [];
  return (await labelCounts(all, signal)).map(([label, count]) => (
    { label, count, domain: textSet(["domain", label], label), used: setting(["use", label]) ?? count >= FEWEST_IN_A_DOMAIN }
  ));
}

/** The `groups` of `geometry/nearest`; undefined if the logs give no domains. */
export async function groups(signal) {
  const logged = await loggedDomains(signal);
  if (!logged.length) return undefined;
  if (!logged.some(({ used }) => used)) throw new Problem({ detail: "Tick a rock type to estimate, in the second step." });
  return Object.fromEntries(logged.filter(({ used }) => used).map(({ label, domain }) => [label, domain]));
}

/** Keep a source's rows that are in some domain, by `geometry/flag` or `geometry/nearest`. */
async function kept(name, route, source, request, signal) {
  const targets = { kind: "points", dataset: source.dataset.id, columns: picked(source.columns, AXES) };
  const made = await runAndKeep(name, route, { ...request, targets, keep: "inside" }, { domain: "domain" }, signal);
  const columns = { ...source.columns, ...sameNames([...axesOf(source), "domain"]) };
  return { dataset: made.dataset, columns, made };
}

const logged = ({ dataset, columns }) => ({ dataset: dataset.id, columns: picked(columns, [...AXES, "domain"]) });

/** The samples that are in a domain, with the `domains`' names, largest first; [null] if none. */
export async function oreSamples(signal) {
  const [all, grouped] = [await allSamples(signal), await groups(signal)];
  if (!solids().length && !grouped) return { ...all, columns: { ...all.columns, domain: undefined }, domains: [null] };
  const ore = grouped
    ? await kept("Samples by domain", "geometry/nearest", all, { samples: logged(all), groups: grouped }, signal)
    : await kept("Samples in the solids", "geometry/flag", all, { solids: solids(), overlaps: solidOverlaps() }, signal);
  if (!ore.dataset.rows) {
    throw new Problem({ detail: ["No sample is in a solid.", ...ore.made.warnings.map(({ message }) => message)].join(" ") });
  }
  return { ...ore, domains: (await labelCounts(ore, signal)).map(([label]) => label) };
}

/** The samples of one of the `ore`'s domains. */
export async function domainSamples(ore, domain, signal) {
  if (ore.domains.length === 1) return ore;
  const request = { samples: logged(ore), groups: Object.fromEntries([[domain, domain]]) };
  return { ...(await kept(`Samples of ${domain}`, "geometry/nearest", ore, request, signal)), domains: [domain] };
}

/** One value, or `by_domain` if there are domains. */
export const forEachDomain = ({ domains }, valueOf) =>
  domains[0] === null ? valueOf(null) : { by_domain: Object.fromEntries(domains.map((each) => [each, valueOf(each)])) };

export const capOf = (grade, domain) => numberSet(["cap", grade, domain]);

/** The `samples` of a request, before top cuts. */
export const uncut = ({ dataset, columns }, grade) => ({
  dataset: dataset.id,
  columns: { ...columns, value: grade },
  below_detection: hasDrillholes() ? undefined : belowDetection(),
});

export function samples(source, grade) {
  const anyCap = source.domains.some((domain) => capOf(grade, domain) !== undefined);
  const cap = anyCap ? forEachDomain(source, (domain) => capOf(grade, domain) ?? null) : undefined;
  return { ...uncut(source, grade), cap };
}

/** Statistics are of the samples as they are, unless they are asked to decluster. */
export const declustered = (given) => ({ ...given, weight: given.columns.weight ? undefined : "auto" });

export const shownGrade = () => choiceSet(["shown grade"], grades());
export const shownDomain = ({ domains }) => choiceSet(["shown domain"], domains);
