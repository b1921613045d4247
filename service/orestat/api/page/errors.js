// Puts each error beside the field that its JSON pointer names. A field that is the remedy for an
// error elsewhere, as in a file, claims it by its code: `!overlap`.

import { byId, html, prose } from "./elements.js";

/** A refusal, in the shape of the service's own. */
export class Problem extends Error {
  constructor({ detail, errors = [], code, status }) {
    super(detail);
    Object.assign(this, { errors, code, status });
  }

  static at(pointer, message) {
    return new Problem({ detail: message, errors: [{ pointer, message }] });
  }
}

// Where to mend a field that another step shows, by its code or the start of its pointer.
const ELSEWHERE = {
  "!negative_grade": "what negative grades are, in step 1",
  "!impossible_grade": "the units, the faulty rows and the file's missing code, in step 1",
  "!coded_grade": "the file's missing code, in step 1",
  "!solids_overlap": "where solids overlap, in step 2",
  "!beyond_surface": "what lies beyond the outline, in step 5",
  "/length": "the composite length in step 1",
  "/min_coverage": "the least coverage in step 1",
  "/samples/cap": "the top cuts in step 2",
  "/variogram": "the variogram in step 3",
  "/additive_constant": "the logarithms' constant in step 3",
  "/search": "the search in step 4",
  "/targets": "the blocks in step 5",
  "/ranges": "the reach in step 5",
};

let notes = 0;

/** The shown field with the longest pointer that leads to `pointer`. */
function fieldAt(pointer) {
  let [best, length] = [null, 0];
  for (const place of document.querySelectorAll("[data-pointer]")) {
    for (const own of place.closest("[hidden]") ? [] : place.dataset.pointer.split(" ").map((each) => each.replaceAll("%20", " "))) {
      if (`${pointer}/`.startsWith(`${own}/`) && own.length > length) [best, length] = [place, own.length];
    }
  }
  return best;
}

/** Remove the errors that `owner` showed. */
export function clearErrors(owner) {
  for (const note of document.querySelectorAll(`.error[data-owner=${owner}]`)) {
    const control = document.querySelector(`[aria-describedby=${note.id}]`);
    control?.removeAttribute("aria-invalid");
    control?.removeAttribute("aria-describedby");
    note.remove();
  }
}

/** Errors with no field go in the element `fallback`. Returns the first control at fault. */
export function showErrors(owner, problem, fallback) {
  const faults = problem.errors?.length ? problem.errors : [{ pointer: "", message: problem.message }];
  let first;
  for (const { pointer, message } of faults) {
    const place = fieldAt(`!${problem.code}`) ?? fieldAt(pointer);
    const id = `error-${++notes}`;
    const from = !place && problem.run ? `${problem.run}: ` : "";
    const note = html("p", { id, class: "error", "data-owner": owner }, from, ...prose(message));
    if (!place) {
      const [, where] = Object.entries(ELSEWHERE).find(([start]) => start === `!${problem.code}` || `${pointer}/`.startsWith(`${start}/`)) ?? [];
      if (where) note.append(` See ${where}.`);
      byId(fallback).append(note);
      continue;
    }
    const control = place.querySelector(":scope > :is(input, select)");
    first ??= control ?? place.querySelector("input");
    const shown = [...place.querySelectorAll(":scope > .error")];
    if (shown.some((each) => each.textContent === note.textContent)) continue;
    note.setAttribute("role", "alert");
    place.append(note);
    place.closest("details")?.setAttribute("open", "");
    control?.setAttribute("aria-invalid", "true");
    if (!control?.hasAttribute("aria-describedby")) control?.setAttribute("aria-describedby", id);
  }
  return first;
}
