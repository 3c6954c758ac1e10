"""The peers' side of peers.py, which runs this file in their virtual environment.

Each attempt, a fit and a prediction with some settings, prints a line of JSON. At the limit of
processor time the process is ended by SIGPROF, which also reaches into compiled code.
"""

import argparse
import json
import math
import signal
import time
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

SMOOTHNESS = {"matern12": 0.5, "matern32": 1.5}
ADAM_RATE = 0.1  # as in GPyTorch's KISS-GP tutorial
ADAM_STEPS = (5, 10, 20, 40, 80, 160)
NEIGHBORS = (5, 10, 20, 40, 80)

# The settings, the seconds, and the mean and variance of a new observation at each test point.
Attempts = Iterator[tuple[str, float, Any, Any]]


@dataclass(frozen=True)
class Task:
    places: Any
    values: Any
    targets: Any
    kernel: str
    threads: int

    @property
    def starting_lengthscale(self) -> float:
        """Ten times the spacing of the points."""
        return float(10 * len(self.values) ** (-1 / self.places.shape[1]))


def with_gpytorch(gpytorch: Any, task: Task) -> Attempts:
    """One run of Adam. An attempt is charged the steps so far and its own prediction."""
    torch = import_module("torch")
    torch.set_default_dtype(torch.float64)
    torch.set_num_threads(task.threads)
    torch.manual_seed(1)
    places, values = torch.tensor(task.places), torch.tensor(task.values)
    axes = places.shape[1]
    kernels = gpytorch.kernels
    smooth = task.kernel == "rbf"
    shape = kernels.RBFKernel() if smooth else kernels.MaternKernel(SMOOTHNESS[task.kernel])
    shape.lengthscale = task.starting_lengthscale
    nodes = 100 if smooth else gpytorch.utils.grid.choose_grid_size(places)

    class Model(gpytorch.models.ExactGP):  # type: ignore[misc]
        def __init__(self) -> None:
            super().__init__(places, values, gpytorch.likelihoods.GaussianLikelihood())
            kiss = kernels.GridInterpolationKernel(shape, nodes, grid_bounds=[(0.0, 1.0)] * axes)
            self.kernel = kernels.ScaleKernel(kiss)

        def forward(self, x: Any) -> Any:
            return gpytorch.distributions.MultivariateNormal(torch.zeros(len(x)), self.kernel(x))

    model = Model()
    likelihood = gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model)
    optimizer = torch.optim.Adam(model.parameters(), lr=ADAM_RATE)
    training = 0.0
    # GPyTorch's preconditioner slows its solves here, and needs many gigabytes.
    with gpytorch.settings.max_preconditioner_size(0):
        for step in range(1, ADAM_STEPS[-1] + 1):
            start = time.process_time()
            optimizer.zero_grad()
            (-likelihood(model.train()(places), values)).backward()
            optimizer.step()
            training += time.process_time() - start
            if step in ADAM_STEPS:
                start = time.process_time()
                with torch.no_grad(), gpytorch.settings.fast_pred_var():
                    found = model.likelihood(model.eval()(torch.tensor(task.targets)))
                    mean, variance = found.mean.numpy(), found.variance.numpy()
                yield f"{step} steps", training + time.process_time() - start, mean, variance


def with_gpboost(gpboost: Any, task: Task) -> Attempts:
    """Vecchia's approximation, with ever more neighbors."""
    shape: dict[str, Any] = {"cov_function": "gaussian"}
    if task.kernel in SMOOTHNESS:
        shape = {"cov_function": "matern", "cov_fct_shape": SMOOTHNESS[task.kernel]}
    for neighbors in NEIGHBORS:
        start = time.process_time()
        model = gpboost.GPModel(
            gp_coords=task.places,
            gp_approx="vecchia",
            num_neighbors=neighbors,
            num_parallel_threads=task.threads,
            **shape,
        )
        model.fit(y=task.values)
        found = model.predict(gp_coords_pred=task.targets, predict_var=True)
        yield f"{neighbors} neighbors", time.process_time() - start, found["mu"], found["var"]


def with_celerite2(celerite2: Any, task: Task) -> Attempts:
    """L-BFGS on the exact likelihood. Its predictive variances take time and memory for points x
    targets, so they are averaged over a few targets, and not charged."""
    minimize = import_module("scipy.optimize").minimize
    scale = 1 / task.starting_lengthscale
    times, targets = scale * task.places[:, 0], scale * task.targets[:, 0]

    def process(logarithms: Any) -> Any:
        sigma, rho, noise = np.exp(logarithms)
        term = celerite2.terms.Matern32Term(sigma=sigma, rho=rho)
        return celerite2.GaussianProcess(term, t=times, diag=noise, check_sorted=False)

    start = time.process_time()
    best = minimize(
        lambda x: -process(x).log_likelihood(task.values) / len(times),
        [0, 0, math.log(0.5)],
        method="L-BFGS-B",
        options={"ftol": 1e-5},
    ).x
    fitted = process(best)
    mean = fitted.predict(task.values, t=targets)
    seconds = time.process_time() - start
    few = targets[:: len(targets) // 20]
    variance = fitted.predict(task.values, t=few, return_var=True)[1].mean()
    yield "means only", seconds, mean, variance + math.exp(best[2])


PEERS = {"gpytorch": with_gpytorch, "gpboost": with_gpboost, "celerite2": with_celerite2}


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("peer", choices=PEERS)
    options.add_argument("folder", type=Path, help="holds train.csv and test.csv")
    options.add_argument("kernel")
    options.add_argument("threads", type=int)
    options.add_argument("limit", type=int)
    args = options.parse_args()
    train, test = (pd.read_csv(args.folder / f"{n}.csv").to_numpy() for n in ("train", "test"))
    places, values = train[:, :-1].copy(), train[:, -1].copy()
    task = Task(places, values, test[:, :-1].copy(), args.kernel, args.threads)
    module = import_module(args.peer)
    signal.setitimer(signal.ITIMER_PROF, args.limit)
    for settings, seconds, mean, variance in PEERS[args.peer](module, task):
        squares = (mean - test[:, -1]) ** 2
        record = {
            "settings": f"{args.peer} {module.__version__}, {settings}",
            "seconds": seconds,
            "rmse": math.sqrt(squares.mean()),
            "coverage": float(np.mean(squares <= 1.96**2 * variance)),
        }
        print(json.dumps(record), flush=True)


if __name__ == "__main__":
    main()
