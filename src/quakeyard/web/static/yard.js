import { ask, button, byId, following, option, percent, showProblems } from "./common.js";
import { onHazard } from "./hazard.js";
import { follow, isActive } from "./run.js";
import { Session } from "./session.js";
import { canvas } from "./yard-canvas.js";
import { outage } from "./yard-outage.js";
import * as yard from "./yard-model.js";

const choices = await ask("GET", "/api/yards");
const STEPS = { ArrowLeft: [-0.5, 0], ArrowRight: [0.5, 0], ArrowUp: [0, -0.5], ArrowDown: [0, 0.5] };
const SPARES = ["transformer", "breaker"];
let uploaded;
let session;
let study;
let chosen;
let offers = 0; // how often the curve on offer has changed
let answer = {};
let [past, future] = [[], []];

const view = canvas(byId("canvas"), choices.strokes, {
  onTap: (name, withShift) => {
    if (byId("breaking").checked) return name && broken.toggle(name);
    return withShift && name && chosen && name !== chosen ? edit(yard.toggleLink, chosen, name) : choose(name);
  },
  onMove: move,
});
const draw = () => view.draw(study, new Map(answer.shares), chosen, broken.step());
const broken = outage(() => [session.address, study], draw);
const risk = (document, signal) => ask("POST", `${session.address}/yard`, { document }, signal);
const refresh = following((signal) => risk(study, signal), (found) => {
  answer = found;
  showProblems(found.problems);
  for (const id of ["answer", "reasons"]) {
    byId(id).innerHTML = found[id] ?? "";
    byId(id).classList.remove("stale");
  }
  byId("risk").textContent = found.years ? `${percent(found.probability)} in ${found.years} years` : "";
  byId("risk").classList.remove("stale");
  draw();
}, 120);

function choose(name) {
  chosen = name;
  byId("trial").textContent = "";
  show();
  if (!name) return;
  const curve = yard.componentOf(study, name)?.curve;
  const sizes = [study.equipment ?? []].flat().find((each) => curve?.startsWith(`${each.name}/`)) ?? {};
  for (const field of byId("from-sizes").elements) field.value = sizes[field.name] ?? "";
  byId("words").value = { instrument: "current transformer", bus: "", line: "", junction: "" }[yard.systemOf(study).symbols[name]] ?? yard.systemOf(study).symbols[name];
  search();
}

function show() {
  const [names, system] = [yard.namesOf(study), yard.systemOf(study)];
  chosen = names.includes(chosen) ? chosen : undefined;
  draw();
  byId("chosen").replaceChildren(option("", "none"), ...names.map((name) => option(name)));
  [byId("undo").disabled, byId("redo").disabled, byId("part").hidden] = [!past.length, !future.length, !chosen];
  const { recovery = {}, ratings = {} } = system;
  const load = yard.loadOf(study, chosen);
  const ofLoads = { power: load?.power, customers: load?.customers, rating: ratings[chosen], cleared: system.cleared_by ?? "crews", crews: recovery.crews, price: recovery.value_of_lost_load };
  for (const kind of SPARES) ofLoads[`spare-${kind}`] = recovery.spares?.[kind];
  [byId("customers").disabled, byId("open-tie").checked] = [!load, yard.isMarked(study, "normally_open", chosen)];
  const values = { ...ofLoads, chosen, name: chosen, role: yard.roleOf(study, chosen), title: study.title, needed: system.sinks_needed, correlation: system.correlation, illustrative: study.illustrative };
  for (const [id, value] of Object.entries(values)) byId(id).value = value ?? "";
  const linked = new Set(yard.linksOf(study).flat());
  const loose = names.filter((name) => !linked.has(name));
  byId("loose").textContent = loose.length ? `Connected to nothing: ${loose.join(", ")}.` : "";
  const neighbours = yard.neighboursOf(study, chosen);
  byId("connect").replaceChildren(option("", "choose"), ...names.filter((name) => name !== chosen && !neighbours.includes(name)).map((name) => option(name)));
  byId("links").replaceChildren(...neighbours.flatMap((name) => [button(`Disconnect ${name}`, () => edit(yard.toggleLink, chosen, name), { className: "link" }), " "]));
  byId("curve").textContent = yard.componentOf(study, chosen) ? `Its curve: ${yard.componentOf(study, chosen).curve}` : "It has no curve, and never fails.";
}

