// Sends chosen or dropped files in chunks, each after the server has taken the one before.
const CHUNK = 4 * 2 ** 20

export function render({ model }) {
  const zone = document.createElement("label")
  const input = document.createElement("input")
  const text = document.createElement("span")
  zone.className = "zone"
  input.type = "file"
  input.multiple = model.several
  zone.append(input, text)

  let files = [] // still to be sent
  let transfer = 0
  const rest = () => {
    text.textContent = model.prompt
    zone.style.removeProperty("--sent")
  }
  const send = async (offset, first = false) => {
    const [file, ...more] = files
    const { name, size } = file
    const id = transfer
    text.textContent = `Sending ${name}…`
    zone.style.setProperty("--sent", `${(100 * offset) / (size || 1)}%`)
    try {
      const content = await file.slice(offset, offset + CHUNK).arrayBuffer()
      if (id === transfer) model.send_msg({ id, name, size, offset, content, first, more: more.length })
    } catch {
      model.send_msg({ id, name, unreadable: true })
    }
  }
  const begin = (chosen) => {
    if (!chosen.length) return
    files = [...chosen].slice(0, model.several ? undefined : 1)
    transfer += 1
    send(0, true)
  }
  model.on("msg:custom", ({ id, next }) => {
    if (id !== transfer) return
    if (next === 0) files.shift()
    next === null ? rest() : send(next)
  })
  model.on("prompt", rest)
  input.addEventListener("change", () => {
    begin(input.files)
    input.value = "" // so that the same file can be chosen again
  })

  const target = model.whole_page ? document : zone
  const handlers = {
    dragover: (event) => {
      event.preventDefault()
      zone.classList.add("over")
    },
    dragleave: () => zone.classList.remove("over"),
    drop: (event) => {
      event.preventDefault()
      event.stopPropagation()
      zone.classList.remove("over")
      begin(event.dataTransfer.files)
    },
  }
  for (const [type, handler] of Object.entries(handlers)) target.addEventListener(type, handler)
  rest()
  return zone
}
