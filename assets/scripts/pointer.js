// Tell the server where the pointer is, some twenty times a second at most.
const pending = new Map()

export default function report({ring}, event) {
  if (!ring.data_source.tags.length) return
  if (!pending.has(ring)) {
    setTimeout(() => {
      ring.tags = pending.get(ring)
      pending.delete(ring)
    }, 50)
  }
  const inside = event.event_name === "mousemove" && Number.isFinite(event.x + event.y)
  pending.set(ring, inside ? [event.x, event.y] : [])
}
