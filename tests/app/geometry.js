// Whatever is clipped, overprinted, off screen or too small to use, as a list of sentences.
() => {
  const faults = [], inks = []
  const parent = (node) => node.parentElement ?? node.getRootNode().host
  const pen = document.createElement("canvas").getContext("2d")

  // Returns the part of the box that shows. What a scroll bar or a tooltip brings back is not lost.
  const check = (box, holder, name, own) => {
    let { left, right, top, bottom } = box
    for (let at = own ? parent(holder) : holder; at; at = parent(at)) {
      const style = getComputedStyle(at), edge = at.getBoundingClientRect()
      if (style.overflowX != "visible" && at != document.body) {
        const told = style.textOverflow == "ellipsis" && at.title && edge.width > 30
        if (left < edge.left - 1.5 || right > edge.right + 1.5)
          if (style.overflowX != "auto" && !told) faults.push(`${name} is cut at the side`)
        if (top < edge.top - 2 || bottom > edge.bottom + 2)
          if (style.overflowY != "auto") faults.push(`${name} is cut above or below`)
        left = Math.max(left, edge.left), right = Math.min(right, edge.right)
        top = Math.max(top, edge.top), bottom = Math.min(bottom, edge.bottom)
        if (right <= left || bottom <= top) return
      }
      const out = Math.max(edge.left - left, right - edge.right, edge.top - top, bottom - edge.bottom)
      if (at.matches(".card") && out > 1) faults.push(`${name} leaves its panel`)
      if (style.position == "fixed") break
    }
    if (left < -1 || top < -1 || right > innerWidth + 1 || bottom > innerHeight + 1)
      faults.push(`${name} is off screen`)
    let layer = holder // opaque, and meant to lie on the rest
    while (layer && !layer.matches(".drawer, .popover, .pinned, [data-filled], th, .winner, .selected, tr[data-action=hand]"))
      layer = parent(layer)
    inks.push({ left, right, top, bottom, name, holder, layer })
  }

  const visit = (node) => {
    if (node.nodeType == Node.TEXT_NODE && node.data.trim()) {
      const range = document.createRange()
      range.selectNode(node)
      for (const box of range.getClientRects()) check(box, parent(node), `"${node.data.trim()}"`)
    }
    if (node.nodeType != Node.ELEMENT_NODE) return
    const style = getComputedStyle(node), box = node.getBoundingClientRect()
    if (style.display == "none" || style.visibility == "hidden" || style.clipPath == "inset(50%)") return
    const text = node.matches("select") ? node.selectedOptions[0]?.text : node.value
    if (node.matches("select, input[type=text]")) {
      pen.font = `${style.fontSize} ${style.fontFamily}`
      const room = node.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight)
      if (pen.measureText(text ?? "").width > room + 0.5) faults.push(`the field "${text}" is cut`)
      return check(box, node, `the field "${text}"`, true)
    }
    if (node.matches(".noUi-target") && box.width < 70) faults.push(`a slider is ${box.width} px long`)
    if (node.matches("[data-fill] svg, .noUi-target")) return check(box, node, "a button or slider", true)
    if (node.matches(".bk-Figure")) {
      const least = node.matches(".picture") ? 40 : 80
      if (Math.max(box.width, box.height) < least || Math.min(box.width, box.height) < 0.8 * least)
        faults.push(`a plot is ${Math.round(box.width)}×${Math.round(box.height)} px`)
      const canvas = node.shadowRoot.querySelector(".bk-Canvas").shadowRoot.querySelector("canvas").getBoundingClientRect()
      if (canvas.width > box.width + 2 || canvas.height > box.height + 2) faults.push("a plot spills over")
      return check(box, node, "a plot", true)
    }
    for (const child of (node.shadowRoot ?? node).childNodes) visit(child)
  }
  visit(document.body)

  inks.forEach((one, at) => {
    for (const other of inks.slice(at + 1)) {
      const across = Math.min(one.right, other.right) - Math.max(one.left, other.left)
      const down = Math.min(one.bottom, other.bottom) - Math.max(one.top, other.top)
      const lines = one.holder.getRootNode() == other.holder.getRootNode() // their boxes touch
      const slack = lines ? 0.45 * Math.min(one.bottom - one.top, other.bottom - other.top) : 2
      if (one.layer == other.layer && one.holder != other.holder && across > 2 && down > slack)
        faults.push(`${one.name} overprints ${other.name}`)
    }
  })
  const page = document.documentElement
  if (page.scrollWidth > innerWidth || page.scrollHeight > innerHeight) faults.push("the page scrolls")
  return [...new Set(faults)]
}
