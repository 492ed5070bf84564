from spreadscope_explorer.clicks import click_node
from spreadscope_explorer.evidence import Seen
from spreadscope_explorer.network_choice import Sampled
from spreadscope_explorer.settings import Settings
from spreadscope_explorer.store import Store


def test_a_drag_is_undone_as_one_change():
    store = Store()
    click_node(store, "5")
    for steps in (21, 22, 23):
        store.change("steps", steps=steps)
    store.undo()
    assert (store.settings.steps, store.settings.seeds) == (20, ("0", "5"))
    store.redo()
    assert store.settings.steps == 23


def test_undo_brings_back_the_work_on_an_earlier_network():
    store = Store(tool="observe")
    click_node(store, "5")
    before = store.settings
    store.apply(before.on_network(Sampled("lattice"), "7"))
    assert store.settings.observations == ()
    store.undo()
    assert store.settings == before
    assert before.observations == (Seen("5", store.step, "I"),)


def test_an_observation_is_replaced_by_another_state_and_removed_by_the_same():
    settings = Settings().toggling_observation(Seen("5", 2, "I"))
    assert settings.mode == "infer"
    settings = settings.toggling_observation(Seen("5", 2, "S"))
    assert settings.observations == (Seen("5", 2, "S"),)
    assert settings.toggling_observation(Seen("5", 2, "S")).observations == ()
