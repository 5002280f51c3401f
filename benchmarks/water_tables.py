"""Free surfaces against their known answers, and an unconfined aquifer against MODFLOW 6."""

from __future__ import annotations

from benchmarks import modflow_peer
from benchmarks.measuring import ROOT, require_agreement, require_certified, solve, table
from forchheimer.output.digits import interval_text

_DAM = """
mesh.box = [{length}, {upstream}]
water_table = {{}}
fluid = {{ viscosity = 1e-3, density = 1000 }}
source.force = [0, -9.80665]
medium = {{ permeability = "{conductivity} m/s", forchheimer = {inertia} }}
boundary = {{ left.head = {upstream}, right.head = {downstream} }}
"""


def dams() -> str:
    rows = []
    for length, upstream, downstream, conductivity, b, rate, height in (
        (10, 10, 2, 1, 0, "4.8", "3.93959"),
        (0.5, 1, 0.5, 1, 0, "0.75", "0.662382"),
        (20, 10, 2, 500, 8.36, "about 1.4255", "about 3.6"),
    ):
        sizes = {"length": length, "upstream": upstream, "downstream": downstream}
        case = _DAM.format(**sizes, conductivity=conductivity, inertia=b * 9.80665)
        run = solve(case, "--accuracy", "1%")
        face = run.answer["boundaries"]["right"]
        rows.append(
            {"L, h₁, h₂ (m)": f"{length}, {upstream}, {downstream}"}
            | {"-∇h": f"{1 / conductivity:g} u" + f" + {b} u²" * bool(b)}
            | {"q (m²/s)": interval_text(*face["flow_rate_interval"]), "known q": rate}
            | {"exit (m)": interval_text(*face["exit_height_interval"]), "known exit": height}
            | {"seconds": run.seconds}
        )
    return table("Rectangular dams, at the default accuracy and with no mesh settings.", rows)


def unconfined() -> str:
    case = (ROOT / "examples/pumped_aquifer/case.toml").read_text() + "[water_table]\nbase = 20\n"
    case = case.replace("500 m2/d", "25 m/d").replace('size = "10 m"', "")
    kept = (x for x in case.splitlines() if not x.startswith(("thickness", "conductance")))
    summary = solve("\n".join(kept).replace("1500 m3/d", "600 m3/d"), "--accuracy", "0.01%").answer
    require_certified(summary)
    ours = {
        "well": summary["wells"]["supply"]["head_interval"],
        "neighbour": summary["observations"]["neighbour"]["mean_head_interval"],
    }
    peers = {count: modflow_peer.solve(count, rate=600, base=20) for count in (21, 189, 567)}
    require_agreement("the heads", ours["neighbour"][0], peers[567]["neighbour"], 1e-3)
    rows = [
        {"head (m)": name, "certified": interval_text(*ends)}
        | {f"MODFLOW, {count}²": f"{peer[name]:.6g}" for count, peer in peers.items()}
        for name, ends in ours.items()
    ]
    caption = "The pumped aquifer of the examples, unconfined over a base at 20 m, at 600 m³/d."
    return table(caption, rows)
