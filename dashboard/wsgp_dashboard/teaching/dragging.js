// What a click or a drag on a plot does to the sliders. See `widgets.Sliders.follow_drags`.

const REACH = 16 // pixels from the centre of a mark, within which it can be picked up

const within = (value, range) => range.start <= value && value <= range.end
const inFrame = ({x, y, origin: plot}) => within(x, plot.x_range) && within(y, plot.y_range)

function pixelsApart({x, y, origin: plot}, markX, markY) {
  const pixels = (length, range, size) => size * length / (range.end - range.start)
  return Math.hypot(
    pixels(x - markX, plot.x_range, plot.inner_width),
    pixels(y - markY, plot.y_range, plot.inner_height),
  )
}

// `inputs` has the sliders by name, and `move(name, value)` moves one.
function followDrags(model, inputs, move) {
  let start = null // the event that began a drag, until its first movement shows what it is for
  let dragged = null // the slider that the drag moves, and the coordinate that it follows

  function purpose(movement, along) {
    const mark = model.marks.find(([name, x]) => pixelsApart(start, x, inputs[name].valueAsNumber) <= REACH)
    if (mark) return {name: mark[0], axis: "y"}
    // A finger that goes up or down is scrolling the page.
    const sideways = Math.abs(movement.delta_x) > Math.abs(movement.delta_y)
    return sideways && inFrame(start) ? {name: along, axis: "x"} : null
  }

  window.addEventListener("plot-gesture", ({detail: {event, along}}) => {
    if (!(along in inputs)) return
    if (event.event_name === "pan") {
      if (start) dragged = purpose(event, along)
      if (dragged) move(dragged.name, event[dragged.axis])
    } else {
      dragged = null
      if (event.event_name.endsWith("tap") && inFrame(event)) move(along, event.x)
    }
    start = event.event_name === "panstart" ? event : null
  })
  // Otherwise the browser would take the drag over, and scroll.
  window.addEventListener("touchmove", (touch) => dragged && touch.cancelable && touch.preventDefault(), {passive: false})
}
