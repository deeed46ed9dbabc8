"""Faults, load and recovery in a yard, against reference values, hand calculations and other solvers."""

import copy
import json
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import quakeyard as q
from quakeyard.hazard.shaking import one_level
from quakeyard.risk.outages.consequences import Simulation
from quakeyard.running import load_study
from quakeyard.sections.grids.compute import network_of
from quakeyard.sections.systems.yards import yard_of
from quakeyard.studies.running import open_workspace
from quakeyard.web.layouts import yard_study
from tests.support import ROOT, reference

pytestmark = pytest.mark.filterwarnings("ignore")
HAZARD = [{"name": "site", "intensities": [0.1, 1.0], "annual_rates": [1e-2, 1e-5]}]


def two_transformers(broken=(), recovery=None, **keys):
    """The yard that docs/yards.md works by hand. What is `broken` fails for certain."""
    links = [["line", "CB 0", "bus"], *(["bus", f"DS {n}", f"T{n}", f"CB {n}", "feeders"] for n in (1, 2))]
    names = ["CB 0", "DS 1", "T1", "CB 1", "DS 2", "T2", "CB 2", "battery"]
    times = {"repair_time": "240 h", "lead_time": "1000 h", "repair_cost": 1e6}
    system = {"name": "yard", "links": links, "junctions": ["line", "bus", "feeders"], "source": "line"}
    system |= {"symbols": {"T1": "transformer", "T2": "transformer"}, "ratings": {"T?": "60 MW"}}
    system |= {"loads": [{"name": "feeders", "power": "100 MW", "customers": 5000}], "control": "battery"}
    system["recovery"] = {"repair_spread": 0, "samples": 10, "value_of_lost_load": 1000} | (recovery or {})
    components = [{"name": name, "probability": float(name in broken)} | times for name in names]
    return {"components": components, "systems": [system | keys]}


def outage(study):
    return q.run_study(study)["systems"][0]["load"]["scenario"]


def test_reference_yards():
    yards = json.loads((ROOT / "tests/reference/yards.json").read_text())
    for row in reference("yards"):
        yards[row["yard"]]["systems"][0]["cleared_by"] = row["cleared_by"]
        found = q.run_study(yards[row["yard"]])["systems"][0]["probability"]
        assert found == pytest.approx(float(row["probability"]), abs=3 * float(row["standard_error"]))


def test_two_transformers_by_hand():
    found = outage(two_transformers(["T1"]))
    assert [mean for mean, _ in found["by_stage"].values()] == pytest.approx([100, 40, 40])
    energy = 100 * 4 + 40 * 4 + 40 * (1000 + 240)
    assert found["energy_not_served"][0] == pytest.approx(energy)
    assert found["customer_hours"][0] == pytest.approx(energy * 50)
    assert found["loss"][0] == pytest.approx(1e6 + 1000 * energy)


@pytest.mark.parametrize(
    ("broken", "recovery", "energy"),
    [
        (["T1"], {"spares": {"transformer": 1}}, 400 + 160 + 40 * 240),
        (["T1"], {"mobile_rating": "25 MW"}, 400 + 160 + 40 * 48 + 15 * (1240 - 48)),
        (["DS 1"], {}, 400 + 400 + 40 * 1240),  # a broken switch faults the bus until it is cut loose
        (["DS 1"], {"bypass": "DS *"}, 400 + 400),
        (["T1", "T2"], {"crews": 1, "spares": {"transformer": 2}}, 100 * (4 + 8 + 240) + 40 * 240),
        (["T1", "T2"], {"crews": 2, "spares": {"transformer": 1}}, 100 * (4 + 4 + 240) + 40 * 1000),
        (["battery"], {}, 0),
    ],
)
def test_spares_crews_bypass_and_a_mobile_unit_by_hand(broken, recovery, energy):
    assert outage(two_transformers(broken, recovery))["energy_not_served"][0] == pytest.approx(energy)


def test_with_no_battery_a_fault_reaches_the_remote_ends():
    symbols = {"T1": "transformer", "T2": "transformer", "DS 1": "breaker"}
    for broken, lost in ((["T1"], 40), (["T1", "battery"], 100)):
        (yard,) = q.run_study(two_transformers(broken, symbols=symbols, cleared_by="breakers"))["systems"]
        assert (yard["load"]["scenario"]["lost"][0], yard["probability"]) == pytest.approx(
            (lost, float(lost == 100))
        )


