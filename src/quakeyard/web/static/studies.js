import { ask, byId, download, element, following, showProblems } from "./common.js";
import { follow, isActive } from "./run.js";

const text = byId("text");
let opened;
const address = (ending = "") => `/api/studies/${opened}${ending}`;

// A problem that names a line of the study takes the cursor there.
function pointing(problem) {
  const line = Number(/^study\.toml, line (\d+)/.exec(problem)?.[1]);
  if (!line) return problem;
  const onclick = () => {
    const lines = text.value.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    text.focus();
    text.setSelectionRange(start, start + (lines[line - 1] ?? "").length);
    text.scrollTop = ((line - 4) * text.scrollHeight) / lines.length;
  };
  return element("button", { type: "button", className: "link", onclick }, problem);
}

function show(study, isNews) {
  showProblems(study.problems, pointing);
  text.ariaInvalid = String(study.problems.length > 0);
  text.readOnly = byId("run").disabled = byId("delete").disabled = isActive(study);
  byId("files").textContent = `Files: ${study.files.join(", ")}`;
  if (isNews) list();
}

function open(study) {
  if (!study.id) return showProblems(study.problems);
  opened = study.id;
  history.replaceState(null, "", `#${opened}`);
  text.value = study.text;
  byId("editor").hidden = false;
  byId("hint").hidden = true;
  follow(study, show);
}

function update(study) {
  if (!study.id) showProblems(study.problems);
  else if (study.id === opened) follow(study, show);
}

async function list() {
  const { studies = [] } = await ask("GET", "/api/studies");
  const items = studies.map((study) => {
    const onclick = async () => open(await ask("GET", `/api/studies/${study.id}`));
    const when = new Date(study.created * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    return element("li", {}, element("button", { type: "button", className: "link", onclick }, study.title), element("span", { className: "small" }, `${study.status}, ${when}`));
  });
  byId("kept").replaceChildren(...(items.length ? items : [element("li", { className: "small" }, "None yet.")]));
  return studies;
}

const save = () => (opened && !text.readOnly ? ask("PUT", address(), { text: text.value }) : {});

for (const form of [byId("from-example"), byId("from-files")]) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    open(await ask("POST", "/api/studies", new FormData(form)));
  };
}
text.oninput = following(save, (study) => (study.id || study.problems) && update(study), 400);
byId("editor").onsubmit = async (event) => {
  event.preventDefault();
  const saved = await save();
  update(saved.id ? await ask("POST", address("/run")) : saved);
};
byId("download").onclick = () => download("study.toml", text.value);
byId("delete").onclick = async () => {
  if (!confirm("Delete this study and its results?")) return;
  const { problems } = await ask("DELETE", address());
  showProblems(problems);
  if (problems) return;
  opened = undefined;
  history.replaceState(null, "", location.pathname);
  byId("editor").hidden = true;
  byId("hint").hidden = false;
  follow(undefined);
  list();
};
const last = (await list()).find((study) => `#${study.id}` === location.hash);
if (last) open(await ask("GET", `/api/studies/${last.id}`));
