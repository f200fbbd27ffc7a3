"""Standard instances with published answers: OR-Library graphs and TSPLIB point sets."""

import csv
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import kcenter_core as kc
from benchmarks.harness import data_file
from kcenter_core.arrays import Floats


class Case(NamedTuple):
    instance: str
    kind: str
    k: int
    published: float
    distance: str

    def problem(self) -> kc.Problem:
        objective = "mean" if self.kind == "median" else "max"
        if self.distance != "real":
            return kc.Problem.from_matrix(self.matrix(), objective)
        placement = "free" if self.kind == "planar-center" else "candidates"
        return kc.Problem.from_points(points(self.instance), placement, objective)

    def matrix(self) -> Floats:
        if self.distance == "graph":
            return graph_distances(self.instance)
        lengths = cdist(points(self.instance), points(self.instance))
        return np.floor(lengths) if self.distance == "floor" else lengths

    def figure(self, plan: kc.Plan) -> float:
        """The plan's value as it is published: a sum for the median."""
        return plan.value * (len(plan.distances) if self.kind == "median" else 1)

    def gap(self, figure: float) -> float:
        """The share above the published value, which has two decimals."""
        return 0.0 if abs(figure - self.published) <= 0.00501 else figure / self.published - 1


def cases(kind: str) -> list[Case]:
    with data_file("optima.csv").open(newline="") as file:
        return [
            Case(row["instance"], kind, int(row["k"]), float(row["value"]), row["distance"])
            for row in csv.DictReader(file)
            if row["problem"] == kind
        ]


@cache
def points(name: str) -> Floats:
    body = data_file(f"tsplib/{name}.tsp").read_text().split("NODE_COORD_SECTION")[1]
    return np.array(body.replace("EOF", "").split(), dtype=float).reshape(-1, 3)[:, 1:]


@cache
def graph_distances(name: str) -> Floats:
    header, *edges = np.array(data_file(f"pmed/{name}.txt").read_text().split(), int).reshape(-1, 3)
    lengths = np.zeros((header[0], header[0]))
    for a, b, cost in edges:  # Where an edge repeats, the last one wins.
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = cost
    return np.asarray(shortest_path(lengths))
