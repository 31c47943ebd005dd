// Gathers a file's chunks, asking for each in turn, and hands it to the browser as a download.
export function render({ model }) {
  let chunks = []
  model.on("msg:custom", ({ name, size, offset, chunk }) => {
    chunks.push(chunk)
    const received = offset + chunk.byteLength
    if (received >= size) {
      const link = document.createElement("a")
      link.href = URL.createObjectURL(new Blob(chunks, { type: "application/octet-stream" }))
      link.download = name
      link.click()
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
      chunks = []
    }
    model.send_msg(received)
  })
}
