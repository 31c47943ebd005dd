// The preview of a table. The server sends one page of its columns as markup.
export function render({ model, el: root }) {
  root.innerHTML = `<div class="tools-line"><b>The table as it was read</b>
    <input type="search" aria-label="Find columns" placeholder="Find a column or a role">
    <span class="summary"></span>
    <button data-action="close" aria-label="Close the table" title="Close">✕</button></div>
    <div class="cells" tabindex="0" role="region" aria-label="The first rows"></div>`
  const [search, summary, cells] = ["input", ".summary", ".cells"].map((s) => root.querySelector(s))
  let page
  const show = () => {
    const { place, action } = root.getRootNode().activeElement?.dataset ?? {}
    const left = page === model.view.page ? cells.scrollLeft : 0
    page = model.view.page
    summary.innerHTML = model.view.summary ?? ""
    cells.innerHTML = model.view.cells ?? ""
    cells.scrollLeft = left
    const again = place ? `[data-place="${place}"]` : action && `[data-action="${action}"]`
    if (again) root.querySelector(again)?.focus({ preventScroll: true })
  }
  search.addEventListener("input", () => model.send_msg({ action: "find", text: search.value }))
  cells.addEventListener("change", ({ target }) =>
    model.send_msg({ action: "role", place: target.dataset.place, text: target.value }),
  )
  root.addEventListener("click", (event) => {
    const action = event.target.closest("[data-action]")?.dataset.action
    if (action) model.send_msg({ action })
  })
  model.on("view", show)
  show()
}
