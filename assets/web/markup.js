// Shows the server's markup, and reports a press on any element with a data-action.
export function render({ model, el: root }) {
  const show = () => {
    const focused = root.getRootNode().activeElement?.dataset?.action
    root.innerHTML = model.markup
    if (focused) root.querySelector(`[data-action="${CSS.escape(focused)}"]`)?.focus()
  }
  const report = (event) => {
    const action = event.target.closest("[data-action]")?.dataset.action
    if (action) model.send_msg(action)
  }
  // Live markup may be replaced between press and release, which would swallow a click.
  root.addEventListener("pointerdown", (event) => event.button === 0 && report(event))
  root.addEventListener("click", (event) => event.detail === 0 && report(event))
  model.on("markup", show)
  show()
}
