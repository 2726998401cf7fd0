"""The command that asks what a change to a plan would cost."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from umlauf.flows.cli import flags
from umlauf.flows.cli.app import PATH, app
from umlauf.flows.shared import process

if TYPE_CHECKING:
    from umlauf.tasks.why.answer import Answer

MOST_CHANGES = 30


@app.command()
@flags.scenario
@click.argument("plan", type=PATH)
@click.option("--train", metavar="TRAIN", help="Hold this train to its booked way.")
@click.option("--day", metavar="DAY", help="The day on which it departs: Mon to Sun.")
@click.option("--date", metavar="DATE", help="In a horizon, the date instead: 2027-04-13.")
@click.option("--fleet", metavar="FLEET", help="Do with one vehicle fewer of this fleet.")
@flags.reference
@flags.horizon
@flags.search_limits
@flags.seed
@click.option("--json", "as_json", is_flag=True, help="Print the answer as JSON.")
def why(scenario: Path, plan: Path, as_json: bool, **options: Any) -> None:
    """Ask what it would cost PLAN to run a train as booked, or with one vehicle fewer."""
    from umlauf.flows import api

    try:
        answer = api.why(scenario, plan, **options)
    except KeyboardInterrupt:
        process.skip_exit_handlers()  # They would wait for the solver's threads.
        raise
    click.echo(json.dumps(answer.to_dict(), indent=2) if as_json else "\n".join(_lines(answer)))


def _lines(answer: "Answer") -> Iterator[str]:
    if answer.outcome == "possible":
        yield from _price(answer)
    else:
        verdict = "cannot be (proven)" if answer.proven else "was not found in time (it may exist)"
        yield f"{answer.question} {verdict}."
        yield from (f"- {cause}" for cause in answer.causes)
    if answer.rest:
        yield from ("", *_lines(answer.rest))


def _price(answer: "Answer") -> Iterator[str]:
    yield f"{answer.question} costs {f'{answer.cost:,.0f} more' if answer.cost else 'nothing'}."
    if answer.unrelated < 0:
        yield f"These trips can be run for {-answer.unrelated:,.0f} less even without this rule."
    yield (
        "This is proven: no valid plan does it for less."
        if answer.proven
        else "This is the best found, not proven: a cheaper way may exist."
    )
    if answer.vehicles:
        fleets = (f"{name} {more:+}" for name, more in answer.vehicles.items())
        yield f"Vehicles: {', '.join(fleets)}."
    rows = [
        (name.replace("_", " "), f"{answer.counts.get(name, 0):+,.0f}", answer.costs.get(name, 0))
        for name in answer.counts | answer.costs
    ]
    if answer.unrelated:
        label = (
            "gain that these trips allow without it" if answer.unrelated < 0 else "not due to this"
        )
        rows.append((label, "", -answer.unrelated))
    width = max((len(name) for name, *_ in rows), default=0)
    yield from [""] * bool(rows)
    yield from (f"{name:{width}}  {count:>8}  {cost:>+10,.0f}" for name, count, cost in rows)
    yield from ("", "What changes:")
    for change in answer.changes[:MOST_CHANGES]:
        verb = "runs as" if change.kind == "units" else "goes on to"
        yield f"- {change.trip} {verb} {change.after}; before: {change.before}"
    if more := answer.changes[MOST_CHANGES:]:
        yield f"- and {len(more):,} more, which --json lists"
