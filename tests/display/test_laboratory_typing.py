"""What a biologist types or pastes is read as it was meant, or mended by following the advice."""

import math

import pytest
import scripts

# For each text: the advice that it meets first, and every model that any choice of mends leads to.
FOLLOW = """(texts) => {
    const valueFor = (name) =>
        0.3 + [...name].reduce((a, c) => (a * 31 + c.codePointAt(0)) % 97, 0) / 60;
    const meaning = (text) => {
        const model = parse(text), equations = new Equations(model), rates = [];
        equations.setParameters([model.parameters.map(valueFor)]);
        equations.around?.fill(0.7);
        equations.rates(model.species.map(valueFor), 0, null, rates, 1.3);
        const numbers = rates.map((rate) => rate.toPrecision(10));
        return `${model.kind} of ${model.species} with ${model.parameters.toSorted()}: ${numbers}`;
    };
    const advice = (text) => {
        try {
            return doubtsAbout(text);
        } catch (error) {
            if (!(error instanceof Mistake)) throw error;
            return [Object.assign(error, { stops: true })];
        }
    };
    const ends = (text, seen) => {
        if (seen.has(text)) return [];
        if (seen.add(text).size > 300) return ["no end"];
        const all = advice(text), mends = all.flatMap(({ mends }) => mends);
        for (const { mends, message } of all) {
            const unsaid = mends.find(({ put }) => !message.includes(put.replace(/\\s+/g, " ")));
            if (unsaid) return [`${message} does not say ${unsaid.put}`];
        }
        if (!mends.length) return [all.length ? `${text}: ${all[0].message}` : meaning(text)];
        const mended = mends.map(({ from, to, put }) => text.slice(0, from) + put + text.slice(to));
        return mended.flatMap((each) => ends(each, seen));
    };
    return texts.map((text) => {
        const [{ message = "", stops = false, mends = [] } = {}] = advice(text);
        return { message, stops, mends: mends.length, ends: [...new Set(ends(text, new Set()))] };
    });
}"""

LOGISTIC = "N' = r * N * (1 - N / K)"
RICKER = "N(t+1) = N * exp(r * (1 - N / K))"
HUNTING = "N' = r * N - a * N * P / (1 + a * h * N)\nP' = e * a * N * P - m * P"
WASPS = "H(t+1) = λ * H * exp(-a * P)\nP(t+1) = c * H * (1 - exp(-a * P))"
EPIDEMIC = "S -> S - 1, I -> I + 1 at rate b * S * I\nI -> I - 1 at rate g * I"

