/**
 * What runs in the page. Filters judge each `data-state`; a `data-most` shows that many children of its `data-list`,
 * and is hidden when none matches.
 */
export const SCRIPT = String.raw`
const all = (selector) => [...document.querySelectorAll(selector)];
const form = document.querySelector("form");
const entries = all("[data-state]").map((element) => ({ element, text: textOf(element).toLowerCase() }));
const matching = new Set();
// Inner lists come first, since a list that is left empty takes its holder out of the outer one.
const lists = all("[data-most]").reverse().map(listOf);

function textOf(element) {
  const heading = element.closest("article")?.querySelector("header").textContent ?? "";
  const parts = [heading, ...[...element.children].map((child) => child.textContent)];
  let column = 0;
  for (const cell of element.cells ?? []) {
    if (cell.matches(".mark")) parts.push(cell.title, element.closest("table").rows[0].cells[column].textContent);
    column += cell.colSpan;
  }
  return parts.join(" ");
}

function listOf(box) {
  const more = Object.assign(document.createElement("button"), { type: "button", className: "more" });
  const list = { box, more, children: [...box.querySelector("[data-list]").children], most: Number(box.dataset.most) };
  more.addEventListener("click", () => {
    const next = list.children.find((child) => child.hidden && matching.has(child));
    list.most += 100;
    filter();
    next.tabIndex = -1;
    next.focus();
  });
  box.append(more);
  return list;
}

function page({ box, more, children, most }) {
  let count = 0;
  for (const child of children) child.hidden = !matching.has(child) || ++count > most;
  if (count > 0) matching.add(box.closest("article") ?? box.closest("section"));
  box.hidden = count === 0;
  more.hidden = count <= most;
  more.textContent = "Show more (" + (count - most).toLocaleString("en-US") + " left)";
}

// A folded list goes by the name that was searched for.
function nameFolds(words) {
  for (const fold of all("details.names")) {
    const names = fold.lastChild.textContent.split(", ");
    const sought = words.map((word) => names.find((name) => name.toLowerCase().includes(word))).find(Boolean);
    fold.querySelector("span").textContent = sought ?? names[0];
  }
}

function filter() {
  const words = form.words.value.toLowerCase().split(/\s+/).filter(Boolean);
  const state = form.state.value;
  matching.clear();
  for (const { element, text } of entries) {
    const hasState = !state || element.dataset.state.split(" ").includes(state);
    if (hasState && words.every((word) => text.includes(word))) matching.add(element);
  }
  const count = matching.size;
  lists.forEach(page);
  nameFolds(words);
  for (const link of all("nav a")) {
    const section = document.querySelector(link.hash);
    link.hidden = section.hidden = !matching.has(section);
  }
  const said = count === 0 ? "Nothing matches" : count.toLocaleString("en-US") + (count === 1 ? " match" : " matches");
  form.querySelector("output").value = state || words.length > 0 ? said : "";
}

async function copy(button) {
  const code = button.previousElementSibling;
  try {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = "Copied";
  } catch {
    // A page served over plain HTTP has no clipboard.
    getSelection().selectAllChildren(code);
    button.textContent = "Selected";
  }
  setTimeout(() => (button.textContent = "Copy"), 2000);
}

function unfold({ target }) {
  if (target.dataset.diff && target.children.length === 1)
    target.append(document.getElementById(target.dataset.diff).content.cloneNode(true));
}

form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
addEventListener("toggle", unfold, true);
addEventListener("click", ({ target }) => target.matches("[data-copy]") && copy(target));
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === form.words || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  form.words.focus();
});
form.hidden = false;
filter();
`;
