// The laboratory's elements, and the sliders that follow from a set-up.

import { mostDispersal, noisesOf } from "./assemble.js";
import {
  box,
  button,
  element,
  fillMenu,
  group,
  menu,
  networkParts,
  Outbox,
  TypedSlider,
} from "./controls.js";
import { Readout } from "./readout.js";
import { LARGEST, leastCorrelation, MOST_GENERATIONS, MOST_INDIVIDUALS, WINDOWS } from "./setup.js";
import { labelOf } from "./typeset.js";

const SIZES = [0, LARGEST];

const labelled = (words, control) => element("label", { class: "choice" }, words, control);
const titled = (words, ...rest) => box("heading", element("strong", {}, words), ...rest);
const folded = (name, words, ...children) =>
  element("details", { class: name }, element("summary", {}, words), ...children);

export function laboratoryParts({ alt }, editor) {
  const modes = { disturb: "Disturb", rewire: "Link", draw: "Draw", edit: "Edit a patch" };
  const p = {
    ...networkParts(alt, modes),
    example: menu("example", "Start from"),
    works: menu("works", "Your work"),
    undo: button("undo", "Undo"),
    redo: button("redo", "Redo"),
    addSpecies: button("add-species", "Add a species"),
    notice: element("p", { class: "notice", role: "alert" }),
    typeset: element("div", {
      ...{ class: "typeset", tabindex: 0, role: "group" },
      "aria-label": "The equations that are running",
    }),
    addPatch: button("add-patch", "Add a patch"),
    plane: element("canvas", { class: "plane", role: "img", "aria-label": "The phase plane" }),
    axes: [menu("across", "Species across"), menu("up", "Species up")],
    caption: element("p", { class: "caption" }),
    scope: menu("scope", "Patches to change"),
    conform: button("conform", "Make it like the others"),
    seasons: menu("seasons", "Seasons act on"),
    log: element("input", { type: "checkbox", name: "log" }),
    restarts: element("input", { type: "checkbox", name: "restarts" }),
    readout: new Readout(),
    counted: element("input", { type: "checkbox", name: "counted" }),
    individuals: box("rows"),
    parameters: box("rows"),
    dispersal: box("rows"),
    noise: box("rows"),
    starts: box("rows"),
    view: box("rows"),
    link: button("link", "Copy link"),
    table: button("table", "Save CSV"),
    python: button("python", "Copy Python"),
    outbox: new Outbox(),
  };
  p.tools.append(p.addPatch);
  editor.box.append(p.addSpecies);
  p.reset.title = "Go back to the model that you opened. Undo brings back your own.";
  const frame = group(
    "frame laboratory",
    "Laboratory",
    box(
      "presets",
      labelled("Start from", p.example),
      box("row", p.works, p.undo, p.redo),
      p.notice,
    ),
    box("model", editor.box, p.typeset),
    ...[p.scene, p.tools],
    box(
      "views",
      ...[box("monitor", p.plot, p.readout.box), p.clock],
      box("phase", titled("Phase plane", box("row", ...p.axes)), p.plane, p.caption),
    ),
    box(
      "settings",
      ...[titled("Parameters", p.scope), p.parameters, p.conform, p.dispersal],
      ...[labelled("Whole individuals", p.counted), p.individuals],
      labelled("Sliders restart the run", p.restarts),
    ),
    folded("chance", "Seasons and noise", labelled("Seasons act on", p.seasons), p.noise),
    folded("start", "Start and axes", p.starts, p.view, labelled("Logarithmic axes", p.log)),
    box("share", box("row", p.link, p.table, p.python), p.outbox.box),
    p.colours,
  );
  return { ...p, frame };
}

/** An option with no value is a title. A menu may be open, so it is refilled only if need be. */
function offer(select, options, choice) {
  const shown = [...select.options].map(({ value, textContent }) => [value, textContent]);
  if (`${shown}` !== `${options}`) fillMenu(select, options);
  select.options[0].disabled = options[0][0] === "";
  select.value = choice;
}

/** Offer `items` by name. If `choice` is the place of none of them, the menu shows `other`. */
export function fillChoices(select, items, choice, other) {
  const names = items.map(({ name }, at) => [at, name]), none = choice < 0;
  offer(select, none ? [["", other], ...names] : names, none ? "" : choice);
}

/** Offer each stored work by its first line, its size and its date. */
export function fillWorks(select, works, choice) {
  const form = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const options = works.map(({ key, text, saved, setup: { network: { labels } } }) => {
    const line = text.trim().split("\n")[0], size = labels.length;
    const title = line.length > 36 ? `${line.slice(0, 35)}…` : line || "No equations";
    return [key, `${title} (${size} ${size > 1 ? "patches" : "patch"}, ${form.format(saved)})`];
  });
  select.disabled = !works.length;
  offer(select, [["", "Your work"], ...options], works.some((w) => w.key === choice) ? choice : "");
}

/** The menus that offer a model's parameters and species. */
export function fillModelMenus(parts, { species, parameters, seasons = [] }, setup) {
  const own = parameters.filter((name) => !seasons.includes(name));
  fillMenu(parts.seasons, [["", "nothing"], ...own.map((name) => [name, name])], setup.seasons);
  fillMenu(parts.shown, [...species.entries()]);
  parts.axes.forEach((axis, at) => {
    const choice = species.includes(axis.value) && !axis.hidden ? axis.value : species[at];
    fillMenu(axis, species.map((name) => [name, name]), choice);
    axis.hidden = species.length < 3;
    if (axis.hidden) axis.value = species[at] ?? species[0];
  });
}