def test_a_normally_open_tie_helps_only_once_it_is_closed():
    study = two_transformers(["T1"], normally_open="CB 2", ratings={})
    study["systems"][0]["symbols"]["DS 1"] = "breaker"
    assert [mean for mean, _ in outage(study)["by_stage"].values()] == pytest.approx([100, 0, 0])
    for stage, chance in (("breakers", 1), ("switches", 0)):
        study["systems"][0]["cleared_by"] = stage
        assert q.run_study(study)["systems"][0]["probability"] == chance


def test_three_poles_fail_with_any():
    parts = [{"name": "a", "curve": "c", "poles": 3}, {"name": "b", "curve": "c", "copies": 3}]
    systems = [{"name": f"of {name}", "series": name} for name in "ab"]
    study = {"hazard": HAZARD, "curves": [{"name": "c", "median": 0.6, "beta": 0.4}], "components": parts}
    poles, copies = (
        each["risk"][0]["annual_rate"] for each in q.run_study(study | {"systems": systems})["systems"]
    )
    assert poles == pytest.approx(copies, rel=1e-4)


def with_loads(layout, bays=4, **recovery):
    study = yard_study(layout, bays, "230 kV")
    (system,) = study["systems"]
    system["loads"] = [{"name": name, "power": 20 + 10 * n} for n, name in enumerate(system["sink"])]
    system |= {"ratings": {"line *": 35}, "recovery": {"samples": 600, "intensity": 0.4} | recovery}
    return study


def spread(graph, symbols, failed, stage):
    """What is out, by following each fault link by link."""
    stops, out, waiting = (
        {"breakers": ["breaker"], "switches": ["breaker", "switch"]}.get(stage),
        set(failed),
        list(failed),
    )
    while waiting and stops:
        for other in set(graph[waiting.pop()]) - out:
            if symbols[other] not in stops:
                out.add(other)
                waiting.append(other)
    return out


def graph_of(system):
    graph = nx.Graph()
    for chain in system["links"]:
        nx.add_path(graph, chain)
    return graph


@pytest.mark.parametrize("layout", ["breaker-and-a-half", "single bus", "double bus", "ring"])
def test_each_stage_agrees_with_networkx_and_loses_no_more_than_the_last(layout):
    study = with_loads(layout)
    study["systems"][0].pop("normally_open", None)
    (system,), yard = (
        study["systems"],
        yard_of(open_workspace(load_study({"format": 1} | study, "")), None),
    )
    graph, names = graph_of(system), np.array([asset.name for asset in yard.assets])
    failed = np.random.default_rng(1).random((25, names.size)) < 0.06
    lost = np.array([yard.lost_at(stage, failed) for stage in ("breakers", "switches", "crews")])
    for stage, row in zip(("breakers", "switches", "crews"), lost, strict=True):
        for state, ours in zip(failed, row, strict=True):
            live = graph.subgraph(set(graph) - spread(graph, system["symbols"], names[state], stage))
            flows = nx.DiGraph(live)
            flows.add_edges_from((("grid", name) for name in system["source"]), capacity=35)
            flows.add_edges_from(
                (load["name"], "town", {"capacity": load["power"]}) for load in system["loads"]
            )
            assert ours == pytest.approx(yard.demand - nx.maximum_flow_value(flows, "grid", "town"))
    assert (np.diff(lost, axis=0) <= 0).all() and lost[0].sum() > lost[2].sum() > 0


@pytest.mark.parametrize("seed", range(4))
def test_more_crews_more_spares_and_stronger_parts_lose_less(seed):
    generator = random.Random(seed)
    layout, crews = ["breaker-and-a-half", "single bus", "double bus", "ring"][seed], generator.randint(1, 3)
    study = with_loads(layout, crews=crews)
    stronger = copy.deepcopy(study)
    for part in generator.sample(stronger["components"], 8):
        part["curve"] = "p58/battery-rack-anchored"
    better = [stronger, with_loads(layout, crews=crews + 1)]
    better += [with_loads(layout, crews=crews, spares={kind: 1}) for kind in ("transformer", "instrument")]
    before, *after = (
        outage({k: v for k, v in each.items() if k != "hazard"})["energy_not_served"][0]
        for each in (study, *better)
    )
    assert max(after) < before


