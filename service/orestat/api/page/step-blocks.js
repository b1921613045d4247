// The fifth step: the blocks, cut to the ore and the ground.

import { blocks, layout } from "./blocks.js";
import { textField } from "./controls.js";
import { figure, hint, html, percent, rounded, row } from "./elements.js";
import { columnsOf, fileAs } from "./files.js";
import { blockOverlapsField, proportionsField, surfaceFields } from "./ground.js";
import { layersOf } from "./layers.js";
import { reportButton, warnings } from "./outputs.js";
import { oreSamples, pointsOf, solids } from "./samples.js";
import { viewer } from "./viewer.js";

const WAYS = ["east", "north", "up"];
const LABELS = { size: "Size", origin: "Corner", count: "Blocks" };

function fields({ usual, apart }) {
  const file = fileAs("blocks");
  const wanted = file ? (columnsOf(file).dx ? [] : ["size"]) : Object.keys(LABELS);
  const inputs = wanted.flatMap((field) => usual[field].map((each, n) =>
    textField(`${LABELS[field]}, ${WAYS[n]}`, [field, n], file ? "needed" : each, { pointer: `/targets/${field}/${n}` })));
  const made = row(...inputs, !solids().length && textField("Reach", ["reach"], usual.reach, { pointer: "/ranges" }));
  made.classList.add("narrow");
  return [
    made,
    row(...surfaceFields(), proportionsField(), blockOverlapsField()),
    hint(
      file ? `The blocks are those of ${file.name}. ` : `Holes are about ${figure(rounded(apart, 2))} apart, and blocks are about half of that. The corner is the grid's lowest. To use your own blocks, drop their file in the first step. `,
      !solids().length && "With no solid, the model stops at the ends of the holes, and at the reach from the nearest sample. A block takes the domain of its nearest sample. That is no substitute for a wireframe.",
    ),
  ];
}

export default {
  title: "Blocks",
  async show(view, signal) {
    view.controls(...fields(await layout(signal)));
    const [ore, model] = [await oreSamples(signal), await blocks(signal)];
    const { summary, record } = model.runs.at(-1);
    const held = Object.entries(summary.volumes ?? {}).map(([name, each]) => `They hold ${percent(each.blocks / each.solid)} of the volume of ${name}. `);
    const points = await pointsOf(ore, signal);
    view.results(
      warnings(...model.runs),
      html("p", {}, `${figure(model.dataset.rows)} blocks are kept. `, ...held, record.route === "geometry/flag" && reportButton(record)),
      viewer("layer of the blocks", model, layersOf(model, ore, points), points),
    );
  },
};
