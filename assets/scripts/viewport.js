// Tell the server which window the user has zoomed or panned to, or [] while everything is in
// view. Bokeh sends the four ends one by one, and between them they describe no real window.
export default function report({plot}) {
  queueMicrotask(() => {
    const {x_range: across, y_range: up} = plot
    const chosen = across.have_updated_interactively
    plot.tags = chosen ? [across.start, across.end, up.start, up.end] : []
  })
}
