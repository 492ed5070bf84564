let timer

export default function toggle({clock}, button) {
  clearInterval(timer)
  button.label = button.active ? "Pause" : "Play"
  if (!button.active) return
  if (clock.value >= clock.end) clock.value = 0
  // A long run plays faster, so that any takes about the same time.
  const milliseconds = Math.min(400, Math.max(50, 7000 / clock.end))
  timer = setInterval(() => {
    if (clock.value < clock.end) clock.value += 1
    else button.active = false
  }, milliseconds)
}