#: The plain way to write a model, and others that are read alike, with nothing said.
ACCEPTED = {
    "N' = 0.25 * (1 - N) - h": ["dN/dt = ¼ * (1 − N) − h", "N' = ¼*(1−N)−h # dN=dt ¼"],
    LOGISTIC: [
        "dN/dt = r*N*(1 − N/K)",
        "∂N/∂t = r⋅N⋅(1 – N/K),",
        "d N / d t = r × N × [1 — N ÷ K].",
        "dN(t)/dt = r · N(t) · {1 - N(t)/K}    (1)",
        "N′(t) = r ∗ N ∗ (1 − N∕K), (2.1a)",
        "(3) N’ = r * N * (1 - N / K);",
        "d/dt N := r * N * (1 - N / K)\t[4]",
        "Ṅ = r * N\n  * (1 -\n  N / K)",
        "dN\ndt\n= r * N * (1 - N / K)\n(1)",
        "𝑑𝑁/𝑑𝑡 = 𝑟 * 𝑁 * (𝟏 − 𝑁/𝐾)",
        "\ufeffN'\u00a0=\u2009r\u200b * N\u2060 * （1 ‐ N / K）\r\n",
        r"$\frac{dN}{dt} = r \cdot N \, \times \left(1 - \frac{N}{K}\right)$",
        "N' = r .* N .* (1 - N ./ K)",
        "growth <- r * N; N' = growth * (1 - N / K)",
        "f(N) = 1 - N / K\nN' = r * N * f(N)",
    ],
    "N' = N * (exp(1 - N) - 0.5)": [
        "N' = N*(e^(1-N) - 0.5)",
        "N' = N*(e**(1-N) - ½)",
        "N' = N*(ℯ^{1-N} - .5)",
        "N' = N*(Exp[1-N] - 5e−1)",
        "N' = N*(np.exp(1-N) - 5 × 10⁻¹)",
        "N' = N*(EXP (1-N) - 5·10^-1)",
    ],
    "N' = N^2 - μ * N^-1.5 + sqrt(N) / abs(φ - N)": [
        "N' = N² - µ * N⁻¹·⁵ + √N / |ϕ - N|",
        "N' = pow(N, 2) - 𝜇 * power(N, -1.5) + √(N) / Abs(φ - N)",
    ],
    "N' = log(N) + log(N) / log(10) + sin(N) / cos(N) + log(N) / log(2)": [
        "N' = ln(N) + log10(N) + tan(N) + log2(N)",
        "N' = Ln(N) + log₁₀(N) + Math.tan(N) + log_{2}(N)",
    ],
    "N_1' = a_12 * N_2 - K_max\nN_2' = -N_1": [
        "dN₁/dt = a₁₂ * N₂ - Kₘₐₓ, dN₂/dt = -N₁",
        r"N_{1}' = a_{1,2} * N_{2} - K_{\max} \\ N_2' &= -N_1",
    ],
    "prey' = -prey": ["pr\u200bey' = -pre\u00ady"],
    "prédateur' = -prédateur": ["pre\u0301dateur' = -prédateur"],
    "N' = 0.5 * N * (1 - N / 100)": [
        f"{LOGISTIC}\nr = 0.5, K = 100.",
        f"r = 0.5; K = 1e2\n{LOGISTIC}",
    ],
    "N' = 0 * N + where(N <= 1, 2, 3)": ["N' = min(0,5) * N + ifelse(N ≤ 1, 2, 3)"],
    RICKER: [
        "N_{t+1} = N_t * e^{r * (1 - N_t / K)}",
        "Nₜ₊₁ = Nₜ * exp(r * (1 − Nₜ/K))",
        "N[t + 1] = N[t] * exp(r * (1 - N[t] / K))",
        "N_(t+1) = N_(t) * exp(r * (1 - N_{t} / K))",
        "Nt+1 = Nt * exp(r * (1 - Nt / K))",
        "N_{n+1} = N_n * exp(r * (1 - N(n) / K))",
    ],
    "N_1(t+1) = N_1 + neighbours(N_1)": ["N_{1,t+1} = N_{1,t} + neighbors(N₁)"],
    EPIDEMIC: [
        "S → I at b * S * I\nI → I − 1: g * I",
        "species S, I\nI -> I - 1 at rate g * I\nS -> I at rate (b * S * I)",
    ],
    # Each of these has names that are alike on purpose.
    **{
        text: [text]
        for text in (
            "R' = r * R * (1 - R / K) - k * C\nC' = c * R * C - mC * C",
            "p' = c * p * (1 - p) - e * p",
            "N' = Nmax - N0 * N - cost - K_N + Rate + beta + r2",
            "h' = growth * h - birth - phi + theta * (time % 10 < 1)",
            "prey' = prey_0 - prey2 * preyGrowth",
        )
    },
}

