// What only the browser can do: say when a frame is drawn, keep the URL, and hear the keys.
export function render({ model, view }) {
  model.on("msg:custom", (drawn) => requestAnimationFrame(() => model.send_msg({ drawn })))
  model.density = Math.min(devicePixelRatio, 3)
  if (!model.standalone) {
    stopEchoes(view.model.document)
    // A notebook's channel opens some time after its output is drawn.
    const greeting = setInterval(() => model.send_msg({}), 250)
    model.on("msg:custom", () => clearInterval(greeting))
    model.on("remove", () => clearInterval(greeting))
    return
  }

  const large = matchMedia("(min-width: 1700px) and (min-height: 900px)") // as in layout.css
  large.onchange = () => (model.large = large.matches)
  large.onchange()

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
  view.model.document.on_event("connection_lost", () => (notice.hidden = false))
  return notice
}

// In a notebook, Panel 1.9 and jupyter_bokeh send the kernel's own changes back to it. A late echo
// of a slider's position would look like the user's hand, and each picture would travel twice.
// Their listeners cannot be reached, so this wraps a private method of Bokeh's.
function stopEchoes(document) {
  const announce = document._trigger_on_change?.bind(document)
  if (!announce) return
  const fresh = (event) => event.sync !== false
  document._trigger_on_change = (event) => {
    if (event.events) event.events = event.events.filter(fresh)
    if (fresh(event)) announce(event)
  }
}
