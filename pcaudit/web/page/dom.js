// Building elements. Strings only ever become text nodes, so names from files stay text.

export const byId = id => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter(child => child || child === 0));
  return element;
}

export function fill(id, ...children) {
  byId(id).replaceChildren(...children.flat().filter(Boolean));
}

export const list = lines => lines.length > 0 && make("ul", {}, lines.map(line => make("li", {}, line)));
export const fields = (controls, kind = "") => make("div", {className: `fields ${kind}`}, controls);
export const group = (legend, ...children) => make("fieldset", {}, make("legend", {}, legend), ...children);
export const button = (label, onclick) => make("button", {type: "button", onclick}, label);
export const percent = share => `${(100 * share).toFixed(1)}%`;

export function input(label, value, changed, properties = {type: "text"}) {
  const onchange = event => changed(event.target.value.trim());
  return make("label", {}, label, make("input", {...properties, value, onchange, autocomplete: "off"}));
}

export const number = (label, value, changed) => input(label, value, changed, {type: "number", min: 0, step: "any"});

export function checkbox(label, checked, changed) {
  const onchange = event => changed(event.target.checked);
  return make("label", {}, make("input", {type: "checkbox", checked, onchange}), ` ${label}`);
}

/** `choices` holds pairs of a value and its words. */
export function select(label, choices, value, changed) {
  const options = choices.map(([own, words]) => make("option", {value: own, selected: own === value}, words));
  return make("label", {}, label, make("select", {onchange: event => changed(event.target.value)}, options));
}

/** Rebuild the controls in an element, and leave the keyboard where it was, with what was being typed. */
export function refill(id, ...children) {
  const controls = () => [...byId(id).querySelectorAll("input, select, button")];
  const active = document.activeElement, place = controls().indexOf(active);
  fill(id, ...children);
  const successor = controls()[place];
  if (successor?.type === active.type && ["text", "number"].includes(active.type) && successor.value !== active.value) {
    successor.value = active.value;
    successor.onblur = successor.onchange;  // the browser no longer knows that it was changed
  }
  successor?.focus({preventScroll: true});
}
