// Willingness to pay, worked out from the bootstrap replicates without asking the server.
// The arithmetic repeats analysis/economics/decision.py, and a browser test holds the two together.
(() => {
  let remembering;

  function quantile(sorted, share) {
    const position = share * (sorted.length - 1);
    const below = Math.floor(position);
    return sorted[below] + (position - below) * (sorted[Math.ceil(position)] - sorted[below]);
  }

  function decide(arms, threshold) {
    const count = arms.find((arm) => arm.draws).draws.cost.length;
    const benefits = arms.map(({ draws }) =>
      draws ? Float64Array.from(draws.effect, (effect, i) => threshold * effect - draws.cost[i]) : new Float64Array(count),
    );
    const wins = arms.map(() => 0);
    const sums = arms.map(() => 0);
    let best = 0;
    for (let i = 0; i < count; i++) {
      let highest = -Infinity;
      let ties = 0;
      for (const benefit of benefits) {
        if (benefit[i] > highest) [highest, ties] = [benefit[i], 0];
        if (benefit[i] === highest) ties++;
      }
      benefits.forEach((benefit, arm) => {
        sums[arm] += benefit[i];
        if (benefit[i] === highest) wins[arm] += 1 / ties;
      });
      best += highest;
    }
    return {
      information: (best - Math.max(...sums)) / count,
      arms: arms.map((arm, index) => {
        const sorted = arm.draws && benefits[index].sort();
        const limits = sorted && [quantile(sorted, 0.025), quantile(sorted, 0.975)];
        return { ...arm, probability: wins[index] / count, benefit: threshold * arm.effect - arm.cost, limits };
      }),
    };
  }

  function digits(value, decimals) {
    const options = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    return Number(Math.abs(value).toPrecision(14)).toLocaleString("en-GB", options);
  }

  function percent(share) {
    if (share > 0 && share < 0.0005) return "<0.1%";
    return share >= 0.9995 && share < 1 ? ">99.9%" : `${digits(100 * share, 1)}%`;
  }

  function element(type, children, props = {}) {
    return { namespace: "dash_html_components", type, props: { children, ...props } };
  }

  function readout(data, decision, threshold) {
    const money = (value, decimals = 0) => `${value < 0 ? "−" : ""}${data.symbol}${digits(value, decimals)}`;
    const fact = (kind, arm, value, label) =>
      element("Div", [element("Strong", value), element("Span", label)], { "data-fact": kind, "data-arm": arm });
    const at = `${money(threshold, threshold % 1 ? 2 : 0)} per ${data.unit}`;
    const claim = decision.arms.length > 2 ? "has the highest net benefit" : "is cost-effective";
    const compared = decision.arms.filter((arm) => arm.draws);
    return [
      ...(decision.arms.length > 2 ? decision.arms : compared).map((arm) =>
        fact("probability", arm.code, percent(arm.probability), `probability that ${arm.label} ${claim} at ${at}`),
      ),
      ...compared.map((arm) => {
        const limits = `95% CI ${money(arm.limits[0])} to ${money(arm.limits[1])}`;
        return fact("benefit", arm.code, money(arm.benefit), `incremental net benefit of ${arm.label} (${limits})`);
      }),
      fact("information", "", money(decision.information), "expected value of perfect information, for each person"),
    ];
  }

  function redraw(figure, data, decision, threshold) {
    const traces = figure.data.map((trace) => {
      const { role, arm: code } = trace.meta ?? {};
      const arm = decision.arms.find((candidate) => candidate.code === code);
      if (role === "threshold") return { ...trace, y: trace.x.map((x) => threshold * x) };
      if (role === "probability" || role === "information") {
        const y = role === "information" ? decision.information : arm.probability;
        return threshold <= data.max ? { ...trace, x: [threshold], y: [y] } : { ...trace, x: [], y: [] };
      }
      if (role !== "accepted" && role !== "rejected") return trace;
      const [x, y] = [[], []];
      arm.draws.effect.slice(0, data.drawn).forEach((effect, i) => {
        if (threshold * effect > arm.draws.cost[i] === (role === "accepted")) {
          x.push(effect);
          y.push(arm.draws.cost[i]);
        }
      });
      return { ...trace, x, y };
    });
    const moved = (shape) => (shape.name === "chosen" ? { ...shape, x0: threshold, x1: threshold } : shape);
    return { data: traces, layout: { ...figure.layout, shapes: figure.layout.shapes?.map(moved) } };
  }

  // Replacing the address tells Dash nothing, so no request follows. Browsers limit how often it may be done.
  function remember(threshold) {
    const { pathname, search } = location;
    clearTimeout(remembering);
    remembering = setTimeout(() => {
      if (location.pathname !== pathname || location.search !== search) return;
      const url = new URL(location.href);
      url.searchParams.set("wtp", threshold);
      history.replaceState(null, "", url);
    }, 100);
  }

  // Dash's slider takes no label for its handle, and is drawn some time after the page.
  new MutationObserver(() => {
    document.querySelector("#wtp [role=slider]:not([aria-label])")?.setAttribute("aria-label", "Willingness to pay");
  }).observe(document.body, { childList: true, subtree: true });

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    slider: {
      move(dragged, typed, data, ...figures) {
        const { callback_context: context, no_update: unchanged } = window.dash_clientside;
        const sources = context.triggered.map((trigger) => trigger.prop_id);
        const moved = sources.length === 1 && sources[0];
        const threshold = moved === "wtp.value" ? dragged : typed;
        if (typeof threshold !== "number" || !(threshold >= 0)) return Array(figures.length + 3).fill(unchanged);
        if (moved === "wtp.value" || moved === "wtp-box.value") remember(threshold);
        const decision = decide(data.arms, threshold);
        return [
          ...figures.map((figure) => redraw(figure, data, decision, threshold)),
          readout(data, decision, threshold),
          moved === "wtp-box.value" ? Math.min(threshold, data.max) : unchanged,
          moved === "wtp.value" ? threshold : unchanged,
        ];
      },
    },
  });
})();
