export function render({model}) {
  const list = element("ul", {ariaLabel: "Seeds and observations"})

  function chip(sign, name, removal, ...children) {
    const remove = element("button", {ariaLabel: `Remove ${name}`, title: "Remove"}, "×")
    remove.onclick = () => model.send_msg(removal)
    return element("li", {}, element("i", {}, sign), ...children, remove)
  }

  function observationChip(observation) {
    const {states, colours, time_step} = model.content
    const {node, time, state} = observation
    const edit = (change) => model.send_msg({observation, change})
    const options = [...new Set([...states, state])].map((name) => new Option(name))
    const choice = element("select", {ariaLabel: `State of ${node}`}, ...options)
    choice.value = state
    choice.onchange = () => edit({state: choice.value})
    const when = element("input", {type: "number", min: 0, step: time_step, value: time, ariaLabel: `Time of ${node}`})
    when.onchange = () => {
      if (Number.isFinite(when.valueAsNumber)) edit({time: when.valueAsNumber})
      else when.value = time
    }
    const label = element("b", {}, node)
    const made = chip("□", `the observation of ${node}`, {observation}, label, "is", choice, "at", when)
    made.firstChild.style.color = colours[state] ?? ""
    return made
  }

  function draw() {
    const {seeds, observations, inspected, hint} = model.content
    list.replaceChildren(
      ...seeds.map((seed) => chip("◇", `the seed ${seed}`, {seed}, "Seed", element("b", {}, seed))),
      ...observations.map(observationChip),
    )
    if (inspected !== null) {
      list.append(chip("○", "the inspection", {}, "Inspecting", element("b", {}, inspected)))
    }
    if (hint) list.append(element("li", {className: "hint"}, hint))
  }

  model.on("content", draw)
  draw()
  return list
}