#: A text that meets advice, and every model to which following it can lead.
MENDED = {
    "dN/dt = rN(1 − N/K)": [LOGISTIC],
    "N' = r N (1 - N/K)": [LOGISTIC],
    "dN=dt ¼ rNð1 − N=KÞ": [LOGISTIC],
    "dN\ndt ¼ rN(1 − N=K)": [LOGISTIC],
    "Ntþ1 ¼ λNt=ð1 þ aNtÞ": ["N(t+1) = λ * N / (1 + a * N)"],
    "Nt+1 = λNt(1 + aNt)−b": ["N(t+1) = λ * N * (1 + a * N)^-b"],
    "N' = aN(K + N)−1 − mN": ["N' = a * N / (K + N) - m * N"],
    "N' = rN * (1 - N/K)": [LOGISTIC],
    "N' = N * r(1 - N/K)": [LOGISTIC],
    "N' = (r)(N)[1 - N/K]": [LOGISTIC],
    "dN(t)/dt = rN(t)(1 - N(t)/K)": [LOGISTIC],
    "N' = r\u2062N\u2062(1 - N/K)": [LOGISTIC],
    "N' = r * n * (1 - n / K)": [LOGISTIC],
    "N' = r * Ν * (1 - N / K)": [LOGISTIC],  # A Greek capital nu.
    "dN <- r * N * (1 - N / K)": [LOGISTIC],
    f"{LOGISTIC}\nN(0) = 10": [LOGISTIC],
    f"{LOGISTIC} (1)": [LOGISTIC],
    "dN/dt = rN − aNP/(1 + ahN)\ndP/dt = eaNP − mP": [HUNTING],
    "prey' = r * Prey - pery^2": ["prey' = r * prey - prey^2"],
    "N_1' = -N1 * alpha + α": ["N_1' = -N_1 * alpha + alpha"],
    "S' = -βSI\nI' = betaSI - γI": ["S' = -β * S * I\nI' = β * S * I - γ * I"],
    "x' = ax - bxy\ny' = cxy - dy": ["x' = a * x - b * x * y\ny' = c * x * y - d * y"],
    "N₁' = r₁N₁ - aN_1N_2\nN₂' = 2N₁²": ["N_1' = r_1 * N_1 - a * N_1 * N_2\nN_2' = 2 * N_1^2"],
    "S' = μN − βSI/N − μS": ["S' = μ * N - β * S * I / N - μ * S"],
    "N' = rmax(1 - N) + tau(1 - N)": ["N' = rmax * (1 - N) + tau * (1 - N)"],
    "N' = rmax(0, 2 - N)": ["N' = r * max(0, 2 - N)"],
    "N' = bN - aN2": ["N' = b * N - a * N^2"],
    "N' = aN^2 (1 - N)": ["N' = a * N^2 * (1 - N)"],
    "N' = rN ln(K/N)": ["N' = r * N * log(K / N)"],
    "N' = -rNlnN": ["N' = -r * N * log(N)"],
    "N' = 1 - ln N": ["N' = 1 - log(N)"],
    "N' = a sin 2πt - N": ["N' = a * sin(2 * pi * t) - N"],
    "N' = sqr(N) + Pi": ["N' = sqrt(N) + pi"],
    "N' = 0,5 * N": ["N' = 0.5 * N"],
    "N' = exp(0,5 * N) - min(N, 0,25)": ["N' = exp(0.5 * N) - min(N, 0.25)"],
    "N' = r * N\nr = 0,5 per day": ["N' = 0.5 * N"],
    "N' = N / 1 000 000 - N / 2,000,000": ["N' = N / 1e6 - N / 2e6"],
    "N' = 5% * N": ["N' = 0.05 * N"],
    "N' = N * 5% - N^2": ["N' = 0.05 * N - N^2"],
    "N' = 2 × 10−3 * N + 4 × 105": ["N' = 0.002 * N + 400000"],
    "N' = N* - N": ["N' = N_star - N"],
    "N' = eʳᵗ - N": ["N' = exp(r * t) - N"],
    "x_1' = -x[1]": ["x_1' = -x_1"],
    "N_next = N * E^(r * (1 - N / K))": [RICKER],
    "Nt+1 = Ntexp(r(1 − Nt/K))": [RICKER],
    "Ht+1 = λHte−aPt\nPt+1 = cHt(1 − e−aPt)": [WASPS],
    "H_{t+1} = λH_t e^{−aP_t}\nP_{t+1} = cH_t[1 − exp(−aP_t)]": [WASPS],
    "xn+1 = rxn(1 − xn)": ["x(t+1) = r * x * (1 - x)"],
    # These can be read in two ways, and the reader is offered both.
    "N' = 1/2N": ["N' = 1 / (2 * N)", "N' = N / 2"],
    "N' = N/K(1 + N)": ["N' = N / (K * (1 + N))", "N' = N / K * (1 + N)"],
    "N' = e^-aN": ["N' = exp(-a * N)", "N' = exp(-a) * N"],
    "N' = √2N": ["N' = sqrt(2 * N)", "N' = sqrt(2) * N"],
    "N' = (1 - N)2": ["N' = (1 - N)^2", "N' = (1 - N) * 2"],
    "N' = N / 1,000": ["N' = N / 1000", "N' = N"],
    "N' = 2·5 * N": ["N' = 2.5 * N", "N' = 10 * N"],
    "p' = ext(1 - p)": ["p' = ext * (1 - p)", "p' = exp(1 - p)"],
    "N' = r x N": ["N' = r * N", "N' = r * x * N"],
    "N' = Log(N)": ["N' = log(N)", "N' = log10(N)"],
    "N' = e * e^-N": ["N' = e * exp(-N)", "N' = e * (e)^-N"],
    "N' = pow(e, N)": ["N' = exp(N)", "N' = (e)^N"],
    "Nt+1 = Nter(1−Nt/K)": [RICKER, "N(t+1) = N * e * r * (1 - N / K)"],
}

