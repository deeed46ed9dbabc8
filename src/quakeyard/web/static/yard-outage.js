// The yard page's outage: parts that the user breaks, and a slider through the steps of recovery.
import { ask, byId, following } from "./common.js";
import { isMarked, namesOf } from "./yard-model.js";

const STAGES = { breakers: "Breakers have tripped", switches: "Operators have switched", crews: "Crews have cut the broken parts loose" };
const rounded = (value) => Number(value.toPrecision(3)).toLocaleString("en");

// `current()` gives the study's address and document. `redraw()` follows every change of `step()`.
export function outage(current, redraw) {
  const broken = new Set();
  let story = {};
  const step = () => (byId("breaking").checked ? story.steps?.[Number(byId("when").value)] : undefined);

  function canBreak(name) {
    const [, study] = current();
    return namesOf(study).includes(name) && !isMarked(study, "junctions", name);
  }

  function show() {
    const now = step();
    byId("outage").hidden = !byId("breaking").checked;
    byId("story").textContent = story.problems?.join(" ") ?? (now ? told(now) : "");
    redraw();
  }

  function told(now) {
    if (!broken.size) return "Click a part to break it, and again to mend it.";
    const time = now.hours < 72 ? `${rounded(now.hours)} h` : `${rounded(now.hours / 24)} days`;
    const stage = now.broken.length ? `${STAGES[now.stage]}. Broken: ${now.broken.join(", ")}` : "All is mended";
    return `After ${time}, ${rounded(now.lost)} of ${rounded(story.demand)} MW is out. ${stage}. The whole outage leaves ${rounded(story.energy)} MWh unserved.`;
  }

  const request = following((signal) => {
    const [address, document] = current();
    for (const name of broken) if (!canBreak(name)) broken.delete(name);
    return ask("POST", `${address}/yard/outage`, { document, broken: [...broken] }, signal);
  }, (found) => {
    story = found;
    byId("when").max = (story.steps?.length ?? 1) - 1;
    show();
  }, 50);

  function refresh() {
    story = {};
    show();
    if (byId("breaking").checked) request();
  }

  function toggle(name) {
    if (!canBreak(name)) {
      byId("story").textContent = `${name} has no curve, so it never breaks. Click another part.`;
      return;
    }
    if (!broken.delete(name)) broken.add(name);
    byId("when").value = 0;
    refresh();
  }

  byId("breaking").onchange = () => {
    broken.clear();
    refresh();
  };
  byId("when").oninput = show;
  return { step, refresh, toggle };
}
