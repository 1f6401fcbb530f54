// The laboratory's buttons that give a run away: as a link, a program or a table.

import { parameterTable } from "./assemble.js";
import { written } from "./canvas.js";
import { element } from "./controls.js";
import { asProgram, asTable } from "./export.js";
import { linkTo } from "./link.js";

export function offerSharing(laboratory) {
  const { editor, parts: { link, python, table, outbox } } = laboratory;
  /** While the box has a mistake, what runs is not what the reader has typed. */
  const refused = () => {
    editor.flush();
    if (!editor.mistake) return false;
    outbox.say(`Nothing is copied, because line ${editor.line} of the equations has a mistake.`);
    return true;
  };
  link.addEventListener("click", async () => {
    if (refused()) return;
    const setup = laboratory.describe();
    laboratory.begun = setup.moment; // Reloading now gives what the link does.
    const address = await linkTo(location.href, setup);
    laboratory.keeper.writeEntry(address);
    await outbox.copy("The link", address);
  });
  python.addEventListener("click", () => {
    if (refused()) return;
    const setup = laboratory.describe(), { program, chart } = timesCovered(laboratory.world);
    const code = asProgram(laboratory.model, setup, parameterTable(setup));
    const other = program === chart ? "" : ` The chart and the CSV file have ${chart}.`;
    outbox.copy("The program", code, `It runs ${program}.${other}`);
  });
  table.addEventListener("click", () => {
    editor.flush();
    const { world, model } = laboratory, { program, chart } = timesCovered(world);
    const file = new Blob([asTable(world, model.species)], { type: "text/csv" });
    const href = URL.createObjectURL(file);
    element("a", { href, download: "laboratory.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    const other = editor.mistake
      ? ` They are the last good model's, because line ${editor.line} has a mistake.`
      : program === chart
      ? ""
      : ` The Python would run ${program}.`;
    outbox.say(`The chart's series, for ${chart}, are saved as laboratory.csv.${other}`);
  });
}

/** In words. The program cannot begin before the reader's last change, but the chart can. */
function timesCovered(world) {
  const span = (...samples) => {
    const [from, to] = samples.map((sample) => written(world.timeOf(sample), 6));
    return `${world.discrete ? "generations" : "times"} ${from} to ${to}`;
  };
  const first = world.moment().sample - world.epoch;
  return { program: span(first, first + world.samples), chart: span(world.oldest, world.now) };
}