function become(next) {
  const logic = (own) => JSON.stringify(own, (key, value) => (key === "positions" ? undefined : value));
  const isNews = logic(study) !== logic(next);
  study = next;
  session.edit("document", { document: study });
  show();
  if (isNews) answerAnew();
}

function answerAnew() {
  byId("trial").textContent = "";
  for (const id of ["answer", "reasons", "risk"]) byId(id).classList.add("stale");
  refresh();
  broken.refresh();
}

function changed(change, ...values) {
  const next = structuredClone(study);
  change(next, ...values);
  return next;
}

function edit(change, ...values) {
  const next = changed(change, ...values);
  if (JSON.stringify(next) === JSON.stringify(study)) return show();
  [past, future] = [[...past, study], []];
  become(next);
}

function step(from, to) {
  if (!from.length) return;
  to.push(study);
  become(from.pop());
  sayHazardInUse();
}

function sayHazardInUse() {
  sayHazard(`The hazard in use is "${[study.hazard].flat()[0]?.name}".`);
}

function move(name, dx, dy) {
  edit((next) => (yard.systemOf(next).positions[name] = yard.systemOf(next).positions[name].map((value, axis) => value + [dx, dy][axis])));
}

const search = following(() => ask("GET", `/api/catalog?${new URLSearchParams({ words: byId("words").value })}`), ({ curves = [] }) => {
  byId("found").replaceChildren(...curves.map((each) => Object.assign(option(each.id, `${each.median.toPrecision(2)} g, ${each.equipment}: ${each.mode}`), { title: `${each.equipment}: ${each.mode}` })));
}, 120);

function freshFile(name) {
  const taken = session.study.files.map((each) => each.toLowerCase());
  let fresh = name;
  for (let number = 2; taken.includes(fresh.toLowerCase()); number += 1) fresh = `${number} ${name}`;
  return fresh;
}

// The change that gives the chosen part the curve described in the panel, or nothing if none is.
async function replacement() {
  const [origin, [file]] = [byId("origin").value, byId("curve-file").files];
  const sizes = Object.fromEntries([...new FormData(byId("from-sizes"))].filter(([, value]) => value.trim()));
  const entry = (key, keys) => (next) => yard.setCurve(next, chosen, yard.addCurve(next, chosen, key, keys));
  if (origin === "catalog" && byId("found").value) return (next) => yard.setCurve(next, chosen, byId("found").value);
  if (origin === "sizes" && sizes.width) return entry("equipment", sizes);
  // Another part may have a file of the same name.
  const own = file && (uploaded.get(file) ?? new File([file], freshFile(file.name)));
  if (origin === "file" && own && (uploaded.has(file) || (await session.upload([own])))) uploaded.set(file, own);
  if (origin === "file" && uploaded.has(file)) return entry("curves", { file: own.name, ...(byId("curve-id").value && { id: byId("curve-id").value }) });
  byId("trial").textContent = "Choose or describe a curve first.";
}

async function attempt() {
  const [change, before, offered] = [await replacement(), study, offers];
  if (!change) return;
  byId("trial").textContent = "Trying it.";
  const [now, then] = await Promise.all([risk(study), risk(changed(change))]);
  if (before !== study || offered !== offers) return;
  const gain = 1 - then.annual_rate / now.annual_rate;
  byId("trial").textContent = (then.problems ?? now.problems)?.join(" ") ?? `The chance of failure in ${now.years} years would go from ${percent(now.probability)} to ${percent(then.probability)}: ${percent(Math.abs(gain))} ${gain < 0 ? "more" : "fewer"} failures.`;
}

