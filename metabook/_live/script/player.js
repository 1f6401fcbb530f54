// A run on a network, with its map and chart. A playground and the laboratory both extend this.

import { written } from "./canvas.js";
import { Chart } from "./chart.js";
import { element, fillMenu, setText } from "./controls.js";
import { Events } from "./events.js";
import { Flow } from "./flow.js";
import { Generations } from "./generations.js";
import { NetworkMap } from "./map.js";
import { Network } from "./network.js";
import { describePattern } from "./pattern.js";
import { Breakdown } from "./solver.js";
import { BUDGET_MS, Stage } from "./stage.js";

const WINDOW_MS = 15_000; // At normal speed.
const RUN_AWAY = 1e15; // A density.
const HINTS = {
  disturb: "Tap a patch to kick it.",
  rewire: "Tap a link to cut it, or two patches to join them.",
  destroy: "Tap a patch to destroy it, or to bring it back.",
  draw: "Tap a space to add a patch, or a patch to remove it.",
  edit: "Tap a patch to give it its own parameters.",
};

/** A run of the kind that its equations call for. @returns {any} */
export function worldFor(options) {
  const { next_generation, transitions } = options.equations;
  return new (next_generation ? Generations : transitions ? Events : Flow)(options);
}

export class Player extends Stage {
  constructor(host, settings, parts) {
    super(host, settings, parts);
    this.map = /** @type {any} */ (new NetworkMap(parts.map));
    this.pointer = /** @type {any} */ ({});
    this.mode = parts.modes[0].name;
    this.seed = this.lag = 0;
    const onClick = (button, act) => button.addEventListener("click", act);
    onClick(parts.skip, () => this.skipping = Math.ceil(this.world.samples / 2));
    onClick(parts.restart, () => {
      this.seed = (this.seed + 1) >>> 0; // The same settings meet new luck.
      this.restart();
    });
    onClick(parts.reset, () => this.reset());
    onClick(parts.shake, () => this.shake());
    for (const each of parts.modes) onClick(each, () => this.setMode(each.name));
    this.listenToMap();
  }

  listenToMap() {
    const canvas = this.parts.map;
    const under = (event) => {
      const { left, top } = canvas.getBoundingClientRect();
      const wantLinks = this.mode === "rewire" && this.chosen === undefined;
      const x = event.clientX - left, y = event.clientY - top;
      return { ...this.map.find(x, y, wantLinks), place: this.map.placeOf(x, y) };
    };
    const point = (pointer) => {
      this.pointer = pointer;
      canvas.style.cursor = pointer.link || pointer.patch !== undefined ? "pointer" : "";
      this.wake();
    };
    canvas.addEventListener("pointermove", (e) => e.pointerType !== "touch" && point(under(e)));
    canvas.addEventListener("pointerleave", () => point({}));
    canvas.addEventListener("blur", () => point({}));
    canvas.addEventListener("focus", () => canvas.matches(":focus-visible") && point({ patch: 0 }));
    canvas.addEventListener("click", (event) => this.tap(under(event)));
    canvas.addEventListener("keydown", (event) => {
      const { labels } = this.network, patch = this.pointer.patch ?? 0;
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      if (event.key.startsWith("Arrow")) {
        point({ patch: this.map.beside(patch, event.key) });
        this.say(`Patch ${labels[this.pointer.patch]}. Press Enter to choose it.`);
      } else if (event.key === "Enter" || event.key === " ") this.tap({ patch });
      else if (event.key === "Escape") this.setMode(this.mode);
      else return;
      event.preventDefault();
      event.stopPropagation();
    });
  }

  /** Offer these species, each a name and a colour, in the chart and the controls. */
  setSpecies(species, log) {
    const { parts } = this, names = species.map(({ name }) => name);
    this.chart = new Chart(parts.chart, names, log);
    const all = names.length > 1 ? [[-1, "all species"]] : [];
    fillMenu(parts.target, [...names.entries(), ...all]);
    parts.target.hidden = names.length < 2;
    parts.frame.style.setProperty("--panels", names.length);
    parts.swatches.replaceChildren(
      ...species.map(({ colour }) => element("i", { style: `--species: ${colour}` })),
    );
    this.rearrange();
  }

  setNetwork(description) {
    this.network = new Network(description);
    this.pointer = {};
    this.map.ripples = [];
    this.rearrange();
  }

  /** Begin a run. The options are those of `World`. */
  run(options) {
    this.world = worldFor({ ...options, network: this.network, seed: this.seed });
    this.skipping = this.calm.matches && !this.playing ? this.world.samples : 0;
    this.owed = this.lag = 0;
    this.setFault("");
    this.setMode(this.mode);
  }

  restart() {}

  reset() {
    this.parts.speed.reset();
    this.parts.kick.reset();
    this.parts.target.value = 0;
    this.mode = this.parts.modes[0].name;
  }

  /** Whether the run has gone so wrong that better rules could not bring it back. */
  get spoilt() {
    return this.broken || this.world.state.some((density) => density > RUN_AWAY);
  }

  /** The reader has changed the rules in the middle of a run. */
  changed() {
    if (this.spoilt) this.restart();
    else this.world.touch();
  }

