"""A lesson's Markdown and LaTeX as HTML that runs no script and asks no other host."""

from functools import cache, lru_cache
from html import escape
from typing import Any

_TEXT_TAGS = "p em strong code ul ol li br a"
_MATH_TAGS = (
    "math mrow mi mn mo mtext mspace msub msup msubsup mfrac msqrt mroot mover munder munderover "
    "mtable mtr mtd mstyle"
)
_MATH_ATTRIBUTES = {"display", "mathvariant", "stretchy", "width", "columnalign", "displaystyle"}


@lru_cache(maxsize=256)
def prose(markdown: str) -> str:
    import nh3

    return nh3.clean(
        _renderer().render(markdown),
        tags=set(f"{_TEXT_TAGS} {_MATH_TAGS}".split()),
        attributes={"*": _MATH_ATTRIBUTES, "a": {"href"}},
        set_tag_attribute_values={"a": {"target": "_blank"}},
    )


def equation(latex: str) -> str:
    """Each line is an equation of its own."""
    return prose("\n\n".join(f"$${line}$$" for line in latex.splitlines() if line.strip()))


@cache
def _renderer() -> Any:
    from markdown_it import MarkdownIt
    from mdit_py_plugins.dollarmath import dollarmath_plugin

    return MarkdownIt("commonmark", {"html": False}).use(dollarmath_plugin, renderer=_mathml)


def _mathml(latex: str, options: dict[str, Any]) -> str:
    from latex2mathml.converter import convert

    try:
        return convert(latex, display="block" if options["display_mode"] else "inline")
    except Exception:
        # The converter's errors share no base class. The source is the next best thing to show.
        return f"<code>{escape(latex)}</code>"
