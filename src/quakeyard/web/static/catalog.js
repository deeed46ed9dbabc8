import { ask, byId, download, element, following, remember, showProblems } from "./common.js";

const chosen = new Set(history.state?.chosen);
const keep = () => remember({ chosen: [...chosen], words: byId("words").value });
let study;

const compare = following(() => (chosen.size ? ask("POST", "/api/comparison", [...chosen]) : {}), (answer) => {
  showProblems(answer.problems);
  byId("comparison").innerHTML = answer.html ?? "";
  byId("comparison").classList.remove("stale");
  byId("notes").textContent = "";
  byId("actions").hidden = !chosen.size;
  byId("download").disabled = !(study = answer.study);
}, 50);

function chosenChanged() {
  keep();
  byId("comparison").classList.add("stale");
  compare();
}

function row(curve) {
  const box = element("input", { type: "checkbox", checked: chosen.has(curve.id) });
  box.onchange = () => {
    chosen[box.checked ? "add" : "delete"](curve.id);
    chosenChanged();
  };
  const name = element("span", {}, `${curve.equipment}: ${curve.mode}`, element("code", {}, curve.id));
  return element(
    "tr",
    {},
    element("td", {}, element("label", { className: "choice" }, box, name)),
    element("td", { className: "number" }, curve.median.toPrecision(3)),
    element("td", {}, curve.basis),
    element("td", { className: "long small" }, curve.source + (curve.note ? `. Note: ${curve.note}.` : ".")),
  );
}

const search = following(() => ask("GET", `/api/catalog?${new URLSearchParams({ words: byId("words").value })}`), (answer) => {
  const curves = answer.curves ?? [];
  showProblems(answer.problems);
  byId("count").textContent = curves.length ? `${curves.length} ${curves.length > 1 ? "curves" : "curve"}` : "No curve matches. Try fewer words.";
  byId("rows").replaceChildren(...curves.map(row));
}, 120);

for (const button of document.querySelectorAll("[data-file]")) {
  button.onclick = async () => {
    const answer = await ask("POST", "/api/export", { ids: [...chosen], file: button.dataset.file });
    showProblems(answer.problems);
    byId("notes").textContent = (answer.warnings ?? []).join(" ");
    if (answer.content) download(button.dataset.file, answer.content);
  };
}
byId("download").onclick = () => download("study.toml", study);
byId("clear").onclick = () => {
  chosen.clear();
  chosenChanged();
  search();
};
byId("search").onsubmit = (event) => event.preventDefault();
byId("words").oninput = () => {
  keep();
  search();
};
byId("words").value = history.state?.words ?? byId("words").value;
search();
compare();
