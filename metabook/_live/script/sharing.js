// The laboratory's buttons that give a run away: as a link, a program or a table.

import { parameterTable } from "./assemble.js";
import { element } from "./controls.js";
import { asProgram, asTable } from "./export.js";
import { linkTo } from "./link.js";

export function offerSharing(laboratory) {
  const { link, python, table, outbox } = laboratory.parts;
  link.addEventListener("click", async () => {
    const address = await linkTo(location.href, laboratory.describe());
    history.replaceState(null, "", address); // So that reloading keeps it too.
    await outbox.copy("The link", address);
  });
  python.addEventListener("click", () => {
    const setup = laboratory.describe();
    outbox.copy("The program", asProgram(laboratory.model, setup, parameterTable(setup)));
  });
  table.addEventListener("click", () => {
    const { world, model } = laboratory;
    const file = new Blob([asTable(world, model.species)], { type: "text/csv" });
    const href = URL.createObjectURL(file);
    element("a", { href, download: "laboratory.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    outbox.say("The series on the chart are saved as laboratory.csv.");
  });
}
