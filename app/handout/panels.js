
// The three panels. Each draws a `scene` on its stage, and returns the sentence that goes under it.

const QUANTITIES = {
  objective: { tab: "F − F*", title: "Height above the minimum", log: true },
  decrement: { tab: "λ", title: "Length λ of the full step", log: true },
  step_size: { tab: "α", title: "Step size α" },
  lipschitz: { tab: "L", title: "Curvature estimate L", log: true },
}
const ENDINGS = {
  converged: "converged after",
  "left-domain": "left the domain at the step after",
  "max-iterations": "reached its cap of",
  "cut-short": "was cut short for this handout after",
  stalled: "stalled after",
  failed: "failed after",
}

const upTo = (track, k) => track.frames.filter((frame, at) => frame.k <= k || !at)

function ending({ status, frames }) {
  const k = frames.at(-1).k
  if (status == "left-domain" && !k) return "left the domain at its first step"
  return `${ENDINGS[status] ?? "was stopped after"} ${k} iteration${k == 1 ? "" : "s"}`
}

function drawCurves(stage, { shown, run, track, frame, k }, name) {
  const { log, title } = QUANTITIES[name]
  const height = (each) => (each[name] > 0 || !log ? each[name] : null)
  const heights = shown.flatMap(({ track }) => track.frames.map(height)).filter((v) => v != null)
  const ends = shown.map(({ track }) => track.frames.at(-1).k).filter((end) => end > 0)
  const last = Math.max(...ends, 1), uneven = last > 6 * Math.min(...ends) && last > 40
  const [low, high] = heights.length ? [Math.min(...heights), Math.max(...heights)] : [0.1, 1]
  const up = log ? logarithmic(low / 2, high * 2) : linear(0, 1.06 * high)
  const across = uneven ? logarithmic(0, last, 1) : linear(0, last, 1)
  const label = uneven ? "Iteration (logarithmic)" : "Iteration"
  const plot = (stage.plot = new Plot(stage, across, up, { label, title }))
  for (const [at, to] of run.threshold ? track.frames.slice(1).entries() : []) {
    const from = track.frames[at], fill = from.decrement > run.threshold ? "#e69f00" : "#009e73"
    const band = [[from.k, 0], [from.k, 1], [to.k, 1], [to.k, 0]].map(([x, y]) => [x, up.value(y)])
    plot.line(band, "none", 0, { fill, opacity: 0.14, shapeRendering: "crispEdges" })
  }
  plot.line([[k, up.value(0)], [k, up.value(1)]], FAINT)
  for (const each of shown) {
    const points = each.track.frames.map((f) => [f.k, height(f)]), colour = each.run.colour
    const past = points.filter(([at]) => at <= k), seen = past.filter(([, y]) => y != null)
    plot.line(points, colour, 1.5, { opacity: 0.5 })
    plot.line(past, colour, each.run == run ? 3 : 1.8)
    if (points.length < 40) for (const point of seen) plot.dot(...point, colour, 0.2)
    if (seen.length) plot.dot(...seen.at(-1), colour, 0.3)
    const end = points.findLast(([, y]) => y != null)
    if (end && shown[1]) plot.label(...end, each.run.tag, colour)
  }
  const facts = [`F\xa0=\xa0${number(frame.F ?? NaN, 7)}`, frame.decrement > 0 && `λ\xa0=\xa0${number(frame.decrement)}`]
  const unsure = name == "objective" && !track.settled ? " F* is only the least F seen." : ""
  return `${run.method} ${ending(track)}. At ${frame.k}: ${facts.filter(Boolean).join(", ")}.${unsure}`
}

function drawLine(stage, { run, track, k }) {
  const ended = k >= track.frames.at(-1).k  // and then the first step says more than the last
  const lined = (each) => each.line
  const frame = (!ended && upTo(track, k).findLast(lined)) || track.frames.find(lined)
  if (!frame) return ""
  const { at, values, bounds, trials, edge, analytic, promised, fall } = frame.line
  const taken = frame.step_size, depth = -Math.min(...values.filter((v) => v != null), -1e-300)
  const right = Math.max(1.12, 1.08 * taken, ...trials.map(([size]) => 1.05 * size))
  const small = Math.min(analytic, taken) < 0.03
  const across = small ? logarithmic(Math.min(analytic, taken) / 12, right) : linear(0, right)
  const [floor, top] = [-1.3 * depth, 0.5 * depth]
  const label = `Step size α${small ? " (logarithmic)" : ""}`
  const plot = new Plot(stage, across, linear(floor, top), { label, title: "F along the step" })
  const along = (heights) => at.map((size, i) => [size, small && !size ? null : heights[i]])
  if (edge != null && edge < right) {
    const wall = [[edge, floor], [edge, top], [right, top], [right, floor]]
    plot.line(wall, "none", 0, { fill: BAD, opacity: 0.1 })
    plot.label(across.value((across.share(edge) + 1) / 2), floor, "outside", BAD, 0.4)
  }
  plot.line([[across.value(0), 0], [right, 0]], FAINT)
  plot.dashed([[analytic, floor], [analytic, -promised]], FAINT, 1)
  plot.label(analytic, floor, "α*", INK, 0.2)
  plot.dashed(along(bounds), INK, 1.4)
  plot.line(along(values), run.colour, 3)
  trials.forEach(([size, value], order) => {
    const y = Math.min(value ?? Infinity, 0.7 * top)
    value == null ? plot.cross(size, y) : plot.dot(size, y, INK)
    if (trials.length <= 10) plot.label(size, y, String(order + 1), value == null ? BAD : INK, 0.7)
  })
  if (fall == null) plot.cross(taken, 0.7 * top)
  else plot.dot(taken, Math.min(-fall, top), "none", 0.45, run.colour)
  const effect = fall == null ? "leaves the domain" : `${fall < 0 ? "raises" : "lowers"} F by ${number(Math.abs(fall))}`
  const tried = trials.length ? " Numbers: the trials." : ""
  const where = frame == track.frames[0] ? "In the first step" : `From iteration ${frame.k}`
  return `${where}, α\xa0=\xa0${number(taken)} ${effect}. ` +
    `The dashed bound promises ${number(promised)} at α* = ${number(analytic)}.${tried}`
}

