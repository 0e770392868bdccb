"""Every public name explains itself, and its example runs."""

import doctest
import inspect

import pytest

import islands_core


@pytest.mark.parametrize("name", islands_core.__all__)
def test_it_has_a_summary_its_arguments_and_an_example_that_runs(name):
    public = getattr(islands_core, name)
    text = inspect.getdoc(public)
    assert text.splitlines()[0].endswith(".")
    arguments = () if public is islands_core.InputError else inspect.signature(public).parameters
    assert [argument for argument in arguments if f"\n    {argument}: " not in text] == []
    example = doctest.DocTestParser().get_doctest(text, {name: public}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)
