// The second step: where the samples are, their domains' statistics, and top cuts.

import { histogram, logProbability } from "./charts.js";
import { quantileScale } from "./colours.js";
import { checkField, choiceField, textField, update } from "./controls.js";
import { button, figure, folded, heading, hint, html, percent, row, table, titled } from "./elements.js";
import { column, grades } from "./files.js";
import { solidOverlapsField } from "./ground.js";
import { emptyMap, VIEWS } from "./maps.js";
import { reportButton, warnings } from "./outputs.js";
import { look, run } from "./runs.js";
import * as data from "./samples.js";
import { choiceSet, set } from "./study.js";

const MOST_DRAWN = 60_000;

/** The choice of a grade and a domain to look at, which the next step shares. */
export const shownFields = (ore) => [
  grades().length > 1 && choiceField("Grade", ["shown grade"], grades(), data.shownGrade()),
  ore.domains.length > 1 && choiceField("Domain", ["shown domain"], ore.domains, data.shownDomain(ore)),
];

function domainFields(logged) {
  if (!logged.length) return undefined;
  const rows = logged.map(({ label, count, used }) => [
    checkField(label, ["use", label], used), count, textField(`Domain of ${label}`, ["domain", label], label, { bare: true }),
  ]);
  return folded(
    "domains",
    `Domains: ${logged.filter(({ used }) => used).length} of the ${logged.length} logged rock types are estimated`,
    hint(`Untick waste. Give rock types one name to estimate them together; those with under ${data.FEWEST_IN_A_DOMAIN} samples are left out, unless you tick them and do that. Core that was not logged is waste.`),
    table("Rock types", ["Logged as", "Samples", "Domain"], rows),
  );
}

async function maps(ore, grade, cut, signal) {
  const all = await data.allSamples(signal);
  const [points, others] = [await data.pointsOf(ore, signal), await data.pointsOf(all, signal)];
  const scale = quantileScale(grade, points[grade]);
  const ends = Object.fromEntries(data.axesOf(ore).map((axis) => {
    const { min, max } = column(ore.dataset, ore.columns[axis]);
    return [axis, [min, max]];
  }));
  const some = ({ x }) => [...x.keys()].filter((n) => n % Math.ceil(x.length / MOST_DRAWN) === 0);
  // High grades are drawn last, so that low ones do not hide them.
  const rows = some(points).sort((a, b) => points[grade][a] - points[grade][b]);
  const figures = (ore.columns.z ? ["z", cut] : ["z"]).map((axis) => {
    const map = emptyMap(axis, ends, ore.columns.z ? 500 : 800, 340, `${VIEWS[axis][0]} of the samples`);
    if (all.dataset !== ore.dataset) map.dots(others, some(others), () => "#d5dadc", 0.9);
    map.dots(points, rows, (n) => scale.colour(points[grade][n]), rows.length > 1000 ? 1.5 : 3.5);
    return titled(VIEWS[axis][0], map.canvas);
  });
  const outside = all.dataset.rows - ore.dataset.rows;
  return [
    html("div", { class: "beside" }, ...figures, scale.legend()),
    hint("Every sample is drawn, with the highest on top. ", outside > 0 && `${figure(ore.dataset.rows)} are in a domain. The other ${figure(outside)}, in grey, are not used.`),
  ];
}

function topCuts(ore, grade, { summary, record }, cutMeans) {
  const domainOf = ({ domain }) => (ore.columns.domain ? `${domain}` : null);
  const rows = summary.suggestions.map((each) => {
    const domain = domainOf(each);
    const pointer = domain === null ? "/samples/cap" : `/samples/cap/by_domain/${domain.replaceAll("~", "~0").replaceAll("/", "~1").replaceAll(" ", "%20")}`;
    const suggested = each.cap === null ? "none" : `${figure(each.cap)}, for ${percent(each.metal_removed)} of the metal`;
    const field = textField(domain === null ? "Top cut" : `Top cut of ${domain}`, ["cap", grade, domain], "none", { bare: true, pointer });
    return [domain ?? "All samples", each.count, each.mean, each.cv, each.max, suggested, field, cutMeans?.get(domain) ?? null];
  });
  const apply = () => {
    for (const each of summary.suggestions) set(["cap", grade, domainOf(each)], `${each.cap ?? ""}`);
    update();
  };
  const headings = ["Domain", "Samples", "Declustered mean", "Coefficient of variation", "Highest", "Suggested cut", "Top cut", "Mean once cut"];
  return [
    heading(`Top cuts of ${grade}`),
    table("Top cuts", headings, rows),
    row(summary.suggestions.some(({ cap }) => cap !== null) && button("Use the suggested cuts", apply, { class: "small" }), reportButton(record)),
  ];
}

async function distribution(ore, grade, capping, signal) {
  const domain = data.shownDomain(ore);
  const samples = data.declustered(data.uncut(await data.domainSamples(ore, domain, signal), grade));
  const [statistics, logs] = [await look("statistics/summary", { samples }, signal), await look("statistics/lognormality", { samples }, signal)];
  const suggestion = capping.summary.suggestions.find((each) => domain === null || `${each.domain}` === domain);
  const marks = [["suggested", suggestion?.cap], ["top cut", data.capOf(grade, domain)]];
  const where = domain === null ? "" : ` in ${domain}`;
  return [
    html(
      "div",
      { class: "beside" },
      titled(`Histogram of ${grade}${where}`, histogram(statistics, grade)),
      logs.table.value.length > 1 && titled(`Log-probability plot of ${grade}${where}`, logProbability(logs.table, grade, marks)),
    ),
    hint("Lognormal grades fall on a straight line. Look for where the highest break away to the right. ", suggestion?.reason),
  ];
}

export default {
  title: "Samples",
  async show(view, signal) {
    const overlaps = solidOverlapsField();
    const domains = overlaps ? row(overlaps) : domainFields(await data.loggedDomains(signal));
    view.controls(domains);
    const [ore, grade, cut] = [await data.oreSamples(signal), data.shownGrade(), choiceSet(["sample section"], ["y", "x"])];
    const sections = ["y", "x"].map((axis) => [axis, VIEWS[axis][0]]);
    view.controls(domains, row(...shownFields(ore), ore.columns.z && choiceField("Section", ["sample section"], sections, cut, { wide: true })));
    const request = { samples: data.declustered(data.uncut(ore, grade)) };
    const capping = await run(`Top cuts of ${grade}`, "statistics/capping", request, signal);
    const pictures = [...(await maps(ore, grade, cut, signal)), ...(await distribution(ore, grade, capping, signal))];
    const draw = (means) => view.results(warnings(ore.made, capping), ...pictures, ...topCuts(ore, grade, capping, means));
    // The fields are drawn first, so that a top cut that is refused can be mended.
    draw();
    const { summary } = await look("statistics/summary", { samples: data.declustered(data.samples(ore, grade)) }, signal);
    draw(new Map(summary.domains?.map(({ domain, mean }) => [`${domain}`, mean]) ?? [[null, summary.mean]]));
  },
};
