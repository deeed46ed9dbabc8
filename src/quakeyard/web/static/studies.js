import { ask, button, byId, download, element, option, showProblems } from "./common.js";
import { Forms } from "./forms.js";
import { follow, isActive } from "./run.js";
import { Session } from "./session.js";

const text = byId("text");
let session;
let forms;
let wantsText = false;

// A problem that names a line of the study takes the cursor there.
function pointing(problem) {
  const line = Number(/^study\.toml, line (\d+)/.exec(problem)?.[1]);
  if (!line) return problem;
  if (forms) return problem.replace(/^study\.toml, line \d+, /, "");
  const onclick = () => {
    const lines = text.value.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    text.focus();
    text.setSelectionRange(start, start + (lines[line - 1] ?? "").length);
    text.scrollTop = ((line - 4) * text.scrollHeight) / lines.length;
  };
  return button(problem, onclick, { className: "link" });
}

function show(study, isNews) {
  session.study = study;
  showProblems(study.problems, pointing);
  text.ariaInvalid = String(study.problems.length > 0);
  text.readOnly = byId("forms").inert = byId("run").disabled = byId("delete").disabled = isActive(study);
  byId("files").textContent = `Files: ${study.files.join(", ")}`;
  byId("undo").disabled = !session.canUndo || isActive(study);
  forms?.mark(study);
  if (isNews) list();
}

function showEditor() {
  const asText = wantsText || !session.latest("document") || session.latest("text") !== session.study.text;
  text.value = session.latest("text");
  forms = asText ? undefined : new Forms(session);
  byId("forms").replaceChildren(...(forms?.whole() ?? []));
  byId("as-text").hidden = !asText;
  byId("view").textContent = asText ? "Show the forms" : "Show the text";
}

async function open(study) {
  if (!study.id) return showProblems(study.problems);
  await session?.close();
  history.replaceState(null, "", `#${study.id}`);
  byId("editor").hidden = false;
  byId("hint").hidden = true;
  session = new Session(study, (latest, isReplaced) => {
    if (isReplaced) showEditor();
    follow(latest, show);
  });
  await session.open();
}

async function list() {
  const { studies = [] } = await ask("GET", "/api/studies");
  const items = studies.map((study) => {
    const onclick = async () => {
      await session?.flush();
      open(await ask("GET", `/api/studies/${study.id}`));
    };
    const when = new Date(study.created * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    return element("li", {}, button(study.title, onclick, { className: "link" }), element("span", { className: "small" }, `${study.status}, ${when}`));
  });
  byId("kept").replaceChildren(...(items.length ? items : [element("li", { className: "small" }, "None yet.")]));
  return studies;
}

const saved = (action) => async (event) => {
  event.preventDefault();
  if (await session.flush()) action();
};

for (const form of [byId("from-example"), byId("from-files")]) {
  for (const each of form.querySelectorAll("button")) each.disabled = false;
  form.onsubmit = async (event) => {
    event.preventDefault();
    open(await ask("POST", "/api/studies", new FormData(form, event.submitter)));
  };
}
text.oninput = () => session.edit("text", { text: text.value });
byId("undo").onclick = () => session.canUndo && session.undo();
byId("view").onclick = saved(() => {
  wantsText = Boolean(forms);
  session.onChange(session.study, true);
});
byId("run").onclick = saved(async () => {
  const study = await session.run();
  if (!study) return;
  if (!study.id) return showProblems(study.problems);
  follow(study, show);
  byId("status").scrollIntoView();
});
byId("copy").onclick = saved(async () => open(await ask("POST", `${session.address}/copy`)));
byId("download").onclick = saved(() => download("study.toml", session.study.text));
byId("delete").onclick = async () => {
  if (!confirm("Delete this study and its results?")) return;
  await session.flush();
  const { problems } = await ask("DELETE", session.address);
  showProblems(problems);
  if (problems) return;
  session = undefined;
  history.replaceState(null, "", location.pathname);
  byId("editor").hidden = true;
  byId("hint").hidden = false;
  follow(undefined);
  list();
};
ask("GET", "/api/catalog").then(({ curves = [] }) => byId("curves").append(...curves.map((each) => option(each.id, `${each.equipment}: ${each.mode}`))));
async function openAddressed() {
  const named = (await list()).find((study) => `#${study.id}` === location.hash);
  byId("editor").hidden = true;
  follow(undefined);
  if (named) open(await ask("GET", `/api/studies/${named.id}`));
}
addEventListener("hashchange", openAddressed);
openAddressed();
