import { ask, byId, showProblems } from "./common.js";
import { follow } from "./run.js";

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
  };
}

byId("form").onsubmit = async (event) => {
  event.preventDefault();
  follow(undefined);
  const study = await ask("POST", "/api/assessments", new FormData(event.target));
  showProblems(study.problems);
  if (study.id) follow(study, (latest) => showProblems(latest.problems));
};
