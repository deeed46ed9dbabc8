"""The page "Posts in a line": one record to watch, and the study that gives the line's risk."""

from itertools import pairwise
from typing import Any

import numpy as np
import tomli_w
from pydantic import BaseModel, Field

from quakeyard.files.errors import InputError, collect_warnings, require_range, unknown
from quakeyard.files.units import quantity
from quakeyard.motion.p695 import SUITES, load_suite
from quakeyard.report.document import environment
from quakeyard.report.sway import sway_sentence, sway_table
from quakeyard.response.lines import sway
from quakeyard.risk.equipment.posts import swayed_in
from quakeyard.running import load_study
from quakeyard.sections.posts.lines import lines_of
from quakeyard.studies.workspace import Workspace

MOST_POSTS = 8
_FRAMES_A_SECOND = 50
_OF_A_DATASHEET = ("height", "mass", "diameter", "frequency", "strength")
_STIFFEST = 40.0  # Hz. A stiffer post takes steps too short for a page.


class Form(BaseModel):
    """Each post has a `typical` name, perhaps some values of its datasheet, and the `slack` to the next."""

    posts: list[dict[str, str]] = Field(min_length=1, max_length=MOST_POSTS)
    record: str
    pga: str


def study_of(form: Form) -> dict[str, Any]:
    posts = [
        {"name": f"{post.get('typical', '')} ({number})", "typical": post.get("typical", "")}
        | {key: post[key] for key in _OF_A_DATASHEET if post.get(key, "").strip()}
        for number, post in enumerate(form.posts, 1)
    ]
    posts[0] |= {"record": form.record, "pga": form.pga}
    conductors = [
        {
            "name": f"after {left['name']}",
            "between": [left["name"], right["name"]],
            "slack": post.get("slack", ""),
        }
        for post, (left, right) in zip(form.posts, pairwise(posts), strict=False)
    ]
    records = [{"name": "far field", "suite": "p695-far-field"}]
    study = {"format": 1, "title": "Posts in a line", "records": records, "posts": posts}
    return study | ({"conductors": conductors} if conductors else {})


def answer(form: Form) -> dict[str, Any]:
    records = {record.name: record for suite in SUITES for record in load_suite(suite)}
    if form.record not in records:
        raise unknown("record", form.record, records)
    require_range("the PGA, in g,", pga := quantity(form.pga, "acceleration"), 0.001, 20)
    with collect_warnings() as warnings:
        named = next(iter(lines_of(Workspace(load_study(study := study_of(form), "the form"))).values()))
    if max(post.frequency for post in named.line.posts) > _STIFFEST:
        raise InputError("a post is too stiff for this page. Use a study file.")
    record = records[form.record].scaled_to(pga)
    result = sway(named.line.posts, record, named.line.conductors)
    swayed = swayed_in(record, named.names, named.line, result)
    parts = environment().get_template("parts.html").module
    frames = np.arange(0, result.time[-1], 1 / _FRAMES_A_SECOND)
    return {
        "html": "".join(
            [
                parts.answer([sway_sentence(swayed)]),
                parts.table(sway_table(swayed), False),
                parts.warnings(warnings),
            ]
        ),
        "study": tomli_w.dumps(study),
        "duration": frames[-1],
        "tops": [
            np.interp(frames, result.time, top).round(5).tolist() for top in result.top_displacement_history.T
        ],
        "heights": [[post.stand.height if post.stand else 0, post.length] for post in named.line.posts],
        "slacks": [tie.slack for tie in named.line.conductors if tie],
    }
