// Findings wait in the browser's storage until the app has them on its disk, so no tab and no kill loses one.
import { RETRY, ask, button, byId, element, option, percent, remember, showProblems } from "./common.js";
import { drawMap } from "./night-map.js";

const LISTED = 30;
const LOOK_EVERY = 2000;
const STEADY_FOR = 500; // after the list has moved by itself, so that a click does not land on another site
const address = `/api/studies/${location.hash.slice(1)}/night`;
let view;
let sites = [];
let routes = new Map();
let isOvertaken = false;
let lastEntered;
let timer;
let turn = Promise.resolve();

const waiting = () => Object.keys(localStorage).filter((key) => key.startsWith(`${address} `)).sort();

// A tab that has not said who it is reports for the crew that was sent to the site.
const reporter = (site) => history.state?.me || ([...routes].find(([, [first]]) => first.site.name === site)?.[0] ?? "");

function enter(site, finding, crew = reporter(site), undoes = "") {
  const time = new Date().toISOString();
  isOvertaken = false;
  lastEntered = { site, time, finding, crew, before: sites.find((each) => each.name === site)?.finding };
  localStorage.setItem(`${address} ${time} ${Math.random()}`, JSON.stringify({ site, time, finding, crew, undoes }));
  byId("answers").classList.add("stale");
  byId("saved").textContent = "Saving.";
  refresh();
}

function sayEntered() {
  if (!lastEntered) return byId("saved").replaceChildren();
  const { site, finding, crew, before } = lastEntered;
  if (isOvertaken) return byId("saved").replaceChildren(`Nothing was undone, as ${site} has a later report.`);
  const counted = sites.find((each) => each.name.toLowerCase() === site.toLowerCase())?.finding || "withdrawn";
  const words = counted === finding ? `Kept. ${site}: ${finding}. ` : `${site}: “${finding}” is kept, but does not count. ${counted === "withdrawn" ? "See below why." : `A later report says “${counted}”.`} `;
  byId("saved").replaceChildren(words, counted === finding ? button("Undo", () => enter(site, before || "withdrawn", crew, finding)) : "");
}

function card(site, stop) {
  const findings = ["none", ...view.states[site.curve], "tripped", "in service", ...(site.finding ? ["withdrawn"] : [])];
  const buttons = findings.map((finding) => button(finding === "withdrawn" ? "withdraw" : finding, () => enter(site.name, finding), { ariaPressed: String(finding === site.finding) }));
  const facts = [
    site.rank ? `${percent(site.probability)} chance of damage` : "shaking unknown, which is not safe",
    site.finding ? `reported: ${site.finding}` : site.rank && site.moved_by && `${percent(site.probability_before)} on the map`,
    stop?.distance && `${stop.distance.toFixed(0)} km`,
  ];
  const heading = [element("strong", {}, site.name), " ", element("span", { className: "small" }, [site.level, ...facts].filter(Boolean).join(" · "))];
  return element("div", { className: `site ${site.level}`, role: "group", ariaLabel: site.name }, ...heading, element("div", { className: "findings" }, ...buttons));
}

function listed() {
  const words = byId("find").value.trim().toLowerCase();
  const found = sites.filter((site) => site.name.toLowerCase().includes(words));
  if (words) return new Map([[`${found.length} found`, found.toSorted((a, b) => a.name.length - b.name.length).slice(0, LISTED).map((site) => ({ site }))]]);
  const sent = new Set(view.stops.map((stop) => stop.site));
  const others = sites.filter((site) => !sent.has(site.name) && !site.visited).slice(0, LISTED);
  const rest = [["Other sites, the most urgent first", others], ["Inspected", sites.filter((site) => site.visited).slice(0, LISTED)]];
  return new Map([...routes, ...rest.filter(([, some]) => some.length).map(([title, some]) => [title, some.map((site) => ({ site }))])]);
}

function showList() {
  const parts = [...listed()].flatMap(([title, rows]) => [element("h2", {}, title), ...rows.map(({ site, stop }) => card(site, stop))]);
  byId("list").replaceChildren(...parts);
}

function pick(name) {
  byId("find").value = name;
  showList();
  byId("find").scrollIntoView({ block: "center" });
}