def test_a_year_is_the_rate_of_failure_times_the_outage():
    study = two_transformers(recovery={"samples": 20000}) | {"hazard": HAZARD}
    study["curves"] = [{"name": "c", "median": 0.5, "beta": 0.3}]
    study["components"][2] = {"name": "T1", "curve": "c", "repair_time": "240 h", "lead_time": "1000 h"}
    options = [{"name": "spare", "cost": 10, "spares": 1}, {"name": "jumper", "cost": 10, "bypass": "T1"}]
    options.append({"name": "tie", "cost": 10, "tie": ["bus", "feeders"]})
    results = q.run_study(
        study | {"plans": [{"name": "p", "subject": "yard", "budget": 10, "options": options}]}
    )
    rate = 1e-2 * (0.5 / 0.1) ** -3 * np.exp(3**2 * 0.3**2 / 2)  # a lognormal under a power law
    mean, error = results["systems"][0]["load"]["annual"][0]["energy_not_served"]
    assert mean == pytest.approx(rate * 50160, abs=3 * error) and error < 0.03 * mean
    avoided = {
        each["options"][0]: each["avoided"] / (1000 * mean / 50160) for each in results["plans"][0]["ranking"]
    }
    assert avoided == pytest.approx({"spare": 40 * 1000, "jumper": 40 * 1240, "tie": 40 * 1244})


def test_a_yard_that_cannot_work_or_cannot_clear_a_fault_says_so():
    with pytest.raises(q.InputError, match="cannot serve 20 MW of the load at feeders"):
        q.run_study(two_transformers(ratings={"T?": "40 MW"}))
    with pytest.raises(q.InputError, match='"pylon"'):
        q.run_study(two_transformers(recovery={"spares": {"pylon": 1}}))
    warnings = q.run_study(two_transformers(symbols={"CB 0": "switch"}))["warnings"]
    assert any("No breaker" in text and "CB 0, bus" in text for text in warnings)


def grid_with_yards(folder, layouts):
    """Five buses in a ring with a chord. The second and the fourth are yards."""
    import pandapower as pp

    net, study = pp.create_empty_network(), {"components": [], "systems": []}
    for n in range(5):
        pp.create_bus(net, 230, name=f"B{n}", geodata=(-122 + n / 20, 37.5))
    for n, (a, b) in enumerate([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (1, 3)]):
        pp.create_line_from_parameters(
            net, a, b, 10 + 3 * n, 0, 0.4, 0, 0.25, name=f"L{n}", max_loading_percent=100
        )
    for bus, load in ((1, 50), (2, 70), (3, 40)):
        pp.create_load(net, bus, load)
    for bus in (0, 4):
        pp.create_gen(net, bus, 0, min_p_mw=0, max_p_mw=120, name=f"G{bus}", slack=not bus, controllable=True)
    pp.to_json(net, str(folder / "net.json"))
    yards = []
    for bus, layout, circuits in zip(
        ("B1", "B3"), layouts, (["L0", "L1", "L5"], ["L2", "L3", "L5"]), strict=True
    ):
        own = yard_study(layout, 2 if layout == "breaker-and-a-half" else 4, "230 kV")
        system = own["systems"][0] | {"name": bus, "report": False}
        study["components"] += [each for each in own["components"] if each not in study["components"]]
        study["systems"].append(system)
        ends = dict(zip([*circuits, "load"], [*system["source"], *system["sink"]], strict=True))
        yards.append({"bus": bus, "system": bus, "circuits": ends})
    assets = [{"kind": kind, "indestructible": True} for kind in ("bus", "line", "plant")]
    quake = {"name": "q", "magnitude": 6.5, "latitude": 37.6, "longitude": -122, "attenuation": "sadigh-1997"}
    grid = {
        "name": "g",
        "file": str(folder / "net.json"),
        "assets": assets,
        "yards": yards,
        "samples": 400,
        "restoration": {},
    }
    return net, study | {"format": 1, "grids": [grid], "scenarios": [quake]}


