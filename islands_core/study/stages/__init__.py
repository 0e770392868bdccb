"""One file per stage. Each defines ``STAGE``, and ``study.STAGES`` lists their names."""

import importlib

from islands_core.study import STAGES
from islands_core.study.plan.planner import Stage


def all_stages() -> list[Stage]:
    return [importlib.import_module(f"{__name__}.{name}").STAGE for name in STAGES]
