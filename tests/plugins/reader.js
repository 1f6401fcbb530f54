// Works a playground for controls.py, in just enough of a page for its script to start.
// Each line of input is a request, and each line of output a reply.

import { createInterface } from "node:readline";
import process from "node:process";

/** Stands for whatever only affects looks. It can be called, and has every property. */
const anything = new Proxy(function () {}, {
  get: (_, key) => key === Symbol.toPrimitive ? () => 0 : anything,
  set: () => true,
  apply: () => anything,
  construct: () => anything,
});

class Element {
  constructor(tag) {
    Object.assign(this, { tag, children: [], attributes: {}, listeners: [], chosen: undefined });
    Object.assign(this, { hidden: false, inert: false, disabled: false });
    Object.assign(this, { shadowRoot: null, parentElement: null, max: 100 });
  }

  setAttribute(name, value) {
    this.attributes[name] = String(value);
    if (name === "name" || name === "value") this[name] = value;
    if (name === "hidden") this.hidden = true;
  }

  getAttribute(name) {
    return this.attributes[name] ?? null;
  }

  append(...children) {
    for (const child of children) if (child instanceof Element) child.parentElement = this;
    this.children.push(...children.map((child) => child ?? ""));
  }

  replaceChildren(...children) {
    this.children = [];
    this.chosen = undefined;
    this.append(...children);
  }

  attachShadow() {
    return this;
  }

  addEventListener(type, listener) {
    this.listeners.push([type, listener]);
  }

  send(type) {
    for (const [wanted, listener] of this.listeners) if (wanted === type) listener(anything);
  }

  get textContent() {
    return this.children.map((child) => child.textContent ?? child).join("");
  }

  set textContent(text) {
    this.children = [String(text)];
  }

  get value() {
    return this.chosen ?? this.children[0]?.value ?? "";
  }

  set value(value) {
    this.chosen = String(this.tag === "input" ? Math.min(Math.max(value, 0), this.max) : value);
  }

  get valueAsNumber() {
    return Number(this.value);
  }

  get selectedOptions() {
    return this.children.filter(({ value }) => value === this.value);
  }

  get text() {
    return this.textContent;
  }

  /** This and everything in it that a reader can use. */
  usable() {
    if (this.hidden || this.inert || this.disabled) return [];
    return [this, ...this.children.flatMap((child) => child.usable?.() ?? [])];
  }
}
Object.setPrototypeOf(Element.prototype, new Proxy({}, { get: () => anything }));

const document = Object.assign(new Element("document"), {
  createElement: (tag) => new Element(tag),
  querySelector: () => null,
});
Object.assign(globalThis, {
  document,
  devicePixelRatio: 1,
  matchMedia: () => Object.assign(new Element("query"), { matches: false }),
  getComputedStyle: anything,
  requestAnimationFrame: anything,
  IntersectionObserver: anything,
  ResizeObserver: anything,
});

const host = new Element("div");
let player, clock = 0;

function only(tag, words, textOf = (each) => each.textContent) {
  const all = host.usable().filter((each) => each.tag === tag);
  const exact = all.filter((each) => textOf(each) === words);
  const found = exact.length ? exact : all.filter((each) => textOf(each).includes(words));
  if (found.length !== 1) throw new Error(`"${words}" is not one of: ${all.map(textOf)}`);
  return found[0];
}

function catchUp() {
  while (player.skipping && !player.broken) player.compute(0);
}

const requests = {
  async open(seed, address, settings, code) {
    const { start } = await import(address);
    let state = Math.imul(seed + 1, 0x9e3779b1) >>> 0;
    Math.random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
    start(host, settings, eval(code));
    player = host.playground;
    Object.assign(player.map, { arrange() {}, draw() {}, ripple() {} });
    player.theme = () => anything;
    catchUp();
  },

  press(text) {
    only("button", text).send("click");
    catchUp();
  },

  choose(text) {
    const { parentElement: menu, value } = only("option", text);
    menu.value = value;
    menu.send("change");
    catchUp();
  },

  slide(label, value) {
    const input = only("input", label, (each) => each.getAttribute("aria-label"));
    const slider = Object.values(player.parts).flat().find((each) => each.input === input);
    if (slider.factors) input.value = slider.factors.indexOf(value);
    else slider.set(value);
    input.send("input");
    if (!(Math.abs(slider.value - value) <= 0.005 * Math.abs(value))) {
      throw new Error(`${label} cannot be set to ${value}, only to ${slider.value}`);
    }
  },

  tap: (patch) => player.tap({ patch }),

  wait(time) {
    player.skipping = Math.round(time / player.world.interval);
    catchUp();
  },

  heading() {
    Object.assign(player.chart, { arrange() {}, draw: player.chart.rescale });
    player.lag = 0; // A busy machine must not add "running slowly".
    player.draw(clock += 1000);
    return player.parts.verdict.textContent;
  },

  densities(back) {
    const { world, world: { now, species } } = player, first = Math.max(world.oldest, now - back);
    const past = Array.from({ length: now - first }, (_, at) => world.sample(first + at).densities);
    return [...past, world.state].map((all) =>
      player.network.labels.map((
        _,
        patch,
      ) => [...all.slice(patch * species, (patch + 1) * species)])
    );
  },

  evaluate: (expression) => eval(expression),
};

for await (const line of createInterface({ input: process.stdin })) {
  const [name, ...rest] = JSON.parse(line);
  try {
    console.log(JSON.stringify({ value: await requests[name](...rest) }));
  } catch (error) {
    console.log(JSON.stringify({ error: error.stack }));
  }
}
