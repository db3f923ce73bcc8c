"""Mechanisms for tests: random ones, and a simulation that shares nothing with kinopt's."""

import cmath
import math

import numpy as np


def random_study(random, dyads):
    """A crank with some dyads hung on it, one in four of them a slider."""
    joints = {"O": 0j, "A": cmath.rect(random.uniform(12, 25), random.uniform(0, 6))}
    links, sliders = {"ground": ["O"], "crank": ["O", "A"]}, []

    def near(place, least, most):
        return place + cmath.rect(random.uniform(least, most), random.uniform(0, 2 * math.pi))

    root = "A"
    for number in range(dyads):
        inner, outer = f"J{number}", f"K{number}"
        joints[inner] = near(joints[root], 70, 130)
        links[f"rod{number}"] = [root, inner]
        if random.random() < 0.25:
            way = math.degrees(cmath.phase(joints[inner] - joints[root])) + random.uniform(-20, 20)
            sliders.append({"joint": inner, "link": "ground", "direction": way})
        else:
            turn = cmath.rect(
                random.uniform(0.7, 1.2), random.choice([-1, 1]) * random.uniform(1.2, 1.9)
            )
            joints[outer] = joints[inner] + turn * (joints[root] - joints[inner])
            links[f"arm{number}"] = [outer, inner]
            links["ground"].append(outer)
        carrier = random.choice([name for name in links if name not in ("ground", "crank")])
        root = f"T{number}"
        joints[root] = near(joints[links[carrier][1]], 20, 50)
        links[carrier].append(root)
    places = {name: [place.real, place.imag] for name, place in joints.items()}
    problem = {"type": "linkage", "unit": "mm", "joints": places, "links": links}
    return {"problem": problem | {"sliders": sliders, "tracer": root}}


def simulate(mechanism, travel, steps):
    """For each step, each link's (turn, shift): its point z has moved to turn * z + shift."""
    joints = {name: complex(*place) for name, place in mechanism["joints"].items()}
    names = [name for name in mechanism["links"] if name != "ground"]
    carriers = {j: [n for n, own in mechanism["links"].items() if j in own] for j in joints}
    size, drive = (
        max(abs(a - b) for a in joints.values() for b in joints.values()),
        mechanism["input"],
    )

    def poses(state):
        """`state` has a column for each trial."""
        moved = {
            n: (np.exp(1j * a), size * (x + 1j * y))
            for n, (x, y, a) in zip(names, state.reshape(len(names), 3, -1), strict=True)
        }
        return moved | {"ground": (np.ones(state.shape[1]) + 0j, np.zeros(state.shape[1]) + 0j)}

    def residuals(state, value):
        pose, rows = poses(state), []

        def at(joint, link=None):
            turn, shift = pose[link or carriers[joint][0]]
            return (turn * joints[joint] + shift) / size

        for joint, links in carriers.items():
            for gap in (at(joint, link) - at(joint) for link in links[1:]):
                rows += [gap.real, gap.imag]
        for slider in mechanism["sliders"]:
            way = pose[slider["link"]][0] * cmath.rect(1, math.radians(slider["direction"]))
            offset = (at(slider["joint"]) - at(slider["joint"], slider["link"])) / way
            rows.append(offset.imag)
            if drive.get("slider") == slider["joint"]:
                rows.append(offset.real - value / size)
        if "link" in drive:
            rows.append(state[3 * names.index(drive["link"]) + 2] - math.radians(value))
        elif "between" in drive:
            a, b = drive["between"]
            rows.append(abs(at(a) - at(b)) - (abs(joints[a] - joints[b]) + value) / size)
        return np.array(rows)

    state, found = np.zeros((3 * len(names), 1)), []
    nudges = np.hstack([0 * state, 1e-7 * np.eye(len(state))])
    # Just short of the ends, which may be locks.
    ends = np.interp([1e-4, 1 - 1e-4], [0, 1], travel)
    for value in [*np.linspace(0, ends[0], steps // 2), *np.linspace(*ends, steps)]:
        for _ in range(40):
            rows = residuals(state + nudges, value)
            if abs(rows[:, 0]).max() < 1e-10:
                break
            state = state - np.linalg.lstsq((rows[:, 1:] - rows[:, :1]) / 1e-7, rows[:, :1])[0]
        assert abs(rows[:, 0]).max() < 1e-7, f"it does not assemble at {value}"
        found.append({name: (turn[0], shift[0]) for name, (turn, shift) in poses(state).items()})
    return found[-steps:]
