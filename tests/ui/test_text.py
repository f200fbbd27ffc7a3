from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import kcenter_core as kc
from kcenter_ui import text


@pytest.fixture(scope="module")
def plan():
    problem = kc.Problem.from_points([[0, 0], [100, 0]], "candidates")
    return replace(kc.solve(problem, 1, "two-approx"), lower_bound=None)


@given(st.text("\\`*_[]()<>#|~$&!-+=.:@ 1aw\n", min_size=1).filter(str.strip))
def test_a_markdown_parser_finds_only_the_text(words):
    blocks = MarkdownIt().enable(["table", "strikethrough"]).parse(text.plain(words))
    assert [block.type for block in blocks] == ["paragraph_open", "inline", "paragraph_close"]
    assert {token.type for token in blocks[1].children} == {"text"}
    shown = "".join(token.content for token in blocks[1].children)
    assert shown.replace("\u2060", "") == " ".join(words.split())


@pytest.mark.parametrize("words", ["2024. A year", "1) First", "- dash", "# hash"])
def test_no_list_or_heading_starts(words):
    assert MarkdownIt().render(text.plain(words)) == f"<p>{words}</p>\n"


@given(st.floats(1e-7, 1.0))
def test_a_gap_is_rounded_up_by_less_than_a_step(gap):
    said = Fraction(text.gap_percent(gap).removesuffix("%")) / 100
    assert gap - 1e-11 <= said < gap + 0.001


@pytest.mark.parametrize(
    ("bound", "words"),
    [
        (100.0, "Proven best possible"),
        (98.29, "No placement can beat this by more than 1.8%"),
        (99.9999, "No placement can beat this by more than 0.01%"),
        (None, "Nothing is proven about how close this is to the best placement"),
    ],
)
def test_the_bound_in_plain_words(plan, bound, words):
    assert text.bound_words(replace(plan, lower_bound=bound)) == words


def test_the_gain_over_dragoon_is_rounded_down(plan):
    assert text.gain_words(replace(plan, dragoon_value=120.0)) == "16.6% better than plain Dragoon"
    assert text.gain_words(replace(plan, dragoon_value=100.0)) is None


def test_miles_apply_to_km_and_not_to_minutes():
    assert text.length(160.9344, "km", miles=True) == "100.0 mi"
    assert text.length(42.0, "min", miles=True) == "42.0 min"


def test_a_share_just_short_of_all_is_not_100_percent():
    assert text.share(0.99999) == "99.9%"
