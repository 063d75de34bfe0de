// The browser's half of `text.Text`.

// Changes only what differs, so that the focus, an open menu and a click in progress all survive.
function patch(node, wanted) {
  const present = [...node.childNodes], fresh = [...wanted.childNodes]
  present.slice(fresh.length).forEach((child) => child.remove())
  fresh.forEach((child, i) => {
    const old = present[i]
    if (!old) node.append(child)
    else if (old.isEqualNode(child)) return
    else if (old.nodeName != child.nodeName || !child.attributes) old.replaceWith(child)
    else {
      for (const name of old.getAttributeNames()) if (name != "open" && !child.hasAttribute(name)) old.removeAttribute(name)
      for (const {name, value} of child.attributes) old.setAttribute(name, value)
      patch(old, child)
    }
  })
}

// Has a field show the server's value, whatever the visitor had put there.
function reset(field) {
  if (field.type == "checkbox") field.checked = field.defaultChecked
  else if (field.tagName == "INPUT") field.value = field.defaultValue
  else field.selectedIndex = Math.max([...field.options].findIndex((option) => option.defaultSelected), 0)
}

export function render({model, el}) {
  let sent = model.answered, editing = null

  function write() {
    patch(el, Object.assign(document.createElement("div"), {innerHTML: model.object}))
    if (model.answered < sent) return // The server has yet to hear of the visitor's last change.
    el.querySelectorAll("input, select").forEach((field) => field == editing || reset(field))
  }

  const send = (selector) => (event) => {
    const node = event.target.closest(selector)
    if (node == editing) editing = null
    if (node) model.send_msg([node.dataset.action, node.type == "checkbox" ? (node.checked ? "True" : "False") : node.value, ++sent])
  }

  el.addEventListener("click", send("button[data-action]"))
  el.addEventListener("change", send("[data-action]"))
  el.addEventListener("input", (event) => { editing = event.target })
  el.addEventListener("focusout", () => { editing = null })
  el.classList.add("text")
  model.on(["object", "answered"], write)
  write()
}