function showRun(latest) {
  byId("editor").inert = isActive(latest);
  if (latest.status === "failed") showProblems(latest.problems);
}

// The page needs each part listed and placed. It does that to a copy, and leaves the user's own study alone.
async function openCopy(found) {
  const drawn = await ask("POST", `/api/studies/${found.id}/yard/drawn`, { document: found.document });
  const copy = drawn.document ? await ask("POST", `/api/studies/${found.id}/copy`) : drawn;
  if (!copy.id) return showProblems(copy.problems);
  open(await ask("PUT", `/api/studies/${copy.id}/document`, { document: { ...drawn.document, title: copy.document.title }, revision: copy.revision }));
}

async function open(found) {
  if (!found.id) return showProblems(found.problems);
  if (!yard.isYard(found.document)) return openCopy(found);
  await session?.close();
  uploaded = new Map();
  history.replaceState(null, "", `#${found.id}`);
  byId("as-forms").href = `/studies#${found.id}`;
  byId("editor").hidden = false;
  session = new Session(found, (latest, isReplaced) => {
    follow(latest, showRun);
    if (!isReplaced) return;
    [study, past, future, answer] = [session.latest("document"), [], [], {}];
    show();
    sayHazardInUse();
    view.fit();
    for (const id of ["answer", "reasons", "risk"]) byId(id).textContent = "";
    answerAnew();
  });
  await session.open();
}

const setKey = (holder, key, read) => (event) => edit((next) => (event.target.value ? (holder(next)[key] = read(event.target.value)) : delete holder(next)[key]));
const saved = (action) => async () => (await session.flush()) && action();

