// The bar that shows how far a page's work has come.
import { ask, byId } from "./common.js";

const LOOK_EVERY = 400;

// `progress` is a label, what is done and the total, as far as those are known.
export function showProgress(progress, otherwise) {
  const [label, done, total] = progress ?? [];
  byId("status").textContent = label ? `${label}: ${done} of ${total}.` : otherwise;
  if (label) byId("progress").value = done / total;
  else byId("progress").removeAttribute("value");
}

export async function withProgress(address, body, signal) {
  const query = new URLSearchParams({ ticket: Math.random() });
  const look = async () => showProgress((await ask("GET", `/api/progress?${query}`)).progress, "");
  const timer = setInterval(look, LOOK_EVERY);
  showProgress(undefined, "");
  byId("running").hidden = false;
  const answer = await ask("POST", `${address}?${query}`, body, signal);
  clearInterval(timer);
  byId("running").hidden = true;
  return answer;
}
