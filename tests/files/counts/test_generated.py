"""Follow every piece of advice on random tables, and require the reading that it describes."""

import io
import random
import re

import pytest

import ldexact as ld
from tests.files.counts.layouts import LAYOUTS
from tests.files.counts.reading import keywords

SWITCH, VALUE = r"--(?:transpose|lower-edges)", r'(?:"[^"]*"|[^\s,;]+)'
FLAG = rf"--(?:column|by|where|range|times|counting|\w+-column) (?!or |with |PLATED){VALUE}"
OPTIONS = re.compile(rf"(?:as in: |add |give |with |^)((?:(?:{SWITCH}|{FLAG}) ?)+)")


def attempt(text, options):
    """The cultures of each group, or None if they are refused; and all that was said."""
    try:
        groups = ld.read_counts(io.StringIO(text), **options)
    except ld.InputError as error:
        return None, str(error)
    cultures = [list(zip(g, g.plating, strict=True) if g.plating else g) for g in groups]
    return cultures, "; ".join(dict.fromkeys(note for g in groups for note in g.notes))


def advised(message, options):
    """Each clause that has options, with all the options of a user who follows it."""
    for clause in message.split("; "):
        if found := OPTIONS.search(clause):
            kept = dict(options)
            if re.search("instead|in place of (any )?--column", clause):
                kept.pop("column", None)
            if "--column and --by" in clause:
                kept.pop("by", None)
            for name, value in keywords(found[1]).items():
                kept[name] = kept.get(name, []) + value if isinstance(value, list) else value
            yield clause, kept


@pytest.mark.parametrize("layout", LAYOUTS)
def test_advice_leads_to_the_reading_that_it_describes(layout):
    for seed in range(40):
        rng = random.Random(seed)
        case, separator = layout(rng), rng.choice(",;\t")
        text = "\n".join(separator.join(map(str, row)) for row in case.rows)
        options = keywords(case.flags)
        found, message = attempt(text, options)
        context = f"seed {seed}\n{text}\n{case.flags}\n{message}"
        reached = found == case.readings[case.truth]
        for clause, following in advised(message, options):
            words = [words for words in case.readings if words in clause]
            assert words, f"advice that fits no reading: {clause}\n{context}"
            expected, (result, said) = case.readings[words[0]], attempt(text, following)
            assert result == expected or expected is None, f"{clause}\n{context}\nthen: {said}"
            reached |= words[0] == case.truth
        assert reached, context