byId("start").querySelector("button").disabled = false;
byId("start").onsubmit = async (event) => {
  event.preventDefault();
  open(await ask("POST", "/api/yards", Object.fromEntries(new FormData(event.target))));
};
byId("kept").append(option("", "a yard of yours"), ...choices.yards.map((each) => option(each.id, each.title)));
byId("kept").onchange = async ({ target }) => target.value && open(await ask("GET", `/api/studies/${target.value}`));
byId("add").onclick = () => {
  const symbol = byId("kind").value;
  const name = yard.freshName(choices.prefixes[symbol], yard.namesOf(study));
  const like = study.components?.findLast((each) => yard.systemOf(study).symbols[each.name] === symbol);
  const isUsed = (voltage) => study.components?.some((each) => Object.values(choices.curves[voltage]).includes(each.curve));
  const usual = choices.curves[Object.keys(choices.curves).find(isUsed) ?? Object.keys(choices.curves).find((each) => study.title?.includes(each)) ?? byId("start").elements.voltage.value];
  edit(yard.addPart, name, symbol, symbol in usual ? (like?.curve ?? usual[symbol]) : undefined, chosen);
  choose(name);
  view.fit();
};
byId("name").onchange = ({ target }) => {
  const [old, name] = [chosen, target.value.trim()];
  if (!name || yard.namesOf(study).includes(name)) {
    byId("trial").textContent = "Each part needs a name of its own.";
    return show();
  }
  chosen = name;
  edit(yard.rename, old, name);
};
byId("chosen").onchange = ({ target }) => choose(target.value);
byId("role").onchange = ({ target }) => edit(yard.setRole, chosen, target.value);
byId("connect").onchange = ({ target }) => target.value && edit(yard.toggleLink, chosen, target.value);
byId("remove").onclick = () => edit(yard.removePart, chosen);
byId("origin").onchange = ({ target }) => [...target.options].forEach(({ value }) => (byId(`from-${value}`).hidden = value !== target.value));
byId("words").oninput = search;
for (const id of ["origin", "from-catalog", "from-sizes", "from-file"]) {
  byId(id).addEventListener("input", () => {
    offers += 1;
    byId("trial").textContent = "";
  });
}
const typed = (event, read = String) => (event.target.value.trim() ? read(event.target.value) : undefined);
// Before Tab leaves the load, so that it goes on to the customers.
byId("power").oninput = ({ target }) => (byId("customers").disabled = !target.value.trim());
byId("power").onchange = (event) => edit(yard.setLoad, chosen, "power", typed(event));
byId("customers").onchange = (event) => edit(yard.setLoad, chosen, "customers", typed(event, Number));
byId("rating").onchange = (event) => edit(yard.setWithin, ["ratings", chosen], typed(event));
byId("open-tie").onchange = ({ target }) => edit(yard.mark, "normally_open", chosen, target.checked);
byId("cleared").onchange = (event) => edit(yard.setWithin, ["cleared_by"], typed(event));
byId("crews").onchange = (event) => edit(yard.setWithin, ["recovery", "crews"], typed(event, Number));
byId("price").onchange = (event) => edit(yard.setWithin, ["recovery", "value_of_lost_load"], typed(event));
for (const kind of SPARES) byId(`spare-${kind}`).onchange = (event) => edit(yard.setWithin, ["recovery", "spares", kind], typed(event, Number));
byId("try").onclick = attempt;
byId("replace").onclick = async () => {
  const change = await replacement();
  if (change) edit(change);
};
for (const key of ["title", "illustrative"]) byId(key).onchange = setKey((next) => next, key, String);
byId("needed").onchange = setKey(yard.systemOf, "sinks_needed", Number);
byId("correlation").onchange = setKey(yard.systemOf, "correlation", Number);
const sayHazard = onHazard((hazard, warnings) => edit((next) => {
  next.hazard = [hazard];
  yard.noteOnHazard(next, warnings);
  if (next.illustrative) next.illustrative = next.illustrative.replace(", and the hazard until you give your own", "");
}));
byId("undo").onclick = () => step(past, future);
byId("redo").onclick = () => step(future, past);
byId("fit").onclick = view.fit;
byId("copy").onclick = saved(async () => open(await ask("POST", `${session.address}/copy`)));
byId("run").onclick = saved(async () => {
  const started = await session.run();
  if (!started) return;
  if (!started.id) return showProblems(started.problems);
  follow(started, showRun);
  byId("status").scrollIntoView();
});
byId("canvas").addEventListener("pointerdown", () => byId("canvas").focus({ preventScroll: true }));
byId("canvas").onkeydown = (event) => {
  const [names, way] = [yard.namesOf(study), { n: 1, p: -1 }[event.key]];
  if (event.ctrlKey || event.metaKey) return;
  if (way) choose(names.at((names.indexOf(chosen) + way) % names.length));
  else if (chosen && event.key in STEPS) move(chosen, ...STEPS[event.key]);
  else if (chosen && ["Delete", "Backspace"].includes(event.key)) edit(yard.removePart, chosen);
  else return;
  event.preventDefault();
};
addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && !event.target.matches("input:not([type=file])") && event.key.toLowerCase();
  if (!session || byId("editor").inert || !["z", "y"].includes(key)) return;
  event.preventDefault();
  byId(key === "y" || event.shiftKey ? "redo" : "undo").onclick();
});
addEventListener("resize", view.fit);
addEventListener("beforeprint", () => study && byId("printed").replaceChildren(...view.sheets()));
async function openAddressed() {
  const { yards = [] } = await ask("GET", "/api/yards");
  byId("editor").hidden = true;
  follow(undefined);
  if (yards.some((each) => `#${each.id}` === location.hash)) open(await ask("GET", `/api/studies/${location.hash.slice(1)}`));
  else showProblems(["There is no yard at this address."]);
}
addEventListener("hashchange", openAddressed);
if (location.hash) openAddressed();
