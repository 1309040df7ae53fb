// "On this page" stays in view: beside the page where there is room, and otherwise folded beneath the header.
(() => {
  const BESIDE = matchMedia("(min-width: 1200px)"); // as in page.css
  const panels = () => [...document.querySelectorAll(".panel.table, .panel.chart")];
  const entries = () => [...document.querySelectorAll(".contents button")];

  function fold() {
    const contents = document.querySelector(".contents");
    if (contents) contents.open = BESIDE.matches && !document.querySelector(".glance");
  }

  function jump(panel) {
    if (panel.matches("details")) panel.open = true;
    panel.scrollIntoView();
    panel.querySelector(".scroller").focus({ preventScroll: true });
  }

  // The panel that is being read is the last whose top has passed the middle of the window.
  function markPlace() {
    const place = panels().findLastIndex((panel) => panel.getBoundingClientRect().top < innerHeight / 2);
    entries().forEach((entry, index) => {
      if (index === Math.max(place, 0)) entry.setAttribute("aria-current", "location");
      else entry.removeAttribute("aria-current");
    });
  }

  // What sticks beneath the header must know how tall it is.
  const heights = new ResizeObserver(([{ target }]) => {
    if (target.isConnected) document.documentElement.style.setProperty("--header", `${target.offsetHeight}px`);
  });

  document.addEventListener("click", ({ target }) => {
    if (target.matches(".contents button")) jump(panels()[entries().indexOf(target)]);
    if (!target.matches(".contents summary")) fold();
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && fold());
  document.addEventListener("scroll", markPlace, { passive: true });
  BESIDE.addEventListener("change", fold);

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    contents: {
      // Says whether the page has the panel with the title that is `sought`.
      arrive(sought) {
        const header = document.querySelector("header");
        heights.disconnect();
        if (header) heights.observe(header);
        fold();
        const panel = panels().find((own) => own.querySelector(".title").textContent === sought);
        if (panel) jump(panel);
        markPlace();
        return Boolean(panel);
      },
    },
  });
})();
