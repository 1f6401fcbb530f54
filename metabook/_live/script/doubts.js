// Text that can be read, but perhaps not as it was meant. The model runs, and the reader is asked.

import { headAdvice, oneSlipApart, percentAdvice } from "./advice.js";
import { leavesOf, linesFor, readModel } from "./parser.js";
import { factorsFrom, piecesOf, productAdvice } from "./products.js";
import { STARTS } from "./statements.js";
import { closing, mendable, Mistake, spanOf, touching } from "./tokens.js";
import { functionCalled, GREEK } from "./words.js";

// Greek and Cyrillic letters, each before the Latin one from which no eye can tell it.
const TWINS = "ΑAΒBΕEΗHΙIΚKΜMΝNΟOΡPΤTΧXοoАAВBЕEКKМMНHОOРPСCТTХXаaеeоoрpсcуyхx";

/** What is left of a name if case, underscores and the spelling of Greek letters do not count. */
function outline(name) {
  const latin = name.replace(
    /[^\w]/g,
    (letter) => TWINS[TWINS.indexOf(letter) + 1 || -1] ?? letter,
  );
  const small = latin.toLowerCase().replace(/^[a-z]+/, (stem) => GREEK.get(stem) ?? stem);
  return small.replaceAll("_", "");
}

/** Whether a parameter always multiplies one of these names, as r does R, or mP does P. */
function isCoefficient(model, parameter, names) {
  const factors = (tree) =>
    ["*", "/", "negative"].includes(tree.operation) ? tree.operands.flatMap(factors) : [tree];
  const holds = (tree) => {
    const all = factors(tree), has = (name) => all.some((each) => each.name === name);
    return (!has(parameter) || names.some(has)) &&
      all.every((f) => f.operands?.every(holds) ?? true);
  };
  return model.lines.every(({ tree }) => holds(tree));
}

/** The name that a parameter may be a slip for. */
function likeliest(model, { defined }, name) {
  const earlier = model.parameters.slice(0, model.parameters.indexOf(name));
  const isAlike = (other) => other !== name && outline(other) === outline(name);
  const isOnlyCase = (other) => name.length < 4 && other.toLowerCase() === name.toLowerCase();
  const letters = (word) => word.toLowerCase().replace(/[\d_]/g, "");
  const isSlip = (other) =>
    Math.min(name.length, other.length) > 3 && !/_.$/.test(name) &&
    oneSlipApart(letters(name), letters(other));
  return [...defined.keys()].find((other) =>
    isAlike(other) ? !(isOnlyCase(other) && isCoefficient(model, name, [other])) : isSlip(other)
  ) ?? ["pi", "time"].find((other) => name.toLowerCase() === other) ??
    // K and k are often two parameters.
    earlier.find((other) => isAlike(other) && !isOnlyCase(other));
}

function aboutParameter(model, source, { name, token }) {
  const { tokens, text } = source, [, sign, after] = tokens.slice(token.at);
  const lead = `${name} is a new parameter, with a slider.`, pieces = piecesOf(source, token);
  const other = likeliest(model, source, name);
  if (other) return mendable(`${lead} Did you mean`, token, [other]);
  const isFlattened = /^[−–]$/.test(sign.typed) && touching(token, sign) && touching(sign, after);
  if ((pieces?.at(-1) ?? name) === "e" && isFlattened) {
    const last = tokens[factorsFrom(source, after.at).end - 1];
    const power = [...(pieces?.slice(0, -1) ?? []), `exp(${text.slice(sign.from, last.to)})`];
    return mendable(`${lead} For a power of e, write`, spanOf(token, last), [power.join(" * ")]);
  }
  if (name === "E" && sign.kind === "^") return mendable(`${lead} Did you mean`, token, ["e"]);
  if (name === "dt") return new Mistake(`${lead} A rate, such as dN/dt, goes only before =`, token);
  if (/^(ln|log|exp|sqrt|tan|pow)/i.test(name) && functionCalled(name)) {
    return new Mistake(`${lead} For the function, write ${name}(…)`, token);
  }
  if (pieces && !(pieces.length > 1 && isCoefficient(model, name, pieces))) {
    return productAdvice(source, token.at, `${lead} Did you mean`, token);
  }
  const letters = [...name], isKnown = (letter) => model.parameters.includes(letter);
  if (!pieces && letters.length === 2 && letters.every(isKnown) && letters[0] !== letters[1]) {
    const isBound = ["/", "^", "-"].includes(tokens[token.at - 1].kind) && sign.kind !== "^";
    const product = letters.join(" * ");
    return mendable(`${lead} Did you mean`, token, [isBound ? `(${product})` : product]);
  }
}

