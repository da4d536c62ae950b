// The form: a dataset, a family, a query and its options.

import { byId, counted, make, sentence } from "./dom.js";
import { readFields, showFields } from "./fields.js";
import { complain, showDialog } from "./hits.js";
import { getJson, Latest } from "./requests.js";
import { markStale, showBusy, showIdle, showProblem, showVerified, UNVERIFIED } from "./status.js";

const PREVIEW_PAUSE_MS = 300;
const SAMPLE = "sample";

const [describing, searching, editing] = [new Latest(), new Latest(), new Latest()];
let dataset, previewTimer, lastSearch, fetchMore;

const radios = () => [...byId("methods").querySelectorAll("input")];
const method = () => radios().find((radio) => radio.checked)?.value;
const methodNamed = (name) => dataset.methods.find((each) => each.name === name);
const datasetPath = () => `/page/datasets/${encodeURIComponent(byId("dataset").value)}`;

function form() {
  return JSON.stringify({
    dataset: byId("dataset").value,
    kind: dataset.kind,
    method: method(),
    text: byId("query").value,
    options: readFields(byId("options")),
  });
}

function chooseDataset() {
  searching.cancel();
  editing.cancel();
  clearTimeout(previewTimer);
  byId("asking").disabled = true;
  byId("dataset-about").textContent = "Checking the owner's signature…";
  byId("dataset-warnings").textContent = "";
  showIdle(
    "Ask a question",
    "Hits appear here only after their proof has been checked against the owner's key.",
  );
  describing.run(datasetPath(), undefined, showDataset, (problem) => {
    byId("dataset-about").textContent = "Not verified.";
    showProblem(problem);
  });
}

function showDataset(verified) {
  const keepQuery = dataset?.kind === verified.kind && byId("starter").value === "";
  const [lastMethod, lastOptions] = keepQuery ? [method(), readFields(byId("options"))] : [];
  dataset = verified;
  const size = counted(dataset.records, dataset.kind === "network" ? "node" : "record");
  byId("dataset-about").textContent = `${sentence(dataset.kind)}, ${size}, version ${dataset.version}`;
  byId("dataset-warnings").textContent = dataset.warnings.join(" ");
  const radio = ({ name }) =>
    make("label", {}, make("input", { type: "radio", name: "method", value: name }), name);
  byId("methods").replaceChildren(...dataset.methods.map(radio));
  byId("starter").replaceChildren(
    new Option("Your own query", ""),
    ...dataset.starters.map((starter, index) => new Option(starter.question, index)),
    ...(dataset.can_sample ? [new Option("A piece of one of the records", SAMPLE)] : []),
  );
  byId("asking").disabled = false;
  if (keepQuery && methodNamed(lastMethod)) {
    fill({ method: lastMethod, query: byId("query").value, options: lastOptions });
  } else {
    byId("starter").value = dataset.starters.length ? "0" : "";
    fill(dataset.starters[0] ?? { method: dataset.methods[0].name, query: "" });
  }
}

function chooseStarter() {
  const { value } = byId("starter");
  if (value === SAMPLE) {
    note("Fetching a verified record…");
    editing.run(`${datasetPath()}/sample`, "", fill, (problem) => {
      note("");
      showProblem(problem);
    });
  } else if (value) {
    fill(dataset.starters[value]);
  }
}

function fill(starter) {
  for (const radio of radios()) radio.checked = radio.value === starter.method;
  showMethod(starter.options);
  setQuery(starter);
}

function showMethod(options) {
  const family = methodNamed(method());
  byId("query").placeholder = family.prompt;
  byId("method-about").textContent = family.summary;
  showFields(byId("options"), family.fields, options);
}

function setQuery({ query, question }) {
  byId("query").value = query;
  byId("query").rows = query.includes("\n") ? 7 : 2;
  wrapQuery();
  preview(question);
  compareWithSearch();
}

function wrapQuery() {
  byId("query").wrap = byId("query").value.includes("\n") ? "off" : "soft";
}