export function phaseCaption(pair, { model, usesNeighbours }, label) {
  const lines = pair[0] === pair[1]
    ? `The curve is the ${
      model.kind === "generations" ? "change in a generation" : "rate of change"
    }`
    : "Each species holds steady on the isocline of its colour";
  const held = [
    model.species.length > new Set(pair).size && "others",
    usesNeighbours && "neighbours",
  ]
    .filter(Boolean).join(" and the ");
  const others = held && `, and with the ${held} as they are now`;
  return `${lines}, in patch ${label} without dispersal${others}. Dots are patches.`;
}

/** Call `act` before any other listener hears the second of a double click, or a double tap. */
export function onSecondClick(target, act) {
  let last = { timeStamp: -Infinity, x: 0, y: 0 };
  target.addEventListener("click", (event) => {
    // Not every phone counts taps in `detail`.
    const near = Math.hypot(event.x - last.x, event.y - last.y) < 12;
    if (event.detail > 1 || (near && event.timeStamp - last.timeStamp < 300)) act(event);
    last = event;
  }, { capture: true });
}

/** The book's colour for each species, or else one that none of the others has. */
export function speciesColours({ species }, { colours, palette }) {
  const usual = new Map(Object.entries(colours)), taken = new Set();
  const own = species.map((name) => {
    const colour = taken.has(usual.get(name)) ? undefined : usual.get(name);
    taken.add(colour);
    return colour;
  });
  const spare = palette.filter((colour) => !taken.has(colour));
  return species.map((name, s) => ({ name, colour: own[s] ?? spare.shift() }));
}

/**
 * Make the sliders for `setup`, which they then change in place. Parameters and starts are those of
 * `patch`, if there is one, but the seasons are everywhere alike. They call `onChange`, or
 * `onRestart` if the run must begin again.
 */
export function fillSliders(parts, setup, { model, patch, onChange, onRestart }) {
  const { species, parameters } = setup, seasonal = model.seasons ?? [];
  const isMap = model.kind === "generations", noises = noisesOf(model, setup);
  const row = (name, options, store, then = onChange) => {
    const slider = new TypedSlider(options, name, (value) => {
      if (options.whole) slider.set(value = Math.round(value));
      store(value, slider);
      then();
    });
    return slider.row;
  };
  const parameterRow = (each, patch = undefined) => {
    const { name, low, high } = each, value = new Map(each.own).get(patch) ?? each.value;
    if (patch === undefined && each.own.length === setup.network.labels.length && each.own[1]) {
      return element("p", { class: "own" }, `Each patch has its own ${name}. Choose one above.`);
    }
    const label = labelOf(name) + (patch === undefined ? "" : " here");
    return row("parameter", { label, value, low, high }, (value, slider) => {
      Object.assign(each, { low: slider.low, high: slider.high });
      if (patch === undefined) each.value = value;
      else each.own = [...new Map(each.own).set(patch, value)];
    });
  };
  const speciesRows = (key, words, range) =>
    species.map((each) => {
      const options = {
        label: `${each.name} ${words}`,
        value: each[key],
        allowed: SIZES,
        ...range,
      };
      return row(key, options, (value) => each[key] = value);
    });
  const wide = (low, high) => ({ low, high, log: true });

  const ofSeasons = ({ name }) => seasonal.includes(name);
  parts.parameters.replaceChildren(
    ...parameters.filter((p) => !ofSeasons(p)).map((each) => parameterRow(each, patch)),
  );
  const moving = isMap ? { low: 0, high: mostDispersal(setup.network) } : wide(1e-4, 10);
  parts.dispersal.replaceChildren(...speciesRows("dispersal", "dispersal", moving));
  parts.counted.checked = setup.individuals > 0;
  parts.counted.parentElement.hidden = model.kind === "flow";
  const crowd = { label: "individuals in a density of 1", value: setup.individuals, whole: true };
  const counting = { ...crowd, ...wide(1, 10_000), allowed: [1, MOST_INDIVIDUALS] };
  parts.individuals.replaceChildren(
    ...setup.individuals
      ? [row("individuals", counting, (n) => setup.individuals = n, onRestart)]
      : [],
  );
  const allowed = [leastCorrelation(setup.network.labels.length), 1];
  const shared = {
    label: "correlation between patches",
    value: setup.correlation,
    low: 0,
    high: 1,
  };
  const noiseRows = {
    environmental: [
      ...speciesRows("environmental", "environmental noise", { low: 0, high: 1 }),
      row("correlation", { ...shared, allowed }, (value) => setup.correlation = value),
    ],
    demographic: speciesRows("demographic", "demographic noise", wide(1e-5, 1)),
  };
  parts.noise.replaceChildren(
    ...parameters.filter(ofSeasons).map((each) => parameterRow(each)),
    ...noises.flatMap((kind) => noiseRows[kind]),
    ...noises.length
      ? []
      : [element("p", { class: "own" }, "With whole individuals, the events are the noise.")],
  );
  parts.starts.replaceChildren(...species.map(({ name, start }) => {
    const value = start[patch] ?? start.reduce((a, b) => a + b) / start.length;
    const where = patch === undefined ? "everywhere" : `in patch ${setup.network.labels[patch]}`;
    const range = { low: 0, high: 2 * Math.max(...start) || 1, allowed: SIZES };
    const store = (value) => patch === undefined ? start.fill(value) : start[patch] = value;
    return row(
      "start",
      { label: `${name} at the start, ${where}`, value, ...range },
      store,
      onRestart,
    );
  }));
  const shown = { label: "time shown", value: setup.window, ...wide(1, 2000), allowed: WINDOWS };
  if (isMap) {
    Object.assign(shown, {
      label: "generations shown",
      allowed: [1, MOST_GENERATIONS],
      whole: true,
    });
  }
  parts.view.replaceChildren(row("window", shown, (value) => setup.window = value, onRestart));
}
