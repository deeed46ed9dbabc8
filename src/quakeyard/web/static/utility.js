// The page for a utility. All that it knows is in one kept study, which the browser remembers.
import { RETRY, ask, byId, element, option, showProblems } from "./common.js";
import { takeDrops } from "./dropping.js";
import { showProgress } from "./progress.js";
import { showAnswer } from "./utility-view.js";

const LOOK_EVERY = 400;
const COLUMNS = {
  sites: ["name", "latitude", "longitude", "load", "customers", "vs30", "layout"],
  register: ["substation", "type", "tag", "bay", "year", "anchorage", "IEEE 693", "replacement cost"],
};
let study;
let turn = 0;
let saving = Promise.resolve();

const address = () => `/api/studies/${study.id}`;
const utilityOf = (contents) => [contents.utilities].flat()[0];
const isActive = () => ["queued", "running"].includes(study.status);
const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));

function fade(isOld) {
  for (const id of ["answers", "map", "ranked", "plan", "downloads"]) byId(id).classList.toggle("stale", isOld);
  byId("downloads").inert = isOld;
}

function menu(label, group, key, choices, chosen) {
  const select = element("select", { name: key }, option("", "as it is found"), ...choices.map((each) => option(each)));
  select.dataset.group = group;
  select.value = chosen?.[key] ?? "";
  return element("label", {}, label, select);
}

async function offerMatches() {
  const { headers = {}, unknown = [] } = await ask("POST", `${address()}/utility/headers`);
  const { columns, types } = utilityOf(study.document);
  const kinds = [...byId("types").options].map((each) => each.value);
  const ofColumns = Object.entries(headers).flatMap(([role, own]) => COLUMNS[role].map((key) => menu(`Column for ${key}`, "columns", key, own, columns)));
  const ofTypes = unknown.map((word) => menu(`Type of “${word}”`, "types", word, kinds, types));
  byId("matching").querySelector(".keys").replaceChildren(...ofTypes, ...ofColumns);
  Object.assign(byId("matching"), { hidden: false, open: study.status === "failed" || unknown.some((word) => !types?.[word]) });
}

function showRunning() {
  byId("running").hidden = !isActive();
  showProgress(study.progress, "The full answer is on its way.");
}

async function showRough(mine) {
  const answer = await ask("POST", `${address()}/utility/rough`);
  if (mine !== turn || !isActive() || answer.problems) return;
  showAnswer(answer, address(), correct);
  fade(false);
}

function showTerms(contents) {
  const { budget = "", years = "" } = utilityOf(contents);
  const fields = byId("terms").elements;
  [fields.budget.value, fields.years.value, fields.fault.value] = [budget, years, contents.scenarios?.[0].fault ?? ""];
}

// Follows a study to its answer, until another takes its place.
async function follow(next, isNew = false) {
  if (!next.id) return showProblems(next.conflict ? ["Another tab has changed this utility. Reload the page."] : next.problems);
  const mine = ++turn;
  if (next.id !== study?.id) showTerms(next.document);
  study = next;
  localStorage.setItem("utility", study.id);
  fade(true);
  showProblems();
  if (isNew) showRough(mine);
  while (isActive()) {
    showRunning();
    await pause(LOOK_EVERY);
    const latest = await ask("GET", address());
    if (mine !== turn) return;
    if (latest.id) study = { ...latest, document: study.document, revision: study.revision };
    else await pause(RETRY);
  }
  showRunning();
  const answer = study.status === "done" ? await ask("GET", `${address()}/utility`) : study;
  if (mine !== turn) return;
  showProblems(answer.problems);
  offerMatches();
  if (!answer.answers) return;
  showAnswer(answer, address(), correct);
  fade(false);
}

// Changes are saved one after another, so that each starts from the last.
function save(request) {
  fade(true);
  saving = saving.then(request).then((saved) => {
    follow(saved);
  });
}

function correct(change) {
  save(() => ask("PUT", `${address()}/utility/device`, change));
}

function edit(change) {
  save(async () => {
    const contents = structuredClone(study.document);
    change(utilityOf(contents), contents);
    await ask("POST", `${address()}/cancel`);
    const saved = await ask("PUT", `${address()}/document`, { document: contents, revision: study.revision });
    return saved.id ? ask("POST", `${address()}/run`) : saved;
  });
}

function setOrDrop(holder, key, value) {
  if (value) holder[key] = value;
  else delete holder[key];
}

byId("terms").onsubmit = (event) => {
  event.preventDefault();
  const [budget, years, fault] = ["budget", "years", "fault"].map((name) => event.target.elements[name].value.trim());
  edit((utility, contents) => {
    setOrDrop(utility, "budget", budget);
    setOrDrop(utility, "years", Number(years));
    setOrDrop(contents, "scenarios", fault && [{ name: `an earthquake on the ${fault} fault`, fault }]);
  });
};
byId("matching").querySelector("form").onsubmit = (event) => {
  event.preventDefault();
  const chosen = [...event.target.querySelectorAll("select")].filter((each) => each.value);
  edit((utility) => {
    for (const group of ["columns", "types"]) {
      utility[group] = Object.fromEntries(chosen.filter((each) => each.dataset.group === group).map((each) => [each.name, each.value]));
    }
  });
};
byId("form").onsubmit = async (event) => {
  event.preventDefault();
  byId("site").hidden = true;
  await follow(await ask("POST", "/api/utilities", new FormData(event.target)), true);
};

takeDrops();
const { studies = [] } = await ask("GET", "/api/studies");
const kept = studies.find((each) => each.id === localStorage.getItem("utility"));
if (kept) await follow(await (kept.status === "done" ? ask("GET", `/api/studies/${kept.id}`) : ask("POST", `/api/studies/${kept.id}/run`)));
