// What only the browser can do: say when a frame is drawn, keep the URL, and hear the keys.
export function render({ model }) {
  model.on("frame", () => requestAnimationFrame(() => model.send_msg({ drawn: model.frame })))
  if (!model.standalone) return

  Object.assign(document.body.style, { margin: 0, overflow: "auto" })
  const link = () => history.replaceState(null, "", location.pathname + model.query)
  model.on("query", link)
  link()

  document.addEventListener("keydown", (event) => {
    const typing = event.composedPath()[0].matches?.(
      "select, textarea, input:not([type=checkbox], [type=file]), [role=slider][aria-valuenow]",
    )
    const key = event.key.toLowerCase()
    if (typing || event.ctrlKey || event.metaKey || event.altKey || !model.keys.includes(key)) return
    event.preventDefault()
    model.send_msg({ key })
  })

  const notice = document.createElement("div")
  notice.className = "disconnected"
  notice.textContent = "The app has stopped. Start it again and reload this page."
  notice.hidden = true
  Bokeh.documents[0]?.on_event("connection_lost", () => (notice.hidden = false))
  return notice
}
