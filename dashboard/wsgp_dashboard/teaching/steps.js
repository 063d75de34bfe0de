// The browser's half of `widgets.Steps`.

const element = (tag, properties, ...children) => {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

// The first match of a selector, in the page or in any shadow root within it.
function findInPage(selector, root = document) {
  let found = root.querySelector(selector)
  for (const {shadowRoot} of root.querySelectorAll("*")) found ??= shadowRoot && findInPage(selector, shadowRoot)
  return found
}

// The button that was pressed last, on any tab, unless the visitor has done something else since.
let pressed = null
for (const type of ["keydown", "pointerdown"]) window.addEventListener(type, () => { pressed = null }, true)

export function render({model, el}) {
  function press(name) {
    pressed = name
    model.send_msg(name)
  }
  const button = (name, label, className) => element("button", {className, onclick: () => press(name)}, label)
  const [back, next] = [button("back", "‹ Back", "back"), button("next", "Next ›", "next")]
  const [title, text, count] = [element("b"), element("span"), element("span")]
  const question = element("span", {className: "question"})
  const answer = element("span", {className: "answer"})
  const reveal = element("button", {className: "link", onclick: () => showAnswer(answer.hidden)})
  const quiz = element("p", {}, question, " ", reveal, " ", answer)

  function showAnswer(shown) {
    answer.hidden = !shown
    reveal.ariaExpanded = shown
    reveal.textContent = shown ? "Hide" : "Show the answer"
  }

  function write() {
    const {step} = model
    for (const [name, part] of Object.entries({title, text, question, answer, count})) part.textContent = step[name]
    quiz.hidden = !step.question
    // A button that is really disabled would drop the keyboard's focus.
    back.ariaDisabled = step.first
    showAnswer(false)
  }

  // A step that changes the tab hides the button that has the focus. Its like on the new tab takes over.
  // The last step leads to the Fit tab, which has none, so there the tab's name in the menu does.
  new ResizeObserver(([{contentRect}]) => {
    if (contentRect.width > 0) ({back, next})[pressed]?.focus()
    else if (pressed === "next" && model.step.last) findInPage("[role=tablist]").lastElementChild.focus()
  }).observe(el)

  el.classList.add("step")
  el.append(
    element("div", {ariaLive: "polite"}, element("p", {}, title, " ", text), quiz),
    element("nav", {ariaLabel: "Lesson"}, back, next, count, button("all", "Whole lesson", "link")),
  )
  model.on("step", write)
  write()
}
