// The laboratory: a model that the reader types, on a network that the reader draws.

import {
  fitToEquations,
  newSpecies,
  specialPatches,
  USUAL_INDIVIDUALS,
  worldOptions,
} from "./assemble.js";
import {
  fillChoices,
  fillModelMenus,
  fillSliders,
  laboratoryParts,
  onSecondClick,
  phaseCaption,
  speciesColours,
} from "./bench.js";
import { fillMenu, setText } from "./controls.js";
import { carryOver, emptiestPlace, matches, withoutPatch, withPatch } from "./drawing.js";
import { Editor } from "./editor.js";
import { Equations } from "./evaluate.js";
import { GridImage } from "./image.js";
import { Keeper } from "./keeper.js";
import { MOST_LINKS, Refusal } from "./link.js";
import { parse } from "./parser.js";
import { PhasePlane } from "./phase.js";
import { Player } from "./player.js";
import { checkedSetup } from "./setup.js";
import { offerSharing } from "./sharing.js";
import { typeset } from "./typeset.js";

export function start(host, settings) {
  for (const each of settings.examples) each.setup.network = settings.networks[each.network];
  if (!host.shadowRoot) host.laboratory = new Laboratory(host, settings);
}

class Laboratory extends Player {
  constructor(host, settings) {
    const editor = new Editor((text) => {
      this.retype(text);
      this.keeper.note();
    });
    super(host, settings, laboratoryParts(settings, editor));
    this.editor = editor;
    this.map.steady = true;
    this.maps = { circles: this.map, image: new GridImage(this.parts.map, this.parts.shown) };
    this.plane = new PhasePlane(this.parts.plane);
    this.keeper = new Keeper(this);
    this.listen();
    this.keeper.begin();
  }

  listen() {
    const { parts, settings } = this;
    const on = (part, act) =>
      part.addEventListener(part.localName === "button" ? "click" : "change", act);
    on(parts.example, () => {
      const choice = Number(parts.example.value);
      this.keeper.choose(parts.example, () => this.openExample(choice));
    });
    on(parts.addSpecies, () => this.addSpecies());
    on(parts.network, () => {
      const network = settings.networks[parts.network.value];
      this.replaceNetwork(network, network.labels.map(() => undefined));
    });
    on(parts.addPatch, () => this.addPatch(emptiestPlace(this.network)));
    on(parts.scope, () => this.showSliders());
    on(parts.conform, () => {
      for (const each of this.setup.parameters) {
        each.own = each.own.filter(([p]) => p !== this.edited);
      }
      this.changed();
      this.showSliders();
      parts.scope.focus();
    });
    on(parts.seasons, () => {
      this.setup.seasons = parts.seasons.value;
      this.rebuild();
    });
    on(parts.counted, () => {
      if (!parts.counted.checked) this.known.individuals = this.setup.individuals;
      this.setup.individuals = parts.counted.checked
        ? this.known.individuals ?? USUAL_INDIVIDUALS
        : 0;
      this.rebuild();
    });
    on(parts.log, () => {
      this.setup.log = parts.log.checked;
      this.setSpecies(speciesColours(this.model, settings), this.setup.log);
    });
    offerSharing(this);
    // The second click of a double click would remove the patch that the first has drawn.
    onSecondClick(parts.map, (event) => this.mode === "draw" && event.stopImmediatePropagation());
  }

  openExample(choice) {
    this.open(this.settings.examples[choice].setup);
    this.origin = this.settings.examples[choice].name;
  }

  /** Run a set-up. Its `origin`, to which Reset all returns, is itself or an example's name. */
  open(data) {
    const { parts } = this, { moment, ...setup } = checkedSetup(data);
    this.setup = setup;
    this.known = { parameters: new Map(), species: new Map() };
    this.seed = setup.seed;
    setText(parts.notice, "");
    parts.outbox.say("");
    parts.log.checked = setup.log;
    parts.restarts.checked = false;
    parts.scope.value = "";
    for (const axis of parts.axes) axis.value = "";
    this.editor.set(setup.equations);
    this.useNetwork(setup.network);
    this.rebuild(moment);
    const noisy = setup.species.some((each) => each.environmental || each.demographic);
    if (noisy || setup.seasons) parts.noise.parentElement.open = true;
    this.origin = structuredClone(this.work().setup);
  }

