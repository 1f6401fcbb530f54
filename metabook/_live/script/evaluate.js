// A parsed model as the functions that `World` calls, built from closures.

import { leavesOf, linesFor, MAIN_LINES, namesIn } from "./parser.js";
import { RANGES } from "./ranges.js";

// Each takes its operands, which are functions of the values `v`, and gives another such function.
const OPERATIONS = {
  "+": (a, b) => (v) => a(v) + b(v),
  "-": (a, b) => (v) => a(v) - b(v),
  "*": (a, b) => (v) => a(v) * b(v),
  "/": (a, b) => (v) => a(v) / b(v),
  "%": (a, b) => (v) => remainder(a(v), b(v)),
  "^": (a, b) => (v) => a(v) ** b(v),
  "<": (a, b) => (v) => +(a(v) < b(v)),
  "<=": (a, b) => (v) => +(a(v) <= b(v)),
  ">": (a, b) => (v) => +(a(v) > b(v)),
  ">=": (a, b) => (v) => +(a(v) >= b(v)),
  "==": (a, b) => (v) => +(a(v) === b(v)),
  "!=": (a, b) => (v) => +(a(v) !== b(v)),
  negative: (a) => (v) => -a(v),
  arctan: (a) => (v) => Math.atan(a(v)),
  min: (a, b) => (v) => Math.min(a(v), b(v)),
  max: (a, b) => (v) => Math.max(a(v), b(v)),
  where: (a, b, c) => (v) => a(v) !== 0 ? b(v) : c(v),
};
const IN_MATH =
  "exp log sqrt sin cos tanh abs floor expm1 log1p log10 log2 tan sinh cosh ceil sign";
for (const name of IN_MATH.split(" ")) {
  const apply = Math[name];
  OPERATIONS[name] = (a) => (v) => apply(a(v));
}

// For bounds, what a cell of `clock.js` and `RANGES` call those operations that they name otherwise.
const IN_BOUNDS = {
  ...{ "+": "add", "-": "subtract", "*": "multiply", "/": "divide", "^": "power" },
  ...{ "<": "less", "<=": "less_equal", ">": "greater", ">=": "greater_equal", "==": "equal" },
  ...{ "!=": "not_equal", min: "minimum", max: "maximum", abs: "absolute" },
};
// And those that they lack, in terms of the others.
const FROM_BOUNDS = {
  "%": (b, x, y) => b.subtract(x, b.multiply(y, b.floor(b.divide(x, y)))),
  log10: (b, x) => b.divide(b.log(x), b.constant(Math.LN10)),
  log2: (b, x) => b.divide(b.log(x), b.constant(Math.LN2)),
  tan: (b, x) => b.divide(b.sin(x), b.cos(x)),
  sinh: (b, x) => b.divide(b.subtract(b.expm1(x), b.expm1(b.negative(x))), b.constant(2)),
  cosh: (b, x) => b.divide(b.add(b.exp(x), b.exp(b.negative(x))), b.constant(2)),
  ceil: (b, x) => b.negative(b.floor(b.negative(x))),
  sign: (b, x) => b.subtract(b.greater(x, b.constant(0)), b.less(x, b.constant(0))),
};

/** Bounds on a tree, by the operations of `rules`, from those on the names that are `known`. */
function boundsOn({ number, name, operation, operands }, rules, known) {
  if (!operation) return known.get(name) ?? rules.constant(name === "pi" ? Math.PI : number);
  const inner = operands.map((each) => boundsOn(each, rules, known));
  return FROM_BOUNDS[operation]?.(rules, ...inner) ??
    rules[IN_BOUNDS[operation] ?? operation](...inner);
}

/** With the sign of the divisor, as in Python. */
function remainder(a, b) {
  const rest = a % b;
  return rest && rest < 0 !== b < 0 ? rest + b : rest;
}

/** Every kind has `rates`. Those of generations are the changes in one, for the phase plane. */
export class Equations {
  /** If individuals are `counted`, events happen one at a time. Otherwise they add up to a flow. */
  constructor(model, counted = false) {
    const { kind, species, parameters, lines } = this.model = model, leaves = leavesOf(lines);
    const helpers = lines.filter(({ kind }) => kind === "helper").map(({ name }) => name);
    const sums = species.map((name) => `neighbours(${name})`);
    this.slots = [...parameters, ...species, ...sums, "time", ...helpers];
    this.usesTime = leaves.some(({ name }) => name === "time");
    this.usesNeighbours = leaves.some(({ around }) => around);
    this.rows = [];
    const main = this.outputs(MAIN_LINES[kind]), moving = this.outputs("emigration");
    if (lines.some(({ kind }) => kind === "emigration")) this.emigration = this.method(moving);
    if (kind === "generations") {
      const next = this.next_generation = this.method(main);
      this.rates = (x, at, values, out, time, patch = undefined) => {
        next(x, at, values, out, time, patch);
        for (let s = 0; s < species.length; s++) out[at + s] -= x[at + s];
      };
    } else this.rates = kind === "flow" ? this.method(main) : this.netRates(main);
    if (kind === "events" && counted) {
      const helpers = new Set([...main.helpers, ...moving.helpers]);
      const trees = [...main.trees, ...moving.trees];
      const all = { trees, helpers: lines.filter((line) => helpers.has(line)) };
      this.transitions = this.method(all, false);
      if (this.usesTime) this.bound = this.ceilings(all);
    } else if (this.usesTime && kind !== "generations") this.forcings = this.clock();
  }

