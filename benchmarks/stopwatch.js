// Resolves with the seconds from the next key or mouse press until the network has been
// painted in other colours, and the browser has had a frame in which to show them.
() => {
  const view = probe.view("network")
  const colours = () => probe.column("nodes", "value").join()
  const before = colours()
  let pressed
  for (const type of ["keydown", "pointerup"]) {
    addEventListener(type, (event) => { pressed ??= event.timeStamp }, {capture: true, once: true})
  }
  window.stopwatch = new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error("The colours never changed.")), 60_000)
    const check = () => {
      if (colours() === before) return
      view.repainted.disconnect(check)
      const shown = new MessageChannel()
      shown.port1.onmessage = () => resolve((performance.now() - pressed) / 1000)
      shown.port2.postMessage(null)
    }
    view.repainted.connect(check)
  })
}
