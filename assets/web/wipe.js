// The edge between two stacked pictures. The frame around it clips the upper one at --wipe.
export function render({ view }) {
  const edge = document.createElement("div")
  Object.assign(edge, { className: "edge", tabIndex: 0, role: "slider", ariaLabel: "Wipe" })
  let share = 0.5
  const move = (to) => {
    share = Math.min(Math.max(to, 0), 1)
    edge.ariaValueNow = Math.round(100 * share)
    view.parent.el.style.setProperty("--wipe", `${100 * share}%`)
  }
  edge.onpointerdown = (event) => edge.setPointerCapture(event.pointerId)
  edge.onpointermove = (event) => {
    const box = view.el.getBoundingClientRect()
    if (edge.hasPointerCapture(event.pointerId)) move((event.clientX - box.x) / box.width)
  }
  edge.onkeydown = ({ key }) => move(share + 0.02 * ((key == "ArrowRight") - (key == "ArrowLeft")))
  move(share)
  return edge
}
