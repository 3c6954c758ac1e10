"""The peers' side of peers.py, which runs this file in their virtual environment.

Each task prints JSON records, one to a line. Imports and reading the data are not timed. At the
time limit the process is ended by SIGALRM, which also reaches into compiled code.
"""

import argparse
import json
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import gpboost
import gpytorch
import numpy as np
import pandas as pd
import torch

ADAM_RATE = 0.1  # as in GPyTorch's KISS-GP tutorial
ADAM_STEPS = 100


def emit(**record: object) -> None:
    print(json.dumps(record), flush=True)


@contextmanager
def time_limit(seconds: int) -> Iterator[float]:
    """Yields the time at which the clock started."""
    signal.alarm(seconds)
    yield time.perf_counter()
    signal.alarm(0)


def training_tensors(args: argparse.Namespace) -> tuple[Any, Any]:
    table = torch.tensor(pd.read_csv(args.folder / "train.csv").to_numpy())
    return table[:, :2].contiguous(), table[:, 2].contiguous()


def kiss_kernel(args: argparse.Namespace, lengthscale: list[float] | None = None) -> Any:
    rbf = gpytorch.kernels.RBFKernel(ard_num_dims=2)
    if lengthscale:
        rbf.lengthscale = torch.tensor(lengthscale)
    bounds = [(0.0, 1.0), (0.0, 1.0)]
    return gpytorch.kernels.GridInterpolationKernel(rbf, args.grid, grid_bounds=bounds).double()


def gpytorch_kernel(args: argparse.Namespace) -> None:
    """The largest error of the KISS-GP kernel against a dense one, and with its axes exchanged."""
    points = training_tensors(args)[0][:300]

    def error(asked: list[float], meant: list[float]) -> float:
        scaled = points / torch.tensor(meant)
        dense = torch.exp(-0.5 * torch.cdist(scaled, scaled) ** 2)
        return float((kiss_kernel(args, asked)(points).to_dense() - dense).abs().max())

    equal, unequal = [args.lengthscale] * 2, [args.lengthscale, 3 * args.lengthscale]
    with torch.no_grad():
        emit(
            version=gpytorch.__version__,
            equal=error(equal, equal),
            unequal=error(unequal, unequal),
            exchanged=error(unequal, unequal[::-1]),
        )


def gpytorch_solve(args: argparse.Namespace) -> None:
    """GPyTorch's own CG, with its tolerance tightened to the one asked for."""
    points, values = training_tensors(args)
    settings = gpytorch.settings
    with torch.no_grad(), settings.cg_tolerance(args.tolerance), settings.max_cg_iterations(10**5):
        with time_limit(args.limit) as start:
            kernel = kiss_kernel(args, [args.lengthscale] * 2)(points).evaluate_kernel()
            system = kernel.add_jitter(args.noise_variance)
            solution = system.solve(values)
            seconds = time.perf_counter() - start
        emit(seconds=seconds, residual=float((system @ solution - values).norm() / values.norm()))


def gpytorch_fit(args: argparse.Namespace) -> None:
    """Adam from the library's starting values, with a record after each step."""
    points, values = training_tensors(args)

    class Model(gpytorch.models.ExactGP):  # type: ignore[misc]
        def __init__(self) -> None:
            super().__init__(points, values, gpytorch.likelihoods.GaussianLikelihood())
            self.kernel = gpytorch.kernels.ScaleKernel(kiss_kernel(args))

        def forward(self, x: Any) -> Any:
            return gpytorch.distributions.MultivariateNormal(torch.zeros(len(x)), self.kernel(x))

    with time_limit(args.limit) as start:
        model = Model().train()
        likelihood = gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model)
        optimizer = torch.optim.Adam(model.parameters(), lr=ADAM_RATE)
        for _ in range(ADAM_STEPS):
            optimizer.zero_grad()
            (-likelihood(model(points), values)).backward()
            optimizer.step()
            emit(
                seconds=time.perf_counter() - start,
                lengthscale=model.kernel.base_kernel.base_kernel.lengthscale.ravel().tolist(),
                signal_variance=model.kernel.outputscale.item(),
                noise_variance=model.likelihood.noise.item(),
            )


def gpboost_fit(args: argparse.Namespace) -> None:
    """The Vecchia approximation with its default settings. Writes predicted.csv."""
    train, test = (pd.read_csv(args.folder / name) for name in ("train.csv", "test.csv"))
    emit(version=gpboost.__version__)
    with time_limit(args.limit) as start:
        model = gpboost.GPModel(
            gp_coords=train[["x", "y"]].to_numpy(),
            cov_function="gaussian_ard",
            gp_approx="vecchia",
            num_parallel_threads=args.threads,
        )
        model.fit(y=train["value"].to_numpy())
        seconds = time.perf_counter() - start
    predicted = model.predict(gp_coords_pred=test[["x", "y"]].to_numpy(), predict_var=True)
    table = pd.DataFrame({"mean": predicted["mu"], "sd": np.sqrt(predicted["var"])})
    table.to_csv(args.folder / "predicted.csv", index=False)
    emit(seconds=seconds)


TASKS = {
    task.__name__: task for task in (gpytorch_kernel, gpytorch_solve, gpytorch_fit, gpboost_fit)
}


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("task", choices=TASKS)
    options.add_argument("folder", type=Path, help="holds train.csv and test.csv")
    for name in ("--grid", "--threads", "--limit"):
        options.add_argument(name, type=int, required=True)
    for name in ("--lengthscale", "--noise-variance", "--tolerance"):
        options.add_argument(name, type=float, required=True)
    args = options.parse_args()
    torch.set_default_dtype(torch.float64)
    torch.set_num_threads(args.threads)
    torch.manual_seed(1)
    # GPyTorch's preconditioner slows this solve, and with it one step of the fit needs over 23 GB.
    with gpytorch.settings.max_preconditioner_size(0):
        TASKS[args.task](args)


if __name__ == "__main__":
    main()
