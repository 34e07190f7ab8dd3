"""One tick against the paper's equations written plainly, with dense matrices."""

import numpy as np
import pytest
import shapely

from engine import Choice, Opinion, Position, Simulation, Velocity

DT = 0.01


class RandomCase:
    def __init__(self, seed):
        random = np.random.default_rng(seed)
        n, q = random.integers(2, 40), random.integers(1, 5)
        self.period = 12.0 if seed % 4 == 3 else 0.0
        self.walls = random.uniform(0, 12, (0 if self.period else random.integers(5), 4))
        self.x, self.v = random.uniform(0, 12, (n, 2)), random.normal(0, 0.8, (n, 2))
        self.opinion, self.prejudice = random.dirichlet(np.ones(q), (2, n))
        turns = random.uniform(0, 2 * np.pi, q)
        self.directions = np.column_stack([np.cos(turns), np.sin(turns)])
        self.g, self.s_ii, self.speed, self.tau = random.uniform(0.2, 1, (4, n))
        self.mass, self.sight = random.uniform(50, 90, n), random.uniform(2, 5.9, n)
        self.tied = (random.random((n, n)) < 0.2) & ~np.eye(n, dtype=bool)
        self.own_law = self.tied & (random.random((n, n)) < 0.5)
        self.s, self.B, self.d0 = random.uniform(0.5, 3, (3, n, n))
        self.A = random.uniform(20, 200, (n, n))
        self.perception = {
            "field_of_view": float(random.choice([360, 360, 200, 120])),
            "attention": int(random.integers(10)),
            "stranger_weight": random.uniform(0.01, 0.5),
            "confidence": float(random.choice([1, 1, 0.3])),
        }
        self.group_force = {
            "anisotropy": random.uniform(0, 1),
            "damping": random.uniform(0, 200),
            "cap": random.uniform(50, 400),
            "strangers": bool(seed % 2),
        }

    def scene(self):
        keys = {"position": self.x, "velocity": self.v, "opinion": self.opinion}
        keys |= {"prejudice": self.prejudice, "susceptibility": self.g, "self_weight": self.s_ii}
        keys |= {"speed": self.speed, "tau": self.tau, "mass": self.mass}
        keys |= {"perception_radius": self.sight}
        law = {"A": self.A, "B": self.B, "d0": self.d0}
        periodic = {"walkable": [0, 0, 12, 12], "wrap": "xy"}
        return {
            "preset": "paper_groups",
            "dt": DT,
            "floor": periodic if self.period else {"walls": self.walls.tolist()},
            "choices": [
                {"name": f"c{q}", "direction": e.tolist()} for q, e in enumerate(self.directions)
            ],
            "agents": [
                {"name": str(i)} | {key: values[i].tolist() for key, values in keys.items()}
                for i in range(len(self.x))
            ],
            "ties": [
                {"agent": str(i), "heeds": str(j), "weight": float(self.s[i, j])}
                | {key: float(values[i, j]) for key, values in law.items() if self.own_law[i, j]}
                for i, j in np.argwhere(self.tied)
            ],
            "systems": {
                "perception": self.perception,
                "group_force": self.group_force,
                "self_repulsion": {"least_drive": 0},
                "headway": {"enabled": False},
                "contact": {"enabled": False},
            },
        }


def dense_tick(case, x, choice):
    n = len(x)
    eye = np.eye(n, dtype=bool)
    apart = x[:, None] - x[None]
    if case.period:
        apart -= case.period * np.round(apart / case.period)
    d = np.linalg.norm(apart, axis=2)
    normal = apart / (d + eye)[..., None]
    heading = case.v / np.linalg.norm(case.v, axis=1, keepdims=True)
    cos = -np.einsum("ik,ijk->ij", heading, normal)

    lines = shapely.linestrings(np.stack(np.broadcast_arrays(x[:, None], x[None]), axis=2))
    blocked = shapely.intersects(lines, shapely.MultiLineString(list(case.walls.reshape(-1, 2, 2))))
    in_view = np.degrees(np.arccos(cos.clip(-1, 1))) <= case.perception["field_of_view"] / 2
    see = (d < case.sight[:, None]) & in_view & ~blocked & ~eye
    strangers = see & ~case.tied
    rank = np.where(strangers, d, np.inf).argsort(axis=1).argsort(axis=1)
    att = (see & case.tied) | (strangers & (rank < case.perception["attention"]))
    gap = abs(case.opinion[:, None] - case.opinion[None]).sum(axis=2) / 2
    phi = (att & (gap <= case.perception["confidence"])) | eye
    s = np.where(eye, case.s_ii, np.where(case.tied, case.s, case.perception["stranger_weight"]))
    c = phi * s / (phi * s).sum(axis=1, keepdims=True)  # Eq. 6

    g = np.diag(case.g)
    opinion = g @ c @ case.opinion + (np.eye(n) - g) @ case.prejudice  # Eq. 4, 5
    desired = case.speed[:, None] * case.directions[choice]
    drive = (case.mass / case.tau)[:, None] * (desired - case.v)  # Eq. 2

    settings = case.group_force
    acting = att if settings["strangers"] else att & case.tied
    a = np.where(case.own_law, case.A, 100 * c)  # Eq. 11
    b = np.where(case.own_law, case.B, np.where(c > 0, 0.001 + 10 * c, 1))
    d0 = np.where(case.own_law, case.d0, 1)
    weight = settings["anisotropy"] + (1 - settings["anisotropy"]) * (1 + cos) / 2
    push = weight * np.minimum(a / b * (d0 - d) * np.exp((d0 - d) / b), settings["cap"])  # Eq. 8
    drag = settings["damping"] * c[..., None] * (case.v[None] - case.v[:, None])  # Eq. 10
    group = (acting[..., None] * (push[..., None] * normal + drag)).sum(axis=1)

    beta = (1 - c.diagonal()) / c.diagonal()
    own = -(1 - np.exp(-beta))[:, None] * drive  # Eq. 13
    v = case.v + (drive + group + own) / case.mass[:, None] * DT  # Eq. 7
    moved = (x + v * DT) % case.period if case.period else x + v * DT
    forces = {"driving_force": drive, "group_force": group, "self_repulsion": own}
    return see, c, opinion, forces, v, moved


@pytest.mark.parametrize("seed", range(60))
def test_one_tick_agrees_with_the_dense_equations(seed):
    case = RandomCase(seed)
    sim = Simulation.load(case.scene(), seed=seed)
    start, sight = sim[Position].copy(), sim.systems["perception"].sight(sim)
    sim.step()
    see, c, opinion, forces, v, x = dense_tick(case, start, sim[Choice])

    def agree(found, expected):
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)

    agree(sight.toarray(), see)
    agree(sim.influence.toarray(), c)
    agree(sim[Opinion], opinion)
    for name, force in forces.items():
        agree(sim.forces[name], force)
    free = sim.floor.wall_distance(start) > 0.05  # at a wall, Integrate cuts the step short
    agree(sim[Velocity][free], v[free])
    agree(sim[Position][free], x[free])
