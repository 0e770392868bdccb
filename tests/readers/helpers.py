import contextlib
import io
import json
import re
import shlex

from islands_core import InputError, compare
from islands_core.cli import main


def run(*arguments):
    """What `islands compare --json` prints, or its error."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(["compare", *map(str, arguments), "--json"])
    return err.getvalue() if status else json.loads(out.getvalue())


def suggested(refusal):
    """The arguments of each command that a refusal prints, without its --json."""
    lines = re.findall(r"(?m)^  islands compare (.*) --json$", refusal)
    return [shlex.split(line) for line in lines]


def outcomes(*arguments):
    """The result, or else that of each command that the refusal suggests."""
    result = run(*arguments)
    return [run(*own) for own in suggested(result)] if isinstance(result, str) else [result]


def frame_outcomes(results, **options):
    """The same for compare()."""
    try:
        return [compare(results, **options).to_dict()]
    except InputError as error:
        calls = re.findall(r"(?m)^  (compare\(.*\))$", str(error))
        return [eval(call, {"compare": compare, "results": results}).to_dict() for call in calls]
