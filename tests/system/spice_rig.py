"""Runs one netlist around a bare capacitor, here and in ngspice."""
import numpy as np
from conftest import EPS0, ROOT, ngspice

FAULTS = ROOT / "tests" / "cases" / "faults" / "netlists"
CAPACITANCE = 1e-8
LINEAR = """
reduced = { capacitance = "10 nF"; modes = ( { frequency = "1 MHz"; charge = 0; } ); };
analysis = { type = "transient"; };
"""
PHASE_FIELD = f"""
mesh = {{ shape = "box"; size = ("1 mm", "1 mm"); elements = [2, 1]; element = "quad4"; }};
regions = {{ film = {{ material = "dielectric"; permittivity = {CAPACITANCE / EPS0}; }}; }};
electrodes = [ "bottom", "top" ]; output = {{ frames = 0; }};
"""
DEVICES = {"linear": LINEAR, "phase field": PHASE_FIELD}


def run_netlist(ferrogen, netlist, *overrides, duration=1, steps=1, device="linear", **options):
    ferrogen.case(netlist, "my.cir")
    stage = f"stages = {{ duration = {duration}; step = {duration / steps}; }};"
    return ferrogen.run(DEVICES[device] + stage + 'circuit = { netlist = "my.cir"; };', *overrides, **options)


def spice_transient(ferrogen, netlist, times, vectors, start="uic"):
    """ngspice's vectors at our times, with a capacitor for the device."""
    end = times[-1]
    netlist += f"\nCdevice top 0 {CAPACITANCE}\n.options reltol=1e-6"
    analysis = f"tran {end / 2e4} {end} 0 {end / 2e4} {start}"
    time, *columns = ngspice(ferrogen.folder, netlist, analysis, " ".join(vectors))
    return [np.interp(times, time, column) for column in columns]


def spice_voltages(ferrogen, netlist, nodes):
    """At the operating point."""
    vectors = " ".join(f"v({node})" for node in nodes)
    return ngspice(ferrogen.folder, netlist + "\n.options reltol=1e-9", "op", vectors)[1:]


def assert_follows_spice(ferrogen, run, netlist, nodes, share, start="uic"):
    history = run.history
    expected = spice_transient(ferrogen, netlist, history["time"][1:], [f"v({node})" for node in nodes], start)
    for node, voltages in zip(nodes, expected, strict=True):
        tolerance = share * np.abs(voltages).max()
        np.testing.assert_allclose(history[f"voltage_{node}"][1:], voltages, rtol=0, atol=tolerance, err_msg=node)


def last_voltages(run, nodes):
    history = run.history
    return np.array([history[f"voltage_{node}"][-1] for node in nodes])
