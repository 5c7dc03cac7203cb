// The entry point in a page with no kernel. It keeps the explorers and the address in step.
import {
  anchorOf,
  fromQuery,
  namesExplorer,
  noticeText,
  owns,
  quoted,
  toQuery,
} from "./address.js";
import { html } from "./dom.js";
import { Explorer } from "./explorer.js";

const WRITE_PAUSE = 350; // milliseconds; Safari allows 100 changes of address in 30 seconds
const SPHINX_KEY = "highlight";

const members = []; // for each explorer: its host element, its spec and the values it opens with
const unwritten = new Set(); // the members that have moved since the address was written
let pause = null;
let knownQuery = null;
let listening = false;

const isOurs = (key) => members.some((member) => owns(member.spec.id, key));
const anchored = () => members.find((member) => `#${member.host.id}` === location.hash);

/** Jupyter's address is its own, also when a cell shows `to_html()`. So is a preview's. */
function mayUseAddress() {
  const inJupyter = document.getElementById("jupyter-config-data");
  return !inJupyter && ["http:", "https:", "file:"].includes(location.protocol);
}

/** Mount every explorer that the page holds and that is not mounted yet. */
export function start(css) {
  if (document.readyState === "loading") {
    document.addEventListener("DOMContentLoaded", () => start(css));
    return;
  }
  const hosts = document.querySelectorAll("[data-epibook-explorer]");
  if (!hosts.length) return;
  const first = !listening;
  if (first) listen(css);
  for (const host of hosts) mount(host);
  if (!mayUseAddress()) return;
  readAddress();
  if (first) arrive();
}

function listen(css) {
  listening = true;
  document.head.append(html("style", {}, css));
  window.addEventListener("beforeprint", () => {
    for (const { explorer } of members) explorer.finish();
  });
  if (!mayUseAddress()) return;
  document.addEventListener("click", followLink);
  window.addEventListener("popstate", () => {
    unwritten.clear();
    if (location.search !== knownQuery) readAddress();
  });
  window.addEventListener("hashchange", () => unfold(anchored()?.host));
}

function mount(host) {
  const { spec, values } = JSON.parse(host.dataset.epibookExplorer);
  delete host.dataset.epibookExplorer;
  const given = spec.id;
  for (let copy = 2; members.some((member) => member.spec.id === spec.id); copy++) {
    spec.id = `${given}-${copy}`;
  }
  host.id = anchorOf(spec.id);
  host.classList.add("epibook-explorer-host");
  host.querySelector("p")?.remove(); // what a reader sees where this script does not run
  const member = { host, spec, opening: values };
  member.explorer = new Explorer(host, spec, values, () => moved(member));
  members.push(member);
}

/** The explorers have just taken up their room, so go again to where the address points. */
function arrive() {
  const target = anchored()?.host ?? document.querySelector(":target");
  unfold(target);
  const [navigation] = performance.getEntriesByType("navigation");
  const restored = ["reload", "back_forward"].includes(navigation?.type); // to the reader's place
  if (!restored) target?.scrollIntoView({ behavior: "instant" });
}

function unfold(element) {
  let fold = element?.closest("details");
  while (fold) {
    fold.open = true;
    fold = fold.parentElement.closest("details");
  }
}

function readAddress(readers = members) {
  knownQuery = location.search;
  const query = new URLSearchParams(location.search);
  const keys = [...new Set(query.keys())];
  // A page that embeds an explorer may have a query of its own, which is not ours to complain of.
  const strays = keys.some(namesExplorer) || anchored() ? keys : [];
  const unknown = strays.filter((key) => key !== SPHINX_KEY && !isOurs(key));
  const complainer = anchored() ?? members[0];
  for (const member of readers) {
    const { values, block, reasons } = fromQuery(member.spec, member.opening, query);
    if (member === complainer) {
      reasons.push(...unknown.map((key) => `nothing here is called ${quoted(key)}`));
    }
    member.explorer.update(values);
    member.explorer.mark(block);
    member.explorer.setNotice(noticeText(reasons));
  }
}

/** The page's address, with `entries` in place of all that it says about the `changed` members. */
function addressWith(changed, entries, hash) {
  const url = new URL(location.href);
  const stays = ([key]) => !changed.some((member) => owns(member.spec.id, key));
  url.search = new URLSearchParams([...[...url.searchParams].filter(stays), ...entries]);
  url.hash = hash;
  return url;
}

function moved(member) {
  if (!mayUseAddress()) return;
  unwritten.add(member);
  if (!pause) writeAddress();
}

/** Replace the address, so that a drag adds nothing to the history. */
function writeAddress() {
  clearTimeout(pause);
  pause = null;
  if (!unwritten.size) return;
  const changed = [...unwritten];
  unwritten.clear();
  const entries = changed.flatMap(({ spec, opening, explorer }) =>
    toQuery(spec, opening, explorer),
  );
  history.replaceState(history.state, "", addressWith(changed, entries, changed.at(-1).host.id));
  knownQuery = location.search;
  pause = setTimeout(writeAddress, WRITE_PAUSE);
}

/** The address of the link that was clicked, if it leads to a place in this page and this tab. */
function linkWithinPage(event) {
  const link = event.target.closest?.("a[href]");
  const elsewhere = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  if (!link?.hash || link.target || elsewhere || event.defaultPrevented) return null;
  const here = link.host === location.host && link.pathname === location.pathname;
  return here ? new URL(link.href) : null;
}

/** A link within the page may have another query. Follow it without loading the page again. */
function followLink(event) {
  writeAddress(); // any click may be about to leave the page or to copy its address
  const url = linkWithinPage(event);
  if (!url) return;
  const keys = [...url.searchParams.keys()];
  const isPlainAnchor = !keys.length || event.target.closest("a").getAttribute("href")[0] === "#";
  if (isPlainAnchor) {
    if (url.search === location.search) return;
    if (![...new URLSearchParams(location.search).keys()].every(isOurs)) return;
    event.preventDefault();
    location.assign(new URL(url.hash, location.href));
    return;
  }
  const named = members.filter((member) => keys.some((key) => owns(member.spec.id, key)));
  const target = named.find((member) => `#${member.host.id}` === url.hash);
  if (!target) return;
  event.preventDefault();
  history.pushState(null, "", addressWith(named, url.searchParams, url.hash));
  readAddress(named);
  unfold(target.host);
  target.host.scrollIntoView({ behavior: "instant" });
  target.explorer.root.focus({ preventScroll: true });
}
