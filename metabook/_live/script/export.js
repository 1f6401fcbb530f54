// A run as a table, and as a Python program that repeats it.

import { binding, leavesOf, linesFor, MAIN_LINES } from "./parser.js";
import { COMPARISONS } from "./words.js";
import { SAMPLES } from "./world.js";

// Python's keywords, and the names that the program or metabook.Model needs for itself.
const RESERVED = new Set(
  ("False None True and as assert async await break class continue def del elif else except " +
    "finally for from global if import in is lambda nonlocal not or pass raise return try while " +
    "with yield self np float mro species rates emigration jacobian emigration_jacobian " +
    "equilibrium next_generation transitions neighbours").split(" "),
);
const METHODS = { flow: "rates", generations: "next_generation", events: "transitions" };
const IN_NUMPY = { min: "minimum", max: "maximum" };

/** The samples on the chart, with a row for each time and patch. */
export function asTable(world, species) {
  // A spreadsheet would run a label that begins like a formula.
  const inert = (label) => /^\s*[=+@-]/.test(label) && isNaN(label) ? `'${label}` : label;
  const labels = world.network.labels.map((label) => `"${inert(label).replaceAll('"', '""')}"`);
  const heading = species.includes("patch") ? "patch label" : "patch";
  const rows = [["time", heading, ...species].join()];
  for (let at = world.oldest; at <= world.now; at++) {
    const { densities } = world.sample(at), time = Number(world.timeOf(at).toPrecision(14));
    labels.forEach((label, patch) => {
      const here = densities.subarray(patch * species.length, (patch + 1) * species.length);
      rows.push(`${time},${label},${here.join()}`);
    });
  }
  return rows.join("\n") + "\n";
}

/** Python's name for each of a model's names. */
function pythonNames({ parameters, species, lines }) {
  const names = new Set([...parameters, ...species, ...lines.map(({ name }) => name)]);
  const free = (name) => names.has(name) ? free(`${name}_`) : name;
  return (name) => RESERVED.has(name) ? free(`${name}_`) : name;
}

function pythonFloat(number) {
  return /^-?\d+$/.test(String(number)) ? `${number}.0` : String(number);
}

/** The class for a model. `values` are its parameters', in order. */
export function asClass(model, values) {
  const safe = pythonNames(model);
  const within = (tree, least) => binding(tree) >= least ? code(tree) : `(${code(tree)})`;
  const comparison = ({ operation, operands: [a, b] }) =>
    `${within(a, 1)} ${operation} ${within(b, 1)}`;
  const code = (tree) => {
    const { name, number, operation, operands: [a, b] = [] } = tree, level = binding(tree);
    if (tree.around) return `neighbours.${safe(tree.around)}`;
    if (name === "pi") return "np.pi";
    if (name) return (model.parameters.includes(name) ? "self." : "") + safe(name);
    if (!operation) return pythonFloat(number);
    // NumPy would add two truths to make one.
    if (COMPARISONS.includes(operation)) return `1.0 * (${comparison(tree)})`;
    if (operation === "negative") return `-${within(a, 3)}`;
    if (operation === "^") return `${within(a, 5)} ** ${within(b, 3)}`;
    if (level < 5) return `${within(a, level)} ${operation} ${within(b, level + 1)}`;
    return `np.${IN_NUMPY[operation] ?? operation}(${tree.operands.map(code).join(", ")})`;
  };
  const method = (title, kind) => {
    const lines = linesFor(model, kind);
    if (!lines.length) return [];
    const leaves = leavesOf(lines);
    const keywords = [
      ...leaves.some(({ name }) => name === "time") ? ["time"] : [],
      ...leaves.some(({ around }) => around) ? ["neighbours"] : [],
    ];
    const taken = [
      "self",
      ...model.species.map(safe),
      ...keywords.length ? ["*"] : [],
      ...keywords,
    ];
    const treeOf = (name) => lines.find((line) => line.name === name)?.tree ?? { name };
    const change = ([name, step]) => `"${safe(name)}": ${step < 0 ? step : `+${step}`}`;
    const results = kind === "event"
      ? lines.filter(({ steps }) => steps)
        .map(({ tree, steps }) => `(${code(tree)}, {${steps.map(change).join(", ")}})`)
      : model.species.map((name) => code(treeOf(name)));
    return [
      "",
      `    def ${title}(${taken.join(", ")}):`,
      ...lines.filter((line) => line.kind === "helper")
        .map(({ name, tree }) => `        ${safe(name)} = ${code(tree)}`),
      `        return ${kind === "event" ? "[" : "("}`,
      ...results.map((result) => `            ${result},`),
      `        ${kind === "event" ? "]" : ")"}`,
    ];
  };
  return [
    "@dataclass(frozen=True)",
    "class MyModel(mb.Model):",
    ...model.parameters.map((name, at) => `    ${safe(name)}: float = ${pythonFloat(values[at])}`),
    ...method(METHODS[model.kind], MAIN_LINES[model.kind]),
    ...method("emigration", "emigration"),
  ].join("\n");
}

