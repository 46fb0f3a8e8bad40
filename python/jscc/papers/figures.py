# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the figures of any text."""

from pathlib import Path
from typing import Any

from ..transfer.paths import write_whole
from ..workbench.arguments import PathLike, progress_bar
from . import gmac, ra, rcm, rcm_channels, rcm_users, uep
from .claims import Claim, table_of
from .measuring import Run
from .sheet import Sheet

PAPERS: dict[str, dict[str, Any]] = {
    "gmac": gmac.FIGURES, "uep": uep.FIGURES, "ra": ra.FIGURES,
    "rcm": {**rcm.FIGURES, **rcm_channels.FIGURES, **rcm_users.FIGURES}}
FIGURES = {name: draw for figures in PAPERS.values() for name, draw in figures.items()}


def reproduce(name: str, output: PathLike, quick: bool = False, progress: bool = False,
              scheduler: str | None = None) -> list[Path]:
    """Draws a text's results as PNG files in a folder, and returns their paths.

    Beside each figure is a CSV file of its counts, and claims-NAME.md judges each printed claim.
    The sweeps stay in the folder, so the same call resumes.

    name: "gmac", "uep", "ra", "rcm", "all", or one figure.
    quick: with shorter codes, fewer points and wider limits.
    scheduler: a Dask address to use in place of threads.
    """
    chosen = [name] if name in FIGURES else list({"all": FIGURES, **PAPERS}.get(name, ()))
    if not chosen:
        raise ValueError(f"the paper is {name!r}, but must be {', '.join(PAPERS)} or all; or a "
                         f"figure: {', '.join(FIGURES)}")
    folder = Path(output)
    folder.mkdir(parents=True, exist_ok=True)
    paths, claims = [], list[tuple[str, Claim]]()
    with progress_bar(progress, total=len(chosen)) as bar:
        run = Run(folder, quick, scheduler, bar.refresh)
        for figure in chosen:
            bar.set_description(figure)
            FIGURES[figure](sheet := Sheet(run, figure))
            paths.append(sheet.path)
            claims += [(figure, claim) for claim in sheet.claims]
            write_whole(folder / f"claims-{name}.md", [table_of(claims).encode()])
            bar.update()
    return paths