  /** All that the reader has made, as plain data. The `text` may have a mistake in it. */
  work() {
    const { origin, begun, editor, parts } = this, setup = { ...this.describe(), moment: begun };
    return { setup, origin, text: editor.field.value, restarts: parts.restarts.checked };
  }

  resume({ setup, origin, text, restarts }) {
    this.openStored(setup);
    this.origin = origin;
    if (this.editor.set(text)) this.retype(text);
    this.parts.restarts.checked = restarts === true;
  }

  openStored(setup) {
    try {
      this.open(setup);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (setup?.moment) return this.openStored({ ...setup, moment: undefined });
      this.openExample(0);
      setText(this.parts.notice, `The stored settings were not used, because ${error.message}.`);
    }
  }

  /** The place in the menu of the example from which the reader began, or -1. */
  get example() {
    return this.settings.examples.findIndex(({ name }) => name === this.origin);
  }

  /** A changed example is none of the menu's choices, so that it can be chosen afresh. */
  nameOrigin(edited) {
    const { example, parts, settings } = this;
    const name = (example < 0 ? "a link" : this.origin) + (edited ? ", changed" : "");
    fillChoices(parts.example, settings.examples, edited ? -1 : example, name);
  }

  reset() {
    super.reset();
    const { example, origin, keeper } = this;
    const open = () => example < 0 ? this.openStored(origin) : this.openExample(example);
    keeper.choose(this.parts.reset, open);
    if (keeper.steps.past.at(-1)?.edited) this.say("Undo, above the equations, brings yours back.");
  }

  get advice() {
    return "Change the equations or a slider, or press Undo, and it starts again.";
  }

  retype(text) {
    const meaning = (equations) =>
      JSON.stringify(parse(equations), (key, value) => key === "token" ? undefined : value);
    const same = meaning(text) === meaning(this.setup.equations);
    this.setup.equations = text;
    const { model: before, parts } = this;
    if (!same) this.rebuild();
    // New names run on made-up values, and a species may be gone before they have their own.
    const gained = (kind) => this.model[kind].some((name) => !before[kind].includes(name));
    if (gained("species")) parts.starts.parentElement.open = true;
    if (gained("species") || gained("parameters")) parts.restarts.checked = true;
    this.wake();
  }

  addSpecies() {
    const { field } = this.editor, words = new Set(field.value.match(/\w+/g));
    let n = this.model.species.length + 1;
    while (["N", "r", "K"].some((stem) => words.has(`${stem}_${n}`))) n++;
    field.value = `${field.value.trimEnd()}\n${newSpecies(this.model, n)}`;
    this.editor.read();
    field.focus();
  }

  /** Fit everything else to the equations, and run them. */
  rebuild(moment = undefined) {
    const { setup, parts } = this, model = this.model = fitToEquations(setup, this.known);
    this.equations = new Equations(model, setup.individuals > 0);
    const colours = speciesColours(model, this.settings);
    this.setSpecies(colours, setup.log);
    parts.typeset.replaceChildren(
      ...typeset(model, new Map(colours.map((s) => [s.name, s.colour]))),
    );
    fillModelMenus(parts, model, setup);
    this.showSliders();
    this.rerun(moment);
  }

  /** The patch whose own parameters are on show, if any. */
  get edited() {
    return this.parts.scope.value ? Number(this.parts.scope.value) : undefined;
  }

  showSliders() {
    fillSliders(this.parts, this.setup, {
      patch: this.edited,
      model: this.model,
      onChange: () => this.parts.restarts.checked ? this.rerun() : this.changed(),
      onRestart: () => this.rerun(),
    });
    this.parts.conform.hidden = this.edited === undefined;
    this.parts.shown.hidden = !this.network.cells || this.model.species.length < 2;
  }

  numbers() {
    return worldOptions(this.setup, this.equations, this.network);
  }

