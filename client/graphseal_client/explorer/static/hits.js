// The hits of the verified result, a page at a time, and its downloads.

import { byId, definitions, make, number } from "./dom.js";
import { call, Latest } from "./requests.js";

const CARD_MARGIN = 42; // in pixels: the padding of a card and of its picture

const paging = new Latest();
let shown = null; // the result, with its file name, page size and page

export function clearHits() {
  paging.cancel();
  shown = null;
  byId("results").hidden = true;
  byId("detail").close();
  for (const id of ["hits", "downloads", "detail-body", "extent"]) byId(id).replaceChildren();
}

// The page that is shown first is the one that holds the hit at `index`.
export function showHits(result, fileName, index) {
  const size = result.wide ? 10 : 20;
  const pages = Math.ceil(result.count / size);
  const page = Math.min(Math.floor(index / size) + 1, pages);
  shown = { ...result, fileName, size, page };
  const key = ({ role, text }) => make("li", { className: role }, text);
  byId("explanation").textContent = result.count ? result.explanation : "";
  byId("more").textContent = `Fetch and verify ${number(result.more)} more`;
  byId("more").hidden = !result.more;
  byId("more").ariaBusy = false;
  byId("legend").replaceChildren(...(result.count ? result.legend.map(key) : []));
  byId("downloads").replaceChildren("Download ", ...result.downloads.map(downloadButton));
  byId("hits").className = result.wide ? "wide" : "";
  byId("page").max = pages;
  byId("pages").textContent = `of ${number(pages)}`;
  byId("turning").hidden = pages < 2;
  byId("pager").hidden = pages === 0;
  byId("trouble").textContent = "";
  byId("results").hidden = false;
  if (pages) turnTo(page);
}

const span = (page) => `start=${(page - 1) * shown.size}&count=${shown.size}`;

function turnTo(wanted) {
  const pages = Number(byId("page").max);
  const page = Math.min(Math.max(Math.trunc(wanted) || 1, 1), pages);
  const count = Math.min(shown.size, shown.count - (page - 1) * shown.size);
  const waiting = () => make("li", { className: "waiting" }, "Drawing…");
  byId("hits").replaceChildren(...Array.from({ length: count }, waiting));
  byId("hits").ariaBusy = true;
  if (page !== shown.page) byId("results").scrollIntoView({ block: "start" });
  shown.page = byId("page").value = page;
  byId("previous").ariaDisabled = page === 1; // a disabled button would drop the focus
  byId("next").ariaDisabled = page === pages;
  const fill = ({ hits }) => {
    const [first, last] = [hits[0].rank, hits.at(-1).rank].map(number);
    byId("hits").replaceChildren(...hits.map(card));
    byId("hits").ariaBusy = false;
    byId("trouble").textContent = "";
    const total = `${shown.more ? "the first " : ""}${number(shown.count)}`;
    byId("extent").textContent = `Hits ${first} to ${last} of ${total}`;
  };
  const fail = (problem) => {
    byId("hits").replaceChildren();
    complain(problem);
  };
  paging.run(`/page/results/${shown.ticket}/hits?${span(page)}`, undefined, fill, fail);
}

export function complain(problem) {
  byId("hits").ariaBusy = byId("more").ariaBusy = false;
  byId("trouble").textContent = problem.detail ?? String(problem);
  byId("trouble").scrollIntoView({ block: "nearest" });
}

const notes = (hit) => hit.notes.map((note) => make("span", { className: "note" }, note));

const picture = (hit) => make("img", { src: hit.picture, alt: `Drawing of hit ${hit.rank}` });

function card(hit) {
  const rank = make("span", { className: "rank" }, `#${number(hit.rank)}`);
  const button = make(
    "button",
    { type: "button", className: "card", onclick: () => enlarge(hit) },
    make("span", { className: "heading" }, make("bdi", {}, hit.title), rank),
    make("span", { className: "hint" }, hit.caption),
    picture(hit),
    ...notes(hit),
  );
  const item = make("li", {}, button);
  // A card is as wide as its picture wherever there is room, so that labels keep their size.
  if (shown.wide) item.style.flexBasis = `${hit.width + CARD_MARGIN}px`;
  return item;
}

function enlarge(hit) {
  const frame = make("div", { className: shown.wide ? "picture" : "picture zoomed" }, picture(hit));
  showDialog(hit.title, make("p", {}, hit.caption), frame, ...notes(hit), definitions(hit.fields));
}

export function showDialog(title, ...content) {
  byId("detail-title").textContent = title;
  byId("detail-body").replaceChildren(...content);
  byId("detail").showModal();
}

function downloadButton({ format, title }) {
  const partial = format === "svg" && shown.count > shown.sheet_limit;
  const button = make("button", { type: "button" }, partial ? `${title} of this page` : title);
  button.onclick = async () => {
    if (button.ariaBusy === "true") return;
    const name = `${shown.fileName}${partial ? `-page-${shown.page}` : ""}.${format}`;
    const path = `/page/results/${shown.ticket}/files/${format}?${partial ? span(shown.page) : ""}`;
    button.ariaBusy = true;
    await save(path, name).catch(complain);
    button.ariaBusy = false;
  };
  return button;
}

async function save(path, name) {
  const href = URL.createObjectURL(await (await call(path)).blob());
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

byId("previous").onclick = () => turnTo(shown.page - 1);
byId("next").onclick = () => turnTo(shown.page + 1);
byId("page").onchange = () => turnTo(byId("page").valueAsNumber);
byId("close").onclick = () => byId("detail").close();
