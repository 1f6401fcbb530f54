// The words that have a meaning in the laboratory's equations.

const wordsOf = (list) => list.split(" ");
const pairsOf = (list) =>
  new Map(list.match(/\S+ \S+/g).map((pair) => /** @type {[string, string]} */ (wordsOf(pair))));

export const COMPARISONS = ["<", "<=", ">", ">=", "==", "!="];
export const BUILT_IN = pairsOf("time time t time pi pi π pi");
export const GREEK = pairsOf(
  "alpha α beta β gamma γ delta δ epsilon ε zeta ζ eta η theta θ kappa κ lambda λ mu μ nu ν " +
    "xi ξ pi π rho ρ sigma σ tau τ phi φ chi χ psi ψ omega ω",
);

/** These are always functions. Any other is one only before a bracket, since links use the names. */
export const ONLY_FUNCTIONS = new Set(
  wordsOf("exp log sqrt sin cos tanh arctan abs floor expm1 log1p min max where"),
);
const FUNCTIONS = new Set([
  ...ONLY_FUNCTIONS,
  ...wordsOf("log10 log2 tan sinh cosh ceil sign pow mod neighbours"),
]);
const SYNONYMS = pairsOf(
  "ln log log_e log log_10 log10 log_2 log2 atan arctan fabs abs ceiling ceil sgn sign power pow " +
    "minimum min pmin min maximum max pmax max if where ifelse where " +
    "neighbors neighbours neighbour neighbours neighbor neighbours",
);
export const FUNCTION_WORDS = [...FUNCTIONS, "ln"];

/** The function that a word stands for, in capitals or not. */
export function functionCalled(word) {
  const small = word.toLowerCase();
  return FUNCTIONS.has(small) ? small : SYNONYMS.get(small);
}

export function valuesTaken(name) {
  return { min: 2, max: 2, pow: 2, mod: 2, where: 3 }[name] ?? 1;
}

export const OVER_LINKS =
  "Dispersal is added for you. For a sum over the linked patches, write as in neighbours(N)";

/** What to do in place of a function, or a word of some other language, that is not here. */
export const LACKING = new Map(
  Object.entries({
    "rand random randn runif rnorm rpois rbinom normal uniform poisson binomial noise":
      "For chance, use the sliders for noise, or whole individuals",
    "sum mean laplacian": OVER_LINKS,
    "heaviside step": "A comparison is 1 if true and 0 if not, as in (N > 2)",
    "round int trunc": "For the nearest whole number, write as in floor(N + 0.5)",
    "logistic sigmoid expit plogis": "Write it out, as in 1 / (1 + exp(-x))",
    "clip clamp": "Write as in min(max(N, 0), 1)",
    "lg": "Write log10, log2 or ln",
    "asin acos arcsin arccos atanh cot sec csc coth sech erf logit factorial cbrt hill":
      "Write out its formula",
  }).flatMap(([words, advice]) => wordsOf(words).map((word) => [word, advice])),
);
