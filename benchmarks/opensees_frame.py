"""Shake one building in three dimensions in OpenSeesPy: the case as JSON on input, the result on output.

Rigid floors stand on elastic columns or a core, with hinges where the case asks for them. At each floor a
yielding spring, for the beams or an outrigger, ties each column to the building's cross-section. That section
turns as the outer columns stretch and the soil gives. This imports nothing of quaketag's.
"""

import json
import math
import sys
from itertools import count

import openseespy.opensees as ops

RIGID = 1e4
_tags = count(1)


def node(x, y, z, fixed=()):
    ops.node(tag := next(_tags), float(x), float(y), float(z))
    if fixed:
        ops.fix(tag, *fixed)
    return tag


def spring(case, first, second, stiffness, strength=None):
    """Against rotation about both horizontal axes. Concrete and wood pinch, and steel does not."""
    tag = next(_tags)
    if strength is None:
        ops.uniaxialMaterial("Elastic", tag, stiffness)
    elif case["pinched"]:
        points = [strength, strength / stiffness, 1.3 * strength, strength / stiffness + 0.08]
        ops.uniaxialMaterial("Hysteretic", tag, *points, *(-each for each in points), 0.6, 0.4, 0.0, 0.0, 0.2)
    else:
        ops.uniaxialMaterial(
            "Steel02", tag, strength, stiffness, 0.002 if case["hinge"] else 0.03, 15, 0.925, 0.15
        )
    ops.element("zeroLength", next(_tags), first, second, "-mat", tag, tag, "-dir", 4, 5)


def build(case):
    """Returns the floors' centres of mass, and the first column's joints, where the sensors stand."""
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.geomTransf("Linear", 1, 1.0, 0.0, 0.0)
    levels, turns, sways = case["level_heights_m"], (1, 1, 1, 0, 0, 1), (0, 0, 1, 0, 0, 0)
    sections = [node(0, 0, 0, (1,) * 6)]
    for stiffness in case["section"]:
        sections.append(node(0, 0, 0, turns))
        spring(case | {"hinge": False}, *sections[-2:], stiffness)
    floors = [node(0, 0, z, (0, 0, 1, 1, 1, 0)) for z in levels[1:]]
    # A lone column stands for a building that does not twist.
    twisting = RIGID if len(case["columns"]) == 1 else 1e-6
    on_floor, lines = [[] for _ in floors], []
    for x, y, share in case["columns"]:
        joints = [node(x, y, 0, turns)]
        spring(case, sections[1], joints[0], RIGID * case["rigidity"][0])
        for story, rigidity in enumerate(case["rigidity"]):
            joints.append(node(x, y, levels[story + 1], sways))
            on_floor[story].append(joints[-1])
            beams = share * case["beams"][story]
            spring(
                case | {"hinge": False}, sections[story + 2], joints[-1], beams, beams * case["beam_yield"]
            )
            ends = joints[-2:]
            for end, moment in enumerate(case["hinges"][story]):
                if moment:
                    level = story + end
                    ends[end] = node(x, y, levels[level], sways if level else turns)
                    on_floor[level - 1] += [ends[end]] if level else []
                    stiffness = 30 * share * rigidity / (levels[story + 1] - levels[story])
                    spring(case | {"hinge": True}, joints[level], ends[end], stiffness, share * moment)
            inertia = share * rigidity
            ops.element(
                "elasticBeamColumn",
                next(_tags),
                *ends,
                1.0,
                1.0,
                1.0,
                twisting * inertia,
                inertia,
                inertia,
                1,
            )
        lines.append(joints[1:])
    for floor, joints in zip(floors, on_floor, strict=True):
        ops.rigidDiaphragm(3, floor, *joints)
    return floors, lines[0]


def tune(case, floors):
    """Scale the masses to the period, and damp it and a fifth of it alike."""
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("BandGeneral")

    def weigh(scale):
        for floor, mass in zip(floors, case["mass"], strict=True):
            ops.mass(floor, scale * mass, scale * mass, 0.0, 0.0, 0.0, scale * mass * case["gyration_m"] ** 2)

    weigh(1.0)
    omega = 2 * math.pi / case["period_s"]
    # The two directions may share a period, which the solver cannot find alone.
    weigh(ops.eigen(4)[0] / omega**2)
    ops.rayleigh(2 * case["damping_ratio"] * omega * 5 / 6, 0.0, 2 * case["damping_ratio"] / (6 * omega), 0.0)


def shake(case, sensors):
    dt_s, grounds = case["dt_s"], case["ground_m_s2"]
    for axis, ground in enumerate(grounds, 1):
        ops.timeSeries("Path", axis, "-dt", dt_s, "-values", *ground)
        ops.pattern("UniformExcitation", axis, axis, "-accel", axis)
    ops.test("NormDispIncr", 1e-7, 60)
    ops.algorithm("KrylovNewton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    displacement = [[[0.0, 0.0]] * len(sensors)]
    for _ in grounds[0][1:]:
        if ops.analyze(1, dt_s) and ops.analyze(20, dt_s / 20):
            sys.exit("OpenSees did not converge.")
        displacement.append([ops.nodeDisp(joint)[:2] for joint in sensors])
    return {"displacement_m": displacement}


if __name__ == "__main__":
    given = json.load(sys.stdin)
    centres, sensed = build(given)
    tune(given, centres)
    print(json.dumps(shake(given, sensed)))
