// Writes runs, and all that they rest on, as a Python script that repeats them.

import { study } from "./study.js";

const WIDTH = 100;
const OPENING = `"""A study that was made on orestat's web page.

Put it in the folder that holds its files, start the service, and run \`python study.py [URL]\`.
Each step writes its report there. If the service has keys, set ORESTAT_API_KEY.
"""

import os
import sys
from pathlib import Path

import orestat

FOLDER = Path(__file__).parent
url = sys.argv[1] if sys.argv[1:] else "http://127.0.0.1:8000"
client = orestat.Client(url, os.environ.get("ORESTAT_API_KEY"))


def run(report, route, request):
    job = client.submit(route, request)
    for warning in job.save(FOLDER / report):
        print(f"{report}: {warning['message']}")
    return job

`;

/** A Python expression. JSON's strings are Python's too, so users' text stays in its quotes. */
function python(value, variables, indent = "") {
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value !== "object") return variables.get(value) ?? JSON.stringify(value);
  const [inner, list] = [`${indent}    `, Array.isArray(value)];
  const entries = Object.entries(value)
    .filter(([, each]) => each !== undefined)
    .map(([key, each]) => (list ? "" : `${JSON.stringify(key)}: `) + python(each, variables, inner));
  const [open, close] = list ? "[]" : "{}";
  const line = `${open}${entries.join(", ")}${close}`;
  if (inner.length + line.length < WIDTH - 12 && !line.includes("\n")) return line;
  return `${open}\n${entries.map((each) => `${inner}${each},\n`).join("")}${indent}${close}`;
}

const strings = (value) => (value && typeof value === "object" ? Object.values(value).flatMap(strings) : [value]);

// Windows and macOS take names that differ only in letter case for one file.
const caseless = (name) => name.toUpperCase().toLowerCase();

/** The script of the runs with these `records`. */
export function script(records) {
  const [variables, done, names, lines] = [new Map(), new Set(), new Set(), []];

  function nameFor(text, prefix = "") {
    const stem = prefix + (text.toLowerCase().match(/[a-z0-9]+/g) ?? []).join("_").slice(0, 40);
    let name = stem;
    for (let n = 2; names.has(name); n++) name = `${stem}_${n}`;
    names.add(name);
    return name;
  }

  const taken = new Set([...study.files, ...study.replaced].map(({ name }) => caseless(name)));

  /** A file to write, in quotes, that is none of the study's own. */
  function output(stem, suffix) {
    let name = `${stem}.${suffix}`;
    for (let n = 2; taken.has(name); n++) name = `${stem}_${n}.${suffix}`;
    taken.add(name);
    return JSON.stringify(name);
  }

  function write(record) {
    if (done.has(record)) return;
    done.add(record);
    for (const id of strings(record.request).filter((each) => typeof each === "string")) {
      const file = [...study.files, ...study.replaced].find((each) => each.id === id);
      if (file && !variables.has(id)) {
        const options = Object.entries(file.options).map(([key, each]) => `, ${key}=${JSON.stringify(each)}`);
        const name = nameFor(file.name, "file_");
        lines.push(`${name} = client.upload(FOLDER / ${JSON.stringify(file.name)}${options.join("")})["id"]`);
        variables.set(id, name);
      }
      const earlier = study.runs.find(({ dataset }) => dataset === id);
      if (earlier) write(earlier);
    }
    const name = nameFor(record.name);
    lines.push("", `request = ${python(record.request, variables)}`, `job = run(${output(name, "html")}, "${record.route}", request)`);
    if (record.keep) {
      lines.push(`${name} = job.to_dataset(${JSON.stringify(record.name)}, ${python(record.columns ?? null, new Map())})["id"]`);
      variables.set(record.dataset, name);
    }
    if (record.route === "resources/classification") lines.push(`client.download(${name}, FOLDER / ${output("block_model", "csv")})`);
    if (record.route === "resources/table") lines.push(`job.save(FOLDER / ${output(name, "csv")})`);
  }

  records.forEach(write);
  return `${OPENING}\n${lines.join("\n")}\n`;
}
