// The browser's half of `uploader.Uploader`.

const CHUNK = 4 * 2 ** 20 // bytes, well under the 20 MB that Bokeh allows a message
const CLOUD = `<svg viewBox="0 0 24 16"><path fill-rule="evenodd"
  d="M6 16a6 6 0 0 1-.5-12a7.5 7.5 0 0 1 14 2a5 5 0 0 1-.5 10zM12 4l-5 5h3v4h4v-4h3z"/></svg>`

export function render({model, el}) {
  el.innerHTML = `<label>${CLOUD}<span></span><input type="file" multiple></label>`
  const [label, words, input] = ["label", "span", "input"].map((tag) => el.querySelector(tag))
  let sent = model.reply[0], latest = null, onReply = null
  words.textContent = input.ariaLabel = model.label
  model.on("reply", () => model.reply[0] == sent && onReply?.(model.reply[1]))

  // Messages can overtake each other, so each waits for the reply to the last, which says whether to go on.
  const tell = (message) => new Promise((resolve) => {
    onReply = resolve
    model.send_msg({number: ++sent, ...message})
  })

  async function upload(files) {
    if (!files.length) return
    latest = files
    const total = files.reduce((sum, file) => sum + file.size, 0)
    let done = 0, wanted = await tell({files: files.map((file) => [file.name, file.size])})
    try {
      for (const [file, contents] of files.entries()) {
        for (let offset = 0; wanted && offset < contents.size; offset += CHUNK) {
          words.textContent = `Uploading: ${Math.floor(100 * done / total)}%`
          const chunk = await contents.slice(offset, offset + CHUNK).arrayBuffer()
          if (latest != files) return
          wanted = await tell({file, offset, chunk})
          done += chunk.byteLength
        }
      }
    } catch {
      await tell({failed: true})
    }
    words.textContent = model.label
  }

  input.onchange = () => {
    upload([...input.files])
    input.value = "" // The same file may be chosen again.
  }
  label.ondragover = (event) => event.preventDefault()
  label.ondrop = (event) => {
    event.preventDefault()
    upload([...event.dataTransfer.files])
  }
}
