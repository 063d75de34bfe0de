// The browser's half of `widgets.Sliders`.

const element = (tag, properties) => Object.assign(document.createElement(tag), properties)

export function render({model, el}) {
  let unsent = {}
  let waiting = false
  let values = {}

  function send() {
    if (waiting || Object.keys(unsent).length === 0) return
    model.send_msg(unsent)
    unsent = {}
    waiting = true
  }

  const rows = model.specs.map(({name, label, digits, unit, ...range}) => {
    const input = element("input", {type: "range", ...range})
    const shown = element("b", {ariaHidden: true})
    const row = element("label")
    row.append(element("span", {textContent: label}), shown, input)
    el.append(row)
    const hide = () => { row.style.display = model.hidden.includes(name) ? "none" : "" }
    model.on("hidden", hide)
    hide()

    function show(value) {
      const suffix = {radians: ` (${Math.round(value * 180 / Math.PI)}°)`, degrees: "°"}[unit] ?? ""
      shown.textContent = input.ariaValueText = value.toFixed(digits).replace("-", "−") + suffix
      input.value = value
    }
    function moved() {
      show(input.valueAsNumber)
      unsent[name] = input.valueAsNumber
      send()
    }
    input.addEventListener("input", moved)
    // From `widgets.drag_sliders`. The input keeps the value within its range, and on its steps.
    window.addEventListener("move-sliders", ({detail}) => {
      if (!Number.isFinite(detail[name])) return
      input.value = detail[name]
      moved()
    })
    return () => show(values[name])
  })

  // While a value is on its way, the server's is out of date and would pull the handle back.
  const follow = () => waiting || rows.forEach((refresh) => refresh())
  model.on("msg:custom", (message) => message === "done" && requestAnimationFrame(() => {
    waiting = false
    send()
    follow()
  }))
  el.classList.add("sliders")
  followState(model, (state) => {
    values = state
    follow()
  })
}
