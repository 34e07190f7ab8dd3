"""The report's page: one HTML file that needs no other, and runs no script."""

import base64
import json
import math
import statistics
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from engine.base.titles import metric_title, plain_unit, sentence
from engine.base.whole_files import write_whole
from engine.formats.trajectories import RecordedRun, Trajectories
from engine.record.folders import make_room, require_free
from engine.study.figures import KINDS, rendered, styled_figure
from engine.study.report import charts, maps
from engine.study.report.digest import Digest
from engine.study.report.findings import findings, key_numbers

PAGE = "report.html"
MOST_ACTIONS, MOST_WARNINGS = 200, 5
FIGURES = {  # title and drawing by the name of its file, in the order of the page
    "evacuation": ("When people left", charts.evacuation),
    "exit_shares": ("Which way they chose", charts.exit_shares),
    "density": ("Where it was crowded", maps.density),
    "trajectories": ("Where they walked", maps.trajectories),
    "opinions": ("What they thought", charts.opinions),
    "groups": ("Who walked together", charts.groups),
    "metrics": ("What else changed", charts.metrics),
}
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #262b33; background: white; margin: 0 auto;
       max-width: 56rem; padding: 1.5rem 1.25rem 4rem; overflow-wrap: anywhere; }
h1 { margin-bottom: .2rem; }
h2 { font-size: 1.2rem; margin: 2.4rem 0 .6rem; padding-top: 1rem; border-top: 1px solid #dfe2e7; }
.lead { font-size: 1.25rem; color: inherit; }
summary { cursor: pointer; padding: .3rem 0; }
footer { margin-top: 3rem; font-size: .875rem; }
p, figcaption, dt, footer { color: #59616d; }
dl { display: flex; flex-wrap: wrap; gap: .6rem; }
dl div { background: #f2f4f7; border-radius: .5rem; padding: .6rem 1rem; flex: 1 1 7rem; }
dt, figcaption, table, pre { font-size: .875rem; }
dd { margin: 0; font-size: 1.5rem; font-weight: 600; }
figure { margin: 0; }
img { display: block; max-width: 100%; margin: 0 auto .5rem; zoom: 1.15; }
table { border-collapse: collapse; width: 100%; margin-bottom: 1rem; }
th, td { text-align: left; vertical-align: top; padding: .3rem 1rem .3rem 0; min-width: 5rem;
         border-bottom: 1px solid #eceef1; overflow-wrap: break-word; }
pre { background: #f2f4f7; padding: 1rem; border-radius: .5rem; white-space: pre-wrap; }
.warning { background: #fff3d6; color: #5c4300; padding: .6rem 1rem; border-radius: .5rem; }
section { break-inside: avoid; overflow-x: auto; }
"""


def write_report(source: Trajectories, folder: Path, force: bool = False) -> Path:
    """Write the page and, into figures/, each figure as PNG and SVG. Returns the page's path."""
    names = [PAGE, *(f"figures/{name}.{kind}" for name in FIGURES for kind in KINDS)]
    require_free(folder, names, force)
    digest, sections = Digest(source), []
    files: dict[str, bytes] = {}
    for name, (title, draw) in FIGURES.items():
        with styled_figure(maps.WIDTH, 3.6) as figure:
            if caption := draw(figure, digest):
                pictures = rendered(figure)
                files |= {f"figures/{name}.{kind}": picture for kind, picture in pictures.items()}
                sections.append(_section(title, _figure(title, pictures["svg"], caption)))
    sections += _run_sections(digest, digest.run) if digest.run else []
    make_room(folder, names, force)
    for name, content in files.items():
        write_whole(folder / name, content)
    write_whole(folder / PAGE, _page(digest, sections))
    return folder / PAGE


def _page(digest: Digest, sections: list[str]) -> str:
    title = escape(digest.source.title)
    outcome, *more = map(escape, findings(digest))
    numbers = (f"<div><dt>{k}</dt><dd>{v}</dd></div>" for k, v in key_numbers(digest).items())
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{STYLE}</style></head><body><h1>{title}</h1>",
            f'<p class="lead"><strong>{outcome}</strong> {" ".join(more)}</p>',
            f"<dl>{''.join(numbers)}</dl>",
            *_introduction(digest),
            *sections,
            f"<footer>{_origin(digest)}</footer></body></html>\n",
        ]
    )


def _origin(digest: Digest) -> str:
    source, run = digest.source, digest.run
    origin = f"{run.name}, seed {run.seed}, groupforce {run.version}" if run else source.path.name
    read = f", of which one in {digest.stride} is drawn" if digest.stride > 1 else ""
    return f"{escape(origin)}. {len(source.frames):,} frames at {source.fps:g} a second{read}."


def _introduction(digest: Digest) -> Iterable[str]:
    if (run := digest.run) is None:
        yield "<p>The file holds positions only: no exits, opinions or groups.</p>"
        return
    if run.fingerprint is None:
        reason = digest.summary.get("error", "it was killed, or is still going")
        yield f'<p class="warning">The run did not finish: {_text(reason)}</p>'
    for text in list(digest.summary.get("warnings", ()))[:MOST_WARNINGS]:
        yield f'<p class="warning">{_text(sentence(str(text)))}</p>'
    if isinstance(card := run.scene.get("card"), dict) and card.get("what"):
        yield f"<p>{_text(card['what'])}</p>"


def _run_sections(digest: Digest, run: RecordedRun) -> list[str]:
    from engine.scene.writing import scene_text

    values = run.metrics(run.frames[-1]) | digest.summary.get("metrics", {})
    rows = []
    for name, value in values.items():
        meaning, unit = run.metric_meanings.get(name.partition(".")[0], ("", ""))
        known = [v for v in digest.metrics.get(name, {}).values() if math.isfinite(v)]
        label = metric_title(name) + f" ({plain_unit(unit)})" * bool(unit)
        if known or (value is not None and math.isfinite(value)):
            spread = (statistics.fmean(known), max(known)) if known else (None, None)
            rows.append((label, *spread, value, f"{meaning} [{name}]"))
    measured = _table(
        ("What", "Mean", "Highest", "At the end", "Meaning, and its name in files"), rows
    )
    measured = f"<details><summary>All {len(rows)} measures</summary>{measured}</details>"
    body = f"<p>Mods: {_text(', '.join(mod.name for mod in run.mods) or 'none')}. "
    body += f"Player's actions: {len(run.actions) or 'none'}.</p>"
    if run.actions:
        acts = [(tick * run.dt, name, json.dumps(how)[:300]) for tick, name, how in run.actions]
        table = _table(("Time (s)", "Action", "Details"), acts[:MOST_ACTIONS])
        which = f"The first {MOST_ACTIONS}" if len(acts) > MOST_ACTIONS else "The"
        body += f"<details><summary>{which} actions</summary>{table}</details>"
    body += "<details><summary>The scene, with every default written in</summary>"
    body += f"<pre>{escape(scene_text(run.scene))}</pre></details>"
    return [_section("The numbers", measured), _section("What was run", body)]


def _section(title: str, body: str) -> str:
    return f"<section><h2>{title}</h2>{body}</section>"


def _figure(title: str, svg: bytes, caption: str) -> str:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    image = f'<img alt="{title}" src="{source}">'
    return f"<figure>{image}<figcaption>{_text(caption)}</figcaption></figure>"


def _table(heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = ["".join(f"<th>{name}</th>" for name in heading)]
    lines += ["".join(f"<td>{_text(value)}</td>" for value in row) for row in rows]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _text(value: Any) -> str:
    if value is None or value != value:
        return "–"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return escape(str(value))
