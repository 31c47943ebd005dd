// What concerns the whole page: a panel that fills the window, Open, and what Bokeh omits.
function* within(node, selector) {
  for (const element of (node.shadowRoot ?? node).querySelectorAll("*")) {
    if (element.matches(selector)) yield element
    if (element.shadowRoot) yield* within(element, selector)
  }
}

export function render({ model, view }) {
  const lab = view.parent.el
  const small = matchMedia("(max-width: 1000px), (max-height: 700px)")
  small.onchange = () => (model.small = small.matches)
  small.onchange()

  let filled = null
  const fill = (button) => {
    filled?.getRootNode().host.getRootNode().host.removeAttribute("data-filled")
    filled?.removeAttribute("aria-pressed")
    filled = button === filled ? null : button
    filled?.getRootNode().host.getRootNode().host.setAttribute("data-filled", "")
    filled?.setAttribute("aria-pressed", "true")
  }
  lab.addEventListener("click", (event) => {
    const pressed = (selector) => event.composedPath().find((each) => each.matches?.(selector))
    if (pressed("[data-fill]")) fill(pressed("[data-fill]"))
    if (pressed("[data-open]")) within(lab, "input[type=file]").next().value?.click()
  })
  const escape = (event) => {
    if (event.key !== "Escape" || !filled) return
    event.stopPropagation() // or it would also stop the runs
    fill(null)
  }
  addEventListener("keydown", escape, true)
  model.on("view", () => fill(null))

  // Bokeh does not tie a slider's title to its handle.
  const name = () => {
    for (const slider of within(lab, ".slider")) {
      const title = slider.shadowRoot?.querySelector(".bk-slider-title")?.textContent
      const handles = [...within(slider, ".noUi-handle")]
      handles.forEach((handle, at) => {
        const end = handles.length > 1 ? [", low end", ", high end"][at] : ""
        handle.setAttribute("aria-label", `${title?.split(":")[0]}${end}`)
      })
    }
  }
  let timers = []
  const changed = () => {
    timers.forEach(clearTimeout)
    timers = [250, 3000].map((delay) => setTimeout(name, delay))
  }
  view.model.document.on_change(changed)
  changed()
  model.on("remove", () => removeEventListener("keydown", escape, true))
}
