// A form of files that becomes a kept study, which is run at once.
import { ask, byId, remember, showProblems } from "./common.js";
import { follow } from "./run.js";

// A browser forgets chosen files, so the page says which the answer is for.
function show(study, isOld = false) {
  remember(study.id ? { id: study.id, isOld } : null);
  byId("finished").classList.toggle("stale", isOld);
  byId("made-from").textContent = study.id ? `This is for ${study.files.filter((name) => name !== "study.toml").join(" and ")}.` : "";
  if (study.id) follow(study, (latest) => (latest.status === "draft" ? showKept() : showProblems(latest.problems)));
}

export function takeDrops() {
  for (const zone of document.querySelectorAll(".drop")) {
    zone.ondragover = (event) => {
      event.preventDefault();
      zone.classList.add("over");
    };
    zone.ondragleave = () => zone.classList.remove("over");
    zone.ondrop = (event) => {
      event.preventDefault();
      zone.classList.remove("over");
      zone.querySelector("input").files = event.dataTransfer.files;
      byId("form").oninput?.();
    };
  }
}

export function runDropped(address) {
  takeDrops();
  byId("form").onsubmit = async (event) => {
    event.preventDefault();
    follow(undefined);
    const study = await ask("POST", address, new FormData(event.target));
    showProblems(study.problems);
    show(study);
  };
  byId("form").oninput = () => {
    byId("finished").classList.add("stale");
    if (history.state) remember({ ...history.state, isOld: true });
  };
  showKept();
  addEventListener("pageshow", (event) => event.persisted && showKept());
}

// Findings of the night drop a study's results, so it is then run again with them.
async function showKept() {
  const kept = history.state;
  if (!kept) return;
  const address = `/api/studies/${kept.id}`;
  const study = await ask("GET", address);
  const latest = study.status === "draft" ? await ask("POST", `${address}/run`) : study;
  show(latest, kept.isOld || history.state.isOld);
}
