"""docs/model.md against the code that builds the models."""

import re
from collections import defaultdict
from inspect import currentframe
from pathlib import Path
from traceback import walk_stack

from tests.dated.cases import case
from tests.solve.paper_cases import trips
from tests.solve.stages import written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.solve import relaxation_bound, solve_in_full
from umlauf.tasks.solve.backends.programme import Builder
from umlauf.validation.settings import Solver

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs" / "model.md").read_text("utf-8")


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def documented_builders():
    """The functions that the tables of families give for each family."""
    builders = defaultdict(set)
    for table in re.findall(r"^\| Family \|.*\n((?:\|.*\n)+)", PAGE, re.MULTILINE):
        for row in table.splitlines():
            cells = row.strip("|").split("|")
            for family in quoted(cells[0]):
                builders[family].update(quoted(cells[-1]))
    return builders


def test_every_family_is_listed_with_the_functions_that_build_it(tmp_path, monkeypatch):
    """The models declare all their families, even those for which a scenario has no rows."""
    documented, built, rows = documented_builders(), defaultdict(set), Builder.rows

    def recorded(model, family, *arguments, **keywords):
        callers = (frame.f_code.co_name for frame, _ in walk_stack(currentframe().f_back))
        built[family].add(next(name for name in callers if not name.startswith("_")))
        return rows(model, family, *arguments, **keywords)

    monkeypatch.setattr(Builder, "rows", recorded)
    shuttle = trips("1,Mon,A,08:00,B,09:00,100,X", "2,Mon,B,12:00,A,13:00,100,X")
    layered = {
        "fleets": "fleet,oriented\nX,yes",
        "services": "service,fleet,minutes,locations,max_km\ncheck,X,60,A,400",
    }
    hypergraph = build_hypergraph(*written(tmp_path, trips=shuttle, **layered))
    relaxation_bound(hypergraph)
    solve_in_full(hypergraph, Solver())
    dated = case(tmp_path)
    relaxation_bound(build_hypergraph(dated.scenario, dated.matches))
    assert built == documented


def test_every_path_exists():
    paths = [name for name in quoted(PAGE) if name.endswith((".py", "/"))]
    bases = (ROOT, ROOT / "tasks", ROOT / "tasks" / "solve")
    assert paths
    assert [path for path in paths if not any((base / path).exists() for base in bases)] == []
