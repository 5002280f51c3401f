"""A case for the block scheme is prepared on its blocks, to the same effect as on tetrahedra."""

from typing import Any

import numpy as np
import pytest
from pydantic import create_model

from forchheimer import load_case
from forchheimer.case.changes import caveats_of
from forchheimer.case.schema import Material, Medium
from forchheimer.mesh.blocks import INACTIVE
from forchheimer.mesh.triangulation import Triangulation
from forchheimer.pose import materials
from forchheimer.pose.geometry import Box

WELL = {"radius": 0.1, "pressure": 0, "size": 1}


@pytest.fixture
def rock(tmp_path):
    """It has a pocket of one block in a corner, behind seven inactive ones."""
    values = 1e-12 * np.exp(np.random.default_rng(0).normal(0, 1, (6, 5, 4)))
    values[4:, 3:, 2:], values[5, 4, 3] = 0, 1e-12
    np.save(tmp_path / "k.npy", values.T)
    grid = {"file": str(tmp_path / "k.npy"), "shape": [6, 5, 4], "axes": "x y z"}
    return {
        "mesh": {"box": [60, 40, 8], "cells": [6, 5, 4], "scheme": "blocks"},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": grid},
        "boundary": {"in": {"where": "x < 1e-6 and y < 16", "pressure": 1e5}},
    }


def area(blocks, markers):
    x, y, z = np.meshgrid(*map(np.diff, blocks.faces), indexing="ij")
    areas = np.repeat([y * z, x * z, x * y], 2, axis=0)
    return areas[np.isin(blocks.side_markers, markers)].sum()


def test_no_tetrahedra_are_made(rock, monkeypatch):
    monkeypatch.setattr(Triangulation, "__init__", None)
    rock["well"] = {"w": WELL | {"at": [25, 20]}}
    rock["observation"] = {
        "cube": {"at": [12, 13, 3], "size": 2},
        "section": {"plane": {"x": 20}, "direction": [1, 0, 0]},
    }
    case = load_case(rock)
    volumes = np.einsum("i,j,k->ijk", *map(np.diff, case.blocks.faces))

    def volume(markers):
        return volumes[np.isin(case.blocks.markers, markers)].sum()

    assert volume(INACTIVE) == pytest.approx(8 * 160)
    assert volume(case.wells["w"].markers) == pytest.approx(8)
    assert volume(case.observations["cube"].markers) == pytest.approx(8)
    assert area(case.blocks, case.boundaries["in"].markers) == pytest.approx(16 * 8)
    assert area(case.blocks, case.observations["section"].markers) == pytest.approx(2 * 40 * 8)
    assert case.warnings[0].startswith("7 of 120 cells are left out")
    assert case.warnings[1].endswith("of 1 cell, is left out. One such cell is at (55, 36, 7).")
    assert not caveats_of(case.changes)


@pytest.mark.parametrize("at", [[25, 20], [20, 20], [20, 16]], ids=["inside", "face", "edge"])
def test_a_well_has_the_same_model_on_either_scheme(rock, at):
    rock["well"] = {"w": WELL | {"at": at, "open": [1, 7]}}
    ours = load_case(rock).wells["w"]
    rock["mesh"]["scheme"] = "simplices"
    theirs = load_case(rock).wells["w"]
    assert ours.added_skin == pytest.approx(theirs.added_skin, rel=1e-12) and ours.added_skin
    assert ours.layers.tolist() == theirs.layers.tolist()


def test_a_where_that_only_a_cut_face_decides_keeps_the_blocks(rock):
    where = "max(abs(x - 30) / 30, abs(y - 20) / 20) > 1 - 1e-8"
    rock["medium"]["permeability"] = 1e-12
    case = load_case(rock | {"boundary": {"edge": {"where": where, "pressure": 0}}})
    assert area(case.blocks, case.boundaries["edge"].markers) == pytest.approx(200 * 8)
    assert not caveats_of(case.changes)


@pytest.mark.parametrize("height", [2.35, 3.1, 4.77, 5.3])
def test_a_thin_barrier_that_abs_describes_keeps_the_blocks(rock, height):
    rock["medium"]["permeability"] = f"0 if abs(z - {height}) < 0.07 and x < 30 else 1e-12"
    case = load_case(rock)
    assert (case.blocks.markers == INACTIVE).sum() == 3 * 5 and not caveats_of(case.changes)


def test_rock_with_an_oblique_edge_gets_simplices(rock):
    rock["medium"]["permeability"] = "0 if 10 < x < y < 40 else 1e-12"
    case = load_case(rock)
    assert case.blocks is None and not caveats_of(case.changes)


def test_a_wall_that_only_seals_off_a_pocket_keeps_the_blocks(rock):
    rock["boundary"]["plate"] = {"plane": {"x": 20}, "flux": 0}
    markers = load_case(rock).blocks.markers
    assert (markers[:2] != INACTIVE).all() and (markers[2:] == INACTIVE).all()


@pytest.mark.parametrize("seed", range(20))
def test_blocks_have_the_pieces_of_their_tetrahedra(seed):
    box, is_kept = Box((3.0, 2.0, 1.0), (3, 3, 2)), np.random.default_rng(seed).random(18) < 0.7
    blocks = box.in_blocks(box.planes).keeping(is_kept)
    tetrahedra = box.triangulated().keeping(is_kept.repeat(6))
    pairs = set(zip(blocks.pieces().repeat(6), tetrahedra.pieces(), strict=True))
    assert len(pairs) == blocks.pieces().max() + 1 == tetrahedra.pieces().max() + 1


@pytest.mark.parametrize("default", [None, 0.0])
def test_a_zone_carries_a_key_that_is_added_to_the_schema(default, monkeypatch):
    key = {"cubic": (Any, default)}
    monkeypatch.setattr(materials, "Material", create_model("Wider", __base__=Material, **key))
    medium, box = create_model("Wider", __base__=Medium, **key), Box((1.0, 1.0), (1, 1))
    given, plain = (
        materials.resolve_zones(medium.model_construct(permeability=1e-12, **keys), box)
        for keys in ({"cubic": 2.0}, {})
    )
    assert (given[0].cubic, plain[0].cubic) == (2.0, default)
    assert (plain[0].forchheimer, plain[0].sphericity, plain[0].porosity) == (0.0, 1.0, None)
    assert not materials.unused_grains(given)
