// Sends a chosen or dropped file in chunks, each after the server has taken the one before.
const CHUNK = 4 * 2 ** 20

export function render({ model }) {
  const zone = document.createElement("label")
  const input = document.createElement("input")
  const text = document.createElement("span")
  zone.className = "zone"
  input.type = "file"
  zone.append(input, text)

  let file = null
  let transfer = 0
  const rest = () => {
    text.textContent = model.prompt
    zone.style.removeProperty("--sent")
  }
  const send = async (offset) => {
    const { name, size } = file
    const id = transfer
    text.textContent = `Sending ${name}…`
    zone.style.setProperty("--sent", `${(100 * offset) / (size || 1)}%`)
    try {
      const content = await file.slice(offset, offset + CHUNK).arrayBuffer()
      if (id === transfer) model.send_msg({ id, name, size, offset, content })
    } catch {
      model.send_msg({ id, name, unreadable: true })
    }
  }
  const begin = (chosen) => {
    if (!chosen) return
    file = chosen
    transfer += 1
    send(0)
  }
  model.on("msg:custom", ({ id, next }) => {
    if (id === transfer) next === null ? rest() : send(next)
  })
  model.on("prompt", rest)
  input.addEventListener("change", () => {
    begin(input.files[0])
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
      begin(event.dataTransfer.files[0])
    },
  }
  for (const [type, handler] of Object.entries(handlers)) target.addEventListener(type, handler)
  rest()
  return zone
}
