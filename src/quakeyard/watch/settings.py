"""The settings file of a watch: who is told of what, and how patient it is."""

import os
import re
import tomllib
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationError, model_validator

from quakeyard.files import limits
from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, raise_all, require_unique
from quakeyard.files.geography import inside_polygon, require_coordinates
from quakeyard.files.reading import read_text
from quakeyard.studies.keys import Duration, Keys, Named, Names, Number, Point, Seconds
from quakeyard.studies.loading import place_problem, syntax_problem
from quakeyard.watch.fetching import is_loopback, web_address

PASSWORD = "QUAKEYARD_SMTP_PASSWORD"


def _mailbox(address: str) -> str:
    if not re.fullmatch(r"[\w.+'=#/&-]+@[\w.-]+", address, re.A):
        raise InputError(f'"{address}" is not a plain email address, such as duty@example.org.')
    return address


class Smtp(Keys):
    """The mail server."""

    host: str
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    security: Literal["starttls", "tls", "none"] = "starttls"
    user: str | None = None
    sender: Annotated[str, AfterValidator(_mailbox)]

    @model_validator(mode="after")
    def _safe(self) -> Self:
        if self.security == "none" and (self.user or not is_loopback(self.host)):
            raise InputError('security = "none" is only for a relay on this machine that needs no password.')
        if self.user and not os.environ.get(PASSWORD):
            raise InputError(f"put the password of {self.user} in the environment variable {PASSWORD}.")
        if self.user and not (self.user + os.environ[PASSWORD]).isascii():
            raise InputError("the user and the password must be in ASCII letters.")
        return self


class Group(Named):
    """People and programs that get the same notices."""

    emails: Annotated[Names, AfterValidator(lambda each: list(map(_mailbox, each)))] = Field(
        default_factory=list
    )
    webhook: Annotated[str, AfterValidator(web_address)] | None = None
    webhook_form: Literal["json", "slack", "teams"] | None = None
    region: list[Point] | None = None
    threshold: Literal["grey", "green", "yellow", "orange", "red"] = "green"

    @model_validator(mode="after")
    def _region(self) -> Self:
        if self.webhook_form and not self.webhook:
            raise InputError("a webhook_form needs a webhook.")
        if self.region is not None:
            if len(self.region) < 2:
                raise InputError("a region is two opposite corners, or the corners of a polygon.")
            require_coordinates(*np.array(self.region).T)
        return self

    @property
    def targets(self) -> list[str]:
        """The word "webhook", and the email addresses."""
        return (["webhook"] if self.webhook else []) + list(dict.fromkeys(self.emails))

    def covers(self, latitude: Array, longitude: Array) -> Array:
        """A site without coordinates may be anywhere, so it is every group's."""
        if self.region is None:
            return np.ones(latitude.size, bool)
        corners = np.array(self.region)
        if len(corners) == 2:
            corners = np.column_stack([corners[[0, 0, 1, 1], 0], corners[[0, 1, 1, 0], 1]])
        return inside_polygon(latitude, longitude, corners) | np.isnan(latitude + longitude)


class Settings(Keys):
    format: Literal[1]
    interval: Duration = 60.0
    stale_after: Duration = 900.0
    timeout: Seconds = 20.0
    min_magnitude: Number = 3.5
    hosts: Names = Field(default_factory=list)
    smtp: Smtp | None = None
    groups: list[Group] = Field(default_factory=list)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        require_unique("group", (group.name for group in self.groups))
        if min(self.interval, self.stale_after) <= 0:
            raise InputError("interval and stale_after must be above zero.")
        for group in self.groups:
            if not group.targets:
                raise InputError(f'the group "{group.name}" has no emails and no webhook.')
            if group.emails and self.smtp is None:
                raise InputError(f'the group "{group.name}" has emails, so an [smtp] table is needed.')
        return self


def read_settings(path: Path | None) -> Settings:
    if path is None:
        return Settings(format=1)
    text = read_text(path, limits.STUDY_BYTES)
    try:
        document = tomllib.loads(text)
        return Settings.model_validate(document, context={})
    except tomllib.TOMLDecodeError as error:
        raise InputError(syntax_problem(str(error), text, str(path))) from error
    except ValidationError as error:
        raise_all([place_problem(each, document, text, str(path)) for each in error.errors()])
        raise
