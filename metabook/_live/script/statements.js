// Where each equation begins and ends, and what its left side defines.

import { closing, mendable, Mistake, spanOf, tokensOf, valueOf } from "./tokens.js";
import { functionCalled } from "./words.js";

const SIGNS_BETWEEN = ["+", "-", "*", "/", "^", "="];
const EVENT = "Write an event as in N -> N + 1 at rate b * N, or S -> I at rate c * S * I";
export const STARTS = "Starting densities have sliders, under Start and axes";

/** The tokens as words with spaces between, and every bracket round. */
const spelled = (tokens) =>
  tokens.map(({ kind, word }) => kind === "name" || kind === "number" ? word : kind).join(" ");
const isDeclaration = (row) => /^species (: )?\p{L}/u.test(spelled(row));

/** Where the right side begins, and how many tokens make the sign before it. */
function divide(row) {
  const at = row.findIndex(({ kind }) => kind === "=" || kind === "<");
  if (row[at]?.kind === "=") return [at + 1, 1];
  return at > 0 && row[at + 1]?.kind === "-" ? [at + 2, 2] : undefined; // As in R.
}

const defines = (row) => divide(row) || row.some(({ kind }) => kind === "->") || isDeclaration(row);

/** Lines are cut at semicolons, and at commas that come before another equation. */
function cut(tokens) {
  const rows = [[]];
  let depth = 0;
  tokens.forEach((token, at) => {
    const { kind } = token, next = () => tokens.slice(at + 1).find((t) => /^[,;\n=]$/.test(t.kind));
    depth = kind === "\n" ? 0 : depth + Number(kind === "(") - Number(kind === ")");
    const parts = kind === "," && !depth && defines(rows.at(-1)) && next()?.kind === "=";
    if (kind === "\n" || (kind === ";" && !depth) || parts) rows.push([]);
    else rows.at(-1).push(token);
  });
  return rows.filter((row) => row.length);
}

function continues(row, next) {
  // A PDF gives dN, dt and the rest on lines of their own.
  if (!defines(row)) return /^d ?\S+( dt)?$/.test(spelled(row)) && /^(dt|=)/.test(spelled(next));
  if (defines(next)) return false;
  const open = row.some(({ kind }, at) => kind === "(" && closing(row, at) === row.length);
  return open || [row.at(-1), next[0]].some(({ kind }) => SIGNS_BETWEEN.includes(kind));
}

/** Without the punctuation and the number that a paper gives an equation. */
function trimmed(row, text) {
  const isLabel = (tokens) =>
    /^\(([eE]qn?\.?)?([AS]\.?)?[1-9]\d?(\.\d+)?[a-f]?\)$/.test(spelled(tokens).replaceAll(" ", ""));
  const isStop = (token) => [",", "."].includes(token?.kind);
  const opening = closing(row, 0) + 1;
  if (isLabel(row.slice(0, opening)) && row[opening]?.kind !== "*") row = row.slice(opening);
  const at = row.findLastIndex(({ kind }) => kind === "("), before = row[at - 1];
  if (before && isLabel(row.slice(at))) {
    const gap = text.slice(before.to, row[at].from), span = spanOf(row[at], row.at(-1));
    const ends = ["name", "number", ")"].includes(before.kind) && !functionCalled(before.word);
    if (isStop(before) || (ends && /\s\s|\t/.test(gap))) row = row.slice(0, at);
    else if (ends && gap && !/^(at|rate)$/.test(before.word)) {
      const label = text.slice(span.from, span.to), lead = "Is this the equation's number? Write";
      throw mendable(lead, span, [`# ${label}`, `* ${label}`]);
    }
  }
  return isStop(row.at(-1)) ? row.slice(0, -1) : row;
}

/** What the tokens on the left of an equals sign define. */
function headOf(left, clock) {
  const words = spelled(left), timeless = words.replace(/ \( (t|time) \)/, "");
  const bare = timeless.replace(/\\frac |\( | \)/g, "").normalize("NFC");
  const find = (kind, text, pattern) => {
    const [, name, given] = text.match(new RegExp(`^${pattern}$`, "u")) ?? [];
    const token = left.find((each) => each.kind === "name" && each.word === name) ?? left[0];
    return name && { kind, name: name.normalize("NFC"), token, ...(given && { given }) };
  };
  const name = String.raw`(\p{L}\S*?)`;
  return find("rate", timeless, `${name} '`) ??
    find("rate", bare, `d ?${name} (?:/ )?d ?t`) ??
    find("rate", bare, `d (?:/ )?d ?t ${name}`) ??
    find("rate", timeless.normalize("NFD"), String.raw`(\p{L})\u0307`) ??
    find("next", words, String.raw`${name}_? \( ${clock} \+ 1 \)`) ??
    find("next", words, String.raw`${name}_?${clock} \+ 1`) ??
    find("emigration", words, String.raw`emigration \( ${name} \)`) ??
    find("start", words, String.raw`${name} \( 0 \)`) ??
    find("helper", words, String.raw`${name} \( (\p{L}\S*(?: , \p{L}\S*)*) \)`) ??
    find("helper", words, name);
}

