// The browser's half of `player.Player`.

const FRAME = 350 // milliseconds, at the least
const element = (tag, properties) => Object.assign(document.createElement(tag), properties)

export function render({model, el}) {
  let unsent = null, waiting = false, timer = null, sent = model.answered

  function send() {
    if (waiting || unsent === null) return
    model.send_msg([unsent, ++sent])
    unsent = null
    waiting = true
  }

  function go(step) {
    slider.value = unsent = (step + model.steps) % model.steps
    send()
  }

  function toggle() {
    const advance = () => waiting || go(slider.valueAsNumber + 1)
    timer = timer ? clearInterval(timer) : setInterval(advance, FRAME)
    Object.assign(play, timer ? {ariaLabel: "Pause", className: "pause"} : {ariaLabel: "Play", className: "play"})
  }

  function follow() {
    slider.max = model.steps - 1
    if (!waiting) slider.value = model.step // Until it answers, the server's step is out of date.
    slider.style.setProperty("--observed", `${100 * (model.observed - 0.5) / (model.steps - 1)}%`)
    slider.ariaValueText = clock.textContent = model.clock
    const lead = model.step - model.observed + 1
    if (lead > 0) clock.append(" ", element("mark", {textContent: `forecast +${lead}`}))
  }

  const button = (ariaLabel, className, onclick) => element("button", {ariaLabel, className, onclick})
  const play = button("Play", "play", toggle)
  const back = button("Earlier", "back", () => go(slider.valueAsNumber - 1))
  const next = button("Later", "next", () => go(slider.valueAsNumber + 1))
  const slider = element("input", {type: "range", ariaLabel: "Time", oninput: () => go(slider.valueAsNumber)})
  const clock = element("output", {className: "clock"})
  el.append(play, back, next, slider, clock)
  el.classList.add("player")

  model.on(["step", "steps", "observed", "clock"], follow)
  model.on("answered", () => requestAnimationFrame(() => {
    waiting = false
    send()
    follow()
  }))
  model.on("remove", () => clearInterval(timer))
  follow()
}
