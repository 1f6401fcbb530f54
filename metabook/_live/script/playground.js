// A model from Python, with the sliders and presets that its author chose.

import { setting } from "./chance.js";
import { box, button, fillMenu, group, networkParts, Outbox, Slider } from "./controls.js";
import { GridImage } from "./image.js";
import { limitsOf, linkTo } from "./link.js";
import { Player } from "./player.js";

// The words on a button, and those for when all three must fit in a row.
const TAPS = {
  disturb: ["Disturb a patch", "Disturb"],
  rewire: ["Add or cut a link", "Link"],
  destroy: ["Destroy a patch", "Destroy"],
};

/** The scenes name their equations, and what changes do to densities, by a place in `code`. */
export function start(host, settings, code) {
  if (!host.shadowRoot) host.playground = new Playground(host, settings, code);
}

function playgroundParts({ alt, sliders, networks, scenes, taps, species }) {
  const modes = Object.fromEntries(taps.map((tap) => [tap, TAPS[tap][+(taps.length > 2)]]));
  const parts = networkParts(alt, modes), image = Boolean(networks[0].cells);
  parts.modes[0].parentElement.hidden = taps.length < 2;
  parts.kicking.hidden = !taps.includes("disturb");
  fillMenu(parts.shown, species.map(({ name }, at) => [at, name]));
  parts.shown.hidden = !image || species.length < 2;
  parts.map.classList.toggle("image", image);
  const presets = scenes.slice(1).map(({ name }) => button("preset", name));
  const rows = sliders.map((slider) => new Slider(slider, "parameter"));
  const link = button("link", "Copy link"), open = button("open", "Open in the laboratory");
  const outbox = new Outbox(), share = box("share", box("row", link, open), outbox.box);
  fillMenu(parts.network, networks.map(({ name }, at) => [at, name]));
  parts.network.hidden = networks.length < 2;
  const heights = networks.flatMap(({ places }) => places.map(([_, y]) => y));
  parts.map.classList.toggle("flat", !image && heights.every((y) => Math.abs(y) < 0.1));
  const frame = group(
    "frame",
    "Playground",
    ...(presets.length ? [group("presets", "Presets", ...presets)] : []),
    ...[parts.scene, parts.plot, parts.tools, parts.clock],
    ...(rows.length ? [box("sliders", ...rows.map(({ row }) => row))] : []),
    ...[share, parts.colours],
  );
  return { ...parts, presets, sliders: rows, link, open, outbox, share, frame };
}

class Playground extends Player {
  constructor(host, settings, code) {
    super(host, settings, playgroundParts(settings));
    this.code = code;
    if (settings.networks[0].cells) this.map = new GridImage(this.parts.map, this.parts.shown);
    // Only the book's site has a laboratory, and each of its pages says where.
    this.address = document.querySelector("link[rel=metabook-laboratory]")?.getAttribute("href");
    this.setSpecies(settings.species, settings.log);
    const [opening, ...presets] = settings.scenes.map((s) => JSON.stringify({ ...s, name: "" }));
    this.load(presets.indexOf(opening) + 1); // A preset that changes nothing shows as pressed.
    this.skipping = this.world.samples; // Open on a full chart, like the still picture.

    const { parts } = this;
    parts.presets.forEach((each, at) => each.addEventListener("click", () => this.load(at + 1)));
    parts.network.addEventListener("change", () => this.switchNetwork());
    parts.sliders.forEach((slider, at) =>
      slider.input.addEventListener("input", () => {
        this.values[at] = slider.value;
        this.changed();
      })
    );
    const link = () => linkTo(new URL(this.address, location.href), this.describe());
    parts.link.addEventListener("click", async () => parts.outbox.copy("The link", await link()));
    parts.open.addEventListener("click", async () => location.assign(await link()));
  }

  load(number) {
    this.scene = this.settings.scenes[number];
    this.seed = this.settings.seed;
    this.values = Float64Array.from(this.scene.values);
    this.parts.network.value = this.scene.network;
    this.pressPreset(number);
    this.chooseNetwork();
  }

  reset() {
    super.reset();
    this.load(this.settings.scenes.indexOf(this.scene));
  }

