// Building elements, and updating the page in place. A string always becomes a text node.

const HANDLERS = ["onclick", "onchange", "onsubmit"];

export const byId = (id) => document.getElementById(id);

/** `h("p.hint", { title }, "text", child)`. The attributes are optional. */
export const h = builder("http://www.w3.org/1999/xhtml");
export const svg = builder("http://www.w3.org/2000/svg");

function builder(namespace) {
  return (selector, ...content) => {
    const [tag, ...classes] = selector.split(".");
    const element = document.createElementNS(namespace, tag);
    element.classList.add(...classes);
    const attributes = content[0]?.constructor === Object ? content.shift() : {};
    for (const [name, value] of Object.entries(attributes)) {
      if (HANDLERS.includes(name)) element[name] = value;
      else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
    }
    element.append(...nodes(content));
    return element;
  };
}

function isPresent(value) {
  return value !== false && value !== null && value !== undefined;
}

function nodes(content) {
  const present = content.flat(Infinity).filter(isPresent);
  return present.map((each) => (each instanceof Node ? each : new Text(each)));
}

/**
 * Make `parent` show `content`, keeping each node that is already there, so that a redraw moves
 * neither the focus nor a selection. Siblings that come and go are told apart by `data-key`.
 */
export function patch(parent, ...content) {
  const identity = (node) => `${node.nodeName} ${node.classList?.[0]} ${node.dataset?.key}`;
  const unused = Map.groupBy(parent.childNodes, identity);
  const wanted = nodes(content).map((fresh) => {
    const old = unused.get(identity(fresh))?.shift();
    return old ? updated(old, fresh) : fresh;
  });
  for (const stale of [...unused.values()].flat()) stale.remove();
  wanted.forEach((node, index) => {
    const present = parent.childNodes[index] ?? null;
    if (present !== node) parent.insertBefore(node, present);
  });
}

function updated(old, fresh) {
  if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of old.getAttributeNames()) {
    // Whether details are open is the reader's choice.
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name of [...HANDLERS, "checked"]) {
    if (old[name] !== fresh[name]) old[name] = fresh[name];
  }
  patch(old, ...fresh.childNodes);
  return old;
}