#: No edit is safe here, so none is offered. Those marked False run meanwhile.
EXPLAINED = {
    "N' = r * N * (1 - N(t - tau) / K)": ("only the present", True),
    "N' = rN(t - 2)": ("only the present", True),
    "N(t) = r * N(t-1)": ("N(t+1) = r * N(t)", True),
    "N(t+1) = P\nP(t+1) = N(t+1)": ("only the present", True),
    "N' = r(t) * N": ("r has no equation", True),
    "N' = f(N) * P": ("Write out its formula", True),
    "N' = hill(N, K, 2)": ("Write out its formula", True),
    "N' = N * rnorm(1 - N)": ("sliders for noise", True),
    "N' = Heaviside(N - 1)": ("as in (N > 2)", True),
    "N' = sin^2(t)": ("write sin(…)", True),
    "N' = tan²(t)": ("write tan(…)", True),
    "N' = ln K/N": ("write ln(…)", True),
    "N' = D * ∂N/∂x": ("neighbours(N)", True),
    "N' = D * ∇²N": ("neighbours(N)", True),
    "N' = a if N > 1 else b": ("where(N > 1, a, b)", True),
    "N' = min(a, b, c)": ("min(a, min(b, c))", True),
    "N' = (1 - N]": ("does not match", True),
    "N' = aN\n1 + N": ("A fraction must be on one line", True),
    "N' = r * N\nr = 1 K = 2": ("its own line", True),
    "N' = r * N\nN = 10": ("Start and axes", True),
    "N' = N \ue000 2": ("U+E000", True),
    "ΔN = r * N": ("N(t+1) = N + …", True),
    "N' = N\nP(t+1) = P": ("only one kind", True),
    "N -> 2N at rate N": ("Write an event as in", True),
    "N -> N + 0.5 at rate N": ("whole number", True),
    "N' = neighbours(2 * N)": ("takes a species", True),
    "N' = 1\nall = neighbours(N)\nemigration(N) = all": ("cannot depend on the neighbours", True),
    "N(t+1) = N\nemigration(N) = 1": ("dispersal slider", True),
    "N' = ln * (N)": ("For the function, write ln(…)", False),
    "N' = r * N % growth": ("A note begins with #", False),
    "N' = r * N\nN0 = 10": ("Start and axes", False),
    "N' = r * N\nK = 10": ("No equation uses K", False),
    "N -> N - 1 at rate d": ("multiply it by N", False),
}


@pytest.fixture(scope="module")
def followed():
    texts = [*ACCEPTED, *MENDED, *EXPLAINED]
    texts += [text for table in (ACCEPTED, MENDED) for others in table.values() for text in others]
    return dict(zip(texts, scripts.call(["doubts", "evaluate"], FOLLOW, texts), strict=True))


def test_other_ways_to_write_a_model_are_read_alike(followed):
    for plain, others in ACCEPTED.items():
        assert "NaN" not in followed[plain]["ends"][0]
        for text in others:
            assert (followed[text]["message"], followed[text]["ends"]) == (
                "",
                followed[plain]["ends"],
            ), text


def test_any_advice_that_is_followed_leads_to_a_model_that_was_meant(followed):
    for text, readings in MENDED.items():
        meant = {end for reading in readings for end in followed[reading]["ends"]}
        assert not any(followed[reading]["message"] for reading in readings), text
        assert followed[text]["mends"] and set(followed[text]["ends"]) == meant, text


def test_what_no_edit_can_mend_is_explained(followed):
    for text, (words, stops) in EXPLAINED.items():
        found = followed[text]
        assert words in found["message"] and (found["stops"], found["mends"]) == (stops, 0), text


def test_the_further_functions_have_their_values_and_bounds_hold_across_jumps():
    functions = {
        name: getattr(math, name) for name in ("tan", "sinh", "cosh", "log10", "log2", "ceil")
    }
    functions |= {"sign": lambda x: 1, "ln": math.log}
    rates = [f"{name}(t)" for name in functions]
    rates += ["t % 0.7", "where(t < 1.5, N, t^2)", "abs(cos(3 * t))", "(t - 1.4)^2", "(t - 1.4)^3"]
    rates += [
        "1 / (t - 1.45)",
        "max(sin(5 * t), t >= 1.6)",
        "sqrt(t) * tanh(1.5 - t)",
        "sign(t - 2)",
    ]
    measure = """(rates) => rates.map((rate) => {
        const equations = new Equations(parse(`N -> N + 1 at rate (${rate})`), true), out = [];
        equations.setParameters([[]]);
        const at = (time) => (equations.transitions([2], 0, null, out, time), out[0]);
        const most = (from, to) => (equations.bound([2], 0, null, out, from, to), out[0]);
        const excess = [0.03, 0.3, 3].flatMap((width) => Array.from({ length: 400 }, (_, n) => {
            const from = 0.9 + Math.floor(n / 20) / 17;
            return at(from + width * (n % 20) / 19) - most(from, from + width);
        }));
        return [at(1.3), Math.max(...excess), most(1.3, 1.3 + 1e-9)];
    })"""
    values, excess, narrow = zip(*scripts.call(["evaluate"], measure, rates), strict=True)
    assert values[: len(functions)] == pytest.approx([f(1.3) for f in functions.values()])
    assert max(excess) < 1e-12 and narrow == pytest.approx(values, abs=1e-6)
