// The URL is the dashboard's only state. Selectors and links change it; the server answers with a page.
(() => {
  const SELECTION = ["view", "population", "scenario", "effect", "perspective", "horizon", "cut", "item"];
  const OF_ONE_PAGE = { q: null, outcome: null }; // what a link to another page leaves behind
  const OWN_VIEWS = ["data-quality", "dmc", "blinding-check"];
  const POLL_MILLISECONDS = { first: 200, longest: 600 };
  const WAITING = "Working out the results…";
  let focused = null;
  let sought = null; // the title of the panel to scroll to, once it has arrived
  let asked; // the address whose page is on show, or on its way
  let polling, interval = POLL_MILLISECONDS.first;

  function go(url) {
    [focused, sought] = [document.activeElement?.id, null];
    history.pushState(null, "", url);
    window.dispatchEvent(new PopStateEvent("popstate"));
  }

  function withChanges(changes) {
    const url = new URL(location.href);
    const trial = document.getElementById("select-trial")?.value;
    if (trial) url.searchParams.set("trial", trial);
    for (const [name, value] of Object.entries(changes)) {
      if (value) url.searchParams.set(name, value);
      else url.searchParams.delete(name);
    }
    return url;
  }

  document.addEventListener("change", ({ target }) => {
    if (target.matches(".setting input")) {
      const typed = target.value.trim();
      go(withChanges({ [target.name]: typed === target.closest(".setting").dataset.planned ? null : typed }));
    } else if (target.matches(".selector select")) {
      const all = [...new URLSearchParams(location.search).keys()];
      const stale = { trial: all, view: all.filter((name) => name !== "trial"), effect: ["wtp"] }[target.name] ?? [];
      const cut = target.name === "view" ? { cut: document.getElementById("select-cut")?.value } : {};
      // A second selection stays as it is shown, though the address may not have named all of it.
      const second = target.name.startsWith("against_") ? [...document.querySelectorAll("select[name^=against_]")] : [];
      const changes = [...stale.map((name) => [name, null]), ...[...second, target].map(({ name, value }) => [name, value])];
      go(withChanges({ ...Object.fromEntries(changes), ...cut }));
    }
  });

  function pageOnShow() {
    return document.querySelector("header")?.dataset.here;
  }

  function pageAddress({ page, query }) {
    const here = pageOnShow();
    // These pages have their own views, which may lack the population or scenario.
    const crossing = page !== here && OWN_VIEWS.some((name) => name === page || name === here);
    const dropped = crossing ? Object.fromEntries(SELECTION.map((name) => [name, null])) : {};
    const url = withChanges({ ...dropped, ...OF_ONE_PAGE, ...onItsCut(query) });
    return new URL(page + url.search, url);
  }

  // Keeps a link's address current, so that opening it in a new tab keeps the selection.
  for (const kind of ["pointerover", "focusin"]) {
    document.addEventListener(kind, ({ target }) => {
      const link = target.closest?.("a[data-page]");
      if (link) link.href = pageAddress(link.dataset);
    });
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-page]");
    if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
      event.preventDefault();
      go(pageAddress(link.dataset));
      sought = link.dataset.panel;
      window.scrollTo(0, 0);
    } else if (event.target.dataset.choose) {
      choose(event.target.dataset.choose);
    } else if (event.target.dataset.download) {
      download(event.target);
    } else if (event.target.id === "copy-scenario") {
      const text = document.getElementById("scenario-text");
      getSelection().selectAllChildren(text); // where the clipboard is closed to us, it is ready for Ctrl+C
      navigator.clipboard?.writeText(text.textContent).catch(() => {});
    } else if (event.target.id === "sign-out") {
      signOut();
    }
  });

  // A committee's search stays within its own report.
  document.addEventListener("submit", (event) => {
    if (!event.target.matches("#search-holder form")) return;
    event.preventDefault();
    const query = new URLSearchParams({ q: document.getElementById("search").value.trim() });
    if (pageOnShow() === "dmc") query.set("cut", document.getElementById("select-cut")?.value ?? "");
    go(pageAddress({ page: pageOnShow() === "dmc" ? "dmc" : "search", query }));
    window.scrollTo(0, 0);
  });

  // Fetched, so that the button can say that a long report is on its way, or why there is none.
  async function download(button) {
    const page = pageOnShow();
    const url = withChanges({ ...Object.fromEntries(new URLSearchParams(button.dataset.download)), page });
    const status = button.parentNode.querySelector("[role=status]");
    status.textContent = "Preparing…";
    button.disabled = true;
    try {
      const response = await fetch(new URL(`download${url.search}`, url));
      const name = /filename=(.+)/.exec(response.headers.get("Content-Disposition"))?.[1];
      status.textContent = name ? "" : response.status < 500 && !response.ok ? await response.text() : "It failed. Reload.";
      if (name) {
        const link = Object.assign(document.createElement("a"), { download: name });
        link.href = URL.createObjectURL(await response.blob());
        link.click();
        setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
      }
    } catch {
      status.textContent = "The server cannot be reached.";
    }
    button.disabled = false;
  }

  // A meeting stays on its cut, though a later one is released in the middle of it.
  function onItsCut(query) {
    const changes = Object.fromEntries(new URLSearchParams(query));
    return changes.item ? { ...changes, q: null, cut: document.getElementById("select-cut")?.value } : changes;
  }

  // A forest plot's row, or the same row of its table, can select an outcome, or a population and a scenario.
  function choose(query) {
    const changes = onItsCut(query);
    go(withChanges(changes));
    if (changes.item || changes.outcome) window.scrollTo(0, 0);
  }

  document.addEventListener("click", ({ target, clientY }) => {
    const plot = target.closest("[id^=choose-]")?.querySelector(".js-plotly-plot");
    const area = plot?.querySelector(".nsewdrag")?.getBoundingClientRect();
    if (!area) return;
    const [bottom, top] = plot.layout.yaxis.range;
    const row = Math.round(top + ((clientY - area.top) / area.height) * (bottom - top));
    const trace = plot.data.find(({ y }) => y.includes(row));
    if (trace) choose(trace.customdata[trace.y.indexOf(row)]);
  });

  // Where a legend loses or gains a row, Plotly's own resizing leaves it lying over the plot.
  let resizing, width = innerWidth;
  window.addEventListener("resize", () => {
    if (width === innerWidth) return;
    width = innerWidth;
    clearTimeout(resizing);
    resizing = setTimeout(() => {
      for (const plot of document.querySelectorAll(".fluid .js-plotly-plot")) plot.layout && window.Plotly.redraw(plot);
    }, 300);
  });

  const asking = new AbortController();

  async function signOut() {
    asking.abort(); // a page that is still filling in would go on asking, and be refused
    const config = JSON.parse(document.getElementById("_dash-config").textContent);
    const cookie = document.cookie.split("; ").find((pair) => pair.startsWith(`${config.csrf_token_name}=`));
    const headers = { "X-CSRFToken": cookie?.split("=")[1] ?? "" };
    await fetch(`${config.requests_pathname_prefix}sign-out`, { method: "POST", headers }).then(
      () => location.assign(config.requests_pathname_prefix),
      () => say("The server cannot be reached, so you are still signed in. Reload to try again.", "failed"),
    );
  }

  function say(text, state) {
    const progress = document.getElementById("progress");
    if (progress) progress.textContent = text;
    document.body.dataset.state = state;
  }

  // Dash has no hook for a failed request, and would leave the page waiting for ever.
  const send = window.fetch;
  window.fetch = async (resource, options) => {
    if (!String(resource).includes("_dash-update-component")) return send(resource, options);
    const never = new Promise(() => {}); // for Dash to wait on, while the browser leaves the page
    const response = await send(resource, { ...options, signal: asking.signal }).catch((error) => {
      if (asking.signal.aborted) return never;
      say("The server cannot be reached. Reload to try again.", "failed");
      throw error;
    });
    if (response.status === 401) {
      location.reload();
      return never;
    }
    if (!response.ok) say("The server could not make this page. Reload to try again.", "failed");
    return response;
  };

  // Results are hidden from the moment the URL changes until the page that answers it has arrived.
  function leave(pathname, search) {
    asked = pathname + search;
    clearTimeout(polling);
    interval = POLL_MILLISECONDS.first;
    window.dash_clientside.slider.forget();
    say(WAITING, "waiting");
  }

  // Dash hears of the change a frame or two later.
  window.addEventListener("popstate", () => {
    if (asked !== location.pathname + location.search) leave(location.pathname, location.search);
  });

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    navigation: {
      leave,
      arrive(shown, pathname, search) {
        if (shown?.pathname !== pathname || shown?.search !== search || asked !== pathname + search) return;
        clearTimeout(polling);
        if (shown.waiting.length) {
          polling = setTimeout(function poll() {
            // A new page would take the slider from under the hand.
            if (document.querySelector("#wtp:active")) return void (polling = setTimeout(poll, POLL_MILLISECONDS.first));
            focused = document.activeElement?.id;
            const data = { waiting: shown.waiting, search: location.search, time: Date.now() };
            window.dash_clientside.set_props("poll", { data });
          }, interval);
          interval = Math.min(1.5 * interval, POLL_MILLISECONDS.longest);
        }
        requestAnimationFrame(() => {
          if (asked !== pathname + search) return;
          say("", shown.waiting.length ? "filling" : "ready");
          if (window.dash_clientside.contents.arrive(sought)) sought = null;
          document.title = `${document.querySelector("main h1")?.lastChild.textContent ?? "Results"} · Equipoise`;
          if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
        });
      },
    },
  });
})();