  /** `values` has a row of parameters for each patch. */
  setParameters(values) {
    this.rows = values.map((row) => Float64Array.from(this.slots, (_, slot) => row[slot] ?? 0));
    this.unlikeRows = [...new Map(values.map((row) => [`${row}`, row])).values()];
    const size = values.length * this.model.species.length;
    if (this.usesNeighbours && this.around?.length !== size) this.around = new Float64Array(size);
  }

  /** The `trees` of one kind of line, for each event or else each species, and their `helpers`. */
  outputs(kind) {
    const lines = linesFor(this.model, kind), own = lines.filter((line) => line.kind === kind);
    // A species with no line of emigration moves at its density.
    const treeOf = (name) => own.find((line) => line.name === name)?.tree ?? { name };
    const trees = kind === "event" ? own.map(({ tree }) => tree) : this.model.species.map(treeOf);
    return { trees, helpers: lines.filter((line) => line.kind === "helper") };
  }

  /** The sum, over the events, of rate × change. */
  netRates(events) {
    const { species, lines } = this.model, each = this.method(events, false), speeds = [];
    const steps = this.steps = lines.filter(({ kind }) => kind === "event")
      .map((line) => species.map((name) => new Map(line.steps).get(name) ?? 0));
    return (x, at, values, out, time, patch = undefined) => {
      each(x, at, values, speeds, time, patch);
      for (let s = 0; s < species.length; s++) {
        out[at + s] = steps.reduce((sum, step, n) => step[s] ? sum + step[s] * speeds[n] : sum, 0);
      }
    };
  }

  /** A function that gives the most that each output can be, from one time until another. */
  ceilings({ trees, helpers }) {
    const count = this.model.species.length;
    return (x, at, _, out, time, until) => {
      const v = this.inputs(x, at, time, at / count);
      const known = new Map(this.slots.map((name, slot) => [name, [v[slot], v[slot]]]));
      known.set("time", [time, until]);
      for (const { name, tree } of helpers) known.set(name, boundsOn(tree, RANGES, known));
      trees.forEach((tree, n) => out[n] = boundsOn(tree, RANGES, known)[1]);
    };
  }

  /** A function that bounds, over a cell, each part that has the time in it but no density. */
  clock() {
    const { species, parameters, lines } = this.model;
    const living = new Set(species), timed = new Set(["time"]), helpers = [];
    const has = (names, tree) => namesIn(tree).some((leaf) => names.has(leaf.around ?? leaf.name));
    const partsOf = (tree) => {
      if (has(living, tree)) return tree.operands?.flatMap(partsOf) ?? [];
      return has(timed, tree) ? [tree] : [];
    };
    const parts = lines.flatMap(({ kind, name, tree }) => {
      if (kind !== "helper") return partsOf(tree);
      if (has(timed, tree)) timed.add(name);
      if (has(living, tree)) return living.add(name) && partsOf(tree);
      helpers.push({ name, tree });
      return [];
    });
    return (cell) =>
      this.unlikeRows.flatMap((row) => {
        const known = new Map(parameters.map((name, at) => [name, cell.constant(row[at])]));
        known.set("time", cell.time);
        for (const { name, tree } of helpers) known.set(name, boundsOn(tree, cell, known));
        return parts.map((tree) => boundsOn(tree, cell, known));
      });
  }

  closure({ number, name, operation, operands }) {
    if (operation) return OPERATIONS[operation](...operands.map((each) => this.closure(each)));
    const slot = this.slots.indexOf(name), constant = name === "pi" ? Math.PI : number;
    return constant === undefined ? (v) => v[slot] : () => constant;
  }

  /** A patch's row of values, with its densities from `x[at]` on, its neighbours and the time. */
  inputs(x, at, time, patch) {
    const { around, model } = this, v = this.rows[patch];
    const count = model.species.length, first = model.parameters.length;
    // A trial density can dip below zero, where a root or a logarithm has no value.
    for (let s = 0; s < count; s++) v[first + s] = Math.max(x[at + s], 0);
    for (let s = 0; around && s < count; s++) v[first + count + s] = around[patch * count + s];
    v[first + 2 * count] = time;
    return v;
  }

  /** Results go in `out` at the patch's own place if they are `bySpecies`, and else at its start. */
  method({ trees, helpers }, bySpecies = true) {
    const count = this.model.species.length, results = trees.map((tree) => this.closure(tree));
    const parts = helpers
      .map(({ name, tree }) => ({ slot: this.slots.indexOf(name), value: this.closure(tree) }));
    return (x, at, _, out, time, patch = at / count) => {
      const v = this.inputs(x, at, time, patch), first = bySpecies ? at : 0;
      for (const { slot, value } of parts) v[slot] = value(v);
      for (let n = 0; n < results.length; n++) out[first + n] = results[n](v);
    };
  }
}
