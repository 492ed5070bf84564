// While a drag is a lasso, the pan tool rests and the path is drawn. Changing the columns in
// place keeps them from the server, which gets the finished path as the tags of `path`.
const watched = new WeakSet()

export default function drag({plot, path, outline, pan}, event, _, {index}) {
  if (!watched.has(plot)) {
    watched.add(plot)
    // Bokeh's own events come too late: by then the pan tool has made its first move.
    const choose = (press) => { pan.active = !(press.shiftKey || outline.tags.length) }
    index.get_one(plot).el.addEventListener("pointerdown", choose, {capture: true})
  }
  if (pan.active || !event.event_name?.startsWith("pan")) return
  const {x, y} = path.data
  if (event.event_name === "panend") {
    path.tags = [Date.now(), x.map((across, corner) => [across, y[corner]])]
    Object.assign(path.data, {x: [], y: []})
  } else {
    Object.assign(path.data, {x: [...x, event.x], y: [...y, event.y]})
  }
  path.change.emit()
}
