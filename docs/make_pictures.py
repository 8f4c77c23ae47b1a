"""Draw the pictures of the README and the tutorials, and store the notebook's output. It needs Chromium."""

import contextlib
import shutil
import tempfile
from pathlib import Path

import gymnasium as gym
import nbformat
import pandas as pd
from nbclient import NotebookClient
from PIL import Image
from playwright.sync_api import sync_playwright

import agents
import radiology_clinic
from radiology_env import StateBatch

DOCS = Path(__file__).resolve().parent
IMAGES = DOCS / "images"
NOTEBOOK = DOCS / "tutorial-researchers.ipynb"


def animate_a_day() -> None:
    """Film the shipped agent on the case study."""
    env = gym.make("RadiologyCTDepartment-v0", render_mode="rgb_array")
    agent = agents.load("department")
    _, info = env.reset(seed=3)
    frames = []
    terminated = False
    while not terminated:
        frames.append(Image.fromarray(env.render()))
        action = agent(StateBatch(agent.scenario, [info["state"]]))[0]
        _, _, terminated, _, info = env.step(action)
    first, *others = frames[10::2]  # the first few have empty queues
    first.save(IMAGES / "day.gif", save_all=True, append_images=others, duration=400, loop=0)


def follow_the_tutorial() -> None:
    """Run the analyst's tutorial in the current folder, and photograph its pages."""
    radiology_clinic.simulate_backlog(out="referrals.csv")
    radiology_clinic.forecast_backlog("referrals.csv", extra=40, out="backlog")
    radiology_clinic.simulate_department("ward-rush", realistic=True, days=120, out="log.csv")
    radiology_clinic.replay("log.csv", add_scanner="CT 2", out="report")
    radiology_clinic.fit_department("log.csv", out="ours.toml")
    listed = pd.DataFrame({"time": pd.date_range("08:00", "16:45", freq="15min").strftime("%H:%M")})
    day = {"department": "ours.toml", "no_show_rate": 0.08}
    radiology_clinic.plan(listed, out="plan", **day)
    radiology_clinic.book(
        listed, slot_minutes=15, max_per_period=2, plot=IMAGES / "department-book.png", **day
    )

    photograph("backlog/report.html", "backlog-report", 1000, 800)
    photograph("report/report.html", "replay-report", 900, 560)
    photograph("ours-check.html", "department-check", 900, 900)
    photograph("plan/control-room.html", "control-room", 768, 580, "#more-inpatients", "#more-outpatients")


def photograph(page_file: str, name: str, width: int, height: int, *buttons: str) -> None:
    """Save the top of a page, after pressing any buttons."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(offline=True, viewport={"width": width, "height": height})
        page.clock.set_fixed_time(pd.Timestamp("2026-03-16 10:20").to_pydatetime())
        page.goto(Path(page_file).resolve().as_uri())
        for button in buttons:
            page.click(button)
        page.screenshot(path=IMAGES / f"{name}.png")


def run_the_notebook() -> None:
    """Run the notebook in the current folder, and store its output."""
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute()
    nbformat.write(notebook, NOTEBOOK)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        animate_a_day()
        follow_the_tutorial()
        run_the_notebook()
