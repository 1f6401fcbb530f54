// Keitt's lattice in the page. See metabook.display.lattice_playground.

import { fit, stroke } from "./canvas.js";
import { box, button, clockParts, element, group, menu, setText, Slider } from "./controls.js";
import { BLOCKED, Grid } from "./grid.js";
import { fractal, percolation, randomWeb } from "./habitat.js";
import { Random } from "./random.js";
import { RichnessChart } from "./richness.js";
import { BUDGET_MS, Stage } from "./stage.js";

const ITERATIONS_A_MS = 0.06, SKIP = 200, RUNS_KEPT = 3;
const RIPE = 300; // By this iteration, the random start has sorted itself into patches.
const SLIP = 8; // How many pixels a finger moves before it draws, since a second may be landing.
const STEPS = { ArrowRight: [1, 0], ArrowDown: [0, 1], ArrowLeft: [-1, 0], ArrowUp: [0, -1] };

export function start(host, settings) {
  if (!host.shadowRoot) host.lattice = new LiveLattice(host, settings);
}

function latticeParts({ alt }) {
  const slider = (name, label, high = 1, low = 0) => new Slider({ label, low, high }, name);
  const kinds = ["unbroken", "percolation", "fractal"];
  const p = {
    ...clockParts(),
    map: element("canvas", {
      ...{ class: "map", tabindex: 0, role: "application" },
      "aria-label": "The lattice. Arrow keys move the brush, and Enter destroys habitat under it.",
    }),
    chart: element("canvas", { class: "chart", role: "img", "aria-label": alt }),
    modes: [button("local", "Local neighbours"), button("global", "Global neighbours")],
    habitat: menu("habitat", "Habitat", kinds.map((kind) => [kind, `${kind} habitat`])),
    sliders: {
      mortality: slider("mortality", "mortality", 0.5),
      long_range: slider("long_range", "share of global moves"),
      connectance: slider("connectance", "connectance, C"),
      strength: slider("strength", "interaction strength, P"),
      brush: slider("brush", "brush width, in cells", 40, 2),
      cover: slider("cover", "habitat cover, p"),
      hurst: slider("hurst", "smoothness, H"),
    },
  };
  const frame = group(
    "frame",
    "Lattice",
    box("scene", box("heading", p.verdict), p.map, p.message),
    box("plot", p.chart),
    box("tools", group("modes", "Where individuals move", ...p.modes), p.habitat),
    p.clock,
    box("sliders", ...Object.values(p.sliders).map(({ row }) => row)),
    p.colours,
  );
  return { ...p, frame };
}

class LiveLattice extends Stage {
  constructor(host, settings) {
    super(host, settings, latticeParts(settings));
    const { parts } = this, { sliders } = parts;
    this.chart = new RichnessChart(parts.chart);
    this.pixels = new ImageData(settings.size, settings.size);
    this.sheet = new OffscreenCanvas(settings.size, settings.size);
    // Red, green, blue and opacity, for what is not habitat, for an empty cell, and by species.
    this.inks = new Uint32Array(Uint8Array.from(settings.colours.flat()).buffer);
    this.earlier = [];
    this.reset();

    const on = (part, type, act) => part.addEventListener(type, act);
    on(parts.skip, "click", () => this.skipping = SKIP);
    on(parts.reset, "click", () => this.reset());
    on(parts.restart, "click", () => {
      this.seed++;
      this.restart();
    });
    for (const each of parts.modes) {
      on(each, "click", () => {
        this.setNeighbourhood(each.name);
        this.mark();
      });
    }
    for (const name of ["mortality", "long_range"]) {
      on(sliders[name].input, "change", () => this.mark());
    }
    for (const name of ["connectance", "strength"]) {
      on(sliders[name].input, "change", () => this.restart());
    }
    for (const part of [parts.habitat, sliders.cover.input, sliders.hurst.input]) {
      on(part, "change", () => this.restart(this.freshHabitat()));
    }
    this.listenToBrush();
  }

  listenToBrush() {
    const canvas = this.parts.map, { size } = this.settings;
    const on = (type, act) =>
      canvas.addEventListener(type, (event) => {
        act(event);
        this.wake();
      });
    const under = ({ clientX, clientY }) => {
      const { left, top, width } = canvas.getBoundingClientRect();
      return [size * (clientX - left) / width, size * (clientY - top) / width];
    };
    let last; // Where the stroke has reached.
    // One finger draws. A second ends the stroke, and the browser scrolls or zooms.
    on("pointerdown", (e) => last = e.button || !e.isPrimary ? undefined : under(e));
    on("pointermove", (event) => {
      const here = under(event), finger = event.pointerType === "touch";
      this.brush = finger ? undefined : here;
      if (!last || !event.buttons) return;
      const moved = Math.hypot(here[0] - last[0], here[1] - last[1]) * canvas.clientWidth / size;
      if (!finger || moved > SLIP) this.paint(last, last = here);
    });
    on("pointerup", (event) => {
      if (last) this.paint(last, under(event));
      last = undefined;
    });
    for (const type of ["pointerleave", "pointercancel"]) {
      on(type, () => this.brush = last = undefined);
    }
    on("blur", () => this.brush = undefined);
    on("focus", () => canvas.matches(":focus-visible") && (this.brush = [size / 2, size / 2]));
    on("keydown", (event) => {
      const here = this.brush ?? [size / 2, size / 2];
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      if (event.key in STEPS) {
        const moved = here.map((x, axis) => x + STEPS[event.key][axis] * this.radius);
        this.brush = moved.map((x) => Math.max(0, Math.min(size, x)));
      } else if (event.key === "Enter" || event.key === " ") this.paint(here, here);
      else return;
      event.preventDefault();
    });
  }

