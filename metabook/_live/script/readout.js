// The present densities in figures, under the chart.

import { written } from "./canvas.js";
import { box, element, setText } from "./controls.js";

const VANISHED = 1e-6; // Of a species' highest density at the start.

export class Readout {
  constructor() {
    this.when = element("span");
    this.values = box("values");
    this.advice = element("p", { class: "advice", role: "status" });
    this.box = box("densities", this.when, this.values, this.advice);
  }

  /** The densities in `patch`, or else their means. */
  show(world, species, patch) {
    const { state, network: { labels, size } } = world, count = species.length;
    const where = patch !== undefined ? `, patch ${labels[patch]}` : size > 1 ? ", mean" : "";
    const time = written(world.time, Math.max(4, Math.ceil(Math.log10(world.time || 1))));
    setText(this.when, `${world.discrete ? "Generation" : "Time"} ${time}${where}`);
    if (this.values.children.length !== count) {
      this.values.replaceChildren(...species.map(() => element("span")));
    }
    species.forEach(({ name }, s) => {
      const all = labels.map((_, p) => state[p * count + s]);
      const density = all[patch] ?? all.reduce((a, b) => a + b) / size;
      const text = Number.isFinite(density) ? written(density, 4) : "no number";
      setText(this.values.children[s], `${name} ${text}`);
    });
  }

  /** New values do nothing for a species that the old ones have all but wiped out. */
  advise(world, species, wanted) {
    const names = wanted ? vanished(world, species) : [];
    const advice = `Hardly any ${names.join(" or ")} is left. Restart tries your values afresh.`;
    setText(this.advice, names.length ? advice : "");
  }
}

/** The species that have been too rare to matter in every patch, for a quarter of the window. */
function vanished(world, species) {
  const recent = world.recent(), count = species.length;
  return species.filter(({ start }, s) => {
    const least = VANISHED * Math.max(...start);
    return recent.every((x) => start.every((_, patch) => x[patch * count + s] < least));
  }).map(({ name }) => name);
}
