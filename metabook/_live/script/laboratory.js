// The laboratory: a model that the reader types, on a network that the reader draws.

import { fitToEquations, worldOptions } from "./assemble.js";
import {
  fillChoices,
  fillModelMenus,
  fillSliders,
  laboratoryParts,
  speciesColours,
} from "./bench.js";
import { fillMenu, setText } from "./controls.js";
import { carryOver, emptiestPlace, withoutPatch, withPatch } from "./drawing.js";
import { Editor } from "./editor.js";
import { Equations } from "./evaluate.js";
import { holdsSetup, MOST_LINKS, Refusal, unpack } from "./link.js";
import { parse } from "./parser.js";
import { PhasePlane } from "./phase.js";
import { Player } from "./player.js";
import { checkedSetup } from "./setup.js";
import { offerSharing } from "./sharing.js";
import { typeset } from "./typeset.js";

export function start(host, settings) {
  if (!host.shadowRoot) host.laboratory = new Laboratory(host, settings);
}

class Laboratory extends Player {
  constructor(host, settings) {
    const editor = new Editor((text) => this.retype(text));
    super(host, settings, laboratoryParts(settings, editor));
    this.editor = editor;
    this.map.steady = true;
    this.plane = new PhasePlane(this.parts.plane);
    this.listen();
    this.open(settings.examples[0].setup, 0);
    addEventListener("hashchange", () => this.follow());
    this.following = this.follow();
  }

  listen() {
    const { parts, settings } = this;
    const on = (part, act) =>
      part.addEventListener(part.localName === "button" ? "click" : "change", act);
    on(
      parts.example,
      () => this.open(settings.examples[parts.example.value].setup, parts.example.value),
    );
    on(parts.addSpecies, () => this.addSpecies());
    on(parts.network, () => {
      const network = settings.networks[parts.network.value];
      this.replaceNetwork(network, network.labels.map(() => undefined), parts.network.value);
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
    on(parts.log, () => {
      this.setup.log = parts.log.checked;
      this.setSpecies(speciesColours(this.model, settings), this.setup.log);
    });
    offerSharing(this);
  }

  /** Open the set-up in the page's address, if it has one. */
  async follow() {
    const { hash } = location;
    if (!holdsSetup(hash)) return;
    try {
      const data = await unpack(hash);
      if (hash !== location.hash) return;
      this.open(data);
      this.host.scrollIntoView({ block: "nearest" });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      setText(this.parts.notice, `That link was not opened, because ${error.message}.`);
    }
  }

  /** `example` is the set-up's place in the menu, unless it came from a link. */
  open(data, example = undefined) {
    const { parts, settings } = this, { moment, ...setup } = checkedSetup(data);
    this.opened = { data, example };
    this.setup = setup;
    this.known = { parameters: new Map(), species: new Map() };
    this.seed = setup.seed;
    fillChoices(parts.example, settings.examples, example, "a link");
    setText(parts.notice, "");
    parts.outbox.say("");
    parts.log.checked = setup.log;
    parts.scope.value = "";
    for (const axis of parts.axes) axis.value = "";
    this.editor.set(setup.equations);
    this.useNetwork(setup.network, settings.examples[example]?.network);
    this.rebuild(moment);
    const noisy = setup.species.some((each) => each.environmental || each.demographic);
    if (noisy || setup.seasons) parts.noise.parentElement.open = true;
  }

  reset() {
    super.reset();
    this.open(this.opened.data, this.opened.example);
  }

  retype(text) {
    const meaning = (equations) =>
      JSON.stringify(parse(equations), (key, value) => key === "token" ? undefined : value);
    const same = meaning(text) === meaning(this.setup.equations);
    this.setup.equations = text;
    if (!same) this.rebuild();
    this.wake();
  }

  addSpecies() {
    const { field } = this.editor, words = new Set(field.value.match(/\w+/g));
    let n = this.model.species.length + 1;
    while (["N", "r", "K"].some((stem) => words.has(`${stem}_${n}`))) n++;
    field.value = `${field.value.trimEnd()}\nN_${n}' = r_${n} * N_${n} * (1 - N_${n} / K_${n})`;
    this.editor.read();
    field.focus();
  }

  /** Fit everything else to the equations, and run them. */
  rebuild(moment = undefined) {
    const { setup, parts } = this, model = this.model = fitToEquations(setup, this.known);
    this.equations = new Equations(model);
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
      seasonal: this.model.seasons ?? [],
      onChange: () => this.changed(),
      onRestart: () => this.rerun(),
    });
    this.parts.conform.hidden = this.edited === undefined;
  }

  numbers() {
    return worldOptions(this.setup, this.equations, this.network);
  }

  restart(moment = undefined) {
    this.run({ ...this.numbers(), moment });
  }

  /** Restart, and show at once what a change does. */
  rerun(moment = undefined) {
    this.restart(moment);
    this.skipping = this.world.samples;
  }

  changed() {
    const { dispersal, noise } = this.numbers();
    this.world.dispersal = dispersal;
    this.world.chance.noise = noise;
    super.changed();
  }

  describe() {
    const { setup, seed, network, world } = this;
    return { ...setup, seed, network: network.describe(), moment: world.moment() };
  }

  /** `choice` is the network's place in the menu, if it is there. */
  useNetwork(network, choice = undefined) {
    this.setup.network = network;
    this.setNetwork(network);
    this.nameNetwork(choice);
    const patches = network.labels.map((label, at) => [at, `patch ${label}`]);
    fillMenu(this.parts.scope, [["", "all patches"], ...patches], "");
  }

  nameNetwork(choice = undefined) {
    fillChoices(this.parts.network, this.settings.networks, choice, "your network");
  }

  /** `former` has each patch's place in the old network. */
  replaceNetwork(network, former, choice = undefined) {
    carryOver(this.setup, this.known, former);
    this.useNetwork(network, choice);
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
  }

  marked() {
    const special = new Set(
      this.setup.parameters.flatMap(({ own }) => own.map(([patch]) => patch)),
    );
    return { chosen: this.chosen, edited: this.edited, special };
  }

  draw(now) {
    const { parts, model: { species } } = this;
    if (!this.arranged) this.plane.arrange(this.theme());
    super.draw(now);
    const patch = this.pointer.patch ?? this.edited ?? 0;
    const pair = parts.axes.map(({ value }) => species.indexOf(value));
    this.plane.draw(this.world, this.chart, pair, patch, this.playing && !this.broken);
    const lines = pair[0] === pair[1]
      ? "The curve is the rate of change"
      : "Each species holds steady on the isocline of its colour";
    const others = species.length > new Set(pair).size
      ? ", and with the others as they are now"
      : "";
    const label = this.network.labels[patch];
    setText(
      parts.caption,
      `${lines}, in patch ${label} without dispersal${others}. Dots are patches.`,
    );
  }
}
