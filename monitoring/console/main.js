// The frame: which page is shown, and keeping it fresh.

import { actions } from "./actions.js";
import { Refused, get, post, view } from "./api.js";
import { openMenu } from "./dialog.js";
import { h, update } from "./dom.js";
import { clock, useTimeZone } from "./format.js";
import { address, badge, empty, muted, notice } from "./parts.js";
import { audit } from "./pages/audit.js";
import { contract, contracts } from "./pages/contracts.js";
import { clearing, supervision } from "./pages/lists.js";
import { member, members } from "./pages/members.js";
import { overview } from "./pages/overview.js";
import { search } from "./pages/search.js";
import { sessions } from "./pages/sessions.js";
import { trades } from "./pages/trades.js";

// A page has `load(query, earlier)` and `render(data, status, query)`. With a title it is in the side bar.
const PAGES = { overview, contracts, contract, trades, members, member, sessions, supervision, clearing, audit, search };
const PAUSE = 1000; // milliseconds
const $ = (id) => document.getElementById(id);

let status, shown, timer;
let round = 0;

function route() {
  const [, name, query] = location.hash.match(/^#\/([^?]*)\??(.*)/) ?? [];
  return { name: Object.hasOwn(PAGES, name) ? name : "overview", query: Object.fromEntries(new URLSearchParams(query)) };
}

async function poll({ isAfresh = false } = {}) {
  clearTimeout(timer);
  const [mine, { name, query }] = [++round, route()];
  const earlier = shown?.hash === location.hash ? shown.data : undefined;
  const loading = document.hidden && earlier ? earlier : PAGES[name].load(query, isAfresh ? undefined : earlier);
  const [health, page] = await Promise.allSettled([view("status"), loading]);
  if (mine !== round) return;
  timer = setTimeout(poll, PAUSE);
  status = health.value ?? status;
  if (page.value || page.reason instanceof Refused) shown = { hash: location.hash, name, query, data: page.value, fault: page.reason };
  else if (!earlier) shown = { hash: location.hash, name, query, fault: new Error("The venue did not answer.") };
  document.body.classList.toggle("stale", !health.value || !(page.value || shown.fault));
  if (status) useTimeZone(status.time_zone);
  drawFrame(name, Boolean(health.value));
  drawPage();
}

function drawFrame(name, isReached) {
  const current = PAGES[name].under ?? name;
  const entry = ([key, { title }]) => title && h("a", { href: `#/${key}`, "aria-current": key === current && "page" }, title);
  update($("nav"), Object.entries(PAGES).map(entry));
  const [text, tone] = isReached ? verdict(status.alerts) : ["No answer from the venue", "critical"];
  const where = status && [muted(`${status.comp_id} · ${status.day}`), h("time", { title: status.time_zone }, clock(status.time))];
  update($("status"), where, h("a", { href: "#/overview", role: "status" }, badge(text, tone)));
  document.title = [tone !== "good" && `⚠ ${text}`, status?.comp_id, "wattgate"].filter(Boolean).join(" · ");
}

function verdict(alerts) {
  if (!alerts.length) return ["All is well", "good"];
  const tone = alerts.some((alert) => alert.severity === "critical") ? "critical" : "warning";
  return [alerts.length === 1 ? "1 alert" : `${alerts.length} alerts`, tone];
}

function drawPage() {
  const { hash, name, query, data, fault } = shown;
  const content = fault ? notice("warning", fault.message) : status ? PAGES[name].render(data, status, query) : empty("Loading…");
  update($("page"), h("div.stack", { "data-key": hash || "#" }, content));
}

function switchTheme() {
  const root = document.documentElement.dataset;
  const isDark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.theme = root.theme = isDark ? "light" : "dark";
}

function focusSearch(event) {
  if (event.key !== "/" || event.target.closest("input, dialog")) return;
  event.preventDefault();
  $("search").q.select();
}

if (localStorage.theme) document.documentElement.dataset.theme = localStorage.theme;
$("theme").onclick = switchTheme;
$("logout").onclick = () => post("/api/logout").then(() => location.reload());
$("act").onclick = () => openMenu([...actions.values()]);
$("search").onsubmit = (event) => {
  event.preventDefault();
  location.hash = address("search", { q: event.target.q.value });
  poll({ isAfresh: true });
};
addEventListener("keydown", focusSearch);
addEventListener("hashchange", () => poll().then(() => scrollTo(0, 0)));
addEventListener("visibilitychange", () => poll());
addEventListener("refresh", () => poll({ isAfresh: true }));
addEventListener("redraw", drawPage);
poll();
const me = await get("/api/me");
update($("me"), h("h3", me.name), muted(me.role));
