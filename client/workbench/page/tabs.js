// The row of views, which the arrow keys move along.

import { byId } from "./dom.js";
import { announce, page, writeAddress } from "./settings.js";

const views = [...document.querySelectorAll("[role=tab]")].map(({ id }) => id.replace("tab-", ""));

export function showView() {
  if (!views.includes(page.view)) page.view = views[0];
  for (const view of views) {
    const isShown = view === page.view;
    Object.assign(byId(`tab-${view}`), {
      ariaSelected: String(isShown),
      tabIndex: isShown ? 0 : -1,
    });
    byId(`view-${view}`).hidden = !isShown;
  }
  writeAddress();
}

views.forEach((view, index) => {
  const tab = byId(`tab-${view}`);
  tab.setAttribute("aria-controls", `view-${view}`);
  byId(`view-${view}`).setAttribute("aria-labelledby", tab.id);
  tab.onclick = () => {
    page.view = view;
    announce("view");
  };
  tab.onkeydown = (event) => {
    const next = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    const other = byId(`tab-${views.at(next % views.length)}`);
    other.focus();
    other.click();
  };
});
