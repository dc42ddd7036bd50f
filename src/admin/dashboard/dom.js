// Everything reaches the page through these, as text and never as markup.

/** @typedef {string | Node | null | false} Content */

/** @param {string} id */
export function element(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} id */
export function field(id) {
  return /** @type {HTMLInputElement} */ (element(id));
}

/** @param {string} id */
export function dialog(id) {
  return /** @type {HTMLDialogElement} */ (element(id));
}

/**
 * @param {string} shape A tag and its classes, such as `td.number`.
 * @param {...Content} content
 */
export function make(shape, ...content) {
  const [tag, ...classes] = shape.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  made.append(...content.filter((each) => each !== null && each !== false));
  return made;
}

/**
 * @param {string} style
 * @param {() => void} action
 * @param {...Content} content
 */
export function button(style, action, ...content) {
  const made = make(`button.${style}`, ...content);
  made.addEventListener("click", action);
  return made;
}

/**
 * @param {string} style
 * @param {number | null} part From 0 to 1.
 */
export function bar(style, part) {
  const made = make(`span.bar.${style}`);
  made.style.setProperty("--part", `${100 * (part ?? 0)}%`);
  return made;
}

/**
 * Sets elements' texts by their ids. One that is the same is left alone, and so stays selected and unannounced.
 * @param {Record<string, string>} texts
 */
export function write(texts) {
  for (const [id, text] of Object.entries(texts)) {
    if (element(id).textContent !== text) element(id).textContent = text;
  }
}

/**
 * Likewise for children. Only for those without listeners, which the comparison cannot see.
 * @param {HTMLElement} parent
 * @param {Node[]} children
 */
export function fill(parent, children) {
  const old = parent.childNodes;
  const isSame = old.length === children.length && children.every((child, index) => child.isEqualNode(old[index]));
  if (!isSame) parent.replaceChildren(...children);
}

/**
 * @param {string} id
 * @param {() => void} action
 */
export function onSubmit(id, action) {
  element(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

/**
 * Makes a group of buttons into a choice of one.
 * @param {string} id
 * @param {() => void} onChange
 * @returns {() => string} The chosen value.
 */
export function choice(id, onChange) {
  const buttons = [...element(id).querySelectorAll("button")];
  let chosen = buttons[0];
  for (const each of buttons) {
    each.addEventListener("click", () => {
      chosen.setAttribute("aria-pressed", "false");
      chosen = each;
      chosen.setAttribute("aria-pressed", "true");
      onChange();
    });
  }
  return () => chosen.value;
}
