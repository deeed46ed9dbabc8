"""Who is told, how, and of which sources."""

import csv
import os

import pytest
import tomli_w
from fastapi.testclient import TestClient

import quakeyard as q
from quakeyard.watch.settings import read_settings
from quakeyard.web.app import create_app
from tests.support import command, example, shakemap, write
from tests.systems.test_yards import grid_with_yards
from tests.watch.servers import mail_server, uniform_map

NAMES = ["<script>alert(1)</script>", "=1+1", "yard\r\nBcc: other@example.org", "=?utf-8?q?a=0ABcc:_b?="]


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text(network, watch, monkeypatch, name):
    write(watch.sites, f'name,lat,lon,curve\n"{name}",37.5,-121.5,c\n')
    network.report(maps=[shakemap()], place=name)
    with mail_server(watch.folder, monkeypatch) as (smtp, received):
        watch.settings |= {"smtp": smtp, "groups": [{"name": "duty", "emails": ["duty@example.org"]}]}
        watch.round()
    ((recipients, message),) = received
    flat = " ".join(name.split())
    assert recipients == ["duty@example.org"] and message["Bcc"] is None
    assert message["Subject"].count(flat.replace("=?", "= ?")) == 2
    assert f"1. {flat}: " in message.get_body(["plain"]).get_content()
    assert [each.get_filename() for each in message.iter_attachments()] == ["report.html", "sites.csv"]
    (folder,) = watch.out.glob("events/*/001-*")
    assert "<script>" not in (folder / "report.html").read_text("utf-8")
    with (folder / "sites.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert not row["name"].startswith("=") and " ".join(row["name"].split()).endswith(flat)


@pytest.mark.parametrize("variable", ["QUAKEYARD_SMTP_PASSWORD", "SSL_CERT_FILE"])
def test_mail_waits_for_the_right_password_and_certificate(network, watch, monkeypatch, variable):
    network.report(maps=[shakemap()])
    with mail_server(watch.folder, monkeypatch) as (smtp, received):
        watch.settings["smtp"], watch.settings["groups"][0]["emails"] = smtp, ["duty@example.org"]
        with monkeypatch.context() as wrong:
            wrong.setenv(variable, os.devnull)
            assert (len(watch.round(whole=False)), len(received)) == (1, 0)
        assert (len(watch.round()), len(received)) == (0, 1)


def test_groups_have_a_region_and_a_threshold(network, watch):
    hook = {"webhook": f"{network.address}/hook"}
    watch.settings["groups"] = [
        hook | {"name": "east", "region": [[37, -122], [38, -121]]},
        hook | {"name": "west", "region": [[37, -123], [38, -122]]},
        hook | {"name": "board", "threshold": "red"},
    ]
    network.report(maps=[shakemap(value=lambda field, _, column: 5 + 5 * column if field == "PGA" else 0.5)])
    assert [(each["group"], len(each["sites"])) for each in watch.round()] == [("east", 1)]
    network.report(maps=[uniform_map(150)])
    assert [each["type"] for each in watch.round()] == ["revision", "earthquake", "earthquake"]


def test_drill_is_marked_and_listed_in_the_app(network, watch):
    network.report(maps=[shakemap()])
    watch.round()
    done = command(*watch.arguments(), "--drill", write(watch.folder / "saved.xml", shakemap()))
    (notice,) = network.heard()
    assert done.returncode == 0 and notice["drill"]
    assert notice["subject"].startswith("DRILL") and notice["body"].startswith("THIS IS A DRILL")
    with TestClient(create_app(watch.folder / "app", watch=watch.out), "http://localhost") as app:
        events = app.get("/api/watched").json()["events"]
        assert ["DRILL" in app.get(each["versions"][0]["report"]).text for each in events] == [True, False]
        assert app.get("/api/watched/events/none/001-shakemap").status_code == 404


def test_folder_with_a_map_that_arrives_in_parts(watch):
    path = write(watch.folder / "inbox" / "one" / "grid.xml", uniform_map(100)[:600])
    watch.places = (None, watch.folder / "inbox")
    assert watch.round(whole=False) == []
    write(path, uniform_map(100))
    assert [watch.kinds(), watch.kinds()] == [[("earthquake", "shakemap")], []]
    write(path, uniform_map(25))
    assert watch.kinds() == [("revision", "shakemap")]


def test_grid_with_drawn_yards_gives_its_load_lost(network, watch):
    _, study = grid_with_yards(watch.folder, ["single bus"] * 2)
    write(watch.study, tomli_w.dumps(study))
    write(watch.sites, "name,lon,lat,curve\nyard,-122,37.5,220 kV\n")
    grid = shakemap(-126, 33.5, step=2, value=lambda field, *_: 900 if field == "PGA" else 0.1)
    network.report(maps=[grid], at=(-122, 37.5))
    (notice,) = watch.round()
    assert notice["grids"][0]["lost_mw"] == pytest.approx(160)  # every way from a plant goes through a yard


def test_grid_gives_the_load_lost_and_its_recovery(network, watch):
    watch.study = example("grid", watch.folder / "grid")
    with (watch.study.parent / "network" / "buses.csv").open() as file:
        bus = next(csv.DictReader(line for line in file if line[0] != "#"))
    at = float(bus["longitude"]), float(bus["latitude"])
    write(watch.sites, f"name,lon,lat,curve\nyard,{at[0]},{at[1]},220 kV\n")
    grid = shakemap(at[0] - 4, at[1] - 4, step=2, value=lambda field, *_: 900 if field == "PGA" else 0.1)
    network.report(maps=[grid], at=at)
    (notice,) = watch.round()
    (lost,) = notice["grids"]
    assert lost["lost_mw"] == pytest.approx(lost["demand_mw"], rel=0.01)
    assert lost["recovery"]["served"][0] < 0.01 and lost["recovery"]["served"][-1] > 0.95
    assert f"loses {lost['lost_mw']:,.0f} MW" in notice["subject"] and "recovers" in notice["body"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[[groups]]\nname = "a"\nemails = ["a@example.org"]', "smtp"),
        ('[[groups]]\nname = "a"', "no emails and no webhook"),
        ('[smtp]\nhost = "mail.example.org"\nsender = "a@example.org"\nsecurity = "none"', "relay"),
        ("intervall = 3", "line 2"),
    ],
)
def test_bad_settings_name_their_cause(tmp_path, text, cause):
    with pytest.raises(q.InputError, match=cause):
        read_settings(write(tmp_path / "watch.toml", "format = 1\n" + text))
