from spreadscope_explorer.page import make_page

make_page().servable(title="Spreadscope")
