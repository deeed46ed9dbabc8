"""Whatever comes, in whatever order, the last word at each target is the right one."""

import os
import random

import pytest

from quakeyard.watch import delivery
from quakeyard.watch.fetching import FetchError
from tests.support import write
from tests.watch.servers import mail_server, uniform_map


def versioned(pga, version, kind="ACTUAL"):
    marks = f'<shakemap_grid shakemap_version="{version}" shakemap_event_type="{kind}">'
    return uniform_map(pga).replace("<shakemap_grid>", marks)


@pytest.mark.parametrize("seed", range(4))
def test_last_word_is_that_of_the_highest_version(network, watch, monkeypatch, seed):
    dice, inbox = random.Random(seed), watch.folder / "inbox"
    strengths = dict(zip(range(1, 5), dice.sample([1, 25, 35, 150], 4), strict=True))
    levels = {1: "grey", 25: "yellow", 35: "orange", 150: "red"}
    watch.places = (None, inbox)
    watch.settings["groups"] = [
        {"name": name, "webhook": f"{network.address}/{name}", "threshold": "grey"} for name in "ab"
    ]
    heard = []
    for version in dice.sample(list(strengths), 4):
        name = dice.choice(["grid.xml", f"grid-{version}.xml"])
        moment = dice.choice([1e9, dice.uniform(1e9, 1.7e9)])
        os.utime(write(inbox / name, versioned(strengths[version], version)), (moment, moment))
        network.faults = {f"/{name}": dice.choice([None, 413, 400, 503]) for name in "ab"}
        with watch.started() as watcher:
            watcher.round()
        heard += network.heard()
    network.faults = {}
    heard += watch.round()
    for name in "ab":
        assert [each for each in heard if each["group"] == name][-1]["level"] == levels[strengths[4]]


def test_notice_that_is_too_large_goes_bare(network, watch, monkeypatch):
    post = delivery.Client.post

    def small_only(client, address, body, headers):
        if b'"rank"' in body:
            raise FetchError("too large", 413)
        post(client, address, body, headers)

    monkeypatch.setattr(delivery.Client, "post", small_only)
    network.report(maps=[uniform_map(150)])
    (notice,) = watch.round()
    assert (notice["level"], notice["sites"], notice["abridged"]) == ("red", [], True)
    assert any("without its lists" in line for line in watch.log)


def test_mail_whose_attachment_is_refused_goes_without_it(network, watch, monkeypatch):
    network.report(maps=[uniform_map(150)])
    with mail_server(watch.folder, monkeypatch, refuses=b"Content-Disposition: attachment") as (
        smtp,
        received,
    ):
        watch.settings |= {"smtp": smtp, "groups": [{"name": "duty", "emails": ["duty@example.org"]}]}
        watch.round()
    ((_, message),) = received
    assert "inspect" in message["Subject"] and not list(message.iter_attachments())


def test_refused_notice_does_not_hold_up_the_withdrawal(network, watch):
    network.report(maps=[uniform_map(150)])
    network.faults["/hook"] = 422
    watch.round(whole=False)
    network.report(status="deleted")
    with watch.started() as watcher:
        watcher.round()
    network.faults.clear()
    assert watch.kinds() == [("withdrawal", None)]
    assert any("set aside" in line for line in watch.log)


@pytest.mark.parametrize(
    ("magnitude", "depth", "cause"), [(6.5, 600, "depth of 600 km"), (None, 8, "no magnitude")]
)
def test_event_with_no_model_is_told_once_and_its_map_is_awaited(network, watch, magnitude, depth, cause):
    def report(**more):
        network.report(mag=magnitude, **more)
        network.features["nc1"]["geometry"]["coordinates"][2] = depth
        network.publish()

    report()
    (notice,) = watch.round()
    assert cause in notice["body"] and cause in watch.log[0] and watch.round() == []
    report(maps=[uniform_map(1)])
    assert "no damage is expected" in watch.round()[0]["subject"]


def test_deep_event_is_estimated_by_the_model_for_slabs(network, watch):
    network.report(mag=7.5)
    network.features["nc1"]["geometry"]["coordinates"][2] = 60
    network.publish()
    watch.settings["groups"][0]["threshold"] = "grey"
    assert watch.kinds() == [("earthquake", "estimate")]
    assert "intraslab" in next(watch.out.glob("events/*/001-*/results.json")).read_text()


def test_test_map_is_a_drill_and_never_hides_the_real_one(network, watch):
    network.report(maps=[versioned(150, 1, "TEST")])
    assert [each["drill"] for each in watch.round()] == [True]
    network.report(maps=[versioned(150, 2)])
    assert [(each["type"], each["drill"]) for each in watch.round()] == [("earthquake", False)]
    network.report(maps=[versioned(1, 3, "TEST")])
    assert watch.round() == []


def test_scenario_with_a_real_events_id_is_another_event(network, watch):
    watch.places = (None, inbox := watch.folder / "inbox")
    write(inbox / "grid.xml", versioned(150, 1))
    watch.round()
    write(inbox / "grid-scenario.xml", versioned(1, 5, "SCENARIO"))
    assert [each["drill"] for each in watch.round()] == [True]
    write(inbox / "grid.xml", versioned(35, 2))
    assert [(each["type"], each["drill"], each["level"]) for each in watch.round()] == [
        ("revision", False, "orange")
    ]


def test_deleted_map_is_said_to_be_withdrawn(network, watch):
    network.report(maps=[uniform_map(150)])
    watch.round()
    network.report()
    (notice,) = watch.round()
    assert notice["type"] == "revision" and "Map withdrawn" in notice["subject"]


def test_slack_and_teams_get_their_forms_with_names_as_text(network, watch):
    write(watch.sites, "name,lat,lon,curve\n<!channel> [a](b),37.5,-121.5,c\n")
    hook = {"webhook": f"{network.address}/hook"}
    watch.settings["groups"] = [hook | {"name": form, "webhook_form": form} for form in ("slack", "teams")]
    network.report(maps=[uniform_map(150)])
    slack, teams = watch.round()
    assert "&lt;!channel&gt;" in slack["text"] and slack["mrkdwn"] is False and slack["type"] == "earthquake"
    blocks = teams["attachments"][0]["content"]["body"]
    assert teams["type"] == "message" and "<!channel> [a](b)" in blocks[0]["inlines"][0]["text"]