  get radius() {
    return this.parts.sliders.brush.value / 2;
  }

  /** A run that the reader has stopped is printed as it stands. */
  get unripe() {
    const { iteration } = this.grid, untouched = this.calm.matches && iteration <= SKIP;
    return this.playing || untouched ? Math.max(0, RIPE - iteration) : 0;
  }

  paint(from, to) {
    const dabs = Math.ceil(2 * Math.hypot(to[0] - from[0], to[1] - from[1]) / this.radius) || 1;
    for (let dab = 0; dab <= dabs; dab++) {
      const [x, y] = from.map((start, axis) => start + (to[axis] - start) * dab / dabs);
      this.grid.destroy(x, y, this.radius);
    }
    this.mark();
    this.say(`${Math.round(100 * this.grid.cover)}% of the lattice is habitat.`);
  }

  /** Note on the chart that the reader stepped in, unless a mark is there already. */
  mark() {
    const { iteration } = this.grid;
    if (iteration > 1.1 * (this.marks.at(-1) ?? 0)) this.marks.push(iteration);
  }

  setNeighbourhood(name) {
    this.neighbourhood = name;
    for (const each of this.parts.modes) each.setAttribute("aria-pressed", each.name === name);
    this.parts.sliders.long_range.row.hidden = name === "global";
  }

  reset() {
    const { parts, settings } = this, values = { brush: 8, cover: 0.6, hurst: 0.5, ...settings };
    parts.sliders.mortality.high = Math.max(0.5, settings.mortality);
    for (const [name, slider] of Object.entries(parts.sliders)) slider.set(values[name]);
    parts.speed.reset();
    parts.habitat.value = "unbroken";
    this.setNeighbourhood(settings.neighbourhood);
    this.seed = settings.seed;
    this.restart(this.freshHabitat());
  }

  freshHabitat() {
    const { habitat: { value: kind }, sliders: { cover, hurst } } = this.parts;
    const { size } = this.settings, random = new Random(this.seed + 2e6);
    cover.row.hidden = kind !== "percolation";
    hurst.row.hidden = kind !== "fractal";
    if (kind === "fractal") return fractal(size, hurst.value, random);
    return percolation(size, kind === "percolation" ? cover.value : 1, random);
  }

  /** The web keeps its seed, so that runs can be compared. */
  restart(habitat = Array.from(this.grid.cells, (held) => held !== BLOCKED)) {
    const { settings: { species, seed }, parts: { sliders }, grid } = this;
    if (grid?.iteration) {
      const { history, iteration } = grid;
      this.earlier = [...this.earlier, { history, iteration }].slice(-RUNS_KEPT);
    }
    const web = randomWeb(
      species,
      sliders.connectance.value,
      sliders.strength.value,
      new Random(seed + 1e6),
    );
    this.grid = new Grid(web, habitat, new Random(this.seed));
    this.marks = [];
    this.owed = 0;
    this.skipping = this.calm.matches && !this.playing ? SKIP : 0;
    const touch = matchMedia("(any-pointer: coarse)").matches;
    const scrolling = touch ? " To scroll, use two fingers, or drag beside it." : "";
    this.say(`Drag across the lattice to destroy habitat.${scrolling}`);
  }

  compute(elapsed) {
    const { sliders, speed } = this.parts, deadline = performance.now() + BUDGET_MS;
    if (this.playing) this.owed += elapsed * ITERATIONS_A_MS * speed.value;
    const longRange = this.neighbourhood === "global" ? 1 : sliders.long_range.value;
    let wanted = this.skipping || Math.floor(this.owed);
    this.owed %= 1;
    for (; wanted && performance.now() < deadline; wanted--) {
      this.grid.iterate(sliders.mortality.value, longRange);
    }
    if (this.skipping) this.skipping = wanted;
  }

  draw() {
    const { parts, grid: { cells, size, history, iteration, richness, species }, inks } = this;
    if (!this.arranged) {
      this.chart.arrange(this.theme());
      this.surface = fit(parts.map);
      this.arranged = true;
    }
    const { context, width } = this.surface, words = new Uint32Array(this.pixels.data.buffer);
    for (let cell = 0; cell < cells.length; cell++) words[cell] = inks[cells[cell] - BLOCKED];
    this.sheet.getContext("2d").putImageData(this.pixels, 0, 0);
    context.imageSmoothingEnabled = false;
    context.drawImage(this.sheet, 0, 0, width, width);
    if (this.brush) {
      const [x, y, radius] = [...this.brush, this.radius].map((length) => length * width / size);
      for (const look of [{ colour: "black", width: 4 }, { colour: "white", width: 2 }]) {
        stroke(context, look, () => context.arc(x, y, radius, 0, 2 * Math.PI));
      }
    }
    this.chart.draw({ history, iteration, marks: this.marks }, this.earlier, species);
    setText(parts.verdict, `${richness} species at iteration ${iteration.toLocaleString("en")}`);
  }
}
