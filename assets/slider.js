// Willingness to pay, worked out from the bootstrap replicates without asking the server.
// The arithmetic repeats analysis/economics/decision.py, and a browser test holds the two together.
(() => {
  const PAUSE_MILLISECONDS = 150;
  let data, chosen, frame, pause;

  function quantile(sorted, share) {
    const position = share * (sorted.length - 1);
    const below = Math.floor(position);
    return sorted[below] + (position - below) * (sorted[Math.ceil(position)] - sorted[below]);
  }

  function decide(threshold) {
    const { arms } = data;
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

  function element(type, props, ...children) {
    const made = document.createElement(type);
    for (const [name, value] of Object.entries(props)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  }

  function readout(decision, threshold) {
    const money = (value, decimals = 0) => `${value < 0 ? "−" : ""}${data.symbol}${digits(value, decimals)}`;
    const fact = (kind, arm, value, label) =>
      element("div", { "data-fact": kind, "data-arm": arm }, element("strong", {}, value), element("span", {}, ...label));
    const at = `${money(threshold, threshold % 1 ? 2 : 0)} per ${data.unit}`;
    const claim = decision.arms.length > 2 ? "has the highest net benefit" : "is cost-effective";
    const compared = decision.arms.filter((arm) => arm.draws);
    return [
      ...(decision.arms.length > 2 ? decision.arms : compared).map((arm) =>
        fact("probability", arm.code, percent(arm.probability), [`probability that ${arm.label} ${claim} at ${at}`]),
      ),
      ...compared.map((arm) => {
        const limits = element("span", { class: "unbroken" }, `(95% CI ${arm.limits.map((own) => money(own)).join(" to ")})`);
        return fact("benefit", arm.code, money(arm.benefit), [`incremental net benefit of ${arm.label} `, limits]);
      }),
      fact("information", "", money(decision.information), ["expected value of perfect information, for each person"]),
    ];
  }

  function height(decision, code) {
    return decision.arms.find((arm) => arm.code === code)?.probability ?? decision.information;
  }

  function redraw(figure, decision, threshold) {
    const traces = figure.data.map((trace) => {
      const { role, arm: code } = trace.meta ?? {};
      const arm = decision.arms.find((candidate) => candidate.code === code);
      if (role === "threshold") return { ...trace, y: trace.x.map((x) => threshold * x) };
      if (role === "probability" || role === "information") {
        const y = height(decision, code);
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

  // Plotly takes several frames to draw a figure, so under a moving hand its drawn parts are moved as they stand.
  function nudge(plot, decision, threshold) {
    const { xaxis, yaxis } = plot._fullLayout;
    for (const group of plot.querySelectorAll(".scatterlayer .trace")) {
      const { meta, x } = group.__data__[0].trace;
      if (meta?.role === "threshold") {
        // Cut off beyond the top and the bottom, or a steep line's dashes would take long to paint.
        const reach = (2 * Math.max(...yaxis.range.map(Math.abs))) / threshold;
        const ends = x.map((end) => Math.sign(end) * Math.min(Math.abs(end), reach));
        const path = ends.map((end) => `${xaxis.l2p(end)},${yaxis.l2p(threshold * end)}`).join("L");
        group.querySelector(".js-line")?.setAttribute("d", `M${path}`);
      } else if (meta?.role === "probability" || meta?.role === "information") {
        const place = `translate(${xaxis.l2p(threshold)},${yaxis.l2p(height(decision, meta.arm))})`;
        group.querySelector(".point")?.setAttribute("transform", threshold <= data.max ? place : "scale(0)");
      } else if (meta) {
        const colour = (role) => plot.data.find((own) => own.meta?.arm === meta.arm && own.meta.role === role).marker.color;
        const [accepted, rejected] = [colour("accepted"), colour("rejected")];
        for (const point of group.querySelectorAll(".point")) {
          const fill = threshold * point.__data__.x > point.__data__.y ? accepted : rejected;
          if (point.__data__.nudged !== fill) point.style.fill = point.__data__.nudged = fill;
        }
      }
    }
    const index = plot.layout.shapes?.findIndex((shape) => shape.name === "chosen");
    const across = xaxis._offset + xaxis.l2p(threshold);
    const path = `M${across},${yaxis._offset + yaxis._length}L${across},${yaxis._offset}`;
    plot.querySelector(`.shapelayer path[data-index="${index}"]`)?.setAttribute("d", path);
  }

  function show() {
    const decision = decide(chosen);
    document.getElementById("readout")?.replaceChildren(...readout(decision, chosen));
    return decision;
  }

  function move({ target }) {
    const threshold = target.valueAsNumber;
    if (!(data && threshold >= 0 && threshold <= data.highest)) return;
    document.getElementById(target.id === "wtp" ? "wtp-box" : "wtp").value = chosen = threshold;
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => {
      const decision = show();
      for (const plot of document.querySelectorAll(":is(#plane, #acceptability, #information) .js-plotly-plot")) {
        nudge(plot, decision, chosen);
      }
    });
    const { pathname, search } = location;
    clearTimeout(pause);
    pause = setTimeout(() => {
      if (location.pathname !== pathname || location.search !== search) return;
      // Replacing the address tells Dash nothing, so no request follows. Browsers limit how often it may be done.
      const url = new URL(location.href);
      url.searchParams.set("wtp", chosen);
      history.replaceState(null, "", url);
      window.dash_clientside.set_props("threshold", { data: chosen });
    }, PAUSE_MILLISECONDS);
  }

  // Plain inputs, since a change to one of Dash's makes every component on the page look itself up again.
  function mount() {
    const holder = document.getElementById("wtp-inputs");
    if (!holder || !data) return;
    if (!holder.firstChild) {
      const range = element("input", { id: "wtp", type: "range", min: 0, "aria-labelledby": "wtp-label" });
      holder.append(range, element("input", { id: "wtp-box", type: "number", min: 0, max: data.highest, step: "any" }));
      holder.oninput = move;
    }
    const [range, box] = holder.children;
    Object.assign(range, { max: data.max, step: data.step, value: chosen });
    if (box.valueAsNumber !== chosen) box.value = chosen;
    show();
  }

  new MutationObserver(() => document.querySelector("#wtp-inputs:empty") && mount()).observe(document.body, {
    childList: true,
    subtree: true,
  });

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    slider: {
      // So that the next page cannot show this one's numbers, even for a frame.
      forget() {
        cancelAnimationFrame(frame);
        clearTimeout(pause);
        data = undefined;
        document.getElementById("readout")?.replaceChildren();
      },
      // When a page arrives, and when the hand pauses.
      settle(threshold, replicates, ...figures) {
        if (!window.dash_clientside.callback_context.triggered_id || replicates !== data) {
          cancelAnimationFrame(frame);
          // More replicates for the same page leave the slider where the hand has put it since they were asked for.
          [data, chosen] = [replicates, data ? chosen : threshold];
          mount();
        }
        const decision = decide(chosen);
        return figures.map((figure) => redraw(figure, decision, chosen));
      },
    },
  });
})();
