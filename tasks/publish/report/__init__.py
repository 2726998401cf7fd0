"""`report.html`: one page that needs no network. Its template, style and scripts are in `page/`."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups import Story, balance
from umlauf.tasks.publish.outlook import outlook_of
from umlauf.tasks.publish.report.chart import chart_data
from umlauf.tasks.publish.report.diagrams import diagram_pictures
from umlauf.tasks.publish.report.maintenance import service_curves
from umlauf.tasks.publish.report.overview import overview
from umlauf.tasks.publish.report.parking import parking_tables
from umlauf.tasks.publish.report.recognition import recognition_rows
from umlauf.tasks.publish.report.wear import wear_rows
from umlauf.validation.words import hours, plural


def render_report(
    comparison: Comparison,
    changes: list[Change],
    stories: list[Story],
    summary: dict[str, Any] | None,
) -> str:
    outlook = outlook_of(comparison, changes)
    data = chart_data(comparison, changes, outlook)
    data |= {"recognition": recognition_rows(comparison), "wear": wear_rows(comparison.plan)}
    data["diagrams"] = list(diagram_pictures(comparison))
    return _template().render(
        overview(comparison, changes, summary),
        outlook=outlook,
        stories=stories,
        balance=balance(stories, comparison),
        words=comparison.moments.words,
        curves=[] if outlook else service_curves(comparison.plan),
        parking=parking_tables(comparison.plan),
        settings=comparison.scenario.settings,
        data=data,
    )


@cache
def _template() -> Template:
    loader = PackageLoader(__name__, "page")
    pages = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # For one page, that takes longer than it saves.
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    pages.filters.update(whole="{:,.0f}".format, plural=plural, hours=hours)
    pages.globals["source"] = lambda name: loader.get_source(pages, name)[0]
    return pages.get_template("report.html")