  restart(moment = undefined) {
    this.begun = moment;
    this.run({ ...this.numbers(), moment });
  }

  /** Restart, and show at once what a change does. */
  rerun(moment = undefined) {
    this.restart(moment);
    this.skipping = this.world.samples;
  }

  changed() {
    if (this.spoilt) return this.rerun();
    this.begun = undefined; // A link's moment came of the rules as they were.
    const { dispersal, noise } = this.numbers();
    this.world.dispersal = dispersal;
    if (this.world.chance) this.world.chance.noise = noise;
    super.changed();
  }

  describe() {
    const { setup, seed, network, world } = this;
    return { ...setup, seed, network: network.describe(), moment: world.moment() };
  }

  useNetwork(network) {
    this.setup.network = network;
    const { parts } = this, isGrid = Boolean(network.cells);
    this.map = isGrid ? this.maps.image : this.maps.circles;
    parts.map.classList.toggle("image", isGrid);
    // An image shows no links, and has no room for another patch.
    for (const each of parts.modes) each.hidden = isGrid && ["rewire", "draw"].includes(each.name);
    if (parts.modes.some(({ name, hidden }) => hidden && name === this.mode)) this.mode = "disturb";
    this.setNetwork(network);
    this.nameNetwork();
    const patches = network.labels.map((label, at) => [at, `patch ${label}`]);
    fillMenu(this.parts.scope, [["", "all patches"], ...patches], "");
  }

  nameNetwork() {
    const { networks } = this.settings,
      choice = networks.findIndex((n) => matches(this.network, n));
    fillChoices(this.parts.network, networks, choice, "your network");
  }

  /** `former` has each patch's place in the old network. */
  replaceNetwork(network, former) {
    carryOver(this.setup, this.known, former);
    this.useNetwork(network);
    this.showSliders();
    this.rerun();
  }

  addPatch(place) {
    this.redraw(withPatch(this.network, place), "The network is full.");
  }

  removePatch(patch) {
    this.redraw(withoutPatch(this.network, patch), "The last patch must stay.");
  }

  redraw(edit, refusal) {
    if (edit) this.replaceNetwork(edit.network, edit.former);
    this.say(edit?.news ?? refusal);
  }

  toggle(from, to) {
    const { network } = this;
    const linked = [network.key(from, to), network.key(to, from)].some((k) =>
      network.weights.has(k)
    );
    if (!linked && network.weights.size + 2 > MOST_LINKS) return this.say("The network is full.");
    super.toggle(from, to);
    this.nameNetwork();
  }

  setMode(mode) {
    super.setMode(mode);
    this.parts.addPatch.hidden = mode !== "draw";
    this.parts.kicking.hidden = mode === "draw";
  }

  tap({ patch = undefined, link = undefined, place = undefined }) {
    if (this.mode === "draw") patch === undefined ? this.addPatch(place) : this.removePatch(patch);
    else if (this.mode !== "edit") super.tap({ patch, link });
    else {
      this.parts.scope.value = patch ?? "";
      this.showSliders();
      this.say(`The sliders below now change ${this.parts.scope.selectedOptions[0].text}.`);
    }
    this.keeper.note();
  }

  marked() {
    return { chosen: this.chosen, edited: this.edited, special: specialPatches(this.setup) };
  }

  draw(now) {
    const { parts, model: { species } } = this;
    if (!this.arranged) this.plane.arrange(this.theme());
    super.draw(now);
    const patch = this.pointer.patch ?? this.edited ?? 0;
    const pair = parts.axes.map(({ value }) => species.indexOf(value));
    this.plane.draw(this.world, this.chart, pair, patch, this.playing && !this.broken);
    const label = this.network.labels[patch];
    setText(parts.caption, phaseCaption(pair, this.equations, label));
    if (this.judged !== now) return; // Figures change as seldom as the heading, to be legible.
    parts.readout.show(this.world, this.setup.species, this.pointer.patch ?? this.edited);
    parts.readout.advise(this.world, this.setup.species, !parts.restarts.checked && !this.broken);
  }
}
