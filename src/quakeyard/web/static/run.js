// The panel that follows one study's run, from the queue to its report.
import { RETRY, ask, byId, element, showProblems } from "./common.js";
import { showProgress } from "./progress.js";

const WORDS = { draft: "", queued: "Waiting for a free core.", running: "Running.", done: "Finished.", failed: "The run failed.", cancelled: "Cancelled. Finished work is kept for the next run." };
let current;
let timer;

export const isActive = (study) => ["queued", "running"].includes(study.status);

export function follow(study, onChange) {
  clearTimeout(timer);
  const address = `/api/studies/${study?.id}`;
  const isNews = current?.id !== study?.id || current?.status !== study?.status;
  current = study;
  byId("running").hidden = !study || !isActive(study);
  byId("finished").hidden = study?.status !== "done";
  showProgress(study?.progress, WORDS[study?.status] ?? "");
  if (!study) return;
  if (study.status === "done" && isNews) {
    byId("workbook").href = `${address}/workbook`;
    byId("open").href = byId("report-file").href = `${address}/report`;
    // A new frame, so that the browser's Back does not lead through reports that are gone.
    byId("report").replaceWith(Object.assign(byId("report").cloneNode(), { src: `${address}/report` }));
    byId("archive").href = `${address}/archive`;
    byId("to-night").href = `/night#${study.id}`;
    byId("to-night").hidden = ![study.document?.scenarios ?? []].flat().some((each) => each.sites);
    byId("to-study").href = `/studies#${study.id}`;
    byId("to-study").hidden = ["/studies", "/yard"].includes(location.pathname);
    const sheets = study.sheets.map((name) => element("a", { href: `${address}/sheets/${name}`, target: "_blank" }, name));
    byId("sheets").replaceChildren(...(sheets.length ? ["Calculation sheets:", ...sheets] : []));
  }
  const next = (answer) => {
    if (current !== study) return;
    if (answer.id) follow(answer, onChange);
    else showProblems(answer.problems);
    if (answer.unanswered) timer = setTimeout(async () => next(await ask("GET", address)), RETRY);
  };
  byId("cancel").onclick = async () => {
    clearTimeout(timer);
    const answer = await ask("POST", `${address}/cancel`);
    if (answer.id && answer.id === current?.id) follow(answer, onChange);
  };
  if (isActive(study)) timer = setTimeout(async () => next(await ask("GET", address)), 300);
  onChange(study, isNews);
}