function note(text, isFault = false) {
  byId("query-note").textContent = text;
  byId("query-note").classList.toggle("fault", isFault);
  byId("preview").hidden = true;
  byId("query-ignored").textContent = "";
}

const noteFault = ({ detail }) => note(detail ?? "", true);

function preview(question = "") {
  clearTimeout(previewTimer);
  editing.cancel();
  if (!byId("query").value.trim() || method() === "get") return note(question);
  const draw = ({ picture, ignored }) => {
    note(question);
    byId("preview").firstChild.src = picture;
    byId("preview").hidden = false;
    byId("query-ignored").textContent = ignored.length ? `Not compared: ${ignored.join(", ")}.` : "";
  };
  if (byId("preview").hidden) note("Drawing…");
  editing.run("/page/preview", form(), draw, noteFault);
}

function edited() {
  wrapQuery();
  byId("starter").value = "";
  editing.cancel();
  clearTimeout(previewTimer);
  previewTimer = setTimeout(preview, PREVIEW_PAUSE_MS);
}

function upload() {
  const [file] = byId("file").files;
  if (!file) return;
  const reading = JSON.stringify(readFields(byId("reading")));
  const path = `/page/upload?${new URLSearchParams({ name: file.name, reading })}`;
  const loaded = ({ query, notation }) => {
    byId("starter").value = "";
    if (byId("options-notation")) byId("options-notation").value = notation;
    setQuery({ query, question: `From ${file.name}` });
  };
  clearTimeout(previewTimer);
  editing.run(path, file, loaded, noteFault);
  byId("file").value = ""; // so that the same file can be loaded again
}

function search(event) {
  event.preventDefault();
  const fileName = `${byId("dataset").value}-${method()}`;
  showBusy();
  byId("status").scrollIntoView({ block: "nearest" });
  const verified = (result, index = 0) => {
    showVerified(result, fileName, index);
    compareWithSearch();
    fetchMore = () => {
      const longer = (next) => verified(next, result.count);
      // The hits so far stay on show, unless the provider has now been caught cheating.
      const fail = (problem) => (problem.type === UNVERIFIED ? showProblem : complain)(problem);
      byId("more").ariaBusy = true;
      searching.run(`/page/results/${result.ticket}/more`, "", longer, fail);
    };
  };
  searching.run("/page/results", (lastSearch = form()), verified, showProblem);
}

const compareWithSearch = () => markStale(dataset && form() !== lastSearch);

function submitOnEnter(event) {
  const { value } = byId("query");
  const oneLine = value.trim() && !/^\s*[{<]|\n/.test(value);
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey || (oneLine && !event.shiftKey))) {
    event.preventDefault();
    byId("form").requestSubmit();
  }
}

async function start() {
  const setup = await getJson("/page/setup");
  byId("key").textContent = setup.key;
  showFields(byId("reading"), setup.reading);
  const { datasets } = await getJson("/v1/datasets");
  byId("dataset").replaceChildren(...datasets.map((name) => new Option(name)));
  if (datasets.length) chooseDataset();
  else showIdle("The provider lists no datasets", "Reload this page once an owner has published one.");
}

byId("dataset").onchange = chooseDataset;
byId("starter").onchange = chooseStarter;
byId("methods").onchange = () => {
  showMethod();
  edited();
};
byId("query").oninput = edited;
// These options change how the query is read, and so its picture.
byId("options").oninput = ({ target }) => target.matches("select, [type=checkbox]") && edited();
byId("preview").onclick = () =>
  showDialog("The query", make("div", { className: "picture" }, byId("preview").firstChild.cloneNode()));
byId("more").onclick = () => fetchMore();
byId("query").onkeydown = submitOnEnter;
byId("choose-file").onclick = () => byId("file").click();
byId("file").onchange = upload;
byId("form").oninput = byId("form").onchange = compareWithSearch;
byId("form").onsubmit = search;
start().catch(showProblem);