function show(answer) {
  const isFirst = !view;
  view = answer;
  const columns = Object.entries(view.sites).filter(([, column]) => column);
  sites = view.sites.name.map((_, row) => Object.fromEntries(columns.map(([key, column]) => [key, column[row]])));
  routes = new Map();
  for (const stop of view.stops) routes.set(stop.crew, [...(routes.get(stop.crew) ?? []), { stop, site: sites.find((site) => site.name === stop.site) }]);
  byId("night").hidden = false;
  byId("title").textContent = view.title;
  if (document.activeElement !== byId("crews")) byId("crews").value = view.crews;
  byId("me").replaceChildren(option("", "The control room"), ...view.crew_names.map((name) => option(name)));
  byId("me").value = history.state?.me ?? "";
  byId("answers").replaceChildren(...view.answers.map((text) => element("p", {}, text)));
  byId("warnings").replaceChildren(...view.warnings.map((text) => element("li", {}, text)));
  const moved = view.moved.map((row) => sites[row]).map((site) => `${site.name} has moved from ${percent(site.probability_before)} to ${percent(site.probability)}, mainly by ${site.moved_by}.`);
  byId("moved").replaceChildren(...moved.map((text) => element("li", {}, text)));
  drawMap(byId("map"), sites, routes, view.epicentre, pick);
  showList();
  byId("list").disabled = !isFirst;
  setTimeout(() => (byId("list").disabled = false), STEADY_FOR);
}

async function sendAndLook() {
  for (const key of waiting()) {
    const entry = localStorage.getItem(key);
    const answer = entry ? await ask("POST", address, { ...JSON.parse(entry), clock: new Date().toISOString() }) : { kept: true };
    if (!answer.kept) return answer;
    isOvertaken ||= answer.overtaken;
    localStorage.removeItem(key);
  }
  const query = new URLSearchParams({ since: view?.revision ?? "" });
  return ask("GET", `${address}?${query}`);
}

function refresh() {
  turn = turn.then(async () => {
    clearTimeout(timer);
    const answer = await sendAndLook();
    showProblems(answer.problems);
    if (answer.sites) show(answer);
    const left = waiting().length;
    byId("answers").classList.toggle("stale", Boolean(answer.problems || left));
    if (left) byId("saved").textContent = `Not saved yet: ${left}. They are kept in this browser, and sent again.`;
    else if (answer.sites || isOvertaken) sayEntered();
    timer = setTimeout(refresh, answer.unanswered ? RETRY : LOOK_EVERY);
  });
}

function checklist({ site: name, points }) {
  const site = sites.find((each) => each.name === name);
  const crew = view.stops.find((stop) => stop.site === name)?.crew;
  const about = [crew, site.curve, `${site.latitude}, ${site.longitude}`, site.rank ? `${percent(site.probability)} chance of damage` : "shaking unknown"];
  const row = (tag, ...cells) => element("tr", {}, ...cells.map((text) => element(tag, {}, text)));
  const table = element("table", {}, row("th", "Look at", "Chance", "Sound", "Damaged"), ...points.map(([label, chance]) => row("td", label, chance < 0.001 ? "under 0.1%" : percent(chance), "☐", "☐")));
  const verdict = `The site as a whole:${["none", ...view.states[site.curve]].map((state) => `\u2003☐ ${state}`).join("")}`;
  const lines = [verdict, "Seen by, and when: ______________________________"].map((text) => element("p", {}, text));
  return element("section", {}, element("h2", {}, name), element("p", {}, about.filter(Boolean).join(" · ")), table, ...lines);
}

// Those of the crews' sites or, after a search, of the sites found.
async function printChecklists() {
  const groups = byId("find").value.trim() || !routes.size ? listed() : routes;
  const names = [...groups.values()].flat().map(({ site }) => site.name);
  const { checklists, problems } = await ask("POST", `${address}/checklists`, names);
  showProblems(problems);
  if (problems) return;
  byId("checklists").replaceChildren(...checklists.map(checklist));
  print();
}

async function offerStudies() {
  const { studies = [] } = await ask("GET", "/api/studies");
  byId("choose").hidden = false;
  byId("kept").replaceChildren(...studies.map((study) => element("li", {}, element("a", { href: `#${study.id}` }, study.title))));
  byId("example").onclick = async () => {
    const form = new FormData();
    form.append("example", "night-of-the-quake");
    const study = await ask("POST", "/api/studies", form);
    showProblems(study.problems);
    if (study.id) location.hash = study.id;
  };
}

onhashchange = () => location.reload();
onafterprint = () => byId("checklists").replaceChildren();
byId("to-study").href = `/studies${location.hash}`;
byId("find").oninput = showList;
byId("me").onchange = ({ target }) => remember({ me: target.value });
byId("print").onclick = printChecklists;
byId("crews").onchange = async ({ target }) => {
  if (!target.reportValidity()) return;
  showProblems((await ask("PUT", `${address}/crews`, { crews: Number(target.value) })).problems);
  refresh();
};
byId("other").onsubmit = (event) => {
  event.preventDefault();
  enter(event.target.site.value.trim(), event.target.finding.value.trim());
  event.target.reset();
};
if (location.hash) refresh();
else offerStudies();
