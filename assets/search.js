// The search box is a plain input, so that what is being typed outlasts a page that is still filling in.
(() => {
  let draft = null;

  function mount(holder) {
    const box = Object.assign(document.createElement("input"), { id: "search", type: "search", maxLength: 200 });
    box.value = draft ?? new URLSearchParams(location.search).get("q") ?? "";
    box.ariaLabel = box.placeholder = "Find an outcome, table or figure";
    box.oninput = () => (draft = box.value);
    const form = document.createElement("form");
    form.append(box);
    holder.append(form);
  }

  window.addEventListener("popstate", () => {
    draft = null;
    const box = document.getElementById("search");
    if (box) box.value = new URLSearchParams(location.search).get("q") ?? "";
  });

  new MutationObserver(() => document.querySelectorAll("#search-holder:empty").forEach(mount)).observe(document.body, {
    childList: true,
    subtree: true,
  });
})();
