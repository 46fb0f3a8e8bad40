# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the figures of any paper."""

from pathlib import Path

from ..workbench.arguments import PathLike, progress_bar
from .ldpc import gmac, uep
from .measuring import FULL, QUICK
from .ra import ra
from .rcm import rcm

PAPERS = {"gmac": gmac, "uep": uep, "ra": ra, "rcm": rcm}


def reproduce(name: str, output: PathLike, quick: bool = False,
              progress: bool = False) -> list[Path]:
    """Draws a paper's main results as PNG files in a folder, and returns their paths.

    name: "gmac", "uep", "ra", "rcm" or "all".
    quick: with shorter codes and a tenth of the frames.
    """
    if name not in (*PAPERS, "all"):
        raise ValueError(f"the paper is {name!r}, but must be {', '.join(PAPERS)} or all")
    folder = Path(output)
    folder.mkdir(parents=True, exist_ok=True)
    papers = progress_bar(progress, iterable=list(PAPERS) if name == "all" else [name])
    return [path for paper in papers for path in PAPERS[paper](folder, QUICK if quick else FULL)]