/** A PDF gives (1 + aN)^−b as (1 + aN)−b, with none of the spaces that its other signs have. */
function isFlattenedPower({ tokens }, sign) {
  const [before, , after, then] = tokens.slice(Math.max(sign.at - 1, 0));
  if (!/^[−–]$/.test(sign.typed) || before.kind !== ")") return false;
  if (!touching(before, sign) || !touching(sign, after)) return false;
  if (!["name", "number"].includes(after.kind) || ["*", "/", "^", "("].includes(then.kind)) {
    return false;
  }
  const opening = tokens.findIndex(({ kind, at }) =>
    kind === "(" && closing(tokens, at) === before.at
  );
  return tokens.slice(opening, before.at)
    .some((each) => ["+", "-"].includes(each.kind) && !touching(each, tokens[each.at + 1]));
}

/** Signs that a paper, or another language, uses in another way. */
function aboutSign(model, source, token) {
  const { tokens } = source,
    [before, , after, then, last] = tokens.slice(Math.max(token.at - 1, 0));
  if (token.kind === "%" && before.kind === "number" && touching(before, token)) {
    if (!touching(token, after)) return percentAdvice(source, token.at);
  } else if (token.kind === "%" && !leavesOf(model.lines).some(({ name }) => name === "time")) {
    return new Mistake("% gives a remainder. A note begins with #", token);
  }
  if (isFlattenedPower(source, token) && !model.species.includes(after.word)) {
    const lead = "This subtracts. For a power, write";
    return mendable(lead, spanOf(token, after), [`^-${after.typed}`]);
  }
  if (token.kind !== "*") return;
  const isPower = after.word === "10" && then.kind === "-" && last.kind === "number";
  if (isPower && before.kind === "number" && touching(after, then) && touching(then, last)) {
    return mendable("This subtracts. For a power, write", spanOf(after, last), [
      `10^-${last.word}`,
    ]);
  }
  if (token.typed === "×" && before.kind === "number" && /^10[2-9]$/.test(after.word)) {
    return mendable("Did you mean", after, [`10^${after.word[2]}`]);
  }
  const isStar = before.kind === "name" && touching(before, token) && !touching(token, after);
  if (isStar && ["+", "-"].includes(after.kind) && !touching(after, then)) {
    const lead = "This * multiplies. For a name with a star, write";
    return mendable(lead, spanOf(before, token), [`${before.word}_star`]);
  }
}

function aboutLine(model, source, line) {
  const { kind, name, token, steps = [] } = line;
  const alone = { lines: model.lines.filter((each) => each === line || each.kind === "helper") };
  const needs = new Set(leavesOf(linesFor(alone, "event")).map((leaf) => leaf.name));
  const [loser] = steps.find(([species, step]) => step < 0 && !needs.has(species)) ?? [];
  if (loser) {
    const advice = `For a rate per individual, multiply it by ${loser}`;
    return new Mistake(`This event goes on when no ${loser} is left. ${advice}`, token);
  }
  if (kind !== "helper" || leavesOf(model.lines).some((leaf) => leaf.name === name)) return;
  const lead = `No equation uses ${name}`, advice = headAdvice(source, line, lead);
  if (model.parameters.includes(advice?.species)) return advice.mistake;
  const isStart = model.species.includes(name.replace(/_?0$/, ""));
  return new Mistake(isStart ? `${lead}. ${STARTS}` : lead, token);
}

/** Each is like a `Mistake`, but stops nothing. They come in the order of the text. */
export function doubtsAbout(text) {
  const { model, source } = readModel(text);
  const uses = leavesOf(model.lines).filter(({ name }) => model.parameters.includes(name));
  const doubts = [
    ...uses.map((leaf) => aboutParameter(model, source, leaf)),
    ...source.tokens.map((token) => aboutSign(model, source, token)),
    ...model.lines.map((line) => aboutLine(model, source, line)),
  ].filter(Boolean).sort((a, b) => a.from - b.from);
  // One that lies inside another must wait, since mending it first could change the other's reach.
  return doubts.filter((doubt, at) => !doubts.slice(0, at).some(({ to }) => doubt.from < to));
}
