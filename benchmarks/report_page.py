"""How quickly reports open and answer."""

import argparse
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser

from benchmarks.browser import chromium
from benchmarks.tables import markdown

AFTER_PAINT = "await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));"
OPENED = f"""async () => {{
    {AFTER_PAINT}
    if (!document.querySelector("#chart .trip")) throw new Error("The chart is empty.");
    return performance.now();
}}"""
ANSWERED = f"""async (action) => {{
    const started = performance.now();
    const form = document.getElementById("controls");
    if (action === "day") form.elements.day[2].click();
    if (action === "search") {{
        form.elements.train.value = "1";
        form.elements.train.dispatchEvent(new Event("input", {{ bubbles: true }}));
    }}
    if (action === "scroll") document.getElementById("chart").scrollTop = 1e9;
    {AFTER_PAINT}
    {{ {AFTER_PAINT} }}
    return performance.now() - started;
}}"""
ACTIONS = ("scroll", "day", "search")


def measure(browser: Browser, report: Path) -> list[float]:
    """Milliseconds until the chart is painted, the page's CPU time in that, and each action's."""
    page = browser.new_page(viewport={"width": 1440, "height": 900}, offline=True)
    try:
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})
        page.goto(report.resolve().as_uri())
        opened = page.evaluate(OPENED)
        metrics = tools.send("Performance.getMetrics")["metrics"]
        cpu = next(1000 * each["value"] for each in metrics if each["name"] == "ProcessTime")
        page.locator("#chart").scroll_into_view_if_needed()
        return [opened, cpu, *(page.evaluate(ANSWERED, action) for action in ACTIONS)]
    finally:
        page.close()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.report_page", description=__doc__)
    parser.add_argument("reports", nargs="+", type=Path)
    parser.add_argument("--runs", type=int, default=5, help="the median of this many is shown")
    options = parser.parse_args()
    names = [f"{name} ms" for name in ("open", "open CPU", *ACTIONS)]
    rows = []
    with chromium() as browser:
        for report in options.reports:
            runs = [measure(browser, report) for _ in range(options.runs)]
            medians = (f"{median(each):.0f}" for each in zip(*runs, strict=True))
            size = {"report": report.parent.name, "MB": f"{report.stat().st_size / 1e6:.1f}"}
            rows.append(size | dict(zip(names, medians, strict=True)))
    print(markdown(rows))


if __name__ == "__main__":
    main()
