// A utility's answer as a map and as tables. The same drawing serves the rough answer and the full one.
import { ask, button, byId, element, option } from "./common.js";
import { drawMap } from "./night-map.js";

const LISTED = 200;
const LEVELS = [[0.5, "red"], [0.2, "orange"], [0.05, "yellow"], [0, "green"]];
const CHOICES = { anchorage: ["unanchored", "clips", "bolted", "welded"], "IEEE 693": ["none", "moderate", "high"] };

const rough = (value) => (value === null ? "unknown" : Number(value.toPrecision(2)).toLocaleString("en"));
const levelOf = (share) => LEVELS.find(([least]) => share >= least)[1];

function rowsOf(columns) {
  const [first] = Object.values(columns);
  return first.map((_, row) => Object.fromEntries(Object.entries(columns).map(([key, column]) => [key, column?.[row] ?? null])));
}

function fill(table, titles, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell, index) => element(tag, { className: index ? "" : "wraps" }, cell)));
  table.replaceChildren(element("thead", {}, line("th", titles)), element("tbody", {}, ...rows.map((cells) => line("td", cells))));
}

async function showYard(answer, name, address) {
  const [heading, caption, picture] = ["h2", "p", "img"].map((tag) => byId("site").querySelector(tag));
  const chances = answer.earthquake?.checklists.find((each) => each.name === name)?.devices ?? {};
  picture.classList.add("stale");
  const yard = await ask("POST", `${address}/utility/yard`, { name, chances });
  if (heading.textContent !== name) return;
  const when = Object.keys(chances).length ? ` in ${answer.earthquake.name}` : "";
  caption.textContent = yard.problems?.join(" ") ?? `${yard.title}${when}.`;
  picture.hidden = !yard.picture;
  if (yard.picture) Object.assign(picture, { src: yard.picture, alt: yard.title, className: "" });
}

function showSite(answer, name, address, correct) {
  const choose = (device, column) => {
    const menu = element("select", { ariaLabel: `${column} of ${device.tag}` }, option("", "not known"), ...CHOICES[column].map((each) => option(each)));
    menu.value = device[column];
    menu.onchange = () => correct({ substation: name, tag: device.tag, column, value: menu.value });
    return menu;
  };
  const devices = rowsOf(answer.devices).filter((device) => device.substation === name);
  const rows = devices.map((each) => [each.bay, each.tag, each.type, String(each.year ?? ""), choose(each, "anchorage"), choose(each, "IEEE 693"), each.curve]);
  byId("site").hidden = false;
  byId("site").querySelector("h2").textContent = name;
  showYard(answer, name, address);
  fill(byId("site").querySelector("table"), ["Bay", "Device", "Type", "Year", "Anchorage", "IEEE 693", "Curve"], rows);
}

// At a step of −1 the map shows the average year, and otherwise that hour of the earthquake.
function showMap(answer, sites, step, pick) {
  const quake = answer.earthquake;
  const isOutage = step >= 0 && Boolean(quake);
  const hours = isOutage ? quake.hours[step] : 0;
  const waiting = (site) => (quake.by_site.hours_until_90[site.row] > hours ? quake.by_site.customers_out[site.row] : 0);
  const amounts = sites.map(isOutage ? waiting : (site) => site.customer_hours ?? site.repair_cost);
  const most = Math.max(...(isOutage ? quake.by_site.customers_out : amounts)) || 1;
  const dots = sites.map((site, index) => ({ ...site, rank: site.latitude !== null, level: amounts[index] === null ? "unknown" : levelOf(amounts[index] / most) }));
  drawMap(byId("map"), dots, new Map(), isOutage ? quake.epicentre : null, pick);
  const what = isOutage ? "customers out, until nine in ten are back" : "customer-hours in an average year";
  byId("legend").textContent = `By ${what}: red from half of the worst site's, orange from a fifth, yellow from a twentieth. Click a site for its yard and its devices.`;
  if (!quake) return;
  const out = isOutage && `${rough(hours)} hours after ${quake.name}, ${rough(quake.out.all[step])} customers are out.`;
  byId("when").textContent = out || `Slide through the outage of ${quake.name}.`;
}

function showPlan(answer) {
  const works = answer.plan?.works.filter((work) => work.year) ?? [];
  const rows = works.map((work) => [work.name, String(work.year), work.cost.toLocaleString("en"), rough(work.annual_saving)]);
  byId("plan").hidden = !works.length;
  fill(byId("plan").querySelector("table"), ["Work", "Year", "Cost", "Saves a year"], rows);
}

export function showAnswer(answer, address, correct) {
  const sites = rowsOf({ ...answer.by_site, ...answer.sites }).map((site, row) => ({ ...site, row }));
  sites.sort((a, b) => b.customer_hours - a.customer_hours || b.repair_cost - a.repair_cost);
  const pick = (name) => {
    showSite(answer, name, address, correct);
    byId("site").scrollIntoView({ block: "nearest" });
  };
  for (const id of ["answers", "shown"]) byId(id).hidden = false;
  byId("answers").replaceChildren(...answer.answers.map((text) => element("p", {}, text)));
  const rows = sites.slice(0, LISTED).map((site) => [button(site.name, () => pick(site.name)), rough(site.customer_hours), rough(site.repair_cost)]);
  fill(byId("ranked"), [sites.length > LISTED ? `The first ${LISTED} of ${sites.length}` : "Substation", "Customer-hours", "Repairs"], rows);
  byId("outage").hidden = !answer.earthquake;
  byId("hours").max = (answer.earthquake?.hours.length ?? 0) - 1;
  byId("hours").oninput = () => showMap(answer, sites, Number(byId("hours").value), pick);
  byId("hours").oninput();
  if (!byId("site").hidden) showSite(answer, byId("site").querySelector("h2").textContent, address, correct);
  showPlan(answer);
  byId("faults").replaceChildren(...Object.keys(answer.drivers ?? {}).filter((name) => !name.startsWith("background")).map((name) => option(name)));
  byId("downloads").replaceChildren(...(answer.downloads ?? []).map((name) => element("a", { href: `${address}/utility/files/${encodeURIComponent(name)}` }, name)));
  if (answer.downloads) byId("downloads").append(element("a", { href: `${address}/report`, target: "_blank" }, "The full report"), element("a", { href: `${address}/archive` }, "The study"));
  byId("cautions").hidden = !answer.warnings;
  byId("cautions").querySelector("ul").replaceChildren(...(answer.warnings ?? []).map((text) => element("li", {}, text)));
}
