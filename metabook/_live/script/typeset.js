// A parsed model as MathML, which browsers draw without help.

import { box } from "./controls.js";
import { binding } from "./parser.js";
import { GREEK } from "./words.js";

const LETTERS = new Map([...GREEK, ["time", "t"]]);
const SIGNS = { "-": "−", "*": "·", "%": "mod", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠" };
const LOGARITHMS = { log10: "10", log2: "2" };

function math(tag, ...children) {
  const made = document.createElementNS("http://www.w3.org/1998/Math/MathML", tag);
  made.append(...children);
  return made;
}

const mathRow = (...children) => math("mrow", ...children);
const mathSign = (sign) => math("mo", SIGNS[sign] ?? sign);
const fenced = (...inside) => mathRow(mathSign("("), ...inside, mathSign(")"));

/** How a slider names its parameter, so that it can be found in both forms of the equations. */
export function labelOf(name) {
  return GREEK.has(name) ? `${name}, ${GREEK.get(name)}` : name;
}

/** `colours` has one for each species, by name. */
export function typeset(model, colours) {
  const isTimed = (name) => model.kind === "generations" && model.species.includes(name);
  const symbol = (name, when = "t") => {
    const [, stem, own] = name.match(/^(.[^_]*?)(?:_(.|\d+))?$/) ?? [name, name];
    const letter = math("mi", LETTERS.get(stem) ?? stem);
    const index = [own, isTimed(name) && when].filter(Boolean).join(",");
    const whole = index ? math("msub", letter, math("mi", index)) : letter;
    if (colours.has(name)) whole.setAttribute("style", `--species: ${colours.get(name)}`);
    return whole;
  };
  // A fraction's bar holds it together, except under a power.
  const within = (tree, least) =>
    binding(tree) >= least || (tree.operation === "/" && least < 5) ? set(tree) : fenced(set(tree));
  const after = (tree, least) =>
    tree.operation === "negative" ? fenced(set(tree)) : within(tree, least);
  const set = (tree) => {
    const { name, number, operation, operands: [a, b] = [] } = tree, level = binding(tree);
    if (tree.around) return mathRow(math("mi", "neighbours"), fenced(symbol(tree.around)));
    if (!operation) return name ? symbol(name) : math("mn", String(Number(number.toPrecision(6))));
    if (operation === "/") return math("mfrac", set(a), set(b));
    if (operation === "^") return math("msup", within(a, 5), set(b));
    if (operation === "sqrt") return math("msqrt", set(a));
    if (operation === "abs") return mathRow(mathSign("|"), set(a), mathSign("|"));
    if (operation === "negative") return mathRow(mathSign("-"), after(a, 2));
    if (level < 5) {
      const left = a.operation === "%" ? fenced(set(a)) : within(a, Math.max(1, level));
      return mathRow(left, mathSign(operation), after(b, level + 1));
    }
    const list = tree.operands.flatMap((each) => [mathSign(","), set(each)]).slice(1);
    // "log" alone would leave the reader to guess its base.
    const title = LOGARITHMS[operation]
      ? math("msub", math("mi", "log"), math("mn", LOGARITHMS[operation]))
      : math("mi", operation === "log" ? "ln" : operation);
    return mathRow(title, fenced(...list));
  };
  // Each term of a sum stands alone, so that a long line can break between them.
  const terms = (tree) => {
    if (binding(tree) !== 1) return [[within(tree, 1)]];
    const [a, b] = tree.operands;
    return [...terms(a), [math("mspace"), mathSign(tree.operation), after(b, 2)]];
  };
  const head = ({ kind, name }) => {
    if (kind === "helper" || kind === "next") return symbol(name, "t+1");
    if (kind === "emigration") return mathRow(math("mi", kind), fenced(symbol(name)));
    const gap = math("mspace");
    gap.setAttribute("width", name.length > 1 ? "0.2em" : "0");
    const top = mathRow(math("mi", "d"), gap, symbol(name));
    return math("mfrac", top, mathRow(math("mi", "d"), math("mi", "t")));
  };
  const change = ([name, step], at, { length }) => [
    ...[symbol(name), mathSign("→"), symbol(name), mathSign(step < 0 ? "-" : "+")],
    math("mn", String(Math.abs(step))),
    math("mtext", at + 1 < length ? ",\u00a0" : "\u00a0 at rate\u00a0\u00a0"),
  ];
  return model.lines.map((line) => {
    const left = line.steps?.map(change) ?? [[head(line), mathSign("="), math("mspace")]];
    const pieces = [...left, ...terms(line.tree)];
    return box("equation", ...pieces.map((piece) => math("math", ...piece)));
  });
}
