// While a drag is a lasso, the pan tool rests and the path is drawn. Changing the columns in
// place keeps them from the server, which gets the finished path as the tags of `path`.
export default function drag({path, outline, pan}, event) {
  if (event.event_name === "panstart") {
    pan.active = !(event.modifiers.shift || outline.tags.includes("always"))
  }
  if (pan.active) return
  const {x, y} = path.data
  if (event.event_name === "panend") {
    path.tags = [Date.now(), x.map((across, corner) => [across, y[corner]])]
    Object.assign(path.data, {x: [], y: []})
    pan.active = true
  } else {
    Object.assign(path.data, {x: [...x, event.x], y: [...y, event.y]})
  }
  path.change.emit()
}
