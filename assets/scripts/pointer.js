// Tell the server where the pointer is, some twenty times a second at most, while it listens.
// This also runs when it starts to listen, since the pointer may be resting on a node by then.
const places = new WeakMap()
const due = new WeakSet()

export default function report({ring}, event) {
  if (event.event_name) {
    const inside = event.event_name === "mousemove" && Number.isFinite(event.x + event.y)
    places.set(ring, inside ? [event.x, event.y] : [])
  }
  if (!ring.data_source.tags.length || due.has(ring)) return
  due.add(ring)
  setTimeout(() => {
    due.delete(ring)
    ring.tags = places.get(ring) ?? []
  }, 50)
}