  changed() {
    super.changed();
    this.pressPreset(0);
    this.offerLink();
  }

  /** A link is offered only while the laboratory would run the very same thing. */
  offerLink() {
    const { network } = this, [patches, links] = limitsOf(network);
    const fits = network.standing && network.standing <= patches && network.from.length <= links;
    this.parts.share.hidden = !(this.address && this.text && fits);
  }

  /** The scene as the laboratory takes it. It has one for each network, if `by_patch` needs that. */
  get text() {
    const { texts } = this.scene;
    return texts[texts.length > 1 ? this.parts.network.value : 0];
  }

  /** Show the sliders and the links as the run's changes have left them. */
  showChanges() {
    this.made = this.world.made;
    this.parts.sliders.forEach((slider, at) => {
      if (slider.value !== this.values[at]) slider.set(this.values[at]);
    });
    if (this.world.changes.some(({ network }) => network)) this.arranged = false;
  }

  draw(now) {
    if (this.made !== this.world.made) this.showChanges();
    super.draw(now);
  }

  pressPreset(number) {
    this.parts.presets.forEach((each, at) => each.setAttribute("aria-pressed", at + 1 === number));
  }

  chooseNetwork() {
    this.choice = this.parts.network.value;
    this.setNetwork(this.settings.networks[this.choice]);
    this.restart();
  }

  /** If only the links differ, carry on. A fresh start could pass for the new network's doing. */
  switchNetwork() {
    const { scene, settings: { networks } } = this, choice = this.parts.network.value;
    const patches = (at) => {
      const { labels, places, sizes } = networks[at];
      return JSON.stringify([labels, places, sizes, scene.equations[at]]);
    };
    if (patches(choice) !== patches(this.choice) || scene.changes.length) {
      this.pressPreset(0);
      this.chooseNetwork();
      return this.say(`A new run has begun. ${this.parts.message.textContent}`);
    }
    this.choice = choice;
    this.network.relink(networks[choice]);
    this.pointer = {};
    this.chosen = undefined;
    this.world.mark();
    this.rearrange();
    this.changed();
    this.say("The links have changed, and the run carries on.");
  }

  restart() {
    const { scene, values, code } = this, choice = this.parts.network.value;
    const start = scene.starts[choice], around = new Float64Array(start.length);
    this.world?.unmake();
    this.run({
      equations: code[scene.equations[choice]](around),
      changes: scene.changes.map((change) => ({
        ...change,
        equations: code[change.equations[choice]](around),
        densities: code[change.densities?.[choice]],
        network: change.networks?.[choice],
      })),
      dispersal: scene.dispersal,
      individuals: scene.individuals,
      window: this.settings.window,
      noise: scene.noise,
      start,
      values,
    });
    this.showChanges();
    this.offerLink();
  }

  /** Everything as the reader has left it, as a set-up for the laboratory. Ruins are left out. */
  describe() {
    const { scene: { dispersal, noise, starts, individuals }, text, settings, network } = this;
    const now = (size) => size ? setting(size, this.values) : 0;
    const start = starts[this.parts.network.value], moment = this.world.moment();
    const patches = [...network.labels.keys()].filter((patch) => !network.destroyed[patch]);
    const stands = (_, i) => !network.destroyed[Math.floor(i / dispersal.length)];
    return {
      equations: text.equations,
      parameters: text.parameters.map(({ slider, own, ...parameter }) => ({
        ...parameter,
        value: this.values[slider] ?? parameter.value,
        own: own.map(([patch, value]) => [patches.indexOf(patch), value]).filter(([at]) => at >= 0),
      })),
      species: text.species.map((name, s) => ({
        name,
        dispersal: now(dispersal[s]),
        environmental: now(noise?.environmental[s]),
        demographic: now(noise?.demographic[s]),
        start: patches.map((patch) => start[patch * dispersal.length + s]),
      })),
      correlation: now(noise?.correlation),
      network: network.describe(patches),
      window: settings.window,
      log: settings.log,
      seed: this.seed,
      individuals,
      moment: { ...moment, densities: moment.densities.filter(stands) },
    };
  }
}
