// The playground's elements. They are the browser's own, so keys and fingers work on them.

import { written } from "./canvas.js";

const KICKS = [1e-6, 1e-4, 0.01, 0.1, 0.5, 0.9, 0.99, 1.1, 2, 10, 100];
const SPEEDS = [0.25, 0.5, 1, 2, 4, 8, 16, 32];

function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Change an element's text only if it differs, so that a screen reader does not repeat it. */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export class Slider {
  constructor({ label, low, high, log }, name) {
    Object.assign(this, { low, high, log });
    this.input = element("input", { type: "range", step: "any", name, "aria-label": label });
    this.readout = element("span", { class: "readout", "aria-hidden": true });
    const words = element("span", {}, label);
    this.row = element("label", { class: "slider" }, words, this.readout, this.input);
    this.input.addEventListener("input", () => this.show(this.read()));
  }

  /** The value under the thumb, rounded so that the number shown is the number used. */
  read() {
    const { low, high, log } = this, share = this.input.valueAsNumber / 100;
    if (share === 0 || share === 1) return share ? high : low;
    if (log) return Number((low * (high / low) ** share).toPrecision(3));
    const unit = 10 ** Math.floor(Math.log10((high - low) / 200));
    const rounded = Math.round((low + share * (high - low)) / unit) * unit;
    return Math.min(high, Math.max(low, Number(rounded.toPrecision(12))));
  }

  set(value) {
    const { low, high, log } = this;
    const share = log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
    this.input.value = 100 * share;
    this.show(value);
  }

  text(value) {
    // Enough figures to tell neighbouring settings apart, however narrow the range.
    const digits = Math.ceil(Math.log10(1000 * Math.abs(value) / (this.high - this.low)));
    return written(value, Math.min(12, Math.max(3, digits)));
  }

  show(value) {
    this.value = value;
    this.readout.textContent = this.text(value);
    this.input.setAttribute("aria-valuetext", this.readout.textContent);
  }
}

/** A slider over a few factors, so that a finger can find each of them. */
class FactorSlider extends Slider {
  constructor(label, name, factors, usual) {
    super({ label }, name);
    Object.assign(this, { factors, usual });
    Object.assign(this.input, { max: factors.length - 1, step: 1 });
    this.reset();
  }

  read() {
    return this.factors[this.input.value];
  }

  reset() {
    this.input.value = this.factors.indexOf(this.usual);
    this.show(this.usual);
  }

  text(value) {
    return `× ${written(value)}`;
  }
}

function menu(name, label, options) {
  const choices = options.map(([value, text]) => element("option", { value }, text));
  return element("select", { name, "aria-label": label }, ...choices);
}

const button = (name, text) => element("button", { type: "button", name }, text);
const box = (name, ...children) => element("div", { class: name }, ...children);
const group = (name, label, ...children) =>
  element("div", { class: name, role: "group", "aria-label": label }, ...children);

/** Build everything inside `root`, and return the parts by name. */
export function build(root, { alt, style, species, sliders, networks, scenes }) {
  const parts = {
    presets: scenes.slice(1).map(({ name }) => button("preset", name)),
    network: menu("network", "Network", networks.map(({ name }, at) => [at, name])),
    map: element("canvas", {
      class: "map",
      tabindex: 0,
      role: "application",
      "aria-label": "The patches. Arrow keys move between them, and Enter acts as a tap.",
    }),
    chart: element("canvas", { class: "chart", role: "img", "aria-label": alt }),
    verdict: element("strong", { class: "verdict" }),
    message: element("p", { class: "message", role: "status" }),
    fault: element("p", { class: "fault", role: "alert" }),
    disturb: button("disturb", "Disturb a patch"),
    rewire: button("rewire", "Add or cut a link"),
    target: menu("target", "Species to disturb", [
      ...species.map(({ name }, at) => [at, name]),
      ...(species.length > 1 ? [[-1, "all species"]] : []),
    ]),
    kick: new FactorSlider("kick", "kick", KICKS, 0.01),
    shake: button("shake", "Kick all at random"),
    play: button("play", "Pause"),
    skip: button("skip", "Skip ahead"),
    restart: button("restart", "Restart"),
    reset: button("reset", "Reset all"),
    speed: new FactorSlider("speed", "speed", SPEEDS, 1),
    sliders: sliders.map((slider) => new Slider(slider, "parameter")),
    // The style sheet works out the pictures' colours for the page's theme, on these.
    swatches: species.map(({ colour }) => element("i", { style: `--species: ${colour}` })),
    palette: element("i", { class: "palette" }),
  };
  parts.restart.title = "Go back to time 0, and keep your sliders and links";
  parts.reset.title = "Go back to time 0, and undo your changes";
  parts.target.hidden = species.length < 2;
  parts.network.hidden = networks.length < 2;
  parts.kicking = box("kicking", parts.kick.row, box("row", parts.target, parts.shake));
  parts.frame = group(
    "frame",
    "Playground",
    ...(parts.presets.length ? [group("presets", "Presets", ...parts.presets)] : []),
    box("scene", box("heading", parts.verdict, parts.network), parts.map, parts.message),
    box("plot", parts.chart, parts.fault),
    box("tools", group("modes", "What a tap does", parts.disturb, parts.rewire), parts.kicking),
    box("clock", box("row", parts.play, parts.skip, parts.restart, parts.reset), parts.speed.row),
    ...(sliders.length ? [box("sliders", ...parts.sliders.map(({ row }) => row))] : []),
    element("div", { hidden: "" }, parts.palette, ...parts.swatches),
  );
  parts.frame.style.setProperty("--panels", species.length);
  const heights = networks.flatMap(({ places }) => places.map(([_, y]) => y));
  parts.map.classList.toggle("flat", heights.every((y) => Math.abs(y) < 0.1));
  root.append(element("style", {}, style), box("container", parts.frame));
  return parts;
}
