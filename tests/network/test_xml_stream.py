import pytest

import spreadscope as ss
from spreadscope.network.reading import xml_stream

NESTED_GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"/>
<key id="g" for="node" attr.name="group" attr.type="string"/>
<graph edgedefault="undirected">
  <node id="a"><data key="g">first</data></node><node id="b"><data key="g">y</data></node>
  <node id="a"><data key="g">x</data></node>
  <node id="c"><data key="g">x</data><graph><node id="d"><data key="g">y</data></node>
    <edge source="d" target="a"><data key="w">4</data></edge></graph></node>
  <edge source="a" target="b"><data key="w">2</data></edge>
  <edge source="b" target="c"><data key="w">3</data></edge>
</graph>
<graph><edge source="a" target="z"/></graph></graphml>"""

NESTED_GEXF = """<g:gexf xmlns:g="http://gexf.net/1.3"><g:graph>
<g:attributes class="node"><g:attribute id="0" title="group"><g:default>x</g:default></g:attribute>
</g:attributes><g:attributes class="edge"/>
<g:nodes>
  <g:node id="a"/><g:node id="a"/>
  <g:node id="b"><g:attvalues><g:attvalue for="0" value="y"/></g:attvalues></g:node>
  <g:node id="c"><g:nodes>
    <g:node id="d"><g:attvalues><g:attvalue for="0" value="y"/></g:attvalues></g:node></g:nodes>
    <g:edges><g:edge source="d" target="a" weight="4"/></g:edges></g:node>
</g:nodes>
<g:edges><g:edge source="a" target="b" weight="2"/><g:edge source="b" target="c" weight="3"/>
</g:edges></g:graph><g:graph><g:edges><g:edge source="a" target="z"/></g:edges></g:graph>
</g:gexf>"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "links.xml").write_text(text)
        return ss.read_network(tmp_path / "links.xml")

    return read


@pytest.mark.parametrize("chunk", [1, 7, 50, 300, 10_000])
@pytest.mark.parametrize("text", [NESTED_GRAPHML, NESTED_GEXF], ids=["graphml", "gexf"])
def test_it_does_not_matter_where_the_text_is_cut(read, monkeypatch, text, chunk):
    monkeypatch.setattr(xml_stream, "_CHUNK", chunk)
    network = read(text)
    links = ["".join(sorted(network.nodes[end] for end in ends)) for ends in network.ends]
    assert dict(zip(links, network.weights, strict=True)) == {"ab": 2, "bc": 3, "ad": 4}
    groups = dict(zip(network.nodes, network.groupings["group"], strict=True))
    assert groups == {"a": "x", "b": "y", "c": "x", "d": "y"}
    assert "Read only the first of the file's graphs." in network.notes


@pytest.mark.parametrize("chunk", [20, 100_000])
@pytest.mark.parametrize("tag", ["part", "graph"])
def test_nesting_is_limited(read, monkeypatch, chunk, tag):
    monkeypatch.setattr(xml_stream, "_CHUNK", chunk)

    def nested(depth):
        inner = f"<{tag}>" * (depth - 3) + f"</{tag}>" * (depth - 3)
        return f'<graphml><graph><edge source="a" target="b">{inner}</edge></graph></graphml>'

    assert read(nested(64)).nodes == ("a", "b")
    for depth in (65, 5000):
        with pytest.raises(ss.SpreadscopeError, match="nests over 64 levels"):
            read(nested(depth))


def test_the_limit_on_tags_is_for_one_node_and_not_for_the_file(read, monkeypatch):
    monkeypatch.setattr(xml_stream, "_CHUNK", 50)
    monkeypatch.setattr(xml_stream, "MAX_XML_PARTS", 100)
    edges = "".join(f'<edge source="{node}" target="{node + 1}"/>' for node in range(300))
    within = '<graphml><graph><node id="0">{}</node></graph></graphml>'.format
    assert len(read(within(f"<graph>{edges}</graph>")).ends) == 300
    with pytest.raises(ss.SpreadscopeError, match="tags in one node or link"):
        read(within(edges))
