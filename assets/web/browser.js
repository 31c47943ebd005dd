// What only the browser can do: say when a frame is drawn, keep the URL, hear the keys, and find its
// way back to its work.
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
  const keys = introduce(model)
  const link = () => history.replaceState({ keys }, "", location.pathname + model.query)
  model.on("query", link)
  link()

  const unsent = new WeakSet() // fields that have been typed in, and not yet left
  const field = (event) => event.composedPath()[0]
  document.addEventListener("input", (event) => event.inputType && unsent.add(field(event)))
  document.addEventListener("focusout", (event) => unsent.delete(field(event)))
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter") unsent.delete(field(event))
    const typing = field(event).matches?.(
      "select, textarea, input:not([type=checkbox], [type=file]), [role=slider][aria-valuenow]",
    )
    let key = event.key.toLowerCase()
    if (event.ctrlKey || event.metaKey) {
      key = `ctrl+${key === "z" && event.shiftKey ? "y" : key}`
      if (unsent.has(field(event))) return // the field's own undo
    } else if (typing) return
    if (event.altKey || !model.keys.includes(key)) return
    event.preventDefault()
    model.send_msg({ key })
  })

  const notice = document.createElement("div")
  notice.className = "disconnected"
  notice.textContent = "The app has stopped, or cannot be reached. This page comes back when it does."
  notice.hidden = true
  view.model.document.on_event("connection_lost", () => {
    if (notice.hidden) reloadOnceReachable()
    notice.hidden = false
  })
  // After a sleep a socket may be dead and not know it, until something is sent.
  setInterval(() => notice.hidden && model.send_msg({}), 10_000)
  return notice
}

const secret = () =>
  Array.from(crypto.getRandomValues(new Uint32Array(4)), (n) => n.toString(16).padStart(8, "0")).join("")

// Each page has a key, with which the tab's next page claims its work. It is kept in the history's
// entry, which a reload has and a link has not. A duplicated tab has it too, but not the mark that
// the page leaves as it goes.
function introduce(model) {
  const known = history.state?.keys ?? []
  let [left, visitor] = [false, null]
  try {
    left = known.length > 0 && sessionStorage.getItem("scopt-left") === known[0]
    sessionStorage.removeItem("scopt-left")
    localStorage.setItem("scopt-visitor", localStorage.getItem("scopt-visitor") ?? secret())
    visitor = localStorage.getItem("scopt-visitor")
    addEventListener("pagehide", () => sessionStorage.setItem("scopt-left", key))
  } catch {} // storage is turned off
  const key = secret()
  model.send_msg({ tab: { key, earlier: known, left, visitor } })
  // The earlier keys serve if this page goes before the server has heard it.
  return [key, ...(left ? known.slice(0, 2) : [])]
}

async function reloadOnceReachable() {
  const probe = () => fetch("static/js/bokeh.min.js?reachable", { method: "HEAD", cache: "no-store" })
  while (!(await probe().catch(() => null))?.ok) await new Promise((wake) => setTimeout(wake, 2000))
  location.reload()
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
