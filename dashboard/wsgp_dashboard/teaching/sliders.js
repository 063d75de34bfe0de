// The browser's half of `widgets.Sliders`. It follows dragging.js.

const element = (tag, properties) => Object.assign(document.createElement(tag), properties)

export function render({model, el}) {
  const inputs = {}, rows = {}
  let unsent = {}
  const {moved, values} = model
  const waiting = () => values.value.number < (moved.value?.number ?? 0)

  function send() {
    if (waiting() || Object.keys(unsent).length === 0) return
    moved.value = {...unsent, number: values.value.number + 1}
    unsent = {}
  }

  function move(name, value) {
    inputs[name].value = value // The input keeps it within its range, and on its steps.
    unsent[name] = inputs[name].valueAsNumber
    rows[name].show(unsent[name])
    send()
  }

  function follow() {
    for (const [name, {label, show}] of Object.entries(rows)) {
      label.style.display = model.hidden.includes(name) ? "none" : ""
      // While a value is on its way, the server's is out of date and would pull the handle back.
      if (!waiting()) show(values.value[name])
    }
  }

  for (const {name, label: text, digits, unit, ...range} of model.specs) {
    const input = element("input", {type: "range", ...range, oninput: () => move(name, input.valueAsNumber)})
    const [label, shown] = [element("label"), element("b", {ariaHidden: true})]
    function show(value) {
      const suffix = {radians: ` (${Math.round(value * 180 / Math.PI)}°)`, degrees: "°"}[unit] ?? ""
      shown.textContent = input.ariaValueText = value.toFixed(digits).replace("-", "−") + suffix
      input.value = value
    }
    label.append(element("span", {textContent: text}), shown, input)
    el.append(label)
    inputs[name] = input
    rows[name] = {label, show}
  }

  values.properties.value.change.connect(() => requestAnimationFrame(() => {
    send()
    follow()
  }))
  model.on("hidden", follow)
  followDrags(model, inputs, move)
  el.classList.add("sliders")
  follow()
}
