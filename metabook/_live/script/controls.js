// The playground's elements. They are the browser's own, so keys and fingers work on them.

import { written } from "./canvas.js";

const KICKS = [1e-6, 1e-4, 0.01, 0.1, 0.5, 0.9, 0.99, 1.1, 2, 10, 100];
const SPEEDS = [0.25, 0.5, 1, 2, 4, 8, 16, 32];

/** Children that are strings become text, never markup. @returns {any} */
export function element(tag, attributes = {}, ...children) {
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
  constructor({ label, low = 0, high = 1, log = false }, name) {
    this.low = low;
    this.high = high;
    this.log = log;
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

/** A slider whose value can also be typed. It stretches to reach any value that is `allowed`. */
export class TypedSlider extends Slider {
  constructor({ label, value, low, high, log = false, allowed = [-1e12, 1e12] }, name, onChange) {
    super({ label, low, high, log }, name);
    this.allowed = allowed;
    const words = `${label}, as a number`;
    const field = element("input", { class: "readout", "aria-label": words, spellcheck: false });
    this.row = box("slider typed", this.row.firstChild, field, this.input);
    this.readout = field;
    this.set(value);
    this.input.addEventListener("input", () => onChange(this.value));
    field.addEventListener("input", () => field.setCustomValidity(""));
    field.addEventListener("change", () => {
      const typed = Number(field.value.trim().replace("−", "-") || NaN), [least, most] = allowed;
      if (typed >= least && typed <= most) {
        this.set(typed);
        onChange(typed);
      } else {
        field.value = this.value;
        field.setCustomValidity(
          Number.isNaN(typed)
            ? "Type a plain number with no commas, as in 0.5, 1000 or 2e-3."
            : `Type a number from ${written(least)} to ${written(most)}.`,
        );
        field.reportValidity();
      }
    });
  }

  /** The far left of a logarithmic slider is zero, where that is allowed. */
  read() {
    return this.log && !this.allowed[0] && !this.input.valueAsNumber ? 0 : super.read();
  }

  set(value) {
    if (value > 0 || !this.log) this.low = Math.min(this.low, value);
    this.high = Math.max(this.high, value);
    super.set(Math.max(value, this.low));
    this.show(value);
  }

  show(value) {
    this.value = value;
    this.readout.value = Number(value.toPrecision(6));
    this.input.setAttribute("aria-valuetext", written(value, 6));
  }
}

/** A slider over a few factors, so that a finger can find each of them. */
class FactorSlider extends Slider {
  constructor(label, name, factors, usual) {
    super({ label }, name);
    this.factors = factors;
    this.usual = usual;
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

/** Replace a menu's (value, text) options, and keep its choice if that is still among them. */
export function fillMenu(select, options, choice = select.value) {
  select.replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
  if (options.some(([value]) => String(value) === String(choice))) select.value = choice;
  return select;
}

export const menu = (name, label, options = []) =>
  fillMenu(element("select", { name, "aria-label": label }), options);
export const button = (name, text, title = "") =>
  element("button", { type: "button", name, ...(title && { title }) }, text);
export const box = (name, ...children) => element("div", { class: name }, ...children);
export const group = (name, label, ...children) =>
  element("div", { class: name, role: "group", "aria-label": label }, ...children);

/** The controls of anything that runs. `clock` holds them all. */
export function clockParts() {
  const play = button("play", "Pause"), skip = button("skip", "Skip ahead");
  const restart = button("restart", "Restart", "Go back to the start, and keep your changes");
  const reset = button("reset", "Reset all", "Go back to the start, and undo your changes");
  const speed = new FactorSlider("speed", "speed", SPEEDS, 1);
  const clock = box("clock", box("row", play, skip, restart, reset), speed.row);
  // The style sheet works out the pictures' colours for the page's theme, on these.
  const palette = element("i", { class: "palette" }), swatches = element("div");
  const colours = element("div", { hidden: "" }, palette, swatches);
  const verdict = element("strong", { class: "verdict" });
  const message = element("p", { class: "message", role: "status" });
  return { play, skip, restart, reset, speed, clock, palette, swatches, colours, verdict, message };
}

/** What a playground and the laboratory share. `modes` names what a tap can do. */
export function networkParts(alt, modes) {
  const common = clockParts();
  const network = menu("network", "Network"), target = menu("target", "Species to disturb");
  const map = element("canvas", {
    class: "map",
    tabindex: 0,
    role: "application",
    "aria-label": "The patches. Arrow keys move between them, and Enter acts as a tap.",
  });
  const chart = element("canvas", { class: "chart", role: "img", "aria-label": alt });
  const shown = menu("shown", "Species shown");
  shown.hidden = true;
  const fault = element("p", { class: "fault", role: "alert" });
  const buttons = Object.entries(modes).map(([name, text]) => button(name, text));
  const kick = new FactorSlider("kick", "kick", KICKS, 0.01);
  const shake = button("shake", "Kick all at random");
  const kicking = box("kicking", kick.row, box("row", target, shake));
  return {
    ...common,
    ...{ network, target, shown, map, chart, fault, modes: buttons, kick, shake, kicking },
    scene: box("scene", box("heading", common.verdict, network), map, shown, common.message),
    plot: box("plot", chart, fault),
    tools: box("tools", group("modes", "What a tap does", ...buttons), kicking),
  };
}

/** Where text goes when it is copied. It is also shown, since a browser may refuse to copy. */
export class Outbox {
  constructor() {
    this.note = element("p", { "aria-live": "polite" });
    this.text = element("textarea", { name: "copied", readonly: "", hidden: "", wrap: "off" });
    this.box = box("outbox", this.note, this.text);
  }

  async copy(what, text, remark = "") {
    this.text.value = text;
    this.text.rows = Math.min(14, text.split("\n").length + 1);
    this.text.hidden = false;
    this.text.setAttribute("aria-label", what);
    try {
      await navigator.clipboard.writeText(text);
      this.note.textContent = `${what} is copied. ${remark}`.trim();
    } catch {
      this.text.select();
      this.note.textContent = `${what} is below, ready for you to copy. ${remark}`.trim();
    }
  }

  say(note) {
    this.note.textContent = note;
    this.text.hidden = true;
  }
}
