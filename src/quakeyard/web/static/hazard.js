// An uploaded hazard curve, read by the app into the keys of a study.
import { ask, byId } from "./common.js";

export function onHazard(use) {
  const box = byId("hazard");
  const [file, status] = [box.querySelector("[type=file]"), box.querySelector("[role=status]")];
  box.addEventListener("input", (event) => event.stopPropagation());
  box.addEventListener("change", async () => {
    if (!file.files.length) return;
    const form = new FormData();
    for (const each of box.querySelectorAll("[data-key]")) form.append(each.dataset.key, each.files?.[0] ?? each.value);
    const { hazard, warnings, problems } = await ask("POST", "/api/hazard", form);
    status.className = hazard ? "small" : "fault";
    status.textContent = hazard ? [`Read ${hazard.intensities.length} points of ${hazard.measure}.`, ...warnings].join(" ") : `Not used. ${problems.join(" ")}`;
    if (hazard) use(hazard, warnings);
    else box.querySelector("details").open = true;
  });
  // Forgets the file, and says this in its place.
  return (text) => {
    [file.value, status.className, status.textContent] = ["", "small", text];
    return "";
  };
}