def switch_by_switch(net, study):
    """Each node of each yard is a bus of pandapower's, and each link a closed switch."""
    import pandapower as pp

    net, buses = copy.deepcopy(net), {}
    for yard, system in zip(study["grids"][0]["yards"], study["systems"], strict=True):
        old, graph = int(yard["bus"][1]), graph_of(system)
        own = {name: pp.create_bus(net, 230, name=f"{yard['bus']}/{name}") for name in graph}
        for a, b in graph.edges:
            pp.create_switch(net, own[a], own[b], "b")
        for circuit, node in yard["circuits"].items():
            table, columns = (net.load, ["bus"]) if circuit == "load" else (net.line, ["from_bus", "to_bus"])
            for column in columns:
                table.loc[
                    (table[column] == old) & ((circuit == "load") | (table.name == circuit)), column
                ] = own[node]
        buses[yard["bus"]] = graph, system["symbols"]
    return net, buses


def lost_at(region, stage, failed):
    """As each stage begins. With crews enough, all is cut loose in one round."""
    for number, holding in enumerate(region.holdings):
        region = region.with_yard(number, replace(holding.station, repair=None, ratings={}))
    simulation = Simulation(region, one_level(0.0, len(failed)), q.Repair(), 0, failed.astype(np.uint8))
    found, hour = simulation.as_it_is, {"breakers": 0, "switches": 4, "crews": 8}[stage]
    is_out = (found.spells.starts <= hour) & (hour < found.spells.ends)
    return np.bincount(found.spells.rows, found.megawatts * is_out, len(failed))


@pytest.mark.slow
def test_grid_with_yards_agrees_with_the_same_network_switch_by_switch(tmp_path):
    import pandapower as pp

    from quakeyard.systems.grids.dispatch import Dispatcher
    from quakeyard.systems.grids.grid import layout_of

    net, study = grid_with_yards(tmp_path, ["breaker-and-a-half", "ring"])
    network = network_of(open_workspace(load_study(study, "")), "g")
    whole, yards = switch_by_switch(net, study)
    pp.to_json(whole, str(tmp_path / "whole.json"))
    layout, names = (
        layout_of(q.read_grid(tmp_path / "whole.json")),
        np.array([each.name for each in network.assets]),
    )
    failed = (np.random.default_rng(0).random((340, names.size)) < 0.05) & (np.char.find(names, "/") > 0)
    solver = Dispatcher(layout.circuit)  # a linear program, in which a switch has no impedance at all
    for stage in ("breakers", "switches", "crews"):
        ours = lost_at(network, stage, failed)
        for state, lost in zip(failed, ours, strict=True):
            out = set()
            for bus, (graph, symbols) in yards.items():
                broken = [name[3:] for name in names[state] if name.startswith(bus)]
                out |= {f"{bus}/{name}" for name in spread(graph, symbols, broken, stage)}
            intact = ~np.isin([each.name for each in layout.elements], list(out))
            assert lost == pytest.approx(solver.shed(layout.circuit.in_service(intact[None])[0]), abs=0.01)
        assert np.unique(ours.round()).size > 4


@pytest.mark.slow
def test_a_breaker_and_a_half_shows_its_worth_over_a_single_bus(tmp_path):
    lost = []
    for layout in ("breaker-and-a-half", "single bus"):
        study = grid_with_yards(tmp_path, [layout] * 2)[1]
        network = network_of(open_workspace(load_study(study, "")), "g")
        is_part = np.array(["/" in each.name for each in network.assets])
        failed = (np.random.default_rng(0).random((5000, is_part.size)) < 0.03) & is_part
        lost.append([lost_at(network, stage, failed) for stage in ("switches", "crews")])
    gains = np.subtract(lost[1], lost[0])
    assert (gains.mean(axis=1) > 3 * gains.std(axis=1) / 5000**0.5).all()
    scenario = q.run_study(study)["grids"][0]["scenario"]
    assert (
        scenario["energy_not_served"][0] > 4 * scenario["lost"][0] > 0
    )  # nothing is switched for four hours
