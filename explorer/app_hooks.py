from spreadscope_explorer.warmup import start_warmup


def on_server_loaded(server_context: object) -> None:
    start_warmup()
