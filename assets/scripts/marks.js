export function render({model}) {
  const list = element("ul", {ariaLabel: "Seeds and observations"})

  let content
  const inWords = (time) => content.dates?.[time] ?? time

  function chip(sign, name, removal, ...children) {
    const remove = element("button", {ariaLabel: `Remove ${name}`, title: "Remove"}, "×")
    remove.onclick = () => model.send_msg(removal)
    return element("li", {}, element("i", {}, sign), ...children, remove)
  }

  function plainChip({sign, words, name, removal, action}) {
    const act = element("button", {className: "act", onclick: () => model.send_msg({act: 1})}, action)
    return chip(sign, name, removal, element("b", {}, words), ...(action ? [act] : []))
  }

  function editors(observation) {
    const {node, time, state, until} = observation
    const edit = (change) => model.send_msg({observation, change})
    const titles = new Map([[state, state], ...content.findings])
    const options = [...titles].map(([value, title]) => new Option(title, value))
    const choice = element("select", {ariaLabel: `State of ${node}`}, ...options)
    choice.value = state
    choice.onchange = () => edit({state: choice.value})

    // With a calendar the boxes take text, which the server reads as a date or a step.
    const {dates, time_step: step} = content
    const kind = dates ? {type: "text", className: "date"} : {type: "number", min: 0, step}
    const typed = (box) => (box.value === "" ? null : dates ? box.value : box.valueAsNumber)
    const first = element("input", {...kind, value: inWords(time), ariaLabel: `Time of ${node}`})
    first.onchange = () => {
      if (typed(first) === null) first.value = inWords(time)
      else edit({time: typed(first)})
    }
    const last = element("input", {...kind, value: inWords(until) ?? "", ariaLabel: `Latest time of ${node}`})
    last.title = "If the time is not known exactly, the latest that it can have been."
    last.placeholder = "to…"
    last.onchange = () => edit({until: typed(last)})
    return [choice, "at", first, until === null ? "" : "to", last]
  }

  function observationChip(observation) {
    const {node, time, state} = observation
    const finding = content.editable ? editors(observation) : [`${state} at ${inWords(time)}`]
    const made = chip("□", `the observation of ${node}`, {observation}, element("b", {}, node), "is ", ...finding)
    made.firstChild.style.color = content.colours[state] ?? ""
    return made
  }

  function draw() {
    content = JSON.parse(model.content)
    const {chips, observations, hint} = content
    list.replaceChildren(...chips.map(plainChip), ...observations.map(observationChip))
    if (hint) list.append(element("li", {className: "hint"}, hint))
  }

  model.on("content", draw)
  draw()
  return list
}
