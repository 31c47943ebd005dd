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

  skipStyleLookups()
  skipButtonLayouts()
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

// In a notebook, Panel sends the kernel's own changes back to it. A late echo of a slider's
// position would look like the user's hand, and each picture would travel twice.
function stopEchoes(document) {
  for (const root of document.roots()) {
    const send = root._document_changed?.bind(root)
    if (send) root._document_changed = (event) => event.sync === false || send(event)
  }
}

// For every colour and font of every paint, Bokeh asks whether CSS overrides it. Each asking may
// make the browser restyle the page, and our plots use no such override.
function skipStyleLookups() {
  const visuals = internal("core/visuals/visual", "VisualProperties")
  if (visuals?._get_css_value) visuals._get_css_value = () => ""
}

// Bokeh lays out every plot again whenever a button is enabled or disabled, as several are at each
// start and end of a run. A plot whose size does change notices that by itself.
function skipButtonLayouts() {
  const button = internal("models/widgets/abstract_button", "AbstractButtonView")
  const plain = internal("core/dom_view", "DOMView")
  if (button && plain?.rerender) button.rerender = plain.rerender
}

// The prototype of a class inside Bokeh. In a version that lacks it, the page is only slower.
function internal(module, name) {
  try {
    return Bokeh.require(module)[name].prototype
  } catch {
    return null
  }
}