function drawPlane(stage, { shown, run, track, frame, k, stop }, { corners, contours }) {
  const [left, right, low, high] = [-2.15, 2.45, -1.6, 1.8], aspect = (right - left) / (high - low)
  const plot = new Plot(stage, linear(left, right), linear(low, high), { aspect, title: "The paths" })
  const inFrame = ([x, y]) => [Math.min(Math.max(x, left + 0.1), right - 0.1), Math.min(Math.max(y, low + 0.1), high - 0.3)]
  const towards = (f, size) => f.x.map((x, i) => x + size * (f.target[i] - x))
  plot.line([...corners, corners[0]], INK, 2, { fill: SOFT })
  for (const contour of contours[stop]) plot.line(contour, FAINT, 1, { opacity: 0.3 })
  for (const each of upTo(track, k)) {
    const [u, v] = each.axes, now = each == frame
    const ellipse = Array.from({ length: 65 }, (_, at) => (at * Math.PI) / 32)
      .map((angle) => each.x.map((x, i) => x + u[i] * Math.cos(angle) + v[i] * Math.sin(angle)))
    plot.line(ellipse, run.colour, now ? 1.6 : 1, { fill: run.colour, fillOpacity: now ? 0.18 : 0.04, strokeOpacity: now ? 1 : 0.4 })
  }
  if (frame.target && frame.step_size != null) plot.dashed([frame.x, frame.target], run.colour)
  for (const each of shown) {
    const past = upTo(each.track, k), end = past.at(-1), colour = each.run.colour
    if (each.track.status == "left-domain" && end == each.track.frames.at(-1)) {
      const landing = towards(end, end.step_size)
      const seen = Array.from({ length: 201 }, (_, at) => towards(end, (end.step_size * at) / 200))
        .findLast((point) => String(point) == String(inFrame(point))) ?? inFrame(landing)
      plot.line([end.x, seen], colour, 1.8)
      plot.cross(...seen)
      plot.label(...seen, "left the domain", BAD, 0.8)
    }
    plot.line(past.map((f) => f.x), colour, each.run == run ? 3 : 1.8)
    for (const f of past) plot.dot(...f.x, colour, f == end ? 0.34 : 0.23)
  }
  plot.label(...track.frames[0].x, "start", INK)
  return "F exists only inside the polygon; the grey curves are its levels. " +
    "The ellipse holds the points within local distance 1, and the dashed line is the full step."
}

function drawPicture(stage, { run, track, k }, { form, pooled, measured }, ofData) {
  const frame = upTo(track, k).findLast((each) => each.picture) ?? track.frames.at(-1)
  if (form == "stems") {
    const top = Math.max(...track.frames.flatMap((each) => each.picture ?? []).map(Math.abs)) || 1
    const across = linear(0, pooled * frame.picture.length + 1, 1)
    const plot = new Plot(stage, across, linear(-1.08 * top, 1.08 * top), { label: "Variable", title: "The coefficients" })
    frame.picture.forEach((value, at) => {
      if (!value) return
      plot.line([[at * pooled + 1, 0], [at * pooled + 1, value]], run.colour, 1.5)
      plot.dot(at * pooled + 1, value, run.colour, 0.18)
    })
  } else {
    if (!stage.firstChild) stage.appendChild(new Image()).className = form
    Object.assign(stage.firstChild, { src: ofData ? measured : frame.picture, alt: ofData ? "The data" : "The iterate" })
  }
  const what = form == "matrix"
    ? " Each cell is a pair of variables: blue links rise together, and red ones pull apart."
    : ""
  const pooling = { image: `Reduced ${pooled} times.`, matrix: `Each shows the largest of ${pooled} × ${pooled}.` }
  const reduced = pooled > 1 ? ` ${pooling[form] ?? `Each stem is the largest of ${pooled}.`}` : ""
  return (ofData ? "The measurements." : `At iteration ${frame.k}.${what}`) + reduced
}
