"""How the cost grows with the order, the circuit's length and the number of cores."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import stim
from measure import header, measure, row

from msc_core._circuit.census import count_locations
from msc_core._circuit.reader import parse_circuit
from msc_core._engines.compiler import compile_circuit

STIM_NOISE = (
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
)


def stim_file(folder: str, task: str, distance: int, rounds: int) -> str:
    path = Path(folder, f"{task.partition(':')[0]}_{distance}_{rounds}.stim")
    stim.Circuit.generated(task, distance=distance, rounds=rounds, **dict.fromkeys(STIM_NOISE, 0.001)).to_file(path)
    return str(path)


def with_rounds(folder: str, protocol: str, rounds: int) -> str:
    config = Path(folder, f"{protocol}_{rounds}.toml")
    config.write_text(f'[[case]]\nname = "long"\nprotocol = "{protocol}"\ndistance = 5\nrounds = {rounds}\n')
    return str(config)


def by_order() -> None:
    header("rp2_d5, enumerated", "Wall time", "Core time", "Memory")
    for order in (3, 4, 5):
        row(f"order {order}", *measure("rp2_d5", "--order", str(order), "--engine", "enumerate").cells())
    one, two = (measure("rp2_d5", "--order", "6", "--engine", "enumerate", "--jobs", jobs) for jobs in "12")
    row("order 6, one core", *one.cells())
    row(f"order 6, two cores: {one.seconds / two.seconds:.2f} times as fast", *two.cells())


def by_rounds(folder: str) -> None:
    header("Gidney d=5 at order 4", "Locations", "Wall time", "Core time", "Memory")
    for rounds in (3, 30):
        measured = measure(with_rounds(folder, "gidney", rounds), "--order", "4", "--format", "json")
        row(f"{rounds} rounds", measured.result["locations"], *measured.cells())


def large_files(folder: str) -> None:
    header("Stim's circuits", "Wall time", "Core time", "Memory")
    for rounds in (1_000, 10_000):
        repetition = stim_file(folder, "repetition_code:memory", 5, rounds)
        row(f"`check`, d=5 repetition code, {rounds:,} rounds", *measure("check", repetition).cells())
    large, larger = (stim_file(folder, "surface_code:rotated_memory_z", distance, distance) for distance in (21, 25))
    row("`check`, d=25 surface code", *measure("check", larger).cells())
    row("`--dry-run`, d=21 surface code", *measure(large, "--dry-run").cells())


def reading_and_compiling(folder: str) -> None:
    header("Chan v2 as a file", "Locations", "Reading", "Compiling")
    for rounds in (4, 112):
        text = measure("circuit", with_rounds(folder, "chan_v2", rounds)).output
        start = time.process_time()
        circuit = parse_circuit(text)
        read = time.process_time()
        compile_circuit(circuit)
        end = time.process_time()
        row(f"{rounds} rounds", count_locations(circuit), f"{read - start:.2f} s", f"{end - read:.2f} s")


def run() -> None:
    by_order()
    with tempfile.TemporaryDirectory() as folder:
        by_rounds(folder)
        large_files(folder)
        reading_and_compiling(folder)