/** A list of Python's, folded to fit a line of 100. */
function pythonList(items, indent = "") {
  const line = `[${items.join(", ")}]`;
  if (line.length < 70) return line;
  const rows = [""];
  for (const item of items) {
    if (rows.at(-1) && rows.at(-1).length + item.length > 88) rows.push("");
    rows[rows.length - 1] += ` ${item},`;
  }
  return `[\n${rows.map((row) => `${indent}   ${row}\n`).join("")}${indent}]`;
}

/** `table` has each patch's parameters. The run is one window long, from the set-up's moment. */
export function asProgram(model, setup, table) {
  const { species, network: { labels, directed, links, cells }, moment, window } = setup;
  const isMap = model.kind === "generations", samples = isMap ? window : SAMPLES;
  const safe = pythonNames(model), values = setup.parameters.map(({ value }) => value);
  const list = (numbers) => pythonList(numbers.map(String), "    ");
  const bySpecies = (key) => list(species.map((each) => each[key]));
  const edges = links.filter(([from, to]) => directed || from < to).map((l) => `(${l.join(", ")})`);
  const start = labels.map((_, patch) =>
    `[${moment.densities.slice(patch * species.length, (patch + 1) * species.length).join(", ")}]`
  );
  const varied = model.parameters.flatMap((name, at) =>
    table.some((row) => row[at] !== values[at])
      ? [`"${safe(name)}": ${list(table.map((row) => pythonFloat(row[at])))}`]
      : []
  );
  const counted = setup.individuals ? [`individuals=${setup.individuals}`] : [];
  const sizes = [
    `environmental=${bySpecies("environmental")}`,
    `correlation=${setup.correlation}`,
    ...isMap ? [] : [`demographic=${bySpecies("demographic")}`],
  ];
  const noise = species.some((each) => each.environmental || each.demographic)
    ? [`noise=mb.Noise(\n${sizes.map((size) => `        ${size},\n`).join("")}    )`]
    : [];
  const [first, last] = [0, samples].map((more) =>
    Number(((moment.sample + more) * window / samples).toPrecision(15))
  );
  const isRandom = counted.length + noise.length > 0;
  const options = [
    `dispersal=${bySpecies("dispersal")}`,
    `initial=${pythonList(start, "    ")}`,
    `times=${
      isMap ? `range(${first}, ${last + 1})` : `np.linspace(${first}, ${last}, ${samples + 1})`
    }`,
    ...varied.length ? [`by_patch={${varied.join(", ")}}`] : [],
    ...[...counted, ...noise],
    ...isRandom || isMap ? [] : ["rtol=1e-10"],
  ].map((option) => `    ${option},\n`);
  if (isRandom) {
    options.push(`    seed=${setup.seed},  # The same chances as in the page, but other luck.\n`);
  }
  const lines = cells
    ? 'run.mean("patch").plot.line(x="time"'
    : 'run.plot.line(x="time", hue="patch"';
  // JSON's strings are also Python's, so a label stays text.
  const named = labels.some((label, patch) => label !== String(patch))
    ? `names = ${pythonList(labels.map((label) => JSON.stringify(label)))}
graph = nx.relabel_nodes(graph, dict(enumerate(names)))\n`
    : "";
  return `from dataclasses import dataclass

import networkx as nx
import numpy as np

import metabook as mb


${asClass(model, values)}


graph = nx.empty_graph(${labels.length}${directed ? ", create_using=nx.DiGraph" : ""})
graph.add_weighted_edges_from(${pythonList(edges)})
${new Set(labels).size === labels.length ? named : ""}run = mb.simulate(
    MyModel(),
    graph,
${options.join("")})
${lines}, row="species", sharey=False, aspect=3, add_legend=False)
`;
}
