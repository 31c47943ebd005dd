
// What is chosen, and the controls that change it.

const find = (selector) => document.querySelector(selector)
const data = JSON.parse(find("#recording").textContent)
const state = {
  run: 0, stop: data.home, k: data.start ?? Infinity, chart: data.charts[0], ofData: false, timer: null,
}
const TITLES = { plane: "The path to the minimum", image: "The image", matrix: "The matrix Θ", stems: "The coefficients" }

// The lesson's own runs are always drawn, and an added rule while it is chosen.
function currentScene() {
  const tracks = data.tracks[state.stop]
  if (!tracks[state.run]) state.run = tracks.findIndex(Boolean)
  const run = data.runs[state.run], track = tracks[state.run]
  const shown = data.runs.map((each, at) => ({ run: each, track: tracks[at] }))
    .filter((each) => each.track && (each.run.tag || each.run == run))
    .sort((a, b) => (a.run == run) - (b.run == run))
  // The slider visits the chosen run's iterations, and beyond its end those of the longest.
  const longest = shown.map((each) => each.track.frames).sort((a, b) => b.at(-1).k - a.at(-1).k)[0]
  const later = longest.filter((each) => each.k > track.frames.at(-1).k)
  const marks = [...track.frames, ...later].map((each) => each.k)
  const place = Math.max(marks.findLastIndex((each) => each <= state.k), 0), k = marks[place]
  return { shown, run, track, marks, place, k, frame: upTo(track, k).at(-1), stop: state.stop }
}

function change(changes) {
  Object.assign(state, changes)
  const scene = currentScene(), tracks = data.tracks[state.stop]
  for (const update of updates) update(scene, tracks)
  find("#curves b").textContent = QUANTITIES[state.chart].title
  Object.assign(find("#iteration"), { max: scene.marks.length - 1, value: scene.place })
  find("#iteration").setAttribute("aria-valuetext", scene.k)
  find("#k").textContent = scene.k
  find("#value").textContent = `${data.symbol} = ${number(scene.track.rho)}`
  find("#rho").setAttribute("aria-valuetext", number(scene.track.rho))
  find("#play").textContent = state.timer ? "Pause" : "Play"
  find("#line").hidden = !scene.track.frames.some((frame) => frame.line)
  const panels = {
    picture: (stage) => data.plane ? drawPlane(stage, scene, data.plane) : drawPicture(stage, scene, data, state.ofData),
    line: (stage) => drawLine(stage, scene),
    curves: (stage) => drawCurves(stage, scene, state.chart),
  }
  for (const [id, draw] of Object.entries(panels)) {
    find(`#${id} .note`).textContent = draw(find(`#${id} .stage`))
  }
}

function pause() {
  clearInterval(state.timer)
  return { timer: null }
}

function advance(by) {
  const { marks, place } = currentScene()
  const next = Math.min(Math.max(place + by, 0), marks.length - 1)
  change({ k: marks[next], ...(next == marks.length - 1 && pause()) })
}

function play() {
  if (state.timer) return change(pause())
  const { marks, place } = currentScene()
  const timer = setInterval(() => advance(1), Math.min(Math.max(7000 / marks.length, 60), 700))
  change({ timer, k: place == marks.length - 1 ? 0 : marks[place] })
}

const updates = []

function choice(parent, text, name, value) {
  const button = parent.appendChild(document.createElement("button"))
  button.textContent = text
  button.onclick = () => change({ [name]: value })
  updates.push(() => button.setAttribute("aria-pressed", state[name] == value))
  return button
}

data.runs.forEach((run, at) => {
  if (!run.tag && data.runs[at - 1].tag) {
    find("#runs").appendChild(document.createElement("span")).textContent = "Also try"
  }
  const button = choice(find("#runs"), "", "run", at)
  button.style.setProperty("--colour", run.colour)
  updates.push((_, tracks) => {
    const apart = run.tag && tracks[at] && tracks.some((each) => each && each.rho != tracks[at].rho)
    button.textContent = `${run.tag} ${run.name}${apart ? `, ${data.symbol} = ${number(tracks[at].rho)}` : ""}`.trim()
    button.disabled = !tracks[at]
  })
})
for (const [name, { tab, title }] of Object.entries(QUANTITIES)) {
  const known = data.tracks[data.home].some((track) => track?.frames.some((frame) => frame[name] > 0))
  if (known) choice(find("#curves .tabs"), tab, "chart", name).title = title
}
if (data.measured) {
  choice(find("#picture .tabs"), "Iterate", "ofData", false)
  choice(find("#picture .tabs"), "Data", "ofData", true)
}
find(`#${data.lead}`).className = "lead"
find("#picture b").textContent = TITLES[data.form]

const stops = data.tracks.flatMap((tracks, stop) => (tracks.some(Boolean) ? [stop] : []))
Object.assign(find("#rho"), { max: stops.length - 1, value: stops.indexOf(data.home), disabled: stops.length < 2 })
find("#rho").setAttribute("aria-label", data.symbol)
find("#rho").oninput = ({ target }) => change({ stop: stops[target.value] })
find("#iteration").oninput = ({ target }) => {
  const atEnd = target.value == target.max  // which stays the end when the run or ρ changes
  change({ k: atEnd ? Infinity : currentScene().marks[target.value], ...pause() })
}
find("#play").onclick = play

const curves = find("#curves .stage")
curves.onpointerdown = curves.onpointermove = (event) => {
  if (!event.buttons) return
  curves.setPointerCapture(event.pointerId)
  const k = Math.round(curves.plot.valueAt(event.clientX - curves.getBoundingClientRect().x))
  change({ k, ...pause() })
}
addEventListener("keydown", (event) => {
  const by = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 }[event.key]
  if (event.target.matches("input") || event.altKey || event.ctrlKey || event.metaKey) return
  if (by) advance(by)
  else if (event.key == " " && event.target == document.body) play()
  else return
  event.preventDefault()
})

const look = document.documentElement.classList
look.toggle("dark", matchMedia("(prefers-color-scheme: dark)").matches)
find("#look").onclick = () => look.toggle("dark")
change({})
const resized = new ResizeObserver(() => requestAnimationFrame(() => change({})))
for (const stage of document.querySelectorAll(".stage")) resized.observe(stage)
