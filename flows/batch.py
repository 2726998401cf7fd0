"""Many scenarios side by side, ending with a comparison table."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import polars as pl
from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import State
from prefect.futures import PrefectFuture
from prefect.states import Completed, Failed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from umlauf.flows import batch_job
from umlauf.flows.batch_job import cluster
from umlauf.flows.monitoring import artifacts
from umlauf.flows.monitoring.background import in_background, later
from umlauf.flows.options import Options
from umlauf.flows.steps import require_absolute
from umlauf.tasks.publish.side_by_side import batch_table, folder_names, write_comparison


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="{out.name}")
def plan(scenario: Path, out: Path, options: Options) -> dict[str, Any]:
    summary = batch_job.solve_in_child(scenario, out, options)
    for warning in summary["warnings"]:
        get_run_logger().warning("%s", warning)
    return summary


@flow(name="batch", flow_run_name="batch into {out.name}", persist_result=False)
def batch(
    scenarios: list[Path],
    out: Path,
    options: Options = Options(),  # noqa: B008 (frozen)
    workers: int | None = None,
    dask_address: str | None = None,
    worker_wait_seconds: float = 60,
) -> State[pl.DataFrame]:
    """Plan many scenarios side by side, and compare them.

    Args:
        scenarios: Their folders, as absolute paths.
        out: Gets a folder per scenario, and comparison.csv.
        options: What to set differently from the scenarios.
        workers: How many to plan at once on this machine. By default, one per two cores.
        dask_address: A Dask scheduler to plan on instead. Its workers must see the same paths.
        worker_wait_seconds: How long that scheduler may be without a worker.
    """
    require_absolute(*scenarios, out, options.reference)
    out.mkdir(parents=True, exist_ok=True)
    jobs = dict(zip(folder_names(scenarios), scenarios, strict=True))
    with _task_runner(workers, dask_address) as runner, batch_job.children_ending():
        futures = {
            name: runner.submit(plan, {"scenario": scenario, "out": out / name, "options": options})
            for name, scenario in jobs.items()
        }
        watch = dask_address and cluster.WorkerWatch(runner, dask_address, worker_wait_seconds)
        table = batch_table({name: _outcome(each, watch or None) for name, each in futures.items()})
    write_comparison(table, out)
    with in_background():
        later(artifacts.show_comparison, table)
    failed = table.filter(pl.col("exit_code") != 0)["scenario"]
    message = f"Planned {table.height - len(failed)} of {table.height} scenarios."
    get_run_logger().info("%s Files: %s", message, out)
    if len(failed):
        return Failed(message=f"{message} Failed: {', '.join(failed)}.", data=table)
    return Completed(message=message, data=table)


def _task_runner(workers: int | None, dask_address: str | None) -> TaskRunner[Any]:
    if dask_address is None:
        return ThreadPoolTaskRunner(max_workers=workers or batch_job.default_workers())
    return cluster.dask_runner(dask_address)


def _outcome(
    future: PrefectFuture[Any], watch: Callable[[], None] | None
) -> dict[str, Any] | BaseException:
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    # Short waits, since Ctrl-C cannot break an endless one once Polars has hooked the signal.
    try:
        while not done.wait(0.5):
            if watch:
                watch()
        outcome: dict[str, Any] | BaseException = future.result(raise_on_failure=False)
    except Exception as error:
        return error
    return outcome
