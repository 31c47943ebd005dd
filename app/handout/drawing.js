// Plots in SVG. Every word goes in as text, never as markup.

const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize)
const [INK, FAINT, LINE, CARD, SOFT, BAD] =
  ["ink", "faint", "line", "card", "soft", "bad"].map((name) => `var(--${name})`)

function add(parent, tag, attributes = {}, style = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value)
  Object.assign(node.style, style)
  node.textContent = text
  return parent.appendChild(node)
}

function power(exponent) {
  return "10" + [...String(exponent)].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("")
}

function number(value, digits = 3) {
  const size = Math.abs(value)
  if (size && (size < 1e-3 || size >= 10 ** Math.max(digits, 5))) {
    const [mantissa, exponent] = value.toExponential(digits - 1).split("e")
    return `${+mantissa}·${power(+exponent)}`.replace(/^(-?)1·/, "$1").replace("-", "−")
  }
  return String(+value.toPrecision(digits)).replace("-", "−")
}

// A scale maps values to shares from 0 to 1 and back, and offers about `count` round ticks.
function linear(low, high, least = 0) {
  if (!(high > low)) high = low + 1
  const ticks = (count) => {
    const rough = Math.max((high - low) / count, least), unit = 10 ** Math.floor(Math.log10(rough))
    const step = unit * [1, 2, 5, 10].find((each) => each * unit >= rough * 0.999)
    const first = Math.ceil(low / step)
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step)
  }
  return { share: (v) => (v - low) / (high - low), value: (s) => low + s * (high - low), ticks }
}

// With a `shift` of 1 it has room for iteration 0.
function logarithmic(low, high, shift = 0) {
  const powers = linear(Math.log10(low + shift), Math.log10(high + shift), 1)
  const ticks = (count) => {
    const decades = powers.ticks(count).map((each) => 10 ** each)
    return shift ? [0, ...decades] : decades[1] ? decades : linear(low, high).ticks(count)
  }
  return {
    share: (v) => powers.share(Math.log10(v + shift)),
    value: (s) => 10 ** powers.value(s) - shift,
    ticks,
  }
}

// Fills `stage`. With an `aspect` it keeps that shape and has no axes.
class Plot {
  constructor(stage, across, up, { label, title, aspect } = {}) {
    const em = (this.em = rem()), { clientWidth: width, clientHeight: height } = stage
    stage.replaceChildren()
    this.svg = add(stage, "svg", { role: "img", "aria-label": title })
    this.box = { x: 3.7 * em, y: 0.5 * em, width: width - 4.3 * em, height: height - 2.9 * em }
    if (aspect) {
      const wide = Math.min(width, height * aspect)
      this.box = { x: (width - wide) / 2, y: (height - wide / aspect) / 2, width: wide, height: wide / aspect }
    }
    const box = this.box
    box.width = Math.max(box.width, 1)
    box.height = Math.max(box.height, 1)
    const near = (share) => Math.min(Math.max(share, -20), 20)
    this.x = (value) => box.x + box.width * near(across.share(value))
    this.y = (value) => box.y + box.height * (1 - near(up.share(value)))
    this.valueAt = (pixel) => across.value((pixel - box.x) / box.width)
    if (!aspect) this.axes(across, up, label)
    const id = `${stage.parentNode.id}-frame`, pad = 0.4 * em
    const frame = { x: box.x - pad, y: box.y - pad, width: box.width + 2 * pad, height: box.height + 2 * pad }
    add(add(this.svg, "clipPath", { id }), "rect", frame)
    this.marks = add(this.svg, "g", { "clip-path": `url(#${id})` })
  }

  axes(across, up, label) {
    const { box, em, svg } = this, bottom = box.y + box.height, middle = { "text-anchor": "middle" }
    for (const tick of up.ticks(Math.max(box.height / (1.9 * em), 3))) {
      const y = this.y(tick)
      add(svg, "path", { d: `M${box.x} ${y}h${box.width}` }, { stroke: LINE })
      add(svg, "text", { x: box.x - 0.4 * em, y: y + 0.27 * em, "text-anchor": "end" }, {}, number(tick))
    }
    for (const tick of across.ticks(Math.max(box.width / (4 * em), 2))) {
      add(svg, "path", { d: `M${this.x(tick)} ${bottom}v${0.3 * em}` }, { stroke: FAINT })
      add(svg, "text", { x: this.x(tick), y: bottom + 1.15 * em, ...middle }, {}, number(tick))
    }
    add(svg, "text", { x: box.x + box.width / 2, y: bottom + 2.15 * em, ...middle }, {}, label)
  }

  // A point with no height breaks the line.
  line(points, stroke, weight = 1, style = {}) {
    let d = "", pen = "M"
    for (const [x, y] of points) {
      if (y != null) d += `${pen}${this.x(x).toFixed(1)} ${this.y(y).toFixed(1)}`
      pen = y == null ? "M" : "L"
    }
    const strokeWidth = (weight * this.em) / 15
    return add(this.marks, "path", { d }, { stroke, strokeWidth, ...style })
  }

  dashed(points, stroke, weight = 1.2) {
    return this.line(points, stroke, weight, { strokeDasharray: `${0.3 * this.em} ${0.3 * this.em}` })
  }

  dot(x, y, fill, size = 0.22, stroke = CARD) {
    const place = { cx: this.x(x), cy: this.y(y), r: size * this.em }
    return add(this.marks, "circle", place, { fill, stroke, strokeWidth: (size * this.em) / 3 })
  }

  cross(x, y) {
    const r = 0.3 * this.em, d = `M${this.x(x) - r} ${this.y(y) - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`
    add(this.svg, "path", { d }, { stroke: BAD, strokeWidth: 0.16 * this.em })
  }

  // Centred `lift` lines above the point, and kept within the frame.
  label(x, y, text, fill = FAINT, lift = 0.6) {
    const { box, em } = this, half = 0.23 * em * text.length
    const place = {
      x: Math.min(Math.max(this.x(x), box.x + half), box.x + box.width - half),
      y: Math.min(Math.max(this.y(y) - lift * em, box.y + 0.4 * em), box.y + box.height - 0.2 * em),
    }
    add(this.svg, "text", { ...place, class: "label", "text-anchor": "middle" }, { fill }, text)
  }
}
