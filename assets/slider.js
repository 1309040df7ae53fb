// Willingness to pay, worked out from the bootstrap replicates without asking the server.
// The arithmetic repeats analysis/economics/decision.py, and a browser test holds the two together.
(() => {
  const PAUSE_MILLISECONDS = 150;
  const FIGURES = ["plane", "acceptability", "benefit", "loss", "information", "break-even", "partials"];
  const formats = [];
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
        const [probability, loss] = [wins[index] / count, (best - sums[index]) / count];
        return { ...arm, probability, loss, benefit: threshold * arm.effect - arm.cost, limits };
      }),
    };
  }

  function digits(value, decimals) {
    formats[decimals] ??= new Intl.NumberFormat("en-GB", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
    return formats[decimals].format(Number(Math.abs(value).toPrecision(14)));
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

  function fact(kind, arm, value, label) {
    return element("div", { "data-fact": kind, "data-arm": arm }, element("strong", {}, value), element("span", {}, ...label));
  }

  // A curve's height between its points, or null where it has none.
  function along(xs, ys, x) {
    const above = xs.findIndex((own) => own >= x);
    if (above < 0 || xs[above] === x) return ys[above] ?? null;
    const [low, high] = [ys[above - 1], ys[above]];
    return low == null || high == null ? null : low + ((high - low) * (x - xs[above - 1])) / (xs[above] - xs[above - 1]);
  }

  function prices(holder, decision, threshold) {
    const { arms, grid, symbol, subject } = JSON.parse(holder.dataset.prices);
    return arms.map((arm) => {
      const price = along(grid, arm.curve, threshold);
      const offTheCurve = threshold > data.max || arm.curve[grid.findIndex((own) => own >= threshold)] != null;
      const nearby = offTheCurve || arm.curve[grid.findLastIndex((own) => own <= threshold)] != null;
      const ahead = decision.arms.find(({ code }) => code === arm.code).benefit > 0;
      let text = nearby ? "Beyond the curve" : ahead ? arm.ahead : arm.behind;
      if (price !== null) text = arm.priced.replace("{}", () => symbol + digits(price, price < 100 ? 2 : 0));
      return fact("price", arm.code, text, [`${arm.label}. ${subject}.`]);
    });
  }

  function readout(decision, threshold) {
    const money = (value, decimals = 0) => `${value < 0 ? "−" : ""}${data.symbol}${digits(value, decimals)}`;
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
      ...(data.people ? [fact("population", "", money(decision.information * data.people), ["value of perfect information, for everybody affected"])] : []),
    ];
  }

  // Of a mark, or null where it is not to be drawn. One that goes `along` a curve follows the trace before it.
  function height(decision, threshold, traces, index) {
    const { role, arm: code } = traces[index].meta;
    if (threshold > data.max) return null;
    if (role === "along") return along(traces[index - 1].x, traces[index - 1].y, threshold);
    return role === "information" ? decision.information : decision.arms.find((arm) => arm.code === code)[role];
  }

  const isMark = (role) => ["probability", "benefit", "loss", "information", "along"].includes(role);

  function redraw(figure, decision, threshold) {
    const traces = figure.data.map((trace, index) => {
      const { role, arm: code } = trace.meta ?? {};
      const arm = decision.arms.find((candidate) => candidate.code === code);
      if (role === "threshold") return { ...trace, y: trace.x.map((x) => threshold * x) };
      if (isMark(role)) {
        const y = height(decision, threshold, figure.data, index);
        return y === null ? { ...trace, x: [], y: [] } : { ...trace, x: [threshold], y: [y] };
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
      const { meta, x, index } = group.__data__[0].trace;
      if (meta?.role === "threshold") {
        // Cut off beyond the top and the bottom, or a steep line's dashes would take long to paint.
        const reach = (2 * Math.max(...yaxis.range.map(Math.abs))) / threshold;
        const ends = x.map((end) => Math.sign(end) * Math.min(Math.abs(end), reach));
        const path = ends.map((end) => `${xaxis.l2p(end)},${yaxis.l2p(threshold * end)}`).join("L");
        group.querySelector(".js-line")?.setAttribute("d", `M${path}`);
      } else if (isMark(meta?.role)) {
        const y = height(decision, threshold, plot.data, index);
        const place = y === null ? "scale(0)" : `translate(${xaxis.l2p(threshold)},${yaxis.l2p(y)})`;
        group.querySelector(".point")?.setAttribute("transform", place);
      } else if (meta) {
        const colour = (role) => plot.data.find((own) => own.meta?.arm === meta.arm && own.meta.role === role).marker.color;
        const [accepted, rejected] = ["accepted", "rejected"].map((role) => colour(role).replace(/rgba(.+),.+/, "rgb$1)"));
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

  // Where only the words change they are changed in place, or the whole page's styles would be matched again.
  function fill(holder, facts) {
    const texts = (node) => (node.nodeType === Node.TEXT_NODE ? [node] : [...node.childNodes].flatMap(texts));
    const [shown, wanted] = [holder ? texts(holder) : [], facts.flatMap(texts)];
    if (shown.length !== wanted.length) return holder?.replaceChildren(...facts);
    shown.forEach((own, index) => own.data !== wanted[index].data && (own.data = wanted[index].data));
  }

  function show() {
    const decision = decide(chosen);
    fill(document.getElementById("readout"), readout(decision, chosen));
    const holder = document.getElementById("price-readout");
    fill(holder, holder ? prices(holder, decision, chosen) : []);
    return decision;
  }

  // The others catch up when the hand pauses.
  function isInView(plot) {
    const box = plot?._fullLayout && plot.getBoundingClientRect();
    return box && box.bottom > 0 && box.top < innerHeight;
  }

  function move({ target }) {
    const threshold = target.valueAsNumber;
    if (!(data && threshold >= 0 && threshold <= data.highest)) return;
    document.getElementById(target.id === "wtp" ? "wtp-box" : "wtp").value = chosen = threshold;
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => {
      const plots = FIGURES.map((id) => document.querySelector(`#${id} .js-plotly-plot`)).filter(isInView);
      const decision = show();
      for (const plot of plots) nudge(plot, decision, chosen);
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

  new MutationObserver(() => document.querySelector("#wtp-inputs:empty, #price-readout:empty") && mount()).observe(document.body, {
    childList: true,
    subtree: true,
  });

  // Dash throws for an id that the page does not have.
  function figureOf(id) {
    try {
      return window.dash_component_api.getLayout(id).props.figure;
    } catch {
      return null;
    }
  }

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    slider: {
      // So that the next page cannot show this one's numbers, even for a frame.
      forget() {
        cancelAnimationFrame(frame);
        clearTimeout(pause);
        data = undefined;
        for (const holder of document.querySelectorAll(".readout")) holder.replaceChildren();
      },
      // When a page arrives, and when the hand pauses.
      settle(threshold, replicates) {
        const arrived = !window.dash_clientside.callback_context.triggered_id || replicates !== data;
        if (arrived) {
          cancelAnimationFrame(frame);
          // More replicates for the same page leave the slider where the hand has put it since they were asked for.
          [data, chosen] = [replicates, data ? chosen : threshold];
          mount();
        }
        const decision = decide(chosen);
        for (const id of arrived && chosen === data.ready ? [] : FIGURES) {
          const figure = figureOf(id);
          if (figure) window.dash_clientside.set_props(id, { figure: redraw(figure, decision, chosen) });
        }
        return window.dash_clientside.no_update;
      },
    },
  });
})();
