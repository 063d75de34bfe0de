// The browser's half of `widgets.Steps`.

const element = (tag, properties, ...children) => {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

export function render({model, el}) {
  const button = (name, label, className) =>
    element("button", {className, onclick: () => model.send_msg(name)}, label)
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
    back.ariaDisabled = !step.back
    showAnswer(false)
  }

  el.classList.add("step")
  el.append(
    element("div", {ariaLive: "polite"}, element("p", {}, title, " ", text), quiz),
    element("nav", {ariaLabel: "Lesson"}, back, next, count, button("all", "Whole lesson", "link")),
  )
  model.on("step", write)
  write()
}