  setMode(mode) {
    this.mode = mode;
    this.chosen = undefined;
    for (const each of this.parts.modes) each.setAttribute("aria-pressed", each.name === mode);
    this.parts.kicking.inert = mode !== "disturb";
    this.say(HINTS[mode]);
  }

  setFault(cause) {
    this.broken = Boolean(cause);
    setText(this.parts.fault, cause && `Stopped, because ${cause}. ${this.advice}`);
  }

  get advice() {
    return "Undo your last change, and it starts again. Or press Reset all.";
  }

  tap({ patch = undefined, link = undefined }) {
    const { labels } = this.network, { kick, target } = this.parts;
    if (link) this.toggle(link[0], link[1]);
    else if (patch === undefined || patch === this.chosen) this.setMode(this.mode);
    else if (this.mode === "destroy") this.destroy(patch);
    else if (this.mode === "disturb") {
      this.kick(patch, kick.value);
      this.say(
        `Patch ${labels[patch]}: ${target.selectedOptions[0].text} ${kick.readout.textContent}.`,
      );
    } else if (this.chosen === undefined) {
      this.chosen = patch;
      this.say(`From patch ${labels[patch]} to which other?`);
    } else this.toggle(this.chosen, patch);
  }

  kick(patch, factor) {
    this.world.disturb(patch, Number(this.parts.target.value), factor);
    if (!this.calm.matches) this.map.ripple(patch);
  }

  shake() {
    const { kick, target } = this.parts;
    this.network.labels.forEach((_, patch) => this.kick(patch, kick.value ** Math.random()));
    this.say(`Every patch: ${target.selectedOptions[0].text} × 1 to ${kick.readout.textContent}.`);
  }

  destroy(patch) {
    const { network, world } = this, gone = network.toggleDestroyed(patch);
    world.clearDestroyed(world.state);
    world.mark();
    this.rearrange();
    this.changed();
    this.say(`Patch ${network.labels[patch]} is ${gone ? "destroyed" : "back, and empty"}.`);
  }

  toggle(from, to) {
    const { labels } = this.network, linked = this.network.toggle(from, to);
    this.chosen = undefined;
    this.world.mark();
    this.rearrange();
    this.changed();
    this.say(`${labels[from]} and ${labels[to]} are ${linked ? "now" : "no longer"} linked.`);
  }

  get working() {
    return this.world.stiff ? "Working slowly, since the model is stiff…" : super.working;
  }

  get animated() {
    return this.map.ripples.length > 0;
  }

  compute(elapsed) {
    if (this.playing) {
      this.owed += elapsed * (this.world.samples / WINDOW_MS) * this.parts.speed.value;
    }
    const wanted = this.skipping || Math.floor(this.owed);
    this.owed %= 1;
    if (this.broken || !wanted) return;
    try {
      const taken = this.world.advance(wanted, performance.now() + BUDGET_MS);
      if (this.skipping) this.skipping -= taken;
      if (this.world.doubt && this.doubted !== this.world) {
        this.doubted = this.world;
        this.say(this.world.doubt);
      }
      this.lag += (Number(taken < (this.skipping ? 1 : wanted / 2)) - this.lag) / 30;
    } catch (error) {
      if (!(error instanceof Breakdown)) throw error;
      this.skipping = 0;
      this.setFault(error.message);
    }
  }

  draw(now) {
    const { parts, world, map, chart } = this;
    if (!this.arranged) {
      const theme = this.theme();
      map.arrange(this.network, theme);
      chart.arrange(theme);
      this.arranged = true;
    }
    chart.draw(world, this.pointer.patch);
    map.draw(world, chart, { ...this.pointer, ...this.marked() });
    // A count must match the circles in every frame. Finding groups is slower, and can wait.
    const census = this.census();
    if (!census && this.playing && !this.broken && now - this.judged < 250) return;
    this.judged = now;
    const slow = this.lag > 0.5 && this.playing && !this.broken ? " (running slowly)" : "";
    const note = world.stiff ? " (stiff, so running slowly)" : slow;
    const { text, together = false } = census ?? this.pattern();
    setText(parts.verdict, text + note);
    parts.verdict.classList.toggle("together", together);
  }

  /** Which patches are in step. */
  pattern() {
    const { axes, log } = this.chart;
    return describePattern(this.world, axes.map(({ top }) => log ? 0 : top / 500));
  }

  /** The patches to ring on the map. */
  marked() {
    return { chosen: this.chosen };
  }

  /** Where each species is left, if chance can empty a patch. Else what is lost, or the time. */
  census() {
    const { world, chart: { names }, network } = this, { discrete, lost } = world;
    const when = (time) => discrete ? `generation ${time}` : `time ${written(time, 3)}`;
    const loss = (name, s) => lost[s] ? `${name} lost at ${when(lost[s])}` : `no ${name}`;
    if (world.individuals || (!discrete && names.some((_, s) => world.chance?.family(s)))) {
      const counts = world.occupied();
      const line = (name, s) =>
        lost[s] === undefined
          ? `${name} in ${counts[s]} of ${network.standing} patches`
          : loss(name, s);
      return { text: names.map(line).join("\n") };
    }
    const losses = names.flatMap((name, s) => lost[s] ? [loss(name, s)] : []);
    if (losses.length && (discrete || network.cells)) return { text: losses.join("\n") };
    if (network.cells) return { text: when(world.time) };
  }
}
