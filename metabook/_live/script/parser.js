// Typed equations, read into trees of known operations. The text itself is never run.
//
// A tree is `{ number }`, `{ name }` or `{ operation, operands }`. A sum over a species' neighbours
// is a name too, which also has the species as `around`.

import { headAdvice, NO_DELAYS } from "./advice.js";
import { Reader } from "./reader.js";
import { STARTS, statementsOf } from "./statements.js";
import { closing, mendable, Mistake, spanOf } from "./tokens.js";
import { BUILT_IN, COMPARISONS, ONLY_FUNCTIONS } from "./words.js";

export const LONGEST_TEXT = 5000, MOST_SPECIES = 8, MOST_PARAMETERS = 40;
const LONGEST_NAME = 30;

/** For each kind of model, the kind of line that moves it. */
export const MAIN_LINES = { flow: "rate", generations: "next", events: "event" };

/** The leaves of a tree that are names, from left to right. */
export function namesIn(tree) {
  return tree.name ? [tree] : tree.operands?.flatMap(namesIn) ?? [];
}

/** The mistake of a text in which no line moves a species. */
function withoutSpecies(source) {
  const { heads, tokens, text } = source, lead = "Give a species a rate";
  const used = (name) => tokens.some((token) => token.word === name);
  const advice = heads.map((head) => headAdvice(source, head, lead)).find((a) => used(a?.species));
  if (advice) return advice.mistake;
  const message = /t\s*[-−–]\s*1|ₜ₋₁/.test(text)
    ? NO_DELAYS
    : `${lead}, as in N' = r * N, or a next generation, as in N(t+1) = r * N`;
  return new Mistake(message, tokens[0] ?? { from: 0, to: text.length });
}

/** The `kind` of model, its `species`, and the line by which each name is `defined`. */
function definitions(source) {
  const { heads, listed } = source, defined = new Map(), moving = new Set();
  const main = heads.filter(({ kind }) => Object.values(MAIN_LINES).includes(kind));
  if (!main.length) throw withoutSpecies(source);
  const kind = Object.keys(MAIN_LINES).find((each) => MAIN_LINES[each] === main[0].kind);
  const other = main.find((head) => head.kind !== main[0].kind);
  if (other) throw new Mistake("Use rates, generations or events, but only one kind", other.token);

  const counted = [
    ...listed.map((token) => ({ name: token.word, token })),
    ...main.flatMap(({ steps = [], token }) => steps.map(([name]) => ({ name, token }))),
  ].filter(({ name }, at, all) => all.findIndex((each) => each.name === name) === at);
  if (listed.length && kind !== "events") {
    throw new Mistake("Only a model of events needs a list of its species", listed[0]);
  }
  for (const head of [...counted, ...heads.filter(({ name }) => name)]) {
    const { name, token } = head, names = head.kind === "emigration" ? moving : defined;
    if (BUILT_IN.has(name) || ONLY_FUNCTIONS.has(name)) {
      throw new Mistake(`${name} has a meaning already, so choose another name`, token);
    }
    if (names.has(name)) {
      const isStart = (defined.get(name)?.kind === "helper") !== (head.kind === "helper");
      const what = names === moving ? `emigration(${name})` : name;
      throw new Mistake(`${what} has an equation already${isStart ? `. ${STARTS}` : ""}`, token);
    }
    names === moving ? moving.add(name) : defined.set(name, head);
  }
  const living = [...defined.values()].filter((head) => head.kind !== "helper");
  if (living.length > MOST_SPECIES) {
    throw new Mistake(`There can be up to ${MOST_SPECIES} species`, living[MOST_SPECIES].token);
  }
  return { kind, defined, species: living.map(({ name }) => name) };
}

function checkHead({ kind, species, defined, clock }, head) {
  const { name, token, given } = head;
  if (head.kind === "emigration" && !species.includes(name)) {
    throw new Mistake(`${name} is not a species`, token);
  }
  if (head.kind === "emigration" && kind === "generations") {
    throw new Mistake("Between generations, the share that moves is the dispersal slider's", token);
  }
  if (
    given?.split(" , ").some((each) => !defined.has(each) && ![clock, "t", "time"].includes(each))
  ) {
    throw new Mistake(`Write ${name} with the species' own names, as in ${name} = a * N`, token);
  }
}