/** Each change is a species and a whole number. One that names two moves an individual. */
function eventOf(row) {
  const steps = new Map(), add = (name, step) => steps.set(name, (steps.get(name) ?? 0) + step);
  let at = 0;
  do {
    const [from, arrow, to, sign, count] = row.slice(at);
    if (from?.kind !== "name" || arrow?.kind !== "->" || to?.kind !== "name") {
      throw new Mistake(EVENT, row[at] ?? row.at(-1));
    }
    if (from.word !== to.word) add(from.word, -1).set(to.word, (steps.get(to.word) ?? 0) + 1);
    else if (!["+", "-"].includes(sign?.kind) || count?.kind !== "number") {
      throw new Mistake(EVENT, sign ?? to);
    } else if (!Number.isSafeInteger(valueOf(count))) {
      throw new Mistake("An event adds or takes a whole number of individuals", count);
    } else add(from.word, (sign.kind === "-" ? -1 : 1) * valueOf(count));
    at += from.word === to.word ? 5 : 3;
  } while (row[at]?.kind === "," && ++at);
  if (!["at", ":"].includes(row[at]?.word)) throw new Mistake(EVENT, row[at] ?? row.at(-1));
  const isWord = row[at + 1]?.word === "rate" && !/^[*/^+]$/.test(row[at + 2]?.kind ?? "*");
  return [{ kind: "event", steps: [...steps], token: row[0] }, at + 1 + Number(isWord)];
}

function statementOf(row, clock, text) {
  const [right, width] = divide(row) ?? [], arrow = row.findIndex(({ kind }) => kind === "->");
  if (arrow >= 0 && !(right <= arrow)) return eventOf(row);
  const head = right && headOf(row.slice(0, right - width), clock);
  if (!head) {
    const forms =
      "Begin a line as in N' = …, N(t+1) = …, N -> N + 1 at rate …, or as in eaten = a * N";
    const hint = right ? "" : ". A fraction must be on one line, as in a / (1 + b)";
    throw new Mistake(forms + hint, row[0]);
  }
  if (head.kind === "start") {
    const span = spanOf(row[0], row[right - 1]), note = `# ${text.slice(span.from, span.to)}`;
    throw mendable(`${STARTS}. To keep this as a note, write`, span, [note]);
  }
  const again = row.slice(right).find(({ kind }) => kind === "=");
  if (again) throw new Mistake("Give each equation its own line. To compare, write ==", again);
  return [head, right];
}

/** Some journals' fonts copy as other characters: dN/dt = (a + b) comes as dN=dt ¼ ða þ bÞ. */
function checkFont(text) {
  const found = text.match(/^[^#¼\n]*(?:^ *dt|d ?[^\s#=/]+ ?[=/] ?dt|þ ?1Þ?) *¼[^#\n]*/m);
  if (!found || /=.*[=/] ?dt *¼/.test(found[0])) return;
  const signs = { "¼": "=", "=": "/", "þ": "+", "ð": "(", "Þ": ")" };
  const put = found[0].replace(/[¼=þðÞ]/g, (sign) => signs[sign]);
  const span = { from: found.index, to: found.index + put.length };
  throw mendable("Copying from a PDF can turn = into ¼, and change other signs. Write", span, [
    put,
  ]);
}

/**
 * The `heads` of the equations, and any species that are `listed` on a line of their own.
 * Each right side begins at its place in `starts`, among `tokens`, and runs to the next "\n".
 */
export function statementsOf(text) {
  checkFont(text);
  const { tokens: all, clock } = tokensOf(text), rows = [];
  for (const row of cut(all)) {
    if (rows.length && continues(rows.at(-1), row)) rows.at(-1).push(...row);
    else rows.push(row);
  }
  const tokens = [], heads = [], starts = [], listed = [];
  for (const row of rows.map((each) => trimmed(each, text)).filter((each) => each.length)) {
    if (/^species (: )?\p{L}\S*( , \p{L}\S*)*$/u.test(spelled(row))) {
      listed.push(...row.slice(1).filter(({ kind }) => kind === "name"));
      continue;
    }
    const [head, right] = statementOf(row, clock, text), { to } = row.at(-1);
    heads.push(head);
    starts.push(tokens.length + right);
    tokens.push(...row, { kind: "\n", word: "", from: to, to });
  }
  tokens.forEach((token, at) => token.at = at);
  return { text, clock, tokens, heads, starts, listed };
}
