// The panel above the hits. Showing any state removes the hits, so none outlives its verdict.

import { byId, counted, definitions, make } from "./dom.js";
import { clearHits, showHits } from "./hits.js";

export const UNVERIFIED = "urn:graphseal:problem:verification-failed";
const NO_HITS = {
  exact: "Nothing in the dataset matches, and that too is proved.",
  replayed: "The documented search finds nothing in the owner's data.",
  sound: "The provider found nothing. It is not proved that there is nothing to find.",
};

function show(state, heading, ...content) {
  clearHits();
  const panel = make("div", { className: `panel ${state}` }, make("h2", {}, ...heading), ...content);
  byId("status").replaceChildren(panel);
  document.title = `${state === "failed" ? "Verification failed · " : ""}Graphseal explorer`;
  return panel;
}

export function showIdle(heading, text) {
  show("idle", [heading], make("p", {}, text));
}

export function showBusy() {
  const text = "The first search of each kind may be slow, if its code has yet to be compiled.";
  show("busy", ["Searching, then checking the proof…"], make("p", {}, text));
}

export function showProblem({ type, title, detail }) {
  const cause = make("p", { className: "cause" }, detail ?? "");
  const advice = "No hits are shown, because they cannot be trusted. Ask another provider, or " +
    "check that you have the owner's key and tell the owner.";
  const panel = type === UNVERIFIED
    ? show("failed", ["Verification failed"], make("p", {}, advice), cause)
    : show("problem", [title ?? "The answer could not be read"], cause);
  panel.setAttribute("role", "alert");
}

export function markStale(isStale) {
  const mark = byId("status").querySelector(".stale");
  if (mark) mark.hidden = !isStale;
}

export function showVerified(result, fileName, index = 0) {
  const meaning = result.count ? result.meaning : `${NO_HITS[result.guarantee]} ${result.meaning}`;
  const limit = result.more ? " There may be more: fetch them below." : " Raise Top to look for more.";
  const tags = result.badges.map((badge) => make("span", { className: "tag" }, badge));
  show(
    `verified ${result.guarantee}`,
    [`Verified: ${counted(result.count, "hit")} `, ...tags],
    make("p", {}, meaning, result.limited ? limit : ""),
    ...result.findings.map((text) => make("p", {}, text)),
    ...result.warnings.map((text) => make("p", { className: "warning" }, text)),
    definitions(result.facts),
    make("p", { className: "stale", hidden: true }, "The form has changed since this search."),
  );
  showHits(result, fileName, index);
}