/** A power of e is Euler's, unless e has another use, when the reader must say which is meant. */
function checkExponentials({ text, tokens, defined }, exponentials, parameters) {
  if (!exponentials.length || !(parameters.has("e") || defined.has("e"))) return;
  const [{ base, first, last }] = exponentials, typed = text.slice(first.from, last.to);
  const isRaised = tokens[base.at + 1].from === first.from;
  const power = isRaised ? typed.normalize("NFKC") : typed;
  const isWrapped = first.kind === "(" && closing(tokens, first.at) === last.at;
  const choices = [isWrapped ? `exp${power}` : `exp(${power})`, `(e)^${power}`];
  const lead = "e has another use in this model. For Euler's number or for that e, write";
  throw mendable(lead, spanOf(base, last), choices, base);
}

/** The `model`, and the `source` from which advice on its text can be worked out. */
export function readModel(text) {
  if (text.length > LONGEST_TEXT) {
    const message = `The equations can have up to ${LONGEST_TEXT} characters`;
    throw new Mistake(message, { from: LONGEST_TEXT, to: text.length });
  }
  const statements = statementsOf(text), { heads, starts, tokens, listed } = statements;
  const long = [...tokens, ...listed]
    .find(({ kind, word }) => kind === "name" && word.length > LONGEST_NAME);
  if (long) throw new Mistake(`A name can have up to ${LONGEST_NAME} letters`, long);
  const source = { ...statements, ...definitions(statements) }, { kind, species } = source;
  for (const head of heads) checkHead(source, head);
  const reader = new Reader(source);
  const lines = heads.map((head, at) => ({ ...head, tree: reader.read(starts[at]) }));
  const ofKind = (kind) => lines.filter((line) => line.kind === kind);
  const helpers = new Map(ofKind("helper").map((line) => [line.name, line]));

  const parameters = new Set(), ordered = new Set(), begun = new Set();
  const visit = (line) => {
    begun.add(line);
    for (const { name, token, around } of namesIn(line.tree)) {
      const helper = helpers.get(name), isNew = !source.defined.has(name) && !BUILT_IN.has(name);
      if (isNew && !around && parameters.add(name).size > MOST_PARAMETERS) {
        throw new Mistake(`There can be up to ${MOST_PARAMETERS} parameters`, token);
      }
      if (!helper || ordered.has(helper)) continue;
      if (begun.has(helper)) {
        throw new Mistake(`${name} depends on itself. For a species, write ${name}' =`, token);
      }
      visit(helper);
    }
    ordered.add(line);
  };
  [...helpers.values(), ...ofKind(MAIN_LINES[kind]), ...ofKind("emigration")].forEach(visit);
  checkExponentials(source, reader.exponentials, parameters);
  const model = { kind, species, parameters: [...parameters], lines: [...ordered] };
  const linked = leavesOf(linesFor(model, "emigration")).find(({ around }) => around);
  if (linked) throw new Mistake("emigration cannot depend on the neighbours", linked.token);
  return { model, source };
}

/** A model: its `kind`, `species`, `parameters`, and `lines` in which each helper precedes its use. */
export function parse(text) {
  return readModel(text).model;
}

export function leavesOf(lines) {
  return lines.flatMap(({ tree }) => namesIn(tree));
}

/** The model with one parameter swinging about its value. `seasons` names the two new ones. */
export function withSeasons(model, parameter) {
  const taken = [...model.parameters, ...model.species, ...model.lines.map(({ name }) => name)];
  const fresh = (name) => taken.includes(name) ? fresh(`${name}_`) : name;
  const [now, swing, year] = [`${parameter}_now`, "swing", "year"].map(fresh);
  const text = `${now}' = ${parameter} * (1 + ${swing} * sin(2 * pi * time / ${year}))`;
  const swapped = (tree) =>
    tree.name === parameter ? { name: now } : { ...tree, operands: tree.operands?.map(swapped) };
  const statements = statementsOf(text), source = { ...statements, ...definitions(statements) };
  const lines = [
    { kind: "helper", name: now, tree: new Reader(source).read(statements.starts[0]) },
    ...model.lines.map((line) => ({ ...line, tree: swapped(line.tree) })),
  ];
  return {
    ...model,
    lines,
    parameters: [...model.parameters, swing, year],
    seasons: [swing, year],
  };
}

/** The lines of one kind, after the helpers that they need. */
export function linesFor(model, kind) {
  const needed = new Set();
  return model.lines.toReversed().filter((line) => {
    const wanted = line.kind === "helper" ? needed.has(line.name) : line.kind === kind;
    if (wanted) { for (const { name } of namesIn(line.tree)) needed.add(name); }
    return wanted;
  }).reverse();
}

/** How tightly a tree's last operation binds, which decides where brackets are needed. */
export function binding({ operation }) {
  if (COMPARISONS.includes(operation)) return 0;
  return { "+": 1, "-": 1, "*": 2, "/": 2, "%": 2, negative: 3, "^": 4 }[operation] ?? 5;
}
