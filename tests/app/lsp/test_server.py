from hypothesis import given, settings
from hypothesis import strategies as st
from lsprotocol import types

from editor import CURSOR
from editor_texts import PARK
from sadzba.dsl import limits


def test_formatting_mends_what_it_can_read_and_keeps_the_line_ends(editor, park):
    [edit] = editor.format(park, "a=1\r\nb=(\r\nc=2 # 💡")
    assert edit.new_text == "a = 1\r\nb=(\r\nc = 2  # 💡\r\n"
    assert edit.range == types.Range(types.Position(0, 0), types.Position(2, 8))
    assert not editor.format(park, edit.new_text)


def test_a_refusal_to_format_is_told(editor, park):
    assert not editor.format(park, "a=(\n" * limits.ERRORS_REPORTED)
    assert editor.messages.pop().startswith("not formatted: park.tariff:1:")


@settings(max_examples=40)
@given(st.integers(0, len(PARK)), st.integers(0, 30), st.text('|"(§#{ \n\t=,.é💡', max_size=3))
def test_any_half_typed_text_gets_answers_and_no_fault(running, at, removed, typed):
    uri, text = "untitled:Fuzzed", PARK[:at] + typed + CURSOR + PARK[at + removed :]
    running.hover(uri, text)
    running.definitions(uri, text)
    running.format(uri, text)
    assert all(
        each.text_edit.range.start.line == text[: text.index(CURSOR)].count("\n")
        for each in running.completions(uri, text).values()
    )
    running.close(uri)
    assert running.messages == []
